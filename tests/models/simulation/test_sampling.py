"""The samplers at their extremes, and with a mean for each culture."""

import numpy as np
import pytest

import ldexact as ld
from ldexact.kernels import sampling
from tests.models.simulation.test_simulation import p_value

SIZE = 400_000


def assert_moments(values, mean, variance):
    """Within four standard errors, for a law that is close to normal."""
    z = (np.array(values, dtype=float) - mean) / np.sqrt(variance)
    assert abs(z.mean()) < 4 / np.sqrt(z.size)
    assert abs(z.var() - 1) < 4 * np.sqrt(2 / z.size)


@pytest.mark.parametrize(
    "model",
    [ld.Poisson(plating="0.5"), ld.LeaCoulson(plating="0.5"), ld.Haldane(death="0.1")],
    ids=str,
)
def test_each_culture_has_its_own_mean(model):
    means = np.tile([0.05, 0, 4, 0.05], 10_000)
    counts = model.rep.clones.sample(means, np.random.default_rng(1))
    assert p_value(counts[::4], model, "0.05", [0, 1]) > 0.001
    assert not counts[1::4].any()
    assert p_value(counts[2::4], model, 4, [0, 1, 2, 4, 6]) > 0.001
    assert not model.rep.clones.sample(np.zeros(3), np.random.default_rng(1)).any()


@pytest.mark.parametrize("m", [10**12, 10**13, 10**14, 10**15])
def test_poisson_counts_at_huge_means(m):
    counts = np.array(ld.simulate(ld.Poisson(), m, SIZE, seed=1))
    assert_moments(counts, m, m)
    assert abs((counts % 2).mean() - 0.5) < 2 / np.sqrt(SIZE)


@pytest.mark.parametrize("trials", [1e12, 1e14, 1e16, 1e18, 1e20])
@pytest.mark.parametrize("mean", [20, 100, 1e4, 1e11])
def test_binomial_counts_of_huge_cultures(trials, mean):
    kept = sampling.thinned(np.random.default_rng(2), np.full(SIZE, trials), mean / trials)
    assert_moments(kept, mean, mean * (1 - mean / trials))


def test_rare_losses_from_huge_cultures():
    kept = sampling.thinned(np.random.default_rng(3), np.full(SIZE, 2.0**52), 1 - 2.0**-45)
    assert_moments(2.0**52 - kept, 128, 128)


@pytest.mark.parametrize("given", [{"death": "0.1"}, {"plating": "0.5"}], ids=str)
@pytest.mark.parametrize("family", [ld.Haldane, ld.LeaCoulson])
def test_counts_that_overflow_are_refused(family, given):
    with pytest.raises(ld.LimitError, match="past 1e308"):
        ld.simulate(family(fitness=300, **given), 2, 100, seed=1)
