"""Comparing balls with values that are known far more accurately."""

import mpmath
import sympy

from ldexact.balls.conversions import from_mpf, from_rational
from ldexact.balls.precision import working_precision
from tests.support import overlaps

k = sympy.Symbol("k", integer=True, nonnegative=True)


def _ball(value):
    return from_mpf(value) if isinstance(value, mpmath.mpf) else from_rational(value)


def holds(ball, value):
    """Whether a finite ball holds a fraction or an mpf."""
    with working_precision(2000):
        return overlaps(ball, _ball(value))


def reaches(bound, value):
    """Whether a bound is finite, and not shown to be below a value."""
    with working_precision(2000):
        return bound.is_finite() and not bound < _ball(value)
