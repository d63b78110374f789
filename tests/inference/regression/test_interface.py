"""`regress` and `contrast`, against references, closed forms and plain optimisation."""

import json
import pickle
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy

import ldexact as ld
from tests.support import ROOT, agree, model_of

# From plain optimisation at 60 digits. mlemur prints the same double fold, to its six digits.
REFERENCE = json.loads((ROOT / "tests/data/regression.json").read_text())
COUNTS = [group["counts"] for group in REFERENCE["regress"]["groups"]]
LINE = {"intercept": [1, 1, 1], "dose": [-1, 0, 1]}


def groups(*counts, model=None, **options):
    return [ld.Likelihood(model or ld.LeaCoulson(), c, **options) for c in counts]


def poisson(*counts, **options):
    return groups(*([c] for c in counts), model=ld.Poisson(), **options)


@cache
def two_maxima():
    likes = dict(zip("abc", groups([100] * 3, [1] * 30, [100] * 3), strict=True))
    return ld.regress(likes, LINE)


def test_the_reference_regression():
    case = REFERENCE["regress"]
    fit = ld.regress(groups(*COUNTS), case["design"], digits=19)
    assert fit.is_global
    assert agree(fit.log_likelihood, case["log_likelihood"], 19)
    for name, expected in case["coefficients"].items():
        assert all(agree(getattr(fit.coefficients[name], k), v, 19) for k, v in expected.items())
    with mpmath.workdps(30):
        pooled = groups([c for counts in COUNTS for c in counts])[0].maximize().log_likelihood
        apart = sum(like.maximize().log_likelihood for like in groups(*COUNTS))
        assert agree(fit.coefficients["dose"].statistic, 2 * (fit.log_likelihood - pooled), 19)
        assert agree(fit.deviance, 2 * (apart - fit.log_likelihood), 19)


def test_the_double_fold():
    case = REFERENCE["contrast"]
    likes = [ld.Likelihood(model_of(g), g["counts"], cells=g["cells"]) for g in case["groups"]]
    found = ld.contrast(likes, case["powers"], digits=19)
    assert found.of_rates
    assert all(agree(getattr(found, k), case[k], 19) for k in ("fold", "lower", "upper"))


def test_poisson_regression_with_cells_at_many_digits():
    """Given the slope b, the intercept has a closed form, and so the profile of b has."""
    counts, cells, doses = [3, 0, 7, 21], [10**8, 2 * 10**8, 10**8, 3 * 10**8], [0, 1, 2, 4]
    likes = [ld.Likelihood(ld.Poisson(), [y], cells=n) for y, n in zip(counts, cells, strict=True)]
    fit = ld.regress(likes, {"one": [1] * 4, "dose": doses}, level="0.9", digits=50)

    def log(a, b):
        means = [n * mpmath.exp(a + b * x) for n, x in zip(cells, doses, strict=True)]
        terms = zip(counts, means, strict=True)
        return sum(y * mpmath.log(m) - m - mpmath.loggamma(y + 1) for y, m in terms)

    def profile(b):
        exposure = sum(n * mpmath.exp(b * x) for n, x in zip(cells, doses, strict=True))
        return log(mpmath.log(sum(counts) / exposure), b)

    def peak(function, start):
        return mpmath.findroot(lambda b: mpmath.diff(function, b), (start, start + 0.01))

    with mpmath.workdps(80):
        b, dose = peak(profile, 0.4), fit.coefficients["dose"]
        top, drop = profile(b), mpmath.erfinv("0.9") ** 2
        assert agree(dose.value, b, 50)
        assert agree(fit.log_likelihood, top, 50)
        for found, side in ((dose.lower, -0.2), (dose.upper, 0.2)):
            ends = b, b + 3 * side
            limit = mpmath.findroot(lambda x: profile(x) - top + drop, ends, solver="anderson")
            assert agree(found, limit, 50)
        assert agree(dose.p_value, mpmath.erfc(mpmath.sqrt(top - profile(0))), 50)
        fall = top - log(0, peak(lambda x: log(0, x), -14.4))
        assert agree(fit.coefficients["one"].statistic, 2 * fall, 50)
        assert agree(fit.coefficients["one"].p_value, mpmath.erfc(mpmath.sqrt(fall)), 50)
    assert fit.is_global


