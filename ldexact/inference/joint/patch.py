"""log L and log m on a parallelogram of (s, rho), with their gradients and Hessians, in balls.

A *frame* is a parallelogram that contains some cells of the cover. It has coordinates (x, y) in
[-1, 1]^2, which are affine in (s, rho), and rho depends on y alone. A *patch* interpolates on that
square, or on a small window of it.

What is interpolated is not log L, but the *functions* m, U and each outcome's factor. Each is a sum
of exponentials (see this package's `__init__.py`), so its logarithm is convex in (x, y). If that
logarithm is below a plane at the four corners of a larger square, it is therefore below the plane
on all of that square. The function over exp(plane) is then at most 1 in modulus wherever the real
parts of x and y lie in that square, which is what chebyshev.py needs. The factors are interpolated
one by one because their product varies far faster. See "Patches" in docs/derivations/joint.md.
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
from ldexact.inference.curve.evaluator import Point
from ldexact.inference.joint.chebyshev import Interpolant, Jet, nodes, truncation_errors
from ldexact.inference.joint.cover import Cell
from ldexact.inference.joint.surface import Slice, Surface
from ldexact.tuning import joint_fits

_LEAST_RADIUS = sympy.Rational(5, 2)  # of a frame's bound, so that interpolation converges quickly
_MAX_NODES = 150  # each way
_GUARD_BITS = 32  # for the nodes


class FrameJets(NamedTuple):
    """What extremes.py needs at a point, or over a box. Derivatives are in a frame's x and y."""

    log: Jet  # log L
    log_m: Jet
    rho: Jet


class BoundingPlane(NamedTuple):
    """A plane that is above the logarithm of a function, wherever |x|, |y| <= a frame's radius."""

    centre: arb  # its height at (0, 0)
    x: arb  # its derivative in x
    y: arb
    clearance: float  # about how far it is above that logarithm on the frame itself

    def at(self, x: arb, y: arb) -> arb:
        """Return its height at (x, y)."""
        return self.centre + self.x * x + self.y * y


