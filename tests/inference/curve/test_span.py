"""What two points prove about the span between them."""

import random

import numpy as np
import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.floats import Intervals, quiet_floats
from ldexact.balls.precision import working_precision
from ldexact.inference.curve import routing
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import _range_of_means
from ldexact.inference.curve.span import (
    Points,
    Spans,
    any_accuracy,
    full_accuracy,
    parabola_maximum,
)
from tests.support import overlaps

pytestmark = pytest.mark.usefixtures("quiet")


@pytest.fixture
def quiet():
    with quiet_floats():
        yield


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


@pytest.mark.parametrize("suffices", [any_accuracy, full_accuracy], ids=["floats", "balls"])
@pytest.mark.parametrize(("model", "counts"), CASES.values(), ids=CASES)
def test_what_a_span_claims_holds_inside_it(model, counts, suffices):
    rng = np.random.default_rng(1)
    starts, widths = rng.uniform(-1, 4.5, 80), 2 ** rng.uniform(-9, 2.3, 80)
    with working_precision(100):
        curve = Curve(ld.Likelihood(model, counts).rep, 100)
        spans = curve.spans(*(curve.points(t, suffices) for t in (starts, starts + widths)))
        later = [curve.upper_bound_from(arb(t)) for t in starts]
        for share in (0.125, 0.375, 0.5, 0.625, 0.875):
            ts = starts + widths * share
            inside = curve.points(ts, full_accuracy)
            known = inside.derivative.width < 1e-6
            assert known.mean() > 0.9
            assert (inside.log < spans.upper_bound().high)[known].all()
            assert (inside.log + 3 * ts < spans.upper_bound(Intervals.of(3.0)).high)[known].all()
            assert (inside.log < Intervals.of_balls(later).high)[known].all()
            assert not spans.stays_below(inside.log.low, known).any()
            assert not spans.stays_above(inside.log.high, known).any()
            second = inside.weighted_variance - inside.curvature_bound
            for bounds, value in (
                (spans.derivative, inside.derivative),
                (spans.second_derivative, second),
            ):
                assert not ((bounds < value) | (bounds > value)).any()


def point_with(**fields):
    """One point. The fields that are not given are 0."""
    values = {name: Intervals.of(np.array([fields.get(name, 0.0)])) for name in Points._fields[:9]}
    rows = {name: Intervals.of(np.zeros((1, 1))) for name in ("means", "variances")}
    return Points(**values, **rows, dampings=None)


def span_with(a, b, least, most):
    """The span from t = 0 to 2, given log L and its derivative at each end, and (log L)''."""
    ends = (point_with(t=t, log=log, derivative=g) for t, (log, g) in ((0.0, a), (2.0, b)))
    span = Spans(*ends, np.ones(1))
    span.second_derivative = Intervals(np.array([least]), np.array([most]))
    return span


@pytest.mark.parametrize("sign", [-1.0, 1.0])
def test_parabolas_attain_the_bounds_by_chord_and_by_tangents(sign):
    """Each function is 0 at both ends and `sign` at the middle, which is its extreme."""
    among, stays = np.array([True]), Spans.stays_below if sign > 0 else Spans.stays_above
    # One parabola, with an unknown derivative; and two that meet in a sharp turn at the middle.
    by_chord = span_with((0.0, np.nan), (0.0, np.nan), *sorted([-2 * sign, 0.0]))
    by_tangents = span_with((0.0, 0.0), (0.0, 0.0), *sorted([2 * sign, -1e9 * sign]))
    by_slopes = span_with((0.0, sign), (0.0, -sign), *sorted([0.0, -1e9 * sign]))
    for span in (by_chord, by_tangents, by_slopes):
        assert stays(span, 1.01 * sign, among)
        assert not stays(span, 0.99 * sign, among)
    # The turn may be off the middle, and the extreme may be at an end.
    for a, b in (((0.0, 3.0), (0.0, -0.6)), ((0.0, 0.6), (0.0, -3.0))):
        a, b = (sign * np.array(end) for end in (a, b))
        assert not stays(span_with(a, b, *sorted([0.0, -1e9 * sign])), 0.99 * sign, among)
    for a, b in (((1.0, -1.0), (-1.0, -1.0)), ((-1.0, 1.0), (1.0, 1.0))):
        a, b = (sign * np.array(end) for end in (a, b))
        assert not stays(span_with(a, b, 0.0, 0.0), 0.99 * sign, among)


def test_the_chord_is_taken_at_its_lower_end():
    """2 t^2 - 3.5 t has the least value -1.53."""
    assert not span_with((0.0, np.nan), (1.0, np.nan), 4.0, 4.0).stays_above(-1.5, np.array([True]))


def test_an_unknown_second_derivative_proves_nothing():
    span, among = span_with((0.0, 1.0), (2.0, 1.0), np.nan, np.nan), np.array([True])
    assert not span.is_monotonic | span.stays_below(9.0, among) | span.stays_above(-9.0, among)


@pytest.mark.parametrize(
    ("model", "count", "t"),
    [(ld.Poisson(cv=1), "0-1", 5), (ld.Custom(ld.x / 2 + ld.x**64 / 2), 64, 3.84)],
    ids=["w falls", "K becomes certain"],
)
def test_the_weighted_variance_falls_no_faster_than_its_bound(model, count, t):
    """With S set to 0, the range of the second derivative is that of the weighted variance."""
    with working_precision(100):
        curve, zero = Curve(ld.Likelihood(model, [count]).rep, 100), Intervals.of(np.zeros(1))
        a, b = (curve.points(np.array([t + h]), full_accuracy) for h in (0.0, 0.3))
        span = curve.spans(a._replace(curvature_bound=zero), b._replace(curvature_bound=zero))
        assert b.weighted_variance > span.second_derivative.low


