"""Plots of correct digits: those of one verification, and the survey of the float backends."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ldexact.common.errors import bad_argument
from ldexact.common.sequences import as_list
from ldexact.plots import canvas
from ldexact.verification import Report
from ldexact.verification.report.report import Departures, Row
from ldexact.verification.survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FULL = 16  # digits: the map's brightest shade, all that a double holds

_NAMED = 12  # more estimates than this are numbered


def digits(report: Report, *, label: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the correct digits in a verification against r, and the digits that were required.

    There is a series for each m. Log-likelihoods are drawn against m, and estimates by their names.
    An exact match is a triangle on the upper edge. Values too small for the number format are left
    out. For a sample, the picture is of how far each bin of counts departs from the law.

    Parameters
    ----------
    report : Report
        A result of `ld.verify`.
    label : str, optional
        The name of its series in the legend.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> model = ld.LeaCoulson()
    >>> ax = ld.plots.digits(ld.verify(ld.backends.get("fft", model), model, m=2, max_r=50))
    """
    rows = canvas.checked(report, Report, "report").rows
    ax = canvas.axes(ax)
    if report.rep.samples:
        _draw_departures(ax, report.rep.samples, label)
        return ax
    series = _series(ax, rows)
    if any(column.index_name == "k" for column in report.rep.columns):
        ax.set_xlabel("clone size $k$ (logarithmic from 1)")
    names = [name for column in report.rep.columns for name in column.names]
    if names and len(names) == len(rows) <= _NAMED:
        ax.set_xticks(range(1, len(names) + 1), names)
        ax.set(xlabel="", xlim=(0.5, len(names) + 0.5))
    keys = [f"{report.too_small:,} too small to compare"] if report.too_small else []
    for name, points in series.items():
        style, places = canvas.next_style(ax), sorted(points)
        text = (
            "; ".join(str(part) for part in (label, name) if part) or report.model.rep.label.title
        )
        scores = np.array([points[place] for place in places])
        canvas.points(ax, places, scores, style, canvas.literal(text))
    if any(line.get_marker() == "^" and not line.get_clip_on() for line in ax.lines):
        keys.append("▲ exact")  # of this report, or of an earlier one on the same axes
    if report.rep.summary.values["format"] != "exact":
        ax.axhline(report.require, color="0.4", ls="--", lw=1)
        keys.append(f"dashes: {report.require:g} required")
    top = max(ax.dataLim.y1, report.require, 1)
    ax.set_ylim(-0.04 * top, 1.04 * top)
    ax.set_ylabel("correct digits")
    if series:
        canvas.legend(ax, "\n".join(keys), columns=1 + (canvas.series_on(ax) > 4))
    else:
        ax.text(0.5, 0.5, "nothing was compared", transform=ax.transAxes, ha="center")
    return ax


def _draw_departures(ax: "Axes", samples: Sequence[Departures], label: object) -> None:
    """Draw each bin's excess of cultures over the law, in standard deviations, for each m."""
    from ldexact.plots import scales

    scales.counts_across(ax)
    for m, checks, _ in samples:
        style, firsts = canvas.next_style(ax), [check.first for check in checks]
        heights = np.array([check.departure for check in checks])
        name = "; ".join(str(part) for part in (label, f"m = {m:.12g}") if part)
        ax.step(firsts, heights, where="post", color=style.color, ls=style.dashes, lw=0.8)
        canvas.points(ax, firsts, heights, style, canvas.literal(name))
    allowed = max(sample.allowed for sample in samples)
    for height in (-allowed, allowed):
        ax.axhline(height, color="0.4", ls="--", lw=1)
    ax.set_ylabel("cultures in excess, in standard deviations")
    canvas.legend(ax, "dashes: where one bin alone fails", columns=1 + (canvas.series_on(ax) > 4))


