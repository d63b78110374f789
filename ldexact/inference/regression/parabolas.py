"""The proof that a stationary point is global, by a parabola above each group's log-likelihood.

Let d_g be the change of group g's log m from the point, and e_g(d_g) the *excess* of l_g over its
tangent there. The tangents' slopes cancel, so any *rival*, a point of the model that is at least as
high, has a sum of e_g that is at least 0. If e_g <= q_g d_g^2 / 2 at each d_g that a rival can
have, and A' diag(q) A is negative definite, then the point has no rival but itself. Where every
q_g is negative, these are supporting lines.

Otherwise the same inequalities narrow the range of each d_g, which lowers the q_g, and the test is
repeated. For a limit, a rival is a point that reaches the level and is at least as far out. That
adds a last row to A: the contrast, whose excess is -pull * d for d >= 0.

See "The proof that a point is global" in docs/derivations/regression.md.
"""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from ldexact.balls.floats import Floats, Intervals, Mask
from ldexact.balls.precision import Imprecise
from ldexact.inference.curve.span import parabola_maximum
from ldexact.inference.regression.group import RegressionGroup, SpanBounds

_MAX_REFINEMENTS = 14
_MAX_NARROWINGS = 40
_MAX_SPANS = 4000  # of one group


class Tangents(NamedTuple):
    """Each group's t, l, l' and l'' at a stationary point."""

    t: Intervals
    log: Intervals
    derivative: Intervals
    second_derivative: Intervals


def obstacles(
    groups: Sequence[RegressionGroup], matrix: arb_mat, at: Tangents, pull: float | None = None
) -> list[RegressionGroup]:
    """Return no groups if the point is proven global, and otherwise those most in the way.

    `matrix` has full column rank. For a limit, its last row is the contrast, with the sign that
    makes it rise outward, and the sum of the tangents falls by at least `pull` > 0 for each unit.
    """
    rivals = Rivals(matrix, at, pull)
    for _ in range(_MAX_REFINEMENTS):
        rivals.cover([group.bounds for group in groups])
        if rivals.are_excluded():
            return []
        loose = zip(groups, rivals.loose_spans(), at.t.middle, strict=True)
        try:
            if not sum(_refine(group, spans, t) for group, spans, t in loose):
                break
        except Imprecise:
            break
    excess = rivals.excesses()
    return [g for g, e in zip(groups, excess, strict=True) if not 4 * e < excess.max()]


