"""Bartlett's law as a `Law`, and its generating function as a sympy object."""

from dataclasses import dataclass
from functools import partial

import sympy
from flint import acb, arb

from ldexact.common.errors import InputError, ProofError, brief
from ldexact.laws.bartlett import moments, with_death, without_death
from ldexact.laws.bartlett.culture import FixedTimeCulture
from ldexact.laws.bartlett.expansions import bartlett_series
from ldexact.laws.generating_function_law import (
    MAX_ORDER,
    GeneratingFunctionLaw,
    composed,
    cumulant_from,
)
from ldexact.laws.probabilities import checked_counts
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.closed_form import held
from ldexact.symbolic.forms.decay import Decay
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.printing import exact_text

# The largest counts. Away from fitness 1 and no death, the precision needed grows with the count.
MAX_R_AT_ANY_FITNESS = 10_000
MAX_R_WITH_DEATH = 2_000

# The largest r for which Pr(R = r) is written as a formula. With death it is far longer.
_MOST_WRITTEN = 6
_MOST_WRITTEN_WITH_DEATH = 1


@dataclass(frozen=True)
class BartlettLaw(GeneratingFunctionLaw):
    """The law that the package's docstring defines. The m in `culture` is the symbol."""

    cause = "grows its non-mutants at random, which makes its clones depend on each other"

    culture: FixedTimeCulture

    @property
    def G(self) -> sympy.Expr:
        return BartlettG(0, symbols.x, *self.culture)

    def exact_probability(self, r: int) -> sympy.Expr:
        return BartlettG(*checked_counts(self, [r]), 0, *self.culture)

    def pmf_balls(self, n: int, m: sympy.Expr) -> list[arb]:
        return _pmf_balls(self.culture._replace(m=m), n)

    def G_ball(self, x: sympy.Rational, m: sympy.Expr, bits: int) -> arb:
        return _pmf_balls(self.culture._replace(m=m, plating=self.culture.plating * (1 - x)), 0)[0]

    def factorial_moment(self, n: int) -> sympy.Expr:
        return sympy.factorial(n) * _taylor_at_one(self.culture, n)

    def own_cumulant(self, n: int) -> sympy.Expr:
        """Return N times the cumulant for one founder."""
        one = cumulant_from(partial(moments.factorial_moment, self.culture), n)
        return self.culture.founders * held(one)

    @property
    def longest_series(self) -> int | None:
        if self.culture.death != 0:
            return MAX_R_WITH_DEATH
        return None if self.culture.fitness == 1 else MAX_R_AT_ANY_FITNESS

    @property
    def largest_m(self) -> sympy.Expr:
        return self.culture.largest_m

    def _largest_m_rule(self) -> str:
        return f"at most {exact_text(self.largest_m)} for {self}, where every division mutates"

    def require_rising_counts(self) -> None:
        fitness = self.culture.fitness
        if not (fitness == 1 or (fitness > 1 and self.culture.death == 0)):
            raise InputError(
                f"guaranteed limits need counts that rise with m, which is not known of {self}: a"
                " mutation takes the place of a non-mutant, whose family may have held more"
                " mutants. It is known at fitness 1, and at a higher fitness with no death"
            )

    def advice(self) -> str:
        given = {name: value for name, value in self.label.changed if name != "founders"}
        if self.culture.death == 0:
            given["cv"] = 1 / sympy.sqrt(self.culture.founders)
        arguments = ", ".join(f"{name}={exact_text(value)}" for name, value in given.items())
        when = "In a large culture" if self.culture.death == 0 else "With many founders"
        return f"{when} it tends to LeaCoulson({arguments})"


class BartlettG(TaylorCoefficient):
    """BartlettG(k, z, m, N, inoculum, plating, death, fitness) is G's kth Taylor coefficient at z.

    At z = 0 it is Pr(R = k). For a large k that has no formula of a useful length, and then prints
    under this name. It still evaluates with proven digits.
    """

    expansion_rule = bartlett_series

    @property
    def culture(self) -> FixedTimeCulture:
        """The parameters, by name."""
        return FixedTimeCulture(*self.parameters)

    def function_at(self, z: sympy.Expr) -> sympy.Expr | None:
        culture = self.culture
        if culture.m == 0:
            return sympy.S.One
        reciprocal = (without_death if culture.death == 0 else with_death).reciprocal(culture, z)
        if reciprocal is None:
            return None
        return Decay(culture.founders * (reciprocal - 1), 1 / culture.founders)

    def at_zero(self) -> sympy.Expr | None:
        if self.culture.m == 0:
            return sympy.Integer(self.k == 0)
        if self.culture.death != 0 or self.k > _MOST_WRITTEN:
            return None
        return without_death.probability(self.culture, int(self.k))

    def at_one(self) -> sympy.Expr | None:
        if self.k > MAX_ORDER:
            return None
        m = sympy.Dummy("m")  # a number goes in last, since it may make the formula 0/0
        form = held(_taylor_at_one(self.culture._replace(m=m), int(self.k)))
        return form.xreplace({m: self.culture.m})

    def formula(self) -> sympy.Expr | None:
        is_short = self.z == 0 and self.k.is_Integer and self.k <= _MOST_WRITTEN_WITH_DEATH
        if self.z in (0, 1) and not is_short and self.exact_value() is None:
            return None
        form = super().formula()
        return None if form is None or form.has(sympy.nan, sympy.zoo) else form

    def complex_enclosure(self, bits: int) -> acb:
        if self.z == 0 and self.culture.is_in_range():
            return acb(_pmf_balls(self.culture, int(self.k))[-1])
        if self.formula() is None:
            raise ProofError(f"no proven bound is known for {brief(self)}")
        return super().complex_enclosure(bits)


def _pmf_balls(culture: FixedTimeCulture, n: int) -> list[arb]:
    if culture.m == 0:
        return [arb(1)] + [arb(0)] * n
    expand = without_death.pmf_balls if culture.death == 0 else with_death.pmf_balls
    return expand(culture, n)


def _taylor_at_one(culture: FixedTimeCulture, n: int) -> sympy.Expr:
    """Return the nth Taylor coefficient of G = F^N at x = 1."""
    terms = [moments.factorial_moment(culture, j) / sympy.factorial(j) for j in range(1, n + 1)]
    return composed(lambda f: (1 + f) ** culture.founders, terms)[n]
