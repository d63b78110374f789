"""The bounds of the quadrature, where each of them is most of the error."""

from fractions import Fraction

import pytest
from flint import acb, arb
from sympy import Rational, Symbol, atan, cosh, exp, log, sin, sqrt

from ldexact import x
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.kernels.quadrature import Panel
from ldexact.symbolic.integrals import coefficients
from ldexact.symbolic.integrals.normal_form import normal_form
from ldexact.symbolic.integrals.ranges import DefiniteIntegral, stretches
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
