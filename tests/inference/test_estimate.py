"""Estimates and their limits, against reference values and closed forms."""

import pickle
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import mpmath
import pytest
import sympy

import ldexact as ld
from tests.support import REFERENCE, agree, model_of

A = ld.datasets.EXPERIMENT_A


def half_chi_squared(level):
    return mpmath.erfinv(mpmath.mpf(level)) ** 2


@pytest.mark.parametrize("case", REFERENCE["fit"], ids=lambda case: case["name"])
def test_reference_fits(case):
    like = ld.Likelihood(model_of(case), case["counts"])
    fit = like.maximize(digits=20)
    assert agree(fit.m, case["mle"], 20)
    for key in ("lower", "upper", "log_likelihood"):
        assert agree(getattr(fit, key), case[key], 20)
    assert agree(like.log(case["mle"], 20), case["log_likelihood"], 20)
    for prior, moments in case.get("posterior", {}).items():
        post = like.posterior(prior, 20)
        assert all(agree(getattr(post, key), value, 20) for key, value in moments.items())


def test_the_papers_own_figures_are_haldane_flat_and_unplated():
    post = ld.Likelihood(ld.Haldane(), A.counts).posterior("flat")
    assert (round(float(post.mean), 6), round(float(post.sd), 6)) == (0.976689, 0.126925)


def test_datasets():
    B = ld.datasets.EXPERIMENT_B
    assert (list(A.counts), float(A.plating)) == (REFERENCE["fit"][0]["counts"], 0.0024)
    assert (B.counts, len(B.plates), float(B.plating)) == ((7628,), 50, 0.12)
    assert "Montgomery-Smith" in B.credit


@pytest.mark.parametrize("seed", range(12))
def test_the_estimate_against_direct_values(seed):
    """Direct values take the series, which shares no code with the rows that a fit uses."""
    rng = random.Random(seed)
    family = rng.choice([ld.Haldane, ld.LeaCoulson])
    model = family(plating=rng.choice([1, 1, "0.3"]), fitness=rng.choice([1, "0.8"]))
    counts = [rng.choice([0, 1, 3, 16, 64, 70, ">0", ">40"]) for _ in range(3)] + [
        rng.randrange(1, 70)
    ]
    cells = [rng.randrange(1, 4) for _ in counts] if seed % 2 else None
    like = ld.Likelihood(model, counts, cells)
    fit = like.maximize("0.9", digits=25)
    with mpmath.workdps(30):
        level = fit.log_likelihood - half_chi_squared("0.9")
        assert agree(like.log(fit.m), fit.log_likelihood, 24)
        assert all(agree(like.log(end), level, 22) for pair in fit.intervals for end in pair)
        assert all(like.log(fit.m * (1 + d)) < fit.log_likelihood for d in (-1e-10, 1e-10))
    for m in (1.3**j for j in range(-10, 20)):
        log = like.log(m)
        assert log <= fit.log_likelihood
        assert (log > level) == any(low < m < high for low, high in fit.intervals)


def test_a_likelihood_set_in_two_pieces():
    fit = ld.Likelihood(ld.Haldane(), [64]).maximize()
    (first, gap), (second, last) = fit.intervals
    assert fit.lower == first < gap < second < fit.m < last == fit.upper
    assert "2 intervals" in repr(fit)
    assert "2 intervals" in fit._repr_html_()


def test_all_zero_counts():
    fit = ld.Likelihood(ld.Poisson(plating="0.5"), [0] * 8, cells=1e9).maximize(digits=30)
    assert (fit.m, fit.lower, fit.log_likelihood, fit.rate) == (0, 0, 0, 0)
    with mpmath.workdps(40):
        assert agree(fit.upper, half_chi_squared("0.95") / 4, 30)
        assert agree(fit.rate_upper, half_chi_squared("0.95") / 4e9, 30)


def test_poisson_rates_are_total_over_cells():
    fit = ld.Likelihood(ld.Poisson(), [2, 2, 8], cells=[1e8, 2e8, 3e8]).maximize(digits=30)
    assert agree(fit.m, 4, 30)
    assert agree(fit.rate, "2e-8", 30)
    assert ld.Likelihood(ld.Poisson(), [2, 2]).maximize().rate is None


def test_a_jackpot_is_neither_capped_nor_dropped():
    near, far = (ld.Likelihood(ld.LeaCoulson(), [*A.counts, r]).maximize() for r in (10**9, 10**18))
    with mpmath.workdps(20):  # the tail is m / r^2
        assert agree(near.log_likelihood - far.log_likelihood, 18 * mpmath.log(10), 8)


def test_ten_thousand_cultures_far_below_the_floats():
    like = ld.Likelihood(ld.LeaCoulson(), [1000] * 5000 + [1] * 5000)
    p = REFERENCE["pmf"][1]["p"]
    with mpmath.workdps(40):
        assert agree(like(2, 25), (mpmath.mpf(p["1000"]) * mpmath.mpf(p["1"])) ** 5000, 25)
    assert like(2) < mpmath.mpf("1e-30000")


