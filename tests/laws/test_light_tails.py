"""Tails that are summed upward, where 1 - cdf would cancel."""

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels.series.exponential import by_recurrence
from ldexact.laws import probabilities
from tests.support import encloses


def found_and_truth(generations, m, r, bits):
    """Asked for few bits, the sum stops early, while its terms are exact to many."""
    with working_precision(600):
        h = [arb(0)] * (r + 1)
        for g in range(generations):
            h[1 << g] = arb(2) ** -(g + 1)
        truth = 1 - sum(by_recurrence(h, arb(m))) * (-m * sum(h)).exp()
        law = ld.Haldane(generations=generations).rep
        return probabilities.probability_balls(law, "sf", [r], arb(m), bits)[0], truth


@pytest.mark.parametrize(("generations", "m", "r"), [(1, 800, 445), (2, 400, 445), (5, 200, 560)])
def test_the_terms_past_the_last_are_bounded(generations, m, r):
    found, truth = found_and_truth(generations, m, r, 1)
    assert encloses(found, truth)
    assert found.rel_accuracy_bits() < 12


def test_the_last_term_alone_does_not_bound_them():
    """With few mutations, a count of 16 k + 15 is far rarer than the next."""
    found, truth = found_and_truth(5, 2**-30, 31, 40)
    assert encloses(found, truth)
