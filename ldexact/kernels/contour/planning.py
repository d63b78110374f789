"""Choosing a contour for one m. A poor choice widens a ball, and never makes it wrong."""

import math
from fractions import Fraction

from flint import acb, arb

from ldexact.balls.conversions import log2_size
from ldexact.balls.precision import working_precision
from ldexact.kernels.contour.exponent import Exponent, Integrand, Vertex, real_values
from ldexact.kernels.contour.rule import NARROW, WIDE, Path, log_distance

LEAST_INDEX = 100
# How far log f may rise above its least value at the inner and outer vertex, as a share of the
# accuracy wanted. The first pair is cheapest; a sharp saddle needs the later ones.
_RISES = ((0.04, 0.36), (0.5, 1.5), (2.0, 4.0))
_MAX_NATS = 60_000  # the work grows faster than its square


def plan(
    exponent: Exponent, first: int, last: int, m: arb, bits: int, right_of_zero: bool = False
) -> Path | None:
    """A path for the indices from `first` to `last`, or None if none reaches about `bits` bits."""
    if first < LEAST_INDEX:
        return None
    rough = 48 + 16 * math.ceil((last.bit_length() + max(0, log2_size(m))) / 16)  # for log f's size
    with working_precision(rough):
        return _Planner(Integrand(exponent, m, rough), last, right_of_zero).path(first, bits)


class _Planner:
    """Its numbers come from coarse grids, so that nearby m share their nodes."""

    def __init__(self, f: Integrand, r: int, right_of_zero: bool) -> None:
        self.f, self.r, self.right_of_zero = f, r, right_of_zero
        self.origin = Fraction(0) if right_of_zero else -_exact(f.function.gap())
        self.nearest = -math.log(r)  # nothing is gained nearer a singular point than this
        self.has_pole = not self._damping(self.nearest - 1) > 0
        if self.has_pole:
            self.origin = self._pole()
        self.saddle = self._saddle()
        self.lowest = self._log_f(self.saddle)

    def path(self, first: int, bits: int) -> Path | None:
        """The least index has the slowest fall."""
        nats = bits * math.log(2) + self._cancellation()
        if not nats < _MAX_NATS:
            return None
        paths = (self._path(first, 8 * math.ceil(nats / 8), *rises) for rises in _RISES)
        return next(filter(None, paths), None)

    def _cancellation(self) -> float:
        """In the right tail the answer is about m h_r, far below the integrand."""
        if self.right_of_zero:
            return 0.0
        if self.has_pole:  # of order 1 / dispersion
            return float(self.f.dispersion.log1p())
        if self.saddle > self.nearest and self.origin:
            return 0.0
        tail = (self.f.m * self.r).log() + self.f.function.log_tail(self.r)
        rounding = 2.0**-50 * abs(tail)  # log_tail is a float, and may be huge
        return float((self.lowest - tail - rounding).max(0))

    def _path(self, first: int, nats: int, inner_rise: float, outer_rise: float) -> Path | None:
        inner, outer = self._risen(inner_rise * nats), self._risen(outer_rise * nats)
        s, o = inner.z(), outer.z()
        pull = self.f.pull(inner)
        margin = (first + 1) / (1 - s) - pull
        if not (margin > 0 and o > s):
            return None
        fall = nats + self.f.log_at(inner, self.r) - self.lowest
        for strip in (WIDE, NARROW):
            size, step = strip.size(o - s), strip.step(nats * (1 + outer_rise))
            depth = float(1.05 * fall / margin / size)
            if not depth < 1e6:
                return None
            nodes, used = strip.counts(depth, step, 4)
            depths = (size * depth, size * strip.corner(nodes * step))
            if all(pull * d - (first + 1) * log_distance(s, d) < -fall for d in depths):
                break
        else:
            return None
        bits = math.ceil(nats * (1 + outer_rise) / math.log(2))
        farthest = abs(s).max(abs(o))
        extra = max(0, log2_size(farthest * self.r / (1 - o)), log2_size(self.lowest)) + 8
        return Path(strip, inner, outer, step, nodes, used, 16 * math.ceil((bits + extra) / 16))

    def _log_f(self, t: float) -> arb:
        return self.f.log_at(Vertex(self.origin, t), self.r)

    def _damping(self, t: float) -> arb:
        if self.f.is_plain or not self.origin:
            return arb(1)
        return self.f.damping(real_values(self.f.function, Vertex(self.origin, t), self.f.bits)[1])

    def _pole(self) -> Fraction:
        """The zero of the damping. That is concave, so Newton's steps stay left of it."""
        function, scale = self.f.function, self.f.dispersion * self.f.m
        z = Vertex(self.origin, self.nearest - 1).z().mid()
        for _ in range(200):
            step = -self.f.damping(function.psi()(acb(z)).real) / (scale * function.slope(z))
            z = (z + step).mid()
            if not step * self.r > 2**-12:
                break
        return _exact(z)

    def _descent(self, t: float) -> arb:
        """-d log f / d log(1 / (1 - z)): it falls as t grows, and is zero at the saddle."""
        vertex = Vertex(self.origin, t)
        return self.f.pull(vertex) * (1 - vertex.z()) - (self.r + 1)

    def _saddle(self) -> float:
        """Where f is least."""
        low = middle = self.nearest
        if not self._descent(low) > 0:
            return low
        high: float = 2.0 + max(0, log2_size(self.f.pull(Vertex(self.origin, 0.0))))
        for _ in range(60):
            middle = (low + high) / 2
            descent = self._descent(middle)
            if abs(descent) * (high - low) < 0.5 * (1 + arb(-high).exp()):
                break
            low, high = (middle, high) if descent > 0 else (low, middle)
        return middle

    def _risen(self, rise: float) -> Vertex:
        """A point past the saddle where log f is higher by nearly `rise`."""
        low, high = -28.0, 4.0  # the logarithm of the distance
        for _ in range(11):
            middle = (low + high) / 2
            under = self._log_f(self.saddle + math.exp(middle)) - self.lowest < rise
            low, high = (middle, high) if under else (low, middle)
        return Vertex(self.origin, self.saddle + math.exp(low))


def _exact(ball: arb) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
