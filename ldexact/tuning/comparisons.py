"""A proposal for a limit of a fold change, which inference/comparison/ratio_limit.py then tests."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

_LogLikelihood = Callable[[arb], tuple[arb, arb, arb]]  # with its two derivatives, at a log m

_MAX_STEPS = 40
_LOST = 10  # Newton's method gives up this far below the level


def propose_ratio_limit(
    first: _LogLikelihood, second: _LogLikelihood, peaks: tuple[arb, arb], level: arb, radius: arb
) -> Fraction | None:
    """Return about the greatest x - y with f(x) + g(y) = level near two peaks, or None.

    f and g are `first` and `second`. At such a point f'(x) + g'(y) = 0 too, by Lagrange's rule.
    This is Newton's method on the two equations, with no step longer than 1. It starts from the
    solution for two parabolas, and aims at an error below `radius`.
    """
    x, y = (peak.mid() for peak in peaks)
    (f, _, f2), (g, _, g2) = first(x), second(y)
    multiplier = (2 * (level - f - g) / (1 / f2 + 1 / g2)).sqrt()
    dx, dy = -multiplier / f2, multiplier / g2
    for _ in range(_MAX_STEPS):
        if not (length := abs(dx.mid()) + abs(dy.mid())).is_finite():
            return None
        x, y = (x + dx / length.max(1)).mid(), (y + dy / length.max(1)).mid()
        if length < radius**0.6:  # the error after a step is about the square of its length
            mantissa, exponent = (x - y).mid().man_exp()
            return int(mantissa) * Fraction(2) ** int(exponent)
        (f, f1, f2), (g, g1, g2) = first(x), second(y)
        excess, derivative = f + g - level, f1 + g1  # both should be 0
        if not excess > -_LOST:
            return None
        determinant = f1 * g2 - g1 * f2
        dx = (derivative * g1 - excess * g2) / determinant
        dy = (excess * f2 - derivative * f1) / determinant
    return None
