"""What a line claims between and below its points, against differences of its own values."""

from itertools import pairwise

import numpy as np
import pytest
from flint import arb, fmpq

import ldexact as ld
from ldexact.balls.floats import quiet_floats
from ldexact.balls.precision import working_precision
from ldexact.inference.comparison.line import RatioLine
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.span import full_accuracy
from tests.support import overlaps

BITS = 128
TINY = ld.Haldane(generations=2, founders=1)
PAIRS = [
    ((TINY, [1]), (ld.Poisson(), [400])),  # the chain rule's extra term makes it concave
    ((TINY, [1]), (ld.Poisson(), [0] * 400)),  # and here convex
    ((ld.Haldane(), [64, 16]), (TINY, [0, 2])),
    ((ld.Poisson(cv=10), [1] * 10), (ld.Poisson(), [0, 0])),  # cv scales the derivative down
    ((ld.Haldane(cv=1, background=2), [8, 1]), (ld.LeaCoulson(background=1), [0, 3])),
]


@quiet_floats()
def point_of(line, t):
    return line.points(np.array([float(t)]), full_accuracy)


def line_of(pair, shift):
    return RatioLine(*(Curve(ld.Likelihood(*given).rep, BITS) for given in pair), arb(shift))


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("width", [1 / 64, 1])
def test_a_span_holds_what_lies_in_it(pair, width):
    with working_precision(BITS):
        line, h = line_of(pair, 0.25), arb(2) ** -20
        for start in range(-3, 5):
            span = line.spans(point_of(line, start), point_of(line, start + width))
            for t in (arb(start + width * j / 4) for j in range(5)):
                before, point, after = (line.at(t + step) for step in (-h, 0, h))
                second_derivative = (before.log - 2 * point.log + after.log) / (h * h)
                assert abs(point.derivative - (after.log - before.log) / (2 * h)) < 1e-7
                assert abs(point.second_derivative - second_derivative) < 1e-7
                assert overlaps(point_of(line, t).derivative[0].ball(), point.derivative)
                assert overlaps(span.second_derivative[0].ball(), point.second_derivative)
                assert point.log < span.upper_bound().high[0]


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("shift", [-3, 0, 3])
def test_a_trend_holds_all_the_way_down(pair, shift):
    with working_precision(BITS):
        line = line_of(pair, shift)
        points = [line.at(arb(t) / 2) for t in range(-30, 8)]
        trends = [point_of(line, t / 2).trend_below(line.mutated) for t in range(-30, 8)]
        assert trends[0]
        for end, trend in enumerate(trends):
            steps = pairwise(points[: end + 1])
            assert not trend or all(trend * (b.log - a.log) > 0 for a, b in steps)


@pytest.mark.parametrize("ratio", [fmpq(1, 3), fmpq(1), fmpq(3)])
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("cv", [0, 2])
def test_the_exact_trend_of_two_level_groups(ratio, exact, cv):
    """One has two colonies too often for the background alone, and the other too seldom."""
    with working_precision(BITS):
        given = [
            (ld.Haldane(background=1), [0, 0, 2, 3]),
            (ld.Poisson(cv=cv, background=1), [1, 1]),
        ]
        curves = [Curve(ld.Likelihood(*one).rep, BITS) for one in given]
        line = RatioLine(*curves, arb(ratio).log(), ratio if exact else None)
        points = [line.at(arb(t) / 2) for t in range(-30, 4)]
        trends = [line.exact_trend_below(arb(t) / 2) for t in range(-30, 4)]
        assert trends[0]
        for end, trend in enumerate(trends):
            assert not trend or all(trend * point.derivative > 0 for point in points[: end + 1])


def test_a_trend_allows_for_the_saturation_of_both_groups():
    """cv halves the first group's term of 10, and founders double the second's of -4.5."""
    with working_precision(BITS):
        line = line_of(((ld.Poisson(cv=10), [1] * 10), (TINY, [0] * 3)), arb(0.005).log())
        point = point_of(line, np.log(4))  # m = 0.01 and m = 2
        assert point.derivative < 0.0
        assert point.trend_below(line.mutated) != 1


def test_the_moments_of_the_clones_add_over_the_groups():
    with working_precision(BITS):
        point = point_of(line_of(PAIRS[-1], 0), 0)
    for name in ("expected_clones", "mean", "variance"):
        parts = (getattr(group, name) for group in point.groups)
        assert abs((getattr(point, name) - sum(parts)).middle) < 1e-12
