"""The sum over generations against plain squaring."""

import pytest
from flint import arb, arb_poly

from ldexact.arithmetic.balls import padded
from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.series.quadratic_map import weighted_iterates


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
