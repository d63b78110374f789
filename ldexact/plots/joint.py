"""The likelihood region of m and fitness, drawn as a contour of log L on a grid.

The estimate and the limits in the legend are proven. The outline between them is only interpolated.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
import sympy
from flint import arb

from ldexact.balls.precision import at_rising_precision, target_bits, working_precision
from ldexact.common.argument_types import Number
from ldexact.common.progress import track
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import Point
from ldexact.inference.curve.route import Effort
from ldexact.inference.estimate import FITNESS_RANGE, Estimate, free_title, likelihood_drop, percent
from ldexact.inference.joint.surface import with_fitness
from ldexact.inference.likelihood import Likelihood
from ldexact.inference.search import Search
from ldexact.plots import canvas
from ldexact.plots.counts import cdf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS, _COLUMNS = 41, 64  # of the grid: values of fitness, and of m at each
_M_RANGE = 1000  # a region that reaches m = 0 is drawn down to its upper limit over this
_FAR_BELOW = 10  # a point whose log L is this far below the level needs no accuracy


def region(
    likelihood: Likelihood,
    *,
    level: Number = "0.95",
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the joint estimate of m and fitness, and the region whose extremes are their limits.

    Parameters
    ----------
    likelihood : Likelihood
        The counts and the model, whose own fitness is ignored.
    level : number, default "0.95"
        The confidence level of each parameter's limits. It is not that of the region as a whole.
    label : str, optional
        The region's name in the legend. By default it is the model's title.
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
    return draw_region(ax, like, like.maximize(level, canvas.DIGITS, free="fitness"), label)


def draw_region(ax: "Axes | None", like: Likelihood, fit: Estimate, label: object = None) -> "Axes":
    """Draw what `region` does, for a joint estimate that is already computed."""
    numbers = fit.to_dict()
    fitnesses = _fitnesses(numbers["fitness_lower"], numbers["fitness_upper"])
    ts, heights = _heights(like.rep, fit, fitnesses)
    grid = np.exp(ts), np.repeat(fitnesses[:, None], _COLUMNS, axis=1), heights

    from ldexact.plots import scales

    ax = canvas.axes(ax)
    scales.positive_across(ax, canvas.M_LABEL)
    scales.positive_up(ax, "fitness of the mutants")
    style, view = canvas.next_style(ax), ax.dataLim.frozen()
    ax.contourf(*grid, levels=[0, math.inf], colors=[style.color], alpha=0.15)
    ax.contour(*grid, levels=[0], colors=[style.color], linestyles=[style.dashes])
    ax.dataLim.set(view)  # the view is of the regions, not of their grids
    ax.update_datalim([(_least_m(fit), fitnesses[0]), (float(fit.upper), fitnesses[-1])])
    name = canvas.literal(free_title(like.model) if label is None else label)
    look = {"color": style.color, "ls": style.dashes, "marker": style.marker, "clip_on": False}
    ax.plot([numbers["m"]], [numbers["fitness"]], label=f"{name}\n{_numbers(fit)}", **look)
    for end in map(float, FITNESS_RANGE):
        if math.isclose(end, fitnesses[0]) or math.isclose(end, fitnesses[-1]):
            ax.axhline(end, color="0.4", linestyle=":", linewidth=1)
    _leave_room(ax)
    ends = "\ndotted: an end of the search" * bool(fit.at_end)
    canvas.legend(ax, f"shaded: log $L$ within {_drop(fit):.3g} of its maximum{ends}")
    return ax


def draw_fitted_cdf(ax: "Axes", like: Likelihood, fit: Estimate) -> None:
    """Draw the counts' distribution function against the model's at a joint estimate."""
    cultures = like.rep
    platings = [model.plating for model in cultures.models]
    fitted = Likelihood(fit.model, like.counts, cells=cultures.sizes, plating=platings)
    cdf(fitted, fit.m, label=f"fitness {canvas.short(fit.fitness)}", ax=ax)


def _fitnesses(lower: float, upper: float) -> canvas.Floats:
    """Return the grid's values of fitness: just past both limits, and densest next to them."""
    margin = (upper / lower) ** 0.002
    low, high = max(lower / margin, FITNESS_RANGE[0]), min(upper * margin, FITNESS_RANGE[1])
    shares = np.sin(np.linspace(0, np.pi / 2, _ROWS)) ** 2
    return np.array([float(low) * float(high / low) ** share for share in shares])


