"""The integrals of m^(s-1) L(m) by Gauss-Legendre panels in t, with proven error."""

import math
from collections.abc import Callable
from functools import lru_cache
from operator import add

import sympy
from flint import arb

from ldexact.balls.conversions import plus_or_minus, up_to
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.progress import progress
from ldexact.inference.bayes.integrand import Integrand
from ldexact.inference.curve.curve import FINE_BITS, Curve
from ldexact.inference.search import Search

_LEAST_ELLIPSE = 1.8  # the sum of its semi-axes, over the panel's half width
_PANEL_BITS = 3  # beyond a sharp point's, as the errors of many panels add up
_FITS = 12  # that visit as many points
_SLACK = 0.125  # in log L: the peak only sets the scale of the tolerance


class Quadrature:
    """On the terms of `Integrand`. Needs a count that bounds m, or a largest m."""

    def __init__(self, curve: Curve, s: sympy.Expr) -> None:
        self._curve, self._nats = curve, (curve.accurate_bits + _PANEL_BITS) * math.log(2)
        curve.expect(_FITS)
        with progress("search") as advance:
            bounded = not curve.cultures.unbounded
            peak = Search(curve, arb(0), advance, slack=_SLACK).t if bounded else None
        g = self._g = Integrand(curve, s, arb(float(-curve.rate.log() if peak is None else peak)))
        for step in (0.25, -0.25):  # a strong prior moves the integrand's peak
            while self._tolerance(g.centre + step) > self._tolerance(g.centre):
                g.centre += step
        tolerance = self._tolerance(g.centre)
        self._top, above = g.upper_tail(tolerance)
        start, tail = g.lower_tail(g.centre, tolerance)
        self._known: list[tuple[arb, arb]] = []  # (t, the integral up to t)
        self._sums = _errors(tail)
        for stop, parts in self._panels(start, self._top, tolerance):
            self._sums = list(map(add, self._sums, parts))
            self._known.append((stop, self._sums[0]))
        self._sums = list(map(add, self._sums, _errors(above)))
        self.total = self._sums[0]
        self._slack = 32 * (self.total.rad() / tolerance.exp()).max(100)  # what rounding adds

    def moments(self) -> list[arb]:
        """The mean and variance of M, which may be infinite, and those of log M."""
        _, first, second, log, log_square = (value / self.total for value in self._sums)
        scale, finite = self._curve.m(self._g.centre), self._g.moments
        of_m = [(1 + first) * scale, (second - first * first) * scale**2][:finite]
        return [*of_m, *[arb.pos_inf()] * (2 - finite), log + scale.log(), log_square - log * log]

    def below(self, t: arb) -> arb:
        """The integral up to t."""
        if t > self._top:  # the total's radius holds the whole upper tail
            return self.total
        g, stop = self._g, t.mid()
        tolerance = self._tolerance(stop.min(g.centre).mid())
        point = g.point(t, tolerance)  # over the whole ball t, of which `stop` is the middle
        start, total = min(self._known, key=lambda known: abs(known[0] - stop).mid())
        if not total.rad() < tolerance.exp() * self._slack:  # too far out in the tail to reuse it
            start, tail = g.lower_tail(stop, tolerance)
            total = plus_or_minus(tail)
        if start != stop:
            low, high = sorted((start, stop))
            panels = self._panels(low, high, tolerance)
            total += sum(parts[0] for _, parts in panels) * (1 if start < stop else -1)
            self._known.append((stop, total))
        return total + plus_or_minus(t.rad() * (point.upper_bound + g.log_prior(t)).exp())

    def _tolerance(self, t: arb) -> arb:
        """The logarithm of the error allowed in an integral that includes t's neighbourhood."""
        point = self._curve.at(
            t, lambda point: point.log.rad() < 2**-10 and point.second_derivative.rad() < 1
        )
        narrowness = (
            1 + abs(point.slope + self._g.s) + abs(point.second_derivative).abs_upper().sqrt()
        )
        size = point.log + self._g.log_prior(t) - 3 * narrowness.log()  # a variance is small
        if not size.is_finite():
            raise Imprecise
        return (size - self._nats).mid()

    def _panels(self, start: arb, stop: arb, tolerance: arb) -> list[tuple[arb, list[arb]]]:
        """(upper end, integrals) of panels from one exact point to another, in order."""
        found, pending = [], [(start, stop)]
        with progress("quadrature") as advance:
            while pending:
                a, b = pending.pop()
                if panel := self._panel(a, b, tolerance, advance):
                    found.append((b, list(map(add, panel[0], _errors(panel[1])))))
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
        g = self._g
        with working_precision(self._curve.bits + FINE_BITS):
            middle, half = (a + b) / 2, (b - a) / 2
        whole = g.log_bound(middle, half, arb(0), tolerance) + (2 * half).log()
        if whole < tolerance:
            return _errors(arb(0)), whole.exp()
        # A narrow panel has room for a relatively larger ellipse, and so needs fewer nodes.
        wanted = (whole - tolerance).min(self._nats).max(self._nats / 8)
        room = (wanted / g.log_growth_off_axis(b, arb(1))).sqrt().min(
            0.9
        ) / half  # where the swell is as large
        ellipse = (room + (room * room + 1).sqrt()).mid()
        if not ellipse > _LEAST_ELLIPSE:
            return None
        reach, height = half * (ellipse + 1 / ellipse) / 2, half * (ellipse - 1 / ellipse) / 2
        log_growth_off_axis = g.log_growth_off_axis(middle + reach, height)
        if not log_growth_off_axis < 3 * wanted:
            return None
        size = g.log_bound(middle, reach, height, tolerance) + log_growth_off_axis
        size += (half * 64 * ellipse / (15 * (ellipse - 1))).log()
        needed = (size - tolerance) / (2 * ellipse.log())
        if not needed < 4 * self._nats:
            return None
        degree = 2 * max(1, math.ceil(float(needed) / 2))
        sums = _errors(arb(0))
        for t, weight in _nodes(middle, half, degree, self._curve.bits + FINE_BITS):
            point, v = g.point(t, tolerance, wanted), g.offset(t)
            value = point.log.exp() if point.log.rad() < 1 else up_to(point.upper_bound.exp())
            value *= g.log_prior(t).exp() * weight
            growth = v.expm1()
            factors = (1, growth, growth * growth, v, v * v)
            sums = [total + value * factor for total, factor in zip(sums, factors, strict=True)]
            advance(1)
        return sums, size.exp() / ellipse ** (2 * degree)


def _errors(bound: arb) -> list[arb]:
    """For the weights 1, e^v - 1, (e^v - 1)^2, v and v^2, from a bound for those of `Integrand`.

    They are centred so that a variance does not cancel.
    """
    return [plus_or_minus(terms * bound) for terms in (1, 2, 4, 1, 1)]


def _nodes(middle: arb, half: arb, degree: int, bits: int) -> list[tuple[arb, arb]]:
    with working_precision(bits):
        return [(middle + half * x, half * weight) for x, weight in _gauss_legendre(degree, bits)]


@lru_cache(maxsize=128)
def _gauss_legendre(degree: int, bits: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(degree, k, weight=True) for k in range(degree)]
