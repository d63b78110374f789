"""The recurrence against plain powers in fractions, with so few bits that rounding is the error."""

import pytest
from flint import arb, fmpq, fmpq_poly

from ldexact.balls.precision import working_precision
from ldexact.kernels.polynomials.yule_rows import YulePowers
from tests.support import encloses

N = 120


@pytest.mark.parametrize("rho", [fmpq(1), fmpq(2, 5), fmpq(7, 3)])
@pytest.mark.parametrize("bits", [12, 100])
@pytest.mark.parametrize(("low", "high"), [(0, 0), (3, 3), (N, N), (0, 9), (20, N)])
def test_a_row_and_the_bound_on_its_later_entries(rho, bits, low, high):
    p = [fmpq(0), rho / (rho + 1)]
    for r in range(2, N + 1):
        p.append(p[-1] * (r - 1) / (r + rho))
    with working_precision(200):
        row, power = YulePowers(rho, 6, bits).row(low, high), fmpq_poly([1])
        assert len(row.probabilities) == min(6, high + 1)
        for entry in row.probabilities:
            assert encloses(entry, sum(power[r] for r in range(low, high + 1)))
            assert entry.rad() < N * N * arb(2) ** -bits
            power = (power * fmpq_poly(p)).truncate(N + 1)
        assert row.later_bound >= power.truncate(high + 1)(1)
