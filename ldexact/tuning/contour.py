"""Paths for Cauchy's integral. kernels/contour checks each one, and proves its own error bound.

The notation is that of kernels/contour/rule.py. Accuracies are in nats: an accuracy of n means an
error of exp(-n). A good path has both vertices a little to the right of the saddle point, where f
is least on the real axis. Moving them further apart widens the strip, which saves nodes. It also
raises f at the outer vertex, by an amount called the rise, which the sum loses by cancellation.

The accuracy, the number of nodes and the precision are rounded up to coarse grids, so that nearby m
and r get the same path and share its cached nodes.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import count
from typing import NamedTuple

from flint import acb, arb

from ldexact.balls.conversions import from_rational, log2_size
from ldexact.balls.precision import working_precision
from ldexact.kernels.contour.integrand import (
    ContourIntegrand,
    ContourVertex,
    LaplaceExponent,
    position,
    psi_derivative,
    real_values,
)
from ldexact.kernels.contour.rule import ContourPath, log_distance

# beta_1 is just under pi / 4. Of the two values of beta_0, the wide strip needs fewer nodes, but it
# reaches so far to the left that the bound on f may have risen again there.
_GREATEST_ANGLE = 0.78125
_WIDE, _NARROW = 0.15625, 0.40625

_LEAST_COUNT = 100  # below this, (1 - z)^-r falls too slowly along a hyperbola
_LARGEST_SUMMED_TAIL = 30_000  # past this count, a geometric tail has a contour
_GREATEST_ACCURACY = 60_000  # the work grows faster than the square of the accuracy
_GREATEST_RUN_WORK = 400_000  # nodes times bits, from which a series costs less for each term
# The rises at the inner and the outer vertex, as multiples of the accuracy. The first pair is the
# cheapest. A narrow saddle needs the later ones.
_RISES = ((0.04, 0.36), (0.5, 1.5), (2.0, 4.0))

# For shared paths, as multiples of the accuracy: the rise of log f above 0 at the outer vertex, and
# the size of -log f at the saddle from which a coefficient is too small to be worth a path.
_SHARED_RISE = 0.5
_SHARED_SMALLNESS = 0.5


def path_for_count(
    exponent: LaplaceExponent, r: int, m: arb, bits: int, right_of_zero: bool
) -> ContourPath | None:
    """Return a path that gives about `bits` bits at the count r, or None if none is found.

    None is usual when r is not much larger than `bits`. The path has O(bits) nodes.
    """
    return _search(exponent, r, r, m, bits, right_of_zero)


def path_for_run(
    exponent: LaplaceExponent, first: int, last: int, m: arb, bits: int
) -> ContourPath | None:
    """Return one path for all the counts from `first` to `last`, or None if a series is cheaper."""
    path = _search(exponent, first, last, m, bits, False)
    return path if path and path.used * path.bits <= _GREATEST_RUN_WORK else None


def prefers_series(exponent: LaplaceExponent, r: int, m: arb, bits: int) -> bool:
    """Return whether the series up to r costs far less than the contour for Pr(R = r).

    That happens at a tiny fitness, where h_r is so small that the integral cancels by thousands of
    bits. The times, in microseconds, were measured there.
    """
    function = exponent.function
    if r < _LEAST_COUNT or function.gap() > 0 or function.estimate_log_coefficient(r) > -4 * bits:
        return False
    if (path := path_for_count(exponent, r, m, bits, False)) is None or path.bits < 4 * bits:
        return False
    return bool(5 * r * (3.3 + 0.03 * path.bits) < path.used * 4700 * (path.bits / 2176) ** 1.8)


def tail_cutoff(
    exponent: LaplaceExponent, r: int, m: arb, bits: int
) -> tuple[int, ContourVertex] | None:
    """Return the last term to add for Pr(R > r), and the point for Chernoff's bound on the rest.

    The point is the saddle, where the bound falls by the factor 1 - z with each further term.
    """
    if not _LEAST_COUNT <= r <= _LARGEST_SUMMED_TAIL:
        return None
    with working_precision(rough := _rough_bits(r, m)):
        search = _SaddleSearch(ContourIntegrand(exponent, m, rough), r, False)
        vertex = ContourVertex(search.origin, search.saddle)
        terms = (bits + 32) / (1 - position(vertex)).log_base(2)
    return (r + math.ceil(float(terms)), vertex) if 0 < terms < r else None


def shared_paths(
    exponent: LaplaceExponent, counts: Sequence[int], m: float, bits: int
) -> list[ContourPath | None]:
    """Return a path for each count from a fixed family, or None where none gives about `bits` bits.

    The family's vertices have the odds z / (1 - z) = 2^octave, for the integers octave <= 0, and a
    path runs between two neighbours. Each count takes the largest octave at which f is still small.
    Counts with the same octave get the same path, which meets the needs of them all.
    """
    search = _OctaveSearch(exponent, m, bits)
    needs = [search.needs(r) for r in counts]
    groups: dict[int, list[_PathNeeds]] = {}
    for one in filter(None, needs):
        groups.setdefault(one.octave, []).append(one)
    paths = {octave: search.path(octave, group) for octave, group in groups.items()}
    return [paths[one.octave] if one else None for one in needs]


def chernoff_point(exponent: LaplaceExponent, r: int, m: float, bits: int) -> float:
    """Return the log odds of the vertex of that family at which Chernoff's bound is least."""
    return _octave_vertex(_OctaveSearch(exponent, m, bits).scan(r)[1]).log_odds


