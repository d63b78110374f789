"""The value of a formula at a removable singularity, where substitution gives 0/0.

The symbol is replaced by point + t, and the formula is expanded as a Laurent series in t with exact
coefficients. If no negative power of t is left, the constant term is the limit. Sympy's `limit`
takes minutes over the long formulas that this is for. See "Removable singularities" in
docs/derivations/user-models.md.
"""

from functools import cache, reduce
from operator import add, mul

import sympy

from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.series.laurent import LaurentSeries

MAX_LAURENT_TERMS = 512


class _NoLaurentSeries(Exception):
    """A part of the formula is singular but has no pole, or has two arguments that vary."""


class _TooFewTerms(Exception):
    """The known terms do not give the order of a denominator, or the value of an argument."""


def value_at(form: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr:
    """Return the limit of a formula as the symbol tends to the point; zoo at a pole.

    Where no Laurent series is found, it is the limit from above if one is proven, or else nan.
    """
    length = 4  # enough for a pole of order 3 in each part
    while length <= MAX_LAURENT_TERMS and point.is_finite is not False:
        try:
            series = _laurent_series(form, symbol, point, length)
        except _NoLaurentSeries:
            break
        except _TooFewTerms:
            missing = length
        else:
            if series.end > 0:
                has_pole = not all(_cancels(series[j]) for j in range(series.first, 0))
                return sympy.zoo if has_pole else sympy.expand_mul(series[0])
            missing = 1 - series.end  # each division by t has cost one term
        length = max(length + 1, min(length + missing, MAX_LAURENT_TERMS))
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


def _laurent_series(
    form: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr, length: int
) -> LaurentSeries:
    """Return the series in t = symbol - point, starting from `length` terms for each leaf."""

    @cache
    def series(part: sympy.Expr) -> LaurentSeries:
        if not part.has(symbol):
            return LaurentSeries([part], length)
        if part == symbol:
            return LaurentSeries([point, sympy.S.One], length)
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else mul, map(series, part.args))
        varying = [argument for argument in part.args if argument.has(symbol)]
        if len(varying) > 1 or not isinstance(varying[0], sympy.Expr):
            raise _NoLaurentSeries
        u, inner = sympy.Dummy(), series(varying[0])
        if part.is_Pow and part.exp.is_Integer:
            return _integer_power(inner, part.exp)
        function = part.func(*(u if argument.has(symbol) else argument for argument in part.args))
        return _composition(function, u, inner)

    return series(form)


def _integer_power(base: LaurentSeries, exponent: sympy.Integer) -> LaurentSeries:
    """Return a power of a series, whose first terms may cancel."""
    base = base.without_leading_zeros(_cancels)
    if base.known:
        return base.power(exponent)
    if exponent < 0:  # nothing bounds 1 / O(t^end)
        raise _TooFewTerms
    end = base.end * int(exponent)
    return LaurentSeries([], end, first=end)


def _composition(function: sympy.Expr, u: sympy.Symbol, inner: LaurentSeries) -> LaurentSeries:
    """Return a function of u at u = inner, by Taylor's formula about the constant term."""
    inner = inner.without_leading_zeros(_cancels) if inner.first < 0 else inner
    if inner.end < 1:
        raise _TooFewTerms
    if inner.first < 0:
        raise _NoLaurentSeries
    taylor = []
    for j in range(inner.end):
        taylor.append(without_trivial_series(function.subs(u, inner[0])))
        if taylor[-1].has(sympy.nan, sympy.zoo, sympy.oo):
            raise _NoLaurentSeries
        function = function.diff(u) / (j + 1)
    increment = LaurentSeries((inner[j] for j in range(1, inner.end)), inner.end, first=1)
    return LaurentSeries(taylor, inner.end)(increment)


def _cancels(coefficient: sympy.Expr) -> bool:
    """Return whether a coefficient is 0 as a rational function of its symbols and functions."""
    return bool(coefficient == 0 or sympy.cancel(coefficient) == 0)
