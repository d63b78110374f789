"""Guaranteed limits: their values, their coverage by exact summation, and the laws they serve."""

import math
from collections import Counter
from itertools import combinations_with_replacement, pairwise, product

import mpmath
import pytest
import sympy
from flint import arb, fmpq

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.guaranteed import probability_as_low
from tests.support import agree

LC = ld.LeaCoulson()
FOUR_CELLS = ld.Haldane(founders=1, generations=2)


def limits(model, counts, **options):
    return ld.Likelihood(model, counts).guaranteed_limits(**options)


@pytest.mark.parametrize(
    ("model", "counts", "lower", "upper"),
    [
        (LC, [0, 0, 0, 1, 1, 2, 3, 5, 9, 40], "0.50097157595950165843", "2.5184631486681547999"),
        (
            ld.LeaCoulson(plating="0.1"),
            [0, 3, 12, 0, 1, 244],
            "0.98509471334626125802",
            "12.274149180895626504",
        ),
        (ld.Haldane(), [256, 260], "31.747235959348575727", "113.06958931582499182"),
    ],
)
def test_reference_values(model, counts, lower, upper):
    found = limits(model, counts, digits=20)
    assert agree(found[0], lower, 19)
    assert agree(found[1], upper, 19)


@pytest.mark.parametrize(("level", "tail"), [("0.95", "0.025"), ("0." + "9" * 40, "5e-41")])
def test_all_zeros(level, tail):
    lower, upper = limits(LC, [0] * 20, level=level, digits=60)
    with mpmath.workdps(80):
        assert lower == 0
        assert agree(upper, -mpmath.log(mpmath.mpf(tail)) / 20, 60)


def test_many_zeros_give_clopper_and_pearsons_limits():
    lower, upper = limits(LC, [0] * 120 + [">0"] * 180, digits=25)
    with mpmath.workdps(40):
        assert agree(mpmath.betainc(120, 181, 0, mpmath.exp(-upper), True), "0.025", 22)
        assert agree(mpmath.betainc(121, 180, 0, mpmath.exp(-lower), True), "0.975", 22)


def test_one_poisson_count_gives_garwoods_limits():
    lower, upper = limits(ld.Poisson(), [700], digits=25)
    with mpmath.workdps(40):
        assert agree(mpmath.gammainc(700, 0, lower, True), "0.025", 22)
        assert agree(mpmath.gammainc(701, 0, upper, True), "0.975", 22)


def test_a_limit_far_above_the_counts():
    with mpmath.workdps(30):  # Pr(R = 0) = (1 + 100 m)^(-1/100)
        assert agree(limits(ld.LeaCoulson(cv=10), [0])[1], (mpmath.mpf(40) ** 100 - 1) / 100, 15)


@pytest.mark.parametrize(("n", "k"), [(1, 1), (5, 2), (7, 3)])
@pytest.mark.parametrize("below", [fmpq(0), fmpq(1, 7)])
def test_the_sum_against_every_arrangement(n, k, below):
    shares = below, fmpq(2, 5) - below, fmpq(3, 5)
    for j in range(k, n + 2):
        expected = sum(
            math.prod(shares[place] for place in places)
            for places in product(range(3), repeat=n)
            if places.count(0) >= k or n - places.count(2) >= j
        )
        with working_precision(100):
            found = probability_as_low(n, k, j, arb(below), arb(fmpq(2, 5)))
            assert abs(found - expected) < 1e-25


@pytest.mark.parametrize(
    ("model", "n", "last", "largest_m"),
    [
        (LC, 7, 1, 0.6),
        (ld.LeaCoulson(cv="0.5", plating="0.5", background="0.1"), 7, 1, 1.5),
        (FOUR_CELLS, 4, 2, 4),
        (ld.Angerer(founders=2, inoculum="2/5"), 4, 2, 5),
    ],
)
def test_coverage_by_exact_summation(model, n, last, largest_m):
    """Every sample is listed, with counts above `last` censored. A refusal counts as a miss.

    The probability of a miss is greatest just outside a limit, so those are the m that are tried.
    """
    outcomes, found = [*range(last + 1), f">{last}"], {}
    for sample in combinations_with_replacement(range(last + 2), n):
        try:
            found[sample] = limits(model, [outcomes[i] for i in sample], level="0.9")
        except ld.InputError:
            found[sample] = (math.inf, math.inf)
    ends = {float(end) for pair in found.values() for end in pair}
    too_high, too_low = [], []
    for m in (end * side for end in ends for side in (1 - 1e-9, 1 + 1e-9)):
        if 0 < m < largest_m:
            p = [*map(float, model.pmf(range(last + 1), m)), float(model.sf(last, m))]
            weight = {
                sample: math.factorial(n)
                * math.prod(p[i] ** t / math.factorial(t) for i, t in Counter(sample).items())
                for sample in found
            }
            assert sum(weight.values()) == pytest.approx(1)
            too_high.append(sum(weight[s] for s, (lower, _) in found.items() if m < lower))
            too_low.append(sum(weight[s] for s, (_, upper) in found.items() if m > upper))
    assert 0.04999 < max(too_high) <= 0.05
    assert 0.04999 < max(too_low) <= 0.05


