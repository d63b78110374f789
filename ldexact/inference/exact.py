"""The likelihood as an exact expression."""

import functools

import sympy

from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.laws import polynomials
from ldexact.laws.law import Law
from ldexact.symbolic.forms.closed_form import held
from ldexact.symbolic.forms.decay import Decay
from ldexact.symbolic.forms.lambdifying import WideProduct
from ldexact.symbolic.symbols import m


def likelihood_expression(cultures: Cultures) -> sympy.Expr:
    """The product of the cultures' chances. Their exponentials, if they have any, are merged."""
    factors, rate = [], sympy.S.Zero
    factor = functools.cache(_factor)
    for model, size, outcomes in cultures.strata:
        for outcome, times in sorted(outcomes.items(), key=lambda item: -item[0].r):
            factors.append(factor(model.rep, outcome).xreplace({m: size * m}) ** times)
        if model.rep.number.is_poisson:
            rate += model.rep.clones.safe_alpha * size * outcomes.total()
    return WideProduct.of(sympy.Mul(*factors, Decay(rate * m)))


def _factor(law: Law, outcome: Outcome) -> sympy.Expr:
    """An outcome's chance, over exp(-alpha m) where the number of clones is Poisson."""
    counts = range(outcome.r, -1 if outcome.censored else outcome.low - 1, -1)
    if law.number.is_poisson:
        terms = [polynomials.polynomial(law, r, None).as_expr() for r in counts]
        everything = Decay(-law.clones.safe_alpha * m)
    else:
        terms, everything = [law.probability(r, None) for r in counts], sympy.S.One
    if not outcome.censored:
        return sympy.Add(*terms)
    tail = everything - sympy.Add(*terms)  # it cancels at a small m
    return tail if tail.is_polynomial(m) else held(tail)
