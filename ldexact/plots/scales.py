"""Logarithmic axes with readable ticks. This module loads matplotlib, so import it late."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Locator, MaxNLocator, NullLocator

_TICKS = 7


def counts_across(ax: Axes) -> None:
    """Counts on the x axis: logarithmic from 1, with a place for 0."""
    ax.set_xscale("symlog", linthresh=1, linscale=0.35)
    ax.set_xlabel("count $r$ (logarithmic from 1)")
    _numbers(ax.xaxis, _Counts())


def positive_across(ax: Axes, label: str) -> None:
    """Positive floats on a logarithmic x axis."""
    ax.set_xscale("log")
    ax.set_xlabel(label)
    _numbers(ax.xaxis, _Values())


def positive_up(ax: Axes, label: str) -> None:
    """Positive floats on a logarithmic y axis."""
    ax.set_yscale("log")
    ax.set_ylabel(label)
    _numbers(ax.yaxis, _Values())


def logarithms_up(ax: Axes, label: str, ceiling: float = 0) -> None:
    """The y values are base-10 logarithms. Ticks show what they stand for, up to `ceiling`."""
    ax.set_ylabel(label)
    ax.yaxis.set_major_locator(_Logarithms(ceiling))
    ax.yaxis.set_major_formatter(lambda log, _: _power(log))


def _numbers(axis: Axis, locator: Locator) -> None:
    axis.set_major_locator(locator)
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(lambda value, _: _power(math.log10(value)) if value > 0 else "0")


def _power(log: float) -> str:
    """10^log as a tick label."""
    if -3.001 < log < 4.999:
        return f"{10**log:.8g}"
    exponent = math.floor(log + 1e-9)
    factor = f"{10 ** (log - exponent):.6g}"
    times = "" if factor == "1" else factor + r"{\times}"
    return rf"$\mathdefault{{{times}10^{{{exponent:.15g}}}}}$"


def _round_logs(low: float, high: float) -> list[float]:
    """The logarithms of a few round numbers from 10^low to 10^high."""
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


class _Logarithms(Locator):
    def __init__(self, ceiling: float = math.inf) -> None:
        self.ceiling = ceiling

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return [tick for tick in _round_logs(vmin, vmax) if tick <= self.ceiling]


class _Values(_Logarithms):
    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return [10.0**log for log in _round_logs(math.log10(vmin), math.log10(vmax))]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not 0 < v0 <= v1 < math.inf:
            return (v0, v1) if 0 < v1 < v0 < math.inf else (0.1, 10)
        return (v0 / 2, v1 * 2) if v0 == v1 else (v0, v1)


class _Counts(_Logarithms):
    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        logs = _round_logs(math.log10(max(vmin, 1)), math.log10(max(vmax, 2)))
        ticks = sorted({float(round(10.0**log)) for log in logs})
        crowded = vmax > 1e6  # 0 and 1 would touch
        return [0.0, *(tick for tick in ticks if tick > crowded)] if vmin <= 0 else ticks
