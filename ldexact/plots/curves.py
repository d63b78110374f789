"""Plots against log m: the likelihood and the posterior density.

One value can cost a tenth of a second, so a curve is sampled adaptively and interpolated.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from mpmath import mpf

from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import number
from ldexact.common.sequences import as_list
from ldexact.inference.bayes.posterior import Posterior
from ldexact.inference.bayes.prior import prior_name
from ldexact.inference.estimate import checked_level, percent
from ldexact.inference.likelihood import Likelihood
from ldexact.plots import canvas
from ldexact.plots.canvas import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AxisRange = tuple[float, float]
Intervals = Sequence[tuple[mpf, mpf]]

_IN_VIEW = checked_level("0.999")  # the default axis holds the limits at this level
_LEAST, _MOST = 1e-100, 1e100  # of m, so that the axis stays within the floats

_FIRST_POINTS = 40  # evenly spaced in log m
_BATCH = 12  # points added in a round; fewer would be computed one by one, which is slower
_ROUNDS = 30
_TOLERANCE = 0.008  # of the picture's height, for a chord over two steps; one step has a quarter
_DRAWN_POINTS = 400  # interpolated, so that the line is smooth on a linear y axis too


@dataclass(frozen=True)
class _PlottedCurve:
    """A function of m to draw, with the point and the intervals to mark on it."""

    logs_at: Callable[[list[float]], list[float]]  # base 10
    centre: mpf  # the estimate, or the posterior mean
    intervals: Intervals
    level: sympy.Expr
    name: object
    key: str  # what the centre and the intervals are called in the legend
    highest_tick: float  # no tick goes above this logarithm


def likelihood(
    likelihood: Likelihood,
    *,
    level: Number = "0.95",
    m: Sequence[Number] | None = None,
    log: bool = False,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot a likelihood over its maximum against log m, with the estimate and its limits marked.

    Parameters
    ----------
    likelihood : Likelihood
        What to draw.
    level : number
        The confidence level of the limits.
    m : (number, number), optional
        The lowest and highest m on the axis. The default includes the 99.9% limits. A model with no
        fits, such as `Bartlett`, needs it; nothing is then marked, and the maximum is that in view.
    log : bool
        If true, the y axis is logarithmic, and the y data are base-10 logarithms of L itself.
    label : str, optional
        The name of the curve in the legend. The default is the model's title.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> ax = ld.plots.likelihood(ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]), label="wild type")
    """
    like, axis = canvas.checked(likelihood, Likelihood, "likelihood"), _checked_range(m)
    name = like.model.rep.label.title if label is None else label
    if not like.model.rep.has_clones:
        return _likelihood_with_no_fit(like, axis, log, name, ax)
    fit = like.maximize(level, canvas.DIGITS)
    wide = fit if axis or fit.level > _IN_VIEW else like.maximize(_IN_VIEW, canvas.DIGITS)
    unit = 0 if log else float(fit.log_likelihood)

    def logs_at(ms: list[float]) -> list[float]:
        return [(float(value) - unit) / math.log(10) for value in like.log(ms, canvas.DIGITS)]

    curve = _PlottedCurve(logs_at, fit.m, fit.intervals, fit.level, name, "estimate and limits", 0)
    y_label = "likelihood $L(m)$" if log else "likelihood over its maximum"
    return _draw(ax, curve, axis or _around(wide.intervals, log), wide.intervals, log, y_label)


