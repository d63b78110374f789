"""Exact values as a report shows them."""

import sympy

from ldexact.common.wording import some
from ldexact.symbolic.printing import exact_text


def number_text(value: sympy.Expr) -> str:
    """An m or a factor, as the shortest decimal that is it or that rounds to it."""
    if value.is_Rational and 1e-300 < abs(value) < 1e300 and value.q > 1:
        text = repr(int(value.p) / int(value.q))
        if value in (sympy.Rational(text), sympy.Rational(float(text))) or value.q > 10**6:
            return text
    return shortened(value)


def shortened(value: sympy.Expr) -> str:
    """An exact value as text that fits in a table."""
    text = exact_text(value)
    return text if len(text) <= 48 else f"{text[:30]}...{text[-15:]}"


def at_m(*ms: sympy.Expr | None) -> str:
    """As in ' at m = 2, 10', or nothing if there is no m."""
    names = [number_text(m) for m in ms if m is not None]
    return f" at m = {some(names, 8)}" if names else ""


def counted(amount: float, noun: str) -> str:
    """As in '1 digit' or '2.5 digits'."""
    return f"{amount:,.15g} {noun}{'s' * (amount != 1)}"
