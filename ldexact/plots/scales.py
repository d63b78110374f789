"""Logarithmic axes with readable ticks. This module loads matplotlib, so import it late."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Locator, MaxNLocator, NullLocator

_TICKS = 7  # about the most on an axis


def counts_across(ax: Axes) -> None:
    """Set up the x axis for counts: logarithmic from 1, with a place for 0."""
    ax.set_xscale("symlog", linthresh=1, linscale=0.35)
    ax.set_xlabel("count $r$ (logarithmic from 1)")
    _set_ticks(ax.xaxis, _CountTicks())


def positive_across(ax: Axes, label: str) -> None:
    """Set up a logarithmic x axis for positive floats."""
    ax.set_xscale("log")
    ax.set_xlabel(label)
    _set_ticks(ax.xaxis, _ValueTicks())


def positive_up(ax: Axes, label: str) -> None:
    """Set up a logarithmic y axis for positive floats."""
    ax.set_yscale("log")
    ax.set_ylabel(label)
    _set_ticks(ax.yaxis, _ValueTicks())


def logarithms_up(ax: Axes, label: str, highest: float = 0) -> None:
    """Set up a y axis for base-10 logarithms. Ticks show their powers of 10, up to `highest`."""
    ax.set_ylabel(label)
    ax.yaxis.set_major_locator(_LogarithmTicks(highest))
    ax.yaxis.set_major_formatter(lambda log, _: _tick_label(log))


def _set_ticks(axis: Axis, locator: Locator) -> None:
    axis.set_major_locator(locator)
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(lambda value, _: _tick_label(math.log10(value)) if value > 0 else "0")


def _tick_label(log: float) -> str:
    """Return 10^log as a label: in decimals from 0.001 to below 10^5, or else with an exponent."""
    if -3.001 < log < 4.999:
        return f"{10**log:.8g}"
    exponent = math.floor(log + 1e-9)
    factor = f"{10 ** (log - exponent):.6g}"
    times = "" if factor == "1" else factor + r"{\times}"
    return rf"$\mathdefault{{{times}10^{{{exponent:.15g}}}}}$"


def _round_logs(low: float, high: float) -> list[float]:
    """Return the logarithms of a few round numbers from 10^low to 10^high.

    They are powers of 10 over more than two decades, 1, 2 and 5 times those over one or two, and
    evenly spaced numbers over less.
    """
    base = math.floor(low)
    if high - low > 2.1:
        ticks = list(
            MaxNLocator(_TICKS, integer=True, steps=[1, 2, 3, 5, 10]).tick_values(low, high)
        )
    elif high - low > 0.9:
        ticks = [base + k + math.log10(factor) for k in range(4) for factor in (1, 2, 5)]
    else:
        even = MaxNLocator(_TICKS - 2, steps=[1, 2, 5, 10])
        factors = even.tick_values(10 ** (low - base), 10 ** (high - base))
        ticks = [base + math.log10(factor) for factor in factors if factor > 0]
    return [tick for tick in ticks if low <= tick <= high]


class _LogarithmTicks(Locator):
    """Ticks at round numbers, on an axis whose data are their base-10 logarithms."""

    def __init__(self, highest: float = math.inf) -> None:
        self.highest = highest

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return [tick for tick in _round_logs(vmin, vmax) if tick <= self.highest]


class _ValueTicks(_LogarithmTicks):
    """Ticks at round numbers, on a logarithmic axis of positive floats."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return [10.0**log for log in _round_logs(math.log10(vmin), math.log10(vmax))]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Return usable limits for the axis, where the data give none or a single point."""
        if not 0 < v0 <= v1 < math.inf:
            return (v0, v1) if 0 < v1 < v0 < math.inf else (0.1, 10)
        return (v0 / 2, v1 * 2) if v0 == v1 else (v0, v1)


class _CountTicks(_LogarithmTicks):
    """Ticks at round integers, and at 0, on an axis of counts."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        logs = _round_logs(math.log10(max(vmin, 1)), math.log10(max(vmax, 2)))
        ticks = sorted({float(round(10.0**log)) for log in logs})
        crowded = vmax > 1e6  # 0 and 1 would touch
        return [0.0, *(tick for tick in ticks if tick > crowded)] if vmin <= 0 else ticks
