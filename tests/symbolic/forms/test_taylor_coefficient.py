"""Generating functions as sympy objects."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, log, oo

import ldexact as ld
from ldexact import m, x
from ldexact.balls.evaluate import complex_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from tests.support import agree, encloses


class Quotient(TaylorCoefficient):
    """The least that a subclass writes: -log(1 - a z) / z, which is 0/0 at z = 0."""

    def function_at(self, z):
        return -log(1 - self.parameters[0] * z) / z

    def at_zero(self):
        return self.parameters[0] ** (self.k + 1) / (self.k + 1)


def test_a_subclass_needs_only_its_formula_and_its_exact_values():
    a = sympy.Symbol("a")
    f = Quotient(0, x, a)
    assert str(f) in ("-log(-a*x + 1)/x", "-log(1 - a*x)/x")  # by sympy's version
    assert f.series(x, 0, 3).removeO() == a + a**2 * x / 2 + a**3 * x**2 / 3
    assert sympy.limit(f, x, 0) == f.subs(x, 0) == a
    assert sympy.lambdify((x, a), f.diff(x))(1e-30, 0.5) == pytest.approx(1 / 8, rel=1e-15)
    assert float(f.diff(a).subs({x: 0.5, a: 0.5})) == pytest.approx(4 / 3, rel=1e-15)
    assert pickle.loads(pickle.dumps(f)) == f


def test_short_forms_stay():
    assert ld.LeaCoulson(plating="0.1").alpha == log(10) / 9
    assert ld.LeaCoulson(plating="0.05").alpha == log(20) / 19
    assert ld.LeaCoulson(plating="0.5").h(1) == 2 * log(2) - 1
    assert ld.LeaCoulson().H.subs(x, Rational(1, 2)) == 1 - log(2)
    assert x / 2 + x**2 / 4 == ld.Haldane(generations=2).H
    for model in ld.LeaCoulson(), ld.LeaCoulson(plating="0.1"), ld.Haldane():
        assert sympy.exp(-model.alpha * m + m * model.H) == model.G


def test_a_finite_H_is_a_polynomial():
    H = ld.Haldane(generations=2, plating="1/2").H
    assert H.is_polynomial(x)
    assert sympy.Poly(H, x) == sympy.Poly(3 * x / 8 + x**2 / 16, x)
    assert float(H.subs(x, 3)) == 27 / 16


@pytest.mark.parametrize(
    "model",
    [ld.LeaCoulson(), ld.LeaCoulson(plating="0.3"), ld.Haldane(), ld.Haldane(generations=3)],
    ids=str,
)
def test_an_H_makes_a_custom_model(model):
    assert ld.Custom(model.H).pmf([0, 5], 2) == model.pmf([0, 5], 2)


def test_haldanes_derivative_at_one():
    assert ld.Haldane(fitness="1/2").H.diff(x).subs(x, 1) == Rational(3, 2)
    assert ld.Haldane(fitness="1/2").H.diff(x, 2).subs(x, 1) is oo
    assert sympy.limit((1 - ld.Haldane(fitness="1/2").H) / (1 - x), x, 1, "-") == Rational(3, 2)


def test_haldanes_derivative_on_the_unit_circle():
    """Past x^2 every term of H'(i) has one sign, so the tail's bound is all but reached."""
    derivative = ld.Haldane(fitness="2/3").H.diff(x).subs(x, sympy.I)
    q = 2 ** Rational(-3, 2)
    expected = (1 - q) * (1 + 2 * q * sympy.I - sympy.I * (2 * q) ** 2 / (1 - 2 * q))
    assert abs(derivative.evalf(30) - expected.evalf(40)) < 1e-29
    with working_precision(400):
        truth = complex_ball(expected)
    with working_precision(200):
        assert encloses(derivative.complex_enclosure(10), truth)


@pytest.mark.parametrize("point", [-1, 1.5])
def test_a_sum_that_diverges_gives_no_number(point):
    with pytest.raises(ld.ProofError):
        sympy.lambdify(x, ld.Haldane().H.diff(x))(point)


@pytest.mark.parametrize("fitness", ["1", "1/2", "5/4", "2/3"])
def test_lea_coulsons_series_at_one(fitness):
    model, gap = ld.LeaCoulson(plating="0.3", fitness=fitness), Rational(1, 10**8)
    series = model.H.series(x, 1, 3, "-").removeO()
    with mpmath.workdps(40):
        rho, y = 1 / mpmath.mpf(model.fitness), mpmath.mpf(3) / 10
        at_zero, near = (mpmath.hyp2f1(1, rho, 1 + rho, 1 - 1 / v) for v in (y, y / 10**8))
        assert agree(series.subs(x, 1 - gap).evalf(30), at_zero - near, 21)


def test_haldanes_H_less_the_papers_sum_is_zero():
    k = sympy.Symbol("k")
    formula = sympy.Sum(x ** (2**k) / 2 ** (k + 1), (k, 0, oo))
    assert sympy.simplify(ld.Haldane().H - formula) == 0
    assert sympy.simplify(ld.Haldane(fitness=2).H - formula) != 0


def test_a_point_of_the_unit_circle_may_be_rounded():
    points = np.exp(2j * np.pi * np.arange(16) / 16)
    expected = sum(points ** (2**g % 16) / 2 ** (g + 1) for g in range(60))
    assert sympy.lambdify(x, ld.Haldane().H)(points) == pytest.approx(expected, abs=1e-13)


def test_every_printer_and_the_module_sympy():
    H = ld.LeaCoulson().H
    assert sympy.latex(m * H) == sympy.latex(m * H.doit())
    assert sympy.sympify(str(sympy.Poly(H * m, m).as_expr())) == m * H.doit()
    assert sympy.pretty(ld.Haldane().H) == sympy.pretty(ld.Haldane().H.rewrite(sympy.Sum))
    assert "CloneSum" in sympy.pretty(ld.Haldane(death="0.1").H)
    assert sympy.lambdify(x, H, "sympy")(m) == H.subs(x, m)