MIXED = {
    "plating and bins": (ld.LeaCoulson(plating="0.3"), [4, "6-10", ">30", 1], [1e8, 2e8, 1e8, 3e8]),
    "cv": (ld.LeaCoulson(cv="0.3"), [9, 14, 2, 40], 1e8),
    "background": (ld.Haldane(background=1), [9, 14, 2, 40], 3e8),
    "a count of 100, whose log L is convex at the limit": (ld.LeaCoulson(), [100], 1e9),
}


@pytest.mark.parametrize(("model", "counts", "cells"), MIXED.values(), ids=MIXED)
def test_two_groups_agree_with_the_search_of_compare(model, counts, cells):
    like, [control] = ld.Likelihood(model, counts, cells=cells), groups(COUNTS[1], cells=2e8)
    expected, squared = ld.compare(like, control), ld.contrast([like, control], [2, -2])
    fit = ld.regress([control, like], {"one": [1, 1], "mutant": [False, True]})
    found = fit.coefficients["mutant"]
    assert fit.is_global
    assert fit.deviance == 0
    with mpmath.workdps(30):
        for ours, theirs in (("value", "fold"), ("lower", "lower"), ("upper", "upper")):
            assert agree(mpmath.exp(getattr(found, ours)), getattr(expected, theirs), 15)
            assert agree(getattr(squared, theirs), getattr(expected, theirs) ** 2, 15)
    assert agree(found.p_value, expected.p_value, 15)
    assert agree(squared.statistic, expected.statistic, 15)


def test_the_powers_of_a_fold_change_give_the_comparison():
    a, b, c = groups([0, 0], COUNTS[1], [">5"])
    assert ld.contrast([b, c, a], [-1, 0, 1]) == ld.compare(a, b)


def test_two_maxima_are_not_passed_off_as_one():
    fit = two_maxima()
    a, b = (fit.coefficients[name].value for name in LINE)

    def log(slope):
        pairs = zip(fit.likelihoods.values(), LINE["dose"], strict=True)
        return sum(like.log(mpmath.exp(a + slope * dose)) for like, dose in pairs)

    assert not fit.is_global
    assert agree(log(-b), fit.log_likelihood, 13)
    assert max(log(0), log(b * 0.99), log(b * 1.01)) < fit.log_likelihood
    low = "a" if b > 0 else "c"
    for shown in (repr(fit), fit._repr_html_()):
        assert "not proven global" in shown
        for what in ("maximum", "limits of", "test of"):
            assert re.search(f"the {what}[^,]*, because of {low}", shown)
    assert repr(fit).count("not proven global") == 5  # each rests on the maximum


def test_the_higher_of_two_maxima_is_found():
    fit = ld.regress(groups([100] * 3, [1] * 30, [90] * 3), LINE)
    assert fit.coefficients["dose"].value < -2


def test_a_contrast_refuses_what_is_not_proven_global():
    with pytest.raises(ld.ProofError, match=r"could not prove the test .* likelihoods\[[02]\]"):
        ld.contrast(groups([100] * 3, [1] * 30, [100] * 3), [1, -2, 1])


def test_exact_zeros():
    a, b, doubled = groups(COUNTS[0], COUNTS[1], COUNTS[0] * 2)
    symmetric = ld.regress([a, b, a], LINE).coefficients["dose"]
    same = ld.regress([a, doubled], {"one": [1, 1], "x": [0, 3]}).coefficients["x"]
    doubling = ld.regress(poisson(1, 2, 4), {"one": [1] * 3, "x": [0, 1, 2]})
    halves = {"one": [1] * 4, "x": [0, 0, 1, 1]}
    totals = ld.regress(poisson(1, 5, 2, 4), halves).coefficients["x"]
    dealt = ld.regress(groups([0, 1, 5], [2, 7], [2, 0], [1, 5, 7]), halves).coefficients["x"]
    for found in (symmetric, same, doubling.coefficients["one"], totals, dealt):
        assert (found.value, found.statistic, found.p_value) == (0, 0, 1)
    assert doubling.deviance == 0
    assert ld.contrast(poisson(6, 3, 4, 2), [1, -1, -1, 1]).statistic == 0


