"""Makes and splits the cells of cells.py, so that they cover every point of high likelihood.

s, y, F, U and Z are defined in this package's `__init__.py`. x is s less a *shift*, which is linear
in y between fixed *knots*, and makes x about the log of the mean number of clones. U then changes
little at a fixed x. See "The cover" in docs/derivations/joint.md.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ldexact.balls.floats import Floats, Intervals, Mask
from ldexact.balls.precision import Imprecise
from ldexact.inference.joint.cells import Cells, M, Y, gap_in_s, gap_in_y
from ldexact.inference.joint.parameters import BACKGROUND
from ldexact.inference.joint.surface import Surface
from ldexact.tuning import joint_fits

_FITNESS_KNOTS = 1.0, 3.0, 8.0, 16.0, 32.0, 64.0, 160.0, 400.0  # of y; no ratio reaches 5
_FAR_BELOW = 3  # a corner this far below the level, and U / 256 further, needs no accuracy
_NEAR = 10  # between slices with a corner within this of the level, all counts get rows at once
_MAX_CELLS = 100_000
_LEAST_GAP = 2.0**-44  # below this, the errors of floats hide what splitting a cell would gain


class Cover:
    """`cells` contain every point whose log L is within `drop` of the maximum.

    `best` is a value that log L is proven to reach. It must be given as finite, and only rises.
    """

    def __init__(self, surface: Surface, best: float, drop: float) -> None:
        self._surface, self.best, self._drop = surface, best, drop
        self._known: dict[float, dict[float, tuple[float, float]]] = {}  # F, by y and x
        knots: Sequence[float] = _FITNESS_KNOTS
        if surface.parameter is BACKGROUND:
            top = math.ceil(self._log_largest_scale(Intervals.of(np.ones(len(surface.times)))))
            knots = [float(y) for y in range(top - 4, top + 1)]
        self._knots = np.array(knots)
        self._shifts = np.array([-float(surface.slice(y).log_means[1]) for y in knots])
        if surface.parameter is BACKGROUND:  # a tail in y keeps its s, so the shift must not vary
            self._shifts[:] = self._shifts[0]
        self.cells = self._rough(self._evaluated(self._first_ends()))

    @property
    def level(self) -> float:
        """A number that is at most the maximum less the drop."""
        return float((Intervals.of(self.best) - self._drop).low)

    def split(self, cells: Cells) -> Cells:
        """Return smaller cells that cover the same points. A step in y costs more than one in x."""
        ends, slack = cells.ends, cells.slack
        if len(cells) > _MAX_CELLS or not (slack.max(0) > _LEAST_GAP).all():
            raise Imprecise
        in_x = slack[M] > slack[Y] / 8
        in_y = (slack[Y] > slack[M]) | ~in_x
        wanted = np.array([in_x, in_x & (slack[M] > slack[Y]), in_y])
        for step, axis in enumerate((M, M, Y)):
            chosen = wanted[step]
            lower, upper = ends[..., chosen], ends[..., chosen]
            low, high = lower[axis]
            lower[axis, 1] = upper[axis, 0] = np.where(low > -math.inf, (low + high) / 2, high - 1)
            ends = np.concatenate([ends[..., ~chosen], lower, upper], -1)
            wanted = np.hstack([wanted[:, ~chosen], wanted[:, chosen], wanted[:, chosen]])
        return self._evaluated(ends)

    def falls_from_edge(self, cells: Cells, axis: int) -> Mask:
        """Return which cells are tails of an axis, on which log L falls as m or b rises from 0."""
        found: Mask = cells.tails[axis] & ~cells.tails[1 - axis]
        if found.any():
            of_F, of_U = self.tail_derivatives(cells[found], axis)
            found[found] = of_F < of_U
        return found

    def tail_derivatives(self, tails: Cells, axis: int) -> tuple[Floats, Floats]:
        """Return an upper bound on dF/dw on some tails of one axis, and a lower bound on dU/dw.

        w is e^x or e^y, over its value at the top of the tail. Each Z is convex in w, so its
        derivative on the tail is at most D = (Z(e) - Z(1)) / (e - 1), and Z >= Z(1) - D there.
        Across a tail of b, log Z(0) is convex in s, so it is above the secant from an equal step
        before. D over the exponential of that line is largest at an end. That loses only a term of
        second order in the tail's width.
        """
        top = (slice(None), 1) if axis == Y else (1, slice(None))
        s, y = tails.s[top], tails.y[top]
        here = self._log_factors(s, y)
        above = self._log_factors(s + 1.0, y) if axis == M else self._log_factors(s, y, 1)
        z, later = (here - here.high[:, :1]).exp(), (above - here.high[:, :1]).exp()
        rise = (later - z) / (Intervals.of(1.0).exp() - 1.0)
        ratios = rise[:, 0].max(rise[:, 1]) / (z - rise)[:, 0].min((z - rise)[:, 1])
        if axis == Y:
            before = (self._log_factors(s[:1] * 2.0 - s[1:], y[:1]) - here.high[:, :1]).exp()
            first = (z - rise)[:, 0]
            by_secant = rise[:, 0].max(rise[:, 1] * before[:, 0] / first) / first
            ratios = Intervals.of(np.fmin(ratios.high, by_secant.high))
        mean = tails.means[1 + axis][top]
        least = mean[0].min(mean[1]) - Intervals.of(tails.gaps[1 - axis, 1 + axis]) / 4.0
        return self._surface.total(ratios).high, least.low

    def _rough(self, cells: Cells) -> Cells:
        """Split cells until each is below the level, or its bound is near its corners."""
        done, enough = cells[np.zeros(len(cells), bool)], joint_fits.rough_slack()
        while True:
            cells = cells[~(cells.upper_bound() < self.level)]
            small = cells.slack.max(0) < enough
            done += cells[small]
            if small.all():
                return done[~(done.upper_bound() < self.level)]
            cells = self.split(cells[~small])

    def _first_ends(self) -> Floats:
        """Return cells that cover all of each strip between knots, up to where L is too low."""
        found, knots = [], self._knots.tolist()
        strips = list(pairwise(knots))
        if self._surface.parameter is BACKGROUND:
            strips.append((-math.inf, knots[0]))
        for strip in strips:
            ys = np.maximum(strip, knots[0])
            rates = self._surface.slice(ys[0]).rates.min(self._surface.slice(ys[1]).rates)
            top = self._log_largest_scale(rates) - self._shift(ys)
            xs = [-math.inf, *(k / 2 for k in range(0, max(1, math.ceil(2 * top.high.max()) + 1)))]
            found += [(pair, strip) for pair in pairwise(xs)]
        return np.array(found).transpose(1, 2, 0)

    def _log_largest_scale(self, rates: Intervals) -> float:
        """Return a v such that log L is below the level if each count is >= Poisson(rate e^v).

        By Chernoff's bound, such a count is at most r with a probability of at most
        2^r exp(-rate e^v / 2). Any set of cultures bounds L, and the best of five is taken.
        """
        surface, best = self._surface, math.inf
        usable = np.flatnonzero([not one.outcome.censored for one in surface.observations])
        order = usable[np.argsort(surface.counts[usable] / rates.low[usable])]
        for size in {max(1, len(order) * quarter // 4) for quarter in range(5)}:
            chosen = order[:size]
            counts = Intervals.of(np.nextafter(surface.counts[chosen].astype(float), math.inf))
            excess = (counts * Intervals.of(2.0).log()).weighted_sum(surface.times[chosen])
            scale = (excess - self.level) * 2.0 / rates[chosen].weighted_sum(surface.times[chosen])
            best = min(best, float(scale.log().high))
        if not best < math.inf:
            raise Imprecise
        return best

    def _shift(self, ys: Floats, strips_of: Floats | None = None) -> Intervals:
        """Return s - x at some y, on the lines that hold just above the values `strips_of`."""
        knots, shifts = self._knots, self._shifts
        above = np.searchsorted(knots, ys if strips_of is None else strips_of, "right")
        k = np.clip(above, 1, len(knots) - 1)
        slope: Intervals = (Intervals.of(shifts[k]) - shifts[k - 1]) / (knots[k] - knots[k - 1])
        return slope * (Intervals.of(ys) - knots[k - 1]) + Intervals.of(shifts[k - 1])

    def _evaluated(self, ends: Floats) -> Cells:
        """Return the cells with these ends, and raise `best` to their highest corner."""
        surface, tails = self._surface, ends[:, 0] == -math.inf
        x, y = np.where(ends > -math.inf, ends, ends[:, 1:])
        corner_x, corner_y = np.broadcast_arrays(x[:, None], y[None])
        s = self._shift(corner_y) + corner_x
        means = surface.means(s, corner_y)

        # The gap in y needs a slice on either side, and is taken on the side with the larger x.
        margin = np.where(tails[Y], 1, y[1] - y[0]) / 4
        before, after = y[0] - margin, y[1] + margin
        known = np.unique([*self._known, *y.flat])
        known = np.array([min(before.min(), known[0]), *known, max(after.max(), known[-1])])
        before = known[np.searchsorted(known, before, "right") - 1]
        four = np.array([before, *y, known[np.searchsorted(known, after)]])
        side = surface.means(self._shift(four, y[0]) + x[1], four)
        in_y = gap_in_y(Intervals(side.low.swapaxes(0, 1), side.high.swapaxes(0, 1)), four[:, None])
        in_x = gap_in_s(means[:, 1, 0].max(means[:, 1, 1]), Intervals.of(x[1]) - x[0])
        gaps = np.array([in_x.high * surface.powers[:, None], np.where(tails[Y], 0, in_y.high)])
        vanishes = np.where(surface.powers[:, None] > 0, tails[M], tails[Y])

        F = self._F_at_corners(corner_x, corner_y, s, means.middle[1:].sum(0))
        cells = Cells(ends, s, F, means, gaps, 1.0 - vanishes)
        logs = np.nan_to_num(cells.log.low, nan=-math.inf)
        if logs.max() > self.best:
            self.best = float(logs.max())
            surface.clones = float(means.high[1].flat[logs.argmax()])
        if (near := cells.y[logs > self.level - _NEAR]).size:
            surface.near = min(near.min(), surface.near[0]), max(near.max(), surface.near[1])
        return cells

    def _F_at_corners(self, xs: Floats, ys: Floats, s: Intervals, U: Floats) -> Intervals:
        """Return F at some points, each of which is computed once.

        The points are written as y + i x, only so that numpy can sort them and drop repeats.
        """
        points, first, index = np.unique(ys + 1j * xs, return_index=True, return_inverse=True)
        s, U = Intervals(s.low.flat[first], s.high.flat[first]), U.flat[first]
        floors = self.level + U - (_FAR_BELOW + U / 256)
        found: list[tuple[float, float]] = []
        for y in np.unique(points.real).tolist():
            known, on_slice = self._known.setdefault(y, {}), np.flatnonzero(points.real == y)
            wanted = points.imag[on_slice].tolist()
            if (new := on_slice[[x not in known for x in wanted]]).size:
                F = self._surface.total(self._surface.slice(y).log_factors(s[new], floors[new]))
                known.update(
                    zip(points.imag[new].tolist(), zip(F.low, F.high, strict=True), strict=True)
                )
            found += map(known.__getitem__, wanted)
        return Intervals(*np.array(found).T)[index.reshape(xs.shape)]

    def _log_factors(self, s: Intervals, ys: Floats, dy: int = 0) -> Intervals:
        """Return each observation's log Z, along a new first axis, at some points (s, y + dy)."""
        logs = Intervals(*np.empty((2, len(self._surface.times), *ys.shape)))
        for y in np.unique(ys).tolist():
            found = self._surface.slice(Fraction(y) + dy).log_factors(s[ys == y])
            logs.low[:, ys == y], logs.high[:, ys == y] = found.low, found.high
        return logs
