"""The estimates of many groups, one a row."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

from ldexact.common.errors import bad_argument
from ldexact.inference.estimate import Estimate, percent
from ldexact.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED = 200  # more rows than this are numbered


def estimates(estimates: Mapping[str, Estimate], *, ax: "Axes | None" = None) -> "Axes":
    """Each name's estimate and intervals: of the mutation rate if all have one, or else of m.

    `estimates` maps names to fits, which get a row each. Returns `ax`.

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
    """The inches that this many rows need."""
    return 7.0, 1.6 + 0.19 * (rows if rows <= _NAMED else 40)


def draw_estimates(ax: "Axes", names: Sequence[object], fits: Sequence[Estimate | None]) -> None:
    """None stands for a group that has no estimate."""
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
        _draw(ax, points, bars)
    name_rows(ax, names, found.keys(), "no estimate")


def name_rows(ax: "Axes", names: Sequence[object], drawn: Collection[int], otherwise: str) -> None:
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


def _draw(
    ax: "Axes", points: Sequence[tuple[int, float]], bars: Sequence[tuple[int, float, float]]
) -> None:
    """What reaches 0 runs to the left edge, where an estimate of 0 is a triangle."""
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
