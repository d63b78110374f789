"""Fits of m and fitness together, against reference values and against other methods."""

import mpmath
import numpy as np
import pytest

import ldexact as ld
from tests.support import LAWS, agree, model_of

SPREAD = [0, 0, 0, 1, 1, 2, 3, 5, 9, 40]
DROP = 1.920729410347062


def joint(model, counts, digits=None, **options):
    return ld.Likelihood(model, counts, **options).maximize(digits=digits, free="fitness")


@pytest.mark.parametrize("case", LAWS["joint"], ids=["rosche-foster", "demerec"])
def test_the_reference_values(case):
    fit = joint(model_of(case), case["counts"])
    assert agree(fit.m, case["mle"], 15)
    for name in case.keys() - {"model", "counts", "mle"}:
        assert agree(getattr(fit, name), case[name], 15), name
    assert fit.at_end == ()


def haldane_grid(counts, ms, fitnesses):
    """log L by the paper's recurrence in floats, with m along the rows."""
    m, q = ms[:, None], 2.0 ** (-1 / fitnesses[None, :])
    p = [np.exp(-m) + 0 * q]
    for r in range(1, max(counts) + 1):
        terms = (2**g * (1 - q) * q**g * p[r - 2**g] for g in range(r.bit_length()))
        p.append(m / r * sum(terms))
    with np.errstate(divide="ignore"):
        return sum(np.log(p[r]) for r in counts)


@pytest.mark.parametrize("counts", [[32], [16, 18], [0, 32, 33, 2]], ids=str)
def test_several_peaks_against_a_grid(counts):
    ms, fitnesses = np.geomspace(0.01, 100, 900), np.geomspace(0.05, 20, 500)
    grid = haldane_grid(counts, ms, fitnesses)
    fit = joint(ld.Haldane(), counts)
    assert 0 <= fit.log_likelihood - grid.max() < 2e-3
    rows, columns = np.nonzero(grid > float(fit.log_likelihood) - DROP)
    for axis, inside, lower, upper in (
        (ms, rows, fit.lower, fit.upper),
        (fitnesses, columns, fit.fitness_lower, fit.fitness_upper),
    ):
        assert 1 - 1e-12 < axis[inside.min()] / lower < 1.015
        assert 1 - 1e-12 < upper / axis[inside.max()] < 1.015


@pytest.mark.parametrize(
    ("model", "counts", "options"),
    [
        (ld.LeaCoulson(plating="0.1", death="0.1"), SPREAD, {}),
        (ld.LeaCoulson(lag=1, background="0.5"), SPREAD, {}),
        (ld.Haldane(plating="0.3", death="0.1", generations=10), SPREAD, {}),
        (ld.BellmanHarris(lifetimes={1: 1, 2: 3}), SPREAD[:-1], {}),
        (
            ld.LeaCoulson(),
            [0, 0, "1-5", "6-10", ">10", 2],
            {"cells": [1, 2, 3] * 2, "plating": [1, "0.5"] * 3},
        ),
    ],
    ids=["plating", "lag", "generations", "lifetimes", "strata"],
)
def test_fits_at_a_fixed_fitness_confirm_it(model, counts, options):
    def fixed(fitness):
        return ld.Likelihood(model.replace(fitness=mpmath.nstr(fitness, 18)), counts, **options)

    fit = joint(model, counts, **options)
    there = fixed(fit.fitness).maximize()
    assert agree(there.m, fit.m, 15)
    assert agree(there.log_likelihood, fit.log_likelihood, 15)
    for side in (1 - 1e-4, 1 + 1e-4):
        assert fixed(fit.fitness * side).maximize().log_likelihood < fit.log_likelihood
    level = fit.log_likelihood - DROP
    for name in {"fitness_lower", "fitness_upper"} - set(fit.at_end):
        assert agree(fixed(getattr(fit, name)).maximize().log_likelihood, level, 14)


