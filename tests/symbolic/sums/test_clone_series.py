"""Where a sum of clones stops, with each term of the bound dominant in some case."""

import math
from fractions import Fraction

import pytest
import sympy
from sympy import Rational

import ldexact as ld
from ldexact import x
from ldexact.balls.precision import working_precision
from ldexact.symbolic.sums.clone_series import CloneSeries
from ldexact.symbolic.sums.weights import Weights
from tests.laws.custom.support import holds, k


@pytest.mark.parametrize("bits", [16, 40, 200])
def test_truncation_is_enclosed_at_low_precision(bits):
    """Geometric weights on sizes k + 1 sum to x / (2 - x), whose plated series is rational."""
    plating = Rational(1, 3)
    model = ld.Schedule(index=k, fraction=2**-k, clone=x ** (k + 1), plating=plating)
    with working_precision(bits):
        found = model.rep.clones.h_balls(300, bits)
    for j in range(1, 301):
        assert holds(found[j], Fraction(3, 2) / 4**j)
        assert found[j].rad() < 2.0**-bits


def test_coefficients_that_come_only_from_negligible_weights():
    """Nothing is added past 2^-68, so the powers from about x^140 on have only the bound."""
    series = CloneSeries(Weights(k, None, 2**-k), x, 2 * k, (1 + x) / 2)
    with working_precision(20):
        found = series.balls(201)
    assert all(holds(ball, Fraction(1, 2 ** (n // 2 + 1))) for n, ball in enumerate(found))


def test_the_bound_reaches_every_power_that_later_clones_hold():
    series = CloneSeries(Weights(k, None, 2**-k), (x**2 + x**3) / 2, k)
    with working_precision(20):
        found = series.balls(170)
    for n in range(130, 171):
        assert holds(
            found[n], sum(Fraction(math.comb(i, n - 2 * i), 4**i) for i in range(n // 2 + 1))
        )


def test_coefficients_that_come_only_from_large_clones():
    """The weights are heavy, but even the first clone is too large to be added."""
    weights = Weights(k, None, 1 / ((k + 1) * (k + 2)), sympy.S.One, 1 / (k + 1))
    with working_precision(10):
        found = CloneSeries(weights, (1 + x) / 2, 200 * (k + 1)).balls(0)
    assert holds(found[0], sum(Fraction(1, i * (i + 1) * 2 ** (200 * i)) for i in range(1, 9)))


def test_early_clones_that_are_no_generating_functions_are_added_in_full():
    """Before k = 16, the clone's coefficients are huge, and the small weights do not bound them."""
    scale = 10**40 * 1000**-k
    series = CloneSeries(Weights(k, None, 2**-k / 10**30), x, sympy.S.Zero, 1 - scale + scale * x)
    with working_precision(20):
        assert holds(series.balls(1)[1], Fraction(10**10 * 2000, 1999))


def test_a_coefficient_that_only_late_terms_reach_is_not_refused():
    series = CloneSeries(Weights(k, None, 2 ** -(k**2)), (x + x**2) / 2, k)
    with working_precision(5000):
        found = series.balls(200)[200]
    assert holds(found, sum(Fraction(math.comb(i, 200 - i), 2 ** (i * i + i)) for i in range(201)))