class Rivals:
    """What is known of every rival: each d_g is from `low` to `high`, and in a `live` span.

    The arrays of spans have a row for each group.
    """

    def __init__(self, matrix: arb_mat, at: Tangents, pull: float | None) -> None:
        self._matrix, self._at, self._pull = matrix, at, pull
        self.high: Floats = np.full(len(at.t.low), np.inf)
        self.low = -self.high
        self.outward = np.inf  # a bound on the contrast's d

    def cover(self, bounds: Sequence[SpanBounds]) -> None:
        """Bound l, e and l'' on each span. Shorter rows are padded with spans that are not live."""
        sizes = np.array([len(one.a) for one in bounds])
        self.live: Mask = np.arange(sizes.max()) < sizes[:, None]
        padded = np.full((len(SpanBounds._fields), *self.live.shape), np.nan)
        padded[:, self.live] = np.hstack(bounds)
        a, b, left, right, chord_gap, second, top = padded
        t, log, derivative = (one[:, None] for one in self._at[:3])
        starts, ends = a - t, b - t
        self._from, self._to = starts.low, ends.high
        self._ends = [(v - log - derivative * d).high for v, d in ((left, starts), (right, ends))]
        self._peak = np.fmin(parabola_maximum(left, right, chord_gap).high, top)
        self._excess = np.fmin(
            parabola_maximum(self._ends[0], self._ends[1], chord_gap).high, np.inf
        )
        # By Taylor's theorem, e <= q d^2 / 2 if l'' <= q all the way from the point.
        upward = np.maximum.accumulate(np.where(self._to >= 0, second, -np.inf), 1)
        downward = np.maximum.accumulate(np.where(self._from <= 0, second, -np.inf)[:, ::-1], 1)
        self._second = np.maximum(upward, downward[:, ::-1])
        self._near = np.maximum(np.maximum(self._from, -self._to), 0.0)

    def are_excluded(self) -> bool:
        """Return whether the point is its only rival. Narrow the ranges while that helps."""
        for _ in range(_MAX_NARROWINGS):
            self.narrow_by_values()
            q = self.curvatures()
            if ((q < 0) & np.isfinite(q)).all() or is_negative_definite(self._matrix, q.tolist()):
                return True
            spans, widths = self.live.sum(), self.high - self.low
            self.narrow_by_excess(q)
            self._reconcile()
            if self.live.sum() == spans and not (self.high - self.low < 0.95 * widths).any():
                break
        return False

    def narrow_by_values(self) -> None:
        """Drop each span on which l_g is too low, even if every other group is at its highest."""
        self._reconcile()
        tops = self._greatest(self._peak)
        slack = (tops - self._at.log).weighted_sum(np.ones(len(tops)))
        self.live &= ~(self._peak < (tops - slack).low[:, None])
        self._reconcile()

    def curvatures(self) -> Floats:
        """Return q, with e <= q d^2 / 2 in each row of the matrix for every rival.

        On a span where e <= E, q = 2 E / d^2 serves, with the least |d| if E > 0 and otherwise the
        greatest. For the contrast, -pull d <= -pull d^2 / outward.
        """
        far = np.maximum(
            np.minimum(self._to, self.high[:, None]), -np.maximum(self._from, self.low[:, None])
        )
        self._far, distance = far, np.where(self._excess > 0, self._near, far)
        by_values = (Intervals.of(self._excess) * 2.0 / distance / distance).high
        self._curvature = np.fmin(self._second, by_values)
        q = self._greatest(self._curvature)
        if self._pull is None:
            return q
        return np.append(q, (Intervals.of(-2 * self._pull) / self.outward).min(0.0).high)

    def excesses(self) -> Floats:
        """Return E >= 0, with e_g <= E_g for every rival. Call `curvatures` first."""
        by_parabola = Intervals.of(np.maximum(self._curvature, 0.0)) * self._far * self._far * 0.5
        return np.maximum(self._greatest(np.fmin(self._excess, by_parabola.high)), 0.0)

    def narrow_by_excess(self, q: Floats) -> None:
        """Narrow the ranges, from the fact that the sum of e is at least 0.

        With E the sum of the E_g, each e is at least -E, and the sum of -q d^2 over the negative q
        is at most 2 E. A range within r of 0 has d^2 / r^2 <= 1. Any positive combination of those
        inequalities is an ellipsoid, which bounds each d.
        """
        excesses = self.excesses()
        total = float(Intervals.of(excesses).weighted_sum(np.ones(len(excesses))).high)
        self.live &= ~(self._excess < -total)
        self._reconcile()
        radii = np.maximum(self.high, -self.low)
        if self._pull is not None:
            self.outward = float(np.fmin(self.outward, (Intervals.of(total) / self._pull).high))
            radii = np.append(radii, self.outward)
        share = total / (4 * len(radii)) if total < np.inf else 1.0  # any positive number is valid
        weights = (Intervals.of(share) / radii / radii).max(0.0)
        budget = Intervals.of(share) * float(len(radii))
        if total < np.inf:
            weights, budget = weights + np.maximum(-q, 0.0), budget + 2 * total
        reach = ellipsoid_reach(self._matrix, np.fmax(weights.low, 0.0), float(budget.high))
        n = len(self.low)
        self.low, self.high = np.fmax(self.low, -reach[:n]), np.fmin(self.high, reach[:n])
        if self._pull is not None:
            self.outward = float(np.fmin(self.outward, reach[n]))

    def loose_spans(self) -> Mask:
        """Return the live spans whose q is well above what the points show, for refining."""
        self.curvatures()
        shown = self._at.second_derivative.high
        for excess, d in zip(self._ends, (self._from, self._to), strict=True):
            inside = (abs(d) > 1e-3) & (self.low[:, None] <= d) & (d <= self.high[:, None])
            seen = inside & np.isfinite(self._second) & (excess < 1e300)
            shown = np.fmax(shown, self._greatest(np.where(seen, 2 * excess / d**2, -np.inf)))
        wide = (self._to - self._from > 0.3) & (self._excess > 0)
        loose: Mask = wide | (self._curvature > (shown + abs(shown) / 8 + 1e-3)[:, None])
        return self.live & loose

    def _reconcile(self) -> None:
        """Drop the spans outside the ranges, and cut the ranges to the spans that are left."""
        self.live &= (self._to >= self.low[:, None]) & (self._from <= self.high[:, None])
        self.low = np.maximum(self.low, -self._greatest(-self._from))
        self.high = np.minimum(self.high, self._greatest(self._to))

    def _greatest(self, values: Floats) -> Floats:
        """Return each group's greatest value over its live spans."""
        greatest: Floats = values.max(1, where=self.live, initial=-np.inf)
        return greatest


