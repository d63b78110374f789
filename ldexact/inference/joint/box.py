"""The proof that one of the five points is next to a centre, if it is in a box around it.

s, y, F and U are defined in this package's `__init__.py`, the means in surface.py, and goals and
gaps in cells.py. Newton's method gives a *centre*, at which log L and its gradient are known in
balls. The *box* is a parallelogram around it. Each point of the box is the centre plus tau D, for a
step D to the perimeter and a tau in [0, 1].

For an exponential sum V, the remainder R(D) = V(centre + D) - V - grad V . D is convex in D, and
R(tau D) / tau^2 is convex in tau. So float values on the perimeter bound log L on the whole box, by

    log L(centre + tau D) <= log L(centre) + tau slope(D) + tau^2 curvature(D).

That confines the true point to a tiny tau. See "Around one point" in docs/derivations/joint.md.
"""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import add
from typing import NamedTuple

import numpy as np
from flint import arb

from ldexact.balls.conversions import from_rational, plus_or_minus
from ldexact.balls.floats import Floats, Intervals, Mask
from ldexact.inference.curve.span import parabola_maximum
from ldexact.inference.joint.cells import Cells, Goal, M, Y, gap_in_s, gap_in_y
from ldexact.inference.joint.centre import Centre
from ldexact.inference.joint.surface import Surface
from ldexact.tuning.joint_fits import BoxShape


class Box:
    """The points centre + D, for D = p (length, 0) + q width (slope, 1) with |p|, |q| <= 1.

    The perimeter is divided into *segments*, at the points (p, q) of two arrays that go once round
    it. Their second half is the negative of the first.
    """

    def __init__(self, surface: Surface, centre: Centre, shape: BoxShape) -> None:
        self._surface, self.centre = surface, centre
        self.length, self.width, self.slope = shape.length, shape.width, shape.slope + centre.shear
        side = np.linspace(-1, 1, 2 * max(1, shape.segments) + 1)
        p, q = np.append(side, 1.0), np.append(np.ones_like(side), 0.0)
        self._p, self._q = np.append(p, -p), np.append(q, -q)
        self._dy = self._q * self.width
        self._ds = Intervals.of(self._p) * self.length + Intervals.of(self._dy) * self.slope
        self._s = Intervals.of(centre.s)

    def contains(self, cells: Cells) -> Mask:
        """Return which cells lie in the box."""
        dy = Intervals.of(cells.y) - Intervals.of(from_rational(self.centre.y))
        along = cells.s - self._s - dy * self.slope
        inside = (dy < self.width) & (dy > -self.width)
        inside &= (along < self.length) & (along > -self.length)
        return np.asarray(inside.all((0, 1)) & ~cells.tails.any(0))

    def slopes(self, gradient: tuple[arb, arb]) -> Intervals:
        """Return gradient . D at the points of the perimeter."""
        return self._ds * Intervals.of(gradient[0]) + Intervals.of(self._dy) * Intervals.of(
            gradient[1]
        )

    def segments_within(self, side: int) -> Mask:
        """Return the segments on which side * dy <= 0."""
        return np.asarray(np.maximum(side * self._q, side * _next(self._q)) <= 0)

    @cached_property
    def remainders(self) -> tuple[Intervals, Sequence[Intervals], Sequence[Intervals]]:
        """`F_remainder`, and the `mean_remainders` of m and of U."""
        m, *parts = map(self.mean_remainders, range(len(self.centre.means)))
        return self.F_remainder(), m, [reduce(add, each) for each in zip(*parts, strict=True)]

    def F_remainder(self) -> Intervals:
        """Return, on the perimeter, the remainder of an exponential sum that is never below F's.

        For each culture, and any linear function c of D, log W <= W - 1 with the exponential sum
        W = exp(log Z(centre + D) - log Z(centre) - c). The bound is best with c near the tangent.
        """
        surface, p, q = self._surface, np.append(self._p, 0.0), np.append(self._q, 0.0)
        s = Intervals.joined([self._ds, Intervals.of(np.zeros(1))]) + self._s
        logs = Intervals(*np.empty((2, len(surface.times), len(p))))
        for j in (-1, 0, 1):
            found = surface.slice(self._y(j)).log_factors(s[q == j])
            logs.low[:, q == j], logs.high[:, q == j] = found.low, found.high
        middle = logs.middle
        in_p = middle[:, (q == 0) & (p == 1)] - middle[:, (q == 0) & (p == -1)]
        in_q = middle[:, q == 1].mean(1) - middle[:, q == -1].mean(1)
        c = Intervals.of(in_p / 2) * self._p + (in_q / 2)[:, None] * self._q
        terms = (logs[:, :-1] - logs[:, -1:] - c).exp() - 1.0 + c
        return surface.total(terms) - self.slopes(self.centre.F_gradient)

    def mean_remainders(self, k: int) -> tuple[Intervals, Intervals, Intervals]:
        """Return the kth mean's remainders at D and at 2 D, and its gap on each segment."""
        value, slopes = self.centre.means[k], self.slopes(self.centre.mean_gradients[k])
        here, twice = (self._mean(k, self._ds * j, self._q * j) for j in (1.0, 2.0))
        ends, level = _next(self._q), self._q == _next(self._q)
        along = (Intervals.of(_next(self._p)) - self._p) * self.length
        gaps = (gap_in_s(here.max(_next(here.high)), along) * self._surface.powers[k]).high
        four = np.minimum(self._q, ends)[~level] + np.arange(-1.0, 3.0)[:, None]
        steps = Intervals.of(four) * self.width * self.slope + self._p[~level] * self.length
        gaps[~level] = gap_in_y(self._mean(k, steps, four), four).high
        return (
            here - Intervals.of(value) - slopes,
            twice - Intervals.of(value) - slopes * 2.0,
            Intervals.of(gaps),
        )

    def axis_remainder(self, axis: int) -> tuple[float, arb]:
        """Return a step along s or y, and an upper bound on U's remainder at that step, either way.

        No remainder is negative, so the sum of the two is such a bound.
        """
        sides = np.array([-1.0, 1.0])
        ds, q = Intervals.of(sides * self.length * (axis == M)), sides * (axis == Y)
        means = [self._mean(k, ds, q) for k in range(1, len(self.centre.means))]
        total = sum(one[0].ball() + one[1].ball() for one in means) - 2 * sum(self.centre.means[1:])
        return (self.length, self.width)[axis], arb(total).upper()

    def _y(self, q: float) -> Fraction:
        return self.centre.y + int(q) * Fraction(self.width)

    def _mean(self, k: int, ds: Intervals, q: Floats) -> Intervals:
        """Return the kth mean at steps of ds, and of q widths in y, for integers q from -2 to 2."""
        logs = [self._surface.slice(self._y(j)).float_log_means[k] for j in range(-2, 3)]
        at_zero = Intervals.joined(logs)[q.astype(int) + 2]
        return (at_zero + (ds + self._s) * float(self._surface.powers[k])).exp()