class Frame:
    """A parallelogram from one slice to another that contains some cells.

    Its other two sides follow the lines of equal U, as the ridge of the likelihood roughly does.
    It contains the corners of each cell, and so the cell.
    """

    def __init__(
        self, surface: Surface, cells: list[Cell], low: Slice, high: Slice, bits: int
    ) -> None:
        self.surface, self.cells, self._bits = surface, cells, bits
        self.multiplicities = low.multiplicities
        self._node_counts = surface.node_counts.setdefault((low.rho, high.rho), [])
        self._middle, self._half_width = (high.rho + low.rho) / 2, (high.rho - low.rho) / 2
        self._shear = ((low.log_mass - high.log_mass) / 2).mid()
        places = [s - self._shear * self.y(end.rho) for c in cells for end, s in c.corners()]
        first, last = min(map(arb.lower, places)), max(map(arb.upper, places))
        self._centre = ((first + last) / 2).mid()
        self._half_length = (last - self._centre).max(self._centre - first).upper()
        # Rough sizes, for tuning only: the largest U, and one culture's part of it.
        self._all_clones = math.exp(max(cell.top for cell in cells))
        self._clones = self._all_clones * max(low.largest_share, high.largest_share)
        self._relative_width = float(self._half_width / self._middle)

    def s(self, x: arb, y: arb) -> arb:
        """Return the s at (x, y)."""
        return self._centre + self._half_length * x + self._shear * y

    def rho(self, y: arb) -> Jet:
        """Return the jet of rho at y."""
        half, zero = accurate_ball(self._half_width), arb(0)
        return Jet(accurate_ball(self._middle) + half * y, zero, half, zero, zero, zero)

    def y(self, rho: sympy.Rational) -> arb:
        """Return the y at rho."""
        return accurate_ball((rho - self._middle) / self._half_width)

    def is_too_long(self) -> bool:
        """Return whether tuning advises a split in s."""
        return joint_fits.is_too_long(self._clones, float(self._half_length))

    def is_too_wide(self) -> bool:
        """Return whether it must be split in rho to keep rho > 0, or tuning advises that."""
        return not self._is_clear_of_zero(_LEAST_RADIUS) or joint_fits.is_too_wide(
            self._clones, self._relative_width, self._chord_gap
        )

    @cached_property
    def radius(self) -> sympy.Rational:
        """R: the functions are bounded wherever |x|, |y| <= R. On all of that square, rho > 0."""
        sizes = self._clones, float(self._half_length), self._relative_width
        advised = sympy.Rational(joint_fits.bound_radius(*sizes, self._chord_gap))
        for radius in (advised, _LEAST_RADIUS):
            if radius >= _LEAST_RADIUS and self._is_clear_of_zero(radius):
                return radius
        raise Imprecise

    @cached_property
    def planes(self) -> list[BoundingPlane]:
        """A bounding plane for each function.

        Any gradient would do, and it is taken from the frame's own corners. The plane is then
        lifted until it is above the function's logarithm at the four corners (+-R, +-R).
        """
        near, radius = self._corner_values(sympy.S.One), accurate_ball(self.radius)
        found = []
        for inner, outer in zip(near, self._corner_values(self.radius), strict=True):
            logs = [value.log() for _, _, value in inner]
            b = ((logs[1] + logs[3] - logs[0] - logs[2]) / 4).mid()
            c = ((logs[2] + logs[3] - logs[0] - logs[1]) / 4).mid()
            heights = [value.abs_upper().log() - (b * x + c * y) * radius for x, y, value in outer]
            if not all(map(arb.is_finite, [*logs, *heights])):
                raise Imprecise
            height = max(map(arb.upper, heights))
            found.append(BoundingPlane(height, b, c, float(height - sum(logs) / 4)))
        return found

    @cached_property
    def rough_patch(self) -> "Patch":
        """A patch of low accuracy on the whole frame, and a little beyond its edges."""
        error = joint_fits.rough_patch_error(self._all_clones * self._chord_gap(1), self._bits)
        centre, half = (arb(0), arb(0)), arb(1 + 2.0**-10)
        needed = self.node_count(centre, half, arb(error))
        n = max(needed - 2, joint_fits.shared_node_count(needed, self._node_counts), 1)
        self._node_counts.append(n)
        return Patch(self, centre, half, n, self._bits)

    def radius_around(self, centre: tuple[arb, arb]) -> arb:
        """Return the half-width of a square around a point on which the functions are bounded."""
        return accurate_ball(self.radius) - abs(centre[0]).max(abs(centre[1]))

    def node_count(self, centre: tuple[arb, arb], half: arb, error: arb) -> int:
        """Return how many nodes each way give the gradient of log L about this error on a window.

        It only aims for that error. A patch proves its own.
        """
        pairs = zip((1, 1, *self.multiplicities), self.planes, strict=True)
        allowed = error * half / sum(n * arb(plane.clearance).exp() for n, plane in pairs)
        radius = self.radius_around(centre) / half
        if radius > 1:
            for n in range(max(1, joint_fits.first_node_count(allowed, radius)), _MAX_NODES + 1):
                if truncation_errors(n, radius)[1] < allowed:
                    return n
        raise Imprecise

    def _is_clear_of_zero(self, radius: sympy.Rational) -> bool:
        return bool(radius * self._half_width < self._middle)

    def _slice_at(self, y: sympy.Rational) -> Slice:
        return self.surface.slice(self._middle + y * self._half_width, self._bits)

    def _chord_gap(self, radius: float) -> float:
        """Return about how far the chord of g from y = -radius to radius is above g at y = 0."""
        low, middle, high = (
            self._slice_at(j * sympy.Rational(radius)).log_mass for j in (-1, 0, 1)
        )
        return float((low + high) / 2 - middle)

    def _corner_values(self, radius: sympy.Rational) -> list[list[tuple[int, int, arb]]]:
        """Return, for each function, (sign of x, sign of y, value) at (+-radius, +-radius)."""
        corners = []
        for y in (-1, 1):
            one = self._slice_at(y * radius)
            for x in (-1, 1):
                s = self.s(accurate_ball(x * radius), accurate_ball(y * radius))
                point = one.value(s, lambda point: point.log.rad() < 0.01)
                corners.append([(x, y, value) for value in _functions(one, point)])
        return [list(column) for column in zip(*corners, strict=True)]


def _functions(one: Slice, point: Point) -> list[arb]:
    """Return the values that are interpolated: m, U, and each outcome's factor."""
    return [one.m(point.t), point.expected_clones, *(part.factor for part in point.parts)]


