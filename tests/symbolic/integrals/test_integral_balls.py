"""The bounds of the quadrature, where each of them is most of the error."""

from fractions import Fraction

import pytest
from flint import acb, arb, arb_series
from sympy import Rational, Symbol, atan, cosh, exp, log, oo, sign, sin, sqrt

from ldexact import x
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.kernels.quadrature import Panel, error_factor, gauss_legendre, maxima_on_ellipse
from ldexact.symbolic.integrals import coefficients
from ldexact.symbolic.integrals.convergence import converges_from, diverges_from, norm_bound
from ldexact.symbolic.integrals.normal_form import normal_form
from ldexact.symbolic.integrals.ranges import (
    DefiniteIntegral,
    Stretch,
    stretches,
    tends_to_infinity,
)
from ldexact.symbolic.integrals.scalars import complex_function, s, tail_bound, with_decay_outside
from ldexact.symbolic.series.expansion import ball_series
from tests.support import encloses, overlaps

u, v = Symbol("u"), exp(-s)
HALF = Rational(1, 2)


def over_unit(f):
    return DefiniteIntegral(f, u, Rational(0), Rational(1))


@pytest.fixture
def careless(monkeypatch):
    """Divide no region for accuracy, and remember no result."""
    monkeypatch.setattr(coefficients, "_gain", lambda *_: 0)
    monkeypatch.setattr(coefficients, "_results", lambda _: [])


def test_the_quadrature_error_is_in_the_ball(careless):
    with working_precision(96):
        ball = coefficients.integral_balls(over_unit(x * u**12), 1)[1]
        assert encloses(ball, arb(1) / 13)
        assert abs(ball.mid() - arb(1) / 13) > 1e-5


@pytest.mark.parametrize("rho", [HALF, Rational(1, 50)])
def test_the_tail_is_in_the_ball(careless, rho):
    with working_precision(96):
        ball = coefficients.integral_balls(over_unit(x * u ** (rho - 1)), 1)[1]
        assert encloses(ball, to_ball(1 / rho))
        assert ball.rad() < 1.01 * abs(ball.mid() - to_ball(1 / rho))


FORMULAS = [
    (1 - x) / (1 + s * (1 - x)),
    1 - 1 / (s + 1 / (1 - x)),
    (2 - s * x) ** -s * log(3 + x * s - x**2),
    exp(s * (x - 1)) / (2 - sqrt(1 - s * x)),
    (s * x / (2 - x)) ** 3 - x**20 * cosh(s * x),
    (1 + s) ** x + (1 - s * x) ** 19,
]


@pytest.mark.parametrize("f", FORMULAS)
def test_the_normal_form_has_the_series_and_the_value_of_the_formula(f):
    point, form = Rational(2, 3), normal_form(f)
    with working_precision(128, terms=25):
        values = {c: to_ball(c.subs(s, point)) for c in form.all_scalars()}
        found = form.series(values)
        bounds = form.series({c: abs(value) for c, value in values.items()}, majorant=True)
        for k, expected in enumerate(ball_series(f.subs(s, point), 25)):
            assert overlaps(found[k], expected)
            assert found[k].rad() < 1e-20
            assert abs(expected).lower() <= bounds[k].upper()
        assert overlaps(to_ball(form.at(HALF).subs(s, point)), to_ball(f.subs({s: point, x: HALF})))


@pytest.mark.parametrize(
    "f", [x / (2 + u * x), log(2 + u * x), sqrt(2 - u * x), x * exp(-u * x), (2 - u * x) ** -u]
)
def test_the_majorant_of_a_panel_bounds_the_integrand_on_it(f):
    (stretch,) = stretches(over_unit(f))
    with working_precision(64, terms=12):
        bounds = stretch.majorant(stretch.maxima(Panel(Fraction(0), Fraction(1)), 8))
        assert all(abs(c) <= bounds[k] for k, c in enumerate(ball_series(f.subs(u, 1), 12)))


@pytest.mark.parametrize(
    ("scalar", "rate"),
    [
        (sqrt(v + 3 * v**2) / (1 + v), HALF),
        (1 - (1 - v) ** 2, 1),
        ((1 - exp(-5 * v)) / sqrt(v), HALF),
        (sin(v) * v ** sqrt(2), 1 + sqrt(2)),
        (v * log(2 * v), Rational(1023, 1024)),
        (v * log(10**6 * v), Rational(1023, 1024)),
        (s**2 * v, Rational(1022, 1024)),
        (v**v, None),
    ],
)
def test_a_tail_bound_holds_at_every_later_point(scalar, rate):
    with working_precision(4000):
        found, ball = tail_bound(scalar, 4)
        assert found == (rate or 0)
        for point in 5, 40, 1024:
            value = to_ball(scalar, {s: arb(point)})
            assert encloses(ball, value * to_ball(found * point).exp())
            assert overlaps(complex_function(with_decay_outside(scalar))(acb(point)).real, value)


@pytest.mark.parametrize(
    ("scalar", "centre"), [(sqrt(s), -1), (log(s), -1), (atan(s), 2j), (sin(1 / s), 0), (s**s, -1)]
)
def test_a_ball_on_a_cut_or_a_pole_has_no_finite_value(scalar, centre):
    with working_precision(64):
        near = acb(arb(0, 0.01), arb(0, 0.01))
        assert not complex_function(scalar)(near + centre).is_finite()
        assert complex_function(scalar)(near + 3).is_finite()


