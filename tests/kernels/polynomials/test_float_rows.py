"""Rows in floats contain those of plain powers in fractions."""

from fractions import Fraction

import pytest
from flint import arb, fmpq, fmpq_poly

from ldexact.balls.floats import Nonnegative
from ldexact.balls.precision import working_precision
from ldexact.kernels.polynomials.float_rows import FloatPowers, FloatYulePowers

N = 70
P = [fmpq(0)] + [fmpq(1, k * (k + 1)) for k in range(1, N + 1)]
S = [fmpq(1, 2 ** (k + 1)) for k in range(N + 1)]


def in_floats(fractions):
    with working_precision(64):
        return Nonnegative.of_balls(list(map(arb, fractions)))


@pytest.mark.parametrize(("start", "by_recurrence"), [(None, False), (S, False), (None, True)])
@pytest.mark.parametrize("terms", [1, 11, 80])
@pytest.mark.parametrize(("low", "high"), [(0, 0), (3, 3), (N, N), (0, 12), (20, N)])
def test_a_row_and_the_bound_on_its_later_entries(start, by_recurrence, terms, low, high):
    powers = FloatPowers(in_floats(P), terms, start and in_floats(start))
    if by_recurrence:
        powers = FloatYulePowers(arb(1), N, terms)
    row, power = powers.row(low, high).intervals(), fmpq_poly(start or [1])
    assert len(row.low) == powers.length >= terms
    for least, most in zip(row.low, row.high, strict=True):
        truth = Fraction(str(sum(power[r] for r in range(low, high + 1))))
        assert least <= truth <= most <= truth * (1 + 1e-10) + 1e-140
        power = (power * fmpq_poly(P)).truncate(N + 1)
    cdf = Fraction(str(power.truncate(high + 1)(1)))
    assert cdf <= powers.later_bounds[high] <= cdf * (1 + 1e-10) + 1e-140
