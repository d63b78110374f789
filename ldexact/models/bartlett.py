"""Bartlett's model, as users hold it. laws/bartlett computes it."""

import sympy

from ldexact.laws.bartlett.culture import FixedTimeCulture
from ldexact.laws.bartlett.law import BartlettLaw
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.models.family import DeclaredModel
from ldexact.models.parameters import (
    DEATH,
    FITNESS,
    PLATING,
    REQUIRED_FOUNDERS,
    REQUIRED_INOCULUM,
    Parameter,
)
from ldexact.symbolic.symbols import m


class Bartlett(DeclaredModel):
    """Bartlett's model, in which all cells divide, or die, at random times until a fixed time.

    That is the time at which a culture with no mutation would expect founders / inoculum cells. A
    non-mutant's division gives one mutant daughter with the probability s m inoculum / founders,
    where s = (1 - 2 death) / (1 - death). With no death, the law in a large culture tends to that
    of `LeaCoulson` with the same parameters and cv = 1 / sqrt(founders).

    The count is not compound Poisson. The model has `G`, `probability`, numeric probabilities,
    quantiles, moments and a likelihood's values, but no `H`, tables, fits or simulation.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.Bartlett(founders=1, inoculum="1/4").probability(0).subs(ld.m, 1)
    4/7
    >>> ld.Bartlett(founders=3, inoculum=0.001, death=0.1).pmf(5, m=2, digits=6)
    mpf('0.0443065')
    """

    _family = "bartlett"
    founders: Parameter = REQUIRED_FOUNDERS
    inoculum: Parameter = REQUIRED_INOCULUM
    plating: Parameter = PLATING
    death: Parameter = DEATH
    fitness: Parameter = FITNESS

    def _law(self, label: Label) -> Law:
        others = self.inoculum, self.plating, self.death, self.fitness
        return BartlettLaw(label, FixedTimeCulture(m, sympy.Integer(self.founders), *others))
