"""An inoculum and a lag, against cultures grown cell by cell with no generating function."""

import math

import numpy as np
import pytest

import ldexact as ld
from tests.models.simulation.test_simulation import EDGES, p_value

FIRST_CELLS, STEPS = 10**6, 100


def mutations(rng, cultures, m, inoculum, death):
    """(culture, age) of each. The non-mutants grow at the rate 1."""
    duration = -math.log(inoculum)
    dividing = math.expm1(duration / STEPS) * (1 - death) / (1 - 2 * death)
    dying = dividing * death / (1 - death)
    chance = m * inoculum / FIRST_CELLS * (1 - 2 * death) / (1 - death)
    cells, owners, ages = np.full(cultures, FIRST_CELLS), [], []
    for step in range(STEPS):
        divisions = rng.binomial(cells, dividing)
        cells += divisions - rng.binomial(cells, dying)
        owners.append(np.repeat(np.arange(cultures), rng.binomial(divisions, chance)))
        ages.append(duration * (1 - (step + rng.random(owners[-1].size)) / STEPS))
    return np.concatenate(owners), np.concatenate(ages)


def clone_sizes(rng, ages, death):
    """One cell at a time divides or dies, for the time in which a clone grows by exp(age)."""
    sizes, left, growing = np.ones(ages.size, dtype=int), ages.copy(), np.arange(ages.size)
    while growing.size:
        left[growing] -= rng.exponential((1 - 2 * death) / sizes[growing])
        growing = growing[left[growing] > 0]
        sizes[growing] += np.where(rng.random(growing.size) < death, -1, 1)
        growing = growing[sizes[growing] > 0]
    return sizes


def grow(rng, cultures, m, *, inoculum, lag=0, plating=1, death=0, fitness=1):
    owners, ages = mutations(rng, cultures, m, inoculum, death)
    sizes = clone_sizes(rng, ages * fitness, death)
    seen = ages * fitness / math.log(2) > rng.poisson(lag, ages.size)
    return rng.binomial(np.bincount(owners, sizes * seen, cultures).astype(int), plating)


@pytest.mark.parametrize(
    "given",
    [
        {"inoculum": 0.1},
        {"inoculum": 0.01, "lag": 2},
        {"inoculum": 0.03, "lag": 1, "plating": 0.5, "death": 0.2, "fitness": 0.8},
    ],
    ids=str,
)
def test_the_law_describes_a_culture(given):
    counts, model = grow(np.random.default_rng(5), 20_000, 3, **given), ld.LeaCoulson(**given)
    edges = [*EDGES, 30, 60]
    assert p_value(counts, model, 3, edges) > 0.001
    for name in {"inoculum", "lag"} & given.keys():
        assert p_value(counts, model.replace(**{name: given[name] / 2}), 3, edges) < 1e-6


@pytest.mark.parametrize(
    ("given", "m", "edges"),
    [
        ({"inoculum": "0.9"}, 30, EDGES),
        ({"inoculum": "1e-12", "plating": "2e-6"}, 3e5, EDGES),
        ({"lag": 10}, 100, [0, 10, 100, 1000, 10**4]),
        ({"lag": 2, "fitness": 10}, 2, [0, 10, 10**4, 10**9, 10**18]),
        ({"lag": 1, "inoculum": "0.01", "death": "0.45", "fitness": "0.5"}, 20, EDGES),
        ({"lag": 1, "inoculum": "0.01", "plating": "0.3", "cv": 1, "background": 1}, 5, EDGES),
    ],
    ids=str,
)
def test_simulate_follows_the_model(given, m, edges):
    model = ld.LeaCoulson(**given)
    assert p_value(ld.simulate(model, m, 20_000, seed=3), model, m, edges) > 0.001


def test_a_huge_simulation_is_refused():
    with pytest.raises(ld.LimitError, match="random draws"):
        ld.simulate(ld.LeaCoulson(lag=1), 1e12, 100)
