"""The sum over generations against plain squaring."""

import pytest
from flint import arb, arb_poly

from ldexact.balls.conversions import padded
from ldexact.balls.precision import working_precision
from ldexact.laws.haldane import quadratic_map
from ldexact.laws.haldane.quadratic_map import weighted_iterates


@pytest.mark.parametrize(("t", "e", "terms"), [(0, 0.5, None), (0.25, 0.125, None), (0.375, 1, 60)])
@pytest.mark.parametrize("n", [0, 5, 900])
def test_weighted_iterates(t, e, terms, n):
    with working_precision(300):
        t, q, clone = arb(t), arb(0.25), arb_poly([1 - e, e])
        start, truth = clone, arb_poly()
        for g in range(terms or 45):  # the rest weighs 2^-90
            truth += clone * ((1 - q) * q**g)
            clone = (clone * clone * (1 - t) + t).truncate(n + 1) if g < 14 or t else arb_poly()
        for bits in (12, 50):
            total, error = weighted_iterates(start, t, q, terms, n, arb(2) ** -bits)
            assert error < arb(2) ** (2 - bits)
            assert all(abs(c) < error + arb(2) ** -88 for c in padded(total - truth, n + 1))


def norm(poly):
    return sum(map(abs, poly.coeffs()), arb(0))


def plain_sum(clone, t, q, terms, n):
    total = arb_poly()
    for g in range(terms):
        total += clone * ((1 - q) * q**g)
        clone = (clone * clone * (1 - t) + t).truncate(n + 1)
    return total


TINY_CONSTANT = (
    [2**-20] + [0] * 699 + [0.875]
)  # long enough to be trimmed, which drops the constant

# (C_0, t, q, terms, n, bits), under the name of the term that makes up nearly all of the error.
ONE_TERM = {
    "the weight left": ([0, 1], 0, 0.25, None, 64, 6),
    "the distance to the fixed point": ([0.5], 0.375, 0.96875, 40, 0, 8),
    "the tail of Phi": ([0.75], 0.375, 0.875, None, 0, 8),
    "the generations past the last": ([0.375], 0.25, 0.875, 105, 0, 20),
    "what was trimmed": (TINY_CONSTANT, 0, 0.5, 2, 1400, 8),
    "what was trimmed, at the fixed point": (TINY_CONSTANT, 0, 0.5, 5, 700, 8),
}


@pytest.mark.parametrize("term", ONE_TERM)
def test_each_term_of_the_error(term):
    start, t, q, terms, n, bits = ONE_TERM[term]
    with working_precision(200):
        start, t, q = arb_poly(start), arb(t), arb(q)
        total, error = weighted_iterates(start, t, q, terms, n, arb(2) ** -bits)
        actual = norm(total - plain_sum(start, t, q, terms or 400, n))
        assert error / 1000 < actual < error * (1 + arb(2) ** -20)


@pytest.mark.parametrize(("kept", "missing"), [(0.5, 2**-10), (2**-10, 0.5)])
def test_a_step_carries_on_what_was_missing(kept, missing):
    with working_precision(200):
        t = arb(0.25)
        clone, bound = quadratic_map._next_iterate(arb_poly([kept]), arb(missing), t, 0, arb(0))
        assert t + (1 - t) * arb(kept + missing) ** 2 - clone[0] == bound


def test_phi_carries_on_what_was_missing():
    with working_precision(200):
        t, q, missing = arb(0.25), arb(0.25), arb(2) ** -10
        total, error = quadratic_map._rest_as_power_series(arb_poly([0.5]), missing, t, q, 0, 40)
        actual = norm(total - plain_sum(arb_poly([0.5 + missing]), t, q, 90, 0))
        assert error / 2 < actual < error
