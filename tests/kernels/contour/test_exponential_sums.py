"""Sums of geometric sequences against their terms."""

import pytest
from flint import acb, arb

from ldexact.balls.precision import working_precision
from ldexact.kernels.contour.exponential_sums import exponential_sums
from tests.support import encloses, overlaps


@pytest.mark.parametrize("count", [1, 2, 95, 96, 1000])
@pytest.mark.parametrize("bits", [6, 70])
def test_exponential_sums(count, bits):
    with working_precision(150):
        terms = [(acb(1, -2), acb(-0.03125, 0.0625)), (acb(-0.5, 1), acb(0.001, -0.2))]
        found = exponential_sums(terms, count, arb(2) ** -bits)
        truth = [sum(a * (rate * k).exp() for a, rate in terms).real for k in range(count)]
        assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
        assert all(ball.rad() < arb(2) ** (1 - bits) for ball in found)


@pytest.mark.parametrize("rate", [2**-7, -(2**-7)], ids=["growing", "dying"])
def test_the_taylor_remainder_is_bounded(rate):
    """With one real term and one Taylor term, the bound is all but reached in the largest block."""
    with working_precision(150):
        found = exponential_sums([(acb(1), acb(rate))], 1000, arb(10**6))
        assert all(encloses(ball, arb(rate * k).exp()) for k, ball in enumerate(found))
        assert found[0].rad() < max(arb(rate * 1000).exp(), arb(1)) / 8


def test_a_tolerance_out_of_reach_gives_wide_balls():
    with working_precision(20):
        found = exponential_sums([(acb(1), acb(0, 100))], 5, arb(0))
        assert all(encloses(ball, arb(100 * k).cos()) for k, ball in enumerate(found))
