"""The likelihood region of m and a free parameter, drawn as a contour of log L on a grid.

The estimate and the limits in the legend are proven. The outline between them is only interpolated.
Fitness is drawn on logarithmic axes. The background is on linear ones, since it or m may be 0.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from mpmath import mpf

from ldexact.balls.floats import quiet_floats
from ldexact.common.argument_types import Number
from ldexact.common.errors import bad_argument
from ldexact.common.locking import precision_lock
from ldexact.common.progress import track
from ldexact.inference.estimate import (
    FITNESS_RANGE,
    Estimate,
    free_parameter,
    free_title,
    likelihood_drop,
    percent,
)
from ldexact.inference.joint.parameters import FREE_PARAMETERS
from ldexact.inference.joint.surface import Surface
from ldexact.inference.likelihood import Likelihood
from ldexact.plots import canvas
from ldexact.plots.counts import cdf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS, _COLUMNS = 61, 96  # of the grid: values of the free parameter, and of m at each
_M_RANGE = 1000  # a region that reaches 0 is drawn down to its upper limit over this
_FAR_BELOW = 5  # a point whose log L is this far below the level needs no accuracy
_BITS = 96  # of the balls, where floats do not serve


def region(
    likelihood: Likelihood,
    *,
    level: Number = "0.95",
    label: str | None = None,
    free: str = "fitness",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the estimate of m and a free parameter, in the region whose extremes are its limits.

    Parameters
    ----------
    likelihood : Likelihood
        The counts and the model, whose own value of the free parameter is ignored.
    level : number, default "0.95"
        The confidence level of each parameter's limits. It is not that of the region as a whole.
    label : str, optional
        The region's name in the legend. By default it is the model's title.
    free : {"fitness", "background"}, default "fitness"
        The parameter that is estimated along with m.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import ldexact as ld
    >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 0, 0, 1, 1, 2, 3, 5, 9])
    >>> ld.plots.region(like).get_ylabel()
    'fitness of the mutants'
    """
    like = canvas.checked(likelihood, Likelihood, "likelihood")
    if free not in tuple(FREE_PARAMETERS):
        raise bad_argument("free", '"fitness" or "background"', free)
    return draw_region(ax, like, like.maximize(level, canvas.DIGITS, free=free), label)


def draw_region(ax: "Axes | None", like: Likelihood, fit: Estimate, label: object = None) -> "Axes":
    """Draw what `region` does, for a joint estimate that is already computed."""
    free, numbers = _free(fit), fit.to_dict()
    is_fitness = free == "fitness"
    ms = _spread(_least(fit.m, fit.lower, fit.upper), numbers["upper"], _COLUMNS, is_fitness)
    low, high = _least(*_with_limits(fit, free)), numbers[f"{free}_upper"]
    values = _spread(low, high, _ROWS, is_fitness)
    if is_fitness:
        values = np.unique(values.clip(float(FITNESS_RANGE[0]), float(FITNESS_RANGE[1])))
    grid = ms, values, _heights(like, fit, ms, values)

    from ldexact.plots import scales

    ax = canvas.axes(ax)
    if is_fitness:
        scales.positive_across(ax, canvas.M_LABEL)
        scales.positive_up(ax, "fitness of the mutants")
    else:
        ax.set(xlabel=canvas.M_LABEL, ylabel="background colonies on a plate")
    style = canvas.next_style(ax)
    ax.contourf(*grid, levels=[0, math.inf], colors=[style.color], alpha=0.15)
    ax.contour(*grid, levels=[0], colors=[style.color], linestyles=[style.dashes])
    name = canvas.literal(free_title(like.model, free) if label is None else label)
    look = {"color": style.color, "ls": style.dashes, "marker": style.marker, "clip_on": False}
    ax.plot([numbers["m"]], [numbers[free]], label=f"{name}\n{_numbers(fit)}", **look)
    for end in map(float, FITNESS_RANGE):
        if is_fitness and (math.isclose(end, low) or math.isclose(end, high)):
            ax.axhline(end, color="0.4", linestyle=":", linewidth=1)
    _leave_room(ax, is_fitness)
    ends = "\ndotted: an end of the search" * bool(fit.at_end)
    canvas.legend(ax, f"shaded: log $L$ within {_drop(fit):.3g} of its maximum{ends}")
    return ax


def draw_fitted_cdf(ax: "Axes", like: Likelihood, fit: Estimate) -> None:
    """Draw the counts' distribution function against the model's at a joint estimate."""
    cultures, free = like.rep, _free(fit)
    platings = [model.plating for model in cultures.models]
    fitted = Likelihood(fit.model, like.counts, cells=cultures.sizes, plating=platings)
    cdf(fitted, fit.m, label=f"{free} {canvas.short(getattr(fit, free))}", ax=ax)


def _spread(low: float, high: float, count: int, is_logarithmic: bool) -> canvas.Floats:
    """Return values from just below one limit to just above the other, densest next to them."""
    shares = 1.004 * np.sin(np.linspace(0, np.pi / 2, count)) ** 2 - 0.002
    if is_logarithmic:
        return np.asarray(low * (high / low) ** shares)
    return np.unique(np.maximum(low + (high - low) * shares, low / 2))


def _heights(
    like: Likelihood, fit: Estimate, ms: canvas.Floats, values: canvas.Floats
) -> canvas.Floats:
    """Return log L less the level, with a row for each value of the free parameter."""
    parameter, level = FREE_PARAMETERS[_free(fit)], float(fit.log_likelihood) - _drop(fit)
    with precision_lock(), quiet_floats():
        surface = Surface(parameter.fixed(like.rep, parameter.plain), parameter, _BITS)
        surface.clones = float(fit.upper) * len(like.rep.outcomes)
        logs = [
            surface.about_log(parameter.y(value), np.log(ms), level - _FAR_BELOW)
            for value in track(values.tolist(), "the region")
        ]
    return np.array([row - level for row in logs])


def _free(fit: Estimate) -> str:
    return free_parameter(fit) or "fitness"


def _with_limits(fit: Estimate, free: str) -> list[mpf]:
    return [getattr(fit, free + part) for part in ("", "_lower", "_upper")]


def _drop(fit: Estimate) -> float:
    return float(likelihood_drop(fit.level, 64))


def _least(at: mpf, lower: mpf, upper: mpf) -> float:
    """Return the least value to draw, which is positive even if the lower limit is 0."""
    return float(lower or min(at or upper, upper / _M_RANGE))


def _numbers(fit: Estimate) -> str:
    """Return the legend's two lines, each with an estimate and its limits."""
    both = {"$m$": [fit.m, fit.lower, fit.upper], _free(fit): _with_limits(fit, _free(fit))}
    texts = {name: map(canvas.short, values) for name, values in both.items()}
    level = percent(fit.level)
    return "\n".join(f"{name} {at} ({level}: {a} to {b})" for name, (at, a, b) in texts.items())


def _leave_room(ax: "Axes", is_logarithmic: bool) -> None:
    """Keep a margin around the regions, and the top of the axes free for the legend."""
    scaled, unscaled = (np.log, np.exp) if is_logarithmic else (np.array, np.abs)
    (left, right), (low, high) = scaled([ax.dataLim.intervalx, ax.dataLim.intervaly])
    across, up = 0.06 * (right - left), high - low
    share = min(0.17 + 0.15 * canvas.series_on(ax), 0.6)
    limits = [left - across, right + across, low - 0.06 * up, high + up * share / (1 - share)]
    ax.axis(tuple(unscaled(limits if is_logarithmic else np.maximum(limits, 0))))
