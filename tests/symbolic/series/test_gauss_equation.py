"""The recurrence for a 2F1 of a fraction, against the composition of exact series."""

import pytest
from sympy import Rational, hyper, sqrt

from ldexact import x
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.series.expansion import ball_series, exact_series
from tests.support import overlaps


@pytest.mark.parametrize(
    "argument",
    [x / (x - 1), (1 - 4 * x) / (4 - 4 * x), sqrt(2) / (x - 3), 1 - 3 / (1 - x)],
    ids=str,
)
def test_the_recurrence_agrees_with_composition(argument):
    formula = hyper([Rational(1, 3), 2], [Rational(7, 5)], argument)
    with working_precision(128):
        pairs = zip(ball_series(formula, 9), exact_series(formula, 9), strict=True)
        assert all(overlaps(ball, to_ball(exact)) and ball.rad() < 1e-25 for ball, exact in pairs)
