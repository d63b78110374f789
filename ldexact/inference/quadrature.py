"""The integrals of m^(s-1) L(m) by Gauss-Legendre panels in t = log m, with proven error.

The integrand is g(t) = exp(s t) L. Off the real axis, |L(t + iv)| <= L(t) exp(load (1 - cos v)), so
real values bound it on an ellipse. docs/derivations/inference.md has the derivation.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import count
from operator import add

from flint import arb

from ldexact.arithmetic.balls import plus_or_minus, up_to
from ldexact.arithmetic.evaluate import sharp_ball
from ldexact.arithmetic.precision import Imprecise
from ldexact.inference.curve import Curve, Point, Span
from ldexact.inference.search import Search
from ldexact.progress import progress

_LEAST_ELLIPSE = 4  # the sum of its semi-axes, over the panel's half width
_SPARE_BITS = 20  # of the working precision, which rounding takes
_WEIGHTS = 5  # 1, e^v, e^2v, v and v^2, where v = t - centre


class Quadrature:
    """Needs s plus the order of L at 0 to be positive, and a count that is not censored."""

    def __init__(self, curve: Curve, s: arb) -> None:
        self._curve, self._s = curve, s
        self._decay = s + curve.order()  # g falls at least this fast as t goes to -infinity
        self._nats = (curve.bits - _SPARE_BITS) * math.log(2)
        with progress("search") as advance:
            peak = Search(curve, arb(0), advance).t if curve.order() else -curve.rate.log()
        self._centre = arb(float(peak))
        for step in (0.25, -0.25):  # a strong prior moves the integrand's peak
            while self._tolerance(self._centre + step) > self._tolerance(self._centre):
                self._centre += step
        tolerance = self._tolerance(self._centre)
        self._top, self._above = self._upper_tail(tolerance)
        start, tail = self._lower_tail(self._centre, tolerance)
        self._known: list[tuple[arb, arb]] = []  # (t, the integral up to t)
        self._sums = [plus_or_minus(tail)] * _WEIGHTS
        for stop, parts in self._panels(start, self._top, tolerance):
            self._sums = list(map(add, self._sums, parts))
            self._known.append((stop, self._sums[0]))
        self._sums = [total + plus_or_minus(self._above) for total in self._sums]
        self.total = self._sums[0]
        self._slack = 32 * (self.total.rad() / tolerance.exp()).max(100)  # what rounding adds

    def moments(self) -> list[arb]:
        """The means of M, M^2, log M and (log M)^2."""
        _, first, second, log, log_square = (value / self.total for value in self._sums)
        c, scale = self._centre, self._centre.exp()
        return [first * scale, second * scale**2, log + c, log_square + c * (2 * log + c)]

    def below(self, t: arb) -> arb:
        """The integral up to m = exp(t)."""
        if t > self._top:
            return self.total + plus_or_minus(self._above)
        stop = t.mid()
        tolerance = self._tolerance(stop.min(self._centre).mid())
        point = self._point(t, tolerance)  # over the whole ball t, of which `stop` is the middle
        start, total = min(self._known, key=lambda known: abs(known[0] - stop).mid())
        if not total.rad() < tolerance.exp() * self._slack:  # too far out in the tail to reuse it
            start, tail = self._lower_tail(stop, tolerance)
            total = plus_or_minus(tail)
        if start != stop:
            low, high = sorted((start, stop))
            panels = self._panels(low, high, tolerance)
            total += sum(parts[0] for _, parts in panels) * (1 if start < stop else -1)
            self._known.append((stop, total))
        return total + plus_or_minus(t.rad() * (point.ceiling + self._s * t).exp())

    def _tolerance(self, t: arb) -> arb:
        """The logarithm of the error allowed in an integral that includes t's neighbourhood."""
        point = self._curve.at(t)
        size = point.log + self._s * t - (1 + point.mean + abs(self._s)).log()
        if not size.is_finite():
            raise Imprecise
        return (size - self._nats).mid()

    def _point(self, t: arb, tolerance: arb) -> Point:
        floor = tolerance - self._s * t - self._log_weight(t, arb(0)) - 4
        return self._curve.at(t, floor)

    def _log_weight(self, t: arb, radius: arb) -> arb:
        """Bounds the logarithm of every weight's size within `radius` of t."""
        v = t - self._centre
        return 2 * (abs(v) + radius).log1p().max(v + radius)

    def _lower_tail(self, stop: arb, tolerance: arb) -> tuple[arb, arb]:
        """(t, a bound on the integrals up to t). There F(m) / m^order only falls with m."""
        start = math.floor(float(stop.min(self._centre)))
        for doubling in count():
            point = self._point(arb(start - 2**doubling), tolerance)
            weight = (1 + self._centre - point.t + 2 / self._decay) ** 2 / self._decay
            bound = point.ceiling + point.load + self._s * point.t + weight.log()
            if bound < tolerance:
                break
            if doubling > self._curve.bits or not bound.is_finite():
                raise Imprecise
        return point.t, bound.exp()

    def _upper_tail(self, tolerance: arb) -> tuple[arb, arb]:
        """(t, a bound on the integrals from t on). Above the centre, e^2v bounds every weight."""
        cultures, power = self._curve.cultures, self._s + 2
        pairs = zip(cultures.outcomes, cultures.sizes, strict=True)
        r, size = min(((o.r, size) for o, size in pairs if not o.censored), key=lambda p: p[0])
        scale = self._curve.alpha * sharp_ball(size) / 2
        # From `last` on, that one culture is enough: Pr(R <= r) <= 2^r exp(-alpha m / 2).
        last = arb(math.floor(float(self._centre)) + 1)
        while True:
            fall = scale * last.exp()
            far = r * arb(2).log() - fall + power * last - 2 * self._centre
            if fall > power + 1 and far < tolerance:
                break
            last += 1
        for quarter in count(math.floor(4 * float(self._centre)) + 1):
            t = arb(quarter) / 4
            if t >= last:
                return t, far.exp()
            weight = (power * t).max(power * last) - 2 * self._centre + (last - t).log()
            if self._point(t, tolerance).ceiling + weight < tolerance:
                near = self._curve.beyond(t) + weight
                if near < tolerance:
                    break
        return t, near.exp() + far.exp()

    def _panels(self, start: arb, stop: arb, tolerance: arb) -> list[tuple[arb, list[arb]]]:
        """(upper end, integrals) of panels from one exact point to another, in order."""
        found, pending = [], [(start, stop)]
        with progress("quadrature") as advance:
            while pending:
                a, b = pending.pop()
                if panel := self._panel(a, b, tolerance, advance):
                    found.append((b, [part + plus_or_minus(panel[1]) for part in panel[0]]))
                elif b - a > 2**-30:
                    middle = ((a + b) / 2).mid()
                    pending += [(middle, b), (a, middle)]
                else:
                    raise Imprecise
        return found

    def _panel(
        self, a: arb, b: arb, tolerance: arb, advance: Callable[[int], None]
    ) -> tuple[list[arb], arb] | None:
        """(integrals, a bound on their error), or None if the panel has to be split."""
        middle, half = (a + b) / 2, (b - a) / 2
        ends = Span(self._point(a, tolerance), self._point(b, tolerance))
        whole = ends.ceiling(self._s) + self._log_weight(middle, half) + (2 * half).log()
        if whole < tolerance:
            return [arb(0)] * _WEIGHTS, whole.exp()
        # A narrow panel has room for a relatively larger ellipse, and so needs fewer nodes.
        room = (self._nats / (4 * ends.b.load)).sqrt().min(1)
        ellipse = (room / half).max(_LEAST_ELLIPSE).mid()
        reach, height = half * (ellipse + 1 / ellipse) / 2, half * (ellipse - 1 / ellipse) / 2
        swell = self._curve.rate * (middle + reach).exp() * (height * height / 2).min(2)
        if not swell < self._nats:
            return None
        around = Span(*(self._point(t, tolerance) for t in (middle - reach, middle + reach)))
        size = around.ceiling(self._s) + swell + self._log_weight(middle, reach)
        size += (half * 64 * ellipse / (15 * (ellipse - 1))).log()
        needed = (size - tolerance) / (2 * ellipse.log())
        if not needed < self._nats:
            return None
        degree = 2 * max(1, math.ceil(float(needed) / 2))
        sums = [arb(0)] * _WEIGHTS
        for node, weight in _gauss_legendre(degree, self._curve.bits):
            t = middle + half * node
            point, v = self._point(t, tolerance), t - self._centre
            value = point.log.exp() if point.log.rad() < 1 else up_to(point.ceiling.exp())
            value *= (self._s * t).exp() * weight * half
            factors = (1, v.exp(), (2 * v).exp(), v, v * v)
            sums = [total + value * factor for total, factor in zip(sums, factors, strict=True)]
            advance(1)
        return sums, size.exp() / ellipse ** (2 * degree)


@lru_cache(maxsize=64)
def _gauss_legendre(degree: int, bits: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(degree, k, weight=True) for k in range(degree)]
