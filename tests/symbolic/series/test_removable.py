"""Values at removable singularities, against limits that are known from calculus."""

import pytest
import sympy
from sympy import Rational, cos, exp, factorial, log, sin, sqrt

from ldexact.symbolic.limits.coefficients import T
from ldexact.symbolic.series.removable import value_at

t, a = sympy.symbols("t a")


def exp_remainder(order):
    return exp(t) - sum(t**j / factorial(j) for j in range(order))


@pytest.mark.parametrize(
    ("form", "point", "limit"),
    [
        (sin(a * t) / t, 0, a),
        ((1 - cos(t)) / t**2, 0, Rational(1, 2)),
        (log(t) / (t - 1), 1, 1),
        (exp_remainder(9) / t**9, 0, 1 / factorial(9)),
        (exp_remainder(4) ** 2 / t**8, 0, Rational(1, 576)),
        (sin(t) / t**2, 0, sympy.zoo),
        (sqrt(t) * log(t), 0, 0),
        (sin(t) * log(t) / t, 0, -sympy.oo),
        (1 / t + sqrt(t), 0, sympy.oo),
        (t ** abs(a) / t, 0, sympy.nan),
        (sympy.erf(t) / t, 0, 2 / sqrt(sympy.pi)),
        (sin(T * t) / t, 0, T),
        ((t**2 - T**2) / (t - T), T, 2 * T),
    ],
    ids=str,
)
def test_limits(form, point, limit):
    assert value_at(form, t, sympy.S(point)) == limit


def test_a_denominator_whose_known_terms_all_cancel_needs_more_terms():
    assert value_at(t**5 / exp_remainder(5), t, sympy.S.Zero) == 120


def test_an_argument_with_no_known_term_is_not_taken_to_be_bounded():
    """The argument is t / 120 + ..., but its first expansion is only O(1 / t)."""
    assert value_at(t / sin(exp_remainder(6) * 6 / t**5), t, sympy.S.Zero) == 120
