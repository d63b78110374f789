"""The posterior's integrand, and bounds on it off the real axis and in its two tails.

The variable is the curve's t, which is log m unless m has a largest value. The integrand is

    g(t) dt = m^(s-1) L(m) dm.

The moments need it times five weights: 1, e^v, e^2v, v and v^2, where v is log m less its value at
a fixed t, the centre. Each bound here holds for g times any of these weights, except that e^v and
e^2v are left out if their integrals diverge. The centre may be any exact number.

K is a culture's number of visible clones, u its mean, and d its dispersion, as in curve/. U is the
sum of u over the cultures, and j is the order of L at m = 0: L(m) / m^j has a positive limit.
A `tolerance` is the natural logarithm of the error allowed in an integral. It only says how hard to
work, since each method returns the bound that it reached. See docs/derivations/posterior.md.
"""

import math
from itertools import count

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import Intervals, Mask, quiet_floats
from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LimitError
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import Point
from ldexact.inference.curve.route import Effort
from ldexact.inference.curve.span import Points

_PIECES = 4  # spans under an ellipse: a span's bound is loose by the square of its width
_MAX_TAIL = 1000  # how far above the centre the upper tail may start, in log m


def decay_at_infinity(curve: Curve) -> sympy.Expr:
    """Return the c for which L falls as m^(-c) at large m, or infinity if it falls faster.

    With `cv`, K is negative binomial, and each count that is not censored gives m^(-1/d).
    """
    bounded, d = len(curve.cultures.outcomes) - curve.cultures.censored, curve.number.dispersion
    return bounded / d if d.is_positive else sympy.oo


