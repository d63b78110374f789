"""The joint maximum and the four profile limits, each proven to be global.

The *region* is the set on which log L is at least the *level*: its maximum less `drop`. The limits
are the least and greatest m and y in it. Each of the five points is found in the same way:

1. Floats propose a point near the best corner of the cover, and box.py encloses the best point
   in a box around it. On an *edge*, where m or b is 0, the search in one variable does that.
2. Cells are split until each is proven to hold no better point, or lies in a box, or is a tail on
   which the edge is better. If a corner turns out to be better, step 1 is taken again from there.

Where floats or balls are too wide to decide, the search raises `Imprecise`. See "The search" in
docs/derivations/joint.md.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import sympy
from flint import arb

from ldexact.balls.floats import Intervals
from ldexact.balls.precision import Imprecise, is_above, working_precision
from ldexact.common.errors import InputError, LimitError
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve
from ldexact.inference.joint.box import Solution
from ldexact.inference.joint.cells import MAXIMUM, Cells, Goal, M, Y
from ldexact.inference.joint.cover import Cover
from ldexact.inference.joint.local import local_solution
from ldexact.inference.joint.parameters import BACKGROUND, FreeParameter, background_alone
from ldexact.inference.joint.surface import Surface
from ldexact.inference.search import Search

MAX_MUTATIONS = 1000  # visible, in a culture, at the plain value; the work grows faster than this
_FIT_GUARD = 44  # further bits for a fit in one variable
_MAX_ROUNDS = 200
_MANY_CELLS = 40  # if more are undecided, the solution at hand may not be the best


class UndecidedEdge(Exception):
    """Floats cannot tell whether the maximum is on an edge or next to it. More bits do not help."""


class FixedFit:
    """The search in one variable, for some cultures. `log` is -inf if their counts cannot occur."""

    def __init__(self, cultures: Cultures, bits: int) -> None:
        self._bits, self.log, self.m, self.clones = bits + _FIT_GUARD, arb.neg_inf(), arb(0), 0.0
        with working_precision(self._bits):
            try:
                self._curve = Curve(cultures, self._bits)
                top = Search(self._curve, arb(0))
            except LimitError:  # an InputError too, but one that says nothing about log L
                raise
            except InputError:
                return
            self.log, self.m = top.log, arb(0) if top.t is None else top.t.exp()
            self.clones = float(self._curve.rate * self.m)

    def limits(self, level: arb) -> list[tuple[arb, float]]:
        """Return the least and the greatest m at which log L reaches a level, if any does.

        Each comes with about the size of the derivative of log L in log m there.
        """
        if not is_above(self.log, level):
            return []
        with working_precision(self._bits):
            first, *_, last = Search(self._curve, self.log - level).crossings()
            return [
                (arb(0), 0.0)
                if t is None
                else (t.exp(), abs(float(self._curve.at(t.mid()).derivative)))
                for t in (first, last)
            ]


class JointSearch:
    """The points within `drop` of the maximum, to about `bits`. The constructor finds the `peak`.

    The cultures must have the parameter's plain value, at which `plain` is their fit. Use it under
    `quiet_floats`, at a working precision of over twice `bits`.
    """

    def __init__(
        self,
        cultures: Cultures,
        parameter: FreeParameter,
        drop: arb,
        bits: int,
        rough_bits: int,
        advance: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._parameter, self._bits = parameter, bits
        start = self.plain = FixedFit(cultures, bits)
        if not start.log.is_finite():  # any count can occur with a background
            start = FixedFit(parameter.fixed(cultures, sympy.S.One), bits)
        if start.clones > MAX_MUTATIONS * len(cultures.outcomes):
            raise LimitError(
                f"these counts need over {MAX_MUTATIONS:,} visible mutations a culture, which is"
                f" the limit when {parameter.name} is free; fit them at a fixed {parameter.name}"
            )
        self._surface = Surface(cultures, parameter, rough_bits, advance)
        self._surface.clones = start.clones
        best = float(Intervals.of(start.log).low)
        self._cover = Cover(self._surface, best, float(Intervals.of(drop).high))
        self._cells = self._cover.cells
        tails = self._cells.tails  # an edge with none is proven to be outside the region
        self._edges: dict[int, FixedFit] = {}  # by the axis whose variable is 0 there
        self._at_zero = arb.neg_inf()  # log L on the edge m = 0, where that is a constant
        if parameter is not BACKGROUND:
            self._at_zero = Curve(cultures, bits + _FIT_GUARD).at_zero
        elif tails[M].any():
            self._edges[M] = FixedFit(background_alone(cultures), bits)
        if tails[Y].any():
            self._edges[Y] = self.plain
        if all(outcome.low == 0 for outcome in cultures.outcomes):
            # L falls with both m and b, so all five points are on the edges.
            self._cells = self._cells[np.zeros(len(self._cells), bool)]
            self.peak = Solution(arb(0), arb(0), arb.neg_inf())
        else:
            self.peak = self._optimum(MAXIMUM, arb(0), list(self._edge_maxima()))
        self.level = self.peak.objective - drop
        self._edge_limits = {zero: edge.limits(self.level) for zero, edge in self._edges.items()}

    def limit(self, goal: Goal) -> tuple[arb, bool]:
        """Return the least or the greatest m or y in the region, and whether y is at an end."""
        end = self._parameter.ends[goal.sign > 0]
        if is_above(self._at_zero, self.level) and goal != Goal(M, 1):
            return (arb(0), False) if goal.axis == M else (arb(end), True)
        if goal.axis == Y and self.peak.at_end and self.peak.y == end:
            return arb(end), True
        found = []
        for zero, limits in self._edge_limits.items():
            if limits:
                value, slope = (arb(0), 0.0) if zero == goal.axis else limits[goal.sign > 0]
                if goal.sign < 0 and value.is_zero():
                    return arb(0) if goal.axis == M else arb.neg_inf(), False
                if zero != goal.axis:
                    if goal.axis == M:
                        slope /= float(value)
                    objective = goal.sign * (value if goal.axis == M else value.log())
                    found.append(Solution(objective, arb.nan(), arb.nan(), multiplier=slope))
        best = self._optimum(goal, self.level, found)
        return goal.sign * best.objective, best.at_end

    def _edge_maxima(self) -> Iterator[Solution]:
        if self._at_zero.is_finite():
            yield Solution(self._at_zero, arb(0), arb.nan())
        for zero, edge in self._edges.items():
            if edge.log.is_finite():
                place = (arb(0), edge.m.log()) if zero == M else (edge.m, arb.neg_inf())
                yield Solution(edge.log, *place)

    def _optimum(self, goal: Goal, level: arb, found: list[Solution]) -> Solution:
        """Return the best point for a goal, given the best on each edge.

        `reached` is a value that the objective is proven to reach in the region. A corner is
        *admissible* if it is proven to be in the region, or if the goal is the maximum.
        """
        cells, reached, bounds = self._cells, -math.inf, Intervals.of(level)
        next_attempt = 0
        for rounds in range(_MAX_ROUNDS):
            if not len(cells):
                break
            logs, values = cells.log.low, cells.objective(goal).low
            is_admissible = logs > (-math.inf if goal.axis is None else bounds.high)
            values = np.where(is_admissible, values, -math.inf)
            corner = np.lexsort((logs.ravel(), values.ravel()))[-1]
            value, y = float(values.flat[corner]), float(cells.y.flat[corner])
            if goal.axis == Y and value > -math.inf and y == self._parameter.ends[goal.sign > 0]:
                return Solution(arb(goal.sign * y), arb.nan(), arb(y), at_end=True)
            estimate = value  # of the objective that a solution near the corner would reach
            if (
                len(cells) > _MANY_CELLS
                and len(found) == 1
                and found[0].multiplier > 0
                and not found[0].box
            ):
                # A limit may be better than the edge's by less than corners show. Follow the
                # Lagrangian to it, which is about the objective where log L is at the level.
                values = cells.objective(goal).low + (logs - bounds.high) / found[0].multiplier
                corner = np.nan_to_num(values, nan=-math.inf).argmax()
                estimate, y = float(values.flat[corner]), float(cells.y.flat[corner])
            if rounds >= next_attempt and all(one.objective < estimate for one in found):
                start, next_attempt = (math.log(cells.means.high[0].flat[corner]), y), rounds + 2
                if goal.axis is not None and estimate == -math.inf and self.peak.box:
                    start = float(self.peak.m.log()), float(self.peak.y)
                new = local_solution(
                    self._surface, goal, level, start, cells + self._cells, self._bits
                )
                if new and not any(one.objective.overlaps(new.objective) for one in found):
                    found.append(new)
            reached = max(
                reached, value, *(float(Intervals.of(one.objective).low) for one in found)
            )
            cells = self._undecided(goal, float(bounds.low), reached, found, cells)
            try:
                cells = self._cover.split(cells) if len(cells) else cells
            except Imprecise:
                if goal.axis is None and cells.tails.any():  # only floats decide about a tail
                    raise UndecidedEdge from None
                raise
        left = [one for one in found if not any(one.objective < other.objective for other in found)]
        if len(cells) or len(left) != 1 or left[0].objective < reached:
            raise Imprecise
        return left[0]

    def _undecided(
        self, goal: Goal, level: float, reached: float, found: list[Solution], cells: Cells
    ) -> Cells:
        """Return the cells that may hold a better point than the solutions that were `found`.

        For a limit, such a point has log L >= level and objective >= reached. So every sum of the
        two with positive weights is at least that of the two thresholds.
        """
        if goal.axis is None:
            cells = cells[~(cells.upper_bound() < reached)]
        else:
            for a, b in [(0, 1), (1, 0), *((1, one.multiplier) for one in found)]:
                threshold = Intervals.of(level) * a + (Intervals.of(reached) * b if b else 0.0)
                cells = cells[~(cells.upper_bound(goal, (a, b)) < threshold.low)]
        for one in found:
            if one.box:
                cells = cells[~one.box.contains(cells)]
        for zero in self._edges.keys() | ({M} if self._at_zero.is_finite() else set()):
            if zero != goal.axis:
                cells = cells[~self._cover.falls_from_edge(cells, zero)]
        return cells
