"""The joint region of m and fitness."""

import numpy as np
import pytest

import ldexact as ld


def test_the_outline_is_at_the_level_and_reaches_all_four_limits(ax):
    counts = [0, 0, 1, 2, 3, 9]
    like = ld.Likelihood(ld.LeaCoulson(), counts)
    fit = like.maximize(free="fitness")
    assert ld.plots.region(like, label="$wild", ax=ax) is ax
    outline = np.concatenate([path.vertices for path in ax.collections[-1].get_paths()])
    for found, limits in zip(
        outline.T, ((fit.lower, fit.upper), (fit.fitness_lower, fit.fitness_upper)), strict=True
    ):
        assert (found.min(), found.max()) == pytest.approx(tuple(map(float, limits)), rel=0.01)
    for m, fitness in outline[::25]:
        log = ld.Likelihood(ld.LeaCoulson(fitness=fitness), counts).log(m)
        assert float(fit.log_likelihood - log) == pytest.approx(1.92, abs=0.02)
    assert ax.lines[0].get_xydata()[0] == pytest.approx([float(fit.m), float(fit.fitness)])
    assert ax.get_legend().get_texts()[0].get_text().startswith("\\$wild\n")


def test_the_command_draws_a_region_that_reaches_an_end(cli, tmp_path):
    run = cli("fit", "--counts", "0,1,1", "--free", "fitness", "--plot", tmp_path / "p.svg")
    assert (run.status, run.err) == (0, "")
    assert "an end of the search" in (tmp_path / "p.svg").read_text()


def test_a_region_of_the_background_that_reaches_zero(ax):
    like = ld.Likelihood(ld.LeaCoulson(), [0, 1, 1, 2, 3])
    fit = like.maximize(free="background")
    ld.plots.region(like, free="background", ax=ax)
    outline = np.concatenate([path.vertices for path in ax.collections[-1].get_paths()])
    limits = [float(fit.upper), float(fit.background_upper)]
    assert outline.max(0) == pytest.approx(limits, rel=0.01)
    assert (ax.get_xlim()[0], ax.get_ylim()[0], ax.get_yscale()) == (0, 0, "linear")
    with pytest.raises(ld.InputError, match="free must be"):
        ld.plots.region(like, free=None)
