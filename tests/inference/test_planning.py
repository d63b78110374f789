"""Sample sizes against other programs, a closed form, and simulated experiments."""

import math
from statistics import NormalDist, mean

import pytest

import ldexact as ld


def test_known_sizes():
    assert ld.sample_size(ld.LeaCoulson(fitness=0.75), 4, precision=0.25) == 31  # as in rSalvador
    assert ld.sample_size(ld.LeaCoulson(), 1, fold=2) == 38


@pytest.mark.parametrize(
    ("fold", "power", "level"), [(1.01, 0.9, 0.99), (0.5, 0.5, 0.9), (3, 0.2, 0.95)]
)
def test_poisson_counts(fold, power, level):
    z = NormalDist().inv_cdf((1 + level) / 2) + NormalDist().inv_cdf(power)
    expected = math.ceil(z * z * (1 / 0.2 + 1 / (0.2 * fold)) / math.log(fold) ** 2)
    assert ld.sample_size(ld.Poisson(), 0.2, fold=fold, power=power, level=level) == expected


def experiment(model, m, cultures, seed):
    counts = ld.simulate(model, m, cultures, seed)
    return ld.Likelihood(model, [int(r) if r <= 30 else ">30" for r in counts])


def test_the_size_gives_about_the_power():
    """The standard error is 0.03. Half the size would give 0.51, and twice the size 0.98."""
    model = ld.LeaCoulson()
    n = ld.sample_size(model, 1, fold=2, tntc=30)
    pairs = ((experiment(model, 2, n, s), experiment(model, 1, n, 1000 + s)) for s in range(160))
    assert 0.72 < mean(ld.compare(*pair).p_value < 0.05 for pair in pairs) < 0.88


def test_the_size_gives_about_the_precision():
    model = ld.Haldane(plating=0.5, cv=0.2)
    n = ld.sample_size(model, 3, precision=0.2, tntc=30)
    fits = [experiment(model, 3, n, seed).maximize() for seed in range(20)]
    assert mean(float((f.upper - f.lower) / (2 * f.m)) for f in fits) == pytest.approx(
        0.2, rel=0.05
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give one of"),
        ({"fold": 2, "precision": 0.1}, "give one of"),
        ({"fold": 1}, "other than 1"),
        ({"fold": -2}, "fold must be above 0"),
        ({"fold": 16}, "fold times m must be below the 32"),
        ({"precision": 0}, "precision must be above 0"),
        ({"fold": 2, "power": 80}, "power must be between 0 and 1"),
        ({"fold": 2, "power": 0.01}, "chance alone"),
        ({"precision": "1e-9"}, r"over 10\^15 cultures"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ld.InputError, match=message):
        ld.sample_size(ld.Haldane(generations=4, founders=2), 2, **options)
