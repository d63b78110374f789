"""A curve over log m from few values, as one value can cost a tenth of a second."""

from collections.abc import Callable, Iterable

import numpy as np

from ldexact.plots.canvas import Floats

_FIRST = 40  # evenly spaced points
_BATCH = 12  # points a round; fewer would not share the rows of the fit
_ROUNDS = 30
_TOLERANCE = 0.008  # of the picture's height, for a chord over two steps; one step has a quarter
_DRAWN = 400


def sample(
    logs_at: Callable[[list[float]], list[float]], low: float, high: float, knots: Iterable[float]
) -> tuple[Floats, Floats]:
    """m from low to high, and a curve's base-10 logarithms there. It passes through the knots."""
    m = np.unique([*np.geomspace(low, high, _FIRST), *(k for k in knots if low < k < high)])
    logs = np.array(logs_at(m.tolist()))
    for _ in range(_ROUNDS):
        errors = _errors(np.log(m), logs)
        if errors.max() < _TOLERANCE:
            break
        worst = np.sort(np.argsort(errors)[-_BATCH:])
        middles = np.sqrt(m[worst]) * np.sqrt(m[worst + 1])
        logs = np.insert(logs, worst + 1, logs_at(middles.tolist()))
        m = np.insert(m, worst + 1, middles)
    drawn = np.union1d(m, np.geomspace(low, high, _DRAWN))
    return drawn, np.interp(np.log(drawn), np.log(m), logs)


def _errors(t: Floats, logs: Floats) -> Floats:
    """How visibly the curve may leave each step's chord, on a linear or a logarithmic y axis."""
    steps = np.maximum(np.diff(t), 1e-12)
    bends = np.pad(abs(np.diff(np.diff(logs) / steps)) / (steps[:-1] + steps[1:]), 1)
    sags = np.maximum(bends[:-1], bends[1:]) * steps**2
    heights = 10 ** (np.maximum(logs[:-1], logs[1:]) - logs.max())
    errors: Floats = sags * np.maximum(np.log(10) * heights, 1 / max(np.ptp(logs), 1))
    return errors
