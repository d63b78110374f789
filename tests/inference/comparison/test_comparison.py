"""Comparisons against reference values, closed forms, and a grid over both m."""

import math
import pickle
import random

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.comparison.ratio_limit import PeakPair, RatioProfile, SearchedCurve
from ldexact.inference.curve.curve import Curve
from ldexact.inference.direct_value import likelihood_ball
from ldexact.inference.search import Search
from tests.support import LAWS, agree, model_of

NAMES = ("fold", "lower", "upper", "statistic", "p_value")
DROP = 3.841458820694124 / 2
LC, HALDANE = ld.LeaCoulson(), ld.Haldane()
SMALL = ld.Haldane(generations=4, founders=2)


def compared(model, counts, control, **options):
    return ld.compare(ld.Likelihood(model, counts), ld.Likelihood(model, control), **options)


@pytest.mark.parametrize("case", LAWS["compare"], ids=lambda case: case["fold"])
def test_reference_values(case):
    groups = [ld.Likelihood(model_of(g), g["counts"], g["cells"]) for g in case["groups"]]
    found = ld.compare(*groups, digits=17)
    assert [name for name in NAMES if not agree(getattr(found, name), case[name], 17)] == []


@pytest.mark.parametrize(
    ("a", "b", "level"), [(7, 3, "0.95"), (3000, 200, "0.999"), (5, 0, "0.9"), (4, 9, "1e-20")]
)
def test_poisson_counts_have_a_binomial_profile(a, b, level):
    like, control = (
        ld.Likelihood(ld.Poisson(), [a], 3),
        ld.Likelihood(ld.Poisson(plating=0.5), [b], 2),
    )
    found = ld.compare(like, control, level, digits=30)
    with mpmath.workdps(120):

        def fall(fold):  # the first group expects 3 fold colonies for each of the control's
            share = 3 * mpmath.mpf(fold) / (3 * fold + 1)
            pairs = ((a, share), (b, 1 - share))
            return sum(k * mpmath.log(k / ((a + b) * p)) for k, p in pairs if k)

        assert agree(found.statistic, 2 * fall(1), 30)
        assert agree(found.p_value, mpmath.gammainc(0.5, fall(1), regularized=True), 30)
        drop, step = mpmath.erfinv(mpmath.mpf(level)) ** 2, 1 + mpmath.mpf("1e-30")
        assert fall(found.lower / step) > drop > fall(found.lower * step)
        if b:
            assert agree(found.fold, mpmath.mpf(a) / (3 * b), 30)
            assert fall(found.upper / step) < drop < fall(found.upper * step)
        else:
            assert found.fold == found.upper == mpmath.inf


def test_a_p_value_below_every_float():
    found = compared(ld.Poisson(), [1330], [0])
    statistic = 2 * 1330 * math.log(2)
    expected = (-statistic / 2 - math.log(math.pi * statistic / 2) / 2) / math.log(10)
    assert 0 < found.p_value < mpmath.mpf("1e-400")
    assert found.to_dict()["log10_p_value"] == pytest.approx(expected, abs=1e-3)
    assert "p-value 7." in repr(found)


def haldane_logs(counts, m):
    """By the recurrence in floats, at each m."""
    p = [np.exp(-m)]
    for r in range(1, max(counts) + 1):
        p.append(m / (2 * r) * sum(p[r - 2**g] for g in range(r.bit_length())))
    return sum(np.log(p[r]) for r in counts)


def assert_matches_grid(found, s, first, second, slack):
    """`first` and `second` are log L at each log m of the even grid s."""
    total, step = first[:, None] + second[None, :], s[1] - s[0]
    rows, columns = np.nonzero(total > total.max() - DROP)
    shifts = s[rows] - s[columns]
    for limit, shift, end in (
        (found.lower, shifts.min(), 0),
        (found.upper, shifts.max(), math.inf),
    ):
        if limit == end:
            assert (rows if end == 0 else columns).min() == 0
        else:
            assert float(mpmath.log(limit)) == pytest.approx(shift, abs=2.1 * step)
    statistic = 2 * (total.max() - (first + second).max())
    assert float(found.statistic) == pytest.approx(statistic, abs=slack)


PEAKED = [[64], [256, 260], [128], [32, 33], [130, 64], [16], [0, 256], [512], [0, 0], [3, 5, 1]]


@pytest.mark.parametrize("seed", range(30))
def test_likelihoods_with_several_peaks(seed):
    counts, control = random.Random(seed).sample(PEAKED, 2)
    s = np.linspace(-9, 6, 2500)
    logs = [haldane_logs(group, np.exp(s)) for group in (counts, control)]
    assert_matches_grid(compared(HALDANE, counts, control), s, *logs, slack=2e-3)


def test_a_crossing_is_refused_if_a_pair_of_peaks_lies_past_it():
    """The set has an island for the lesser peak of 64, so Newton may stop short from the other."""
    expected = float(compared(HALDANE, [3, 5, 1], [64]).upper)
    with working_precision(100):
        drop, radius = arb(DROP), arb(2) ** -50
        curves = [Curve(ld.Likelihood(HALDANE, c).rep, 100) for c in ([3, 5, 1], [64])]
        groups = [SearchedCurve(curve, Search(curve, drop, every_peak=True)) for curve in curves]
        profile = RatioProfile(*groups, drop, radius)
        short = profile.proposal_near(PeakPair(*(group.search.t for group in groups)))
        assert short.exp() < expected / 2
        assert profile.falls_between(short - radius, short + radius)
        assert profile.enclosure(short) is None
        assert float(profile.greatest_ratio()) == pytest.approx(expected, rel=1e-14)


