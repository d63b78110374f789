"""The `alpha` that a user states for `Custom`: what it replaces, and how it is checked.

It replaces one value that has no proof: a formula's limit at 1, or the total of a sum. Where H(1)
has proven digits without it, they are used, and the stated value is only compared with them.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError, bad_argument, brief
from ldexact.laws.custom.formula_part import STATED_VALUE, FormulaPart
from ldexact.laws.custom.part import PartOfH
from ldexact.laws.custom.sum_part import SumPart, clone_at
from ldexact.symbolic.series.expansion import value_at_zero
from ldexact.symbolic.signs import sign_of
from ldexact.symbolic.sums.sum_coefficient import exact_total
from ldexact.symbolic.sums.weights import MAX_TERMS_IN_A_CHECK, Weights

_CHECKED_BITS = 256


def _left_by(parts: Sequence[PartOfH], alpha: sympy.Expr) -> sympy.Expr:
    """Return what is left of alpha after these parts have given theirs."""
    return alpha - sympy.Add(*(part.alpha() for part in parts))


def with_stated_alpha(parts: list[PartOfH], alpha: sympy.Expr) -> list[PartOfH]:
    """Return the parts, where the one value that has no proof is what alpha implies."""
    for part in parts:
        if isinstance(part, FormulaPart) and part.at_one == STATED_VALUE:
            others = [other for other in parts if other is not part]
            at_one = _left_by(others, alpha) + value_at_zero(part.formula)
            return [replace(part, at_one=at_one), *others]
    unproven = [part for part in parts if isinstance(part, SumPart) and _lacks_a_total(part)]
    if len(unproven) != 1:
        return parts
    series, others = unproven[0].series, [part for part in parts if part is not unproven[0]]
    at_zero = series.weights.term * clone_at(series.clone, 0)
    total = _left_by(others, alpha) + exact_total(Weights.of(series.index, series.count, at_zero))
    _check_total(series.weights, total, alpha)
    return [*others, SumPart(replace(series, weights=replace(series.weights, total=total)))]


def _lacks_a_total(part: SumPart) -> bool:
    weights = part.series.weights
    if weights.total is not None or weights.free_symbols:
        return False
    try:
        with working_precision(_CHECKED_BITS):
            weights.total_ball(MAX_TERMS_IN_A_CHECK)
    except (ProofError, LimitError):
        return True
    return False


def _check_total(weights: Weights, total: sympy.Expr, alpha: sympy.Expr) -> None:
    """Refuse a total that the first terms of a sum, with what is known of its tail, rule out."""
    with suppress(ProofError, LimitError), working_precision(64):
        if weights.rules_out(to_ball(total)):
            raise bad_argument("alpha", "H(1), which the terms of its Sum show it is not", alpha)


def check_alpha(parts: Sequence[PartOfH], alpha: sympy.Expr) -> None:
    """Refuse a stated alpha that is shown to differ from H(1).

    If either holds symbols, they are compared at one value of each, which lies in (0, 1/2), where
    every built-in parameter is in its range.
    """
    gap = _left_by(parts, alpha)
    symbols = enumerate(sympy.ordered(gap.free_symbols))
    values = {s: sympy.Rational(2, 7 + 4 * j) if not s.is_integer else j + 2 for j, s in symbols}
    if sign_of(gap.subs(values), zeros=False):
        raise bad_argument("alpha", f"H(1), which is {brief(alpha - gap)}, or left out", alpha)
