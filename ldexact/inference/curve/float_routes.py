"""Outcomes' factors in float64, for a whole grid of m at once.

This is rows.py in another arithmetic. One matrix product of the rows c_k with the weights a_k y^k
gives every outcome's factor, E K and Var K at every point. All its terms are non-negative, so
balls/floats.py bounds the error. See "Rows in floats" in docs/derivations/inference.md.

Call everything here under `quiet_floats`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import Intervals, Nonnegative
from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import Outcome
from ldexact.kernels.poisson import poisson_tails
from ldexact.kernels.polynomials.float_rows import FloatPowers, FloatYulePowers
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.law import Law

_BITS = 96  # of the balls from which floats are made; some laws lose 40 of them
_MAX_KEPT_ROWS = 2000  # by one table


class FloatValues(NamedTuple):
    """Some outcomes (the first axis) at some points (the second)."""

    log_factor: Intervals  # log(Pr(outcome) / Pr(K = 0))
    mean: Intervals  # of K, given the outcome
    variance: Intervals


class FloatRoute(ABC):
    """A way to compute a list of outcomes under one law, at an array of means u > 0 of K.

    u runs over the points, or has a row of them for each outcome.
    """

    @abstractmethod
    def values(self, u: Intervals, order: int = 2) -> FloatValues:
        """Return the outcomes' values. With `order` 0, the moments of K may be unknown."""

    @abstractmethod
    def upper_bounds_from(self, u: Intervals) -> Intervals:
        """Return numbers above each Pr(outcome) at a single point, and at every larger mean."""


class CloneWeights:
    """The weights a_k y^k = Pr(K = k) / Pr(K = 0) for k < n, at each mean u, for d >= 0.

    The first axis of `scaled` runs over k. It holds the weights over exp(`log_scale`), so that
    none overflows.
    """

    def __init__(self, number: CloneNumber, n: int, u: Intervals) -> None:
        self._u, self._n, self._d = u, n, dispersion_of(number)
        self._odds = u if self._d is None else u / (1 + self._d * u)
        column = _weight_ratios(number, n)[(..., *[None] * u.low.ndim)]
        ratios = column * Nonnegative.of_intervals(self._odds)
        weights, self.log_scale = ratios.scaled_products()
        self.scaled, self._next = weights[:n], weights[n]

    @cached_property
    def log_zero_probability(self) -> Intervals:
        """log Pr(K = 0)."""
        return log_zero_probability(self._u, self._d)

    def tail(self) -> Intervals:
        """Return intervals from 0 that contain the sums of k^j `scaled` over k >= n, for j <= 2.

        The bound is a geometric series, or else E K^2. The ratio of successive terms k^2 a_k y^k is
        y (k + 1) (1 + k d) / k^2, which falls with k.
        """
        n, u, d = self._n, self._u, self._d
        growth = Intervals.of(n + 1.0) / float(n * n)
        if d is None:
            ratio, square = self._odds * growth, u * (u + 1)
        else:
            ratio = self._odds * (growth * (1 + n * d))
            square = u * (u * (1 + d) + 1)
        bound = (self._next.intervals() * float(n * n) / (1 - ratio)).high
        if d is not None or not (ratio < 0.9).all():
            everything = square * (-(self.log_scale + self.log_zero_probability)).exp()
            bound = np.fmin(bound, everything.high)
        return Intervals(np.zeros_like(bound), bound)


class FloatTable:
    """The rows of a compound law's outcomes up to the count `degree`, with at least `terms` terms.

    `length` is their number of terms. The recurrence of the Yule-Simon law is used where it
    applies, unless it would store more than `max_entries` floats.
    """

    def __init__(self, law: Law, degree: int, terms: int, max_entries: int = 1 << 24) -> None:
        self._law, self._degree, start = law, degree, None
        self._powers: FloatPowers | FloatYulePowers
        rho = law.clones.yule_parameter() if law.background == 0 else None
        with working_precision(_BITS):
            if law.background != 0:
                mean = accurate_ball(law.background)
                ratios = (mean / r for r in range(1, degree + 1))
                start = Nonnegative.of_balls(list(accumulate(ratios, mul, initial=(-mean).exp())))
            if rho is not None and degree * terms <= max_entries:
                self._powers = FloatYulePowers(accurate_ball(rho), degree, terms)
            else:
                self._powers = FloatPowers(Nonnegative.of_balls(self._sizes), terms, start)
        self.length = self._powers.length
        self._rows: dict[Outcome, tuple[Nonnegative, float]] = {}

    @cached_property
    def _sizes(self) -> list[arb]:
        """The law of a visible clone's size."""
        clones = self._law.clones
        with working_precision(_BITS):
            scale = 1 / clones.alpha_ball(_BITS)
            return [h * scale for h in clones.h_balls(self._degree, _BITS)]

    def row(self, outcome: Outcome) -> tuple[Nonnegative, float]:
        """Return an outcome's c_k, and an upper bound on those that are left out."""
        if len(self._rows) > _MAX_KEPT_ROWS:
            self._rows.clear()
        if outcome not in self._rows:
            self._rows[outcome] = (
                (self._row_above(outcome.r), 1.0)
                if outcome.censored
                else (
                    self._powers.row(outcome.low, outcome.r),
                    float(self._powers.later_bounds[outcome.r]),
                )
            )
        return self._rows[outcome]

    def _row_above(self, r: int) -> Nonnegative:
        """Return Pr(R > r | K = k) for each k, with no subtraction in floats.

        Either the background passes r by itself, or the (j + 1)th clone is the first to take the
        count past r, for one j < k. That has the probability [x^r] S P^j W, where the coefficient
        of x^i in W is the probability that a clone leaves more than i colonies.
        """
        with working_precision(_BITS):
            above, at_start = [arb(1)], arb(0)
            for size in self._sizes[1 : r + 1]:
                above.append(above[-1] - size)
            if self._law.background != 0:
                at_start = poisson_tails(r, accurate_ball(self._law.background))[1]
        steps = self._powers.weighted_row(Nonnegative.of_balls(above))
        column = Nonnegative.joined([Nonnegative.of_balls([at_start])[:, None], steps[:-1, None]])
        return column[:, 0].cumulative_sums()