def test_a_zero_with_no_known_cause_is_said_to_be_tiny():
    fit = ld.regress(poisson(3, 0, 1, 5, 1, 0, 3, 7), {"one": [1] * 8, "x": [0] * 4 + [1] * 4})
    assert agree(fit.coefficients["x"].value, mpmath.log(mpmath.mpf(11) / 9), 14)
    likes = [*poisson(3, cells=1), *poisson(3, cells=1 + Fraction(1, 10**200))]
    fit = ld.regress(likes, {"one": [1, 1], "x": [0, 1]}, digits=5)
    found = fit.coefficients["x"]
    assert (found.value, found.statistic, found.p_value) == (None, None, 1)
    assert "below 1e-10" in repr(fit)


def test_a_near_symmetry_is_no_zero():
    likes = [*poisson(3, 7, cells=1), *poisson(3, cells=1 + Fraction(1, 10**25))]
    assert -1e-24 < ld.regress(likes, LINE).coefficients["dose"].value < -1e-27


def test_the_units_of_a_column_do_not_matter():
    likes, expected = groups(*COUNTS), REFERENCE["regress"]["coefficients"]["dose"]["upper"]
    for doses, unit in (([0.1, 0.2, "0.3", "2/5"], 1), ([10**40 * i for i in range(7, 11)], -40)):
        found = ld.regress(likes, {"one": [1] * 4, "dose": doses}).coefficients["dose"]
        assert agree(found.upper, f"{expected}e{unit}", 15)


def test_a_test_at_a_rate_of_one():
    design = {"one": [1] * 3, "dose": [-1, 0, 1]}
    found = ld.regress(poisson(2, 5, 2, cells=10**8), design).coefficients["one"]
    with mpmath.workdps(40):  # by symmetry the slope is 0 at both maxima
        assert agree(found.statistic, 2 * (9 * mpmath.log(mpmath.mpf("3e-8")) - 9 + 3e8), 15)
    [like] = groups([1, "2-4", 300], cells=10**8)
    fit = ld.regress([like], {"one": [1]}, digits=25)
    with mpmath.workdps(40):
        fall = fit.log_likelihood - like.log(10**8)
        assert agree(fit.coefficients["one"].statistic, 2 * fall, 24)
    assert ld.regress(groups([1, 4, 20_000], cells=10**8), {"one": [1]}).coefficients["one"].p_value
    fit = ld.regress(groups([1, 4, ">20000"], cells=10**8), {"one": [1]})
    assert fit.coefficients["one"].p_value is None
    assert "not found" in repr(fit)


def test_data_frames_names_and_pickles():
    pandas = pytest.importorskip("pandas")
    names = ["<b>a</b>", "{x}$", "c\x1b"]
    frame = pandas.DataFrame({"<i>{one}": True, "dose": [0.0, 0.5, 1.0]}, index=names)
    fit = ld.regress(np.array(poisson(2, 5, 9)), frame)
    assert list(fit.fitted) == names
    assert "&lt;i&gt;{one}" in fit._repr_html_()
    copy = pickle.loads(pickle.dumps(fit))
    assert (repr(copy), copy.coefficients) == (repr(fit), fit.coefficients)
    named = dict(zip(names[::-1], poisson(9, 5, 2), strict=True))
    with pytest.raises(ld.InputError, match="another order"):
        ld.regress(named, frame)
    with pytest.raises(ld.InputError, match="another order"):
        ld.regress(named, frame.rename(index={"{x}$": "a slip"}))
    assert ld.regress(named, frame.reindex(list(named))).coefficients == fit.coefficients
    assert ld.regress(named, frame.to_dict()).coefficients == fit.coefficients


def test_a_level_of_zeros_has_a_rate_of_zero():
    """With Poisson counts of 4 and 0, the profile of their ratio x is -4 log(1 + x)."""
    design = {"one": [1] * 5, "b": [0, 1, 1, 0, 0], "c": [0, 0, 0, 1, 0], "d": [0, 0, 0, 0, 1]}
    fit = ld.regress(poisson(0, 3, 1, 0, 0, cells=10), design)
    one, b, c, _ = fit.coefficients.values()
    drop = mpmath.erfinv("0.95") ** 2
    assert fit.is_global
    assert (one.value, one.lower, b.value, b.upper) == (-mpmath.inf,) * 2 + (mpmath.inf,) * 2
    assert agree(one.upper, mpmath.log(drop / 10), 13)
    assert agree(b.lower, -mpmath.log(2 * mpmath.expm1(drop / 4)), 13)
    assert agree(b.statistic, 8 * mpmath.log(1.5), 13)
    assert (c.value, c.lower, c.upper, c.p_value) == (None, -mpmath.inf, mpmath.inf, 1)
    assert "undefined" in repr(fit)
    assert list(map(float, fit.fitted.values())) == [0, 0.2, 0.2, 0, 0]