class Patch:
    """Interpolation from n by n nodes, on the window of a frame within `half` of `centre`.

    The values are computed with at least `bits`. A model takes a rational fitness, so each node's
    rho is rounded, to `rho_bits` bits. By default that is more than the values have.
    """

    def __init__(
        self,
        frame: Frame,
        centre: tuple[arb, arb],
        half: arb,
        n: int,
        bits: int,
        rho_bits: int | None = None,
    ) -> None:
        self.frame, self._centre, self._half = frame, centre, half
        radius = frame.radius_around(centre)
        bits = self._bits = max(bits, 2 * n + 16)  # the coefficients of powers magnify the radii
        self._rho_bits = rho_bits or bits + _GUARD_BITS
        with working_precision(max(ctx.prec, bits) + _GUARD_BITS):
            xs, ys = ([middle + half * node for node in nodes(n)] for middle in centre)
            lines = [self._values_along(xs, y, radius - half) for y in ys]
        grids = [
            [[line[j][i] for line in lines] for j in range(n)] for i in range(len(frame.planes))
        ]
        self._interpolant = Interpolant(grids, radius / half, half)

    def jets(self, x: arb, y: arb) -> FrameJets:
        """Return the jets over balls x and y, which must be inside the window.

        log L is the sum of the logarithms of the cultures' factors, less U.
        """
        u, v = ((z - middle) / self._half for z, middle in zip((x, y), self._centre, strict=True))
        with working_precision(self._bits):
            logs = [jet.log() for jet in self._interpolant.jets(u, v)]
        log_m, log_clones, *log_factors = (
            Jet(log.value + plane.at(x, y), log.x + plane.x, log.y + plane.y, *log[3:])
            for log, plane in zip(logs, self.frame.planes, strict=True)
        )
        log_likelihood = (
            sum(map(mul, self.frame.multiplicities, parts)) - clones
            for clones, *parts in zip(log_clones.exp(), *log_factors, strict=True)
        )
        return FrameJets(Jet(*log_likelihood), log_m, self.frame.rho(y))

    def _values_along(self, xs: list[arb], y: arb, margin: arb) -> list[list[arb]]:
        """Return, for each x, balls for every function over exp(its plane) at the node (x, y).

        They are computed at the rounded rho, which is a distance delta from y. Each quotient is at
        most 1 in modulus within `margin` of y. So by Cauchy's estimate its derivative on the way is
        at most 1 / (margin - delta), and the rounding moves it by at most delta / (margin - delta).
        """
        frame = self.frame
        with working_precision(self._rho_bits):
            mantissa, exponent = frame.rho(y).value.mid().man_exp()
        rho = int(mantissa) * sympy.Integer(2) ** int(exponent)
        rounded_y = frame.y(rho)
        if not (delta := abs(rounded_y - y)) < margin:
            raise Imprecise
        rounding_error = plus_or_minus(delta / (margin - delta))
        one, line = frame.surface.slice(rho, self._bits), []
        one.expect(frame.s(xs[0], rounded_y))
        for x in xs:
            pairs = zip(
                _functions(one, one.value(frame.s(x, rounded_y))), frame.planes, strict=True
            )
            line.append([f / plane.at(x, rounded_y).exp() + rounding_error for f, plane in pairs])
        return line


def frames(surface: Surface, cells: list[Cell], bits: int) -> Iterator[Frame]:
    """Yield frames that between them contain all the cells, each small enough to interpolate.

    The cells are halved by rho, and then by v, so that frames side by side share their slices.
    """
    cells = sorted(cells, key=lambda cell: cell.strip.low.rho)
    if not cells:
        return
    low, high = cells[0].strip.low, cells[-1].strip.high
    rhos = [cell.strip.low.rho for cell in cells]
    if rhos[0] != rhos[-1] and Frame(surface, cells, low, high, bits).is_too_wide():
        for half in _halves(cells, rhos):
            yield from frames(surface, half, bits)
        return
    pending = [sorted(cells, key=lambda cell: cell.top)]
    while pending:
        frame = Frame(surface, pending.pop(), low, high, bits)
        tops = [cell.top for cell in frame.cells]
        if tops[0] != tops[-1] and frame.is_too_long():
            pending += _halves(frame.cells, tops)
        else:
            yield frame


def _halves(cells: list[Cell], keys: list[Any]) -> tuple[list[Cell], list[Cell]]:
    """Split cells, which are sorted by their keys, at the median of the distinct keys."""
    distinct = sorted(set(keys))
    cut = keys.index(distinct[len(distinct) // 2])
    return cells[:cut], cells[cut:]
