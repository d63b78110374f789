"""Newton's method within a bracket. It only proposes a point; the caller proves the enclosure."""

from collections.abc import Callable

from flint import arb, ctx

Sample = tuple[arb, arb, arb]  # a point, and the function's value and derivative there


def newton(
    function: Callable[[arb], tuple[arb, arb]], low: Sample, high: Sample, tolerance: arb
) -> arb:
    """The last point tried between two samples: within `tolerance` of a root, if the balls allow.

    `function` gives a value and a derivative, and changes sign once between the samples.
    """
    rising, bracket = low[1] < 0, [low[0], high[0]]
    older, newer = (high, low) if abs(low[1]) < abs(high[1]) else (low, high)
    stride = 4 * (high[0] - low[0])
    for _ in range(2 * ctx.prec):
        t = _interpolated(older, newer)
        if not (bracket[0] < t < bracket[1] and 2 * abs(t - newer[0]) < stride):
            t = ((bracket[0] + bracket[1]) / 2).mid()
        older, newer, stride = newer, (t, *function(t)), 2 * abs(t - newer[0])
        _, value, derivative = newer
        if not (value > 0 or value < 0) or abs(value) < abs(derivative) * tolerance:
            break
        bracket[(value > 0) == rising] = t
    return newer[0]


def _interpolated(older: Sample, newer: Sample) -> arb:
    """The root of the cubic inverse function that fits both samples: Newton's step, corrected."""
    (s, f, f_slope), (t, g, g_slope) = ([part.mid() for part in one] for one in (older, newer))
    secant = (s - t) / (f - g)
    second = (secant - 1 / g_slope) / (f - g)
    third = ((1 / f_slope - secant) / (f - g) - second) / (f - g)
    step, correction = g / g_slope, g * g * (second - f * third)
    return (t - step + (correction if abs(correction) < abs(step) else 0)).mid()
