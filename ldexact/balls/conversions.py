"""FLINT's balls to and from the numbers that users see."""

from typing import Any

import mpmath
from flint import acb, arb, arb_poly
from mpmath import libmp, mpf

from ldexact.common.exact_numbers import to_fmpq

_make_mpf = mpmath.mp.make_mpf  # unlike mpf(), it does not round to mpmath's precision


def from_rational(value: Any) -> arb:
    """Any rational as a ball at the working precision."""
    return arb(to_fmpq(value))


def from_mpf(value: mpf) -> arb:
    """A finite mpf as an exact ball."""
    sign, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def to_mpf(ball: arb) -> mpf:
    """The midpoint of a ball, exactly. What users get comes from `results` instead."""
    if not ball.is_finite():
        return mpmath.inf if ball > 0 else mpmath.ninf if ball < 0 else mpmath.nan
    mantissa, exponent = ball.mid().man_exp()
    return _make_mpf(libmp.from_man_exp(int(mantissa), int(exponent)))


def to_bounds(ball: arb) -> tuple[mpf, mpf]:
    """The two ends of a ball, exactly."""
    middle, radius = to_mpf(ball)._mpf_, to_mpf(ball.rad())._mpf_
    return _make_mpf(libmp.mpf_sub(middle, radius)), _make_mpf(libmp.mpf_add(middle, radius))


def plus_or_minus(size: arb) -> arb:
    """A ball that holds every number from -size to size."""
    return arb(0, size.abs_upper())


def disc(radius: arb, real: bool = False) -> acb:
    """A ball that holds every complex number of at most this size, or else every `real` one."""
    return acb(plus_or_minus(radius), 0 if real else plus_or_minus(radius))


def up_to(size: arb) -> arb:
    """A ball that holds every number from 0 to size."""
    half = size.abs_upper() / 2
    return half + plus_or_minus(half)


def ceil_upper(ball: arb) -> int:
    """An integer that is not below any of a finite ball, and is near its upper end."""
    return int(ball.upper().ceil().unique_fmpz())


def log2_size(ball: arb) -> int:
    """About log2 of a nonzero ball's size, for choosing precision. Floats would overflow."""
    mantissa, exponent = ball.abs_upper().man_exp()
    return int(exponent + mantissa.bit_length())


def log_or_minus_infinity(ball: arb) -> arb:
    """The logarithm. Arb's own gives NaN for an exact zero."""
    return arb.neg_inf() if ball.is_zero() else ball.log()


def padded(poly: arb_poly, length: int) -> list[arb]:
    """The first `length` coefficients of a polynomial, zeros included."""
    coefficients: list[arb] = poly.coeffs()[:length]
    return coefficients + [arb(0)] * (length - len(coefficients))