# The geometry of a strip, in floats. `least` is beta_0.


def _step(least: float, accuracy: float) -> float:
    """Return the h at which the aliasing factor exp(-2 pi delta / h) is exp(-accuracy)."""
    return math.pi * (_GREATEST_ANGLE - least) / accuracy


def _vertex_distance(least: float) -> float:
    """Return (o - s) / mu."""
    return math.sin(_GREATEST_ANGLE) - math.sin(least)


def _node_counts(least: float, offset: float, step: float, multiple: int) -> tuple[int, int]:
    """Return `nodes` and `used`, as multiples of `multiple`, if f is negligible for X > offset mu.

    The whole strip must pass that offset at u = T, and the middle hyperbola at its last used node.
    """
    distance = offset + math.sin(_GREATEST_ANGLE)  # from the centre A
    nodes, used = (
        multiple * math.ceil(math.acosh(distance / math.sin(angle)) / step / multiple)
        for angle in (least, (_GREATEST_ANGLE + least) / 2)
    )
    return nodes, used


# A path made for one m.


def _search(
    exponent: LaplaceExponent, first: int, last: int, m: arb, bits: int, right_of_zero: bool
) -> ContourPath | None:
    if first < _LEAST_COUNT:
        return None
    with working_precision(rough := _rough_bits(last, m)):
        f = ContourIntegrand(exponent, m, rough)
        return _SaddleSearch(f, last, right_of_zero).path(first, bits)


def _rough_bits(r: int, m: arb) -> int:
    """Return the precision that gives log f to 48 binary places. Its terms are near r and m."""
    return 48 + 16 * math.ceil((r.bit_length() + max(0, log2_size(m))) / 16)


