"""The likelihood as an exact expression."""

import functools

import sympy

from ldexact.arithmetic.symbols import m
from ldexact.inference.cultures import Cultures, Outcome
from ldexact.laws import polynomials
from ldexact.laws.law import Law


def likelihood_expression(cultures: Cultures) -> sympy.Expr:
    """The product of the cultures' chances. Their exponentials, if they have any, are merged."""
    factors, rate = [], sympy.S.Zero
    factor = functools.cache(_factor)
    for model, size, outcomes in cultures.strata:
        for outcome, times in sorted(outcomes.items(), key=lambda item: -item[0].r):
            factors.append(factor(model.rep, outcome).xreplace({m: size * m}) ** times)
        rate += model.alpha * size * outcomes.total() if model.rep.number.is_poisson else 0
    return sympy.Mul(*factors, sympy.exp(-rate * m))


def _factor(law: Law, outcome: Outcome) -> sympy.Expr:
    """An outcome's chance, over exp(-alpha m) where the number of clones is Poisson."""
    counts = range(outcome.r, -1 if outcome.censored else outcome.low - 1, -1)
    if law.number.is_poisson:
        terms = [polynomials.polynomial(law, r, None).as_expr() for r in counts]
        everything = sympy.exp(law.clones.alpha * m)
    else:
        terms, everything = [law.probability(r, None) for r in counts], sympy.S.One
    return everything - sympy.Add(*terms) if outcome.censored else sympy.Add(*terms)
