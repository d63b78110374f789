"""Plots against the count r: probabilities, and data against a fitted cdf."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from mpmath import mpf

from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import nonnegative
from ldexact.common.outcomes import Outcome
from ldexact.common.progress import track
from ldexact.common.sequences import as_list
from ldexact.inference.likelihood import Likelihood
from ldexact.laws.probabilities import MAX_SERIES, checked_counts, checked_range
from ldexact.models.base import Model, checked_model
from ldexact.plots import canvas
from ldexact.plots.canvas import Floats
from ldexact.symbolic.printing import exact_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVENTS = {"pmf": "=", "cdf": r"\leq", "sf": ">"}
_MAX_R = 1024  # the default
_CDF_POINTS = 120  # about how many counts a fitted cdf is computed at
_CDF_STEPS = 16  # the lowest counts are all drawn, as their steps are wide


def pmf(
    models: Model | Iterable[Model] | Mapping[str, Model],
    m: Number | Numbers,
    max_r: Number | None = None,
    *,
    r: Numbers | None = None,
    log: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot Pr(R = r) against r, with a series for each model and each m.

    Parameters
    ----------
    models : Model, iterable of Model, or mapping of str to Model
        The models. A mapping's keys name them in the legend.
    m : number or iterable of numbers
        The mean number of mutations.
    max_r : int, optional
        The counts are 0 to this. The default is 1024.
    r : iterable of int, optional
        The counts, in place of `max_r`.
    log : bool
        If true, both axes are logarithmic, the y data are base-10 logarithms, and an exact zero is
        a triangle on the lower edge. Otherwise both are linear, which shows the peak at a large m.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> ax = ld.plots.pmf(ld.LeaCoulson(), m=[20, 50], max_r=500, log=False)
    """
    if r is not None and max_r is not None:
        raise InputError("give max_r or r, not both")
    wanted = checked_range(_MAX_R if max_r is None else max_r) if r is None else _listed(r, "r")
    rates = [nonnegative(value, "m") for value in _listed(m, "m")]
    named = [(name, model, checked_counts(model.rep, wanted)) for name, model in _named(models)]
    series = [
        (name, rate, counts, model.pmf(counts, rate, canvas.DIGITS))
        for name, model, counts in named
        for rate in rates
    ]
    ax = canvas.axes(ax)
    for one in series:
        draw_pmf(ax, *one, log=log)
    return ax


def draw_pmf(
    ax: "Axes",
    name: object,
    m: sympy.Expr,
    counts: Sequence[int],
    values: Sequence[mpf],
    *,
    log: bool = True,
    kind: str = "pmf",
) -> None:
    """Draw values of the pmf, cdf or sf that are already computed, as one more series."""
    from ldexact.plots import scales

    style, y_label = canvas.next_style(ax), f"Pr($R {_EVENTS[kind]} r$)"
    if log:
        scales.counts_across(ax)
        scales.logarithms_up(ax, y_label)
    else:
        ax.set(xlabel="count $r$", ylabel=y_label)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    heights = np.array(list(map(canvas.log10 if log else float, values)))
    canvas.points(ax, counts, heights, style, canvas.literal(f"{name}; m = {_m_text(m)}"))
    canvas.legend(ax, "▼ exactly 0" if np.isinf(heights).any() else None)


def cdf(
    likelihood: Likelihood,
    m: Number | None = None,
    *,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the empirical cdf of a likelihood's counts, and its model's Pr(R <= r).

    With censored counts the data's steps are the Kaplan-Meier estimate. With unequal cells or
    platings, the model's curve is the mean over the cultures.

    Parameters
    ----------
    likelihood : Likelihood
        The counts and their model.
    m : number, optional
        The m of the model's curve. The default is the maximum-likelihood estimate.
    label : str, optional
        The name of the model's curve in the legend. The default is the model's title.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> ax = ld.plots.cdf(ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]))
    """
    like = canvas.checked(likelihood, Likelihood, "likelihood")
    rate = nonnegative(like.maximize(digits=canvas.DIGITS).m if m is None else m, "m")
    outcomes = like.rep.outcomes
    grid = _cdf_grid(sorted(outcome.r for outcome in outcomes))
    fitted = _mean_cdf(like, rate, grid)

    from ldexact.plots import scales

    ax = canvas.axes(ax)
    scales.counts_across(ax)
    ax.set_ylabel(r"Pr($R \leq r$)")
    ax.set_ylim(-0.03, 1.03)
    _draw_data(ax, outcomes, grid)
    style = canvas.next_style(ax)
    name = canvas.literal(
        f"{like.model.rep.label.title if label is None else label}; m = {_m_text(rate)}"
    )
    ax.plot(*_stepped(grid, fitted), color=style.color, ls=style.dashes, label=name)
    canvas.legend(ax, "+ censored: more than this" if like.rep.censored else None)
    return ax


def _listed(value: Any, name: str) -> list[Any]:
    values = as_list(value, name, any_order=True)
    if not values:
        raise bad_argument(name, "at least one value", values)
    return values


def _named(models: Any) -> list[tuple[object, Model]]:
    """Return the user's models, each with its name for the legend."""
    if isinstance(models, Mapping) and models:
        return [(name, checked_model(model)) for name, model in models.items()]
    return [
        (model.rep.label.title, model) for model in map(checked_model, _listed(models, "models"))
    ]


