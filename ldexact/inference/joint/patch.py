"""log L and log m on a parallelogram of (s, rho), as polynomials with proven errors.

A frame maps the square [-1, 1]^2 to the parallelogram, and bounds the functions far around it. A
patch interpolates them on that square, or on a small window of it.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from operator import mul
from typing import Any, NamedTuple

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.inference.joint.chebyshev import Interpolant, Jet, nodes, nodes_for
from ldexact.inference.joint.cover import Cell
from ldexact.inference.joint.surface import Chances, Slice, Surface

_REACHES = [sympy.Rational(5, 2) * 2**k for k in range(8)]  # of a frame's bound, in half-widths
_NEAREST_POLE = sympy.Rational(4, 5)  # of the way to rho = 0 that a bound may reach
_GROWTH = 16  # about the log of how much a culture's factor may grow within the reach
_MAX_NODES = 150


class Jets(NamedTuple):
    """What the search needs at a point, or over a box. Derivatives are in a frame's x and y."""

    log: Jet  # of the likelihood
    log_m: Jet
    rho: Jet


class Tilt(NamedTuple):
    """A plane that the log of a function stays below, within a frame's reach."""

    top: arb
    x: arb
    y: arb
    growth: float  # about how far below it the log is on the square

    def at(self, x: arb, y: arb) -> arb:
        """Its height."""
        return self.top + self.x * x + self.y * y