def test_many_values_at_once_are_the_single_values():
    like = ld.Likelihood(ld.Haldane(death="0.1"), [0, 5, 90, ">20"])
    ms = [0.01 * 2**j for j in range(16)]
    assert all(agree(value, like(m, 30), 20) for m, value in zip(ms, like(ms, 20), strict=True))
    assert like([0, 1])[0] == 0
    assert like.log(0) == -mpmath.inf
    assert ld.Likelihood(ld.Custom(ld.x**2), [1])(ms) == [0] * 16


def test_expr():
    m = ld.m
    expected = m / 2 * (m**2 / 8 + m / 4) * sympy.exp(-3 * m)
    assert sympy.expand(ld.Likelihood(ld.Haldane(), [0, 1, 2]).expr - expected) == 0
    like = ld.Likelihood(ld.LeaCoulson(plating="0.5"), [0, 3, 3, ">2"], cells=[1, 2, 3, 4])
    assert agree(like.expr.subs(m, 2).evalf(30), like(2, 30), 25)


@pytest.mark.parametrize(
    ("model", "counts", "m"),
    [
        (ld.LeaCoulson(), [60, 70] * 25, 20),
        (ld.LeaCoulson(fitness="0.7", plating="0.3"), [1, ">3"], 2),
        (ld.Poisson(), [">20"], 1),
    ],
    ids=["overflow", "a hypergeometric constant", "cancellation"],
)
def test_expr_under_lambdify(model, counts, m):
    like = ld.Likelihood(model, counts)
    assert agree(float(sympy.lambdify(ld.m, like.expr)(float(m))), like(m), 11)


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_any_executor_runs_fits(pool):
    likes = [ld.Likelihood(ld.LeaCoulson(), [k, 3 * k, 0, ">9"]) for k in range(1, 5)]
    with pool(2) as executor:
        fits = list(executor.map(ld.Likelihood.maximize, likes))
    assert fits == [like.maximize() for like in likes]
    post = likes[0].posterior()
    assert pickle.loads(pickle.dumps(post)).cdf(2) == post.cdf(2)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: ld.Likelihood(ld.Haldane(), []), "at least one culture"),
        (lambda: ld.Likelihood(ld.Haldane(), "123"), "counts must be a list"),
        (lambda: ld.Likelihood(ld.Haldane(), {1: 2}), "counts must be a list"),
        (lambda: ld.Likelihood(ld.Haldane(), [1, 2.5]), "whole number.*got 2.5"),
        (lambda: ld.Likelihood(ld.Haldane(), [">x"]), "after '>'"),
        (lambda: ld.Likelihood(ld.Haldane, [1]), "model must be"),
        (lambda: ld.Likelihood(ld.Haldane(), [1], cells=0), "cells must be above 0"),
        (lambda: ld.Likelihood(ld.Haldane(), [1], cells=[1, 2]), "one a culture"),
        (lambda: ld.Likelihood(ld.Haldane(), [1]).maximize(95), "between 0 and 1"),
        (lambda: ld.Likelihood(ld.Haldane(), [">5"]).maximize(), "no maximum"),
        (lambda: ld.Likelihood(ld.Custom(ld.x**2), [2, 3]).maximize(), "3 cannot occur"),
        (lambda: ld.Likelihood(ld.LeaCoulson(), [10**18]).maximize(), "limit for a fit"),
    ],
)
def test_refusals(work, message):
    with pytest.raises(ld.InputError, match=message):
        work()


def test_an_alpha_that_cancels_raises_the_precision():
    # So little is plated that each mutation shows one colony: Poisson, with the mean 1.5e-30 m.
    model = ld.Custom((ld.x + ld.x**2) / 2, plating="1e-30")
    assert agree(ld.Likelihood(model, [0, 1, 1]).maximize().m, mpmath.mpf(4) / 9 * 1e30, 14)


def test_a_row_whose_mass_equals_the_tolerance_still_grows():
    # Only clones of size 1 can add to 360, so the likelihood is m^360 exp(-2m).
    assert agree(ld.Likelihood(ld.Custom(ld.x + ld.x**1000), [360]).maximize().m, 180, 15)


def test_an_estimate_as_floats():
    row = ld.Likelihood(ld.Poisson(), [0, 0], cells=10).maximize().to_dict()
    upper = 3.841458820694124 / 4  # log L is -2 m
    expected = dict.fromkeys(["m", "mle", "lower", "log_likelihood", "rate", "rate_lower"], 0)
    assert row == pytest.approx({**expected, "upper": upper, "rate_upper": upper / 10}, rel=1e-14)
    assert {type(value) for value in row.values()} == {float}
    assert "rate" not in ld.Likelihood(ld.Poisson(), [1]).maximize().to_dict()
