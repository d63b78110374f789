"""What all plots share: ticks, styles, labels, and refusals."""

import math
import re

import pytest

import ldexact as ld
from ldexact import plots
from tests.plots.support import texts, ticks


@pytest.mark.parametrize("counts", [[0], [0, 1], [3, 4, 9], [127, 128], [0, 10**18], range(2000)])
@pytest.mark.parametrize("m", [1e-12, 2, 800])
def test_each_tick_says_where_it_is(ax, counts, m):
    def log_of(label):
        power = re.fullmatch(r"\$\\mathdefault\{(?:(.+)\{\\times\})?10\^\{(.+)\}\}\$", label)
        return (
            math.log10(float(power[1] or 1)) + float(power[2])
            if power
            else math.log10(float(label))
        )

    plots.pmf(ld.LeaCoulson(), m, r=counts, ax=ax)
    up, across = ticks(ax.yaxis), ticks(ax.xaxis)
    assert up
    assert across
    for label, at in up.items():
        assert log_of(label) == pytest.approx(at, abs=1e-6)
    for label, at in across.items():
        assert (label, at) == ("0", 0) or log_of(label) == pytest.approx(math.log10(at))


def test_overlays_differ_without_colour(ax):
    plots.pmf([ld.Haldane(), ld.LeaCoulson()], [1, 2.5], 8, ax=ax)
    plots.pmf({"mine": ld.Poisson()}, 1, 8, ax=ax)
    lines, labels = ax.get_legend_handles_labels()
    assert len({line.get_marker() for line in lines}) == 5
    assert labels[1::3] == ["haldane; m = 2.500", "mine; m = 1"]


@pytest.mark.parametrize("name", ["$x$", r"$\nosuch$ 5$", r"a\$b$", "_wt", "50% #1 ^{"])
def test_names_stay_text(ax, name):
    like = ld.Likelihood(ld.Poisson(), [1, 2])
    plots.likelihood(like, label=name, ax=ax)
    assert name in texts(ax)
    ax.clear()
    plots.estimates({name: like.maximize()}, ax=ax)
    assert name in texts(ax)


LIKE = ld.Likelihood(ld.Poisson(), [1])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.pmf([], 2), "models must be at least one"),
        (lambda: plots.pmf("haldane", 2), "model must be a model"),
        (lambda: plots.pmf(ld.Haldane(), -1), "m must be at least 0"),
        (lambda: plots.pmf(ld.Haldane(), 2, 5, r=[1]), "not both"),
        (lambda: plots.pmf(ld.Haldane(), 2, r=[]), "r must be at least one"),
        (lambda: plots.pmf(ld.Haldane(), 2, 5, ax=[]), "ax must be one matplotlib Axes"),
        (lambda: plots.likelihood(LIKE.maximize()), "an ld.Likelihood; got 'Estimate'"),
        (lambda: plots.likelihood(LIKE, m=(0, 1)), "lowest, highest"),
        (lambda: plots.likelihood(LIKE, m=3), "lowest, highest"),
        (lambda: plots.likelihood(LIKE, level=95), "level must be between"),
        (lambda: plots.cdf(ld.Likelihood(ld.Poisson(), [">1"])), "no maximum"),
        (lambda: plots.posterior(LIKE), "an ld.Posterior"),
        (lambda: plots.estimates([LIKE]), "a dict from names"),
        (lambda: plots.digits(None), "an ld.Report"),
        (lambda: plots.survey(None), "an ld.Survey"),
    ],
)
def test_bad_arguments(draw, message):
    with pytest.raises(ld.InputError, match=message):
        draw()