class Frame:
    """A parallelogram between two slices, along the lines of equal load, that holds some cells."""

    def __init__(
        self, surface: Surface, cells: list[Cell], low: Slice, high: Slice, bits: int
    ) -> None:
        self.surface, self.cells, self._bits = surface, cells, bits
        # Frames side by side share their slices if they have as many nodes.
        self._counts = surface.node_counts.setdefault((low.rho, high.rho), [])
        self._middle, self._half = (high.rho + low.rho) / 2, (high.rho - low.rho) / 2
        self._shear = ((low.log_mass - high.log_mass) / 2).mid()
        places = [s - self._shear * self._y(end.rho) for c in cells for end, s in c.corners()]
        first, last = min(map(arb.lower, places)), max(map(arb.upper, places))
        self._start = ((first + last) / 2).mid()
        self._width = (last - self._start).max(self._start - first).upper()
        self._load = math.exp(max(cell.top for cell in cells))
        self._share = max(low.largest_share, high.largest_share)

    def s(self, x: arb, y: arb) -> arb:
        """The s at (x, y)."""
        return self._start + self._width * x + self._shear * y

    def rho(self, y: arb) -> Jet:
        """The rho at y."""
        half, zero = accurate_ball(self._half), arb(0)
        return Jet(accurate_ball(self._middle) + half * y, zero, half, zero, zero, zero)

    def slice(self, y: arb, bits: int) -> tuple[Slice, arb]:
        """A slice that is as near to y as `bits` can tell, and its own y."""
        with working_precision(bits + 32):
            mantissa, exponent = self.rho(y).value.mid().man_exp()
        rho = int(mantissa) * sympy.Integer(2) ** int(exponent)
        return self.surface.slice(rho, bits), self._y(rho)

    def size_ratio(self, reach: sympy.Rational) -> tuple[float, float]:
        """In x and in y, how large the frame is for a bound at this reach: 1 is about the most."""
        u, shift = max(1.0, self._load * self._share), float(reach * self._width)
        along = u * (math.expm1(min(shift, 50)) - shift) / (_GROWTH / 2)
        if reach * self._half > _NEAREST_POLE * self._middle:
            return along, math.inf
        return along, u * math.expm1(min(self._bulge(reach), 50)) / (_GROWTH / 2)

    @cached_property
    def reach(self) -> sympy.Rational:
        """How far the bound reaches."""
        reach = _REACHES[0]
        for further in _REACHES[1:]:
            if max(self.size_ratio(further)) > 1:
                break
            reach = further
        return reach

    @cached_property
    def tilts(self) -> list[Tilt]:
        """One for each function."""
        near, reach = self._corner_values(sympy.S.One), accurate_ball(self.reach)
        found = []
        for close, far in zip(near, self._corner_values(self.reach), strict=True):
            logs = [value.log() for _, _, value in close]
            b = ((logs[1] + logs[3] - logs[0] - logs[2]) / 4).mid()
            c = ((logs[2] + logs[3] - logs[0] - logs[1]) / 4).mid()
            tops = [value.abs_upper().log() - (b * x + c * y) * reach for x, y, value in far]
            if not all(map(arb.is_finite, [*logs, *tops])):
                raise Imprecise
            top = max(map(arb.upper, tops))
            found.append(Tilt(top, b, c, float(top - sum(logs) / 4)))
        return found

    @cached_property
    def whole(self) -> "Patch":
        """A rough patch of the whole square."""
        flatness = min(1.0, self._load * self._bulge(sympy.S.One))  # of log L in y
        error = arb(2) ** -(self._bits // 3) * max(flatness, 2.0**-self._bits)
        centre, half = (arb(0), arb(0)), arb(1 + 2.0**-10)
        n = self.nodes_for(centre, half, error)
        n = next((used for used in self._counts if n - 2 <= used <= n + 8), n)
        self._counts.append(n)
        return Patch(self, centre, half, n, self._bits)

    def room(self, centre: tuple[arb, arb]) -> arb:
        """How far the bound reaches from a point."""
        return accurate_ball(self.reach) - abs(centre[0]).max(abs(centre[1]))

    def nodes_for(self, centre: tuple[arb, arb], half: arb, error: arb) -> int:
        """How many nodes each way should give the gradient of log L about this error."""
        times = 1, 1, *self.surface.times
        growth = sum(n * arb(t.growth).exp() for n, t in zip(times, self.tilts, strict=True))
        return nodes_for(error * half / growth, self.room(centre) / half)

    def _y(self, rho: sympy.Rational) -> arb:
        return accurate_ball((rho - self._middle) / self._half)

    def _bulge(self, reach: sympy.Rational) -> float:
        """By how much the chord of `log_mass` over the reach is above its middle."""
        rhos = (self._middle + side * reach * self._half for side in (-1, 0, 1))
        low, middle, high = (self.surface.slice(rho, self._bits).log_mass for rho in rhos)
        return float((low + high) / 2 - middle)

    def _corner_values(self, reach: sympy.Rational) -> list[list[tuple[int, int, arb]]]:
        """For each function, the signs of x and y and its value, at four corners."""
        corners = []
        for y in (-1, 1):
            one = self.surface.slice(self._middle + y * reach * self._half, self._bits)
            for x in (-1, 1):
                s = self.s(accurate_ball(x * reach), accurate_ball(y * reach))
                values = _functions(one, s, one.at(s, lambda found: found.log.rad() < 0.01))
                corners.append([(x, y, value) for value in values])
        return [list(column) for column in zip(*corners, strict=True)]


def _functions(one: Slice, s: arb, chances: Chances) -> list[arb]:
    """The sums of exponentials that are interpolated: m, the load, and each outcome's factor."""
    return [(s - one.log_factor).exp(), chances.expected_clones, *chances.factors]


class Patch:
    """On the square of a frame that lies within `half` of `centre`, from n nodes each way."""

    def __init__(self, frame: Frame, centre: tuple[arb, arb], half: arb, n: int, bits: int) -> None:
        self.frame, self._centre, self._half = frame, centre, half
        room = frame.room(centre)
        if n > _MAX_NODES:
            raise Imprecise
        bits = self._bits = max(bits, 2 * n + 16)  # the coefficients of powers magnify noise
        with working_precision(max(ctx.prec, bits) + 32):
            xs, ys = ([middle + half * node for node in nodes(n)] for middle in centre)
            lines = [self._line(xs, y, room - half, bits) for y in ys]
        grids = [
            [[line[j][i] for line in lines] for j in range(n)] for i in range(len(frame.tilts))
        ]
        self._interpolant = Interpolant(grids, room / half, half)

    def _line(self, xs: list[arb], y: arb, room: arb, bits: int) -> list[list[arb]]:
        """The tilted functions along one y. Cauchy's bound covers the rounding of its rho."""
        one, own_y = self.frame.slice(y, bits)
        rounding = plus_or_minus((own_y - y) / (room - abs(own_y - y)))
        one.expect(self.frame.s(xs[0], own_y))
        accurate, line = arb(2) ** (24 - bits), []
        for x in xs:
            s = self.frame.s(x, own_y)
            values = _functions(one, s, one.at(s, lambda found: found.log.rad() < accurate))
            pairs = zip(values, self.frame.tilts, strict=True)
            line.append([value / tilt.at(x, own_y).exp() + rounding for value, tilt in pairs])
        return line

    def jets(self, x: arb, y: arb) -> Jets:
        """At balls of x and y within the window."""
        u, v = ((z - middle) / self._half for z, middle in zip((x, y), self._centre, strict=True))
        with working_precision(self._bits):
            logs = [jet.log() for jet in self._interpolant.jets(u, v)]
        log_m, log_load, *factors = (
            Jet(log.value + tilt.at(x, y), log.x + tilt.x, log.y + tilt.y, *log[3:])
            for log, tilt in zip(logs, self.frame.tilts, strict=True)
        )
        times = self.frame.surface.times
        total = (
            sum(map(mul, times, parts)) - expected_clones
            for expected_clones, *parts in zip(_exp(log_load), *factors, strict=True)
        )
        return Jets(Jet(*total), log_m, self.frame.rho(y))


def _exp(log: Jet) -> Jet:
    parts = 1, log.x, log.y, log.xx + log.x * log.x, log.xy + log.x * log.y, log.yy + log.y * log.y
    size = log.value.exp()
    return Jet(*(size * part for part in parts))


def frames(surface: Surface, cells: list[Cell], bits: int) -> Iterator[Frame]:
    """Frames that hold all the cells, each small enough for a patch of moderate degree."""
    cells = sorted(cells, key=lambda cell: cell.strip.low.rho)
    if not cells:
        return
    low, high = cells[0].strip.low, cells[-1].strip.high
    rhos = [cell.strip.low.rho for cell in cells]
    if (
        rhos[0] != rhos[-1]
        and Frame(surface, cells, low, high, bits).size_ratio(_REACHES[0])[1] > 1
    ):
        for half in _halves(cells, rhos):
            yield from frames(surface, half, bits)
        return
    pending = [sorted(cells, key=lambda cell: cell.top)]
    while pending:
        frame = Frame(surface, pending.pop(), low, high, bits)
        tops = [cell.top for cell in frame.cells]
        if tops[0] != tops[-1] and frame.size_ratio(_REACHES[0])[0] > 1:
            pending += _halves(frame.cells, tops)
        else:
            yield frame


def _halves(cells: list[Cell], keys: list[Any]) -> tuple[list[Cell], list[Cell]]:
    """Cells in the order of their keys, split where the middle one of the distinct keys starts."""
    distinct = sorted(set(keys))
    cut = keys.index(distinct[len(distinct) // 2])
    return cells[:cut], cells[cut:]
