"""The factor exp(-u) or (1 + d u)^(-1/d) of a probability, against pmf."""

import mpmath
import pytest
import sympy
from sympy import Rational, oo

import ldexact as ld
from ldexact import m, x

s = sympy.Symbol("s")


def test_a_short_power_stays():
    assert ld.Poisson(cv="1/2").probability(0) == (1 + m / 4) ** -4


@pytest.mark.parametrize("cv", ["1e-7", "0.123456789"])
def test_a_long_power_neither_hangs_nor_loses_digits(cv):
    model = ld.Poisson(cv=cv)
    expected, probability = pytest.approx(float(model.pmf(2, 3)), rel=1e-14), model.probability(2)
    assert float(probability.subs(m, 3)) == expected
    assert float(probability.subs(m, 3.0)) == expected
    assert sympy.lambdify(m, probability)(3.0) == expected


def test_a_symbolic_cv_may_turn_out_to_be_zero():
    assert ld.Poisson(cv=s).G.subs(s, 0) == ld.Poisson().G


def test_the_derivative_in_cv():
    derivative = ld.Poisson(cv=s).probability(0).diff(s).subs({m: 2, s: 0.001})
    with mpmath.workdps(40):
        expected = mpmath.diff(lambda cv: (1 + 2 * cv**2) ** (-1 / cv**2), mpmath.mpf("0.001"))
    assert float(derivative) == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize("cv", [0, "0.123"])
def test_limits_and_series_in_m(cv):
    model = ld.LeaCoulson(plating="0.0024", cv=cv)
    assert sympy.limit(model.probability(0), m, oo) == 0
    near_zero = model.G.subs(x, 0).series(m, 0, 3).removeO().subs(m, Rational(1, 10**4))
    assert float(near_zero) == pytest.approx(float(model.pmf(0, "1e-4")), rel=1e-15)


@pytest.mark.parametrize(("model", "at"), [(ld.Poisson(), 30.0), (ld.Haldane(), 800.0)])
def test_a_probability_whose_factors_leave_the_range_of_floats(model, at):
    probability = model.probability(200)
    found = sympy.lambdify(m, probability)([at])[0]
    assert found == pytest.approx(float(model.pmf(200, at)), rel=1e-14, abs=0)
    assert probability == model.q(200).as_expr() * sympy.exp(-m)


@pytest.mark.parametrize("death", ["1e-12", "1/1000001"])
def test_doit_does_not_write_out_a_long_power(death):
    model = ld.LeaCoulson(death=death)
    value = (3 * model.probability(0).subs(m, 2)).doit()
    assert float(value) == pytest.approx(3 * float(model.pmf(0, 2)), rel=1e-14)


def test_a_users_infinite_sum_with_a_cv_has_a_value():
    model = ld.Custom(sympy.Sum(x**s / s**s, (s, 1, oo)), cv="1/2")
    with mpmath.workdps(30):
        alpha_less_H = mpmath.fsum((1 - mpmath.mpf(4) ** -k) / k**k for k in range(1, 40))
    expected = pytest.approx(float((1 + alpha_less_H / 2) ** -4), rel=1e-14)
    assert float(model.G.subs({x: Rational(1, 4), m: 2})) == expected
