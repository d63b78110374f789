"""Cells that contain every (s, rho) at which log L is near its maximum, by branch and bound.

s, rho, U, g and log L = F - U are defined in this package's `__init__.py`. A *strip* lies between
two slices. In it, p is the share of the way across, and v = s + (the chord of g). So v = log U on
the two slices, and v >= log U between them. A *cell* is the part of a strip between two values of
v: a parallelogram in (s, rho), on which F is convex. Three bounds cover a strip, and need only
values of log L on its two slices:

- in a cell, `Cover._cells_between`;
- for all v below some value, `Cover._tail`;
- for all s above some value, `Slice.below_level_from`.

See "The cover" in docs/derivations/joint.md.
"""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise
from ldexact.inference.curve.evaluator import Point
from ldexact.inference.joint.surface import Slice, Surface
from ldexact.tuning import joint_fits

_STRIDE = 0.5  # the grid in v. It is a power of 2, so the ends of cells are exact as floats
_ROUNDING = 1e-6  # far more than any other v loses as a float; it is added in the safe direction
_FAR_BELOW = 40  # this far below the level, a point's upper bound is not worth lowering
_ROUGH = 0.01  # the radius of a point that only bounds cells


class FitnessStrip(NamedTuple):
    """The values of rho from one slice to another."""

    low: Slice
    high: Slice
    chord_gap: arb  # B: the chord of g exceeds g by at most 4 p (1 - p) B

    @property
    def ends(self) -> tuple[Slice, Slice]:
        return self.low, self.high


class Cell(NamedTuple):
    """The part of a strip from v = `bottom` to `top`, on which log L <= `upper_bound`."""

    strip: FitnessStrip
    bottom: float  # -inf for a tail
    top: float
    upper_bound: arb

    def corners(self) -> list[tuple[Slice, arb]]:
        """Return each corner as its slice and its s."""
        return [(end, v - end.log_mass) for end in self.strip.ends for v in (self.bottom, self.top)]