def _series(ax: "Axes", rows: Sequence[Row]) -> dict[str, dict[float, float]]:
    """Set up the x axis that suits the rows, and return each series' worst digits at each x."""
    from ldexact.plots import scales

    places: Sequence[float | None]
    names = [""] * len(rows)
    if all(row.r is not None for row in rows):
        scales.counts_across(ax)
        places, ms = [row.r for row in rows], {row.m for row in rows}
        if len(ms) > canvas.STYLE_COUNT:
            names = [f"worst of {len(ms)} values of m"] * len(rows)
        else:
            names = ["" if row.m is None else f"m = {row.m:.12g}" for row in rows]
    elif all(row.m for row in rows):
        scales.positive_across(ax, canvas.M_LABEL)
        places = [row.m for row in rows]
    else:
        ax.set_xlabel("value, in the order given")
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        places = range(1, len(rows) + 1)
    series: dict[str, dict[float, float]] = {}
    for name, place, row in zip(names, places, rows, strict=True):
        if place is not None and row.correct_digits is not None:
            points = series.setdefault(name, {})
            points[place] = min(row.correct_digits, points.get(place, math.inf))
    return series


def survey(
    survey: Survey, backends: str | Sequence[str] | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Plot a map of the worst correct digits over m and r, in one block for each backend.

    A cell shows the digits rounded down. It is blank if its values are too small for the format.

    Parameters
    ----------
    survey : Survey
        A result of `ld.survey`.
    backends : str or sequence of str, optional
        The backends to show, by name. The default is all that were surveyed.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> found = ld.survey(ld.Poisson(), m=2, max_r=4, backends=["mss"])
    >>> ax = ld.plots.survey(found)
    """
    found = canvas.checked(survey, Survey, "survey")
    known = list(dict.fromkeys(cell.backend for cell in found.accuracy))
    names = known if backends is None else as_list(backends, "backends", any_order=True)
    if not names or any(str(name) not in known for name in names):
        raise bad_argument("backends", "among those surveyed: " + ", ".join(known), backends)
    ms = sorted({cell.m for cell in found.accuracy})
    ends = sorted({cell.last_r for cell in found.accuracy})
    worst = {(cell.backend, cell.m, cell.last_r): cell.correct_digits for cell in found.accuracy}
    grid = np.array([[worst[n, m, end] for end in ends] for n in names for m in ms], dtype=float)

    ax = canvas.axes(ax, (max(5.5, 2.8 + 0.36 * len(ends)), max(2.5, 1.2 + 0.17 * len(grid))))
    _draw_map(ax, grid)
    ax.set_xticks(range(len(ends)), list(map(str, ends)), fontsize="x-small")
    ax.set_yticks(range(len(grid)), [f"{m:g}" for m in ms] * len(names), fontsize="x-small")
    ax.set(xlabel="count $r$, in bands up to", ylabel="$m$")
    ax.set_title(canvas.literal(found.model.rep.label.title), fontsize="medium", usetex=False)
    for block in range(1, len(names)):
        ax.axhline(block * len(ms) - 0.5, color="black", lw=2)
    middles = (np.arange(len(names)) + 0.5) * len(ms) - 0.5
    right = ax.secondary_yaxis("right")
    right.set_yticks(middles, names, fontsize="small")
    right.tick_params(length=0)
    return ax


def _draw_map(ax: "Axes", grid: canvas.Floats) -> None:
    """Draw a grid of correct digits as shaded cells, each with its number."""
    shades = np.minimum(grid, _FULL + 1)
    image = ax.imshow(shades, cmap="cividis", vmin=0, vmax=_FULL, aspect="auto")
    label = "worst correct digits (blank: too small)"
    ax.figure.colorbar(image, ax=ax, label=label, extend="max", aspect=30)
    for (row, column), score in np.ndenumerate(grid):
        if not math.isnan(score):
            text = "all" if score == math.inf else str(int(score))
            color = "black" if score > _FULL / 2 else "white"
            ax.text(column, row, text, color=color, ha="center", va="center", fontsize="x-small")
