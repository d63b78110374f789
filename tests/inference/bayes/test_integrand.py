"""Each bound on the posterior's integrand, where it is all of the error, against closed forms."""

from functools import cache

import mpmath
import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.bayes.integrand import PosteriorIntegrand
from ldexact.inference.curve.curve import Curve

BITS = 64


def curve_of(model, counts):
    return Curve(ld.Likelihood(model, counts).rep, BITS)


def probability(r, m, cv):
    """Return Pr(R = r) under the Poisson model, at a real or complex m."""
    d = mpmath.mpf(cv) ** 2
    if not d:
        return mpmath.exp(-m) * m**r / mpmath.factorial(r)
    return mpmath.binomial(r + 1 / d - 1, r) * (d * m) ** r / (1 + d * m) ** (r + 1 / d)


def weights(v, moments):
    return [1, abs(v), abs(v * v), *(abs(mpmath.exp(j * v)) for j in range(1, moments + 1))]


@pytest.mark.parametrize("tolerance", [-1, -2.05, -3.1, -4, -12])
@pytest.mark.parametrize(
    ("cv", "r", "s"),
    [
        (0, 0, "0.1"),
        (0, 3, 1),
        (0, 40, -2),
        (1, 2, "0.5"),
        (0.5, 9, 1),
        (3, 5, -1),
        (0.5, 0, "1.9"),
    ],
)
def test_the_tails_hold_every_weighted_integral(cv, r, s, tolerance):
    centre = float(mpmath.log(r + 0.1))
    with working_precision(BITS):
        g = PosteriorIntegrand(curve_of(ld.Poisson(cv=cv), [r]), sympy.Rational(s), arb(centre))
        tails = {-1: g.lower_tail(g.centre, arb(tolerance)), 1: g.upper_tail(arb(tolerance))}

    @cache  # the integrals share their nodes
    def weighted(t):
        density = probability(r, mpmath.exp(t), cv) * mpmath.exp(float(s) * t)
        return [density * weight for weight in weights(t - centre, 2)]

    for side, (end, bound) in tails.items():
        ends = sorted(float(end) + side * step for step in (0, 1, 4, 16, 64, 400))
        for j in range(3 + g.finite_moments):
            assert mpmath.quad(lambda t, j=j: weighted(t)[j], ends, maxdegree=3) < float(bound)


def test_the_lower_tail_of_cultures_with_a_largest_m():
    """L = (1 - m/4)^300 has nearly all of its integral of 4/301 below the point."""
    curve = curve_of(ld.Haldane(generations=2, founders=1), [0] * 100)
    with working_precision(BITS):
        end, bound = PosteriorIntegrand(curve, sympy.S.One, arb(2)).lower_tail(arb(2), arb(1000))
    assert end == 1
    assert bound > arb(4) / 301


@pytest.mark.parametrize(("cv", "r"), [(0, 0), (0, 30), (0.1, 30), (1, 0), (1, 30), (3, 200)])
@pytest.mark.parametrize(("s", "height"), [(0, 0.2), (0, 0.9), (-20, 0.9), (0.05, 0.5)])
def test_the_bound_off_the_axis(cv, r, s, height):
    with working_precision(BITS):
        g = PosteriorIntegrand(curve_of(ld.Poisson(cv=cv), [r]), sympy.Rational(s), arb(1))
        for middle in (-2, 0, 1, 3, 5):
            reach = arb(height)  # the disc around the middle
            bound = g.log_bound(arb(middle), reach, reach, arb(-40)) + g.log_growth_off_axis(
                middle + reach, reach
            )
            for t in (middle + height * mpmath.expjpi(j / 8) for j in range(9)):
                size = abs(probability(r, mpmath.exp(t), cv) * mpmath.exp(s * t))
                assert mpmath.log(size * max(weights(t - 1, g.finite_moments))) < float(bound)


@pytest.mark.parametrize(("r", "s", "t"), [(0, 0, 0), (200, 0, 0), (200, -100, 0)])
def test_each_part_of_the_bound_straight_above_a_point(r, s, t):
    """With cv: the growth, the shift to the right, and what the prior loses over that shift."""
    with working_precision(BITS):
        g = PosteriorIntegrand(curve_of(ld.Poisson(cv=1), [r]), sympy.Rational(s), arb(t))
        height, reach = arb(0.125), arb(2) ** -20
        bound = g.log_bound(arb(t), reach, height, arb(-400)) + g.log_growth_off_axis(
            t + reach, height
        )
    assert mpmath.log(abs(probability(r, mpmath.exp(t + 0.125j), 1))) + s * t < float(bound)


@pytest.mark.parametrize(("s", "t"), [(-20, 3), (200, 1.375)])
def test_the_bound_straight_above_a_point_with_a_largest_m(s, t):
    """L = (1 - m/4)^3. The prior's factor grows along the axis if s < -1, and else off it."""
    with working_precision(BITS):
        curve = curve_of(ld.Haldane(generations=2, founders=1), [0])
        g, reach = PosteriorIntegrand(curve, sympy.Rational(s), arb(t)), arb(2) ** -20
        bound = g.log_bound(arb(t), reach, arb(1), arb(-400))
        bound += g.log_growth_off_axis(t + reach, arb(1))
    assert s * t - (s + 4) * mpmath.log(abs(1 + mpmath.exp(t + 1j) / 4)) < float(bound) < mpmath.inf


def test_the_lower_tail_where_cv_flattens_the_likelihood():
    """The integrand is (1 + m)^-201 dm, though L starts as m^200."""
    with working_precision(BITS):
        g = PosteriorIntegrand(curve_of(ld.Poisson(cv=1), [200]), sympy.Integer(-199), arb(0))
        end, bound = g.lower_tail(arb(0), arb(1000))
        assert bound > (1 - (1 + end.exp()) ** -200) / 200