@pytest.mark.parametrize(("cv", "size"), [(0, 9), ("0.7", 9), ("0.7", 1)])
def test_each_sum_in_floats_is_the_sum_in_balls(cv, size, monkeypatch):
    """The cultures differ in size and in plating. The count 9 is left to balls."""
    model, counts = ld.LeaCoulson(cv=cv), [0, 9, 3, 3, "2-5", ">4", 1]
    like = ld.Likelihood(model, counts, cells=[1, size, 2, 2, 2, 3, 1], plating=[1] * 6 + ["1/2"])
    monkeypatch.setattr(routing, "_MAX_FLOAT_COUNT", 8)
    with working_precision(100):
        curve = Curve(like.rep, 100)
        found, truth = curve.points(np.zeros(1), any_accuracy), curve.at(arb(0)).in_floats()
    for field, expected in zip(found[:-1], truth[:-1], strict=True):
        assert field is expected is None or not ((field < expected) | (field > expected)).any()
        assert field is None or (field.width < 1e-3).all()


def test_a_negligible_point_in_balls_keeps_its_upper_bound():
    with working_precision(100):
        point = Curve(ld.Likelihood(ld.Poisson(), [3]).rep, 100).at(arb(0))
        log = point._replace(log=arb.nan()).in_floats().log
        assert point.log < log.high[0] < point.log + 1e-9
        assert not log > -np.inf


def test_a_peak_needs_both_signs_and_concavity():
    assert span_with((0.0, 1.0), (0.0, -1.0), -2.0, -0.5).has_peak
    assert not span_with((0.0, 1.0), (0.0, -1.0), -2.0, 0.5).has_peak
    for ends in (((0.0, 0.0), (0.0, -1.0)), ((0.0, 1.0), (0.0, 0.0))):
        span = span_with(*ends, -2.0, -0.5)
        assert not span.has_peak | span.is_monotonic


def test_the_derivative_may_turn_within_a_span():
    """It may fall at the rate 3 and rise at the rate 1, so by 1.5 and back in either order."""
    bounds = span_with((0.0, 0.0), (0.0, 0.0), -3.0, 1.0).derivative
    assert bounds.low <= -1.5 < 1.5 <= bounds.high
    for second in (-1.0, 1.0):  # a strictly monotonic derivative
        bounds = span_with((0.0, 0.0), (0.0, 2 * second), second, second).derivative
        assert bounds.low <= min(0, 2 * second) < max(0, 2 * second) <= bounds.high


def test_a_narrow_span_encloses_the_second_derivative_closely():
    with working_precision(100):
        curve = Curve(ld.Likelihood(ld.LeaCoulson(cv="0.2"), [0, 3, 9, 70]).rep, 100)
        spans = curve.spans(*(curve.points(np.array([t]), any_accuracy) for t in (1, 1 + 1e-8)))
        assert overlaps(spans.second_derivative[0].ball(), curve.at(arb(1)).second_derivative)
        assert spans.second_derivative.width < 1e-5


@pytest.mark.parametrize(("left", "right", "c"), [(0, 0, 4), (0, 1, 4), (3, 0, 2), (1, 2, 1e-300)])
def test_the_maximum_of_a_parabola_over_a_chord(left, right, c):
    shares = [j / 64 for j in range(65)]
    highest = max((1 - p) * left + p * right + c * p * (1 - p) for p in shares)
    assert highest <= parabola_maximum(float(left), float(right), float(c)).high < highest + 1e-6
    assert not parabola_maximum(float(left), float(right), np.nan) < np.inf


def test_a_peak_between_two_valleys_is_above_both_tangents():
    """210 colonies are 1, 7 or 30 clones, and the likelihood has a peak for each."""
    model = ld.Custom(ld.x**210 / 10**4 + ld.x**30 * 4 / 10 + ld.x**7 * 6 / 10)
    with working_precision(100):
        curve = Curve(ld.Likelihood(model, [210]).rep, 100)
        a, peak, b = (curve.points(np.log([m]), full_accuracy) for m in (1.9, 7, 27.5))
        assert a.derivative < 0.0
        assert not curve.spans(a, b).stays_below(peak.log, np.array([True]))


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
        points = curve.points(np.arange(-130, 24) / 8, full_accuracy)
        trends = [points.take(i).trend_below(like.rep.mutated) for i in range(154)]
        for i, trend in enumerate(trends):
            assert not trend or (points.derivative[: i + 1] * float(trend) > 0.0).all()
        assert trends[0]


@pytest.mark.parametrize("t", [-2, 0, 2, 5])
def test_the_rise_below_a_point_of_a_culture_with_founders(t):
    """With no colony, L = (1 - m/4)^3 rises to 1 at m = 0."""
    like = ld.Likelihood(ld.Haldane(generations=2, founders=1), [0])
    with working_precision(80):
        point = Curve(like.rep, 80).points([arb(t)], full_accuracy)
        assert point.log + point.expected_clones < 0.0 < point.log + point.rise_below


@pytest.mark.parametrize("count", ["9", ">9"])
@pytest.mark.parametrize("m", [0.01, 5, 300])
def test_the_mean_of_k_lies_in_the_range_that_replaces_an_unknown_mean(count, m):
    """Every clone is one cell, so K is as large as the count allows."""
    with working_precision(100):
        curve = Curve(ld.Likelihood(ld.Poisson(cv=1), [count]).rep, 100)
        point = curve.at(arb(m).log())
        assert overlaps(_range_of_means(curve.strata[0], point.expected_clones, arb(1)), point.mean)