class PosteriorIntegrand:
    """g and its bounds. The posterior must be proper: -j < s < `decay_at_infinity`."""

    def __init__(self, curve: Curve, s: sympy.Expr, centre: arb) -> None:
        self.curve, self.s, self.centre = curve, accurate_ball(s), centre
        margin = decay_at_infinity(curve) - s
        self.finite_moments = sum(bool(margin > k) for k in (1, 2))  # of E M and E M^2
        # For v >= 0 each weight is at most (2 / c)^2 exp(c v), with this c in (0, 2]. As c is below
        # the margin, g times that still has a finite integral.
        self._weight_power = arb(self.finite_moments or accurate_ball(margin / 2))
        self._order_at_zero = self.s + curve.order()  # g falls as exp((s + j) t) at low t

    def log_prior(self, t: arb) -> arb:
        """Return log g - log L, which is the logarithm of m^(s-1) dm/dt."""
        return self.s * t - (self.s + 1) * self.curve.logit_correction(t)

    def offset(self, t: arb) -> arb:
        """Return v, which is log m at t less log m at the centre."""
        correction = self.curve.logit_correction
        return t - self.centre - correction(t) + correction(self.centre)

    def point(self, t: arb, tolerance: arb, nats: arb | int = 0) -> Point:
        """Return the curve's point at t, accurate enough for a bound or, given `nats`, for a node.

        `nats` is roughly log g less the tolerance. The point's balls are true at any accuracy.
        """
        negligible = self._negligible(t, tolerance)

        def suffices(point: Point) -> bool:
            if point.upper_bound < negligible:
                return True
            log_error = point.log.rad().log()  # of L, relative
            return bool(point.upper_bound + log_error < negligible if nats else log_error < 0)

        effort = Effort.USUAL if nats > 20 else Effort.ROUGH  # the first try; it rises as needed
        return self.curve.at(t, suffices, effort, order=0 if nats else 2)

    def log_growth_off_axis(self, top: arb, height: arb) -> arb:
        """Return a G with log |L(x + iy)| <= G + the maximum of log L from x to x + shift(height).

        That holds for x <= `top` and |y| <= `height`. For a Poisson K, G = U min(y^2 / 2, 2), which
        is at least U (1 - cos y). Otherwise G = 1.4 y^2 times the sum of u / (1 + max(d, 0) u),
        which needs |y| <= 1; past that, G is infinite. Both rise with x and |y|. See "Off the real
        axis" for the derivation and the constant.
        """
        number, m = self.curve.number, self.curve.m(top + self.shift(height))
        if number.is_poisson:
            return self.curve.rate * m * (height * height / 2).min(2)
        if not height <= 1:
            return arb.pos_inf()
        means = ((s.size * s.alpha * m, sum(s.times.values())) for s in self.curve.strata)
        total = sum(n * u / (1 + number.ball().max(0) * u) for u, n in means)
        return 1.4 * height * height * total

    def shift(self, height: arb) -> arb:
        """Return how far to the right the real values that bound |L| can lie: y^2 with `cv`."""
        return height * height if self.curve.number.dispersion.is_positive else arb(0)

    @quiet_floats()
    def log_bound(self, middle: arb, reach: arb, height: arb, tolerance: arb) -> arb:
        """Return a B with log |weight times g| <= B + `log_growth_off_axis` near a real point.

        That holds at each x + iy within `reach` of `middle` that has |y| <= `height`. B adds upper
        bounds on log L + s x along the axis, on what s x can change by over the shift, and on the
        weights. See "Off the real axis".
        """
        low, high, shift = middle - reach, middle + reach, self.shift(height)
        pieces = _PIECES if height > 0 else 1
        ts = [low + (high + shift - low) * k / pieces for k in range(pieces + 1)]
        points = self._points(ts, tolerance)
        spans = self.curve.spans(points.take(slice(-1)), points.take(slice(1, None)))
        bound = arb(float(spans.upper_bound(Intervals.of(self.s)).high.max())) + abs(self.s) * shift
        if self.curve.largest_m is None:
            return bound + self._log_weight(middle, reach)
        # With a largest m of M, g has the factor (1 + e^t / M)^-(s + 1), which is monotonic on the
        # axis. For |y| <= 1, |1 + e^t / M| is within a factor 1 / cos(y / 2) <= 1.14 <= exp(0.14)
        # of its value there, and so |dv/dt| <= 1.14.
        factor = arb.max(*(-(self.s + 1) * self.curve.logit_correction(t) for t in (low, high)))
        return bound + factor + 0.14 * abs(self.s + 1) + self._log_weight(middle, 1.14 * reach)

    @quiet_floats()
    def lower_tail(self, stop: arb, tolerance: arb) -> tuple[arb, arb]:
        """Return a t below both `stop` and the centre, and a bound on the integrals up to that t.

        The derivative of log L is at least j - (1 + max(d, 0) j) U. So at a distance x below t,
        g is at most exp(-(s + j) x) times a constant known at t. Each weight is at most (a + x)^2
        there, with a = 1 + centre - t, and the integral of (a + x)^2 exp(-c x) over x > 0 is at
        most (a + 2/c)^2 / c. See "The lower tail".
        """
        start, curve, c = math.floor(float(stop.min(self.centre))), self.curve, self._order_at_zero
        multiple = 1 + curve.number.ball().max(0) * curve.order()
        for doubling in count():
            t = arb(start - 2**doubling)
            point = self.point(t, tolerance)
            weight = (1 + self.centre - t + 2 / c) ** 2 / c
            prior = self.log_prior(t).max(self.s * t)
            rise = point.in_floats().rise_below[0].ball()
            bound = point.upper_bound + rise * multiple + prior + weight.log()
            if bound < tolerance:
                break
            if doubling > curve.bits or not bound.is_finite():
                raise Imprecise
        return t, bound.exp()

    def upper_tail(self, tolerance: arb) -> tuple[arb, arb]:
        """Return a t above the centre, and a bound on the integrals from that t on.

        Above the centre each weighted integral is at most that of exp(scale) m^power L d(log m).
        `_chernoff_tail` bounds it from log m = `last` on. From t to there it is at most the length
        times the largest m^power times `Curve.upper_bound_from`, which bounds L. See "The upper
        tail".
        """
        curve, c = self.curve, self._weight_power
        power, scale = self.s + c, 2 * (2 / c).log() - c * curve.m(self.centre).log()
        last, after_last = self._chernoff_tail(power, scale, tolerance)
        for quarter in count(math.floor(4 * float(self.centre)) + 1):
            t = arb(quarter) / 4
            if curve.largest_m is None and t >= last:
                return t, after_last
            if t > self.centre + _MAX_TAIL:
                raise Imprecise
            log_m = t - curve.logit_correction(t)
            length = last - t if curve.largest_m is None else (last - t).exp().log1p()  # in log m
            weight = (power * log_m).max(power * last) + scale + length.log()
            if self.point(t, tolerance).upper_bound + weight < tolerance:  # a cheaper test first
                before_last = curve.upper_bound_from(t) + weight
                if before_last < tolerance:
                    break
        return t, before_last.exp() + after_last

    def _points(self, ts: list[arb], tolerance: arb) -> Points:
        """Return the points at some t, accurate enough for a bound as `point` judges that."""
        least = min(float(self._negligible(t, tolerance)) for t in (ts[0], ts[-1]))

        def suffices(points: Points) -> Mask:
            bounded = points.curvature_bound < math.inf
            return ((points.log < least) & bounded) | (points.log.width < 2)

        return self.curve.points(ts, suffices)

    def _negligible(self, t: arb, tolerance: arb) -> arb:
        """Return the log of an error in L at t that takes about 2% of the tolerance: exp(-4)."""
        return tolerance - self.log_prior(t) - self._log_weight(t, arb(0)) - 4

    def _chernoff_tail(self, power: arb, scale: arb, tolerance: arb) -> tuple[arb, arb]:
        """Return a log m, and a bound on the integral of exp(scale) m^power L d(log m) from there.

        Each visible clone leaves a colony, so Pr(R <= r) <= Pr(K <= r), which Chernoff's bound
        covers. The logarithm of that bound is concave in log m. So once the bound on the integrand
        falls at some rate, the integral from there on is at most its value over that rate.
        """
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
            if fall > 0 and (log_tail := log + power * last + scale - fall.log()) < tolerance:
                return last, log_tail.exp()
        raise LimitError(
            f"the posterior's tail is so heavy that it reaches past e^{_MAX_TAIL} times its peak,"
            " which is the limit: use a prior with a lower power of m"
        )

    def _log_weight(self, t: arb, radius: arb) -> arb:
        """Return an upper bound on log |weight|, for complex v within `radius` of its value at t.

        1, |v| and |v|^2 are at most (1 + |v|)^2, and |e^kv| is exp(k Re v).
        """
        v = self.offset(t)
        return (2 * (abs(v) + radius).log1p()).max(self.finite_moments * (v + radius))