@pytest.mark.parametrize(
    "model",
    [
        ld.LeaCoulson(cv=2, background=1),
        ld.Haldane(founders=1, generations=3),
        ld.Angerer(founders=1, inoculum="1/8"),
        ld.Bartlett(founders=3, inoculum="1/1000", death="0.2", plating="0.5"),
        ld.Bartlett(founders=1, inoculum="1/1000", fitness="3/2"),
        ld.Custom(ld.x**2),
    ],
    ids=str,
)
def test_counts_rise_and_the_limits_solve_their_equations(model):
    rows = [model.cdf(range(7), m) for m in ("0.5", 2, 5, 7, "7.9")]
    assert all(a > b for one, other in pairwise(rows) for a, b in zip(one, other, strict=True))
    lower, upper = limits(model, [2, 4], level="0.5", digits=20)  # the lesser of two counts is 2
    assert float(model.sf(2, upper)) ** 2 == pytest.approx(0.75, rel=1e-13)
    at_least, equal = float(model.sf(1, lower)), float(model.pmf(2, lower))
    assert at_least**2 - equal**2 == pytest.approx(0.25, rel=1e-13)


def test_counts_need_not_rise_under_bartlett_with_slow_mutants():
    model = ld.Bartlett(founders=1, inoculum="1/1000", fitness="0.1")
    assert model.cdf(20, m=200) < 0.5 < model.cdf(20, m=1000)
    with pytest.raises(ld.InputError, match="not known of Bartlett"):
        limits(model, [1, 2])


def test_the_ends_of_the_range():
    lower, upper = limits(FOUR_CELLS, [3, ">2"])  # 3 is the largest count
    assert upper == 4
    assert float(FOUR_CELLS.pmf(3, lower)) ** 2 == pytest.approx(0.025, rel=1e-13)
    assert limits(ld.LeaCoulson(background=3), [3, 4])[0] == 0
    assert limits(ld.Bartlett(founders=1, inoculum="1/4"), [1, 2, 3])[1] == 4


def test_bins_and_censoring_that_hide_nothing():
    exact = limits(LC, [1, 4, 2, 4, 7, 90, 8])
    assert limits(LC, ["0-1", 4, "2-4", 4, "5-9", ">4", 8]) == exact
    assert ld.Likelihood(LC, [1, 4, 2, 4, 7, 90, 8], [5] * 7, [1] * 7).guaranteed_limits() == exact


@pytest.mark.parametrize(
    ("model", "counts", "options", "message"),
    [
        (LC, [1, 2], {"cells": [1, 2]}, "differ in cells"),
        (LC, [1, 2], {"plating": [1, "0.5"]}, "differ in plating"),
        (LC, [">5", ">5"], {}, "'>5' hides"),
        (LC, [3, ">2", 9], {}, "'>2' hides"),
        (LC, [1, 4, "2-5", 9], {}, "rank 2 .* '2-5' hides"),
        (ld.LeaCoulson(background=9), [0, 1], {}, "no m: .* too low"),
        (ld.Bartlett(founders=1, inoculum="1/4"), [100], {}, "no m: .* too high"),
        (FOUR_CELLS, [0, 4], {}, "impossible"),
        (ld.Bartlett(founders=1, inoculum="1/4", fitness=2, death="0.1"), [1], {}, "not known"),
        (ld.Custom(G=1 / (1 + ld.m * (1 - ld.x))), [1], {}, r"not known .* Custom\(H\)"),
        (ld.LeaCoulson(fitness=sympy.Symbol("w")), [1], {}, "symbol w"),
    ],
)
def test_refusals(model, counts, options, message):
    with pytest.raises(ld.InputError, match=message):
        ld.Likelihood(model, counts, **options).guaranteed_limits()


def test_a_bad_level():
    with pytest.raises(ld.InputError, match="level must be between 0 and 1"):
        limits(LC, [1], level=95)
