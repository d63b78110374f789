"""Binomial thinning against plain exact arithmetic, and each term of its bounds."""

import math
import random
from fractions import Fraction

import mpmath
import pytest
from flint import arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.precision import working_precision
from ldexact.kernels.series import thinning
from tests.laws.custom.support import holds


@pytest.mark.parametrize("block", [0, 1, 7, 32])
@pytest.mark.parametrize("seed", range(6))
def test_thinning_holds_the_binomial_sum(block, seed):
    rng = random.Random(seed)
    p = Fraction(rng.choice([1, 8, 15]), 16)
    weights = {size: rng.randrange(1, 9) for size in rng.sample(range(700), 60)}
    n, bits = rng.choice([0, 5, 90, 720]), rng.choice([24, 100])
    with working_precision(bits):
        given = {size: arb(w) for size, w in weights.items()}, from_rational(p), n
        found = thinning.thin_in_blocks(*given, block) if block else thinning.thin_singly(*given)
    assert len(found) == n + 1
    for j in {0, n, *rng.choices(range(n + 1), k=20)}:
        exact = sum(w * math.comb(b, j) * p**j * (1 - p) ** (b - j) for b, w in weights.items())
        assert holds(found[j], exact)
        assert found[j].rad() < 2.0 ** (18 - bits)


@pytest.mark.parametrize(
    ("n", "p"), [(0, "1/2"), (7, "1/50"), (200, "9/10"), (0, "1/100"), (300, "1/20")]
)
def test_negligible_size(n, p):
    p = Fraction(p)
    with working_precision(40):
        size = thinning.negligible_size(n, from_rational(p))
    assert sum(binomial_probabilities(size, p, range(n + 1))) < 2**-40


def binomial_probabilities(size, p, counts):
    with mpmath.workdps(30):
        p = mpmath.mpf(p.numerator) / p.denominator
        return [math.comb(size, j) * p**j * (1 - p) ** (size - j) for j in counts]


@pytest.mark.parametrize(("size", "p"), [(1000, "1/2"), (1000, "1/1000"), (1000, "1/10000")])
def test_the_central_range_leaves_out_little(size, p):
    with working_precision(40):
        low, high = thinning.central_range(size, from_rational(Fraction(p)))
    assert sum(binomial_probabilities(size, Fraction(p), range(low))) < 2**-40
    assert sum(binomial_probabilities(size, Fraction(p), range(high + 1, size + 1))) < 2**-40


def test_a_coefficient_that_lies_wholly_in_the_dropped_tails():
    with working_precision(24):
        found = thinning.thin_in_blocks({512: arb(10**200)}, arb(0.5), 3, 32)
    assert holds(found[0], Fraction(10**200, 2**512))


def test_a_series_that_lies_wholly_past_the_cut():
    """At 24 bits the cut is near 70, so nothing of c x^80 is added."""
    c = 10**30
    with working_precision(24):
        assert thinning.negligible_size(0, arb(0.5)) < 80
        found = thinning.thin_series(
            lambda n: [arb(0)] * (n + 1), lambda r: c * r**80, arb(0.5), 0, 0
        )
    assert holds(found[0], Fraction(c, 2**80))


def test_blocks_are_not_used_for_scattered_sizes_or_for_none():
    with working_precision(64):
        scattered = thinning.thin({1: arb(1), 2**100: arb(0)}, arb(0.25), 1, 32)
        assert thinning.thin({}, arb(0.25), 1, 32) == [0, 0]
    assert holds(scattered[1], Fraction(1, 4))
