"""Each term of the float bounds, on an input where it is most of the error."""

import math
import operator
import sys
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from flint import arb

from ldexact.balls.floats import FUNCTION_ERROR, TINY, UNIT, Intervals, Nonnegative, quiet_floats
from ldexact.balls.precision import working_precision

exact = np.vectorize(Fraction, otypes=[object])
OPERATIONS = {
    "sum": (operator.add, operator.add),
    "product": (operator.mul, operator.mul),
    "product with a vector": (lambda x, y: x @ y[0], lambda x, y: x @ y[0]),
    "matrix product": (operator.matmul, operator.matmul),
    "convolution": (
        lambda x, y: x.convolved(y[0]),
        lambda x, y: np.array([np.convolve(row, y[0])[: len(row)] for row in x]),
    ),
    "running sums": (lambda x, _: x.cumulative_sums(), lambda x, _: x.cumsum(-1)),
    "joining": (lambda x, y: Nonnegative.joined([x, y]), lambda x, y: np.vstack([x, y])),
}


@pytest.fixture(autouse=True)
def _quiet():
    with quiet_floats():
        yield


def contains(result, truth):
    """A `Nonnegative` is held to its own counts, without the slack that `intervals` adds."""
    if isinstance(result, Nonnegative):
        low, high = extreme(result, -1), extreme(result, 1)
    else:
        low, high = exact(result.low), exact(result.high)
    return bool(np.all(low <= truth) and np.all(truth <= high))


def is_unknown(result):
    bounds = result.intervals()
    return not ((bounds > 0.0) | (bounds < math.inf)).any()


def one(value, *errors):
    return Nonnegative(np.array([value]), *errors)


def extreme(x, sign):
    """The largest or the least numbers that an array may stand for."""
    factor = (1 - Fraction(UNIT)) ** (-sign * x.roundings)
    return np.maximum(exact(x.values) * factor + sign * Fraction(x.absolute), 0)


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((0, 0), (0, 0)),
        ((60, 0), (0, 0)),
        ((0, 0), (60, 0)),
        ((0, 1e-3), (0, 0)),
        ((0, 0), (0, 1e-3)),
        ((0, 50),) * 2,
        ((0, 1e6), (60, 0)),
    ],
)
def test_the_errors_of_the_operands_are_carried(name, sign, first, second):
    values = np.random.default_rng(1).uniform(1, 2, (2, 3, 3))
    values[0, 0] *= 9  # so that the sums along the two axes differ
    values[1, :, 1] *= 9
    x, y = Nonnegative(values[0], *first), Nonnegative(values[1], *second)
    in_floats, in_fractions = OPERATIONS[name]
    assert contains(in_floats(x, y), in_fractions(extreme(x, sign), extreme(y, sign)))


@pytest.mark.parametrize("n", [1, 5, 64, 65, 200])
def test_the_blocked_convolution_is_the_plain_one(n):
    rows = np.random.default_rng(n).integers(0, 100, (4, n)) * 1.0
    found = Nonnegative(rows[1:]).convolved(Nonnegative(rows[0])).values
    assert found.tolist() == [np.convolve(row, rows[0])[:n].tolist() for row in rows[1:]]


def test_each_term_of_a_sum_is_a_rounding():
    terms = np.array([1.0] + [0.49 * UNIT] * 100)  # each is lost
    assert contains(Nonnegative(terms).cumulative_sums(), exact(terms).cumsum())


def test_each_term_of_a_sum_of_products_is_a_rounding():
    """Each block of 64 small terms is lost, even if it is added up apart."""
    terms = np.array([1.0] + [0.49 * UNIT / 64] * 1023)
    ones, total = np.ones(1024), exact(terms).sum()
    found = Nonnegative(terms[None, ::-1]).convolved(Nonnegative(ones))
    assert contains(found[0, -1:], total)
    terms[1:] *= 64
    assert contains(Nonnegative(terms[None]) @ Nonnegative(ones), total := exact(terms).sum())
    assert contains(Intervals.of(terms[:, None]).weighted_sum(ones), total)
    assert contains(Intervals.of(-terms[:, None]).weighted_sum(ones), -total)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("first", "second"), [((0, 0), 0), ((60, 0), 0), ((0, 0), 60), ((0, 1), 0)]
)
def test_the_errors_of_a_quotient(sign, first, second):
    x, y = Nonnegative(np.array([2.0, 5.0]), *first), Nonnegative(np.array([0.3, 0.7]), second)
    assert contains(x / y, extreme(x, sign) / extreme(y, -sign))


def test_what_needs_a_relative_error_is_unknown_with_an_absolute_one():
    assert is_unknown(one(1.0) / one(1.0, 0, 1e-3))
    assert is_unknown(one(1.0, 0, 1e-3).scaled_products()[0])


