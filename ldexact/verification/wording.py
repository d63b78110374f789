"""How the verifier's messages write exact numbers, lists of m, and amounts."""

from collections.abc import Iterable

import sympy

from ldexact.common.wording import some
from ldexact.symbolic.printing import exact_text


def decimal_or_exact(value: sympy.Expr) -> str:
    """Return an m or a factor as text.

    A fraction becomes a decimal if that equals it, exactly or as a float, or if its denominator is
    too long to read. Anything else is written exactly.
    """
    if value.is_Rational and 1e-300 < abs(value) < 1e300 and value.q > 1:
        text = repr(int(value.p) / int(value.q))
        if value in (sympy.Rational(text), sympy.Rational(float(text))) or value.q > 10**6:
            return text
    return shortened(value)


def shortened(value: sympy.Expr) -> str:
    """Return an exact value as text, with its middle left out if it is too long for a table."""
    text = exact_text(value)
    return text if len(text) <= 48 else f"{text[:30]}...{text[-15:]}"


def listed_m(ms: Iterable[sympy.Expr | None], most: int = 8) -> str:
    """Return text such as 'm = 2, 10', which is empty if there is no m but None."""
    names = [decimal_or_exact(m) for m in ms if m is not None]
    return f"m = {some(names, most)}" if names else ""


def at_m(*ms: sympy.Expr | None) -> str:
    """Return text such as ' at m = 2, 10', which is empty if there is no m but None."""
    listed = listed_m(ms)
    return listed and f" at {listed}"


def counted(amount: float, noun: str) -> str:
    """Return text such as '1 digit' or '2.5 digits'."""
    return f"{amount:,.15g} {noun}{'s' * (amount != 1)}"
