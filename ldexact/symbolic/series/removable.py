"""The value of a formula at a removable singularity, where substitution gives 0/0.

The symbol is replaced by point + t, and the formula is expanded in t with exact coefficients. If no
term grows as t tends to 0, the constant term is the limit. Sympy's `limit` takes minutes over the
long formulas that this is for. See "Removable singularities" in docs/derivations/user-models.md.
"""

from contextlib import suppress

import sympy

from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.limits.coefficients import T, is_constant
from ldexact.symbolic.limits.expander import Expander
from ldexact.symbolic.limits.log_power import BOUNDED, LogPowerSeries
from ldexact.symbolic.limits.refusals import NoExpansionError, TooFewTermsError

MAX_POLE_ORDER = 512  # of a part of the formula


def value_at(form: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr:
    """Return the limit of a formula as the symbol falls to the point; zoo at a pole.

    It is nan if no limit is proven.
    """
    other = sympy.Dummy(positive=True)  # the formula may hold the t of a series that is under way
    if point.is_finite is not False:
        with suppress(NoExpansionError):
            shifted = form.xreplace({T: other, symbol: point.xreplace({T: other}) + T})
            series = _past_the_constant_term(shifted)
            if (centred := series.centred()) is not None:
                return sympy.expand_mul(without_trivial_series(centred[0])).xreplace({other: T})
            is_laurent = all(p.is_Integer and is_constant(c) for p, c in series.terms.items())
            if is_laurent and series.leading_term()[1] < 0:
                return sympy.zoo
    found = None if point is -sympy.oo else limit(form, symbol, point, side=1)
    return sympy.nan if found is None else found


def without_trivial_series(form: sympy.Expr) -> sympy.Expr:
    """Return a formula with two values of `hyper` put in, which sympy leaves unevaluated.

    They are pFq(0) = 1, and Gauss's sum 2F1(1, 1; c; 1) = (c - 1) / (c - 2) for c > 2, which
    occurs in Lea-Coulson's H at x = 1.
    """
    known = {}
    for series in form.atoms(sympy.hyper):
        if series.argument == 0:
            known[series] = sympy.S.One
        elif series.argument == 1 and series.ap == (1, 1) and (series.bq[0] - 2).is_positive:
            known[series] = (series.bq[0] - 1) / (series.bq[0] - 2)
    return form.xreplace(known)


def _past_the_constant_term(form: sympy.Expr) -> LogPowerSeries:
    """Return the series of a formula in t, with a remainder that tends to 0."""
    reach = sympy.Integer(3)  # enough for a pole of order 3 in each part
    while reach <= MAX_POLE_ORDER:
        expand = Expander(reach, lambda part: part)
        try:
            series = expand(form)
        except TooFewTermsError:
            reach *= 2
        else:
            if series.order > BOUNDED:
                return series
            reach += max(1, sympy.ceiling(-series.order.power))
        if expand.obstacle:
            break
    raise NoExpansionError
