"""The rows of power_rows.py in float64, with proven errors.

As there, S and P are probability generating functions with P(0) = 0, and the kth entry of a row is
the probability that one draw from S and k draws from P have a sum in some range. Only non-negative
numbers are added and multiplied, so balls/floats.py bounds the error of each entry relative to
itself. See "Rows" in docs/derivations/inference.md.
"""

import math
from functools import cached_property

import numpy as np

from ldexact.balls.floats import Floats, Nonnegative


def first_powers(series: Nonnegative, count: int) -> Nonnegative:
    """Return the powers 0, 1, ..., count of a truncated series as rows, by repeated doubling."""
    powers = series[None]
    while (known := len(powers.values)) < count:
        later = powers[: min(known, count - known)].convolved(powers[-1])
        powers = Nonnegative.joined([powers, later])
    return Nonnegative.joined([Nonnegative(np.eye(1, len(series.values))), powers])


class FloatPowers:
    """The baby and giant steps for rows of at least `terms` entries. `length` is their number.

    `p` holds the coefficients of P up to x^n, and `start` those of S, or is None for S = 1.
    """

    def __init__(self, p: Nonnegative, terms: int, start: Nonnegative | None = None) -> None:
        stride = 1 << math.isqrt(2 * terms).bit_length() - 1  # the power of 2 nearest the root
        babies = first_powers(p, stride)
        giants = first_powers(babies[-1], -(-terms // stride))
        giants = giants if start is None else giants.convolved(start)
        self._babies, self._giants, self._last = babies[:-1], giants[:-1], giants[-1]
        self.length = stride * len(self._giants.values)

    def row(self, low: int, high: int) -> Nonnegative:
        """Return the row of the event low <= sum <= high, where high is at most n."""
        if low == high:
            return self._coefficients(self._babies[:, : high + 1])
        return self.weighted_row(Nonnegative((np.arange(high + 1) <= high - low) * 1.0))

    def weighted_row(self, series: Nonnegative) -> Nonnegative:
        """Return [x^r] S P^k W for each k, given the coefficients of a series W up to x^r."""
        return self._coefficients(self._babies[:, : len(series.values)].convolved(series))

    @cached_property
    def later_bounds(self) -> Floats:
        """For each r up to n, an upper bound on Pr(sum <= r) after `length` draws or more."""
        bounds: Floats = np.fmin(self._last.cumulative_sums().intervals().high, 1.0)
        bounds[: self.length] = 0  # each draw adds at least 1
        return bounds

    def _coefficients(self, babies: Nonnegative) -> Nonnegative:
        """Return the last coefficient of each giant step times each of these series, as one row."""
        reversed_babies = babies.rearranged(babies.values[:, ::-1].T.copy())
        table = self._giants[:, : len(reversed_babies.values)] @ reversed_babies
        return table.rearranged(table.values.ravel())