@pytest.mark.parametrize("errors", [(0, 0), (1, 0), (60, 0), (0, 0.3), (3, 1e6)])
def test_intervals_hold_the_extremes(errors):
    x = Nonnegative(np.random.default_rng(4).uniform(1, 2, 100), *errors)
    assert contains(x.intervals(), extreme(x, -1))
    assert contains(x.intervals(), extreme(x, 1))


def test_narrow_intervals_become_roundings_and_others_are_unknown():
    for width in (UNIT, 100 * UNIT):
        ends = np.array([1.0]), np.array([1 + width])
        assert all(contains(Nonnegative.of_intervals(Intervals(*ends)), exact(x)) for x in ends)
    for ends in ((1, 1 + 2e-7), (0, 0), (-1, 1), (-2, -1), (np.nan, 1), (1, np.inf)):
        assert is_unknown(Nonnegative.of_intervals(Intervals(*np.array(ends, float)[:, None])))


def test_an_underflow_is_carried_apart():
    small = Nonnegative(np.array([2.0**-300]))
    assert contains(small * small * small * small * Nonnegative(np.array([2.0**1000])), 2.0**-200)
    assert contains(Nonnegative(np.array([TINY / 2])), Fraction(TINY / 2))
    assert (one(1.0, 0, 2.0**-900) * one(2.0**-400)).absolute > 0
    assert (one(2.0**700, 0, TINY) / one(2.0**700)).absolute > 0
    for least in (5e-324, -5e-324):  # each product is rounded to it
        total = Intervals.of(np.full((9, 1), least)).weighted_sum(np.full(9, 1.375))
        assert contains(total, Fraction(least) * 9 * 11 / 8)
    assert contains(Intervals.of(np.array([-800.0])).exp(), Fraction(1, 10**348))
    assert not Intervals.of(-744.9).exp() > 0.0  # it is rounded up to the least float


def test_an_overflow_claims_nothing():
    large = Nonnegative(np.array([1e300]))
    bounds = (large * large * Nonnegative(np.array([1e-100]))).intervals()
    assert not (bounds > 1e300).any()
    assert not (bounds < math.inf).any()
    assert is_unknown(one(sys.float_info.max))  # which an overflow gives if it is rounded down
    assert is_unknown(one(1.0, 2**33))
    assert one(1.0, 0, math.nan).absolute == math.inf
    terms = np.array([[-1e308]] * 64 + [[1e308]] * 64)  # a partial sum overflows
    for total in (Intervals.of(x).weighted_sum(np.ones(128)) for x in (terms, -terms)):
        assert not ((total < 0.0) | (total > 0.0)).any()


@pytest.mark.parametrize("sign", [-1, 1])
def test_running_products_past_the_range_of_floats(sign):
    ratios = Nonnegative(900 / np.arange(1.0, 1001), 3)
    products, log_scale = ratios.scaled_products()
    bounds = products.intervals()
    with working_precision(200):
        scale = math.prod(arb(max(v, 1.0)) for v in ratios.values)
        assert log_scale.ball().contains(scale.log())
        factor = (1 - arb(UNIT)) ** (3 * sign)
        truth = accumulate((v * factor for v in ratios.values.tolist()), operator.mul, initial=1)
        assert all(bounds[k].ball().contains(value / scale) for k, value in enumerate(truth))
    assert bounds.width[900] < 1e-11


def test_running_products_of_exact_numbers_are_charged_for_each_row():
    """Each product by 1 - u/2, or by its inverse, is rounded the same way."""
    for first, other in ((0.7, 1 - UNIT / 2), (1.0, 1 + UNIT)):
        values = np.array([first] + [other] * 40 + [1.4])
        scale = exact(np.maximum(values, 1)).prod()
        products = Nonnegative(values).scaled_products()[0]
        assert contains(products[1:], exact(values).cumprod() / scale)


def test_the_logarithm_of_the_scale_is_charged_for_each_row():
    values = np.array([[1e223] * 2] + [[1 + 250 * UNIT] * 2] * 1000)  # each small logarithm is lost
    with working_precision(200):
        truth = arb(1e223).log() + 1000 * arb(1 + 250 * UNIT).log()
        assert Nonnegative(values).scaled_products()[1][0].ball().contains(truth)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_worst_functions_that_are_allowed(sign, monkeypatch):
    for name, function in (("log", np.log), ("exp", np.exp)):
        monkeypatch.setattr(np, name, lambda x, f=function: f(x) * (1 + sign * FUNCTION_ERROR))
    with working_precision(100):
        for x in (0.3, 7.0):
            assert Intervals.of(x).log().ball().contains(arb(x).log())
            assert Intervals.of(x).exp().ball().contains(arb(x).exp())
        assert one(7.0).scaled_products()[1].ball().contains(arb(7).log())
    assert Intervals.of(800.0).exp() > 1e300


