"""Derivatives in a model's parameters, against differences of pmf."""

import mpmath
import pytest
import sympy
from flint import acb
from sympy import Rational

import ldexact as ld
from ldexact import m, x
from ldexact.balls.evaluate import complex_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.haldane.clone_sum import CloneSumPartial
from ldexact.symbolic.forms.partials import HyperPartial
from tests.support import agree, encloses

s = sympy.Symbol("s")
STEP = Rational(1, 10**15)


def derivative_of_pmf(model, name, r, order):
    value = getattr(model, name)
    p = [model.replace(**{name: value + j * STEP}).pmf(r, 2, 60) for j in (-1, 0, 1)]
    with mpmath.workdps(60):
        return (p[2] - p[0]) * 10**15 / 2 if order == 1 else (p[0] - 2 * p[1] + p[2]) * 10**30


@pytest.mark.parametrize("family", [ld.LeaCoulson, ld.Haldane])
@pytest.mark.parametrize("name", ["plating", "death", "fitness"])
def test_derivatives_in_a_parameter(family, name):
    model = family(plating="0.3", death="0.1", fitness="1/2")
    symbolic, at = model.replace(**{name: s}), {s: getattr(model, name), m: 2}
    expected = derivative_of_pmf(model, name, 1, 1)
    assert agree(symbolic.probability(1).diff(s).subs(at).evalf(25), expected, 20)
    derivative = symbolic.G.diff(s).diff(x)
    assert agree(sympy.lambdify((x, s, m), derivative)(0, float(at[s]), 2), expected, 13)
    second = symbolic.probability(0).diff(s, 2).subs(at)
    assert agree(float(second), derivative_of_pmf(model, name, 0, 2), 13)
    assert abs(float(symbolic.G.diff(s).subs(x, 1).subs(at))) < 1e-15


def test_the_ball_holds_the_derivative_where_the_step_is_coarse():
    """d/dq of the sum of (1 - q) q^g 2^(-2^g), at q = 1/2."""
    half = Rational(1, 2)
    derivative = CloneSumPartial([0, 0, 0, 1], 0, half, 0, half)
    expected = sum((g - 1) * half**g * half ** (2**g) for g in range(9))
    with working_precision(200):
        ball = derivative.complex_enclosure(20)
        assert encloses(ball, complex_ball(expected))
        assert ball.rel_accuracy_bits() > 10


@pytest.mark.parametrize(
    "partial",
    [
        HyperPartial([0, 0, 1, 1], 1, 1, Rational(5, 2), Rational(99, 100)),
        HyperPartial([0, 0, 1, 1], 3, 4, Rational(9, 2), -3),
    ],
)
def test_a_2f1_stays_within_its_bound(partial):
    with working_precision(100):
        radius, bound = partial.polydisc()
        assert radius > 0
        a, b, c, z = map(complex_ball, partial.args[1:])
        for turn in (1, -1, acb(0, 1)):
            assert abs((z + radius).hypgeom_2f1(a, b, c + radius * turn)) < bound


def test_the_derivative_of_a_general_h_in_fitness():
    k, model = sympy.Symbol("k", positive=True), ld.LeaCoulson(plating="0.3", fitness=s)
    general, third = model.h(k).diff(s).subs(k, 3), model.h(3).diff(s)
    assert float(general.subs(s, 0.7)) == pytest.approx(float(third.subs(s, 0.7)), rel=1e-15)


def test_G_at_one_does_not_depend_on_fitness():
    assert ld.LeaCoulson(fitness=s).G.diff(s).subs({x: 1, s: Rational(7, 10)}) == 0


def test_the_bound_on_a_2F1_holds_at_a_complex_lower_parameter():
    with working_precision(64):
        _, bound = HyperPartial.first(2, 1, 1, 2 + 4 * sympy.I, 4 * sympy.I).polydisc()
    assert bound.is_finite()
    assert float(bound.upper()) > abs(mpmath.hyp2f1(1, 1, 2 + 4j, 4j))
