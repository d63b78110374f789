"""Proven Floats from balls."""

import sympy
from flint import acb, arb

from ldexact.balls.evaluate import proven_float


def test_a_narrow_modulus_does_not_prove_the_angle():
    def ball(bits):
        """It holds 1 + 2^-40 i, and its imaginary part has lost half the bits."""
        error = arb(2) ** -(bits // 2 + 4)
        return acb(1, arb(2) ** -40 + error / 2 + arb(0, error))

    found = proven_float(ball, 53, spare_bits=256)
    assert abs(sympy.im(found) - 2.0**-40) < 2.0**-53
