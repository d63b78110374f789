"""The series of exp(m H) as a sum of powers of H, each product by FFT in float64."""

import math
from collections.abc import Iterator

import numpy as np

from ldexact.common.progress import track
from ldexact.verification.backends.recurrence import Array

_NEGLIGIBLE = 2.0**-60


def probabilities(h: Array, m: float, alpha: float) -> Array:
    """p_0..p_n. The powers of H / alpha have Poisson weights, so none of them overflows."""
    p, mean = np.zeros_like(h), alpha * m
    p[0] = math.exp(-mean)
    if mean:
        for k, power in _powers(h / alpha):
            weight = math.exp(k * math.log(mean) - mean - math.lgamma(k + 1))
            p += weight * power
            if k > mean and weight < _NEGLIGIBLE * p[1:].max():
                break
    return p


def polynomials(h: Array) -> Array:
    """The coefficient of m^k in q_r, at [r, k]."""
    columns = np.zeros((len(h), len(h)))
    columns[0, 0] = scale = 1.0
    for k, power in _powers(h):
        scale /= k
        columns[k] = scale * power
    return columns.T


def _powers(h: Array) -> Iterator[tuple[int, Array]]:
    """k and the series of H^k, for k = 1..n."""
    size = 1 << (2 * len(h) - 2).bit_length()
    spectrum, power = np.fft.rfft(h, size), h
    for k in track(iter(range(1, len(h))), "powers of H"):  # no total: most sums stop early
        yield k, power
        power = np.fft.irfft(np.fft.rfft(power, size) * spectrum, size)[: len(h)]
        power[: k + 1] = 0  # H^(k+1) starts at x^(k+1): below that is only noise
