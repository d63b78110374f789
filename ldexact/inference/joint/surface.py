"""The likelihood of m and fitness, one *slice* at a time: a slice is the line at one rational rho.

s, rho, U and g are defined in this package's `__init__.py`. On a slice the law is fixed, so log L
is computed as in a fit of m alone, by `Evaluator`, with s for its variable. Only values are used.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import sympy
from flint import arb

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.errors import LimitError
from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve import routing
from ldexact.inference.curve.direct import DirectRoute
from ldexact.inference.curve.evaluator import FINE_BITS, Evaluator, Point
from ldexact.inference.curve.route import (
    CloneNumberAt,
    Effort,
    OutcomeFunction,
    OutcomeRoute,
    OutcomeValue,
    from_moments,
    functions_for,
)
from ldexact.inference.curve.rows import RowRoute
from ldexact.laws.law import Law
from ldexact.tuning import joint_fits

MAX_SLICES = 5000
_MAX_TERMS = 1 << 24  # rows that have doubled past this will not make a point accurate
_LOST_BITS = 24  # of a slice's precision, which an accurate point may lose


def with_fitness(cultures: Cultures, fitness: sympy.Expr) -> Cultures:
    """Return the same cultures under another fitness."""
    models = {model: model.replace(fitness=fitness) for model in set(cultures.models)}
    return replace(cultures, models=tuple(models[model] for model in cultures.models))


class Surface:
    """Makes and keeps the slices of some cultures. `advance` is called for each new one."""

    def __init__(self, cultures: Cultures, advance: Callable[[int], None]) -> None:
        self.cultures, self._advance = cultures, advance
        # For each range of rho, the counts of nodes that patches have used on it.
        self.node_counts: dict[tuple[sympy.Rational, sympy.Rational], list[int]] = {}
        self._slices: dict[tuple[sympy.Rational, int], Slice] = {}

    def slice(self, rho: sympy.Rational, bits: int) -> "Slice":
        """Return the slice at rho > 0 that computes with `bits`."""
        if (rho, bits) not in self._slices:
            if len(self._slices) >= MAX_SLICES:
                raise LimitError(
                    f"these counts need over {MAX_SLICES:,} values of fitness to prove a joint"
                    " maximum, which is the limit; fit them at a fixed fitness"
                )
            self._slices[rho, bits] = Slice(self.cultures, rho, bits)
            self._advance(1)
        return self._slices[rho, bits]


class Slice(Evaluator):
    """log L as a function of s at one rho. It makes no row until a value is asked for.

    Attributes
    ----------
    log_age_factor
        log c(rho) = s - log m. It rises with rho, and is concave.
    log_mass
        g(rho) = log U - s, the log of the total mass of exp(-rho T) over visible mutations.
    largest_share
        About the largest share of U that one culture has.
    """

    def __init__(self, cultures: Cultures, rho: sympy.Rational, bits: int) -> None:
        models = {s.model for s in cultures.strata}
        at_rho = {model: model.replace(fitness=1 / rho) for model in models}
        strata = [(at_rho[model].rep, size, times) for model, size, times in cultures.strata]
        super().__init__(strata, bits, accurate_bits=bits - _LOST_BITS)
        self.rho, self._models = rho, {model.rep: model for model in at_rho.values()}
        with working_precision(bits + FINE_BITS):
            factor = self.strata[0].law.clones.age_factor(bits + FINE_BITS)
            if factor is None or not (self.rate > 0 and factor > 0):
                raise Imprecise
            self.log_age_factor: arb = factor.log()
            self.log_mass: arb = (self.rate / factor).log()
        self.largest_share = max(float(s.size * s.alpha / self.rate) for s in self.strata)
        self._terms = self._deferred_from = 0

    @property
    def multiplicities(self) -> list[int]:
        """The power in L of the factor of each of a point's parts. It is the same at every rho."""
        return [n for stratum in self.strata for n in stratum.times.values()]

    def m(self, t: arb) -> arb:
        return (t - self.log_age_factor).exp()

    def value(self, s: arb, suffices: Callable[[Point], bool] | None = None) -> Point:
        """Return the point at s, without derivatives, whatever the working precision is.

        The effort rises until the point `suffices`, or is accurate.
        """
        if not self._terms:
            self.expect(s)
        with working_precision(self.bits):
            return self.at(s, suffices, Effort.ROUGH, order=0)

    def expect(self, s: arb) -> None:
        """Make the rows long enough that a point at s should not have to double them."""
        clones = float((s + self.log_mass).exp()) * self.largest_share
        if clones > routing.MAX_MUTATIONS:
            raise routing.too_many_mutations()
        terms, self._deferred_from = joint_fits.plan_slice(clones, self.bits)
        if (terms := max(1, terms)) > self._terms << self.doublings:
            self._terms, self.doublings = terms, 0
            self.discard_routes()

    def choose_routes(self, law: Law, times: Counter[Outcome]) -> dict[Outcome, OutcomeRoute]:
        """Use no `ProductRoute`, since a patch interpolates each outcome's factor by itself."""
        if (terms := self._terms << self.doublings) > _MAX_TERMS:
            raise Imprecise
        large = [outcome for outcome in times if outcome.r >= self._deferred_from]
        others = routing.choose_routes(law, times.keys() - large, 1, terms, self.bits)
        return others | dict.fromkeys(large, _DeferredRoute(law, large, terms, self.bits))

    def below_level_from(self, level: arb) -> arb:
        """Return an s from which on log L <= level < 0, at this rho and at every lower one.

        Any set of cultures bounds L, as the others' probabilities are at most 1. Chernoff's bounds
        for a set add up to log L <= A - B m, and the set that needs the least m is taken. A larger
        s or a lower rho only adds mutations, so each Pr(R <= r) is lower still there.
        """
        excess, rate, log_m = -level, arb(0), arb.pos_inf()
        for a, b in self._chernoff_bounds:
            excess, rate = excess + a, rate + b
            log_m = log_m.min((excess / rate).log().upper())
        return (log_m + self.log_age_factor).upper()

    @cached_property
    def _chernoff_bounds(self) -> list[tuple[arb, arb]]:
        """(a, b) with log Pr(R <= r) <= a - b m, for each count not right-censored, low ones first.

        For any z in (0, 1), Pr(R <= r) <= z^-r G(z) <= z^-r exp(-m size (alpha - H(z))). And
        alpha - H(z) is the alpha of the same model under a further plating of 1 - z.
        """
        counts = [
            (outcome.r, stratum.size, self._models[stratum.law])
            for stratum in self.strata
            for outcome in Counter(stratum.times).elements()
            if not outcome.censored
        ]
        counts.sort(key=lambda one: one[0] / (float(one[1]) * float(one[2].plating)))
        advised = joint_fits.chernoff_thinning(counts[len(counts) // 4][0])
        thinning = sympy.Rational(advised if 0 < advised < 1 else Fraction(1, 2))  # 1 - z
        alphas = {
            model: model.replace(plating=model.plating * thinning).rep.clones.alpha_ball(self.bits)
            for model in {model for _, _, model in counts}
        }
        log_z = accurate_ball(1 - thinning).log()
        return [(-r * log_z, size * alphas[model]) for r, size, model in counts]


class _DeferredRoute(DirectRoute):
    """Large counts, whose probabilities are taken as the ball [0, 1] while that is enough.

    Most points are excluded by the small counts alone. So the real routes are prepared only when
    some point first asks for more than `Effort.ROUGH`. From then on every point uses them.
    """

    def __init__(self, law: Law, outcomes: list[Outcome], terms: int, bits: int) -> None:
        super().__init__(law, bits)
        self._outcomes, self._terms = outcomes, terms
        self._routes: dict[Outcome, OutcomeRoute] = {}

    def function(self, times: Mapping[Outcome, int]) -> OutcomeFunction:
        functions: list[OutcomeFunction] = []

        def evaluate(at: CloneNumberAt, effort: Effort) -> list[tuple[int, OutcomeValue]]:
            if effort is Effort.ROUGH and not self._routes:
                return [(n, from_moments(up_to(at.scale), refinable=True)) for n in times.values()]
            if not functions:
                self._routes = self._routes or self._real_routes()
                functions.extend(functions_for(times, self._routes))
            return [pair for one in functions for pair in one(at, max(effort, Effort.USUAL))]

        return evaluate

    def _real_routes(self) -> dict[Outcome, OutcomeRoute]:
        law, outcomes, terms = self.law, self._outcomes, self._terms
        if not joint_fits.prefers_rows(max(outcome.r for outcome in outcomes), terms):
            return routing.choose_routes(law, outcomes, 1, terms, self.bits)
        rows = RowRoute(law, terms, self.bits)
        rows.prepare(outcomes)
        return dict.fromkeys(outcomes, rows)
