"""The contour against the series. Low precision makes the error bounds matter."""

import random
from itertools import product

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.laws import probabilities
from tests.support import overlaps


@pytest.mark.parametrize("n", [1999, 2001])
def test_the_series_and_the_contour_agree_on_both_sides_of_the_cutoff(n):
    model = ld.LeaCoulson(plating="0.3", death="0.2", fitness="0.8")
    with working_precision(120):
        series = probabilities.probability_balls(model.rep, "pmf", range(n + 1), arb(40), 120)[n]
        integral = model.rep.large_count_kernel.moments(n, arb(40), 120, False, 0)[0]
    assert overlaps(series, integral)
    assert min(series.rel_accuracy_bits(), integral.rel_accuracy_bits()) > 95


@pytest.mark.parametrize(
    ("model", "m"),
    [
        (ld.LeaCoulson(), "2"),
        (ld.LeaCoulson(), "90.1"),
        (ld.LeaCoulson(plating="0.1", death="0.3", fitness="0.4"), "0.3"),
        (ld.LeaCoulson(fitness=10), "1e-12"),
    ],
    ids=str,
)
def test_a_run_from_one_contour(model, m):
    with working_precision(200):
        truth = probabilities.series(model.rep, 5000, arb(m), 200)[0][2500:]
    for bits in (20, 70):
        with working_precision(bits + 16):
            found = model.rep.large_count_kernel.run(2500, 5000, arb(m), bits)
        assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
        assert all(ball.rel_accuracy_bits() > bits - 14 for ball in found)


def test_a_long_list_joins_its_runs_in_order():
    with working_precision(100):
        found = probabilities.probability_balls(
            ld.LeaCoulson().rep, "pmf", range(17_001), arb(11), 100
        )
        truth = probabilities.series(ld.LeaCoulson().rep, 17_000, arb(11), 100)[0]
    assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
    assert all(ball.rel_accuracy_bits() > 70 for ball in found)


def large_count_cases():
    rng = random.Random(5)
    for _ in range(16):
        plating, death = rng.choice([1, "2e-6", "0.5"]), rng.choice([0, "1/3", "0.45"])
        fitness = rng.choice([1, "0.25", "0.8", 2, 10])
        yield (
            ld.LeaCoulson(plating=plating, death=death, fitness=fitness),
            rng.choice(["1e-12", "0.3", "5"]),
        )
    yield ld.LeaCoulson(), "150"
    yield ld.LeaCoulson(), "400"
    for m in ("0.001", "4", "100"):
        yield ld.LeaCoulson(cv=3, background=30), m
        yield ld.LeaCoulson(cv="1e-6", inoculum="0.01"), m
        yield ld.LeaCoulson(cv="0.5", inoculum="0.1"), m


@pytest.mark.parametrize(("model", "m"), list(large_count_cases()), ids=str)
def test_moments_at_a_large_count(model, m):
    r = 1357
    with working_precision(200):
        rows = probabilities.series(model.rep, r, arb(m), 200, order=2)
        truths = {False: [row[r] for row in rows], True: [sum(row) for row in rows]}
    for (cumulative, truth), bits in product(truths.items(), (24, 64)):
        with working_precision(bits + 16):
            found = model.rep.large_count_kernel.moments(r, arb(m), bits, cumulative, 2)
        assert all(map(overlaps, found, truth)), (cumulative, bits)
        assert found[0].rel_accuracy_bits() > bits - 14, (cumulative, bits)


@pytest.mark.parametrize(
    ("model", "r", "m"),
    [
        (ld.LeaCoulson(), 5 * 10**7, 3_000_000),
        (ld.LeaCoulson(plating="2e-6"), 10**9, 3_000_000),
        (ld.LeaCoulson(fitness="0.1"), 3_333_333, 3_000_000),
        (ld.LeaCoulson(fitness=10, death="0.45"), 10**18, 800),
    ],
    ids=str,
)
def test_cdf_steps_by_the_pmf_at_a_large_count(model, r, m):
    with working_precision(200):
        below, at = probabilities.probability_balls(model.rep, "cdf", [r - 1, r], arb(m), 200)
        [p] = probabilities.probability_balls(model.rep, "pmf", [r], arb(m), 200)
        assert overlaps(at - below, p)
        assert (at - below).rel_accuracy_bits() > 60