def curvature_bounds(
    convex: Intervals, here: Intervals, twice: Intervals, gaps: Intervals
) -> Floats:
    """Return, for each segment, an upper bound on (A(tau D) - B(tau D)) / tau^2 for tau in (0, 1].

    A and B are remainders of exponential sums. The arguments are A(D), B(D), B(2 D) and the gaps of
    B. A(tau D) / tau^2 is at most its chord from tau = -1 to 1, and B(tau D) / tau^2 is at least
    the line through its values at 1 and 2. So it is enough to bound the difference at 0 and 1.
    """
    opposite = convex[np.roll(np.arange(len(convex.low)), len(convex.low) // 2)]
    at_zero = ((convex + opposite) * 0.5 + twice * 0.25 - here * 2.0).high
    at_one = (convex - here).high
    return np.maximum(
        parabola_maximum(at_zero, _next(at_zero), 2 * gaps.high).high,
        parabola_maximum(at_one, _next(at_one), gaps.high).high,
    )


class Solution(NamedTuple):
    """The best point for a goal, in a box or on an edge of the plane."""

    objective: arb
    m: arb
    y: arb
    at_end: bool = False  # of the range of y
    box: Box | None = None
    multiplier: float = 0  # for a limit, the gradient of log L + multiplier * objective is about 0

    def error(self, goal: Goal, scale: float) -> arb:
        """Return about the relative error of what is reported, given the `scale` of y."""
        if goal.axis is None:
            return (self.m.rad() / self.m).max(self.y.rad() / scale)
        return self.objective.rad() / (self.m if goal.axis == M else scale)


class TaylorBound(NamedTuple):
    """A function is at most excess + tau slope + tau^2 curvature, on each segment of a box."""

    excess: arb
    slope: Floats
    curvature: Floats

    def is_negative_from(self, tau: float) -> Mask:
        """Return the segments on which the bound is negative from this tau to 1."""
        linear = Intervals.of(self.excess.max(0)) / tau + self.slope
        return (linear + Intervals.of(self.curvature) * tau < 0) & (linear + self.curvature < 0)

    def rise_up_to(self, tau: float, segments: Mask) -> arb:
        """Return an upper bound on the last two terms, on some segments and up to this tau."""
        slope, curvature = (arb(np.maximum(one[segments].max(), 0)) for one in self[1:])
        return tau * (slope + tau * curvature)


def taylor_bound(box: Box, goal: Goal, a: float, b: arb, excess: arb) -> TaylorBound:
    """Return the bound on a log L + b objective, less a threshold that it exceeds by `excess`.

    a and b must not be negative. +m is convex, as F is, and -m is subtracted, as U is.
    """
    (F, m, U), centre = box.remainders, box.centre
    convex, subtracted = F * a, [one * a for one in U]
    if goal == Goal(M, 1):
        convex += m[0] * Intervals.of(b)
    elif goal == Goal(M, -1):
        subtracted = [one + of_m * Intervals.of(b) for one, of_m in zip(subtracted, m, strict=True)]
    pairs = zip(centre.gradient, centre.objective(goal)[1], strict=True)
    in_s, in_y = (a * one + b * other for one, other in pairs)
    slopes = box.slopes((in_s, in_y)).high
    curvatures = curvature_bounds(convex, *subtracted)
    return TaylorBound(excess, np.maximum(slopes, _next(slopes)), curvatures)


def best_in_box(
    surface: Surface, goal: Goal, level: arb, centre: Centre, box: Box, end: int
) -> Solution | None:
    """Return the best point of a box, if it is proven to be next to the centre.

    `end` is 1 or -1 if the centre is at the upper or the lower end of the range of y, and else 0.
    """
    objective, gradient = centre.objective(goal)
    taylor = partial(taylor_bound, box, goal)
    multiplier, reached = arb(0), centre.log
    if goal.axis is None:
        bounds = [taylor(1, arb(0), arb(0))]
    else:
        multiplier = (-centre.gradient[goal.axis] / gradient[goal.axis]).mid()
        reached = _feasible_objective(goal, level, centre, box)
        if not (multiplier > 0 and reached.is_finite()):
            return None
        above, beyond = centre.log - level, objective - reached
        bounds = [
            taylor(1, multiplier, above + multiplier * beyond),
            taylor(1, arb(0), above),
            taylor(0, arb(1), beyond),
        ]
    segments = box.segments_within(end)

    def is_too_near(exponent: int) -> bool:
        excluded = np.any([one.is_negative_from(2.0**-exponent) for one in bounds], axis=0)
        return not excluded[segments].all()

    if is_too_near(1):
        return None
    exponent = bisect_left(range(1000), True, lo=2, key=is_too_near) - 1
    if is_too_near(exponent):
        return None
    tau = 2.0**-exponent
    rise = bounds[0].rise_up_to(tau, segments)
    y = from_rational(centre.y) + plus_or_minus(arb(tau) * box.width)
    if goal.axis is None:
        value = reached.union(reached + rise)
    else:
        value = reached.union(objective + (centre.log - level + rise) / multiplier)
    (low, high), (F, m, U) = surface.parameter.ends, box.remainders
    if end:
        # Up to tau, the derivative along a step D is within 4 tau max(R) of that at the centre.
        remainder = arb(F.high.max()) + arb(U[0].high.max())
        inward = -end * box.width * (box.slope * centre.gradient[0] + centre.gradient[1])
        if goal.axis is None and not inward + 4 * tau * remainder < 0:
            return None
        y = from_rational(centre.y)
    elif not low < (goal.sign * value if goal.axis == Y else y) < high:
        return None
    change = (m[0] + box.slopes(centre.mean_gradients[0])).high.max()  # of m, to the perimeter
    spread = plus_or_minus(arb(tau) * change)
    return Solution(value, centre.means[0] + spread, y, bool(end), box, float(multiplier))


def _feasible_objective(goal: Goal, level: arb, centre: Centre, box: Box) -> arb:
    """Return a lower bound on a limit's objective, from a point at which log L reaches the level.

    F is above its tangent. So a step of d along s or y changes log L by at least
    slope d - (d / size)^2 R, where R bounds the remainder of U at a step of that size.
    """
    assert goal.axis is not None
    size, remainder = box.axis_remainder(goal.axis)
    slope = centre.gradient[goal.axis]
    most = 2 * ((level - centre.log) / slope).abs_upper()
    step = (level - centre.log + remainder * (most / size) ** 2) / slope
    if not abs(step) <= most <= size:
        return arb.nan()
    objective = centre.objective(goal)[0]
    return (objective * step.exp() if goal.axis == M else objective + goal.sign * step).lower()


def _next(values: Floats) -> Floats:
    """Return the values at the next point of the perimeter."""
    return np.concatenate([values[1:], values[:1]])
