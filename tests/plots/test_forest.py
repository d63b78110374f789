"""Forest plots of fold changes and of estimates."""

import pytest

import ldexact as ld
from ldexact import plots
from tests.plots.support import DROP, marked


def poisson(count, control):
    return ld.compare(*(ld.Likelihood(ld.Poisson(), [r]) for r in (count, control)))


def test_each_row_has_its_fold_and_its_limits():
    found = {"a": poisson(60, 20), "b": poisson(0, 5), "c": poisson(5, 0), "d": poisson(0, 0)}
    ax = ld.plots.comparisons(found)
    left, right = ax.get_xlim()
    bars = [end for (low, _), (high, _) in ax.collections[0].get_segments() for end in (low, high)]
    a, b, c, _ = (one.to_dict() for one in found.values())
    assert bars == [a["lower"], a["upper"], left, b["upper"], c["lower"], right, left, right]
    marks = {line.get_marker(): line.get_xydata().tolist() for line in ax.lines[:-1]}
    assert marks == {"o": [[3, 1]], "<": [[left, 2]], ">": [[right, 3]]}
    assert list(ax.lines[-1].get_xdata()) == [1, 1]
    assert [label.get_text() for label in ax.get_yticklabels()] == list(found)


def test_the_axis_holds_a_fold_of_1():
    left, right = ld.plots.comparisons({"a": poisson(900, 30)}).get_xlim()
    assert left < 1 < 30 < right


@pytest.mark.parametrize("given", [{}, [], {"a": 2}])
def test_refusals(given):
    with pytest.raises(ld.InputError, match="comparison"):
        ld.plots.comparisons(given)


def test_estimates_show_rates_and_zero(ax):
    groups = {"a": [4, 8], "none": [0, 0]}
    fits = {k: ld.Likelihood(ld.Poisson(), v, cells=1000).maximize() for k, v in groups.items()}
    plots.estimates(fits, ax=ax)
    assert marked(ax, "o").tolist() == [pytest.approx([0.006, 1])]
    assert marked(ax, "<").tolist() == [[ax.get_xlim()[0], 2]]
    assert ax.collections[0].get_segments()[1][1, 0] == pytest.approx(DROP / 2000)
    assert ax.get_xlabel().startswith("mutation rate")
