"""Held formulas, against series summed by mpmath."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, log

import ldexact as ld
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.forms.closed_form import ClosedForm, held, safe
from ldexact.symbolic.printing import exact_text

c, m = sympy.symbols("c m")
# The tail of the series of -log(c), from its 12th term, over that term's power.
TAIL = (-log(c) - sum((1 - c) ** j / j for j in range(1, 12))) / (1 - c) ** 12
NEAR_ONE = TAIL.subs(c, Rational(99, 100))


def tail(c):
    with mpmath.workdps(60):
        return mpmath.fsum((1 - mpmath.mpf(str(c))) ** j / (j + 12) for j in range(400))


@pytest.mark.parametrize(
    "form", [log(10) / 9, 2 * log(2) - 1, Rational(1, 3), 1 - 2 ** (-1 / c), c / (c + 1) ** 3]
)
def test_a_short_form_stays(form):
    assert safe(form) == form


def test_a_constant_that_cancels_evaluates():
    value, truth = safe(NEAR_ONE), tail("0.99")
    assert isinstance(value, ClosedForm)
    assert float(value) == float(truth)
    assert float((m * value).subs(m, 2.0)) == pytest.approx(2 * float(truth), rel=1e-15)
    assert abs(value.evalf(50) - sympy.Float(truth, 60)) < 1e-50
    assert value.is_positive
    with working_precision(64):
        assert float(accurate_ball(value)) == pytest.approx(float(truth), rel=1e-15)


@pytest.mark.parametrize("value", [0.99, Rational(99, 100), 0.5, 1, 1.0])
def test_a_symbol_gets_its_value_later(value):
    truth = pytest.approx(float(tail(float(value))), rel=1e-15)
    assert float(safe(TAIL).subs(c, value)) == truth
    assert float(safe(TAIL).evalf(subs={c: value})) == truth


@pytest.mark.parametrize("modules", [None, "numpy", "scipy", "mpmath", "math"])
@pytest.mark.parametrize("cse", [False, True])
def test_lambdify(modules, cse):
    if modules == "scipy":
        pytest.importorskip("scipy")
    function = sympy.lambdify((m, c), m * safe(TAIL) + safe(NEAR_ONE), modules, cse=cse)
    assert float(function(2, 0.99)) == pytest.approx(3 * float(tail("0.99")), rel=1e-15)


def test_lambdify_takes_arrays_and_follows_mpmath():
    points = np.array([[0.5, 0.9], [0.99, 1.0]])
    expected = np.vectorize(lambda point: float(tail(point)))(points)
    assert sympy.lambdify(c, safe(TAIL))(points) == pytest.approx(expected, rel=1e-15)
    with mpmath.workdps(40):
        assert abs(sympy.lambdify(c, safe(TAIL), "mpmath")(0.99) - tail("0.99")) < 1e-40


def test_a_function_that_numpy_lacks_is_held():
    value = safe(sympy.hyper([1, 1], [2], Rational(1, 2)))
    assert sympy.lambdify(m, m * value)(1.0) == pytest.approx(2 * np.log(2), rel=1e-15)


def test_it_differentiates():
    derivative = -sum(j * 0.01 ** (j - 1) / (j + 12) for j in range(1, 20))
    assert float(safe(TAIL).diff(c).subs(c, 0.99)) == pytest.approx(derivative, rel=1e-14)


@pytest.mark.parametrize("form", [TAIL, NEAR_ONE])
def test_it_is_the_form_to_the_eye(form):
    value = safe(form)
    assert pickle.loads(pickle.dumps(value)) == value
    assert value.doit() == form
    for show in (str, sympy.latex, sympy.pretty):
        assert show(value) == show(form)


def test_a_sum_keeps_its_brackets():
    form = 1 - log(2)
    for build in (lambda v: m * v, lambda v: m - v, lambda v: v**2, lambda v: m / v):
        assert sympy.sympify(str(build(held(form)))).equals(build(form))
    assert r"\left(1 - \log{\left(2 \right)}\right)" in sympy.latex(m * held(form))
    assert "(1 - log(2))" in sympy.pretty(m * held(form))


def test_a_hidden_number_of_any_length_prints():
    long = held(sympy.Integer(10) ** 5000 * log(2) - 1)
    assert "1" + "0" * 5000 in exact_text(m * long + m**2)


@pytest.mark.parametrize("fitness", [1, "0.7"])
def test_a_polynomial_is_right_where_its_form_is_zero_over_zero(fitness):
    e, t = sympy.symbols("e t")
    expected = ld.LeaCoulson(fitness=fitness).q(3).as_expr()
    assert ld.LeaCoulson(fitness=fitness, death=t).q(3).as_expr().subs(t, 0) == expected
    both = ld.LeaCoulson(fitness=fitness, plating=e, death=t).q(3).as_expr()
    assert both.subs({e: 1, t: 0}) == expected
    assert both.subs({e: Rational(8, 9), t: Rational(1, 10)}) == expected.subs(m, 8 * m / 9)


def test_a_pole_and_a_branch_point_are_not_taken_for_removable():
    assert held(log(c) / (1 - c) ** 2).subs(c, 1) is sympy.zoo
    assert held(c * log(c) / (c - 1)).subs(c, 0) == 0


def test_simplify_sees_the_form():
    assert sympy.simplify(held(log(c) / (1 - c) - 1) - (log(c) + c - 1) / (1 - c)) == 0
