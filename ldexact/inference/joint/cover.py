"""Cells that cover every (m, fitness) whose likelihood is near the maximum, by branch and bound.

A strip lies between two slices. In it, v is s plus the chord of `log_mass`: on the two slices that
is the log of the load, and between them it is a little more.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise
from ldexact.inference.curve.span import Point
from ldexact.inference.joint.surface import Chances, Slice, Surface

_STRIDE = 0.5  # in v
_SLACK = 1.0  # by which a kept cell's bound may exceed its corners, from each direction
_WIDEST = sympy.Rational(3, 2)  # a kept strip's ends, as a ratio
_HOPELESS_BULGE = 0.15  # a strip with more is split unseen
_ROUNDING = 1e-6  # far more than a v loses as a float
_DEEP = 40  # this far below the level, a point's ceiling is not worth lowering
_ROUGH = 0.01  # the radius of a point that only bounds cells


def under_arch(left: arb, right: arb, rise: arb) -> arb:
    """An upper bound on (1 - p) left + p right + 4 p (1 - p) rise, for p in [0, 1]."""
    curvature_bound = (4 * rise).abs_upper()
    excess = (curvature_bound - abs(left - right)).max(0)
    bound = left.max(right) + (
        excess * excess / (4 * curvature_bound) if curvature_bound > 0 else 0
    )
    return bound.upper() if bound.is_finite() else arb.pos_inf()


@dataclass(frozen=True)
class Strip:
    """The values of rho between two slices."""

    low: Slice
    high: Slice
    bulge: arb  # the chord of `log_mass` is above it by at most 4 p (1 - p) times this

    @property
    def ends(self) -> tuple[Slice, Slice]:
        return self.low, self.high


class Cell(NamedTuple):
    """The part of a strip from v = `bottom` to `top`, where log L is at most `upper_bound`."""

    strip: Strip
    bottom: float  # -inf for a tail
    top: float
    upper_bound: arb

    def corners(self) -> list[tuple[Slice, arb]]:
        """Each as a slice and an s."""
        return [(end, v - end.log_mass) for end in self.strip.ends for v in (self.bottom, self.top)]


class Cover:
    """All points within `drop` of the maximum lie in `cells` or in `tails`.

    A tail is a cell next to m = 0 whose load is negligible. `best` is a lower bound on the maximum.
    `start` is a high point at any fitness in the range.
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
        self._negligible = -bits / 6  # the v at which a tail starts
        order, kept = count(), []
        heap = [(0.0, next(order), self._strip(*ends), -math.inf, math.inf)]
        while heap:
            _, _, strip, bottom, top = heapq.heappop(heap)
            promise = math.inf
            if strip.bulge < _HOPELESS_BULGE:
                if not (cells := self._cells(strip, bottom, top)):
                    continue
                bottom, top = min(c.bottom for c in cells), max(c.top for c in cells)
                narrow = strip.high.rho <= _WIDEST * strip.low.rho
                if narrow and strip.bulge * math.exp(top) < _SLACK:
                    kept += cells
                    continue
                promise = max(float(c.upper_bound - strip.bulge * math.exp(c.top)) for c in cells)
            bottom -= float(strip.bulge) + _ROUNDING  # a half's chord is lower
            for half in self._halves(strip):
                heapq.heappush(heap, (-promise, next(order), half, bottom, top))
        kept = [cell for cell in kept if not cell.upper_bound < self.best - drop]
        self.cells = [cell for cell in kept if cell.bottom > -math.inf]
        self.tails = [cell for cell in kept if cell.bottom == -math.inf]

    def _strip(self, low: sympy.Rational, high: sympy.Rational) -> Strip:
        """By convexity, the secants just outside are steeper and flatter than any slope inside."""
        step = min(high - low, low) / 16
        slices = [self._surface.slice(r, self._bits) for r in (low - step, low, high, high + step)]
        before, first, last, after = (one.log_mass for one in slices)
        bulge = (after - last - first + before) * accurate_ball((high - low) / step) / 4
        if not bulge.is_finite():
            raise Imprecise
        return Strip(slices[1], slices[2], bulge.abs_upper())

    def _halves(self, strip: Strip) -> list[Strip]:
        low, high = strip.low.rho, strip.high.rho
        unit = sympy.Integer(2) ** math.floor(math.log2((high - low) / 64))
        middle = unit * (round(math.sqrt(low * high) / float(unit) - 0.5) + sympy.Rational(1, 3))
        return [self._strip(low, middle), self._strip(middle, high)]

    def _cells(self, strip: Strip, bottom: float, top: float) -> list[Cell]:
        """Those that may reach the level, given that none outside `bottom` to `top` does."""
        v = strip.high.low_from(self.best - self._drop) + strip.low.log_mass
        if not v.is_finite():
            raise Imprecise
        top = math.ceil(min(top, float(v) + _ROUNDING) / _STRIDE) * _STRIDE
        for end in strip.ends:
            end.expect(min(top, self._best_v + _STRIDE) - end.log_mass)
        found: list[Cell] = []
        while top > bottom:
            if bottom == -math.inf:
                tail = self._tail(strip, top)
                if tail.upper_bound < self.best - self._drop:
                    break
                if top < self._negligible:
                    return [*found, tail]
            found += self._refined(strip, top - _STRIDE, top)
            top -= _STRIDE
        return [cell for cell in found if not cell.upper_bound < self.best - self._drop]

    def _tail(self, strip: Strip, top: float) -> Cell:
        """log L is less than log L + load, which rises with v."""
        low, high = (self._at(end, top, 0) for end in strip.ends)
        return Cell(
            strip, -math.inf, top, (low.upper_bound.max(high.upper_bound) + arb(top).exp()).upper()
        )

    def _refined(self, strip: Strip, bottom: float, top: float) -> Iterator[Cell]:
        expected_clones = arb(top).exp()
        along, across = expected_clones * (top - bottom) ** 2 / 8, expected_clones * strip.bulge
        sides = [
            [self._at(end, v, (along + across).min(_DEEP)).upper_bound for v in (bottom, top)]
            for end in strip.ends
        ]
        low, high = (under_arch(left, right, along) for left, right in sides)
        cell = Cell(strip, bottom, top, under_arch(low, high, across))
        if cell.upper_bound < self.best - self._drop:
            return
        if along > _SLACK / 2 and along > across / 2:
            middle = (bottom + top) / 2
            yield from self._refined(strip, middle, top)
            yield from self._refined(strip, bottom, middle)
        else:
            yield cell

    def _at(self, end: Slice, v: float, margin: arb | int) -> Chances:
        def suffices(point: Chances) -> bool:
            return bool(
                point.upper_bound + margin < self.best - self._drop or point.log.rad() < _ROUGH
            )

        point = end.at(v - end.log_mass, suffices)
        if not point.upper_bound.is_finite():
            raise Imprecise
        if point.log.lower() > self.best:
            self.best, self._best_v = point.log.lower(), v
        return point
