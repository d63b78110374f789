"""The log-likelihood of some cultures as a function of t.

t is log m. Where m has a largest value M, t is the log odds of m / M, plus log M.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import log_or_minus_infinity
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, certify, target_bits, working_precision
from ldexact.balls.results import results
from ldexact.common.errors import InputError
from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve import choice
from ldexact.inference.curve.route import Effort, Expected, Reader, Route
from ldexact.inference.curve.span import Part, Point, Span
from ldexact.inference.direct_value import likelihood_ball
from ldexact.inference.rational import rational_slope, sign_up_to
from ldexact.laws.law import Law

FINE_BITS = 64  # more for t and m, since a contour's sum magnifies their radii
_KEPT_POINTS = 20_000  # a posterior repeats the estimate's search, and panels share their ends


class _Stratum(NamedTuple):
    law: Law
    size: arb
    alpha: arb
    times: dict[Outcome, int]


class Curve:
    """Use it at the working precision `bits`."""

    def __init__(self, cultures: Cultures, bits: int) -> None:
        self.cultures, self.bits = cultures, bits
        self.size, self.mutated = len(cultures.outcomes), cultures.mutated
        self.falls = not any(o.low for o in cultures.outcomes)  # as each Pr(R <= r) does, at all m
        law = cultures.models[0].rep
        self.number, self.largest_m = law.number, law.largest_m
        with working_precision(bits + FINE_BITS):
            self.strata = [
                _Stratum(model.rep, accurate_ball(size), _alpha(model.rep, bits), dict(outcomes))
                for model, size, outcomes in cultures.strata
            ]
        self.rate: arb = sum(s.size * s.alpha * sum(s.times.values()) for s in self.strata)
        self._outcomes: dict[Law, list[Outcome]] = {}
        for model, _, times in cultures.strata:
            self._outcomes.setdefault(model.rep, []).extend(times.elements())
        for law, outcomes in self._outcomes.items():
            if (most := max(o.low for o in outcomes)) > (law.largest_count or most):
                raise InputError(f"no count under {law} is above {law.largest_count:,}")
        self._fits = 1  # the points expected, in those of one fit
        self._doublings = 0  # of the rows' length
        self.accurate_bits = bits - _guard(cultures) + 4  # the absolute accuracy of a sharp point
        self._accurate = arb(2) ** -self.accurate_bits
        self._routes: dict[Law, dict[Outcome, Route]] = {}
        self._readers: list[list[Reader]] = []  # for each stratum
        self._points: dict[tuple[int, ...], tuple[Point, bool, Effort]] = {}

    def m(self, t: arb) -> arb:
        """The m at t."""
        return t.exp() if self.largest_m is None else (t - self.logit_correction(t)).exp()

    def t(self, m: sympy.Expr) -> arb:
        """The t at m, which lies strictly between 0 and its largest value."""
        with working_precision(self.bits + FINE_BITS):
            return accurate_ball(
                m if self.largest_m is None else m / (1 - m / self.largest_m)
            ).log()

    def logit_correction(self, t: arb) -> arb:
        """t - log m."""
        return (
            arb(0) if self.largest_m is None else (t.exp() / accurate_ball(self.largest_m)).log1p()
        )

    def at(
        self,
        t: arb,
        suffices: Callable[[Point], bool] | None = None,
        effort: Effort = Effort.USUAL,
        order: int = 2,
    ) -> Point:
        """The point at t. From `effort` on, the work grows until it `suffices` or is accurate.

        With `order` 0, only its log and ceiling are wanted.
        """
        key = (order, *t.mid().man_exp(), *t.rad().man_exp())
        point, refinable, effort = self._points.get(key) or self._point(t, effort, order)
        while refinable and not (
            point.log.rad() < self._accurate or (suffices and suffices(point))
        ):
            if effort is Effort.CAREFUL:
                self._doublings += 1
                self._choose_routes()
            point, refinable, effort = self._point(
                t, Effort(min(effort + 1, Effort.CAREFUL)), order
            )
        if len(self._points) < _KEPT_POINTS:
            self._points[key] = point, refinable, effort
        return point

    def span(self, a: Point, b: Point) -> Span:
        """What two of its points prove."""
        return Span(a, b)

    def expect(self, fits: int) -> None:
        """Choose the routes for as many points as this many fits visit."""
        if fits > self._fits:
            self._fits, self._readers = fits, []

    @cached_property
    def at_zero(self) -> arb:
        """log L at m = 0."""
        if self.cultures.mutated:
            return arb.neg_inf()
        value = likelihood_ball(self.cultures, sympy.S.Zero, self.bits)
        if not (value > 0 or value.is_zero()):
            raise Imprecise
        return log_or_minus_infinity(value)

    def exact_trend_below(self, t: arb) -> int:
        """As `Point.trend_below`, from the exact polynomial. No ball shows that a slope is 0."""
        found = rational_slope(self.cultures)
        return sign_up_to(found[1], t.exp()) if found else 0

    def beyond(self, t: arb) -> arb:
        """An upper bound on log L from t upward."""
        bound = arb(1)
        for stratum, at in self._each(t):
            for outcome, times in stratum.times.items():
                route = self._routes[stratum.law][outcome]
                if not outcome.censored and (one := route.beyond(outcome, at)) < 1:
                    bound *= one.upper() ** times
        return bound.upper().log().upper()

    def order(self) -> int:
        """The power of m that L starts with."""
        if self.cultures.models[0].rep.background != 0:
            return 0
        self._prepare()
        while True:
            orders = [
                (self._routes[stratum.law][outcome].order(outcome), times)
                for stratum in self.strata
                for outcome, times in stratum.times.items()
            ]
            known = [order * times for order, times in orders if order is not None]
            if len(known) == len(orders):
                return sum(known)
            self._doublings += 1
            self._choose_routes()

    def _prepare(self) -> None:
        if not self._readers:
            for law, outcomes in self._outcomes.items():
                choice.check_reach(law, outcomes, self.bits)
            self._choose_routes()

    def _choose_routes(self) -> None:
        n, readers = len(self.cultures.outcomes), []
        for law, outcomes in self._outcomes.items():
            terms = choice.first_terms(law, outcomes, self.bits, self._fits > 1) << self._doublings
            visits = choice.fit_points(law, n, terms / 2) * self._fits
            self._routes[law] = choice.routes(law, set(outcomes), visits, terms, self.bits)
        for law, _, _, times in self.strata:  # a point's parts keep this order, whatever the routes
            ordered = sorted(times, key=lambda outcome: (outcome.censored, outcome.r, outcome))
            runs = groupby(ordered, self._routes[law].__getitem__)
            readers.append([route.reader({o: times[o] for o in run}) for route, run in runs])
        self._readers = readers
        self._points = {key: kept for key, kept in self._points.items() if not kept[1]}

    def _each(self, t: arb, order: int = 0) -> list[tuple[_Stratum, Expected]]:
        self._prepare()
        with working_precision(self.bits + FINE_BITS):
            m = self.m(t)
            means = [m * stratum.size for stratum in self.strata]
        pairs = zip(self.strata, means, strict=True)
        return [
            (stratum, Expected(self.number, m, m * stratum.alpha, order)) for stratum, m in pairs
        ]

    def _point(self, t: arb, effort: Effort, order: int) -> tuple[Point, bool, Effort]:
        log_zero = slope = spread = curvature_bound = expected_clones = mean = variance = (
            saturation
        ) = arb(0)
        d, parts, values, refinable = self.number.ball(), [], [], False
        for (stratum, at), readers in zip(self._each(t, order), self._readers, strict=True):
            u, n, means, variances = at.u, sum(stratum.times.values()), arb(0), arb(0)
            w = 1 / (1 + d * u) if d > 0 else 1
            for times, found in (pair for read in readers for pair in read(at, effort)):
                values.append(found.value**times)
                parts.append(Part(times * w * w, found.mean, found.variance))
                means, variances = means + found.mean * times, variances + found.variance * times
                refinable |= found.refinable
            log_zero, expected_clones = log_zero + n * at.log_zero, expected_clones + n * u
            mean, variance = mean + means, variance + variances
            slope, spread = slope + w * (means - n * u), spread + w * w * variances
            if d > 0:
                curvature_bound += (
                    w * w * u * (n + d * (means if means.is_finite() else self._most(stratum, u)))
                )
            else:
                curvature_bound += n * u * (1 + d * u)
            saturation = saturation.max(abs(d) * u * w)
        product: arb = math.prod(values)
        most: arb = product if product > 0 else math.prod(map(arb.abs_upper, values))
        log, upper_bound = product.log() + log_zero, (most.upper().log() + log_zero).upper()
        sums = (slope, spread - curvature_bound, curvature_bound, expected_clones, mean, variance)
        return Point(t, log, upper_bound, *sums, saturation, parts), refinable, effort

    def _most(self, stratum: _Stratum, u: arb) -> arb:
        """A ball that holds the sum of E K: at most r or, if censored, the mean above r."""
        above = u + (1 + self.number.ball() * u) * max(o.low for o in stratum.times)
        total = sum(n * (above if o.censored else o.r) for o, n in stratum.times.items())
        return arb(0).union(total)


def certified(
    cultures: Cultures, compute: Callable[[Curve], list[arb]], digits: int, what: str
) -> list[mpf]:
    """What `compute` finds from the curve, proven to `digits`."""
    return certified_together([cultures], lambda curves: compute(*curves), digits, what)


def certified_together(
    groups: list[Cultures], compute: Callable[[list[Curve]], list[arb]], digits: int, what: str
) -> list[mpf]:
    """What `compute` finds from the curves of several groups, proven to `digits`."""
    for cultures in groups:
        cultures.models[0].rep.require_numbers()
    goal = target_bits(digits)
    balls = certify(
        lambda bits: compute([_curve(cultures, bits) for cultures in groups]),
        digits,
        what,
        guard=max(map(_guard, groups)),
        max_bits=4 * goal + 4096,
    )
    return results(balls, digits)


def _guard(cultures: Cultures) -> int:
    """The bits that a fit may lose. Coarse, so that similar groups share their rows."""
    return 36 if len(cultures.outcomes) * max(o.r for o in cultures.outcomes) < 10**6 else 48


_curve = lru_cache(maxsize=4)(Curve)  # so that an estimate, a posterior and a plot share their work


@lru_cache(maxsize=64)
def _alpha(law: Law, bits: int) -> arb:
    alpha = law.clones.alpha_ball(bits + FINE_BITS)
    if not alpha > 0:
        raise Imprecise
    return alpha
