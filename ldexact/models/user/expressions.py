"""Reading the sympy expressions that users give as models."""

import sympy

from ldexact.arithmetic.exact import expression
from ldexact.arithmetic.symbols import m, x
from ldexact.errors import bad_argument


def users_expression(value: object, name: str) -> sympy.Expr:
    """An argument as an exact expression, in which any symbol named x is ours."""
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, str) or not isinstance(value, sympy.Expr | int | float):
        raise bad_argument(name, "a sympy expression (text is never evaluated)", value)
    result = expression(value, name)
    if any(symbol.name == m.name for symbol in result.free_symbols):
        raise bad_argument(name, "free of the symbol m", value)
    return result.xreplace({s: x for s in result.free_symbols if s.name == x.name})
