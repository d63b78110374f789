"""Conversions between balls and exact numbers, and the balls that add an error bound to a value."""

from typing import Any

import mpmath
from flint import acb, arb, arb_poly
from mpmath import libmp, mpf

from ldexact.common.exact_numbers import to_fmpq

_make_mpf = mpmath.mp.make_mpf  # unlike mpf(), it does not round to mpmath's precision


def from_rational(value: Any) -> arb:
    """Return a ball at the working precision that contains a rational of any type."""
    return arb(to_fmpq(value))


def from_mpf(value: mpf) -> arb:
    """Return a finite mpf as a ball of radius 0."""
    sign, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def to_mpf(ball: arb) -> mpf:
    """Return a ball's midpoint, exactly. The numbers that users get come from `results` instead."""
    if not ball.is_finite():
        return mpmath.inf if ball > 0 else mpmath.ninf if ball < 0 else mpmath.nan
    mantissa, exponent = ball.mid().man_exp()
    return _make_mpf(libmp.from_man_exp(int(mantissa), int(exponent)))


def to_bounds(ball: arb) -> tuple[mpf, mpf]:
    """Return the two ends of a ball, exactly."""
    middle, radius = to_mpf(ball)._mpf_, to_mpf(ball.rad())._mpf_
    return _make_mpf(libmp.mpf_sub(middle, radius)), _make_mpf(libmp.mpf_add(middle, radius))


def plus_or_minus(size: arb) -> arb:
    """Return a ball that contains [-size, size]. Add it for an error of either sign."""
    return arb(0, size.abs_upper())


def disc(radius: arb, real: bool = False) -> acb:
    """Return a ball that contains every z with |z| <= radius, or only every `real` such z."""
    return acb(plus_or_minus(radius), 0 if real else plus_or_minus(radius))


def up_to(size: arb) -> arb:
    """Return a ball that contains [0, size]. Add it for omitted terms that are not negative."""
    half = size.abs_upper() / 2
    return half + plus_or_minus(half)


def ceil_upper(ball: arb) -> int:
    """Return an integer that is >= every value in a finite ball, and is near its upper end."""
    return int(ball.upper().ceil().unique_fmpz())


def log2_size(ball: arb) -> int:
    """Return about log2 |ball|, for choosing a precision. It works where a float would overflow."""
    mantissa, exponent = ball.abs_upper().man_exp()
    return int(exponent + mantissa.bit_length())


def log_or_minus_infinity(ball: arb) -> arb:
    """Return the logarithm. Arb's own gives NaN for an exact zero."""
    return arb.neg_inf() if ball.is_zero() else ball.log()


def padded(poly: arb_poly, length: int) -> list[arb]:
    """Return the first `length` coefficients of a polynomial, with exact zeros past its degree."""
    coefficients: list[arb] = poly.coeffs()[:length]
    return coefficients + [arb(0)] * (length - len(coefficients))
