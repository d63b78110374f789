"""Poisson tails against sums of all their terms."""

import math

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels import poisson
from tests.support import encloses, overlaps


def at_most(r, mean):
    return sum(arb(mean) ** k / math.factorial(k) for k in range(r + 1)) * arb(-mean).exp()


@pytest.mark.parametrize("r", [0, 3, 99, 100, 250])
def test_both_tails_are_relatively_accurate(r):
    with working_precision(400):
        below = at_most(r, 100)
        truth = below, 1 - below
    with working_precision(80):
        found = poisson.poisson_tails(r, arb(100))
    assert all(map(encloses, found, truth))
    assert all(ball.rel_accuracy_bits() > 60 for ball in found)


@pytest.mark.parametrize(("count", "upward"), [(105, True), (95, False)])
def test_the_terms_not_summed_are_bounded(count, upward):
    with working_precision(200):
        truth = 1 - at_most(count - 1, 100) if upward else at_most(count, 100)
        found = poisson.tail_sum(count, arb(100), upward, 2)
    assert overlaps(found, truth)
    assert 2 < found.rel_accuracy_bits() < 10


def test_a_mean_so_vague_that_the_terms_may_rise():
    with working_precision(200):
        assert encloses(poisson.tail_sum(100, arb(100, 2**-20), False, -1), at_most(100, 100))


@pytest.mark.parametrize("cumulative", [False, True])
def test_the_moments_of_the_poisson_model(cumulative):
    """Each clone is one colony, so K is the count itself."""
    with working_precision(200):
        chances = [arb(100) ** k / math.factorial(k) * arb(-100).exp() for k in range(136)]
        counts = range(0 if cumulative else 135, 136)
        truth = [sum(math.perm(k, j) * chances[k] for k in counts) for j in range(3)]
    with working_precision(64):
        found = ld.Poisson(plating="0.5").rep.large_count_kernel.moments(
            135, arb(200), 64, cumulative, 2
        )
    assert all(map(overlaps, found, truth))
    assert all(ball.rel_accuracy_bits() > 50 for ball in found)
