"""Newton's method within a bracket. It only proposes a point; the caller proves the enclosure."""

from collections.abc import Callable

from flint import arb, ctx


def newton(function: Callable[[arb], tuple[arb, arb]], low: arb, high: arb, rising: bool) -> arb:
    """The last point tried in [low, high], as near a root as the balls allow.

    `function` gives a value and a derivative, and changes sign once, upward if `rising`.
    """
    t, stride = ((low + high) / 2).mid(), high - low
    for _ in range(2 * ctx.prec):
        tried = t
        value, derivative = function(t)
        step = (value / derivative).mid()
        if not (value > 0 or value < 0) or abs(step) < (1 + abs(t)) * arb(2) ** (4 - ctx.prec):
            break
        low, high = (low, t) if (value > 0) == rising else (t, high)
        if not (low < t - step < high and 2 * abs(step) < stride):
            step = t - (low + high) / 2
        t, stride = (t - step).mid(), 2 * abs(step)
    return tried
