"""A regression's fitted rates, beside each group's own estimate and limits."""

from typing import TYPE_CHECKING

from ldexact.common.errors import LimitError, bad_argument
from ldexact.inference.regression.interface import Regression
from ldexact.plots import canvas, forest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST, _MOST = 1e-100, 1e100  # of a fitted rate, so that the axis stays within the floats


def regression(fit: Regression, *, ax: "Axes | None" = None) -> "Axes":
    """Plot each group's own estimate and limits in a row, with the rate that a regression gives it.

    Without cells, they are of m. A fitted rate far outside its bar shows where the design fails.

    Parameters
    ----------
    fit : Regression
        A result of `ld.regress`.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import ldexact as ld
    >>> groups = [ld.Likelihood(ld.LeaCoulson(), c) for c in ([0, 1, 3], [2, 5, 9], [6, 11, 27])]
    >>> ax = ld.plots.regression(ld.regress(groups, {"intercept": [1, 1, 1], "dose": [0, 1, 2]}))
    """
    if not isinstance(fit, Regression):
        raise bad_argument("fit", "a result of ld.regress", type(fit).__name__)
    if not all(_LEAST < rate < _MOST for rate in fit.fitted.values() if rate):
        raise LimitError("a fitted rate to plot must be from 1e-100 to 1e100")
    own = [like.maximize(fit.level, canvas.DIGITS) for like in fit.likelihoods.values()]
    rates, rows = list(map(float, fit.fitted.values())), range(1, len(own) + 1)
    ax = canvas.axes(ax, forest.size_for(len(own)))
    forest.draw_estimates(ax, list(fit.likelihoods), own)
    ax.plot([], [], "o-", color=canvas.next_style(ax).color, ms=4, label="each group alone")
    style = canvas.next_style(ax)
    label = "fitted" if fit.is_global else "fitted; not proven global"
    edge, right = ax.get_xlim()  # an estimate of 0 is drawn at that edge
    places = [rate or edge for rate in rates]
    ax.plot(places, rows, style.marker, color=style.color, mfc="none", ms=7, label=label)
    ax.set_xlim(min(edge, min(places) / 1.2), max(right, max(places) * 1.2))
    canvas.legend(ax)
    return ax
