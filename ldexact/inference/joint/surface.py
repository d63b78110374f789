"""The likelihood of m and rho = 1 / fitness, one value of rho at a time.

Mutations of age T have the intensity exp(s - rho T), where s is log m plus the log of the law's
`age_factor`. The load is the mean number of visible mutations in all cultures together. Both the
load and each outcome's chance over Pr(K = 0) are sums of exponentials in (s, rho) with positive
weights, and every bound in this folder rests on that.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.errors import LimitError
from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve import choice
from ldexact.inference.curve.curve import FINE_BITS
from ldexact.inference.curve.route import Effort, Expected, Reader, Route
from ldexact.inference.curve.rows import RowRoute, ShortRowRoute
from ldexact.laws.law import Law
from ldexact.models.base import Model

MAX_SLICES = 5000
_MAX_TERMS = 1 << 24
_LARGE = 256  # counts from here on are left out while the others rule a point out
_ROW_WORK = 12_000  # a count times the root of the terms: such rows cost as much as a contour

_Readers = list[tuple[list[Outcome], Reader]]  # each with the outcomes that it reads


class Chances(NamedTuple):
    """A slice at one s."""

    factors: list[arb]  # each distinct outcome's chance over Pr(K = 0)
    expected_clones: arb
    log: arb
    upper_bound: arb  # an upper bound on `log`, which is finite even where that is not


def with_fitness(cultures: Cultures, fitness: sympy.Expr) -> Cultures:
    """The same cultures under another fitness."""
    models = {model: model.replace(fitness=fitness) for model in set(cultures.models)}
    return replace(cultures, models=tuple(models[model] for model in cultures.models))


class Surface:
    """Keeps the slices of some cultures. `advance` counts them."""

    def __init__(self, cultures: Cultures, advance: Callable[[int], None]) -> None:
        self.cultures, self._advance = cultures, advance
        self.times = [n for stratum in cultures.strata for n in stratum.outcomes.values()]
        self.node_counts: dict[tuple[sympy.Rational, sympy.Rational], list[int]] = {}  # by range
        self._slices: dict[tuple[sympy.Rational, int], Slice] = {}

    def slice(self, rho: sympy.Rational, bits: int) -> "Slice":
        """The slice at rho, which computes with `bits` whatever the working precision."""
        if (rho, bits) not in self._slices:
            if len(self._slices) >= MAX_SLICES:
                raise LimitError(
                    f"these counts need over {MAX_SLICES:,} values of fitness to prove a joint"
                    " maximum, which is the limit; fit them at a fixed fitness"
                )
            self._slices[rho, bits] = Slice(self.cultures, rho, bits)
            self._advance(1)
        return self._slices[rho, bits]


class _Stratum(NamedTuple):
    model: Model
    size: arb
    alpha: arb
    outcomes: Counter[Outcome]


class Slice:
    """The cultures at one rho. Rows are made when a chance is first asked for."""

    def __init__(self, cultures: Cultures, rho: sympy.Rational, bits: int) -> None:
        self.rho, self._bits = rho, bits
        models = {model: model.replace(fitness=1 / rho) for model in set(cultures.models)}
        with working_precision(fine := bits + FINE_BITS):
            alphas = {model: one.rep.clones.alpha_ball(fine) for model, one in models.items()}
            self._strata = [
                _Stratum(models[model], accurate_ball(size), alphas[model], outcomes)
                for model, size, outcomes in cultures.strata
            ]
            factor = self._strata[0].model.rep.clones.age_factor(fine)
            rate = sum(s.size * s.alpha * s.outcomes.total() for s in self._strata)
            if factor is None or not (rate > 0 and factor > 0):
                raise Imprecise
            self.log_factor: arb = factor.log()  # s - log m
            self.log_mass: arb = (rate / factor).log()  # log load - s, which is convex in rho
        self.largest_share = max(float(s.size * s.alpha / rate) for s in self._strata)
        self._terms = 0
        self._readers: dict[bool, list[_Readers]] = {}
        self._kept: dict[tuple[int, ...], tuple[Chances, bool, Effort]] = {}

    def expect(self, s: arb) -> None:
        """Make the rows long enough for an ordinary point at s."""
        u = float((s + self.log_mass).exp()) * self.largest_share
        if u > choice.MAX_MUTATIONS:
            raise choice.too_many_mutations()
        terms = math.ceil(u + math.sqrt(1.4 * u * self._bits) + self._bits / 4)
        if terms > self._terms:
            self._terms, self._readers = terms, {}

    def at(self, s: arb, suffices: Callable[[Chances], bool]) -> Chances:
        """The slice at s. The work grows until that `suffices`, or until more would not help."""
        key = (*s.mid().man_exp(), *s.rad().man_exp())
        if key not in self._kept:
            if not self._terms:
                self.expect(s)
            self._kept[key] = (*self._read(s, Effort.ROUGH), Effort.ROUGH)
        found, refinable, effort = self._kept[key]
        while refinable and not suffices(found):
            if effort is Effort.CAREFUL:
                self._terms, self._readers = 2 * self._terms, {}
            effort = Effort(min(effort + 1, Effort.CAREFUL))
            found, refinable = self._read(s, effort)
        self._kept[key] = found, refinable, effort
        return found

    def low_from(self, level: arb) -> arb:
        """An s from which on log L is below a level, at this rho and at every lower one.

        It is Chernoff's bound on the chances of the low counts.
        """
        needs, rate = -level, arb(0)
        best = arb.pos_inf()
        for cost, gain in self._chernoff_terms:
            needs, rate = needs + cost, rate + gain
            best = best.min((needs / rate).log().upper())
        return (best + self.log_factor).upper()

    @cached_property
    def _chernoff_terms(self) -> list[tuple[arb, arb]]:
        """For each culture that is not censored, low counts first: log Pr <= cost - gain m."""
        counts = [
            (outcome.r, stratum)
            for stratum in self._strata
            for outcome in stratum.outcomes.elements()
            if not outcome.censored
        ]
        counts.sort(key=lambda pair: pair[0] / float(pair[1].size * pair[1].model.plating))
        thinning = sympy.Rational(4, 6 + counts[len(counts) // 4][0])  # 1 - z
        psi = {  # at z, it is alpha under a further plating of 1 - z
            model: model.replace(plating=model.plating * thinning).rep.clones.alpha_ball(self._bits)
            for model in {stratum.model for _, stratum in counts}
        }
        log_z = accurate_ball(1 - thinning).log()
        return [(-r * log_z, stratum.size * psi[stratum.model]) for r, stratum in counts]

    def _read(self, s: arb, effort: Effort) -> tuple[Chances, bool]:
        """At the least effort, a large count's chance is only said to be at most 1."""
        factors, expected_clones, product, most, refinable = [], arb(0), arb(1), arb(1), False
        tiers = [False] if effort is Effort.ROUGH and True not in self._readers else [False, True]
        for index, stratum in enumerate(self._strata):
            with working_precision(self._bits + FINE_BITS):
                m = (s - self.log_factor).exp() * stratum.size
            with working_precision(self._bits):
                at = Expected(stratum.model.rep.number, m, m * stratum.alpha)
                found = {
                    outcome: one
                    for large in tiers
                    for some, read in self._tier(large)[index]
                    for outcome, (_, one) in zip(
                        some, read(at, max(effort, Effort.USUAL)), strict=True
                    )
                }
            expected_clones += at.u * stratum.outcomes.total()
            for outcome, times in stratum.outcomes.items():
                value = found[outcome].value if outcome in found else up_to(at.over_zero)
                factors.append(value)
                product, most = product * value**times, most * value.abs_upper() ** times
                refinable |= outcome not in found or found[outcome].refinable
        upper_bound = (most.upper().log() - expected_clones).upper()
        return Chances(
            factors, expected_clones, product.log() - expected_clones, upper_bound
        ), refinable

    def _tier(self, large: bool) -> list[_Readers]:
        """For each stratum, the readers of its large counts, or of the others."""
        if large not in self._readers:
            if self._terms > _MAX_TERMS:
                raise Imprecise
            chosen = [[o for o in s.outcomes if (o.r >= _LARGE) == large] for s in self._strata]
            pairs = [(s.model.rep, some) for s, some in zip(self._strata, chosen, strict=True)]
            outcomes: dict[Law, set[Outcome]] = {}
            for law, some in pairs:
                outcomes.setdefault(law, set()).update(some)
            routes = {
                law: _routes(law, some, self._terms, self._bits) for law, some in outcomes.items()
            }
            self._readers[large] = [_readers(some, routes[law]) for law, some in pairs]
        return self._readers[large]


def _routes(law: Law, outcomes: set[Outcome], terms: int, bits: int) -> dict[Outcome, Route]:
    """A slice has few points, so a contour repays its nodes only for counts beyond short rows."""
    if any(o.r < _LARGE or o.r * math.sqrt(terms) > _ROW_WORK for o in outcomes):
        return choice.routes(law, outcomes, 1, terms, bits)
    rows = RowRoute(law, terms, bits)
    rows.prepare(outcomes)
    return dict.fromkeys(outcomes, rows)


def _readers(outcomes: Iterable[Outcome], routes: dict[Outcome, Route]) -> _Readers:
    """Short rows go one by one, or they would be merged."""
    shared: dict[tuple[Route, Outcome | None], list[Outcome]] = {}
    for outcome in outcomes:
        alone = isinstance(routes[outcome], ShortRowRoute)
        shared.setdefault((routes[outcome], outcome if alone else None), []).append(outcome)
    return [(some, route.reader(dict.fromkeys(some, 1))) for (route, _), some in shared.items()]
