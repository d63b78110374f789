"""The sign of an exact value, from a ball or from sympy's algebra. None means "not shown"."""

from contextlib import suppress

import sympy

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError
from ldexact.symbolic.work_limit import attempt


def is_zero(value: sympy.Expr) -> bool:
    """Return whether an exact value is shown to be zero. A ball that excludes 0 settles it."""
    if _sign_of_ball(value) is not None:
        return False
    verdict = value.is_zero
    return attempt(sympy.simplify, value) == 0 if verdict is None else bool(verdict)


def sign_of(value: sympy.Expr, *, zeros: bool = True) -> int | None:
    """Return the sign of an exact value as 1, -1 or 0, or None if it is not shown.

    With `zeros` false, the slow attempt to show that the value is 0 is left out.
    """
    if value.is_Rational or value.is_infinite or value.free_symbols:
        side = 1 if value.is_extended_positive else -1 if value.is_extended_negative else None
    else:
        side = _sign_of_ball(value)
    return 0 if side is None and zeros and is_zero(value) else side


def is_written_finite(value: sympy.Expr) -> bool:
    """Return whether no infinity or nan is written in a value."""
    return not value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def _sign_of_ball(value: sympy.Expr) -> int | None:
    """Return the sign of an irrational number if a ball of 256 bits shows it, or else None."""
    if value.is_Rational or not value.is_number:
        return None
    with suppress(ProofError, LimitError), working_precision(256):
        ball = to_ball(value)
        return 1 if ball > 0 else -1 if ball < 0 else None
    return None
