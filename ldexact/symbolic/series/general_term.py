"""The coefficient of x^k in a formula, as a formula in a symbolic k >= 1.

The formula is split into terms c x^s f(a + b x), a rational one by partial fractions. Each f is
then looked up among the standard series: exponential, binomial, logarithmic, polylogarithmic and
hypergeometric.
"""

import sympy

from ldexact.symbolic.reasoning import multiplied_out
from ldexact.symbolic.special_functions import hyper_coefficient
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt_rewrite


def general_term(formula: sympy.Expr, k: sympy.Expr) -> sympy.Expr | None:
    """Return the coefficient of x^k, or None if some term is not of the form c x^s f(a + b x)."""
    if formula.is_rational_function(x) and not formula.is_polynomial(x):
        formula = attempt_rewrite(lambda f: sympy.apart(f, x), formula)
    terms = []
    for part in multiplied_out(formula, x):
        scale, with_x = part.as_independent(x, as_Add=False)
        power = next((f for f in sympy.Mul.make_args(with_x) if f.as_base_exp()[0] == x), x**0)
        shift = sympy.S.Zero if power == 1 else power.as_base_exp()[1]
        found = _standard_series(with_x / power, k - shift) if shift.is_Integer else None
        if found is None:
            return None
        terms.append(scale * _shifted(int(shift), *found, k))
    total = sympy.Add(*terms)
    if total.has(sympy.Piecewise):
        return total
    factored = attempt_rewrite(sympy.factor, total)  # 1/k - 1/(k + 1) reads better as one fraction
    return factored if factored.is_rational_function() else total


def _shifted(shift: int, constant: sympy.Expr, general: sympy.Expr, k: sympy.Expr) -> sympy.Expr:
    """Return what is 0 for k < shift, `constant` at k = shift, and `general` for k > shift.

    Branches that no k >= 1 takes, or that agree with the next, are left out.
    """
    if shift < 1:
        return general
    if k.is_Symbol and general.xreplace({k: sympy.Integer(shift)}) == constant:
        return general if shift == 1 else sympy.Piecewise((general, k >= shift), (0, True))
    past = [] if general == 0 else [(general, k > shift)]
    return sympy.Piecewise((constant, sympy.Eq(k, shift)), *past, (0, True))


def _standard_series(f: sympy.Expr, j: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """Return the coefficients of x^0 and of x^j, for j >= 1, in a function of a + b x."""
    if f == 1:
        return sympy.S.One, sympy.S.Zero
    with_x = [arg for arg in f.args if arg.has(x)]
    if len(with_x) != 1 or not isinstance(argument := with_x[0], sympy.Expr):
        return None
    a, b = argument.subs(x, 0), argument.diff(x)
    if b.has(x):
        return None
    if isinstance(f, sympy.exp | sympy.Pow) and argument == f.exp:
        return f.base**a, f.base**a * (b * sympy.log(f.base)) ** j / sympy.factorial(j)
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        return a**f.exp, sympy.binomial(f.exp, j) * a ** (f.exp - j) * b**j
    if f.is_Pow:
        binomial = sympy.rf(-f.exp, j) / sympy.factorial(j)
        if f.exp.is_Integer:  # then it is a polynomial in j
            binomial = sympy.binomial(j - f.exp - 1, -f.exp - 1)
        return a**f.exp, a**f.exp * binomial * (-b / a) ** j
    if isinstance(f, sympy.log):
        return sympy.log(a), -((-b / a) ** j) / j
    if isinstance(f, sympy.polylog) and a == 0:
        return sympy.S.Zero, b**j / j ** f.args[0]
    if isinstance(f, sympy.hyper) and a == 0:
        return sympy.S.One, hyper_coefficient(f.ap, f.bq, j) * b**j
    return None
