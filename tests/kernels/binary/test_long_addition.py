"""Long addition against the series. Low precision makes the error bounds matter."""

import math
from itertools import accumulate
from operator import mul

import pytest
from flint import arb, arb_poly

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels.binary import long_addition
from ldexact.kernels.series.exponential import by_recurrence
from ldexact.laws import probabilities
from ldexact.laws.haldane.large_counts import by_long_addition
from tests.support import encloses, overlaps


def plain_moments(rates, r, cumulative):
    """[x^r] S^j exp(S) for j <= 2, by the recurrence."""
    s = [arb(0)] * (r + 1)
    for g, rate in enumerate(rates):
        s[1 << g] = rate
    q = by_recurrence(s, arb(1))
    backward = list(accumulate(q) if cumulative else q)[::-1]
    return [sum(map(mul, (arb_poly(s) ** j).coeffs(), backward)) for j in range(3)]


@pytest.mark.parametrize(
    ("ratio", "levels"), [(0.5, 11), (0.25, 11), (0.9375, 11), (0.5, 1), (0.5, 3), (0.75, 9)]
)
@pytest.mark.parametrize("m", [2**-10, 3, 900])
@pytest.mark.parametrize("cumulative", [False, True])
def test_against_the_recurrence(ratio, levels, m, cumulative):
    with working_precision(200):
        rates = [m * (1 - ratio) * arb(ratio) ** g for g in range(levels)]
        truth = plain_moments(rates, 1357, cumulative)
    for bits in (24, 64):
        found = by_long_addition(rates, 1357, bits, cumulative, 2)
        assert all(map(overlaps, found, truth))
        assert found[0].rel_accuracy_bits() > bits - 14


@pytest.mark.parametrize("model", [ld.Haldane(), ld.Haldane(fitness=2, generations=9)], ids=str)
@pytest.mark.parametrize("kind", ["pmf", "cdf"])
def test_a_model_reaches_it(model, kind):
    with working_precision(100):
        truth = probabilities.probability_balls(model.rep, kind, range(1358), arb(3), 100)[-1]
        [found] = model.rep.large_count_kernel.moments(1357, arb(3), 100, kind == "cdf", 0)
    assert overlaps(found, truth)
    assert found.rel_accuracy_bits() > 85


def test_the_cdf_steps_by_the_pmf():
    law, r = ld.Haldane().rep, 2**40 + 4000
    with working_precision(200):
        below, at = probabilities.probability_balls(law, "cdf", [r - 1, r], arb(800), 200)
        [p] = probabilities.probability_balls(law, "pmf", [r], arb(800), 200)
        assert overlaps(at - below, p)
        assert (at - below).rel_accuracy_bits() > 60


@pytest.mark.parametrize(("first", "last"), [(0, 100), (100, 400)], ids=["below", "above"])
def test_what_a_poisson_window_leaves_out_is_bounded(first, last):
    with working_precision(200):
        start, kept, left_out = long_addition._poisson_window(arb(100), first, last, arb(2) ** -8)
        missed = set(range(first, last + 1)) - set(range(start, start + len(kept)))
        truth = sum(arb(100) ** k / math.factorial(k) for k in missed) * arb(-100).exp()
        assert truth < left_out < 2 * truth


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("exponents", [(-9, -900), (-900, -9)], ids=["Poisson laws", "carries"])
def test_what_is_dropped_is_bounded(exponents, cumulative):
    """Only the Poisson laws are cut short, or only the carries. Moments multiply the loss."""
    rates, r = [arb(30), arb(10), arb(5)], 150 if cumulative else 70
    with working_precision(200):
        truth, tolerances = plain_moments(rates, r, cumulative), [arb(2) ** e for e in exponents]
        found, _ = long_addition.coefficients(rates, r, cumulative, 2, 0.0, *tolerances)
    assert all(map(encloses, found, truth))
    assert 0 < found[0].rel_accuracy_bits() < 15


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("theta", [-2.0, -0.125, 0.125, 1.0])
def test_any_tilt_gives_a_true_ball(theta, cumulative):
    rates, tolerance = [arb(30), arb(10), arb(5)], arb(2) ** -12
    with working_precision(200):
        found, _ = long_addition.coefficients(rates, 90, cumulative, 2, theta, tolerance, tolerance)
        assert all(map(overlaps, found, plain_moments(rates, 90, cumulative)))