def test_the_limits_of_m_touch_the_level_to_many_digits():
    """Against mpmath's root finder on the recurrence."""

    def log_likelihood(m, w):
        h, p = [0, 1 / (w + 1)], [mpmath.exp(-m)]
        for r in range(1, 10):
            h.append(h[r] * r * w / ((r + 1) * w + 1))
            p.append(m / r * sum(k * h[k] * p[r - k] for k in range(1, r + 1)))
        return sum(mpmath.log(p[r]) for r in SPREAD[:-1])

    def derivative(order):
        return lambda m, w: mpmath.diff(log_likelihood, (m, w), order)

    fit = joint(ld.LeaCoulson(), SPREAD[:-1], digits=30)
    with mpmath.workdps(45):
        m, w = mpmath.findroot([derivative((1, 0)), derivative((0, 1))], (1.2, 0.6))
        level = log_likelihood(m, w) - mpmath.erfinv(mpmath.mpf("0.95")) ** 2
        equations = [lambda m, w: log_likelihood(m, w) - level, derivative((0, 1))]
        lower, upper = (mpmath.findroot(equations, at)[0] for at in ((0.5, 0.8), (2.2, 0.4)))
    for found, expected in zip(
        (fit.m, fit.fitness, fit.lower, fit.upper), (m, w, lower, upper), strict=True
    ):
        assert agree(found, expected, 30)


@pytest.mark.parametrize("family", [ld.LeaCoulson, ld.Haldane])
def test_zeros_and_ones_have_their_maximum_at_the_lowest_fitness(family):
    counts = [0, 0, 1, 1, 0, 1]
    fit = joint(family(), counts)
    there = ld.Likelihood(family(fitness="1/20"), counts).maximize()
    assert fit.model == there.model
    assert agree(fit.fitness, "0.05", 15)
    assert (fit.m, fit.lower, fit.upper) == (there.m, there.lower, there.upper)
    assert fit.at_end == ("fitness", "lower", "upper", "fitness_lower")
    assert "1/20 to 20, with the maximum and " in repr(fit)


def test_a_background_can_allow_every_fitness():
    fit = joint(ld.LeaCoulson(background=2), [1, 2, 3, 0, 6])
    assert fit.lower == 0
    assert fit.fitness_upper == 20
    assert agree(fit.fitness_lower, "0.05", 15)
    assert fit.at_end == ("upper", "fitness_lower", "fitness_upper")


def test_the_estimate_describes_itself():
    fit = joint(ld.LeaCoulson(fitness=3, plating="0.5"), SPREAD[:-1], digits=4, cells=1000)
    assert agree(fit.rate_upper * 1000, fit.upper, 14)
    assert agree(fit.fitness, fit.model.fitness.evalf(20), 15)
    assert "lea-coulson, plating 1/2, fitness free" in fit._repr_html_()
    assert fit.to_dict()["fitness_upper"] == float(fit.fitness_upper)
    fixed = ld.Likelihood(ld.LeaCoulson(), SPREAD).maximize()
    assert (fixed.fitness, fixed.fitness_lower, fixed.fitness_upper) == (None, None, None)
    assert "fitness" not in repr(fixed)


@pytest.mark.parametrize(
    ("model", "counts", "reason"),
    [
        (ld.Poisson(), SPREAD, "has no fitness"),
        (ld.LeaCoulson(cv="0.2"), SPREAD, "no cv"),
        (ld.LeaCoulson(inoculum="0.001"), SPREAD, "inoculum"),
        (ld.Haldane(generations=8, founders=2), SPREAD, "founders"),
        (ld.Haldane(generations=1), SPREAD, "only rescales m"),
        (ld.LeaCoulson(), [0, 0, "0-5"], "likeliest at m = 0"),
        (ld.LeaCoulson(), [">5", ">9"], "every count is censored"),
        (ld.LeaCoulson(), [0, 0, ">0"], "every fitness fits that alike"),
        (ld.Haldane(), ["0-5", ">5"], "every fitness fits that alike"),
        (ld.LeaCoulson(background=2), [1, 2, 3, 0, 2], "the background alone"),
    ],
)
def test_refusals_give_their_reason(model, counts, reason):
    with pytest.raises(ld.InputError, match=reason):
        joint(model, counts)


def test_bad_arguments():
    like = ld.Likelihood(ld.LeaCoulson(), SPREAD)
    with pytest.raises(ld.InputError, match="free must be"):
        like.maximize(free="plating")
    with pytest.raises(ld.LimitError, match="at most 100"):
        like.maximize(digits=101, free="fitness")
    with pytest.raises(ld.LimitError, match="1,000 visible mutations"):
        joint(ld.LeaCoulson(), [40_000, 50_000])
    with pytest.raises(ld.LimitError, match="100,000,000 visible mutations"):
        joint(ld.LeaCoulson(), [10**11])
