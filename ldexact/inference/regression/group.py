"""One group's log-likelihood l(t), with t = log m, in the three forms that a regression needs.

`table` is for proposals, and proves nothing. `bounds` covers the whole line with upper bounds, for
the proof that a point is global. `expansion` gives balls for l, l' and l'' near one point.
All come from the group's `Search` and its `Grid`. Use a group under `quiet_floats`.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import Floats, Intervals, Mask
from ldexact.balls.precision import Imprecise, at_rising_precision, working_precision
from ldexact.common.errors import LimitError
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import FINE_BITS, Point
from ldexact.inference.curve.span import Points
from ldexact.inference.regression.unit_rate import unit_rate_log
from ldexact.inference.search import Search

HALF_SPAN = 2.0**-32  # l'' is enclosed this far on both sides of a point, to about 25 bits
_STRIDE = 1 / 16  # a span this narrow is interpolated to about 8 digits
# Where points are cheap, the grid gets these below its first. Far down, l is nearly a line.
_BELOW = np.concatenate([_STRIDE * np.arange(1, 32), 2 * 1.125 ** np.arange(28)])
_PLAUSIBLE = 20  # a fall in l that is above the drop of any usual level
# With over e^3 times as many clones as colonies, larger counts than these take many seconds.
_FAR_ABOVE, _MAX_COUNT_AT_ONE_M, _MAX_COUNT_ON_GRID = 3, 10_000, 1000


class Expansion(NamedTuple):
    """l and l' at `point.t`, and a ball that contains l'' at every t from `low` to `high`."""

    point: Point
    low: float
    high: float
    second_derivative: arb

    def at(self, t: arb) -> tuple[arb, arb, arb]:
        """Return balls for l, l' and l'' at every t in a ball, by Taylor's theorem.

        At the distance d, l' is l'(0) + s d and l is l(0) + l'(0) d + s d^2 / 2, each for an l''
        = s in between. See "Enclosing a point" in docs/derivations/regression.md.
        """
        point, second = self.point, self.second_derivative
        if not (self.low < t < self.high and self.low < point.t < self.high):
            raise Imprecise
        d = t - point.t
        change = second * d
        return point.log + (point.derivative + change / 2) * d, point.derivative + change, second


class SpanBounds(NamedTuple):
    """Intervals of t that cover the line in rising order, with upper bounds on each.

    At the share p of the way from `a` to `b`, l <= (1 - p) left + p right + chord_gap p (1 - p),
    and l'' <= second. Also l <= top. The first and the last interval are infinite, and there
    l <= left = right.
    """

    a: Floats
    b: Floats
    left: Floats
    right: Floats
    chord_gap: Floats
    second: Floats
    top: Floats


