"""Cells of the plane, each with an upper bound on log L from its corners.

s, y, F and U are defined in this package's `__init__.py`, and the means in surface.py. A *cell* is
a rectangle in (x, y), where x is s less a linear function of y. So it is a parallelogram in (s, y).
A *tail* is a cell that reaches m = 0 or b = 0, where x or y is -inf.

On a cell, F is at most the interpolant of its corners. A mean is below its interpolant by at most
c p (1 - p) in each direction, where p is the share of the way across, and c is the *gap*. See "The
gap of a chord" and "The cover" in docs/derivations/joint.md. Cells are handled as whole arrays.
"""

import math
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from ldexact.balls.floats import Floats, Intervals, Mask
from ldexact.inference.curve.span import parabola_maximum

M, Y = 0, 1  # the two axes: that of m, and that of the other parameter


class Goal(NamedTuple):
    """A point to find. It maximizes its *objective*: sign * m, sign * y or, with no axis, log L."""

    axis: int | None
    sign: int = 1


MAXIMUM = Goal(None)


def gap_in_s(largest: Intervals, width: Intervals) -> Intervals:
    """Return the gap of a multiple of e^s, from its largest value: half its second derivative."""
    return largest * width * width * 0.5


def gap_in_y(values: Intervals, ys: Floats) -> Intervals:
    """Return the gap of an exponential sum V between the middle two of four rising y.

    The first axis of both arrays runs over the four. The chord less V is p (1 - p) width^2 times
    the divided difference V[y1, y, y2]. That is convex in y, so it is largest at y0 or y3.
    """
    steps = Intervals.of(ys[1:]) - ys[:-1]
    slopes = (values[1:] - values[:-1]) / steps
    second = (slopes[1:] - slopes[:-1]) / (steps[1:] + steps[:-1])
    return second[0].max(second[1]) * steps[1] * steps[1]


@dataclass(frozen=True)
class Cells:
    """Some cells, along the last axis of each array.

    An array of corners has the axes (end of x, end of y, cell), after one over the means if it has
    that. Where a tail has no corner, its other end stands in. `gaps` are upper bounds, and have the
    axes (direction, mean, cell).
    """

    ends: Floats  # (axis, end, cell)
    s: Intervals
    F: Intervals
    means: Intervals
    gaps: Floats
    remains: Floats  # (mean, cell): 0 if the mean falls to 0 in this tail, and otherwise 1

    def __len__(self) -> int:
        return int(self.ends.shape[-1])

    def __getitem__(self, index: Mask) -> "Cells":
        return Cells(*(getattr(self, field.name)[..., index] for field in fields(self)))

    def __add__(self, other: "Cells") -> "Cells":
        pairs = [[getattr(one, field.name) for one in (self, other)] for field in fields(self)]
        join: dict[type, Any] = {Intervals: Intervals.joined, np.ndarray: np.concatenate}
        return Cells(*(join[type(pair[0])](pair, -1) for pair in pairs))

    @property
    def tails(self) -> Mask:
        """For each axis, which cells reach -inf on it."""
        return np.isneginf(self.ends[:, 0])

    @property
    def y(self) -> Floats:
        """y at the corners."""
        low, high = self.ends[Y]
        return np.broadcast_to([np.where(self.tails[Y], high, low), high], self.s.low.shape)

    @property
    def log(self) -> Intervals:
        """log L at the corners."""
        return self.F - _sum(self.means[1:])

    @property
    def slack(self) -> Floats:
        """About how far the bound on log L may exceed its corners, from each direction.

        A tail also counts some of the gap that it ignores, so that it narrows as it is shortened.
        """
        lost = ((1 - self.remains) * self.means.high.max((1, 2)))[1:]
        slack: Floats = (self.gaps[:, 1:] / np.where(lost > 0, lost**0.5, 1)).sum(1) / 4
        slack[: len(lost)] += lost * self.tails[: len(lost)]
        if len(lost) > Y:  # `falls_from_edge` loses in proportion to a tail's length in x
            slack[M] += 32 * lost[Y] * (self.s.high[1, 1] - self.s.low[0, 1])
        return slack

    def objective(self, goal: Goal) -> Intervals:
        """Return a goal's objective at the corners."""
        if goal.axis is None:
            return self.log
        return (self.means[0] if goal.axis == M else Intervals.of(self.y)) * float(goal.sign)

    def upper_bound(self, goal: Goal = MAXIMUM, weights: tuple[float, float] = (1, 0)) -> Floats:
        """Return upper bounds on a log L + b objective, for weights a, b >= 0 and a limit's goal.

        In a tail, F and m are at most their values at its top, and a mean that falls to 0 is at
        least 0.
        """
        a, b = map(float, weights)
        least = self.means * self.remains[:, None, None]
        gaps = Intervals.of((self.gaps * self.remains).swapaxes(0, 1))
        values, gap = (self.F - _sum(least[1:])) * a, _sum(gaps[1:]) * a
        if b and goal == Goal(M, -1):
            values, gap = values - least[0] * b, gap + gaps[0] * b
        elif b:
            values += self.objective(goal) * b
        along_x = parabola_maximum(values.high[0], values.high[1], gap.high[M]).high
        bound = parabola_maximum(along_x[0], along_x[1], gap.high[Y]).high
        return np.where(self.tails[Y], math.inf, bound) if b and goal == Goal(Y, -1) else bound


def _sum(rows: Intervals) -> Intervals:
    """Return the sum of the one or two parts of U, along the first axis."""
    return rows[0] + rows[1] if len(rows.low) > 1 else rows[0]
