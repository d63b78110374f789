"""The integrals of m^(s-1) L(m) by adaptive Gauss-Legendre quadrature, with a proven error.

The line of t is cut into two tails, which integrand.py bounds, and panels between them. Take a
panel of half-width h, and the Bernstein ellipse around it: its foci are the panel's ends, and its
semi-axes add to rho h. If the integrand is analytic inside and at most B in size, then the rule
with n >= 2 nodes errs by at most

    64 h B / (15 (rho - 1) rho^(2n - 1)).

That holds for every rho > 1, and is added to each panel's radius. So ldexact.tuning.posteriors is
free to choose the ellipse and the degree. See "Quadrature" in docs/derivations/posterior.md.

Five integrals are carried together, with the weights 1, e^v - 1, (e^v - 1)^2, v and v^2. Here v is
log m less its value at a centre near the peak, so that the variances do not cancel. A `tolerance`
is the logarithm of the error allowed in one panel or tail.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from operator import add

import sympy
from flint import arb

from ldexact.balls.conversions import plus_or_minus, up_to
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.progress import progress
from ldexact.inference.bayes.integrand import PosteriorIntegrand
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import FINE_BITS
from ldexact.inference.search import near_peak
from ldexact.tuning import posteriors as tuning

_PANEL_BITS = 3  # guard bits beyond an accurate point's, as the errors of many panels add up
_PEAK_TOLERANCE = 0.125  # in log L: the peak is needed only as a scale
_MAX_CENTRE_SHIFT = 1000  # from the likelihood's peak, in t
_MAX_EXCESS = 10**6  # no degree in use gains this many nats, so such a panel is halved
_MIN_WIDTH = 2**-30  # a panel that would have to be narrower calls for more precision


class Quadrature:
    """The integrals of a proper posterior. `total` is the one of m^(s-1) L(m) over all m.

    It needs a count that sets an upper limit on m, or a model with a largest m. A tolerance given
    for the lower or upper tail takes the place of the usual one; the balls are true either way.
    """

    def __init__(
        self,
        curve: Curve,
        s: sympy.Expr,
        lower_tolerance: arb | None = None,
        upper_tolerance: arb | None = None,
    ) -> None:
        self._curve, self._lower_tolerance = curve, lower_tolerance
        self._nats = (curve.accurate_bits + _PANEL_BITS) * math.log(2)  # the accuracy wanted
        curve.expect(max(1, min(tuning.cost_in_fits(), 100)))
        g = self._g = PosteriorIntegrand(curve, s, self._peak_of_likelihood())
        g.centre = self._centre(float(g.centre))
        tolerance = self._tolerance(g.centre)
        self._top, above = g.upper_tail(tolerance if upper_tolerance is None else upper_tolerance)
        start, below = self._lower_tail(g.centre, tolerance)
        self._known: list[tuple[arb, arb]] = []  # (t, the integral up to t)
        self._sums = _errors(below)
        for stop, integrals in self.panels(start, self._top, tolerance):
            self._sums = list(map(add, self._sums, integrals))
            self._known.append((stop, self._sums[0]))
        self._sums = list(map(add, self._sums, _errors(above)))
        self.total = self._sums[0]
        # The radius of a sum of panels, in tolerances, with a margin. It only decides on reuse.
        self._usual_radius = 32 * (self.total.rad() / tolerance.exp()).max(100)

    def moments(self) -> list[arb]:
        """Return the mean and variance of M, which may be infinite, and those of log M."""
        _, first, second, log, log_square = (value / self.total for value in self._sums)
        scale, finite = self._curve.m(self._g.centre), self._g.finite_moments  # M is scale e^v
        of_m = [(1 + first) * scale, (second - first * first) * scale**2][:finite]
        return [*of_m, *[arb.pos_inf()] * (2 - finite), log + scale.log(), log_square - log * log]

    def below(self, t: arb) -> arb:
        """Return a ball that contains the integral up to each point of the ball t.

        New panels join the middle of t to the nearest point at which the integral is known. The
        rest of the ball adds at most its radius times the largest g on it.
        """
        if t > self._top:  # the total's radius covers any part of the upper tail
            return self.total
        g, stop = self._g, t.mid()
        tolerance = self._tolerance(stop.min(g.centre).mid())
        point = g.point(t, tolerance)  # over the whole ball
        start, total = min(self._known, key=lambda known: abs(known[0] - stop).mid())
        if not total.rad() < tolerance.exp() * self._usual_radius:
            # The integral up to here is too small for the radius of what is known: start afresh.
            start, tail = self._lower_tail(stop, tolerance)
            total = plus_or_minus(tail)
        if start != stop:
            low, high = sorted((start, stop))
            panels = self.panels(low, high, tolerance)
            total += sum(integrals[0] for _, integrals in panels) * (1 if start < stop else -1)
            self._known.append((stop, total))
        return total + plus_or_minus(t.rad() * (point.upper_bound + g.log_prior(t)).exp())

    def panels(self, start: arb, stop: arb, tolerance: arb) -> list[tuple[arb, list[arb]]]:
        """Return (upper end, the five integrals) for panels from one exact t to a greater one.

        They come in order. A panel is halved until its error is within the tolerance.
        """
        found, pending = [], [(start, stop)]
        with progress("quadrature") as advance:
            while pending:
                a, b = pending.pop()
                if integrals := self._panel(a, b, tolerance, advance):
                    found.append((b, integrals))
                elif b - a > _MIN_WIDTH:
                    middle = ((a + b) / 2).mid()
                    pending += [(middle, b), (a, middle)]
                else:
                    raise Imprecise
        return found

    def _panel(
        self, a: arb, b: arb, tolerance: arb, advance: Callable[[int], None]
    ) -> list[arb] | None:
        """Return the five integrals from a to b with their errors, or None to have it halved."""
        g = self._g
        with working_precision(self._curve.bits + FINE_BITS):
            middle, half = (a + b) / 2, (b - a) / 2
        log_size = g.log_bound(middle, half, arb(0), tolerance) + (2 * half).log()
        if log_size < tolerance:  # the width times the largest value is negligible already
            return _errors(log_size.exp())
        nats = (log_size - tolerance).min(self._nats).max(self._nats / 8)  # this panel's accuracy

        def growth(reach: float, height: float) -> float:
            return float(g.log_growth_off_axis(middle + reach, arb(height)))

        height = tuning.ellipse_height(float(half), float(nats), growth)
        if height is None:
            return None
        # The bounds off the axis hold up to a height of 1, and a very flat ellipse gains nothing.
        ratio = arb(height).max(half / 4).min(0.95) / half
        rho = (ratio + (ratio * ratio + 1).sqrt()).mid()
        if not rho > 1.1:  # the bound needs rho > 1, and is of no use so near it
            return None
        log_factor = self._log_error_factor(middle, half, rho, tolerance)
        if not log_factor < tolerance + _MAX_EXCESS:
            return None
        degree = max(2, tuning.panel_degree(float(log_factor - tolerance), float(rho)))
        while degree < 4 * self._nats:  # past that, two panels cost less than one
            log_error = log_factor - 2 * degree * rho.log()
            if log_error < tolerance + 1:
                sums = self._rule(middle, half, degree, tolerance, nats, advance)
                return list(map(add, sums, _errors(log_error.exp())))
            degree *= 2
        return None

    def _log_error_factor(self, middle: arb, half: arb, rho: arb, tolerance: arb) -> arb:
        """Return log(64 h B rho / (15 (rho - 1))). The error is at most that over rho^(2n)."""
        reach, height = half * (rho + 1 / rho) / 2, half * (rho - 1 / rho) / 2  # the semi-axes
        log_bound = self._g.log_bound(middle, reach, height, tolerance)
        log_bound += self._g.log_growth_off_axis(middle + reach, height)
        return log_bound + (half * 64 * rho / (15 * (rho - 1))).log()

    def _rule(
        self,
        middle: arb,
        half: arb,
        degree: int,
        tolerance: arb,
        nats: arb,
        advance: Callable[[int], None],
    ) -> list[arb]:
        """Return the five sums of the Gauss-Legendre rule with `degree` nodes."""
        g, sums = self._g, [arb(0)] * 5
        for t, weight in _nodes(middle, half, degree, self._curve.bits + FINE_BITS):
            point, v = g.point(t, tolerance, nats), g.offset(t)
            # Where L is negligible, the curve may have found no more than an upper bound.
            value = point.log.exp() if point.log.rad() < 1 else up_to(point.upper_bound.exp())
            value *= g.log_prior(t).exp() * weight
            change = v.expm1()
            factors = (1, change, change * change, v, v * v)
            sums = [total + value * factor for total, factor in zip(sums, factors, strict=True)]
            advance(1)
        return sums

    def _peak_of_likelihood(self) -> arb:
        """Return an exact t near the maximum of L or, if that is at an end, where U is 1."""
        curve, peak = self._curve, None
        if not curve.cultures.unbounded:
            with progress("search", curve.expected_points) as advance:
                peak = near_peak(curve, _PEAK_TOLERANCE, advance)
        return arb(float(-curve.rate.log() if peak is None else peak))

    def _centre(self, start: float) -> arb:
        """Return the proposed centre, unless the integrand is larger at `start`. Any is valid."""
        shift = tuning.centre_shift(lambda x: float(self._tolerance(arb(start + x))))
        shift = max(-_MAX_CENTRE_SHIFT, min(shift, _MAX_CENTRE_SHIFT))
        return max(arb(start), arb(start + shift), key=self._tolerance)

    def _tolerance(self, t: arb) -> arb:
        """Return the tolerance for an integral that includes the neighbourhood of t.

        g changes over a width of about 1 / `steepness`. Its integral is then about g times that
        width, and a variance needs two more powers of the width. This is a goal, not a bound.
        """
        point = self._curve.at(
            t, lambda point: point.log.rad() < 2**-10 and point.second_derivative.rad() < 1
        )
        steepness = (
            1 + abs(point.derivative + self._g.s) + point.second_derivative.abs_upper().sqrt()
        )
        log_size = point.log + self._g.log_prior(t) - 3 * steepness.log()
        if not log_size.is_finite():
            raise Imprecise
        return (log_size - self._nats).mid()

    def _lower_tail(self, stop: arb, tolerance: arb) -> tuple[arb, arb]:
        given = self._lower_tolerance
        return self._g.lower_tail(stop, tolerance if given is None else given)


def _errors(bound: arb) -> list[arb]:
    """Return the errors of the five integrals, given a bound for each weight of integrand.py.

    e^v - 1 is a sum of two of those weights, and (e^v - 1)^2 = e^2v - 2 e^v + 1 of four.
    """
    return [plus_or_minus(terms * bound) for terms in (1, 2, 4, 1, 1)]


def _nodes(middle: arb, half: arb, degree: int, bits: int) -> list[tuple[arb, arb]]:
    """Return the nodes and weights of the rule on a panel."""
    with working_precision(bits):
        return [(middle + half * x, half * weight) for x, weight in _gauss_legendre(degree, bits)]


@lru_cache(maxsize=128)
def _gauss_legendre(degree: int, bits: int) -> list[tuple[arb, arb]]:
    """Return those on [-1, 1], as balls. `bits` is the working precision, as a key of the cache."""
    return [arb.legendre_p_root(degree, k, weight=True) for k in range(degree)]
