"""Decide on which side of the unit circle an exact point lies, where its ball is too wide to tell.

A generating function is evaluated at 1 - plating, which may be within 10^-60 of the circle.
"""

import sympy

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball, complex_ball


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


def _one_minus_square_of_modulus(z: sympy.Expr) -> sympy.Expr:
    real, imaginary = z.as_real_imag()
    return sympy.simplify(1 - real**2 - imaginary**2)
