"""Decide on which side of the unit circle an exact point lies, where its ball is too wide to tell.

A generating function is evaluated at 1 - plating, which may be within 10^-60 of the circle.
"""

import math

import sympy
from flint import arb

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball, complex_ball
from ldexact.common.errors import LimitError

MAX_SQUARING_BITS = 40_000  # that repeated squaring on the unit circle may lose: some seconds


def in_the_disc(z: sympy.Expr) -> bool:
    """Return whether |z| <= 1 is shown to hold, in exact arithmetic."""
    return bool(_one_minus_square_of_modulus(z).is_nonnegative)


def bits_to_circle(z: sympy.Expr) -> int:
    """Return the bits to add to the working precision for a ball to show |z| < 1, if that holds.

    They are about -log2(1 - |z|^2) and 8 guard bits, or 0 if none are needed or none would help.
    """
    if abs(complex_ball(z)).contains(1) and (gap := _one_minus_square_of_modulus(z)).is_positive:
        return 8 + max(0, -log2_size(accurate_ball(gap)))
    return 0


def bits_lost_in_squaring(
    z: sympy.Expr, t: arb, q: arb, k: int, bits: int, terms: int | None = None
) -> int:
    """Return the bits to add for the sum over g of q^g C_g^(k)(z), where C_(g+1) = t + (1-t) C_g^2.

    Here |z| = 1. Unless t = 0 or z is real, C_1 is inside the disc, and 0 is returned. Otherwise
    every C_g is on the circle, where a step multiplies a ball's radius by 2 - 2t, and by up to 2
    more if the ball is complex. That can outrun q^g at every precision, unless the tolerance stays
    at 2^-bits while the precision rises. The terms fall by q (2 - 2t)^k, which says how many there
    are. No bound depends on this estimate.
    """
    if not (t.is_zero() or z.is_real):
        return 0
    growth = float((2 - 2 * t).log_base(2))
    decay = float(-q.log_base(2)) - k * growth
    steps = min(bits / decay if decay > 0 else math.inf, terms or math.inf)
    lost = steps * (growth + (0 if z.is_real else 1))
    if lost > MAX_SQUARING_BITS:
        raise LimitError(
            f"on the unit circle this sum needs about {lost:.0e} more bits, and the limit is"
            f" {MAX_SQUARING_BITS:,}: ask for fewer digits, or for a point inside the circle"
        )
    return math.ceil(lost)


def _one_minus_square_of_modulus(z: sympy.Expr) -> sympy.Expr:
    real, imaginary = z.as_real_imag()
    return sympy.simplify(1 - real**2 - imaginary**2)
