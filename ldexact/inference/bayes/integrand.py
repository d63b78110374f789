"""The posterior's integrand g(t) dt = m^(s-1) L(m) dm, and bounds on it off the axis and far out.

Each bound covers g times every weight: 1, e^v, e^2v, v and v^2, where v = log m less its value at
the centre. docs/derivations/inference.md has the derivation.
"""

import math
from functools import reduce
from itertools import count, pairwise

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LimitError
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.route import Effort
from ldexact.inference.curve.span import Point, Span

_PIECES = 4
_MAX_TAIL = 1000  # in log m


def decay_at_infinity(curve: Curve) -> sympy.Expr:
    """The power of 1/m at which L falls as m grows."""
    bounded, d = len(curve.cultures.outcomes) - curve.cultures.censored, curve.number.dispersion
    return bounded / d if d.is_positive else sympy.oo


class Integrand:
    """Needs s plus the order of L at 0 to be positive, and s to be below L's decay at infinity.

    A `tolerance` is the logarithm of an error that is allowed in an integral.
    """

    def __init__(self, curve: Curve, s: sympy.Expr, centre: arb) -> None:
        self.curve, self.s, self.centre = curve, accurate_ball(s), centre
        room = decay_at_infinity(curve) - s
        self.moments = sum(bool(room > j) for j in (1, 2))  # of M: how many are finite
        # Above the centre, (2 / growth)^2 exp(growth v) bounds each weight with a finite integral.
        self._growth = arb(self.moments) if self.moments else accurate_ball(room / 2)
        self._decay = self.s + curve.order()  # g falls at least this fast as t goes to -infinity

    def log_prior(self, t: arb) -> arb:
        """log g - log L."""
        return self.s * t - (self.s + 1) * self.curve.logit_correction(t)

    def offset(self, t: arb) -> arb:
        """v."""
        return (
            t
            - self.centre
            - self.curve.logit_correction(t)
            + self.curve.logit_correction(self.centre)
        )

    def point(self, t: arb, tolerance: arb, nats: arb | int = 0) -> Point:
        """The curve at t, accurate enough for a bound or, given `nats`, for an integral.

        `nats` is roughly how far the integrand lies above the tolerance.
        """
        floor = tolerance - self.log_prior(t) - self._log_weight(t, arb(0)) - 4

        def suffices(point: Point) -> bool:
            doubt = point.log.rad().log()
            return bool(
                point.upper_bound < floor
                or (point.upper_bound + doubt < floor if nats else doubt < 0)
            )

        effort = Effort.USUAL if nats > 20 else Effort.ROUGH
        return self.curve.at(t, suffices, effort, order=0 if nats else 2)

    def log_growth_off_axis(self, top: arb, height: arb) -> arb:
        """How far log |L| can pass its real values, left of `top` and within `height` of the axis.

        Those include the values up to `shift(height)` further right.
        """
        number, m = self.curve.number, self.curve.m(top + self.shift(height))
        if number.is_poisson:
            return self.curve.rate * m * (height * height / 2).min(2)
        if not height <= 1:
            return arb.pos_inf()
        means = ((s.size * s.alpha * m, sum(s.times.values())) for s in self.curve.strata)
        pull = sum(n * u / (1 + number.ball().max(0) * u) for u, n in means)
        return 1.4 * height * height * pull

    def shift(self, height: arb) -> arb:
        """See `log_growth_off_axis`."""
        return height * height if self.curve.number.dispersion.is_positive else arb(0)

    def log_bound(self, middle: arb, reach: arb, height: arb, tolerance: arb) -> arb:
        """On each weighted g within `reach` of `middle` and `height` of the axis, less swell."""
        low, high, shift = middle - reach, middle + reach, self.shift(height)
        pieces = _PIECES if height > 0 else 1  # the chord's sag falls as their square
        ts = (low + (high + shift - low) * j / pieces for j in range(pieces + 1))
        spans = (Span(a, b) for a, b in pairwise(self.point(t, tolerance) for t in ts))
        bound = reduce(arb.max, (span.upper_bound(self.s) for span in spans)) + abs(self.s) * shift
        if self.curve.largest_m is None:
            return bound + self._log_weight(middle, reach)
        # |1 + e^(t + iv) / M| is within a factor 1 / cos(v / 2) <= 1.14 of its real value.
        squeezed = arb.max(*(-(self.s + 1) * self.curve.logit_correction(t) for t in (low, high)))
        return bound + squeezed + 0.14 * abs(self.s + 1) + self._log_weight(middle, 1.14 * reach)

    def lower_tail(self, stop: arb, tolerance: arb) -> tuple[arb, arb]:
        """(t, a bound on the integrals up to t). There L / m^order hardly rises as m falls."""
        start, curve = math.floor(float(stop.min(self.centre))), self.curve
        spread = 1 + curve.number.ball().max(0) * curve.order()
        for doubling in count():
            point = self.point(arb(start - 2**doubling), tolerance)
            weight = (1 + self.centre - point.t + 2 / self._decay) ** 2 / self._decay
            prior = self.log_prior(point.t).max(self.s * point.t)
            rise = point.rise_below * spread
            bound = point.upper_bound + rise + prior + weight.log()
            if bound < tolerance:
                break
            if doubling > curve.bits or not bound.is_finite():
                raise Imprecise
        return point.t, bound.exp()

    def upper_tail(self, tolerance: arb) -> tuple[arb, arb]:
        """(t, a bound on the integrals from t on). L is bounded up to a last m, and then falls."""
        curve, power = self.curve, self.s + self._growth
        scale = 2 * (2 / self._growth).log() - self._growth * curve.m(self.centre).log()
        last, far = self._last(power, scale, tolerance)
        for quarter in count(math.floor(4 * float(self.centre)) + 1):
            t = arb(quarter) / 4
            if curve.largest_m is None and t >= last:
                return t, far
            if t > self.centre + _MAX_TAIL:
                raise Imprecise
            log_m = t - curve.logit_correction(t)
            length = last - t if curve.largest_m is None else (last - t).exp().log1p()
            weight = (power * log_m).max(power * last) + scale + length.log()
            if self.point(t, tolerance).upper_bound + weight < tolerance:
                near = curve.beyond(t) + weight
                if near < tolerance:
                    break
        return t, near.exp() + far

    def _last(self, power: arb, scale: arb, tolerance: arb) -> tuple[arb, arb]:
        """(log m, a bound on the integrals from there on), since no count is below its K."""
        curve = self.curve
        if curve.largest_m is not None:
            return accurate_ball(curve.largest_m).log(), arb(0)
        for step in range(1, _MAX_TAIL):
            last, log, fall = arb(math.floor(float(self.centre)) + step), arb(0), -power
            for stratum in curve.strata:
                u = stratum.size * stratum.alpha * last.exp()
                for outcome, times in stratum.times.items():
                    if not outcome.censored:
                        bound, rate = curve.number.log_at_most_bound(outcome.r, u)
                        log, fall = log + times * bound, fall + times * rate
            if fall > 0 and (far := log + power * last + scale - fall.log()) < tolerance:
                return last, far.exp()
        raise LimitError(
            f"the posterior's tail is so heavy that it reaches past e^{_MAX_TAIL} times its peak,"
            " which is the limit: use a prior with a lower power of m"
        )

    def _log_weight(self, t: arb, radius: arb) -> arb:
        """Bounds the logarithm of each weight's size, for v within `radius` of its value at t."""
        v = self.offset(t)
        return (2 * (abs(v) + radius).log1p()).max(self.moments * (v + radius))
