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

T = TypeVar("T")
Floats = NDArray[np.float64]

SIZE = (6.0, 4.0)  # inches
DIGITS = 9  # a log-likelihood of -10^6 is still placed to a thousandth
M_LABEL = "mean number of mutations $m$"
_SHAPES = 16  # markers across a series of dots
_FEW_DOTS = 64  # up to this, every point of a series is drawn large
_MANY_DOTS = 5000  # past this, a vector file holds the dots as an image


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


def dots(ax: "Axes", x: Sequence[float], y: Floats, style: SeriesStyle, label: str) -> None:
    """Draw a dot for each finite y. After the first series, a few also get the style's marker."""
    finite = np.isfinite(y)
    across, up = np.array(x, dtype=float)[finite], y[finite]
    first = not series_on(ax)
    size = 7 if first and len(up) <= _FEW_DOTS else 2
    [line] = ax.plot(across, up, ".", color=style.color, ms=size, rasterized=len(up) > _MANY_DOTS)
    if first:
        line.set_label(label)
        return
    few = _spread(ax, across, _FEW_DOTS if len(up) <= _FEW_DOTS else _SHAPES)
    ax.plot(across[few], up[few], style.marker, color=style.color, ms=5, mfc="none", label=label)


def on_edge(ax: "Axes", x: Sequence[float], style: SeriesStyle, *, top: bool) -> None:
    """Draw triangles on the top or bottom of the frame, for values that are infinitely far out."""
    across = np.array(x, dtype=float)
    ax.update_datalim([(value, 0) for value in (across.min(), across.max())], updatey=False)
    across = across[_spread(ax, across, 200)]
    marks: dict[str, Any] = {"color": style.color, "ms": 5, "clip_on": False, "in_layout": False}
    heights = np.full(len(across), float(top))
    ax.plot(across, heights, "^" if top else "v", transform=ax.get_xaxis_transform(), **marks)


def _spread(ax: "Axes", x: Floats, most: int = _SHAPES) -> NDArray[np.intp]:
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
