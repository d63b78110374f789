"""Each term of the float bounds, on an input where it is most of the error."""

import math
import operator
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
    bounds = result.intervals() if isinstance(result, Nonnegative) else result
    return bool(np.all(exact(bounds.low) <= truth) and np.all(truth <= exact(bounds.high)))


def extreme(x, sign):
    """The largest or the least numbers that an array may stand for."""
    factor = (1 - Fraction(UNIT)) ** (-sign * x.roundings)
    return np.maximum(exact(x.values) * factor + sign * Fraction(x.absolute), 0)


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((60, 0), (0, 0)),
        ((0, 0), (60, 0)),
        ((0, 1e-3), (0, 0)),
        ((0, 0), (0, 1e-3)),
        ((0, 50),) * 2,
    ],
)
def test_the_errors_of_the_operands_are_carried(name, sign, first, second):
    values = np.random.default_rng(1).uniform(1, 2, (2, 3, 3))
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


def test_an_underflow_is_carried_apart():
    small = Nonnegative(np.array([2.0**-300]))
    assert contains(small * small * small * small * Nonnegative(np.array([2.0**1000])), 2.0**-200)
    assert contains(Nonnegative(np.array([TINY / 2])), Fraction(TINY / 2))


def test_an_overflow_claims_nothing():
    large = Nonnegative(np.array([1e300]))
    bounds = (large * large * Nonnegative(np.array([1e-100]))).intervals()
    assert not (bounds > 1e300).any()
    assert not (bounds < math.inf).any()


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
            assert contains(operation(x, b), operation(exact(a), exact(b)))


def test_a_sum_that_cancels_is_charged_for_the_size_of_its_terms():
    terms, weights = np.array([[1e20], [1.0], [-1e20]]), np.ones(3)
    assert contains(Intervals.of(terms).weighted_sum(weights), 1)


def test_numpy_is_as_accurate_as_is_assumed():
    rng = np.random.default_rng(3)
    xs = np.concatenate([rng.uniform(-700, 700, 500), rng.normal(size=500) * 1e-3])
    with working_precision(100):
        for function, arguments in (("exp", xs), ("log", np.exp(xs))):
            for x, y in zip(arguments.tolist(), getattr(np, function)(arguments), strict=True):
                assert abs(float(y) / getattr(arb(x), function)() - 1) < FUNCTION_ERROR / 16