class _SaddleSearch:
    """Finds the saddle point of f for the count r, and then a path just to the right of it.

    A real point is given by its log odds t between `origin` and 1. The origin is the integrand's
    rightmost singular point: the pole of f / z, the end of the cut, or the zero of 1 + d m psi.
    """

    def __init__(self, f: ContourIntegrand, r: int, right_of_zero: bool) -> None:
        self.f, self.r, self.right_of_zero = f, r, right_of_zero
        self.origin = Fraction(0) if right_of_zero else -_midpoint(f.function.gap())
        self.least_t = -math.log(r)  # nothing is gained nearer to a singular point than this
        self.has_pole = not self._denominator(self.least_t - 1) > 0
        if self.has_pole:
            self.origin = self._pole()
        self.saddle = self._saddle()
        self.least_log_f = self._log_f(self.saddle)

    def path(self, first: int, bits: int) -> ContourPath | None:
        """Return the cheapest path for the counts from `first` to r that is found."""
        accuracy = bits * math.log(2) + self._cancellation()
        if not accuracy < _GREATEST_ACCURACY:
            return None
        paths = (self._path(first, 8 * math.ceil(accuracy / 8), *rises) for rises in _RISES)
        return next(filter(None, paths), None)

    def _cancellation(self) -> float:
        """Estimate the logarithm of the ratio of the integrand's size to the result."""
        if self.right_of_zero:
            return 0.0
        if self.has_pole:  # its order is 1 / d, and a weak pole contributes in that proportion
            return float(self.f.dispersion.log1p())
        if self.saddle > self.least_t and self.origin:  # a true saddle, clear of the cut
            return 0.0
        # In the right tail the result is about m h_r, and the contour's length about 1 / r.
        tail = (self.f.m * self.r).log() + self.f.function.estimate_log_coefficient(self.r)
        tail -= self.f.background * from_rational(self.origin)  # its factor at the end of the cut
        rounding = 2.0**-50 * abs(tail)  # the estimate is a float, and may be huge
        return float((self.least_log_f - tail - rounding).max(0))

    def _path(
        self, first: int, accuracy: int, inner_rise: float, outer_rise: float
    ) -> ContourPath | None:
        inner, outer = self._vertex(inner_rise * accuracy), self._vertex(outer_rise * accuracy)
        s, o = position(inner), position(outer)
        derivative = self.f.exponent_derivative(inner)
        decay = (first + 1) / (1 - s) - derivative  # -d log B / dX at 0; least at the first count
        if not (decay > 0 and o > s):
            return None
        drop = accuracy + self.f.log_at(inner, self.r) - self.least_log_f  # that log B must make
        total = accuracy * (1 + outer_rise)
        for least in (_WIDE, _NARROW):
            mu, step = (o - s) / _vertex_distance(least), _step(least, total)
            offset = float(1.05 * drop / decay / mu)  # 5% more, since log B is convex
            if not offset < 1e6:
                return None
            nodes, used = _node_counts(least, offset, step, 4)
            corner = math.sin(_GREATEST_ANGLE) * (math.cosh(nodes * step) - 1)
            ends = (mu * offset, mu * corner)
            if all(derivative * X - (first + 1) * log_distance(s, X) < -drop for X in ends):
                break
        else:
            return None
        # A term is the exponential of a large number, which loses the bits of its integer part.
        sizes = (abs(s).max(abs(o)) * self.r / (1 - o), self.least_log_f)
        bits = math.ceil(total / math.log(2)) + max(0, *map(log2_size, sizes)) + 8
        bits = 16 * math.ceil(bits / 16)
        return ContourPath(least, _GREATEST_ANGLE, inner, outer, step, nodes, used, bits)

    def _log_f(self, t: float) -> arb:
        return self.f.log_at(ContourVertex(self.origin, t), self.r)

    def _denominator(self, t: float) -> arb:
        """Return 1 + d m psi, or just 1 where it cannot be less."""
        if self.f.is_poisson or not self.origin:
            return arb(1)
        psi = real_values(self.f.function, ContourVertex(self.origin, t), self.f.bits)[1]
        return self.f.denominator(psi)

    def _pole(self) -> Fraction:
        """Return the zero of 1 + d m psi, to well within 1 / r, by Newton's method.

        The function is concave, so steps that start on the left of the zero stay on its left.
        """
        function, scale = self.f.function, self.f.dispersion * self.f.m
        z = position(ContourVertex(self.origin, self.least_t - 1)).mid()
        for _ in range(200):
            value = self.f.denominator(function.psi()(acb(z)).real)
            step = -value / (scale * function.derivative(z))
            z = (z + step).mid()
            if not step * self.r > 2**-12:
                break
        return _midpoint(z)

    def _descent(self, t: float) -> arb:
        """Return d log f / d log(1 - z), which falls as t grows and is zero at the saddle."""
        vertex = ContourVertex(self.origin, t)
        return self.f.exponent_derivative(vertex) * (1 - position(vertex)) - (self.r + 1)

    def _saddle(self) -> float:
        """Return a t >= `least_t` at which log f is within about 1/2 of its least, by bisection."""
        low = middle = self.least_t
        if not self._descent(low) > 0:
            return low
        halfway = self.f.exponent_derivative(ContourVertex(self.origin, 0.0))
        high: float = 2.0 + max(0, log2_size(halfway))
        for _ in range(60):
            middle = (low + high) / 2
            descent = self._descent(middle)
            if abs(descent) * (high - low) < 0.5 * (1 + arb(-high).exp()):
                break
            low, high = (middle, high) if descent > 0 else (low, middle)
        return middle

    def _vertex(self, rise: float) -> ContourVertex:
        """Return a point right of the saddle at which log f has risen by nearly `rise`."""
        low, high = -28.0, 4.0  # the logarithm of its distance in t, which is bisected to 1/64
        for _ in range(11):
            middle = (low + high) / 2
            under = self._log_f(self.saddle + math.exp(middle)) - self.least_log_f < rise
            low, high = (middle, high) if under else (low, middle)
        return ContourVertex(self.origin, self.saddle + math.exp(low))


def _midpoint(ball: arb) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


