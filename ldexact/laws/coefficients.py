"""The probability h_k of a clone of size k, as a formula in a user's symbol k."""

import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import expression
from ldexact.laws.law import Law
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.symbolic.symbols import m, x


def general_h(law: Law, index: sympy.Expr) -> sympy.Expr:
    """Return h_k for a symbolic k.

    The families' formulas hold for k >= 1, and h_0 is 0 by definition. The result is a Piecewise
    where the formula would give another number at 0, or has no value there though k is declared
    nonnegative.
    """
    k = expression(index, "k")
    if k.free_symbols & {x, m}:
        raise bad_argument("k", "free of the symbols x and m", index)
    if False in (k.is_integer, k.is_nonnegative):
        raise bad_argument("k", "a whole number, at least 0", index)
    formula = law.clones.general_h(k)
    if formula is None:
        raise InputError(f"no closed form is known for h(k) of {law}: give k as a whole number")
    if k.is_positive:
        return formula
    at_zero = written_out(formula).subs(k, 0)
    undefined = at_zero.has(sympy.nan, sympy.zoo)  # as 1/(k (k + 1)) is, which misleads nobody
    if at_zero == 0 or (undefined and not k.is_nonnegative):
        return formula
    return sympy.piecewise_fold(sympy.Piecewise((0, sympy.Eq(k, 0)), (formula, True)))
