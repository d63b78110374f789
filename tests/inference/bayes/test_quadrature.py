"""Each term of the quadrature's error, where it is all of the error, against closed forms."""

import pytest
import sympy
from flint import acb, arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.bayes.quadrature import Quadrature
from ldexact.inference.curve.curve import Curve
from tests.support import overlaps

BITS = 64


def curve_of(model, counts):
    return Curve(ld.Likelihood(model, counts).rep, BITS)


def test_a_very_low_end_has_a_tail_of_its_own():
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.S.One, lower_tolerance=arb(0))
        assert overlaps(found.below(arb(-60)), -(-arb(-60).exp()).expm1())


@pytest.mark.parametrize("end", ["lower_tolerance", "upper_tolerance"])
def test_the_quadrature_adds_each_tail(end):
    """With one end cut off early, that tail is nearly all of the error."""
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.Rational(1, 2), **{end: arb(-6)})
        assert overlaps(found.total, arb.pi().sqrt())
        assert overlaps(found.below(arb(3)), arb.pi().sqrt() * arb(1.5).exp().erf())
        assert found.total.rad() > 1e-12


def test_a_panel_adds_its_own_error():
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.S.One)
        for tolerance in (-2, -6, -12):
            for a, b in ((-0.25, 0.25), (2.5, 2.75)):  # by nodes, and only bounded
                panels = found.panels(arb(a), arb(b), arb(tolerance))
                truth = (-arb(a).exp()).exp() - (-arb(b).exp()).exp()
                assert overlaps(sum(parts[0] for _, parts in panels), truth)


def test_an_end_that_is_a_wide_ball():
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.S.One).below(arb(0, 2**-10))
        assert all(overlaps(found, 1 - (-arb(t).exp()).exp()) for t in (-(2**-10), 2**-10))


@pytest.mark.parametrize("rho", [1.05, 1.5, 3, 7])
@pytest.mark.parametrize("degree", [2, 3, 6])
@pytest.mark.parametrize("cv", [0, 1])
def test_a_panels_bound_holds_for_any_ellipse_and_degree(cv, degree, rho):
    """The integrand is exp(-m) dm, or dm / (1 + m)^2 with cv."""
    with working_precision(BITS):
        curve = curve_of(ld.Poisson(cv=cv), [0] * (1 + cv))
        found, half, tolerance = Quadrature(curve, sympy.S.One), arb(0.25), arb(-40)
        [rule, *_] = found._rule(arb(1), half, degree, tolerance, arb(40), lambda _: None)
        bound = found._log_error_factor(arb(1), half, arb(rho), tolerance).exp()
        low, high = (1 / (1 + m) if cv else (-m).exp() for m in map(arb.exp, (1 - half, 1 + half)))
        assert bound.is_finite()
        assert abs(rule - (low - high)) < bound / rho ** (2 * degree)


@pytest.mark.parametrize("half", [2**-10, 2**-3])
def test_the_error_factor_against_the_integrand_at_the_top_of_the_ellipse(half):
    """The narrow panel tests the constant, and the wide one the growth off the axis."""
    with working_precision(BITS):
        found, rho = Quadrature(curve_of(ld.Poisson(), [200]), sympy.S.One), arb(7)
        middle = found._g.centre
        t = acb(middle, half * (rho - 1 / rho) / 2)
        size = abs((201 * t - t.exp()).exp()) / arb.fac_ui(200)
        factor = found._log_error_factor(middle, arb(half), rho, arb(-40)).exp()
        assert factor > 64 * half * size * rho / (15 * (rho - 1))


def test_each_weighted_integral_has_its_error():
    """Against the moments of an exponential law, with the lower tail cut off early."""
    with working_precision(BITS):
        found = Quadrature(curve_of(ld.Poisson(), [0]), sympy.S.One, lower_tolerance=arb(-6))
        x, log = (-found._g.centre).exp(), -arb.const_euler() - found._g.centre
        truths = [arb(1), x - 1, 2 * x * x - 2 * x + 1, log, log * log + arb.pi() ** 2 / 6]
        assert all(map(overlaps, found._sums, truths))
