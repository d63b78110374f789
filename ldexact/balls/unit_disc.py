"""Points so near the unit circle that a ball cannot tell their side, as a tiny plating gives."""

import sympy

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball


def in_the_disc(z: sympy.Expr) -> bool:
    """Whether |z| <= 1, exactly."""
    return bool(_gap(z).is_nonnegative)


def bits_to_circle(z: sympy.Expr) -> int:
    """The bits to add to the working precision, for a ball to show |z| < 1 where that is so."""
    if abs(complex_ball(z)).contains(1) and (gap := _gap(z)).is_positive:
        return 8 + max(0, -log2_size(accurate_ball(gap)))
    return 0


def _gap(z: sympy.Expr) -> sympy.Expr:
    real, imaginary = z.as_real_imag()
    return sympy.simplify(1 - real**2 - imaginary**2)