def _likelihood_with_no_fit(
    like: Likelihood, axis: AxisRange | None, log: bool, name: object, ax: "Axes | None"
) -> "Axes":
    """Plot the values alone, as L itself or over the largest of them."""
    if axis is None:
        raise InputError(f"{like.model} has no fit to choose the axis: give m=(lowest, highest)")

    def logs_at(ms: list[float]) -> list[float]:
        logs = [float(value) / math.log(10) for value in like.log(ms, canvas.DIGITS)]
        if -math.inf in logs:
            raise bad_argument("m", "a range in which the likelihood is above 0", axis)
        return logs

    m, logs = _sample(logs_at, *axis, [])
    ax = _axes(ax, log, "likelihood $L(m)$" if log else "likelihood over its maximum in view", 0)
    style, y = canvas.next_style(ax), logs if log else 10 ** (logs - logs.max())
    ax.plot(m, y, label=canvas.literal(name), color=style.color, ls=style.dashes)
    _leave_room(ax, log)
    canvas.legend(ax)
    return ax


def posterior(
    posterior: Posterior,
    *,
    level: Number = "0.95",
    m: Sequence[Number] | None = None,
    log: bool = False,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the posterior density of ln M against log m, with the mean and a credible interval.

    That density is m times `posterior.pdf(m)`, so that areas on the picture are probabilities.

    Parameters
    ----------
    posterior : Posterior
        What to draw.
    level : number
        The probability of the equal-tailed credible interval.
    m : (number, number), optional
        The lowest and highest m on the axis. The default includes the 99.9% limits.
    log : bool
        If true, the y axis is logarithmic, and the y data are base-10 logarithms.
    label : str, optional
        The name of the curve in the legend. The default is the model's title.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> ax = ld.plots.posterior(ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).posterior())
    """
    post, axis = canvas.checked(posterior, Posterior, "posterior"), _checked_range(m)
    coverage = checked_level(level)
    axis = axis or _around([post.interval(max(coverage, _IN_VIEW))], log)

    def logs_at(ms: list[float]) -> list[float]:
        return [canvas.log10(p) + math.log10(at) for at, p in zip(ms, post.pdf(ms), strict=True)]

    title = f"{post.likelihood.model.rep.label.title}; prior {prior_name(post.power)}"
    name, key = title if label is None else label, "mean and credible interval"
    curve = _PlottedCurve(
        logs_at, post.mean, [post.interval(coverage)], coverage, name, key, math.inf
    )
    return _draw(ax, curve, axis, [], log, r"posterior density of ln $m$")


def _checked_range(m: Any) -> AxisRange | None:
    if m is None:
        return None
    ends = [float(number(end, "m")) for end in as_list(m, "m", most=3)]
    if len(ends) != 2 or not _LEAST <= ends[0] < ends[1] <= _MOST:
        raise bad_argument("m", f"(lowest, highest), rising, within {_LEAST} to {_MOST}", m)
    return ends[0], ends[1]


def _around(intervals: Intervals, log: bool) -> AxisRange:
    """Return the ends of an axis around some limits. With `log`, it shows more of the left tail."""
    high = max(float(intervals[-1][1]), 1e3 * _LEAST)
    low = max(float(intervals[0][0]), _LEAST) if intervals[0][0] else high / 1e3
    width = min(high / low, 1e3)
    return low / width ** (0.8 if log else 0.1), high * width**0.05


def _draw(
    ax: "Axes | None",
    curve: _PlottedCurve,
    axis: AxisRange,
    peaks: Intervals,
    log: bool,
    y_label: str,
) -> "Axes":
    """Sample a curve and draw it. `peaks` are intervals that the samples must not step over."""
    pieces = [[float(end) for end in piece] for piece in (*curve.intervals, *peaks)]
    knots = [float(curve.centre), *(k for a, b in pieces for k in (a, (a + b) / 2, b))]
    m, logs = _sample(curve.logs_at, *axis, knots)
    y = logs if log else 10**logs
    ax = _axes(ax, log, y_label, curve.highest_tick)
    style = canvas.next_style(ax)
    centre = np.flatnonzero(m == float(curve.centre)).tolist()
    marker = style.marker if centre else "none"  # the legend shows it only if the curve does
    look = {"color": style.color, "ls": style.dashes, "marker": marker, "markevery": centre}
    ax.plot(m, y, label=_label(curve), **look)
    for piece in pieces[: len(curve.intervals)]:
        _mark(ax, m, y, piece, style)
    _leave_room(ax, log)
    canvas.legend(ax, f"marked: {curve.key}")
    return ax


def _axes(ax: "Axes | None", log: bool, y_label: str, highest_tick: float) -> "Axes":
    """Return the axes to draw on, with their scales and labels."""
    from ldexact.plots import scales

    ax = canvas.axes(ax)
    scales.positive_across(ax, canvas.M_LABEL)
    if log:
        scales.logarithms_up(ax, y_label, highest_tick)
    ax.set_ylabel(y_label)
    return ax


def _label(curve: _PlottedCurve) -> str:
    ends = [canvas.short(end) for end in (curve.intervals[0][0], curve.intervals[-1][1])]
    pieces = f", in {len(curve.intervals)} intervals" * (len(curve.intervals) > 1)
    numbers = f"{canvas.short(curve.centre)} ({percent(curve.level)}: {' to '.join(ends)}{pieces})"
    return f"{canvas.literal(curve.name)}\n{numbers}"


def _mark(
    ax: "Axes", m: Floats, y: Floats, piece: Sequence[float], style: canvas.SeriesStyle
) -> None:
    """Draw a band along the curve within an interval, and a stroke at each end that is in view."""
    inside, ends = (piece[0] <= m) & (m <= piece[1]), np.isin(m, piece)
    ax.plot(m[inside], y[inside], color=style.color, lw=6, alpha=0.25, solid_capstyle="butt")
    ax.plot(m[ends], y[ends], "|", color=style.color, ms=14, mew=1.5)


def _leave_room(ax: "Axes", log: bool) -> None:
    """Keep the top of the axes free for the legend."""
    low, high = ax.dataLim.intervaly
    height = (high - (low if log else 0)) or 1
    share = min(0.14 + 0.11 * canvas.series_on(ax), 0.6)
    ax.set_ylim(low - height / 30 if log else 0, high + height * share / (1 - share))


def _sample(
    logs_at: Callable[[list[float]], list[float]], low: float, high: float, knots: Iterable[float]
) -> tuple[Floats, Floats]:
    """Return m from low to high, and a curve's base-10 logarithms there.

    The curve is evaluated at the knots and on an even grid. Each round then halves the steps whose
    chords stray most visibly from it.
    """
    m = np.unique([*np.geomspace(low, high, _FIRST_POINTS), *(k for k in knots if low < k < high)])
    logs = np.array(logs_at(m.tolist()))
    for _ in range(_ROUNDS):
        errors = _chord_errors(np.log(m), logs)
        if errors.max() < _TOLERANCE:
            break
        worst = np.sort(np.argsort(errors)[-_BATCH:])
        middles = np.sqrt(m[worst]) * np.sqrt(m[worst + 1])
        logs = np.insert(logs, worst + 1, logs_at(middles.tolist()))
        m = np.insert(m, worst + 1, middles)
    drawn = np.union1d(m, np.geomspace(low, high, _DRAWN_POINTS))
    return drawn, np.interp(np.log(drawn), np.log(m), logs)


def _chord_errors(t: Floats, logs: Floats) -> Floats:
    """Estimate how far the curve leaves each step's chord, as a share of the picture's height.

    That is a second divided difference times the step squared, on whichever of a linear and a
    logarithmic y axis shows it more.
    """
    steps = np.maximum(np.diff(t), 1e-12)
    curvatures = np.pad(abs(np.diff(np.diff(logs) / steps)) / (steps[:-1] + steps[1:]), 1)
    gaps = np.maximum(curvatures[:-1], curvatures[1:]) * steps**2
    heights = 10 ** (np.maximum(logs[:-1], logs[1:]) - logs.max())
    errors: Floats = gaps * np.maximum(np.log(10) * heights, 1 / max(np.ptp(logs), 1))
    return errors
