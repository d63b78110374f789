"""Fits of m and the background together, and the test of either parameter's own value."""

import mpmath
import numpy as np
import pytest
import sympy

import ldexact as ld
from tests.inference.joint.reference import log_likelihood
from tests.support import LAWS, agree, model_of

DROP = 1.920729410347062
SPREAD = [0, 0, 0, 1, 1, 2, 3, 5, 9]


def joint(model, counts, free="background", digits=None, **options):
    return ld.Likelihood(model, counts, **options).maximize(digits=digits, free=free)


def test_the_reference_values():
    [case] = LAWS["background"]
    fit = joint(model_of(case), case["counts"], digits=19)
    assert agree(fit.m, case["mle"], 19)
    for name in case.keys() - {"model", "counts", "mle"}:
        assert agree(getattr(fit, name), case[name], 19), name
    assert agree(fit.model.rep.background.evalf(25), case["background"], 18)
    assert (fit.fitness, fit.at_end) == (None, ())
    assert "lea-coulson, background free" in fit._repr_html_()


@pytest.mark.parametrize(
    ("family", "counts", "zeros"),
    [
        ("lea-coulson", [0, 0, 0, 7], {"background", "background_lower"}),
        ("lea-coulson", [0, 1, 1, 0], {"m", "lower", "background_lower"}),
        ("lea-coulson", [4, 5, 3, 4, 6, 5], {"m", "lower"}),
        ("lea-coulson", [0, 0, 0], {"m", "lower", "background", "background_lower"}),
        ("haldane", [3, 5, 4, 36], {"background_lower"}),
        ("haldane", [16, 18], {"m", "lower"}),
    ],
)
def test_either_may_be_zero_against_a_grid(family, counts, zeros):
    fit = joint(model_of({"model": {"family": family}}), counts)
    names = [("m", "lower", "upper"), ("background", "background_lower", "background_upper")]
    assert {name for three in names for name in three if getattr(fit, name) == 0} == zeros
    ms, bs = (np.linspace(0, 1.51 * float(x), 401) for x in (fit.upper, fit.background_upper))
    grid = log_likelihood(family, counts, ms[:, None], b=bs)
    assert -1e-12 < fit.log_likelihood - grid.max() < 2e-3
    inside = np.nonzero(grid > float(fit.log_likelihood) - DROP)
    for axis, indices, (_, lower, upper) in zip((ms, bs), inside, names, strict=True):
        assert 0 <= axis[indices.min()] - getattr(fit, lower) < 2 * axis[1]
        assert 0 <= getattr(fit, upper) - axis[indices.max()] < 2 * axis[1]


@pytest.mark.parametrize(
    ("model", "counts", "options"),
    [
        (
            ld.LeaCoulson(inoculum="0.01"),
            [4, 6, "6-10", ">20", 5, 7],
            {"cells": [1, 2, 3] * 2, "plating": ["0.1", "0.5"] * 3},
        ),
        (ld.Poisson(), [3, 4, 9, 11], {"cells": [1, 1, 4, 4]}),
    ],
    ids=["strata", "poisson"],
)
def test_fits_at_a_fixed_background_confirm_it(model, counts, options):
    def fixed(b):
        changed = model.replace(background=mpmath.nstr(b, 18))
        return ld.Likelihood(changed, counts, **options).maximize()

    fit = joint(model, counts, **options)
    assert agree(fixed(fit.background).m, fit.m, 15)
    assert agree(fixed(fit.background).log_likelihood, fit.log_likelihood, 15)
    assert agree(fixed(fit.background_upper).log_likelihood, fit.log_likelihood - DROP, 14)
    assert agree(fit.rate * np.mean(options["cells"]), fit.m, 14)


@pytest.mark.parametrize(
    ("model", "counts", "reason"),
    [
        (ld.Poisson(), [1, 2], "every clone is one cell"),
        (ld.LeaCoulson(cv="0.2"), SPREAD, "no cv"),
        (ld.Haldane(generations=8, founders=2), SPREAD, "founders"),
        (ld.LeaCoulson(), [">5", ">9"], "every count is censored"),
        (ld.LeaCoulson(), [0, 0, ">0"], "every background fits that alike"),
    ],
)
def test_refusals_give_their_reason(model, counts, reason):
    with pytest.raises(ld.InputError, match=reason):
        joint(model, counts)


@pytest.mark.parametrize(
    ("free", "own", "share"),
    [("fitness", 1, 1), ("fitness", 30, 1), ("background", 2, 1), ("background", 0, 0.5)],
)
def test_the_statistic_and_its_p_value(free, own, share):
    model, counts = ld.LeaCoulson(**{free: own}), [2, 3, 4, 4, 5, 17]
    fit = joint(model, counts, free)
    statistic = 2 * (fit.log_likelihood - ld.Likelihood(model, counts).maximize().log_likelihood)
    assert agree(fit.statistic, statistic, 12)
    assert agree(fit.p_value, share * mpmath.erfc(mpmath.sqrt(fit.statistic / 2)), 13)
    assert f"test of the model's {free} statistic " in repr(fit)
    assert fit.to_dict()["p_value"] == float(fit.p_value)


