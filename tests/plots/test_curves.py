"""Plots of the likelihood and the posterior, against closed forms."""

import math

import numpy as np
import pytest

import ldexact as ld
from ldexact import plots
from tests.plots.support import DROP, LN10, labelled, marked, poisson_log


@pytest.mark.parametrize("log", [False, True])
def test_likelihood_follows_the_closed_form(ax, log):
    counts = [1, 2, 6] * 1000

    def true(m):
        return 1000 * sum(poisson_log(r, m) for r in counts[:3])

    plots.likelihood(ld.Likelihood(ld.Poisson(), counts), log=log, ax=ax)
    [(m, y)] = labelled(ax)
    expected = true(m) / LN10 if log else np.exp(true(m) - true(3))
    assert y == pytest.approx(expected, abs=0.004 * np.ptp(expected))
    assert m[ax.lines[0].get_markevery()] == pytest.approx([3])
    assert true(marked(ax, "|")[:, 0]) == pytest.approx([true(3) - DROP] * 2, abs=1e-5)
    assert ax.get_xscale() == "log"
    assert not log or y.max() < -2000


def test_every_interval_and_peak_is_drawn(ax):
    plots.likelihood(ld.Likelihood(ld.Haldane(), [64]), ax=ax)
    [(m, y)] = labelled(ax)
    q = [np.ones_like(m)]
    for r in range(1, 65):
        q.append(m / (2 * r) * sum(q[r - 2**g] for g in range(r.bit_length())))
    true = q[64] * np.exp(-m)
    assert y == pytest.approx(true / true.max(), abs=0.004)
    assert marked(ax, "|")[:, 1] == pytest.approx([math.exp(-DROP)] * 4)
    assert "in 2 intervals" in ax.get_legend_handles_labels()[1][0]


def test_all_zero_counts_have_only_an_upper_limit(ax):
    plots.likelihood(ld.Likelihood(ld.Haldane(), [0] * 4), m=(0.001, 10), ax=ax)
    [(m, y)] = labelled(ax)
    assert (m[0], m[-1]) == (0.001, 10)
    assert y == pytest.approx(np.exp(-4 * m), abs=0.004)
    assert marked(ax, "|")[:, 0] == pytest.approx([DROP / 4])


@pytest.mark.parametrize("log", [False, True])
def test_posterior_is_the_density_of_log_m(ax, log):
    post = ld.Likelihood(ld.Poisson(), [1, 0]).posterior("1/m")  # exponential, with rate 2
    plots.posterior(post, level="0.9", log=log, ax=ax)
    [(m, y)] = labelled(ax)
    true = 2 * m * np.exp(-2 * m)
    expected = np.log10(true) if log else true
    assert y == pytest.approx(expected, abs=0.004 * np.ptp(expected))
    assert marked(ax, "|")[:, 0] == pytest.approx([-math.log(p) / 2 for p in (0.95, 0.05)])
    assert m[ax.lines[0].get_markevery()] == pytest.approx([0.5])


def test_a_nearly_improper_posterior_is_cut_at_the_left(ax):
    plots.posterior(ld.Likelihood(ld.Poisson(), [0]).posterior("m^-0.999", digits=5), ax=ax)
    [(m, y)] = labelled(ax)
    assert y == pytest.approx(m**0.001 * np.exp(-m) / math.gamma(0.001), abs=1e-5)
