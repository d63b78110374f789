"""Ma, Sandri and Sarkar's r p_r = m (sum of k h_k p_(r-k)), in the number type of h."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldexact.common.progress import progress

Array = NDArray[Any]

_SPARSE = 64  # with this few terms, picking them out costs less than a dense product
_BLOCK = 64  # rows to a report of progress, which would slow a short row if each made one


def probabilities(h: Array, m: Any, first: Any) -> Array:
    """p_0..p_n from h_0..h_n and p_0."""
    p = np.full_like(h, first)
    for r, weights, earlier in _sums(m * _times_k(h)):
        p[r] = np.dot(weights, p[earlier]) / r
    return p


def log_probabilities(h: Array, m: float, first: float) -> Array:
    """log p_0..log p_n from log p_0, scaling each sum by its largest term."""
    logs = np.full_like(h, first)
    weights = m * _times_k(h)
    for r, log_weights, earlier in _sums(np.log(weights), np.flatnonzero(weights)):
        terms = log_weights + logs[earlier]
        top = terms.max(initial=-np.inf)
        logs[r] = top + np.log(np.exp(terms - top).sum() / r) if top > -np.inf else top
    return logs


def polynomials(h: Array) -> Array:
    """The coefficient of m^k in q_r, at [r, k]."""
    q = np.zeros((len(h), len(h)))
    q[0, 0] = 1
    for r, weights, earlier in _sums(_times_k(h)):
        q[r, 1 : r + 1] = weights @ q[earlier, :r] / r
    return q


def _times_k(h: Array) -> Array:
    product: Array = h * np.arange(len(h)).astype(h.dtype)
    return product


def _sums(weights: Array, lags: Array | None = None) -> Iterator[tuple[int, Array, slice | Array]]:
    """For each r >= 1, the weights of its sum and the earlier rows that they multiply."""
    n = len(weights) - 1
    lags = np.flatnonzero(weights) if lags is None else lags
    if len(lags) > _SPARSE:
        backward = weights[::-1].copy()
        for r in chain.from_iterable(_blocks(n)):
            yield r, backward[n - r : n], slice(r)
    else:
        for r in chain.from_iterable(_blocks(n)):
            used = lags[: lags.searchsorted(r, "right")]
            yield r, weights[used], r - used


def _blocks(n: int) -> Iterator[range]:
    """1..n in blocks, with progress."""
    with progress("recurrence", n) as advance:
        for first in range(1, n + 1, _BLOCK):
            block = range(first, min(first + _BLOCK, n + 1))
            yield block
            advance(len(block))
