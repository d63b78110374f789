"""The bounds M behind derivatives in a parameter, against values at the edge of the polydisc."""

import mpmath
import pytest
import sympy
from sympy import Rational

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.laws.bellman_harris.age_sum import AgeSum, AgeSumPartial, lifetimes_atom
from ldexact.symbolic.forms.partials import HyperPartial

LIFETIMES = lifetimes_atom(ld.BellmanHarris(lifetimes={1: 1, 2: 3}).lifetimes.steps)


def polydisc(partial):
    with working_precision(64):
        radius, bound = partial.polydisc()
    return sympy.Rational(float(radius)), float(bound)


@pytest.mark.parametrize(("a", "z"), [(0, -3), (-9, -50), (Rational(19, 2), Rational(9, 10))])
def test_gauss_function_in_its_first_parameter(a, z):
    partial = HyperPartial([1, 0, 0, 0], a, Rational(2, 3), Rational(5, 3), z)

    def function(value):
        return mpmath.hyp2f1(value, mpmath.mpf(2) / 3, mpmath.mpf(5) / 3, float(z))

    radius, bound = polydisc(partial)
    assert all(abs(function(float(a) + float(radius) * 1j**j)) <= bound for j in range(4))
    assert float(partial) == pytest.approx(float(mpmath.diff(function, float(a))), rel=1e-10)


@pytest.mark.parametrize(
    ("k", "z", "fitness"), [(0, 0, 1), (3, Rational(9, 10), 2), (2, 1, Rational(49, 100))]
)
def test_the_sum_over_ages_in_death_and_fitness(k, z, fitness):
    t, step = Rational(1, 10), Rational(1, 10**12)
    partial = AgeSumPartial([0, 0, 1, 0, 0], k, z, t, fitness, LIFETIMES)

    def function(death, w=fitness):
        return AgeSum(k, z, death, w, LIFETIMES).evalf(40)

    radius, bound = polydisc(partial)
    assert radius > 0
    assert all(function(t + s * radius, fitness + radius) <= bound for s in (-1, 1))
    quotient = (function(t + step) - function(t - step)) / (2 * step)
    assert float(partial) == pytest.approx(float(quotient), rel=1e-12)


@pytest.mark.parametrize(("k", "z", "t"), [(2, 1, 0), (0, -1, 0), (0, 0, Rational(1, 2))])
def test_no_polydisc_where_the_sum_is_not_analytic(k, z, t):
    assert polydisc(AgeSumPartial([0, 0, 1, 0, 0], k, z, t, Rational(1, 2), LIFETIMES))[0] == 0
