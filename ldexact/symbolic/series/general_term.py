"""The coefficient of x^k in a formula, for a symbolic k >= 1."""

import sympy

from ldexact.symbolic.reasoning import multiplied_out
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import tidied


def general_term(formula: sympy.Expr, k: sympy.Expr) -> sympy.Expr | None:
    """Known if the formula is a sum of powers of x, each times at most one function of a line."""
    if formula.is_rational_function(x) and not formula.is_polynomial(x):
        formula = tidied(lambda f: sympy.apart(f, x), formula)
    terms = []
    for part in multiplied_out(formula, x):
        scale, moving = part.as_independent(x, as_Add=False)
        powers = (f for f in sympy.Mul.make_args(moving) if f.as_base_exp()[0] == x)
        power = next(powers, x**0)
        shift = sympy.S.Zero if power == 1 else power.as_base_exp()[1]
        found = _of_function(moving / power, k - shift) if shift.is_Integer else None
        if found is None:
            return None
        constant, later = found
        terms.append(scale * _from_power(int(shift), constant, later, k))
    total = sympy.Add(*terms)
    return total if total.has(sympy.Piecewise) else _shorter(total)


def _shorter(expr: sympy.Expr) -> sympy.Expr:
    factored = tidied(sympy.factor, expr)
    return factored if factored.is_rational_function() else expr


def _from_power(shift: int, constant: sympy.Expr, later: sympy.Expr, k: sympy.Expr) -> sympy.Expr:
    """`constant` at k = shift, and `later` past it."""
    if shift < 1:
        return later
    if k.is_Symbol and later.xreplace({k: sympy.Integer(shift)}) == constant:
        return later if shift == 1 else sympy.Piecewise((later, k >= shift), (0, True))
    past = [] if later == 0 else [(later, k > shift)]
    return sympy.Piecewise((constant, sympy.Eq(k, shift)), *past, (0, True))


def _of_function(f: sympy.Expr, j: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The coefficients of x^0 and of x^j, for j >= 1."""
    if f == 1:
        return sympy.S.One, sympy.S.Zero
    moving = [arg for arg in f.args if arg.has(x)]
    if len(moving) != 1 or not isinstance(line := moving[0], sympy.Expr):
        return None
    a, b = line.subs(x, 0), line.diff(x)
    if b.has(x):
        return None
    if isinstance(f, sympy.exp | sympy.Pow) and line == f.exp:
        return f.base**a, f.base**a * (b * sympy.log(f.base)) ** j / sympy.factorial(j)
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        return a**f.exp, sympy.binomial(f.exp, j) * a ** (f.exp - j) * b**j
    if f.is_Pow:
        ways = sympy.rf(-f.exp, j) / sympy.factorial(j)
        if f.exp.is_Integer:
            ways = sympy.binomial(j - f.exp - 1, -f.exp - 1)
        return a**f.exp, a**f.exp * ways * (-b / a) ** j
    if isinstance(f, sympy.log):
        return sympy.log(a), -((-b / a) ** j) / j
    if isinstance(f, sympy.polylog) and a == 0:
        return sympy.S.Zero, b**j / j ** f.args[0]
    if isinstance(f, sympy.hyper) and a == 0:
        upper, lower = (sympy.Mul(*(sympy.rf(p, j) for p in side)) for side in (f.ap, f.bq))
        return sympy.S.One, upper / lower * b**j / sympy.factorial(j)
    return None
