"""The rows of power_rows.py in float64, with proven errors.

As there, S and P are probability generating functions with P(0) = 0, and the kth entry of a row is
the probability that one draw from S and k draws from P have a sum in some range. Only non-negative
numbers are added and multiplied, so balls/floats.py bounds the error of each entry relative to
itself. See "Rows" in docs/derivations/inference.md.
"""

import math

import numpy as np
from flint import arb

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
    `later_bounds[r]` is at least Pr(sum <= r) after `length` draws or more.
    """

    def __init__(self, p: Nonnegative, terms: int, start: Nonnegative | None = None) -> None:
        stride, self.length = _stride_and_length(terms)
        babies = first_powers(p, stride)
        giants = first_powers(babies[-1], self.length // stride)
        giants = giants if start is None else giants.convolved(start)
        self._babies, self._giants = babies[:-1], giants[:-1]
        self.later_bounds = _later_bounds(giants[-1], self.length)

    def row(self, low: int, high: int) -> Nonnegative:
        """Return the row of the event low <= sum <= high, where high is at most n."""
        if low == high:
            return self._coefficients(self._babies[:, : high + 1])
        return self.weighted_row(_window(low, high))

    def weighted_row(self, series: Nonnegative) -> Nonnegative:
        """Return [x^r] S P^k W for each k, given the coefficients of a series W up to x^r."""
        return self._coefficients(self._babies[:, : len(series.values)].convolved(series))

    def _coefficients(self, babies: Nonnegative) -> Nonnegative:
        """Return the last coefficient of each giant step times each of these series, as one row."""
        reversed_babies = babies.rearranged(babies.values[:, ::-1].T.copy())
        table = self._giants[:, : len(reversed_babies.values)] @ reversed_babies
        return table.rearranged(table.values.ravel())


class FloatYulePowers:
    """What `FloatPowers` gives for S = 1 and the Yule-Simon law, by the recurrence of yule_rows.py.

    Its cost is only linear in n. `rho` is a ball for that law's parameter.
    """

    def __init__(self, rho: arb, n: int, terms: int) -> None:
        self.length = _stride_and_length(terms)[1]  # so that rows of both kinds can be joined
        rates = Nonnegative.of_balls([rho]) * Nonnegative(np.arange(1.0, self.length + 1))
        table = rates.averaging_table(n)
        self._table, self.later_bounds = table[:, :-1], _later_bounds(table[:, -1], self.length)

    def row(self, low: int, high: int) -> Nonnegative:
        """Return the row of the event low <= sum <= high, where high is at most n."""
        if low == high:
            return self._table.rearranged(self._table.values[high].copy())
        return self.weighted_row(_window(low, high))

    def weighted_row(self, series: Nonnegative) -> Nonnegative:
        """Return [x^r] P^k W for each k, given the coefficients of a series W up to x^r."""
        return series[::-1] @ self._table[: len(series.values)]


def _window(low: int, high: int) -> Nonnegative:
    """Return 1 + x + ... + x^(high - low), up to x^high. It sums the coefficients of a range."""
    return Nonnegative((np.arange(high + 1) <= high - low) * 1.0)


def _stride_and_length(terms: int) -> tuple[int, int]:
    """Return the power of 2 nearest the root of `terms`, and its first multiple from `terms` on."""
    stride = 1 << math.isqrt(2 * terms).bit_length() - 1
    return stride, stride * -(-terms // stride)


def _later_bounds(last_power: Nonnegative, draws: int) -> Floats:
    """Return upper bounds on the cdf after this many draws or more, from its law after so many."""
    bounds: Floats = np.fmin(last_power.cumulative_sums().intervals().high, 1.0)
    bounds[:draws] = 0  # each draw adds at least 1
    return bounds