def is_negative_definite(matrix: arb_mat, weights: Sequence[float | arb]) -> bool:
    """Return whether A' diag(weights) A is proven negative definite, by its pivots."""
    rows = weighted_square(matrix, weights).tolist()
    while rows:
        (pivot, *top), *rest = rows
        if not (pivot < 0 and pivot.is_finite()):
            return False
        rows = [
            [x - ratio * y for x, y in zip(row[1:], top, strict=True)]
            for row, ratio in ((row, row[0] / pivot) for row in rest)
        ]
    return True


def ellipsoid_reach(matrix: arb_mat, weights: Floats, budget: float) -> Floats:
    """Return a bound on each |d_g|, if d = A x and the sum of weights * d^2 is at most `budget`.

    No weight is negative. With M = A' diag(weights) A and a_g a row of A, Cauchy's inequality gives
    d_g^2 <= budget a_g M^-1 a_g'. The bounds are NaN if M may be singular.
    """
    solved = weighted_square(matrix, weights.tolist()).solve(matrix.transpose(), nonstop=True)
    pairs = zip(matrix.tolist(), solved.transpose().tolist(), strict=True)
    squares = (sum(map(mul, *pair), arb(0)) * budget for pair in pairs)
    return Intervals.of_balls([square.abs_upper().sqrt() for square in squares]).high


def weighted_square(matrix: arb_mat, weights: Sequence[float | arb]) -> arb_mat:
    """Return A' diag(weights) A."""
    return matrix.transpose() * scaled_rows(matrix, weights)


def scaled_rows(matrix: arb_mat, weights: Sequence[float | arb]) -> arb_mat:
    """Return diag(weights) A."""
    return arb_mat([[x * w for x in row] for row, w in zip(matrix.tolist(), weights, strict=True)])


def _refine(group: RegressionGroup, loose: Mask, t: float) -> bool:
    """Improve a group's loose spans, and return whether anything was done.

    Rough ends are computed in balls. Otherwise a span is bisected, and a half-line gets new points.
    """
    a, b = group.bounds[:2]
    loose = loose[: len(a)]
    if not loose.any() or len(a) > _MAX_SPANS:
        return False
    if group.sharpen(np.concatenate([a[loose], b[loose]])):
        return True
    below = b[0] - max(1.0, t - b[0]) * np.array([0.25, 0.5, 1.0])
    is_poisson = group.cultures.models[0].rep.number.is_poisson  # with cv, l falls only linearly
    stride = 0.5 if is_poisson else min(max(a[-1] - t, 1.0), 24.0)
    above = max(a[-1], t) + stride * np.array([0.5, 1.0])
    inner = ((a + b) / 2)[1:-1][loose[1:-1]]
    group.add(np.concatenate([inner, below[: 3 * loose[0]], above[: 2 * loose[-1]]]))
    return True
