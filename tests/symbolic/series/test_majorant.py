"""Majorants against exact series."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb
from sympy import Rational, exp, log, sqrt

from ldexact import x
from ldexact.balls.conversions import from_rational
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.series.expansion import ball_series, exact_series
from ldexact.symbolic.series.majorant import majorant
from tests.laws.custom.support import reaches
from tests.support import overlaps


@pytest.mark.parametrize(
    "formula",
    [
        1 + (1 - x) * log(1 - x) / x,
        (exp(x) - 1 - x) / x**2,
        sqrt(4 - x - x**2) / (3 + 2 * x) ** 2,
        sympy.polylog(2, -x),
        sympy.hyper([3, Rational(-7, 2)], [Rational(1, 3)], x),
        sympy.hyper([5], [Rational(1, 2), 2], x / 2 + x**2 / 2),
    ],
    ids=str,
)
def test_majorant_and_balls_against_the_exact_series(formula):
    exact = exact_series(formula, 60)
    with working_precision(100):
        radius = from_rational(Fraction(9, 10))
        bound = majorant(formula, radius)
        assert bound.is_finite()
        assert sum(abs(to_ball(c)) * radius**j for j, c in enumerate(exact)) < bound.upper()
        assert all(map(overlaps, ball_series(formula, 60), map(to_ball, exact)))


def test_no_majorant_past_a_pole():
    assert not majorant(1 / (1 - 2 * x), arb(0.75)).is_finite()


@pytest.mark.parametrize(
    "formula",
    [
        exp(5 + x / 100),
        exp(-5 * x),
        log((1 + x / 100) / 1000),
        log(1 + x),
        (100 + x) ** Rational(3, 2),
        (1 + x) ** -5,
        (1 + x) ** Rational(11, 2),
        sympy.polylog(Rational(1, 100), x),
        sympy.polylog(2, Rational(9, 10) + x / 100),
        sympy.hyper([-9 + Rational(1, 2), 9], [1], x / 2),
        sympy.hyper([1, 1], [Rational(1, 100)], x / 2),
    ],
    ids=str,
)
def test_each_term_of_a_majorant_where_it_dominates(formula):
    with mpmath.workdps(30):
        series = mpmath.taylor(sympy.lambdify(x, formula, "mpmath"), 0, 6)
        least = mpmath.fsum(abs(c) * mpmath.mpf(0.75) ** j for j, c in enumerate(series))
    with working_precision(60):
        assert reaches(majorant(formula, arb(0.75)), least)
