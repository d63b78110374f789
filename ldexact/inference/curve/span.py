"""log L at the points of a grid, and what two neighbours prove about their *span*, the t between.

K, its mean u and the variable t are defined in this package's `__init__.py`. K has the dispersion
d: 0 if it is Poisson, cv^2 with `cv`, and negative with founders. Let w = 1 / (1 + d u) with `cv`,
and w = 1 otherwise. E K and Var K are given a culture's outcome, and sums are over the cultures:

    (log L)'  = sum of w (E K - u),
    (log L)'' = sum of w^2 Var K - S,

where S is the sum of w^2 u (1 + d E K) or, with founders, of u (1 + d u). Let theta be the largest
|d| u w. It is below 1, it rises with t, and (log S)' >= -theta. For a Poisson K, simply w = 1,
theta = 0, and S is the sum of u.

The two formulas follow from (log y)' = w for the odds y, from (log Pr(K = 0))' = -w u, and from the
derivatives of log(factor) in log y, which are E K and Var K.

Both ends of a span together bound (log L)'' on it from both sides. Every other bound follows from
those two by Taylor's theorem. See "Between two points" in docs/derivations/inference.md.

All numbers here are arrays of float intervals, whether floats or balls computed them. A comparison
is true only where it is proven. So an interval that is wide or unknown makes each test answer "not
proven", and never makes it wrong.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ldexact.balls.floats import Floats, Intervals, Mask, Operand


class Points(NamedTuple):
    """log L at some t, with the sums that bound it nearby. The last axis runs over the points.

    Where L is negligible, the upper end of `log` and S may be all that is known.
    """

    t: Intervals
    log: Intervals  # log L
    derivative: Intervals  # (log L)'
    weighted_variance: Intervals  # the sum of w^2 Var K
    curvature_bound: Intervals  # S, which is at least -(log L)''
    expected_clones: Intervals  # U, the sum of u
    mean: Intervals  # the sum of E K
    variance: Intervals  # the sum of Var K
    saturation: Intervals  # theta
    # The next three have a row for each outcome of each stratum, in the same order at every t.
    means: Intervals  # E K
    variances: Intervals  # Var K
    dampings: Intervals | None  # w^2, or None where that is 1
    groups: tuple["Points", ...] = ()  # if log L adds those of several groups, their own points

    def take(self, index: Any) -> "Points":
        """Return the points that an index selects."""
        fields: list[Any] = [None if f is None else f[..., index] for f in self[:-1]]
        return Points._make([*fields, tuple(group.take(index) for group in self.groups)])

    @staticmethod
    def joined(parts: Sequence["Points"]) -> "Points":
        """Return several lists of points as one."""
        if len(parts) == 1:
            return parts[0]
        *columns, groups = zip(*parts, strict=True)
        fields: list[Any] = [None if c[0] is None else Intervals.joined(c, -1) for c in columns]
        return Points._make([*fields, tuple(map(Points.joined, zip(*groups, strict=True)))])

    @property
    def rise_below(self) -> Intervals:
        """An upper bound on log L(s) - log L(t), for every s < t.

        (log L)' >= -U everywhere, and the integral of U up to t is at most U(t) / (1 - theta).
        """
        return self.expected_clones / (1 - self.saturation)

    def trend_below(self, mutated: int) -> int:
        """Return 1 if log L is proven to rise up to a single point, -1 if to fall, and otherwise 0.

        That is on all of (-inf, t]. `mutated` cultures are known to have K >= 1. Let N be the total
        of K. Given the outcomes, N has the mean mu, and Pr(N = 1) >= E[N (2 - N)].
        log L rises if (1 - theta) times `mutated`, or times Pr(N = 1), is above U. It falls if
        mu < (1 - mu) (1 - theta) U. See "Below the first point" in docs/derivations/inference.md.
        """
        margin, mu, clones = 1 - self.saturation, self.mean, self.expected_clones
        if margin * float(mutated) > clones or margin * (mu * (2 - mu) - self.variance) > clones:
            return 1
        return -1 if mu < (1 - mu) * clones * margin else 0


Suffices: TypeAlias = Callable[[Points], Mask]  # whether each of some points is accurate enough


def any_accuracy(points: Points) -> Mask:
    """Accept each point as it is."""
    return np.ones(points.t.low.shape, bool)


def full_accuracy(points: Points) -> Mask:
    """Accept no point, so that each is computed to the working precision."""
    return ~any_accuracy(points)


def parabola_maximum(left: Floats, right: Floats, gap: Floats) -> Intervals:
    """Return numbers above (1 - p) left + p right + gap p (1 - p) for every p in [0, 1].

    The maximum is the larger end, plus (gap - |left - right|)^2 / (4 gap) where gap is the larger.
    """
    high, c = np.maximum(left, right), Intervals.of(np.maximum(gap, 2.0**-1000))
    excess = (c - high + np.minimum(left, right)).max(0.0).min(c)
    return excess * excess / (c * 4.0) + high


class Spans:
    """Bounds on log L and its derivatives that hold at every t from a.t to b.t, where a.t < b.t.

    `times` says how many cultures each row of the points' `means` stands for.
    """

    def __init__(self, a: Points, b: Points, times: Floats) -> None:
        self.a, self.b, self._times, self.width = a, b, times, b.t - a.t

    @cached_property
    def second_derivative(self) -> Intervals:
        """The range of (log L)''. Its lower end is finite even where K's moments are unknown.

        On a span of width h, S lies between S(a) exp(-theta(b) h) and S(b) exp(theta(b) h). Also
        w <= w(a), and by Descartes' rule of signs

            Var K <= max(Var K at a, Var K at b) + (E K at b - E K at a)^2 / 4.

        To see that, call the right side c, and let kappa be halfway between the two means. Then
        E (K - kappa)^2 - c is at most 0 at both ends. Times the factor, it is a power series in the
        odds whose coefficients have the signs +, -, + in that order, so it cannot be positive
        between two such points. And Var K <= E (K - kappa)^2.

        From below, Var K times the factor rises with t, while the logarithms of the factor and of
        1 / w^2 rise at rates under E K at b and 2. So w^2 Var K keeps at least the share
        1 - h (E K at b + 2) of its value at a.
        """
        a, b = self.a, self.b
        gains = b.means - a.means
        variances = a.variances.max(b.variances) + gains * gains * 0.25
        if a.dampings is not None:
            variances = variances * a.dampings
        share = 1 - self.width * (Intervals.of(b.means.high.max(0)) + 2.0)
        least = np.fmax((a.weighted_variance.max(0.0) * share.max(0.0)).low, 0.0)
        growth = (b.saturation * self.width).exp()
        curvature = Intervals((a.curvature_bound / growth).low, (b.curvature_bound * growth).high)
        return Intervals(least, variances.weighted_sum(self._times).high) - curvature

    @cached_property
    def derivative(self) -> Intervals:
        """The range of (log L)', by the mean value theorem from each end."""
        fall, rise = (self.width * bound for bound in (self.concavity_bound, self.convexity_bound))
        change = Intervals(-fall.high, rise.high)
        return (self.a.derivative + change).intersection(self.b.derivative - change)

    @cached_property
    def is_monotonic(self) -> Mask:
        """Whether (log L)' is proven to be nonzero throughout, ends included."""
        return (self.derivative > 0.0) | (self.derivative < 0.0)

    @cached_property
    def has_peak(self) -> Mask:
        """Whether log L is proven to be strictly concave, with its maximum inside."""
        ends = (self.a.derivative > 0.0) & (self.b.derivative < 0.0)
        return ends & (self.second_derivative < 0.0)

    @cached_property
    def concavity_bound(self) -> Floats:
        """C, a positive upper bound on -(log L)''."""
        bound: Floats = np.maximum(-self.second_derivative.low, 1e-300)
        return bound

    @cached_property
    def convexity_bound(self) -> Floats:
        """V, an upper bound on (log L)'' that is not negative."""
        bound: Floats = np.maximum(self.second_derivative.high, 0.0)
        return bound

    def upper_bound(self, power: Intervals | None = None) -> Intervals:
        """Return numbers above log L + power * t, or above log L.

        At the share p of the way from a to b, it exceeds its chord by at most C h^2 p (1 - p) / 2.
        """
        left, right = (p.log if power is None else p.log + p.t * power for p in (self.a, self.b))
        return parabola_maximum(
            left.high, right.high, (self._eighth * 4.0 * self.concavity_bound).high
        )

    def stays_below(self, level: Operand, among: Mask) -> Mask:
        """Return which of some spans are proven to have log L < level, by chord or by tangents.

        At a distance x from an end, log L is at most that end's tangent plus V x^2 / 2.
        That bound is convex in x, so it is enough to test it at the end and at the middle.
        """
        among = among & (self.a.log < level) & (self.b.log < level)
        if not among.any():
            return among
        by_tangents = Intervals.max(*self._tangents) + self._eighth * self.convexity_bound
        return among & ((self.upper_bound() < level) | (by_tangents < level))

    def stays_above(self, level: Operand, among: Mask) -> Mask:
        """Return which of some spans are proven to have log L > level, by tangents or by chord.

        log L is at least an end's tangent less C x^2 / 2, which is concave in x.
        It is also at least its chord less V h^2 / 8.
        """
        among = among & (self.a.log > level) & (self.b.log > level)
        if not among.any():
            return among
        by_tangents = Intervals.min(*self._tangents) - self._eighth * self.concavity_bound
        by_chord = self.a.log.min(self.b.log) - self._eighth * self.convexity_bound
        return among & ((by_tangents > level) | (by_chord > level))

    @cached_property
    def _eighth(self) -> Intervals:
        """h^2 / 8."""
        return self.width * self.width * 0.125

    @cached_property
    def _tangents(self) -> tuple[Intervals, Intervals]:
        """The values at the middle of the tangents from a and from b."""
        a, b, half = self.a, self.b, self.width * 0.5
        return a.log + a.derivative * half, b.log - b.derivative * half
