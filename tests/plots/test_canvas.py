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
    up, across = ticks(ax.yaxis), ticks(ax.xaxis, draw=False)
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


def markers_in_legend(ax):
    return [handle.get_marker() for handle in ax.get_legend().legend_handles]


@pytest.mark.parametrize("max_r", [8, 300])
def test_every_point_has_the_marker_in_its_legend(ax, max_r):
    def look(line):
        return line.get_marker(), line.get_color(), line.get_ms(), line.get_mfc()

    plots.pmf(ld.Poisson(), [1, 2, 3], max_r, ax=ax)
    assert list(map(look, ax.lines)) == list(map(look, ax.get_legend().legend_handles))
    for line in ax.lines:
        assert list(line.get_xdata()) == list(range(max_r + 1))
        assert line.get_markevery() is None


def test_a_series_wholly_on_the_frame_has_a_triangle_in_the_legend(ax):
    plots.pmf([ld.Custom(ld.x**2), ld.Poisson()], 1, r=[1, 3], ax=ax)
    assert markers_in_legend(ax) == ["v", "s"]
    ax.clear()
    for last in 2, 3:  # q_2(2) is 2
        report = ld.verify(lambda *_, last=last: [1, 2, last], ld.Poisson(), m=2, max_r=2, kind="q")
        plots.digits(report, ax=ax)
    assert markers_in_legend(ax) == ["^", "s"]


def test_an_overlay_keeps_the_key_to_earlier_triangles(ax):
    for rows in [1, 2], [1.5, 2.5]:
        report = ld.verify(lambda *_, rows=rows: rows, ld.Poisson(), m=2, max_r=1, kind="q")
        plots.digits(report, ax=ax)
    assert "▲ exact" in ax.get_legend().get_title().get_text()


def test_an_estimate_off_the_axis_has_no_marker_in_the_legend(ax):
    for counts in [1, 2], [0, 0], [40]:
        plots.likelihood(ld.Likelihood(ld.Poisson(), counts), m=(1, 5), ax=ax)
    assert markers_in_legend(ax) == ["o", "none", "none"]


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
