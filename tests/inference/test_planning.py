"""Sample sizes against other programs, a closed form, and simulated experiments."""

import math
import re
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


@pytest.mark.parametrize(
    ("model", "m", "options"),
    [
        (ld.LeaCoulson(), 50, {"precision": 0.05, "tntc": 80}),
        (ld.LeaCoulson(), 10, {"fold": 5, "tntc": 60}),  # only the second group is censored
        (ld.LeaCoulson(), 5, {"precision": 0.1, "tntc": 0}),
        (ld.LeaCoulson(background=5), 0.01, {"precision": 0.1, "tntc": 8}),  # 7% are censored
    ],
)
def test_costly_censoring_is_warned_of_and_the_advice_works(model, m, options):
    with pytest.warns(UserWarning, match="costs most of the information") as caught:
        size = ld.sample_size(model, m, **options)
    [warning] = caught
    tntc, fewer = re.search(r"with tntc=(\d+) it needs ([\d,]+)", str(warning.message)).groups()
    advised = ld.sample_size(model, m, **options | {"tntc": int(tntc)})  # a warning would fail
    assert (f"{advised:,}", warning.filename) == (fewer, __file__)
    assert size > 2 * advised


def test_censoring_most_plates_is_not_warned_of_if_it_costs_little():
    """Only zeros are told apart, which leaves the information 1 / (e - 1) about log m."""
    expected = math.ceil((NormalDist().inv_cdf(0.975) / 0.1) ** 2 * (math.e - 1))
    assert ld.sample_size(ld.LeaCoulson(), 1, precision=0.1, tntc=0) == expected


@pytest.mark.parametrize("background", [0, 40])
def test_less_plating_is_not_advised_if_the_background_alone_is_censored(background):
    model, options = ld.Poisson(background=background), {"precision": 0.1, "tntc": 30}
    with pytest.warns(UserWarning, match="costs most") as caught:
        ld.sample_size(model, 50 - background, **options)
    assert ("plate a smaller fraction" in str(caught[0].message)) == (background == 0)
