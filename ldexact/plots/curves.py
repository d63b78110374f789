"""Pictures over log m: the likelihood and the posterior."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from mpmath import mpf

from ldexact.common.argument_types import Number
from ldexact.common.errors import bad_argument
from ldexact.common.exact_numbers import is_many, number
from ldexact.inference.bayes.posterior import Posterior
from ldexact.inference.bayes.prior import prior_name
from ldexact.inference.estimate import checked_level, percent
from ldexact.inference.likelihood import Likelihood
from ldexact.plots import canvas
from ldexact.plots.sampling import sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Span = tuple[float, float]
Intervals = Sequence[tuple[mpf, mpf]]

_IN_VIEW = checked_level("0.999")  # the default axis holds the limits at this level
_LEAST, _MOST = 1e-100, 1e100


@dataclass(frozen=True)
class _Curve:
    logs_at: Callable[[list[float]], list[float]]  # base 10
    centre: mpf
    intervals: Intervals
    level: sympy.Expr
    name: object
    key: str
    ceiling: float  # no tick goes above this logarithm


def likelihood(
    likelihood: Likelihood,
    *,
    level: Number = "0.95",
    m: Sequence[Number] | None = None,
    log: bool = False,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """A `likelihood` over its maximum against log m, with the estimate and limits at `level`.

    `m` is the axis' (lowest, highest). With `log`, the y data are base-10 logarithms of L itself.
    `label` names the curve. Returns `ax`.

    >>> import ldexact as ld
    >>> ax = ld.plots.likelihood(ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]), label="wild type")
    """
    like, span = canvas.checked(likelihood, Likelihood, "likelihood"), _checked_span(m)
    fit = like.maximize(level, canvas.DIGITS)
    wide = fit if span or fit.level > _IN_VIEW else like.maximize(_IN_VIEW, canvas.DIGITS)
    unit = 0 if log else float(fit.log_likelihood)

    def logs_at(ms: list[float]) -> list[float]:
        return [(float(value) - unit) / math.log(10) for value in like.log(ms, canvas.DIGITS)]

    name = like.model.rep.label.title if label is None else label
    curve = _Curve(logs_at, fit.m, fit.intervals, fit.level, name, "estimate and limits", 0)
    up = "likelihood $L(m)$" if log else "likelihood over its maximum"
    return _draw(ax, curve, span or _around(wide.intervals, log), wide.intervals, log, up)


def posterior(
    posterior: Posterior,
    *,
    level: Number = "0.95",
    m: Sequence[Number] | None = None,
    log: bool = False,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The density of ln M against log m, with the mean and the credible interval at `level`.

    That density is m times `posterior.pdf(m)`, so that areas on the picture are probabilities.
    `m` is the axis' (lowest, highest). With `log`, the y data are base-10 logarithms.
    `label` names the curve. Returns `ax`.

    >>> import ldexact as ld
    >>> ax = ld.plots.posterior(ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).posterior())
    """
    post, span = canvas.checked(posterior, Posterior, "posterior"), _checked_span(m)
    coverage = checked_level(level)
    span = span or _around([post.interval(max(coverage, _IN_VIEW))], log)

    def logs_at(ms: list[float]) -> list[float]:
        return [canvas.log10(p) + math.log10(at) for at, p in zip(ms, post.pdf(ms), strict=True)]

    title = f"{post.likelihood.model.rep.label.title}; prior {prior_name(post.power)}"
    name, key = title if label is None else label, "mean and credible interval"
    curve = _Curve(logs_at, post.mean, [post.interval(coverage)], coverage, name, key, math.inf)
    return _draw(ax, curve, span, [], log, r"posterior density of ln $m$")


def _checked_span(m: Any) -> Span | None:
    if m is None:
        return None
    ends = [float(number(end, "m")) for end in m] if is_many(m) else []
    if len(ends) != 2 or not _LEAST <= ends[0] < ends[1] <= _MOST:
        raise bad_argument("m", f"(lowest, highest), rising, within {_LEAST} to {_MOST}", m)
    return ends[0], ends[1]


def _around(intervals: Intervals, log: bool) -> Span:
    """An axis for these limits. A log-log picture shows more of the left tail."""
    high = max(float(intervals[-1][1]), 1e3 * _LEAST)
    low = max(float(intervals[0][0]), _LEAST) if intervals[0][0] else high / 1e3
    width = min(high / low, 1e3)
    return low / width ** (0.8 if log else 0.1), high * width**0.05


def _draw(
    ax: "Axes | None", curve: _Curve, span: Span, peaks: Intervals, log: bool, up: str
) -> "Axes":
    """`peaks` are stretches that the samples must not step over."""
    pieces = [[float(end) for end in piece] for piece in (*curve.intervals, *peaks)]
    knots = [float(curve.centre), *(k for a, b in pieces for k in (a, (a + b) / 2, b))]
    m, logs = sample(curve.logs_at, *span, knots)
    y = logs if log else 10**logs

    from ldexact.plots import scales

    ax = canvas.axes(ax)
    scales.positive_across(ax, canvas.M_LABEL)
    if log:
        scales.logarithms_up(ax, up, curve.ceiling)
    ax.set_ylabel(up)
    style = canvas.next_style(ax)
    centre = np.flatnonzero(m == float(curve.centre)).tolist()
    look = {"color": style.color, "ls": style.dashes, "marker": style.marker, "markevery": centre}
    ax.plot(m, y, label=_label(curve), **look)
    for piece in pieces[: len(curve.intervals)]:
        _mark(ax, m, y, piece, style)
    _leave_room(ax, log)
    canvas.legend(ax, f"marked: {curve.key}")
    return ax


def _label(curve: _Curve) -> str:
    ends = [canvas.short(end) for end in (curve.intervals[0][0], curve.intervals[-1][1])]
    pieces = f", in {len(curve.intervals)} intervals" * (len(curve.intervals) > 1)
    numbers = f"{canvas.short(curve.centre)} ({percent(curve.level)}: {' to '.join(ends)}{pieces})"
    return f"{canvas.literal(curve.name)}\n{numbers}"


def _mark(
    ax: "Axes", m: canvas.Floats, y: canvas.Floats, piece: Sequence[float], style: canvas.Style
) -> None:
    """A band along the curve within an interval, and a stroke at each end that is in view."""
    inside, ends = (piece[0] <= m) & (m <= piece[1]), np.isin(m, piece)
    ax.plot(m[inside], y[inside], color=style.color, lw=6, alpha=0.25, solid_capstyle="butt")
    ax.plot(m[ends], y[ends], "|", color=style.color, ms=14, mew=1.5)


def _leave_room(ax: "Axes", log: bool) -> None:
    """Keep the top of the axes free for the legend."""
    low, high = ax.dataLim.intervaly
    height = (high - (low if log else 0)) or 1
    share = min(0.14 + 0.11 * canvas.series_on(ax), 0.6)
    ax.set_ylim(low - height / 30 if log else 0, high + height * share / (1 - share))