class Cover:
    """Cells that contain every point within `drop` of the maximum, for rho between two `ends`.

    `start` is a high point at any fitness in that range, and `bits` the precision of the slices.

    Attributes
    ----------
    cells
        Bounded cells, each small enough for its bound to be close to its corners.
    tails
        Cells that reach down to m = 0, and in which U is negligible. They arise only where L is not
        small at m = 0, as with a background.
    best
        A value of log L that some point is proven to reach. So a cell is dropped only if it is
        below `best - drop`, which is at most the true level.
    """

    def __init__(
        self,
        surface: Surface,
        ends: tuple[sympy.Rational, sympy.Rational],
        start: Point,
        drop: arb,
        bits: int,
    ) -> None:
        self._surface, self._drop, self._bits = surface, drop, bits
        self.best, self._best_v = start.log.lower(), float(start.expected_clones.log())
        self._tail_top = -bits / 6  # below this v, a tail is kept without being divided
        self._slack, relative_width, useful_gap = joint_fits.cover_settings()
        relative_width = min(relative_width, 0.5)  # a frame's bound must stay clear of rho = 0
        order, kept = count(), []
        # Each strip waits with a range of v, outside which it is already proven to be too low.
        # The most promising goes first, so that `best` rises early.
        heap = [(0.0, next(order), self._strip(*ends), -math.inf, math.inf)]
        while heap:
            _, _, strip, bottom, top = heapq.heappop(heap)
            gap, promise = strip.chord_gap, math.inf
            if gap < useful_gap:
                if not (cells := self._cells(strip, bottom, top)):
                    continue
                bottom, top = min(c.bottom for c in cells), max(c.top for c in cells)
                narrow = float(strip.high.rho / strip.low.rho) <= 1 + relative_width
                if narrow and gap * math.exp(top) < self._slack:
                    kept += cells
                    continue
                promise = max(float(c.upper_bound - gap * math.exp(c.top)) for c in cells)
            bottom -= float(gap) + _ROUNDING  # a half's chord, and so its v, is lower by 0 to B
            for half in self._halves(strip):
                heapq.heappush(heap, (-promise, next(order), half, bottom, top))
        kept = [cell for cell in kept if not self._is_too_low(cell)]
        self.cells = [cell for cell in kept if cell.bottom > -math.inf]
        self.tails = [cell for cell in kept if cell.bottom == -math.inf]

    def _is_too_low(self, cell: Cell) -> bool:
        return bool(cell.upper_bound < self.best - self._drop)

    def _strip(self, low: sympy.Rational, high: sympy.Rational) -> FitnessStrip:
        """Return a strip with its B.

        For a convex g, chord - g <= p (1 - p) (high - low) (g'(high) - g'(low)). The secants just
        outside the strip bound those two derivatives from outside.
        """
        step = min(high - low, low) / 16
        slices = [self._surface.slice(r, self._bits) for r in (low - step, low, high, high + step)]
        before, first, last, after = (one.log_mass for one in slices)
        gap = (after - last - first + before) * accurate_ball((high - low) / step) / 4
        if not gap.is_finite():
            raise Imprecise
        return FitnessStrip(slices[1], slices[2], gap.abs_upper())

    def _halves(self, strip: FitnessStrip) -> list[FitnessStrip]:
        low, high = strip.low.rho, strip.high.rho
        middle = sympy.Rational(joint_fits.strip_middle(*(Fraction(r.p, r.q) for r in (low, high))))
        if not low < middle < high:
            middle = (low + high) / 2
        return [self._strip(low, middle), self._strip(middle, high)]

    def _cells(self, strip: FitnessStrip, bottom: float, top: float) -> list[Cell]:
        """Return the cells that may reach the level, given that no v outside bottom to top does.

        Going down from the top, it stops at `bottom`, or where the rest is a tail that is too low
        or negligible.
        """
        # g falls, so its chord is at most g(low), and every v above this has a large enough s.
        v = strip.high.below_level_from(self.best - self._drop) + strip.low.log_mass
        if not v.is_finite():
            raise Imprecise
        top = math.ceil(min(top, float(v.upper()) + _ROUNDING) / _STRIDE) * _STRIDE
        for end in strip.ends:
            end.expect(min(top, self._best_v + _STRIDE) - end.log_mass)
        found: list[Cell] = []
        while top > bottom:
            if bottom == -math.inf:
                if self._is_too_low(tail := self._tail(strip, top)):
                    break
                if top < self._tail_top:
                    return [*found, tail]
            found += self._cells_between(strip, top - _STRIDE, top)
            top -= _STRIDE
        return [cell for cell in found if not self._is_too_low(cell)]

    def _tail(self, strip: FitnessStrip, top: float) -> Cell:
        """Return the cell of all v <= top.

        There log L < F. F rises with v and is convex across the strip, so it is at most the larger
        of its values at the two upper corners, which are log L + exp(top).
        """
        low, high = (self._at(end, top, 0).upper_bound for end in strip.ends)
        return Cell(strip, -math.inf, top, (low.max(high) + arb(top).exp()).upper())

    def _cells_between(self, strip: FitnessStrip, bottom: float, top: float) -> Iterator[Cell]:
        """Yield the parts of one cell that may reach the level, bisecting in v while that helps.

        Let h = top - bottom, and q be the share of the way up. F is at most the bilinear
        interpolant of its corners. U is at least the interpolant of its own, less

            exp(top) (q (1 - q) h^2 / 2 + 4 p (1 - p) B).

        So log L exceeds the interpolant of its corners by at most that: a parabola each way.
        """
        clones = arb(top).exp()
        along, across = clones * arb(top - bottom) ** 2 / 8, clones * strip.chord_gap  # the heights
        margin = (along + across).min(_FAR_BELOW)
        low, high = (
            parabola_maximum(
                self._at(end, bottom, margin).upper_bound,
                self._at(end, top, margin).upper_bound,
                4 * along,
            )
            for end in strip.ends
        )
        cell = Cell(strip, bottom, top, parabola_maximum(low, high, 4 * across))
        if self._is_too_low(cell):
            return
        if along > self._slack / 2 and along > across / 2:
            middle = (bottom + top) / 2
            yield from self._cells_between(strip, middle, top)
            yield from self._cells_between(strip, bottom, middle)
        else:
            yield cell

    def _at(self, end: Slice, v: float, margin: arb | int) -> Point:
        """Evaluate a corner, roughly or to `margin` below the level, and raise `best` if it can."""

        def suffices(point: Point) -> bool:
            far_below = point.upper_bound + margin < self.best - self._drop
            return bool(far_below or point.log.rad() < _ROUGH)

        point = end.value(v - end.log_mass, suffices)
        if not point.upper_bound.is_finite():
            raise Imprecise
        if point.log.lower() > self.best:
            self.best, self._best_v = point.log.lower(), v
        return point


def parabola_maximum(left: arb, right: arb, c: arb) -> arb:
    """Return an upper bound on (1 - p) left + p right + c p (1 - p) for p in [0, 1], and c >= 0.

    The maximum is the larger end, plus (c - |left - right|)^2 / (4c) if c > |left - right|.
    The result is an exact number, or infinity.
    """
    if not c.is_finite():
        return arb.pos_inf()
    c = c.abs_upper()
    excess = (c - abs(left - right)).max(0)
    bound = left.max(right) + (excess * excess / (4 * c) if c > 0 else 0)
    return bound.upper() if bound.is_finite() else arb.pos_inf()
