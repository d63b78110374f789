"""The plot of a regression."""

import pytest

import ldexact as ld


def test_the_fitted_rates_stand_beside_the_groups_own():
    likes = {
        name: ld.Likelihood(ld.Poisson(), [n], cells=100) for name, n in (("$a$", 2), ("b", 40))
    }
    ax = ld.plots.regression(ld.regress(likes, {"one": [1, 1]}))
    own, _, fitted = ax.get_lines()
    assert list(own.get_xdata()) == pytest.approx([0.02, 0.4])
    assert list(fitted.get_xdata()) == pytest.approx([0.21, 0.21])
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$a\$", "b"]
    assert "mutation rate" in ax.get_xlabel()


def test_a_fitted_rate_of_zero_is_at_the_edge():
    likes = [ld.Likelihood(ld.Poisson(), [n]) for n in (0, 5)]
    ax = ld.plots.regression(ld.regress(likes, {"a": [1, 0], "b": [0, 1]}))
    _, zero, _, fitted = ax.get_lines()
    assert list(fitted.get_xdata()) == [*zero.get_xdata(), 5]


def test_only_a_regression_is_plotted():
    with pytest.raises(ld.InputError, match=r"a result of ld\.regress"):
        ld.plots.regression(3)
