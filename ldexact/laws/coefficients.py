"""h_k for a symbolic k."""

import sympy

from ldexact.arithmetic.exact import expression
from ldexact.arithmetic.symbols import m, x
from ldexact.errors import InputError, bad_argument
from ldexact.laws.law import Law


def general_h(law: Law, index: sympy.Expr) -> sympy.Expr:
    """The closed form of h_k. It has a branch for 0 if k may be 0."""
    k = expression(index, "k")
    if k.free_symbols & {x, m}:
        raise bad_argument("k", "free of the symbols x and m", index)
    if False in (k.is_integer, k.is_nonnegative):
        raise bad_argument("k", "a whole number, at least 0", index)
    formula = law.clones.general_h(k)
    if formula is None:
        raise InputError(f"no closed form is known for h(k) of {law}: give k as a whole number")
    # A rational form such as 1/(k (k + 1)) is plainly not meant for 0, unless k is declared so.
    if k.is_positive or (formula.is_rational_function() and not k.is_nonnegative):
        return formula
    return sympy.Piecewise((0, sympy.Eq(k, 0)), (formula, True))