def test_the_error_bound_of_the_rule_is_within_a_factor_2_for_a_chebyshev_polynomial():
    panel, nodes = Panel(Fraction(-8), Fraction(8)), 5
    with working_precision(96, terms=1):
        found = gauss_legendre(lambda z: arb_series([(z / 8).chebyshev_t(10)]), panel, nodes)
        error = abs(found[0] + arb(16) / 99)
        bound = error_factor(panel, nodes) * (arb(4) ** 10 + arb(4) ** -10) / 2
        assert error < bound < 2 * error


def test_the_maxima_are_those_on_the_whole_ellipse():
    """The three functions are largest at its right end, at its left end and at its top."""
    with working_precision(64):
        panel = Panel(Fraction(-8), Fraction(8))
        found = maxima_on_ellipse(lambda z: [z.exp(), (-z).exp(), z.cos()], panel, 7)
        expected = arb(17).exp(), arb(17).exp(), arb(15).cosh()
        assert all(bound >= value for bound, value in zip(found, expected, strict=True))


@pytest.mark.parametrize("pole", [acb(0, 0.5), acb(0, 1.8), acb(2.1), acb(0.3)])
def test_a_pole_inside_the_ellipse_gives_no_maxima(pole):
    with working_precision(64):
        panel = Panel(Fraction(-1), Fraction(1))
        assert maxima_on_ellipse(lambda z: [1 / (z - pole)], panel, 200) is None


@pytest.mark.parametrize(
    "f",
    [
        3 - 2 * x,
        exp(-2 * x),
        log(1 + x / 2),
        (1 + x / 2) ** -3,
        (1 + x / 2) ** s,
        (1 - x) ** (s * 10),
        (1 - x) ** (s / 10),
        (2 + exp(x)) ** 3,
        (2 + exp(x)) * (3 + exp(2 * x)),
        exp(x) - exp(-x),
    ],
)
def test_the_bound_on_the_norm_is_at_least_the_sum_of_the_moduli(f):
    point = {s: Rational(3, 4)}
    with working_precision(128, terms=30):
        bound = norm_bound(normal_form(f), lambda c: to_ball(c.subs(point)))
        total = sum(abs(c) for c in ball_series(f.subs(point), 30))
        assert to_ball(bound.subs(point)).upper() >= total.lower()


@pytest.mark.parametrize(
    ("f", "converges", "diverges"),
    [
        (x * v, True, False),
        (x, False, True),
        (-x, False, False),
        (x * v / (1 - x), False, False),
        (v * sqrt(1 - x), True, False),
        (v * sqrt(1 - 2 * x), False, False),
        (v * log(1 - x), False, False),
        (x * v * exp(s**2), False, False),
        (v * (1 - x / 2) ** (-1 / v), False, False),
        (x * s * v ** Rational(1, 1024), False, False),
    ],
)
def test_a_tail_converges_or_diverges_only_where_it_is_shown_to(f, converges, diverges):
    form = normal_form(f)
    with working_precision(64):
        assert (converges_from(form, 4), diverges_from(form, 4)) == (converges, diverges)


def test_a_tail_that_diverges_settles_nothing_beside_a_pole():
    assert tends_to_infinity(DefiniteIntegral(x * (1 + exp(-u)), u, Rational(0), oo))
    pole = exp(-u) / (3 * exp(-u) - 1) ** 2
    assert not tends_to_infinity(DefiniteIntegral(x * (1 - pole), u, Rational(0), oo))


def test_tails_that_diverge_with_both_signs_settle_nothing():
    assert not tends_to_infinity(DefiniteIntegral(x * sign(u), u, -oo, oo))


def test_a_scalar_of_unknown_sign_counts_by_its_modulus():
    with working_precision(64):
        bound = norm_bound(normal_form(x * (s - 1)), lambda c: to_ball(c, {s: arb(1, 0.5)}))
    assert bound.subs(s, HALF) == HALF


def test_a_bounded_function_does_not_hide_that_a_modulus_is_not_analytic():
    with working_precision(64):
        near_one = acb(arb(1, 0.01), arb(0, 0.01))
        assert not complex_function(sin(abs(s - 1)))(near_one).is_finite()


@pytest.mark.parametrize(
    ("f", "k", "expected"),
    [
        (-x * v, 1, exp(-4)),
        (x * v**3 + x**2 * v ** (HALF / 4), 2, 8 * exp(-HALF)),
        (v ** (HALF / 4) * exp(x) + v**3 * exp(2 * x), 0, 8 * exp(-HALF) + exp(-12) / 3),
        (v ** (HALF / 4) * exp(x * v**2), 0, 8 * exp(-HALF)),
        (v**2 * (exp(x) + v**-HALF) ** 3, 0, 2 * exp(-2)),
        (v**2 * exp(x / v), 2, None),
        (v**2 * (1 - x / 2) ** (1 / v), 2, None),
        (x, 1, None),
    ],
)
def test_the_bound_on_a_tail_uses_the_slowest_rate(f, k, expected):
    """`expected` is at most the coefficient's modulus, integrated over s > 4; None is oo."""
    with working_precision(64, terms=3):
        bound = Stretch(normal_form(f), True, u, s).tail(4)
        assert bound is None if expected is None else bound[k].upper() >= to_ball(expected).lower()