@pytest.mark.parametrize("counts", [[0, 0, 0], [2, 3, 2, 4], [2, 9, 30]])
def test_a_contrast_at_the_background_agrees_with_compare(counts):
    like, control = groups(counts, COUNTS[1], model=ld.LeaCoulson(background=2))
    expected, squared = ld.compare(control, like), ld.contrast([control, like], [2, -2])
    for name in ("fold", "lower", "upper"):
        assert float(getattr(squared, name)) == pytest.approx(float(getattr(expected, name)) ** 2)
    assert agree(squared.p_value, expected.p_value, 15)


ONE = {"one": [1, 1]}
REFUSED = {
    "'c' is a linear combination": (poisson(1, 2), {**ONE, "b": [0.1, 0.2], "c": [0.3, 0.6]}),
    "'b' is all zeros": (poisson(1, 2), {**ONE, "b": [0, 0]}),
    "'c' is .* to within a float's rounding": (
        poisson(1, 2, 4),
        {"one": [1] * 3, "b": [0, 1, 2], "c": np.log([3, 9, 27])},
    ),
    r"of 'b': it rests on likelihoods\[2\], likelihoods\[3\]": (
        poisson(4, 5, 0, 0),
        {"one": [1] * 4, "a": [0, 1, 0, 1], "b": [0, 0, 1, 1]},
    ),
    "keys of the column 'b' must be the groups": (poisson(1, 2), {"b": {0: 1, 2: 1}}),
    r"of 'c'.*\[1\], likelihoods\[2\]": (poisson(4, 0, 0), {"a": [1] * 3, "c": [0, 1, 2]}),
    "of 'one'.*allow a rate of 0": (groups([0, 0], [3], model=ld.Poisson(background=2)), ONE),
    r"likelihoods\[0\] has no cells": (poisson(1) + poisson(2, cells=5), ONE),
    r"no count of likelihoods\[1\]": (poisson(1, ">5"), ONE),
    "largest value": (groups([1], [2], model=ld.Haldane(founders=1, generations=9)), ONE),
    "no alpha": (groups([1], [2], model=ld.Angerer(founders=1, inoculum="0.01")), ONE),
    "a list of 2": (poisson(1, 2), {"one": 1}),
    "'b' must be a finite real": (poisson(1, 2), {"b": ["wild", "mutant"]}),
    "a decimal or a fraction": (poisson(1, 2), {"b": [1, sympy.pi]}),
    "mapping or DataFrame": (poisson(1, 2), [[1], [1]]),
    "at least one column": (poisson(1, 2), {}),
    "at least one group": ([], ONE),
    "not a set": (set(poisson(1, 2)), ONE),
    r"likelihoods\[1\] must be an ld.Likelihood": ([*poisson(1), 3], ONE),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(ld.InputError, match=message):
        ld.regress(*REFUSED[message])


def test_refusals_of_a_contrast():
    with pytest.raises(ld.InputError, match="not all be 0"):
        ld.contrast(poisson(1, 2), [0, 0])


def test_a_minute_fold_is_not_taken_for_undefined():
    assert 0 < ld.contrast(poisson(2, 7), [10**40, -(10**40)], digits=3).fold < 1


def test_a_coefficient_as_floats():
    found = ld.regress(poisson(1000), {"intercept": [1]}).coefficients["intercept"]
    row, statistic = found.to_dict(), 2 * (1000 * mpmath.log(1000) - 999)
    assert list(row) == ["value", "lower", "upper", "statistic", "p_value", "log10_p_value"]
    assert {type(value) for value in row.values()} == {float}
    assert (row["value"], row["p_value"]) == (pytest.approx(np.log(1000)), 0)
    log = mpmath.log10(mpmath.erfc(mpmath.sqrt(statistic / 2)))
    assert row["log10_p_value"] == pytest.approx(float(log))
    untested = replace(found, statistic=None, p_value=None).to_dict()
    assert np.isnan([untested[name] for name in list(row)[3:]]).all()
