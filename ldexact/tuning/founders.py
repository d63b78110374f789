"""Costs, tilts and first windows for the Markov chain of Haldane's finite culture."""

import math
from collections.abc import Callable

from flint import arb

_LARGEST_BY_SERIES = 48  # counts up to this cost less from one series than one at a time
_BISECTIONS = 24


def prefers_series(r: int) -> bool:
    """Return whether a count is so small that it should come from the series."""
    return r <= _LARGEST_BY_SERIES


def large_count_cost(products: int, bits: int) -> float:
    """Return the cost of one count, from the products of balls that the chain takes."""
    return 300 + products * bits / 100


def series_term_cost(products: int, r: int, bits: int) -> float:
    """Return the cost of each term of the series up to r, from the products that it all takes."""
    return 5 + products * bits / 200 / (r + 1)


def first_tail_exponent(last: int, bits: int, zero_exponent: float) -> float:
    """Return an L such that windows with tails of exp(-L) should leave `bits` in counts to `last`.

    The rarest count is guessed to be one whose binary digits are all 1, since it needs a clone of
    each size. If the counts include 0, `zero_exponent` is about -log Pr(R = 0), and otherwise 0.
    """
    return math.log(2) * (bits + 8 + last.bit_length() ** 2 / 2) + min(zero_exponent, 1e300)


def tilt_toward(tilted_mean: Callable[[float], arb], r: int, steepest: int) -> float:
    """Return a log z, at most `steepest` in size, at which `tilted_mean(log z)` is about r >= 1.

    The bisection is on asinh(r log z), which resolves small and huge values alike.
    """
    high = math.asinh(r * steepest)
    low = -high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if tilted_mean(math.sinh(middle) / r) < r else (low, middle)
    return math.sinh(middle) / r
