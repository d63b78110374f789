"""What the plots share: axes, styles that differ without colour, labels, and logarithms."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from mpmath import mpf
from numpy.typing import NDArray

from ldexact.common.display import visible_name
from ldexact.common.errors import LimitError, bad_argument
from ldexact.common.exact_numbers import decimal_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

T = TypeVar("T")
Floats = NDArray[np.float64]

SIZE = (6.0, 4.0)  # inches
DIGITS = 9  # a log-likelihood of -10^6 is still placed to a thousandth
M_LABEL = "mean number of mutations $m$"
_FEW_POINTS = 64  # up to this, the markers of a series are large
_MANY_POINTS = 5000  # past this, a vector file holds the markers as an image
_EDGE_POINTS = 200  # the most triangles along the frame; more would only cover each other


class SeriesStyle(NamedTuple):
    """How one series is drawn. `dashes` is a matplotlib line style."""

    color: str
    marker: str
    dashes: Any


_STYLES = (
    SeriesStyle("#0b2a5b", "o", "-"),
    SeriesStyle("#e08a00", "s", "--"),
    SeriesStyle("#b0243c", "^", "-."),
    SeriesStyle("#56b4e9", "D", ":"),
    SeriesStyle("#007a5a", "P", (0, (6, 1, 1, 1, 1, 1))),
    SeriesStyle("#cc79a7", "X", (0, (8, 3))),
    SeriesStyle("#555555", "*", (0, (2, 3))),
    SeriesStyle("#a3a300", "p", (0, (4, 1))),
)
STYLE_COUNT = len(_STYLES)


def checked(value: object, kind: type[T], name: str) -> T:
    """Return a user's argument, or raise InputError unless it is of the library's class `kind`."""
    if not isinstance(value, kind):
        raise bad_argument(name, f"an ld.{kind.__name__}", type(value).__name__)
    return value


def axes(ax: object, size: tuple[float, float] = SIZE) -> "Axes":
    """Return a user's `ax`, or new axes. Call it after the work, so an error leaves no figure."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise bad_argument("ax", "one matplotlib Axes, or None", type(ax).__name__)
    return ax


def series_on(ax: "Axes") -> int:
    """Return how many labelled series the axes hold."""
    return len(ax.get_legend_handles_labels()[1])


def next_style(ax: "Axes") -> SeriesStyle:
    """Return a style that the series already on the axes lack, until all are used."""
    return _STYLES[series_on(ax) % STYLE_COUNT]


def literal(text: object, width: int = 48, lines: int = 2) -> str:
    """Return any text as a short label that matplotlib shows as it is, and never as mathematics."""
    shown = visible_name(str(text))
    if len(shown) > (room := width * lines):  # names often differ only at the end
        shown = f"{shown[: room // 2]}…{shown[-(room // 2 - 1) :]}"
    shown = textwrap.fill(shown, width).replace("$", r"\$")
    return " " + shown if shown[:1] in ("", "_") else shown  # a legend skips these otherwise


def legend(ax: "Axes", key: str | None = None, columns: int = 1) -> None:
    """Show the labels, under a `key` that explains the marks, or else the earlier key."""
    if key is None and (earlier := ax.get_legend()):
        key = earlier.get_title().get_text()
    box = ax.legend(
        loc="best",
        title=key,
        fontsize="small",
        title_fontsize="small",
        alignment="left",
        ncols=columns,
    )
    for text in (box.get_title(), *box.get_texts()):
        text.set_usetex(False)


def points(ax: "Axes", x: Sequence[float], y: Floats, style: SeriesStyle, label: str) -> None:
    """Draw a series, with the marker that its legend entry shows at every finite y.

    The first series has dots, and each later one an open shape, through which the others show.
    An infinite y is a triangle on the top or bottom of the frame. If no y is finite, the legend
    shows that triangle.
    """
    across, finite = np.array(x, dtype=float), np.isfinite(y)
    few = finite.sum() <= _FEW_POINTS
    look: dict[str, Any] = (
        {"marker": style.marker, "ms": 5 if few else 3.2, "mew": 1 if few else 0.5, "mfc": "none"}
        if series_on(ax)
        else {"marker": ".", "ms": 7 if few else 3}
    )
    look.update(color=style.color, ls="none", rasterized=finite.sum() > _MANY_POINTS)
    lines = ax.plot(across[finite], y[finite], **look)
    for top, edge in (True, y == math.inf), (False, y == -math.inf):
        if edge.any():
            lines.append(_on_edge(ax, across[edge], style, top=top))
    lines[0 if finite.any() else -1].set_label(label)


def _on_edge(ax: "Axes", x: Floats, style: SeriesStyle, *, top: bool) -> "Line2D":
    """Draw triangles on the top or bottom of the frame, for values that are infinitely far out."""
    ax.update_datalim([(value, 0) for value in (x.min(), x.max())], updatey=False)
    x = x[_spread(ax, x, _EDGE_POINTS)]
    marks: dict[str, Any] = {"color": style.color, "ms": 5, "clip_on": False, "in_layout": False}
    heights = np.full(len(x), float(top))
    return ax.plot(x, heights, "^" if top else "v", transform=ax.get_xaxis_transform(), **marks)[0]


def _spread(ax: "Axes", x: Floats, most: int) -> NDArray[np.intp]:
    """Return the indices of the first x in each of `most` equal parts of the axis."""
    if len(x) <= most:
        return np.arange(len(x))
    places = ax.xaxis.get_transform().transform(x)
    stretches = np.floor((places - places.min()) * most / (np.ptp(places) or 1))
    return np.unique(stretches, return_index=True)[1]


def log10(value: mpf) -> float:
    """Return the logarithm of a number that may be far outside the floats' range; -inf for 0."""
    _, mantissa, exponent, _ = value._mpf_
    if abs(exponent) > 10**300:
        raise LimitError("a value to plot must be at least 10^(-10^299); lower m")
    return math.log10(int(mantissa)) + int(exponent) * math.log10(2) if mantissa else -math.inf


def short(value: mpf) -> str:
    """Return a number for a label: four digits, or the nearest integer from 1000 to a million."""
    return f"{float(value):.0f}" if 1000 <= value < 10**6 else decimal_text(value, 4)
