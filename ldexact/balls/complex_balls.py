"""Sympy expressions as complex balls."""

import math
from collections.abc import Callable
from typing import Any

import sympy
from flint import acb, ctx

from ldexact.balls.evaluate import to_ball, whole_gaps

_FUNCTIONS: dict[Any, Callable[..., acb]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: pow,
    sympy.exp: acb.exp,
    sympy.log: acb.log,
}


def complex_ball(expr: sympy.Expr) -> acb:
    """As `to_ball`, for an expression that may be complex. Branches are sympy's."""
    if expr is sympy.I:
        return acb(0, 1)
    if hasattr(expr, "complex_enclosure"):
        return expr.complex_enclosure(ctx.prec)
    if expr.func in _FUNCTIONS:
        return _FUNCTIONS[expr.func](*map(complex_ball, expr.args))
    if isinstance(expr, sympy.hyper) and (len(expr.ap), len(expr.bq)) == (2, 1):
        parameters = map(complex_ball, (*expr.ap, *expr.bq))
        return complex_ball(expr.argument).hypgeom_2f1(*parameters, **whole_gaps(expr))
    return acb(to_ball(expr))
