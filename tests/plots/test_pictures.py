"""What is drawn, against closed forms. Poisson's model has one for everything."""

import io
import math
import re
from fractions import Fraction

import matplotlib
import numpy as np
import pytest

import ldexact as ld
from ldexact import plots

LN10 = math.log(10)
DROP = 3.841458820694124 / 2  # half of chi-squared's 95% point


def marked(ax, marker):
    lines = [line for line in ax.lines if line.get_marker() == marker]
    return np.concatenate([line.get_xydata() for line in lines])


def labelled(ax):
    return [line.get_xydata().T for line in ax.get_legend_handles_labels()[0]]


def texts(ax):
    """The strings that reach the page. Mathematics is cut into single glyphs there."""
    page = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(page, format="svg")
    return [text.strip() for text in re.findall(r">([^<]+)</text>", page.getvalue())]


def ticks(axis):
    axis.figure.draw_without_rendering()
    return {
        label.get_text(): at
        for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
    }


def poisson_log(r, m):
    return r * np.log(m) - m - math.lgamma(r + 1)


def poisson_cdf(r, m):
    return sum(math.exp(poisson_log(k, m)) for k in range(int(r) + 1))


def test_probabilities_below_the_floats(ax):
    assert plots.pmf(ld.Poisson(), 2000, 50, ax=ax) is ax
    r, logs = marked(ax, ".").T
    assert list(r) == list(range(51))
    assert logs == pytest.approx([poisson_log(k, 2000) / LN10 for k in r], abs=1e-6)
    assert ticks(ax.yaxis)[r"$\mathdefault{10^{-800}}$"] == -800
    assert ticks(ax.xaxis)["0"] == 0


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


def test_exact_zeros_are_shown_and_named(ax):
    plots.pmf(ld.Custom(ld.x**2), 1, 5, ax=ax)
    plots.pmf(ld.Poisson(), 1, 2, ax=ax)
    assert list(marked(ax, "v")[:, 0]) == [1, 3, 5]
    assert list(marked(ax, ".")[:, 0]) == [0, 2, 4, 0, 1, 2]
    assert "▼ exactly 0" in texts(ax)
    assert ax.get_xlim()[1] > 5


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


def test_estimates_show_rates_and_zero(ax):
    groups = {"a": [4, 8], "none": [0, 0]}
    fits = {k: ld.Likelihood(ld.Poisson(), v, cells=1000).maximize() for k, v in groups.items()}
    plots.estimates(fits, ax=ax)
    assert marked(ax, "o").tolist() == [pytest.approx([0.006, 1])]
    assert marked(ax, "<").tolist() == [[ax.get_xlim()[0], 2]]
    assert ax.collections[0].get_segments()[1][1, 0] == pytest.approx(DROP / 2000)
    assert ax.get_xlabel().startswith("mutation rate")


def spoiled(m, max_r):
    return [math.exp(poisson_log(r, m)) * (1 + 10.0 ** -(r + 2)) for r in range(max_r + 1)]


@pytest.mark.parametrize(("ms", "series"), [([1, 2], 2), (range(1, 20), 1)])
def test_digits_against_r(ax, ms, series):
    plots.digits(ld.verify(spoiled, ld.Poisson(), m=ms, max_r=4, require=7), ax=ax)
    assert len(labelled(ax)) == series
    assert marked(ax, ".") == pytest.approx(np.array([(r, r + 2) for r in range(5)] * series))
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


def test_a_linear_axis_shows_the_peak_and_one_series_has_no_rings(ax):
    plots.pmf(ld.Poisson(), 800, 1000, log=False, ax=ax)
    [line] = ax.lines
    assert (line.get_marker(), ax.get_xscale()) == (".", "linear")
    assert line.get_ydata()[800] == pytest.approx(math.exp(poisson_log(800, 800)))


def test_estimates_are_named_among_the_digits(ax):
    report = ld.verify(lambda counts: (2.5, 1, 5), ld.Poisson(), kind="mle", counts=[1, 4])
    assert list(ticks(plots.digits(report, ax=ax).xaxis)) == ["mle", "lower", "upper"]
