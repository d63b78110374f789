"""Sympy expressions as balls, against sympy's evalf at a higher precision."""

import pytest
import sympy
from flint import acb, arb
from sympy import I, Rational, exp, hyper, log, pi

import ldexact as ld
from ldexact.balls.evaluate import accurate_ball, complex_ball, proven_float, to_ball
from ldexact.balls.precision import working_precision
from tests.support import encloses

THIRD = Rational(1, 3)
REAL = [
    pi * exp(THIRD) - log(7) / 5**THIRD,
    sympy.gamma(THIRD) + sympy.LambertW(2),
    hyper([1], [THIRD, 4], 5),
    hyper([THIRD, 1 + THIRD], [Rational(5, 2)], -30),  # Arb must be told that a - b is an integer
]
COMPLEX = [log(-2 - I) * exp(I), (-1 - I) ** THIRD, sympy.erf(1) * hyper([1, THIRD], [2], 3 * I)]


def reference(expr):
    return acb(*(arb(str(part)) for part in expr.evalf(60).as_real_imag()))


@pytest.mark.parametrize("expr", REAL + COMPLEX, ids=str)
def test_a_narrow_ball_contains_the_value(expr):
    with working_precision(100):
        balls = [complex_ball(expr), *([acb(to_ball(expr))] if expr in REAL else [])]
    with working_precision(300):
        assert all(encloses(ball, reference(expr)) for ball in balls)
    assert all(ball.rel_accuracy_bits() > 80 for ball in balls)


@pytest.mark.parametrize("evaluator", [to_ball, complex_ball])
@pytest.mark.parametrize("expr", [ld.m + 1, sympy.besselj(0, 1), sympy.gamma(I)], ids=str)
def test_what_has_no_ball_is_refused(evaluator, expr):
    with working_precision(53), pytest.raises(ld.ProofError, match="no proven bound"):
        evaluator(expr)


def test_an_accurate_ball_makes_up_for_cancellation():
    with working_precision(53):
        ball = accurate_ball(1 - exp(-Rational(1, 10**300)))
    assert ball.rel_accuracy_bits() >= 45
    assert float(ball) == pytest.approx(1e-300, rel=1e-13, abs=0)


def test_a_hidden_zero_has_no_accurate_ball():
    with working_precision(53), pytest.raises(ld.ProofError, match="any digit"):
        accurate_ball((1 + sympy.sqrt(2)) ** 2 - 3 - 2 * sympy.sqrt(2))


def test_a_narrow_modulus_does_not_prove_the_angle():
    def ball(bits):
        """It holds 1 + 2^-40 i, and its imaginary part has lost half the bits."""
        error = arb(2) ** -(bits // 2 + 4)
        return acb(1, arb(2) ** -40 + error / 2 + arb(0, error))

    found = proven_float(ball, 53, spare_bits=256)
    assert abs(sympy.im(found) - 2.0**-40) < 2.0**-53
