"""Checks of a user's exact values, which never take "not shown" for "false"."""

import sympy

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.sums.sum_coefficient import SumCoefficient


def require_value(
    value: sympy.Expr, wanted: int, name: str, rule: str, advice: str = "write it more simply"
) -> None:
    """Refuse a value that is not shown to equal `wanted`, saying that `name` must be `rule`.

    If the value is a number that is not shown to differ either, the message says so, with `advice`.
    """
    gap = value - wanted
    if is_zero(gap):
        return
    if not gap.is_number or gap.has(sympy.nan, sympy.zoo) or sign_of(gap) is not None:
        raise bad_argument(name, rule, value)
    raise InputError(
        f"{name} must be {rule}, which could be neither shown nor refuted for {brief(value)}:"
        f" if it is so, {advice}"
    )


def is_shown_negative(value: sympy.Expr) -> bool:
    """Return whether an exact value is shown to be below 0.

    A value that holds an infinite sum is not evaluated here: its ball is checked when it is used.
    """
    return not value.has(SumCoefficient) and sign_of(value, zeros=False) == -1
