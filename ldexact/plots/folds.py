"""Fold changes from a control, one a row."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from mpmath import mpf

from ldexact.common.errors import LimitError, bad_argument
from ldexact.inference.comparison.comparison import Comparison
from ldexact.inference.estimate import percent
from ldexact.plots import canvas, groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST, _MOST = 1e-100, 1e100


def comparisons(comparisons: Mapping[str, Comparison], *, ax: "Axes | None" = None) -> "Axes":
    """Each name's fold change with its limits, beside a line at 1. Returns the axes.

    `comparisons` maps names to results of `ld.compare`. `ax` is where to draw.

    >>> import ldexact as ld
    >>> wild, mutator = (ld.Likelihood(ld.LeaCoulson(), c) for c in ([0, 3, 1], [41, 18, 305]))
    >>> ld.plots.comparisons({"mutS": ld.compare(mutator, wild)}).get_xlabel()
    'fold change of $m$, with 95% limits'
    """
    if not isinstance(comparisons, Mapping) or not comparisons:
        raise bad_argument("comparisons", "a dict from names to comparisons", comparisons)
    found = [canvas.checked(one, Comparison, "each comparison") for one in comparisons.values()]
    _view(found)  # so that a refusal leaves no figure
    ax = canvas.axes(ax, groups.size_for(len(found)))
    draw_comparisons(ax, list(comparisons), found)
    return ax


def draw_comparisons(
    ax: "Axes", names: Sequence[object], results: Sequence[Comparison | None]
) -> None:
    """None stands for a group that was refused. What reaches 0 or infinity runs to the edge."""
    from ldexact.plots import scales

    found = {row: one for row, one in enumerate(results, 1) if one is not None}
    left, right = _view(list(found.values()))

    def place(value: mpf) -> float:
        return min(max(float(value), left), right)

    color = canvas.next_style(ax).color
    lows, highs = [place(c.lower) for c in found.values()], [place(c.upper) for c in found.values()]
    ax.hlines(list(found), lows, highs, color=color)
    marks: dict[str, list[tuple[float, int]]] = {}
    for row, one in found.items():
        if one.fold is not None:
            marker = "<" if one.fold == 0 else ">" if one.fold == math.inf else "o"
            marks.setdefault(marker, []).append((place(one.fold), row))
    for marker, points in marks.items():
        ax.plot(*zip(*points, strict=True), marker, color=color, ms=4, clip_on=False)
    ax.axvline(1, color="0.4", linestyle="--", linewidth=1, zorder=1)
    keys = [key for marker, key in (("<", "◀ is 0"), (">", "▶ is ∞")) if marker in marks]
    scales.positive_across(ax, "; ".join([_label(list(found.values())), *keys]))
    ax.set_xlim(left, right)
    groups.name_rows(ax, names, found.keys(), "no comparison")


def _label(found: Sequence[Comparison]) -> str:
    if not found:
        return "fold change"
    kinds = dict.fromkeys("the mutation rate" if one.of_rates else "$m$" for one in found)
    levels = dict.fromkeys(percent(one.level) for one in found)
    return f"fold change of {' or '.join(kinds)}, with {' or '.join(levels)} limits"


def _view(found: Sequence[Comparison]) -> tuple[float, float]:
    """The ends of the axis: it holds 1, and leaves room for a bar that has no end."""
    values = [value for one in found for value in (one.lower, one.fold, one.upper)]
    finite = [1, *(value for value in values if value is not None and 0 < value < math.inf)]
    if not _LEAST < min(finite) <= max(finite) < _MOST:
        raise LimitError("a fold change to plot, and its limits, must be from 1e-100 to 1e100")
    margin = 1.2 * float(max(finite) / min(finite)) ** 0.02
    below, above = (margin**2 * 3 if end in values else margin for end in (0, math.inf))
    return float(min(finite)) / below, float(max(finite)) * above
