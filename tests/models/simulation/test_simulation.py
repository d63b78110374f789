import mpmath
import numpy as np
import pytest

import ldexact as ld
from tests.models.simulation import forward

EDGES = [0, 1, 2, 3, 4, 6, 9, 16]


def p_value(counts, model, m, edges=EDGES):
    """Of Pearson's test on the counts, in bins that end at `edges`."""
    expected = np.diff([0, *map(float, model.cdf(edges, m)), 1]) * len(counts)
    seen = np.diff([0, *(sum(count <= edge for count in counts) for edge in edges), len(counts)])
    kept = expected > 0.01
    assert not seen[~kept].any()
    statistic = ((seen - expected)[kept] ** 2 / expected[kept]).sum()
    return mpmath.gammainc((kept.sum() - 1) / 2, statistic / 2, regularized=True)


@pytest.mark.parametrize("given", [{}, {"death": 0.2}, {"death": 0.1, "plating": 0.3}], ids=str)
def test_haldane_describes_a_synchronous_culture(given):
    growth = 2 * (1 - given.get("death", 0))
    counts, m = forward.synchronous(
        np.random.default_rng(1), 30_000, generations=22, chance=0.002 / growth**22, **given
    )
    assert p_value(counts, ld.Haldane(**given), m) > 0.001
    assert p_value(counts, ld.LeaCoulson(**given), m) < 1e-6


@pytest.mark.parametrize("given", [{}, {"death": 0.2, "plating": 0.4, "fitness": 0.8}], ids=str)
def test_lea_coulson_describes_an_asynchronous_culture(given):
    counts, m = forward.asynchronous(
        np.random.default_rng(2), 12_000, size=800, chance=0.002, **given
    )
    assert p_value(counts, ld.LeaCoulson(**given), m) > 0.001
    assert p_value(counts, ld.Haldane(**given), m) < 0.001


@pytest.mark.parametrize(
    ("model", "m", "edges"),
    [
        (ld.Poisson(plating="0.3"), 8, EDGES),
        (ld.Poisson(), 0.05, [0, 1]),
        (ld.LeaCoulson(), 2, [*EDGES, 100, 1000]),
        (ld.LeaCoulson(death="0.45", fitness="0.5"), 4, EDGES),
        (ld.LeaCoulson(plating="0.1", death="0.1", fitness="1.25"), 5, EDGES),
        (ld.LeaCoulson(plating="2e-6"), 3e5, EDGES),
        (ld.LeaCoulson(fitness=10), 2, [0, 10, 10**4, 10**9, 10**18]),
        (ld.Haldane(), 2, [*EDGES, 127, 128]),
        (ld.Haldane(fitness=10), 2, [0, 10, 10**4, 10**9, 10**18]),
        (ld.Haldane(plating="0.01", fitness=10), 1, EDGES),
        (ld.Haldane(plating="0.5", death="0.3", fitness="0.8", generations=5), 4, EDGES),
        (ld.Haldane(plating="2e-6"), 3e5, EDGES),
    ],
    ids=str,
)
def test_simulate_follows_the_model(model, m, edges):
    assert p_value(ld.simulate(model, m, 30_000, seed=3), model, m, edges) > 0.001


def test_a_seed_repeats_a_run():
    model = ld.LeaCoulson()
    first = ld.simulate(model, 2, 50, seed=7)
    assert (
        first == ld.simulate(model, 2, 50, np.random.default_rng(7)) != ld.simulate(model, 2, 50, 8)
    )
    assert {type(count) for count in first} == {int}
    assert ld.simulate(model, 0, 3) == [0, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ld.Haldane(), -1, 5), "m must be"),
        ((ld.Haldane(), 1, 0), "cultures must be"),
        ((ld.Haldane(), 1, 5, -1), "seed must be"),
        ((ld.Haldane(), 1, 10**9), "at most"),
        ((ld.LeaCoulson(), 1e12, 100), "random draws"),
        ((ld.LeaCoulson(fitness=1000), 5, 100, 1), "past 1e308"),
        ((ld.Haldane(fitness=1000), 5, 3, 1), "past 1e308"),
        ((ld.Custom(ld.x), 1, 5), "built-in"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ld.InputError, match=message):
        ld.simulate(*arguments)
