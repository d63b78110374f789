"""The log-likelihood of some cultures as a function of t, for all t from -inf to inf.

t is log m or, where m has a largest value M, log(m / (1 - m/M)). evaluator.py computes each point.
`Curve` adds what a search needs to know about the two ends, m = 0 and large m. `certified` runs a
computation on a curve at rising precision, until the radii of its results prove their digits.
"""

from collections import Counter
from collections.abc import Callable
from functools import cached_property, lru_cache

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
from ldexact.inference.curve import routing
from ldexact.inference.curve.evaluator import FINE_BITS, Evaluator
from ldexact.inference.curve.route import OutcomeRoute
from ldexact.inference.curve.rows import ProductRoute
from ldexact.inference.curve.span import Point, Span
from ldexact.inference.direct_value import likelihood_ball
from ldexact.inference.exact import rational_derivative, sign_up_to
from ldexact.laws.law import Law
from ldexact.tuning.fits import points_in_fit


class Curve(Evaluator):
    """log L as a function of t. Call its methods at the working precision `bits`.

    `size` is the number of cultures, of which `mutated` must have had a clone. `falls` says that
    every outcome is 0 or a bin from 0. Then L is a product of terms Pr(R <= r), and falls at all m.
    """

    def __init__(self, cultures: Cultures, bits: int) -> None:
        strata = [(model.rep, size, times) for model, size, times in cultures.strata]
        super().__init__(strata, bits, accurate_bits=bits - _guard_bits(cultures) + 4)
        self.cultures, self.size, self.mutated = cultures, len(cultures.outcomes), cultures.mutated
        self.falls = not any(outcome.low for outcome in cultures.outcomes)
        self.largest_m = strata[0][0].largest_m
        for law, _, times in strata:
            if (count := max(o.low for o in times)) > (law.largest_count or count):
                raise InputError(f"no count under {law} is above {law.largest_count:,}")
        self._fits = 1  # the points to expect, as a multiple of those in one fit

    def m(self, t: arb) -> arb:
        return t.exp() if self.largest_m is None else (t - self.logit_correction(t)).exp()

    def t(self, m: sympy.Expr) -> arb:
        """Return the t at m, which must lie strictly between 0 and its largest value."""
        odds = m if self.largest_m is None else m / (1 - m / self.largest_m)
        with working_precision(self.bits + FINE_BITS):
            return accurate_ball(odds).log()

    def logit_correction(self, t: arb) -> arb:
        """Return t - log m, which is log(1 + e^t / M)."""
        if self.largest_m is None:
            return arb(0)
        return (t.exp() / accurate_ball(self.largest_m)).log1p()

    def span(self, a: Point, b: Point) -> Span:
        """Return the bounds between two of this curve's points."""
        return Span(a, b)

    def expect(self, fits: int) -> None:
        """Choose routes that suit as many points as this many fits evaluate."""
        if fits > self._fits:
            self._fits = fits
            self.discard_routes()

    def choose_routes(self, law: Law, times: Counter[Outcome]) -> dict[Outcome, OutcomeRoute]:
        outcomes = list(times.elements())
        if not self.doublings:
            routing.check_reach(law, outcomes, self.bits)
        terms = routing.first_row_length(law, outcomes, self.bits, self._fits > 1) << self.doublings
        points = points_in_fit(self.size, terms / 2, float(law.number.dispersion)) * self._fits
        return routing.choose_routes(law, times.keys(), points, terms, self.bits, ProductRoute)

    @cached_property
    def at_zero(self) -> arb:
        """log L at m = 0. It is -inf if any culture must have had a clone."""
        if self.mutated:
            return arb.neg_inf()
        value = likelihood_ball(self.cultures, sympy.S.Zero, self.bits)
        if not (value > 0 or value.is_zero()):
            raise Imprecise
        return log_or_minus_infinity(value)

    def exact_trend_below(self, t: arb) -> int:
        """Return what `Point.trend_below` does, from L as an exact polynomial times exp(-rate m).

        It serves where dL/dm is exactly 0 at m = 0, which no ball can show. The result is 0 if L
        has no such form in fractions.
        """
        found = rational_derivative(self.cultures)
        return sign_up_to(found[1], t.exp()) if found else 0

    def upper_bound_from(self, t: arb) -> arb:
        """Return an upper bound on log L at t and at every larger t.

        Each outcome's probability is at most 1, and at most its route's `upper_bound_from`.
        """
        bound, routes = arb(1), self.routes()
        for stratum, at in zip(self.strata, self.clone_numbers(t), strict=True):
            for outcome, times in stratum.times.items():
                route = routes[stratum.law][outcome]
                if not outcome.censored and (one := route.upper_bound_from(outcome, at)) < 1:
                    bound *= one.upper() ** times
        return bound.upper().log().upper()

    def order(self) -> int:
        """Return the order of L's zero at m = 0: the fewest clones that give all the outcomes."""
        if self.cultures.models[0].rep.background != 0:
            return 0
        while True:
            routes = self.routes()
            fewest = [
                (routes[stratum.law][outcome].fewest_clones(outcome), times)
                for stratum in self.strata
                for outcome, times in stratum.times.items()
            ]
            known = [clones * times for clones, times in fewest if clones is not None]
            if len(known) == len(fewest):
                return sum(known)
            self.lengthen_rows()


def certified(
    cultures: Cultures, compute: Callable[[Curve], list[arb]], digits: int, what: str
) -> list[mpf]:
    """Return what `compute` finds from the cultures' curve, proven to `digits`.

    `compute` must return true balls or raise `Imprecise`. `what` names them in a refusal.
    """
    return certified_together([cultures], lambda curves: compute(*curves), digits, what)


def certified_together(
    groups: list[Cultures], compute: Callable[[list[Curve]], list[arb]], digits: int, what: str
) -> list[mpf]:
    """Return what `compute` finds from the curves of several groups, as `certified` does."""
    for cultures in groups:
        cultures.models[0].rep.require_numbers()
    balls = certify(
        lambda bits: compute([_shared_curve(cultures, bits) for cultures in groups]),
        digits,
        what,
        guard=max(map(_guard_bits, groups)),
        max_bits=4 * target_bits(digits) + 4096,
    )
    return results(balls, digits)


def _guard_bits(cultures: Cultures) -> int:
    """Return the bits that a fit may lose. It is coarse, so that similar fits share rows."""
    return 36 if len(cultures.outcomes) * max(o.r for o in cultures.outcomes) < 10**6 else 48


_shared_curve = lru_cache(maxsize=4)(Curve)  # an estimate, a posterior and a plot share their work
