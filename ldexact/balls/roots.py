"""Roots of a real function of one variable: one method proposes a root, and another encloses it.

`propose_root` is a safeguarded Newton's method, and proves nothing. `enclose_root` proves a ball
around the proposal by the intermediate value theorem. Both run at the working precision.
"""

from collections.abc import Callable, Iterable

from flint import arb, ctx

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.precision import Imprecise

Sample = tuple[arb, arb, arb]  # a point, and the function's value and derivative there
WithDerivative = Callable[[arb], tuple[arb, arb]]  # a function's value and derivative at a point


def first_with_sign(function: WithDerivative, points: Iterable[arb], sign: int) -> Sample:
    """One end of a bracket: the first point where the function is proven to have this sign.

    Raises `Imprecise` if there is none.
    """
    for point in points:
        value, derivative = function(point.mid())
        if sign * value > 0:
            return point.mid(), value, derivative
    raise Imprecise


def propose_root(function: WithDerivative, low: Sample, high: Sample, tolerance: arb) -> arb:
    """An approximate root between two samples at which the function has opposite signs.

    Each step is inverse Hermite interpolation, or bisection where that leaves the bracket or
    converges slowly. The result is the last point at which `function` was called. It never leaves
    the bracket. It is usually within `tolerance` of a root, but that is not proven.
    """
    rising, bracket = low[1] < 0, [low[0], high[0]]
    older, newer = (high, low) if abs(low[1]) < abs(high[1]) else (low, high)
    longest_step = 4 * (high[0] - low[0])
    for _ in range(2 * ctx.prec):
        t = _inverse_hermite_step(older, newer)
        if not (bracket[0] < t < bracket[1] and 2 * abs(t - newer[0]) < longest_step):
            t = ((bracket[0] + bracket[1]) / 2).mid()
        older, newer, longest_step = newer, (t, *function(t)), 2 * abs(t - newer[0])
        _, value, derivative = newer
        if not (value > 0 or value < 0) or abs(value) < abs(derivative) * tolerance:
            break
        bracket[(value > 0) == rising] = t
    return newer[0]


def enclose_root(function: Callable[[arb], arb], proposal: arb, radius: arb) -> arb:
    """A ball around `proposal` that contains a root of a continuous function.

    It is proven by function(proposal - radius) < 0 < function(proposal + radius); negate a falling
    function. If the function rises strictly, the root is its only one. Raises `Imprecise` where
    the two signs are not proven, as after a poor proposal.
    """
    if not function(proposal - radius) < 0 < function(proposal + radius):
        raise Imprecise
    return proposal + plus_or_minus(radius)


def _inverse_hermite_step(older: Sample, newer: Sample) -> arb:
    """Fit a cubic to the inverse function and its derivative at both samples; evaluate it at 0.

    That is Newton's step from the newer sample plus a correction, which is dropped if it is larger.
    """
    (s, f, f_slope), (t, g, g_slope) = ([part.mid() for part in one] for one in (older, newer))
    first_difference = (s - t) / (f - g)
    second_difference = (first_difference - 1 / g_slope) / (f - g)
    third_difference = ((1 / f_slope - first_difference) / (f - g) - second_difference) / (f - g)
    step, correction = g / g_slope, g * g * (second_difference - f * third_difference)
    return (t - step + (correction if abs(correction) < abs(step) else 0)).mid()
