"""What two points prove about the span between them."""

import random

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import _range_of_means
from ldexact.inference.curve.span import Span, parabola_maximum
from tests.support import overlaps

CASES = {
    "two peaks": (ld.Haldane(), [256, 260]),
    "censored": (ld.Haldane(), [64, ">9", 0]),
    "many alike": (ld.Haldane(), [3] * 200),
    "no variance: S is all the curvature": (ld.Poisson(), [9]),
    "an S that falls with m": (ld.Poisson(cv=2), [9]),
    "K jumps from 1 to 64": (ld.Custom(ld.x / 2 + ld.x**64 / 2), [64]),
    "the same with cv": (ld.Custom(ld.x / 2 + ld.x**64 / 2, cv="0.1"), [64]),
    "a background": (ld.LeaCoulson(cv="0.5", background=3), [2, "4-9", ">20"]),
}


@pytest.mark.parametrize(("model", "counts"), CASES.values(), ids=CASES)
def test_what_a_span_claims_holds_inside_it(model, counts):
    rng = random.Random(1)
    with working_precision(100):
        curve = Curve(ld.Likelihood(model, counts).rep, 100)
        for _ in range(80):
            t, width = rng.uniform(-1, 4.5), 2 ** rng.uniform(-5, 2.3)
            span = Span(curve.at(arb(t)), curve.at(arb(t + width)))
            inside = [curve.at(arb(t + width * share / 8)) for share in range(1, 8)]
            for point in (point for point in inside if point.derivative.is_finite()):
                assert point.log < span.upper_bound()
                assert point.log + 3 * point.t < span.upper_bound(3)
                assert point.log < curve.upper_bound_from(arb(t))
                assert not span.stays_below(point.log.lower())
                assert not span.stays_above(point.log.upper())
                assert abs(point.derivative) > span.least_abs_derivative()
                assert not span.derivative_range().is_finite() or overlaps(
                    span.derivative_range(), point.derivative
                )
                assert not span.curvature_bound < -point.second_derivative
                assert not -point.second_derivative < span.concavity


@pytest.mark.parametrize(("left", "right", "c"), [(0, 0, 4), (0, 1, 4), (3, 0, 2), (1, 2, 0)])
def test_the_maximum_of_a_parabola_over_a_chord(left, right, c):
    shares = [j / 64 for j in range(65)]
    highest = max((1 - p) * left + p * right + c * p * (1 - p) for p in shares)
    assert highest <= parabola_maximum(arb(left), arb(right), arb(c)) < highest + 1e-6
    assert parabola_maximum(arb(left), arb(right), arb.nan()) == arb.pos_inf()


def test_a_peak_between_two_valleys_is_above_both_tangents():
    """210 colonies are 1, 7 or 30 clones, and the likelihood has a peak for each."""
    model = ld.Custom(ld.x**210 / 10**4 + ld.x**30 * 4 / 10 + ld.x**7 * 6 / 10)
    with working_precision(100):
        curve = Curve(ld.Likelihood(model, [210]).rep, 100)
        span = Span(curve.at(arb(1.9).log()), curve.at(arb(27.5).log()))
        assert span.a.derivative < 0
        assert not span.stays_below(curve.at(arb(7).log()).log)


@pytest.mark.parametrize(("model", "counts"), CASES.values(), ids=CASES)
def test_the_derivatives_are_those_of_direct_values(model, counts):
    like = ld.Likelihood(model, counts)
    with working_precision(200):
        point, step = Curve(like.rep, 200).at(arb(3).log()), arb(2) ** -30
        m = [(point.t + j * step).exp().mid().str(50, radius=False) for j in (-1, 0, 1)]
        left, middle, right = (arb(like.log(one, 50)) for one in m)
        assert abs((right - left) / (2 * step) - point.derivative) < 1e-12
        assert abs((right - 2 * middle + left) / step**2 - point.second_derivative) < 1e-12


def trend_cases():
    """A background makes the derivative at m = 0 as likely to have one sign as the other."""
    rng = random.Random(0)
    for _ in range(30):
        family = rng.choice([ld.Poisson, ld.Haldane])
        model = family(cv=rng.choice([0, 3, 10]), background=rng.choice([0, "0.3", "0.7", "1.9"]))
        yield ld.Likelihood(model, [rng.choice([0, 1, 2, 4]) for _ in range(rng.choice([1, 2]))])
    # L falls from 0 and then rises, since two clones explain the 10. In the second, small cultures
    # weigh more.
    yield ld.Likelihood(ld.Poisson(cv=10, background="1.7"), [10, 0, 0, 0, 0, 0])
    yield ld.Likelihood(ld.Poisson(cv=10), [1] + [0] * 20, cells=[100] + [1] * 20)


@pytest.mark.parametrize("like", list(trend_cases()), ids=repr)
def test_the_trend_below_a_point(like):
    with working_precision(80):
        curve = Curve(like.rep, 80)
        points = [curve.at(arb(j) / 8) for j in range(-130, 24)]
        trends = [point.trend_below(like.rep.mutated) for point in points]
        for i, trend in enumerate(trends):
            assert not trend or all(trend * point.derivative > 0 for point in points[: i + 1])
        assert trends[0]


@pytest.mark.parametrize("t", [-2, 0, 2, 5])
def test_the_rise_below_a_point_of_a_culture_with_founders(t):
    """With no colony, L = (1 - m/4)^3 rises to 1 at m = 0."""
    like = ld.Likelihood(ld.Haldane(generations=2, founders=1), [0])
    with working_precision(80):
        point = Curve(like.rep, 80).at(arb(t))
        assert point.log + point.expected_clones < 0 < point.log + point.rise_below


@pytest.mark.parametrize("count", ["9", ">9"])
@pytest.mark.parametrize("m", [0.01, 5, 300])
def test_the_mean_of_k_lies_in_the_range_that_replaces_an_unknown_mean(count, m):
    """Every clone is one cell, so K is as large as the count allows."""
    with working_precision(100):
        curve = Curve(ld.Likelihood(ld.Poisson(cv=1), [count]).rep, 100)
        point = curve.at(arb(m).log())
        assert overlaps(_range_of_means(curve.strata[0], point.expected_clones, arb(1)), point.mean)
