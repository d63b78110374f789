"""A moment that may diverge: a value, oo, or a Piecewise of the two where a symbol decides."""

from typing import Any

import sympy


def finite_where(condition: Any, value: sympy.Expr) -> sympy.Expr:
    """`value` where the condition holds, and oo elsewhere."""
    return sympy.Piecewise((value, condition), (sympy.oo, True))


def finite_part(moment: sympy.Expr) -> tuple[sympy.Expr, Any]:
    """(value, condition), which `finite_where` would put together again."""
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
    """The Taylor coefficient at 1, from the nth factorial moment."""
    value, condition = finite_part(moment)
    return finite_where(condition, value / sympy.factorial(n))


def _is_infinite(value: sympy.Expr) -> bool:
    """Also oo times or plus a symbol, which sympy leaves as it is."""
    if value.is_Add or value.is_Mul:
        return any(map(_is_infinite, value.args))
    return value is sympy.oo
