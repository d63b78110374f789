"""Forest plots: one row for each group, with its estimate as a dot and its limits as a bar.

The x axis is logarithmic. A bar that reaches 0 or infinity runs to the edge, and an estimate of 0
or infinity is a triangle there. The command line calls the `draw_` functions, which also take rows
for groups that were refused.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

from mpmath import mpf

from ldexact.common.errors import LimitError, bad_argument
from ldexact.inference.comparison.comparison import Comparison
from ldexact.inference.estimate import Estimate, percent
from ldexact.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED = 200  # more rows than this are numbered
_LEAST, _MOST = 1e-100, 1e100  # of a fold change, so that the axis stays within the floats


def estimates(estimates: Mapping[str, Estimate], *, ax: "Axes | None" = None) -> "Axes":
    """Plot the estimate and confidence intervals of each group, one in each row.

    They are of the mutation rate if every estimate has one, and otherwise of m.

    Parameters
    ----------
    estimates : mapping of str to Estimate
        Each group's name, and its result from `Likelihood.maximize`.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> fit = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).maximize()
    >>> ax = ld.plots.estimates({"wild type": fit})
    """
    if not isinstance(estimates, Mapping) or not estimates:
        raise bad_argument("estimates", "a dict from names to estimates", estimates)
    fits = [canvas.checked(fit, Estimate, "each estimate") for fit in estimates.values()]
    ax = canvas.axes(ax, size_for(len(fits)))
    draw_estimates(ax, list(estimates), fits)
    return ax


def size_for(rows: int) -> tuple[float, float]:
    """Return the width and height, in inches, of a figure with this many rows."""
    return 7.0, 1.6 + 0.19 * (rows if rows <= _NAMED else 40)


def draw_estimates(ax: "Axes", names: Sequence[object], fits: Sequence[Estimate | None]) -> None:
    """Draw a row for each name. None stands for a group that has no estimate."""
    from ldexact.plots import scales

    found = {row: fit for row, fit in enumerate(fits, 1) if fit is not None}
    rates = bool(found) and all(fit.rate is not None for fit in found.values())
    levels = " or ".join(dict.fromkeys(percent(fit.level) for fit in found.values()))
    limits = f", with {levels} limits" if found else ""
    scales.positive_across(ax, ("mutation rate" if rates else canvas.M_LABEL) + limits)
    points, bars = [], []
    for row, fit in found.items():
        unit = float(fit.rate_upper / fit.upper) if rates else 1
        points.append((row, float(fit.m) * unit))
        bars += [(row, float(low) * unit, float(high) * unit) for low, high in fit.intervals]
    if found:
        _draw_points_and_bars(ax, points, bars)
    _name_rows(ax, names, found.keys(), "no estimate")


def _name_rows(ax: "Axes", names: Sequence[object], drawn: Collection[int], otherwise: str) -> None:
    """Label the rows, from 1 at the top. One that is not among those `drawn` says `otherwise`."""
    for row in set(range(1, len(names) + 1)).difference(drawn):
        place = ax.get_yaxis_transform()
        ax.text(0.02, row, otherwise, transform=place, va="center", fontsize="small")
    ax.set_ylim(len(names) + 0.7, 0.3)
    ax.set_ylabel("group")
    if len(names) <= _NAMED:
        labels = [canvas.literal(name, 36, 1) for name in names]
        ax.set_yticks(range(1, len(names) + 1), labels, fontsize="small", usetex=False)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)


def _draw_points_and_bars(
    ax: "Axes", points: Sequence[tuple[int, float]], bars: Sequence[tuple[int, float, float]]
) -> None:
    """Draw each (row, estimate) and each (row, lower, upper), and fit the x axis to them."""
    color = canvas.next_style(ax).color
    ends = [end for _, *pair in bars for end in pair]
    edge = min(filter(None, ends)) / (1.2 if all(ends) else 4)
    rows, lows, highs = zip(*bars, strict=True)
    ax.hlines(rows, [low or edge for low in lows], highs, color=color)
    for marker, chosen in (
        ("o", [(value, row) for row, value in points if value]),
        ("<", [(edge, row) for row, value in points if not value]),
    ):
        if chosen:
            ax.plot(*zip(*chosen, strict=True), marker, color=color, ms=4, clip_on=False)
    ax.set_xlim(edge, 1.2 * max(ends))
    if not all(value for _, value in points):
        ax.set_xlabel(ax.get_xlabel() + "; ◀ is 0")


def comparisons(comparisons: Mapping[str, Comparison], *, ax: "Axes | None" = None) -> "Axes":
    """Plot the fold change and limits of each group, one in each row, beside a line at 1.

    Parameters
    ----------
    comparisons : mapping of str to Comparison
        Each group's name, and its result from `ld.compare`.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> wild, mutator = (ld.Likelihood(ld.LeaCoulson(), c) for c in ([0, 3, 1], [41, 18, 305]))
    >>> ld.plots.comparisons({"mutS": ld.compare(mutator, wild)}).get_xlabel()
    'fold change of $m$, with 95% limits'
    """
    if not isinstance(comparisons, Mapping) or not comparisons:
        raise bad_argument("comparisons", "a dict from names to comparisons", comparisons)
    found = [canvas.checked(one, Comparison, "each comparison") for one in comparisons.values()]
    _fold_range(found)  # so that a refusal leaves no figure
    ax = canvas.axes(ax, size_for(len(found)))
    draw_comparisons(ax, list(comparisons), found)
    return ax


def draw_comparisons(
    ax: "Axes", names: Sequence[object], results: Sequence[Comparison | None]
) -> None:
    """Draw a row for each name. None stands for a group that has no comparison."""
    from ldexact.plots import scales

    found = {row: one for row, one in enumerate(results, 1) if one is not None}
    left, right = _fold_range(list(found.values()))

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
    scales.positive_across(ax, "; ".join([_fold_label(list(found.values())), *keys]))
    ax.set_xlim(left, right)
    _name_rows(ax, names, found.keys(), "no comparison")


def _fold_label(found: Sequence[Comparison]) -> str:
    if not found:
        return "fold change"
    kinds = dict.fromkeys("the mutation rate" if one.of_rates else "$m$" for one in found)
    levels = dict.fromkeys(percent(one.level) for one in found)
    return f"fold change of {' or '.join(kinds)}, with {' or '.join(levels)} limits"


def _fold_range(found: Sequence[Comparison]) -> tuple[float, float]:
    """Return the ends of the x axis. It includes 1, and has room for bars that have no end."""
    values = [value for one in found for value in (one.lower, one.fold, one.upper)]
    finite = [1, *(value for value in values if value is not None and 0 < value < math.inf)]
    if not _LEAST < min(finite) <= max(finite) < _MOST:
        raise LimitError("a fold change to plot, and its limits, must be from 1e-100 to 1e100")
    margin = 1.2 * float(max(finite) / min(finite)) ** 0.02
    below, above = (margin**2 * 3 if end in values else margin for end in (0, math.inf))
    return float(min(finite)) / below, float(max(finite)) * above