# Paths from the fixed family. A fit asks at every m, so all of this is in floats.


class _PathNeeds(NamedTuple):
    """What one count needs of a shared path."""

    octave: int  # of the outer vertex
    accuracy: float
    offset: float  # the X from which f is negligible
    least_angle: float


class _OctaveSearch:
    """Chooses among the family's vertices, at one m."""

    def __init__(self, exponent: LaplaceExponent, m: float, bits: int) -> None:
        self.m, self.accuracy = m, bits * math.log(2)
        self.d, self.b, self.values, self.log_coefficient = _in_floats(exponent)

    def log_f(self, octave: int, r: int) -> float:
        z, psi, _ = self.values(octave)
        exponent = math.log1p(self.d * self.m * psi) / self.d if self.d else self.m * psi
        return -(r + 1) * math.log1p(-z) - exponent - self.b * z

    def scan(self, r: int) -> tuple[int, int, float]:
        """Return the last octave at which f is small, that at which it is least, and log f there.

        The scan runs upward from z = about 1 / r, and stops at z = 1/2 at the latest.
        """
        saddle = -(r + 1).bit_length()
        least = value = self.log_f(saddle, r)
        for octave in count(saddle):
            if octave == 0 or (value := self.log_f(octave + 1, r)) > _SHARED_RISE * self.accuracy:
                break
            if value < least:
                saddle, least = octave + 1, value
        return octave, saddle, least

    def needs(self, r: int) -> _PathNeeds | None:
        """Return what the count r needs, or None if no path of the family serves it."""
        m, (octave, _, least) = self.m, self.scan(r)
        s, psi, psi_prime = self.values(octave - 1)
        derivative = m * psi_prime / (1 + self.d * m * psi) + self.b  # Phi'(s)
        decay = (r + 1) / (1 - s) - derivative
        if not (decay > 0 and least > -_SHARED_SMALLNESS * self.accuracy and r > 5 and m > 0):
            return None
        # In the right tail the result is about m h_r, far below the integrand.
        cancellation = max(0, -math.log(m * r) - self.log_coefficient(r)) if least > -1 else 0
        accuracy = self.accuracy + cancellation
        drop = accuracy + self.log_f(octave - 1, r) + 4  # 4 for the other factors of the error
        offset = 1.05 * drop / decay
        if not (cancellation < 2 * self.accuracy and offset < 1e3 * s):
            return None
        corner = 9 * offset + 10 * s  # of a wide strip, with room for the others that share it
        xi = corner / (1 - s)
        has_risen = derivative * corner - (r + 1) * math.log1p(2 * xi * (1 + xi)) / 2 > -drop
        return _PathNeeds(octave, accuracy, offset, _NARROW if has_risen else _WIDE)

    def path(self, octave: int, group: list[_PathNeeds]) -> ContourPath:
        """Return the path at this octave that meets the greatest of each need in the group."""
        extra = max(one.accuracy for one in group) - self.accuracy
        total = self.accuracy * (1 + _SHARED_RISE) + 12 * math.ceil(extra / 12 - 0.25)
        least = max(one.least_angle for one in group)
        step = _step(least, total)
        mu = (self.values(octave)[0] - self.values(octave - 1)[0]) / _vertex_distance(least)
        nodes, used = _node_counts(least, max(one.offset for one in group) / mu, step, 16)
        bits = 32 * math.ceil((total / math.log(2) + 4) / 32)
        inner, outer = _octave_vertex(octave - 1), _octave_vertex(octave)
        return ContourPath(least, _GREATEST_ANGLE, inner, outer, step, nodes, used, bits)


def _octave_vertex(octave: int) -> ContourVertex:
    return ContourVertex(0, octave * math.log(2))


@lru_cache(maxsize=64)
def _in_floats(
    exponent: LaplaceExponent,
) -> tuple[float, float, Callable[[int], tuple[float, float, float]], Callable[[int], float]]:
    """Return d, b, and two cached functions: (z, psi, psi') at an octave, and log h_r at r."""
    function = exponent.function

    @cache
    def values(octave: int) -> tuple[float, float, float]:
        vertex, bits = _octave_vertex(octave), 64
        with working_precision(bits):
            z, psi, _ = real_values(function, vertex, bits)
            return float(z), float(psi), float(psi_derivative(function, vertex, bits))

    log_coefficient = lru_cache(maxsize=4096)(function.estimate_log_coefficient)
    return float(exponent.dispersion), float(exponent.background), values, log_coefficient