def direct_logs(like, s):
    """From plain products of probabilities, which share nothing with a search."""
    most = like.model.rep.largest_m or math.inf
    with working_precision(80):
        return np.array(
            [
                float(likelihood_ball(like.rep, sympy.Rational(m), 80).log())
                if m < most
                else -np.inf
                for m in np.exp(s)
            ]
        )


@pytest.mark.parametrize(
    ("like", "control"),
    [
        ((SMALL, [20, 25]), (SMALL, [3, 8])),
        ((SMALL, [29, 30]), (LC, [30, 80])),
        ((ld.Haldane(generations=3, founders=1), [0, 6]), (SMALL, [12, "20-25", ">4"])),
        ((ld.LeaCoulson(background=3), [1, 2, 3]), (LC, [4, 5, 3])),
        ((ld.Haldane(background=2), [1, 2, 32]), (ld.Haldane(background=3), [0, 1, 0])),
        ((ld.Haldane(cv="0.5"), [16, 2, ">9"]), (LC, [0, "1-3", 7], None, [1, "0.5", "0.1"])),
        ((SMALL, [2, 9]), (ld.Poisson(cv="0.3", background=1), [0, 1])),
    ],
)
def test_other_laws(like, control):
    groups, s = [ld.Likelihood(*given) for given in (like, control)], np.linspace(-8, 5, 500)
    assert_matches_grid(ld.compare(*groups), s, *(direct_logs(g, s) for g in groups), slack=0.02)


def test_cells_for_each_culture_act_as_rates():
    each = ld.Likelihood(ld.Poisson(), [2, 9], cells=[1, 4])
    pooled, control = ld.Likelihood(ld.Poisson(), [11], 5), ld.Likelihood(ld.Poisson(), [3], 7)
    found, expected = ld.compare(each, control), ld.compare(pooled, control)
    assert all(agree(getattr(found, name), getattr(expected, name), 15) for name in NAMES)


def test_groups_of_zeros():
    low, high = compared(LC, [0, 0], [3, 5]), compared(LC, [3, 5], [0, 0])
    assert (low.fold, low.lower, high.fold, high.upper) == (0, 0, mpmath.inf, mpmath.inf)
    assert agree(low.upper, 1 / high.lower, 14)
    both = compared(LC, [0], [0, 0])
    assert [getattr(both, name) for name in NAMES] == [None, 0, mpmath.inf, 0, 1]
    assert "undefined" in repr(both)
    assert math.isnan(both.to_dict()["fold"])


@pytest.mark.parametrize(
    ("like", "control"),
    [
        ((HALDANE, [64, 3, ">9"]), (HALDANE, [">9", 3, 64] * 2)),
        ((LC, [2, 7], [1, 3]), (LC, [7, 2], [3, 1])),
        ((SMALL, [4, 9]), (SMALL, [9, 4])),
        ((ld.Poisson(), [1, 3]), (ld.Poisson(plating=0.5), [1])),
        ((ld.LeaCoulson(plating=0.1), [0, 1], 1e8), (ld.LeaCoulson(plating=0.1), [1, 1], 2e8)),
    ],
)
def test_equal_rates_give_exactly_zero(like, control):
    found = ld.compare(ld.Likelihood(*like), ld.Likelihood(*control))
    assert (found.fold, found.statistic, found.p_value) == (1, 0, 1)
    assert found.lower < 1 < found.upper


def test_a_zero_that_cannot_be_shown_leaves_the_rest():
    found = compared(ld.Poisson(cv=1), [1, 3], [2, 2])  # each maximum is the mean count
    assert (found.fold, found.statistic, found.p_value) == (1, None, 1)
    assert "statistic below 1e-30" in repr(found)


def test_a_tiny_statistic_is_not_zero():
    like, control = (ld.Likelihood(ld.Poisson(), [8], c) for c in (1, "1." + "0" * 19 + "1"))
    assert agree(ld.compare(like, control).statistic, "4e-40", 15)  # 8 (1e-20)^2 / 2


def test_refusals():
    plain, with_cells = ld.Likelihood(LC, [1]), ld.Likelihood(LC, [1], 1e8)
    for arguments, message in [
        ((plain, with_cells), "the group has no cells"),
        ((with_cells, plain), "the control has no cells"),
        ((plain, ld.Likelihood(LC, [">3"])), "no count of the control"),
        ((plain, [1, 2]), "control must be an ld.Likelihood"),
        ((plain, plain, 1), "level must be"),
    ]:
        with pytest.raises(ld.InputError, match=message):
            ld.compare(*arguments)


def test_a_comparison_pickles_and_shows_itself():
    found = compared(ld.Poisson(), [6], [2], digits=3)
    assert pickle.loads(pickle.dumps(found)) == found
    assert repr(found).startswith("<Comparison: fold change of m 3.00; its 95% limits")
    assert "3.00" in found._repr_html_()


@pytest.mark.parametrize(
    ("counts", "control", "cells"),
    [([2], [0], (1, 1)), ([4], [0], (1, 3)), ([0] * 9 + [10], [1, 1], (1, 1))],
    ids=["slopes that cancel", "the same with cells", "both level"],
)
def test_a_likelihood_of_equal_rates_that_is_level_at_zero(counts, control, cells):
    """With a background of 1, Poisson's mean is 1 + m."""
    model = ld.Poisson(background=1)
    groups = list(zip((counts, control), cells, strict=True))
    found = ld.compare(*(ld.Likelihood(model, given, cells=size) for given, size in groups))

    def log(given, m):
        return sum(given) * mpmath.log1p(m) - len(given) * m

    apart = sum(log(given, max(sum(given) / len(given) - 1, 0)) for given, _ in groups)
    assert abs(found.statistic - 2 * apart) < 1e-14  # equal rates are likeliest at 0
