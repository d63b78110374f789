"""Plots of correct digits, for values with known errors."""

import math
from fractions import Fraction

import numpy as np
import pytest

import ldexact as ld
from ldexact import plots
from tests.plots.support import labelled, marked, poisson_log, texts, ticks


def spoiled(m, max_r):
    return [math.exp(poisson_log(r, m)) * (1 + 10.0 ** -(r + 2)) for r in range(max_r + 1)]


@pytest.mark.parametrize(("ms", "series"), [([1, 2], 2), (range(1, 20), 1)])
def test_digits_against_r(ax, ms, series):
    plots.digits(ld.verify(spoiled, ld.Poisson(), m=ms, max_r=4, require=7), ax=ax)
    assert len(labelled(ax)) == series
    for r, digits in labelled(ax):
        assert list(r) == list(range(5))
        assert digits == pytest.approx(r + 2)
    assert list(ax.lines[-1].get_ydata()) == [7, 7]


def test_digits_of_exact_values(ax):
    def rows(m, max_r):
        return [Fraction(1), m, m * m / 2 * Fraction(1001, 1000)]

    plots.digits(ld.verify(rows, ld.Poisson(), m=2, max_r=2, kind="q"), ax=ax)
    assert list(marked(ax, "^")[:, 0]) == [0, 1]
    assert marked(ax, ".").tolist() == [pytest.approx([2, 3])]


def test_digits_of_likelihoods_estimates_and_nothing(ax):
    model = ld.Poisson()
    plots.digits(ld.verify(lambda m, _: -m * 1.001, model, m=[2, 5], counts=[0]), ax=ax)
    assert marked(ax, ".") == pytest.approx(np.array([(2, 3), (5, 3)]))
    ax.clear()
    plots.digits(ld.verify(lambda _: 3.03, model, counts=[2, 4], kind="mle"), ax=ax)
    assert marked(ax, ".").tolist() == [pytest.approx([1, 2])]
    ax.clear()
    plots.digits(ld.verify(lambda m, max_r: 1 / 0, model, m=2), ax=ax)
    assert "nothing was compared" in texts(ax)


def test_survey_map(ax):
    found = ld.survey(ld.LeaCoulson(), m=[800, 2], max_r=32, backends=["mss", "mss-float32"])
    plots.survey(found, "mss", ax=ax)
    easy, hard = ax.images[0].get_array().filled(np.nan)
    assert easy.min() > 14
    assert np.isnan(hard[:-1]).all()  # below 1e-308 up to r = 16
    assert hard[-1] == 0
    assert list(ticks(ax.xaxis)) == ["0", "1", "2", "4", "8", "16", "32"]
    assert list(ticks(ax.yaxis)) == ["2", "800"]
    with pytest.raises(ld.InputError, match="among those surveyed: mss, mss-float32"):
        plots.survey(found, "fft", ax=ax)


def test_estimates_are_named_among_the_digits(ax):
    report = ld.verify(lambda counts: (2.5, 1, 5), ld.Poisson(), kind="mle", counts=[1, 4])
    assert list(ticks(plots.digits(report, ax=ax).xaxis)) == ["mle", "lower", "upper"]
