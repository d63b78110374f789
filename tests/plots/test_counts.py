"""Plots of the pmf and the cdf, against closed forms."""

import math

import pytest

import ldexact as ld
from ldexact import plots
from tests.plots.support import LN10, labelled, marked, poisson_cdf, poisson_log, texts, ticks


def test_probabilities_below_the_floats(ax):
    assert plots.pmf(ld.Poisson(), 2000, 50, ax=ax) is ax
    r, logs = marked(ax, ".").T
    assert list(r) == list(range(51))
    assert logs == pytest.approx([poisson_log(k, 2000) / LN10 for k in r], abs=1e-6)
    assert ticks(ax.yaxis)[r"$\mathdefault{10^{-800}}$"] == -800
    assert ticks(ax.xaxis)["0"] == 0


def test_exact_zeros_are_shown_and_named(ax):
    plots.pmf(ld.Custom(ld.x**2), 1, 5, ax=ax)
    plots.pmf(ld.Poisson(), 1, 2, ax=ax)
    assert list(marked(ax, "v")[:, 0]) == [1, 3, 5]
    assert [list(r) for r, _ in labelled(ax)] == [[0, 2, 4], [0, 1, 2]]
    assert "▼ exactly 0" in texts(ax)
    assert ax.get_xlim()[1] > 5


def test_cdf_with_censoring_and_unequal_cells(ax):
    like = ld.Likelihood(ld.Poisson(), [0, 2, ">2", 5], cells=[1, 1, 1, 5])
    plots.cdf(like, m=2, ax=ax)
    data, (r, fitted) = labelled(ax)
    assert dict(data.T[1:-1]) == pytest.approx({0: 1 / 4, 2: 1 / 2, 5: 1})
    assert marked(ax, "+").tolist() == [[2, 0.5]]
    for at, height in dict(zip(r, fitted, strict=True)).items():
        assert height == pytest.approx((3 * poisson_cdf(at, 1) + poisson_cdf(at, 5)) / 4, abs=1e-4)


def test_cdf_reaches_a_huge_count_and_draws_shared_data_once(ax):
    for model in ld.LeaCoulson(), ld.Haldane():
        plots.cdf(ld.Likelihood(model, [0, 3, 1, 10**18]), m=1, ax=ax)
    data, *curves = labelled(ax)
    assert [curve[:, -1].tolist() for curve in (data, *curves)] == [pytest.approx([1e18, 1])] * 3
    assert [curve[1, 0] for curve in curves] == pytest.approx([math.exp(-1)] * 2, abs=1e-4)


def test_a_linear_axis_shows_the_peak_and_one_series_has_no_rings(ax):
    plots.pmf(ld.Poisson(), 800, 1000, log=False, ax=ax)
    [line] = ax.lines
    assert (line.get_marker(), ax.get_xscale()) == (".", "linear")
    assert line.get_ydata()[800] == pytest.approx(math.exp(poisson_log(800, 800)))