@pytest.mark.parametrize(
    ("free", "own", "counts"),
    [
        ("background", 0, [0, 0, 0, 7]),
        ("background", 2, [1, 2, 3]),
        ("fitness", "1/20", [0, 1, 1]),
        ("fitness", "1/100", [0, 1, 1]),
    ],
)
def test_a_statistic_of_exactly_zero(free, own, counts):
    fit = joint(ld.LeaCoulson(**{free: own}), counts, free)
    assert (fit.statistic, fit.p_value) == (0, 1)


def test_a_zero_that_no_ball_can_show():
    # Both cultures have their own Poisson mean, m + b or 3 m + b with m = 2, and b = 1 fits both.
    fit = joint(ld.Poisson(background=1), [3, 7], cells=[1, 3])
    assert agree(fit.background, 1, 15)
    assert fit.statistic is None
    assert agree(fit.p_value, 1, 15)
    assert "statistic below 1e-30" in repr(fit)


def test_counts_that_need_a_background_reject_none_for_certain():
    fit = joint(ld.Custom(ld.x**2), [0, 2, 3, 4])
    assert (fit.statistic, fit.p_value) == (mpmath.inf, 0)
    assert fit.background_lower > 0


def test_there_is_no_test_of_a_symbol_or_of_a_fixed_parameter():
    symbolic = joint(ld.LeaCoulson(fitness=sympy.Symbol("w", positive=True)), [0, 1], "fitness")
    for fit in (symbolic, joint(ld.LeaCoulson(), SPREAD, None)):
        assert (fit.statistic, fit.p_value, fit.background) == (None, None, None)
        assert "test of" not in repr(fit)


def test_a_fit_that_is_past_a_limit_gives_no_test(monkeypatch):
    def refuse(law, *_):
        if law.background != 0:
            raise ld.LimitError("past the limit")

    monkeypatch.setattr("ldexact.inference.curve.routing.check_reach", refuse)
    fit = joint(ld.LeaCoulson(background=1), [0, 0, 0, 7])
    assert (fit.background, fit.statistic, fit.p_value) == (0, None, None)


def test_a_derivative_of_exactly_zero_on_an_edge_is_refused(monkeypatch):
    # At m = 0 and b = 1/6, the derivative in m is 4 / (2 b) + 2 / (6 b^2) - 24 = 0.
    monkeypatch.setattr("ldexact.inference.joint.cover._MAX_CELLS", 1000)
    with pytest.raises(ld.ProofError, match="m or the background is exactly 0"):
        joint(ld.LeaCoulson(), [0] * 21 + [1, 1, 2])


def test_it_rejects_a_true_background_of_zero_at_about_its_level():
    """Of 24 p-values, 6 are expected below 1/4, and 12 equal to 1. The benchmarks run many more."""
    law = ld.LeaCoulson().at(1)
    samples = ([r if r <= 20 else ">20" for r in law.rvs(30, seed)] for seed in range(24))
    p_values = np.array([float(joint(ld.LeaCoulson(), one).p_value) for one in samples])
    assert 2 <= (p_values < 0.25).sum() <= 10
    assert 7 <= (p_values == 1).sum() <= 17


def test_a_maximum_at_zero_from_which_the_likelihood_hardly_falls():
    """The derivative in the background is -0.02 there, from terms that add to 16."""
    counts = [26, 49, 47, ">130", 19, 51, 35, 68, 49, 37, 125, 15, 86, 54, 38, 51]
    like = ld.Likelihood(ld.LeaCoulson(plating=0.2), counts)
    fit = like.maximize(free="background", level="0.5")
    assert (fit.background, fit.p_value) == (0, 1)
    assert agree(fit.m, like.maximize().m, 15)


def test_a_limit_of_m_that_is_barely_better_than_the_one_with_no_background():
    counts = [17, 7, 0, 0, 1, 3, 0, 8, 61, 2, 5, 0, 11, 11, 38, 2, 10, 1, 2, 0, 5, 7, 7, 0, 74, 9]
    counts += [6, 6, 15, 17]
    fit = joint(ld.LeaCoulson(), counts)
    models = [ld.LeaCoulson(background=b) for b in (0, "0.0164", "0.03")]
    edge, top, past = (
        fit.log_likelihood - ld.Likelihood(one, counts).log(fit.lower) for one in models
    )
    assert abs(top - DROP) < 1e-9
    assert min(edge, past) > DROP + 1e-5
