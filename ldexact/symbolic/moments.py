"""Moments that may be infinite, as sympy expressions.

A moment is a finite value, or oo, or a `Piecewise` of the two if a symbol such as the fitness
decides. Sympy's arithmetic on the last two gives oo - oo and 0 oo. So a caller splits each moment
with `finite_part`, computes with the finite values, and joins the result with `finite_where`.
"""

from typing import Any

import sympy


def finite_where(condition: Any, value: sympy.Expr) -> sympy.Expr:
    """Return the moment that is `value` where the condition holds, and oo elsewhere."""
    return sympy.Piecewise((value, condition), (sympy.oo, True))


def finite_part(moment: sympy.Expr) -> tuple[sympy.Expr, Any]:
    """Return (value, condition) such that the moment is `finite_where(condition, value)`."""
    moment = sympy.piecewise_fold(moment)
    branches = moment.args if isinstance(moment, sympy.Piecewise) else [(moment, sympy.true)]
    finite, untaken = [], sympy.true
    for value, condition in branches:
        if not _is_infinite(value):
            finite.append((value, untaken & condition))
        untaken &= ~condition
    if not finite:
        return sympy.oo, sympy.false
    value = sympy.Piecewise(*finite[:-1], (finite[-1][0], True))
    return value, sympy.Or(*(condition for _, condition in finite))


def over_factorial(moment: sympy.Expr, n: sympy.Expr) -> sympy.Expr:
    """Return moment / n!. Of the nth factorial moment, that is the Taylor coefficient at 1."""
    value, condition = finite_part(moment)
    return finite_where(condition, value / sympy.factorial(n))


def _is_infinite(value: sympy.Expr) -> bool:
    """Return whether a value is oo, or a sum or product with oo that sympy left as it is."""
    if value.is_Add or value.is_Mul:
        return any(map(_is_infinite, value.args))
    return value is sympy.oo
