"""The bounds against exact tails, found by adding up every outcome."""

import itertools
import math
from fractions import Fraction

import pytest
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.verification.verdict.chernoff import binomial_exponent, score_exponent


@pytest.fixture(autouse=True)
def _bits():
    with working_precision(96):
        yield


def binomial_tail(seen, n, p):
    return sum(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(seen, n + 1))


@pytest.mark.parametrize("p", [Fraction(1, 1024), Fraction(1, 8), Fraction(1, 2), Fraction(7, 8)])
def test_the_binomial_bound_holds_and_is_close(p):
    n = 60
    for seen in range(n + 1):
        bound, tail = (
            math.exp(-binomial_exponent(seen, n, arb(float(p)))),
            binomial_tail(seen, n, p),
        )
        assert tail <= bound * (1 + 1e-12)
        assert bound < 12 * tail


def test_the_upper_end_of_a_wide_probability_is_used():
    probability = arb(0.25, 0.25)
    assert math.exp(-binomial_exponent(20, 20, probability)) >= 0.5**20
    assert math.exp(-score_exponent([0, 20], [1 - probability, probability], [0, 1])) >= 0.5**20


def test_one_impossible_event_is_enough():
    assert binomial_exponent(1, 10**7, arb(0)) > 100


def test_the_score_bound_holds_and_is_close():
    probabilities, scores, n = [0.125, 0.5, 0.375], [-2.5, -0.75, 0.0], 25
    splits = [(a, b, n - a - b) for a in range(n + 1) for b in range(n + 1 - a)]

    def probability(split):
        ways = math.factorial(n) // math.prod(map(math.factorial, split))
        return ways * math.prod(p**k for p, k in zip(probabilities, split, strict=True))

    for sign, split in itertools.product((1, -1), splits[::7]):
        signed = [sign * score for score in scores]
        total = {s: sum(k * w for k, w in zip(s, signed, strict=True)) for s in splits}
        tail = sum(probability(s) for s in splits if total[s] >= total[split])
        bound = math.exp(-score_exponent(split, list(map(arb, probabilities)), signed))
        assert tail <= bound * (1 + 1e-9)
        assert bound < 60 * tail
