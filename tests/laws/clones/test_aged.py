"""Lea-Coulson with an inoculum and a lag."""

import pytest

import ldexact as ld
from tests.support import LAWS, agree, model_of


def cases(kind):
    aged = [case for case in LAWS[kind] if {"inoculum", "lag"} & case["model"].keys()]
    return [case for case in aged if "cv" not in case["model"]]


@pytest.mark.parametrize("case", cases("pmf"), ids=lambda case: str(case["model"]))
def test_reference_probabilities(case):
    model, counts = model_of(case), list(map(int, case["p"]))
    for found, expected in zip(model.pmf(counts, case["m"], 30), case["p"].values(), strict=True):
        assert agree(found, expected, 28)
    assert agree(model.pmf(200, case["m"], 30), case["p"]["200"], 28)


@pytest.mark.parametrize("case", cases("fit"), ids=lambda case: str(case["model"]))
def test_reference_fits(case):
    fit = ld.Likelihood(model_of(case), case["counts"]).maximize(digits=17)
    found = {
        "mle": fit.m,
        "lower": fit.lower,
        "upper": fit.upper,
        "log_likelihood": fit.log_likelihood,
    }
    assert all(agree(value, case[name], 15) for name, value in found.items())