def _heights(
    cultures: Cultures, fit: Estimate, fitnesses: canvas.Floats
) -> tuple[canvas.Floats, canvas.Floats]:
    """Return a row of log m for each fitness, and log L less the level at each of those points.

    The grid is sheared to follow the region, which is a thin ridge where m is large.
    """
    level = float(fit.log_likelihood) - _drop(fit)
    rows = [_curve_and_limits(cultures, fit, w) for w in track(fitnesses, "values of fitness")]
    ends, up = np.array([pair for _, pair in rows]), np.log(fitnesses)
    shear = np.polyfit(up - up[0], ends.mean(axis=1), 1)[0] * up[:, None]
    low, high = (ends - shear).min(), (ends - shear).max()
    ts = shear + np.linspace(low - (high - low) / 20, high + (high - low) / 20, _COLUMNS)

    def suffices(point: Point) -> bool:
        return bool(point.upper_bound < level - _FAR_BELOW or point.log.rad() < 1e-3)

    logs = []
    for (curve, _), row in zip(track(rows, "the region"), ts, strict=True):
        with working_precision(curve.bits):
            logs.append([float(curve.at(arb(t), suffices, Effort.ROUGH).upper_bound) for t in row])
    return ts, np.array(logs) - level


def _curve_and_limits(
    cultures: Cultures, fit: Estimate, fitness: float
) -> tuple[Curve, list[float]]:
    """Return the curve at a fitness, and its limits in log m, which span that row of the region."""
    cultures = with_fitness(cultures, sympy.Rational(fitness))

    def attempt(bits: int) -> tuple[Curve, list[float]]:
        curve = Curve(cultures, bits)
        first, *_, last = Search(curve, arb(_drop(fit))).crossings()
        edge = math.log(_least_m(fit)) - 1
        return curve, [edge if t is None else float(t) for t in (first, last)]

    def failure(bits: int) -> str:
        return (
            f"could not prove {canvas.DIGITS} digits of the region, even with {bits:,} bits of"
            " working precision: ask for fewer digits, or for a less extreme case"
        )

    return at_rising_precision(attempt, target_bits(canvas.DIGITS) + 2, 1024, failure)


def _drop(fit: Estimate) -> float:
    return float(likelihood_drop(fit.level, 64))


def _least_m(fit: Estimate) -> float:
    return float(fit.lower or min(fit.m, fit.upper / _M_RANGE))


def _numbers(fit: Estimate) -> str:
    """Return the legend's two lines, each with an estimate and its limits."""
    both = {
        "$m$": (fit.m, fit.lower, fit.upper),
        "fitness": (fit.fitness, fit.fitness_lower, fit.fitness_upper),
    }
    texts = {name: map(canvas.short, values) for name, values in both.items()}
    level = percent(fit.level)
    return "\n".join(f"{name} {at} ({level}: {a} to {b})" for name, (at, a, b) in texts.items())


def _leave_room(ax: "Axes") -> None:
    """Keep the top of the axes free for the legend."""
    (left, right), (low, high) = ax.dataLim.intervalx, ax.dataLim.intervaly
    across, up = (right / left) ** 0.06, high / low
    share = min(0.17 + 0.15 * canvas.series_on(ax), 0.6)
    ax.set_xlim(left / across, right * across)
    ax.set_ylim(low / up**0.06, high * up ** (share / (1 - share)))
