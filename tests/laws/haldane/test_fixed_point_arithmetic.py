"""The sum over generations in fixed point, against plain squaring in balls."""

import pytest
from flint import arb, arb_poly, fmpz_poly

from ldexact.balls.conversions import padded
from ldexact.balls.precision import working_precision
from ldexact.laws.haldane.fixed_point_arithmetic import (
    _rest_in_powers,
    _RoundedDown,
    fixed_point_sum,
)
from tests.support import overlaps

ONE = 1 << 30


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(200):
        yield


def plain_sum(clone, t, q, terms, n):
    total = arb_poly()
    for g in range(terms):
        total += clone * ((1 - q) * q**g)
        clone = (clone * clone * (1 - t) + t).truncate(n + 1)
    return padded(total, n + 1)[1:]


@pytest.mark.parametrize(
    ("e", "t", "terms"),
    [(0.5, 0, None), (0.125, 0.25, None), (0.625, 0.375, 40), (2**-9, 0.125, 12), (0.5, 0.25, 3)],
)
@pytest.mark.parametrize("n", [1, 5, 300])
def test_against_plain_squaring(e, t, terms, n):
    e, t, q = arb(e), arb(t), arb(0.25)
    truth = plain_sum(arb_poly([1 - e, e]), t, q, terms or 45, n)  # the rest weighs 2^-90
    for places in (4, 16, 60):
        found = fixed_point_sum(e, t, q, terms, n, places)
        assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
        assert all(ball.rad() < arb(2) ** (9 - places) for ball in found)


def rounded_down(values, error=0):
    return _RoundedDown(fmpz_poly(values), error, ONE)


def shortfall(found, truth):
    """The most that a coefficient falls short by, in units. None may be too large."""
    gaps = (truth - arb_poly(found.poly)).coeffs()
    assert all(gap >= 0 for gap in gaps)
    return max(gaps)


@pytest.mark.parametrize(
    ("kept", "error", "factor", "radius"),
    [(ONE // 2, 1000, 0.5, 0), (ONE, 0, 0.5, 2**-10), (3, 0, 0.25, 0)],
    ids=["the old error", "the radius", "rounding"],
)
def test_each_term_of_a_multiple(kept, error, factor, radius):
    found = rounded_down([kept], error).scaled(arb(factor, radius))
    actual = shortfall(found, arb_poly([kept + error]) * (factor + radius))
    assert found.error / 2 < actual <= found.error


def test_a_sum_adds_the_shortfalls():
    found = rounded_down([1], 10).plus(rounded_down([2], 20))
    assert shortfall(found, arb_poly([1 + 10 + 2 + 20])) == found.error


@pytest.mark.parametrize(("left", "right"), [(1000, 0), (0, 1000), (1000, 1000)])
def test_a_product_adds_the_shortfalls(left, right):
    found = rounded_down([ONE - left], left).times(rounded_down([ONE - right], right), 1)
    assert found.error * 0.95 < shortfall(found, arb_poly([ONE])) <= found.error


def test_a_product_counts_the_bits_that_it_drops():
    kept = rounded_down([ONE - 1025], 512)  # each factor drops nearly 1024 units
    found = kept.times(kept, 1, guard_bits=0)
    actual = shortfall(found, arb_poly([arb(ONE - 513) ** 2 / ONE]))
    assert 0.95 * found.error < actual <= found.error


def test_a_product_counts_its_rounding():
    """Both factors drop nearly all that they may, and the product is then rounded down too."""
    kept = 994 * 1024 - 1
    found = rounded_down([kept]).times(rounded_down([kept]), 1)
    assert 2 < shortfall(found, arb_poly([arb(kept) ** 2 / ONE])) <= found.error


def test_the_powers_that_round_to_nothing_are_bounded():
    """Q is 1/32 at x, all of it unknown."""
    t, q = arb(0), arb(0.25)
    found = _rest_in_powers(rounded_down([], ONE // 32), arb(1), t, q, None, 4, arb(1) / ONE)
    truth = plain_sum(arb_poly([0, 1 / 32]), t, q, 10, 4)
    assert found.error / 2 < shortfall(found, arb_poly([0, *truth]) * ONE) <= found.error


def test_the_error_of_the_coefficients_is_counted():
    t, q = arb(0.25), arb(0.25)
    found = _rest_in_powers(rounded_down([0, ONE // 32]), arb(0.5), t, q, None, 4, arb(0.3))
    truth = plain_sum(arb_poly([0.5, 1 / 64]), t, q, 45, 4)
    assert ONE / 10**4 < shortfall(found, arb_poly([0, *truth]) * ONE) <= found.error