class FloatRows(FloatRoute):
    """Outcomes from their rows, as `FloatTable.row` gives them. All have the same length."""

    def __init__(self, number: CloneNumber, rows: Sequence[tuple[Nonnegative, float]]) -> None:
        self._number, self._rows = number, Nonnegative.joined([row for row, _ in rows])
        self._later_bounds = np.array([bound for _, bound in rows])
        self._n = self._rows.values.shape[1]

    def values(self, u: Intervals, order: int = 2) -> FloatValues:
        """Sum each row. If the c_k left out are at most B, they add at most B times the tail."""
        weights = CloneWeights(self._number, self._n, u)
        sums = self._sums(weights, order)
        if (short := self._later_bounds > 0).any():
            tail = weights.tail() if u.low.ndim == 1 else weights.tail()[short, None]
            sums.high[short] = (sums[short] + tail * self._later_bounds[short, None, None]).high
        log_factor = sums[:, 0].log() + weights.log_scale
        if not order:
            unknown = Intervals.of(np.full_like(log_factor.low, np.nan))
            return FloatValues(log_factor, unknown, unknown)
        mean, square = (moments := sums[:, 1:] / sums[:, :1])[:, 0], moments[:, 1]
        return FloatValues(log_factor, mean, square - mean * mean)

    def upper_bounds_from(self, u: Intervals) -> Intervals:
        """Return the sum of c_k Pr(K = k) over the row, plus the largest c_k with k > u or k >= n.

        Pr(K = k) falls as u rises past k. The other Pr(K = k) add to at most 1 at any u.
        """
        weights = CloneWeights(self._number, self._n, u)
        scale = (weights.log_scale + weights.log_zero_probability).exp()
        later = np.where(np.arange(self._n) > u.low, self._rows.intervals().high, 0.0).max(1)
        head = (self._sums(weights, 0)[:, 0] * scale)[:, 0]
        return head + Intervals.of(np.maximum(later, self._later_bounds))

    def _sums(self, weights: CloneWeights, order: int) -> Intervals:
        """Return the sum of k^j c_k times the kth weight, by outcome, j and point.

        j runs to 2, or is only 0 if `order` is.
        """
        columns = weights.scaled.rearranged(weights.scaled.values.swapaxes(0, -2))
        return ((self._weighted if order else self._rows[:, None]) @ columns).intervals()

    @cached_property
    def _weighted(self) -> Nonnegative:
        """Each row times 1, k and k^2."""
        return self._rows[:, None] * _powers_of_k(self._n)


def log_zero_probability(u: Intervals, d: Intervals | None) -> Intervals:
    """Return log Pr(K = 0), for the dispersion that `dispersion_of` gives."""
    if d is None:
        return -u
    size = (1 + d * u).log() / d
    if d < 1e-6:  # 1 + d u has then lost many digits, but x / (1 + x) <= log(1 + x) <= x
        size = size.intersection(Intervals((u / (1 + d * u)).low, u.high))
    return -size


@lru_cache(maxsize=16)
def dispersion_of(number: CloneNumber) -> Intervals | None:
    """Return d, or None for a Poisson K."""
    with working_precision(_BITS):
        return None if number.is_poisson else Intervals.of(number.ball())


@lru_cache(maxsize=16)
def _weight_ratios(number: CloneNumber, n: int) -> Nonnegative:
    """Return a_(k+1) / a_k = (1 + k d) / (k + 1), for k < n."""
    with working_precision(_BITS):
        d = number.ball()
        return Nonnegative.of_balls([(1 + k * d) / (k + 1) for k in range(n)])


@lru_cache(maxsize=16)
def _powers_of_k(n: int) -> Nonnegative:
    """Return 1, k and k^2 for k < n as rows. Floats hold them exactly."""
    k = np.arange(float(n))
    return Nonnegative(np.array([np.ones(n), k, k * k]))