def test_a_ball_becomes_an_interval_with_both_its_ends():
    with working_precision(200):
        for ball in (arb(1) / 3, arb(1) / 10, arb(2, 1), arb(2) ** -2000, -(arb(2) ** -2000)):
            for bounds in (Intervals.of(ball), Intervals.of_balls([ball])[0]):
                assert float(bounds.low) <= ball <= float(bounds.high)
        assert contains(Nonnegative.of_balls([arb(1) / 3]), Fraction(1, 3))
        assert contains(Nonnegative.of_balls([arb(1, 8 * UNIT)]), 1 + 8 * Fraction(UNIT))
        assert contains(Nonnegative.of_balls([arb(2) ** -2000 * arb(1, 1)]), Fraction(2, 2**2000))
        assert is_unknown(Nonnegative.of_balls([arb.nan(), arb(1)]))


def test_an_unknown_end_stays_unknown():
    unknown, known = Intervals.of(np.array([np.nan])), Intervals(np.ones(1), np.ones(1) + 1)
    operations = [operator.add, operator.sub, operator.mul, operator.truediv]
    results = [
        operation(*pair)
        for operation in (*operations, Intervals.max, Intervals.min)
        for pair in ((unknown, known), (known, unknown))
    ]
    results += [unknown.log(), unknown.exp(), unknown.weighted_sum(np.ones(1))]
    results += [Intervals(1.0, np.nan) * 2.0 + Intervals(np.nan, 0.0)]
    results += [known / Intervals(-1.0, 1.0), Intervals.of(np.zeros(1)) * np.inf]
    assert not any(np.any((x < np.inf) | (x > -np.inf)) for x in results)
    assert unknown.intersection(known).width == 1
    assert not (known < 2.0) | (known > 1.0) | (known < known) | (known > known)


def test_balls_keep_their_radii():
    with working_precision(100):
        bounds = Nonnegative.of_balls([arb(1) / 3, arb(1e-9, 1e-8), arb(0)]).intervals()
    assert contains(bounds, np.array([Fraction(1, 3), Fraction(11, 10**9), Fraction(1, 10**9)]))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_signed_operations_contain_the_result_at_every_pair_of_ends(operation):
    rng = np.random.default_rng(2)
    x = Intervals(*np.sort(rng.normal(size=(2, 50)), 0))
    y = Intervals(*np.sort(rng.normal(size=(2, 50)) + 5 * (operation is operator.truediv), 0))
    for a in (x.low, x.high):
        for b in (y.low, y.high):
            assert contains(operation(x, y), operation(exact(a), exact(b)))
            assert contains(x.max(y), np.maximum(a, b))
            assert contains(x.min(y), np.minimum(a, b))
            assert contains(operation(x, b), operation(exact(a), exact(b)))


def test_a_sum_that_cancels_is_charged_for_the_size_of_its_terms():
    terms, weights = np.array([[1e20], [1.0], [-1e20]]), np.ones(3)
    assert contains(Intervals.of(terms).weighted_sum(weights), 1)


def test_numpy_is_as_accurate_as_is_assumed():
    rng = np.random.default_rng(3)
    xs = np.concatenate([rng.uniform(-700, 700, 500), rng.normal(size=500) * 1e-3])
    with working_precision(100):
        for function, arguments in (("exp", xs), ("log", np.append(np.exp(xs), 1e-320))):
            for x, y in zip(arguments.tolist(), getattr(np, function)(arguments), strict=True):
                assert abs(float(y) / getattr(arb(x), function)() - 1) < FUNCTION_ERROR / 16


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(("rate", "roundings"), [(1e-3, 60), (1e-30, 0), (0.7, 0)])
def test_the_averaging_table(rate, roundings, sign):
    """The cases have errors mostly from the rates, from underflow and from the steps."""
    rates = Nonnegative(rate * np.arange(1.0, 13), roundings)
    found = rates.averaging_table(30).intervals()
    with working_precision(200):
        x = [v * (1 - arb(UNIT)) ** (sign * roundings) for v in rates.values.tolist()]
        b = [arb(1)] + [arb(0)] * 12
        for r in range(1, 31):
            b = [arb(0), *(((r - 1) * b[k + 1] + x[k] * b[k]) / (r + x[k]) for k in range(12))]
            assert all(found.low[r, k] <= v <= found.high[r, k] for k, v in enumerate(b))
