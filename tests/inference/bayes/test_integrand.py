"""Each bound on the posterior's integrand, where it is all of the error, against closed forms."""

import mpmath
import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.bayes.integrand import Integrand
from ldexact.inference.bayes.quadrature import Quadrature
from ldexact.inference.curve.curve import Curve

BITS = 64


def curve_of(model, counts):
    return Curve(ld.Likelihood(model, counts).rep, BITS)


def chance(r, m, cv):
    """Of the Poisson model, at a real or complex m."""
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
        g = Integrand(curve_of(ld.Poisson(cv=cv), [r]), sympy.Rational(s), arb(centre))
        tails = {-1: g.lower_tail(g.centre, arb(tolerance)), 1: g.upper_tail(arb(tolerance))}

    def weighted(t, j):
        return chance(r, mpmath.exp(t), cv) * mpmath.exp(float(s) * t) * weights(t - centre, 2)[j]

    for side, (end, bound) in tails.items():
        ends = sorted(float(end) + side * step for step in (0, 1, 4, 16, 64, 400))
        for j in range(3 + g.moments):
            assert mpmath.quad(lambda t, j=j: weighted(t, j), ends, maxdegree=3) < float(bound)


def test_the_lower_tail_of_crowded_cultures():
    """L = (1 - m/4)^300 has nearly all of its integral of 4/301 below the point."""
    curve = curve_of(ld.Haldane(generations=2, founders=1), [0] * 100)
    with working_precision(BITS):
        end, bound = Integrand(curve, sympy.S.One, arb(2)).lower_tail(arb(2), arb(1000))
    assert end == 1
    assert bound > arb(4) / 301


@pytest.mark.parametrize(("cv", "r"), [(0, 0), (0, 30), (0.1, 30), (1, 0), (1, 30), (3, 200)])
@pytest.mark.parametrize(("s", "height"), [(0, 0.2), (0, 0.9), (-20, 0.9), (0.05, 0.5)])
def test_the_bound_off_the_axis(cv, r, s, height):
    with working_precision(BITS):
        g = Integrand(curve_of(ld.Poisson(cv=cv), [r]), sympy.Rational(s), arb(1))
        for middle in (-2, 0, 1, 3, 5):
            reach = arb(height)  # the disc around the middle
            bound = g.log_bound(arb(middle), reach, reach, arb(-40)) + g.log_growth_off_axis(
                middle + reach, reach
            )
            for t in (middle + height * mpmath.expjpi(j / 8) for j in range(9)):
                size = abs(chance(r, mpmath.exp(t), cv) * mpmath.exp(s * t))
                assert mpmath.log(size * max(weights(t - 1, g.moments))) < float(bound)


@pytest.mark.parametrize(("r", "s", "t"), [(0, 0, 0), (200, 0, 0), (200, -100, 0)])
def test_each_part_of_the_bound_straight_above_a_point(r, s, t):
    """With cv: the swell, the shift to the right, and what the prior loses over that shift."""
    with working_precision(BITS):
        g = Integrand(curve_of(ld.Poisson(cv=1), [r]), sympy.Rational(s), arb(t))
        height, reach = arb(0.125), arb(2) ** -20
        bound = g.log_bound(arb(t), reach, height, arb(-400)) + g.log_growth_off_axis(
            t + reach, height
        )
    assert mpmath.log(abs(chance(r, mpmath.exp(t + 0.125j), 1))) + s * t < float(bound)


def test_a_far_lower_end_has_a_tail_of_its_own(monkeypatch):
    with working_precision(BITS):
        found, exact = Quadrature(curve_of(ld.Poisson(), [0]), sympy.S.One), Integrand.lower_tail
        monkeypatch.setattr(Integrand, "lower_tail", lambda g, stop, _: exact(g, stop, arb(0)))
        assert found.below(arb(-60)).overlaps(-(-arb(-60).exp()).expm1())


@pytest.mark.parametrize("end", ["lower_tail", "upper_tail"])
def test_the_quadrature_adds_each_tail(end, monkeypatch):
    """With one end cut off early, that tail is nearly all of the error."""
    exact = getattr(Integrand, end)
    monkeypatch.setattr(Integrand, end, lambda g, *given: exact(g, *given[:-1], arb(-6)))
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.Rational(1, 2))
        assert found.total.overlaps(arb.pi().sqrt())
        assert found.below(arb(3)).overlaps(arb.pi().sqrt() * arb(1.5).exp().erf())
        assert found.total.rad() > 1e-12


def test_a_panel_adds_its_own_error():
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.S.One)
        for tolerance in (-2, -6, -12):
            for a, b in ((-0.25, 0.25), (2.5, 2.75)):  # by nodes, and only bounded
                panels = found._panels(arb(a), arb(b), arb(tolerance))
                truth = (-arb(a).exp()).exp() - (-arb(b).exp()).exp()
                assert sum(parts[0] for _, parts in panels).overlaps(truth)


def test_an_end_that_is_a_wide_ball():
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.S.One).below(arb(0, 2**-10))
        assert all(found.overlaps(1 - (-arb(t).exp()).exp()) for t in (-(2**-10), 2**-10))