def _m_text(m: sympy.Expr) -> str:
    """Return m for a label: exactly if that is short and no fraction, or else rounded."""
    text = exact_text(m)
    return text if len(text) <= 7 and "/" not in text else canvas.short(m.evalf(canvas.DIGITS))


def _cdf_grid(counts: Sequence[int]) -> list[int]:
    """Return counts that span the sorted data, and lie closest together where the data do."""
    least, middle, most = counts[0], counts[len(counts) // 2], counts[-1]
    last = max(most, min(2 * middle + 5, MAX_SERIES))
    even = np.geomspace(least // 2 + 1, last + 1, _CDF_POINTS)[1:-1].tolist()
    typical = counts[:: len(counts) // _CDF_POINTS + 1]
    first = range(least // 2, min(_CDF_STEPS, last))
    return sorted({least // 2, *first, last, *typical, *(min(int(r) - 1, last) for r in even)})


def _mean_cdf(like: Likelihood, m: sympy.Expr, grid: Sequence[int]) -> Floats:
    """Return the mean over the cultures of Pr(R <= r), at each r of the grid."""
    strata = like.rep.strata
    curves = [model.cdf(grid, m * size, 4) for model, size, _ in track(strata, "fitted cdf")]
    mean: Floats = np.average(
        np.array(curves, dtype=float),
        axis=0,
        weights=[stratum.outcomes.total() for stratum in strata],
    )
    return mean


def _stepped(grid: Sequence[int], heights: Floats) -> Floats:
    """Return the x and y of a line that steps between neighbouring counts, and slopes over gaps."""
    known, points = set(grid), []
    for r, height in zip(grid, heights, strict=True):
        points += [(r, height), (r + 1, height)] if r + 1 in known else [(r, height)]
    return np.array(points, dtype=float).T


def _kaplan_meier(outcomes: Sequence[Outcome]) -> dict[int, float]:
    """Return the Kaplan-Meier estimate of Pr(R <= r), at each r of the data.

    A count '>r' is still at risk at r itself. A bin of counts steps at its upper end.
    """
    remaining, above, heights = len(outcomes), 1.0, {}
    for (r, censored), times in sorted(Counter((o.r, o.censored) for o in outcomes).items()):
        if not censored:
            above *= 1 - times / remaining
        remaining -= times
        heights[r] = 1 - above
    return heights


def _draw_data(ax: "Axes", outcomes: Sequence[Outcome], grid: Sequence[int]) -> None:
    """Draw the data's steps, unless another model's plot has put the same ones on these axes."""
    heights = _kaplan_meier(outcomes)
    bounds = sorted({outcome.r for outcome in outcomes if outcome.censored})
    points = [(grid[0], 0.0), *heights.items()]
    if points[-1][1] == 1:  # otherwise the data say nothing past their last bound
        points.append((grid[-1], 1.0))
    steps = np.array(points, dtype=float)
    if any(np.array_equal(line.get_xydata(), steps) for line in ax.lines):
        return
    label = f"data: {len(outcomes):,} culture{'s' * (len(outcomes) > 1)}"
    ax.plot(*steps.T, drawstyle="steps-post", color="0.72", lw=3.5, label=label)
    ax.plot(list(map(float, bounds)), [heights[r] for r in bounds], "k+", ms=9, zorder=3)
