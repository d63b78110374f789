"""The probability h_k of a clone of size k, for many k or as a formula in a symbol k."""

from collections.abc import Sequence

import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import expression
from ldexact.common.progress import track
from ldexact.laws.law import Law
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.symbolic.symbols import m, x


def exact_h(law: Law, sizes: Sequence[int]) -> list[sympy.Expr]:
    """Return h_k for each k in `sizes`, in the form that it has when it is asked for alone.

    Most families find h_k by a recurrence, from all the h_j before it. That is run only once.
    """
    clones, wanted = law.clones, set(sizes) - {0}
    listed = [k for k in wanted if clones.takes_h_from_list(k)] if len(wanted) > 1 else []
    alone = sorted(wanted.difference(listed), reverse=True)  # so that a refusal comes early
    found = {k: clones.safe_h(k) for k in track(alone, "clone sizes", len(alone))}
    if listed:
        h = clones.exact_h(max(listed))
        found |= {k: clones.shown_h(k, h[k]) for k in listed}
    return [found[k] if k else sympy.S.Zero for k in sizes]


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