class RegressionGroup:
    """A named group, whose own maximum the constructor finds. Not every count may be censored.

    `maximum` is a float that is at least l at every t, and `estimate_is_zero` says that l is
    highest at m = 0. `allows_zero` says, for a message, that it is not much lower there.
    """

    def __init__(self, name: str, cultures: Cultures, bits: int) -> None:
        self.name, self.cultures = name, cultures
        self._curves: dict[int, Curve] = {}
        self._searches: dict[int, Search] = {}
        self._log_cells: dict[int, arb] = {}
        self._unit_logs: dict[int, arb] = {}
        self._expansions: dict[int, list[Expansion]] = {}
        self._seconds: list[tuple[float, float, arb]] = []  # l'' from one t to another
        self._tops: dict[float, float] = {}
        self._table: Floats | None = None
        self._bounds: SpanBounds | None = None
        self._curve, search = at_rising_precision(
            lambda bits: (self.curve(bits), self.search(bits)),
            bits,
            4 * bits,
            lambda _: (
                f"could not prove where the likelihood of {name} is highest: it may have two"
                " peaks of exactly equal height, or be exactly flat at m = 0"
            ),
        )
        self._grid, self.maximum = search.grid, float(Intervals.of(search.log).high)
        self.estimate_is_zero = search.t is None
        with working_precision(self._curve.bits):
            self.allows_zero = bool(self._curve.at_zero > self.maximum - _PLAUSIBLE)
            cheap = self._curve.float_reach is not None
        with suppress(Imprecise):
            self.add(self._grid.ts[0] - (_BELOW if cheap else np.ones(1)))

    def curve(self, bits: int) -> Curve:
        """Return the curve for the working precision `bits`."""
        if bits not in self._curves:
            self._curves[bits] = Curve(self.cultures, bits)
        return self._curves[bits]

    def search(self, bits: int) -> Search:
        """Return the group's own maximum, at the working precision `bits`."""
        if bits not in self._searches:
            self._searches[bits] = Search(self.curve(bits), arb(0))
        return self._searches[bits]

    def log_cells(self, bits: int) -> arb:
        """Return log m less the log rate."""
        if bits not in self._log_cells:
            with working_precision(bits + FINE_BITS):
                self._log_cells[bits] = accurate_ball(self.cultures.m_per_rate).log()
        return self._log_cells[bits]

    def log_at_unit_rate(self, bits: int) -> arb:
        """Return l where the rate is 1. With cells, that m is far from any that the curve suits."""
        if bits not in self._unit_logs:
            check = partial(self._check_reach, float(self.log_cells(bits)), _MAX_COUNT_AT_ONE_M)
            with working_precision(bits + FINE_BITS):
                self._unit_logs[bits] = unit_rate_log(self.cultures, check, bits + FINE_BITS)
        return self._unit_logs[bits]

    def add(self, ts: Floats, accurate: bool = False) -> None:
        """Add points to the grid."""
        self._upper_bounds()
        self._table = self._bounds = None
        with working_precision(self._curve.bits):
            self._grid.add(ts, accurate)

    def sharpen(self, ts: Floats) -> bool:
        """Compute in balls those of these points of the grid that are rough; return if any was."""
        grid, points = self._grid, self._grid.points
        second = points.weighted_variance - points.curvature_bound
        serves = (points.log.width < 1e-3) & (second.width < abs(second.high) / 64 + 1e-4)
        if len(rough := grid.ts[np.isin(grid.ts, ts) & ~serves]):
            self.add(rough, accurate=True)
        return bool(len(rough))

    @property
    def table(self) -> Floats:
        """About t, l, l' and l'', as rows, at those points of the grid that suit interpolation."""
        if self._table is None:
            ts, points = self._grid.ts, self._grid.points
            table = np.vstack([ts, _middles(points)])
            usable = np.isfinite(table).all(0) & (points.log.width < 1e-3)
            table = table[:, usable]
            self._table = table[:, np.diff(table[0], prepend=-np.inf) > _STRIDE / 16]
        return self._table

    def tabulate_near(self, t: float) -> bool:
        """Add points around t if the table is coarse there, and return whether it was."""
        self._check_reach(t, _MAX_COUNT_ON_GRID, max(o.r for o in self.cultures.outcomes))
        ts, _, _, seconds = self.table
        i = int(ts.searchsorted(t))
        if 0 < i < len(ts):
            width, curvature = ts[i] - ts[i - 1], abs(seconds[i - 1 : i + 1]).max()
            if width < 2.5 * _STRIDE or curvature * min(width, 1) ** 6 < 1e-4:
                return False
        self.add(around := t + _STRIDE * np.array([-0.5, 0.5]))
        self.sharpen(around)
        if not (abs(self.table[0] - t) < _STRIDE).any():
            raise Imprecise
        return True

    @property
    def bounds(self) -> SpanBounds:
        """The bounds on the grid's spans, and on the two half-lines beyond it.

        Those are the grid's own: see "Between two points", "Above the last point" and "Below the
        first point" in docs/derivations/inference.md. A bound that is unknown is infinite.
        """
        if self._bounds is None:
            grid, spans, log = self._grid, self._grid.spans, self._grid.points.log
            below = log[0] if grid.trend > 0 else log[0] + grid.points.take(0).rise_below
            top = np.full(len(grid.ts) + 1, self.maximum)
            for start, bound in self._upper_bounds().items():
                top[1:] = np.where(grid.ts >= start, np.fmin(top[1:], bound), top[1:])
            chord_gap = spans.width * spans.width * 0.5 * spans.concavity_bound
            rows = [
                np.hstack([below.high, log.high[:-1], top[-1]]),
                np.hstack([below.high, log.high[1:], top[-1]]),
                np.hstack([1e-300, chord_gap.high, 1e-300]),
                np.hstack([np.inf, spans.second_derivative.high, np.inf]),
                top,
            ]
            ends = np.append(-np.inf, grid.ts), np.append(grid.ts, np.inf)
            self._bounds = SpanBounds(*ends, *np.fmin(rows, np.inf))
        return self._bounds

    def rough_values(self, ts: Floats) -> Floats:
        """Return about l, l' and l'' at some t, as rows."""
        return _middles(self._points(ts))

    def enclose_second_derivative(self, ts: Iterable[float]) -> None:
        """Enclose l'' around each of some t. One call for many costs little more than for one."""
        centres = np.sort([t for t in ts if self._second_near(t) is None])
        if n := len(centres := centres[np.diff(centres, prepend=-np.inf) > HALF_SPAN / 4]):
            low, high = centres - HALF_SPAN, centres + HALF_SPAN
            points = self._points(np.concatenate([low, high]))
            spans = self._curve.spans(points.take(slice(n)), points.take(slice(n, None)))
            balls = (spans.second_derivative[i].ball() for i in range(n))
            self._seconds += zip(low.tolist(), high.tolist(), balls, strict=True)

    def expansion(self, t: arb, bits: int, tolerance: arb) -> Expansion:
        """Return an expansion about a point within `tolerance` of t: an earlier one, if any is."""
        known, t = self._expansions.setdefault(bits, []), t.mid()
        for one in known:
            if abs(one.point.t - t) < tolerance:
                return one
        if self._second_near(float(t)) is None:
            self.enclose_second_derivative([float(t)])
        if (second := self._second_near(float(t))) is None:
            raise Imprecise
        known.append(Expansion(self.curve(bits).at(t), *second))
        return known[-1]

    def _check_reach(self, t: float, most: int, count: int) -> None:
        """Refuse an m so far above a large count that no large-count kernel serves."""
        clones = t + float((self._curve.rate / self._curve.size).log())  # their logarithm
        if count > most and clones > math.log(count) + _FAR_ABOVE:
            raise LimitError(
                f"the design puts the m of {self.name} far above its counts, where the limit for a"
                f" count is {most:,}. Fit the groups apart, to see whether the design suits them"
            )

    def _upper_bounds(self) -> dict[float, float]:
        """Return a bound on l from each t upward that has been the grid's last point."""
        if (t := float(self._grid.ts[-1])) not in self._tops:
            with working_precision(self._curve.bits):
                self._tops[t] = float(Intervals.of(self._curve.upper_bound_from(arb(t))).high)
        return self._tops

    def _second_near(self, t: float) -> tuple[float, float, arb] | None:
        near = (s for s in self._seconds if s[0] + HALF_SPAN / 2 < t < s[1] - HALF_SPAN / 2)
        return next(near, None)

    def _points(self, ts: Floats) -> Points:
        with working_precision(self._curve.bits):
            return self._curve.points(ts, _is_accurate)


def _middles(points: Points) -> Floats:
    second = points.weighted_variance.middle - points.curvature_bound.middle
    return np.array([points.log.middle, points.derivative.middle, second])


def _is_accurate(points: Points) -> Mask:
    """Return which points have l and l'' to about 6 digits. That decides only the work done."""
    error = points.log.width + points.weighted_variance.width
    accurate: Mask = error < 2.0**-20 * (1 + points.curvature_bound.low)
    return accurate
