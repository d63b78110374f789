"""Roots in floats. They are only candidates, which the rule for a claim then tests."""

from collections.abc import Callable
from fractions import Fraction

import sympy

from ldexact.arithmetic.exact import to_sympy

_STEPS = 40

Point = tuple[float, float]  # x and f(x)


def root(f: Callable[[float], float], first: Point, second: Point, small: float = 2e-17) -> float:
    """A zero of f between two points, or an x where |f| is `small`, by the Illinois method."""
    (a, at_a), (b, at_b) = first, second
    for _ in range(_STEPS):
        if at_a == at_b or abs(at_b) <= small or abs(b - a) < 1e-16 * min(abs(a), 1):
            break
        x = b - at_b * (b - a) / (at_b - at_a)
        if x == b:
            break
        if (at_x := f(x)) == at_b:  # x is finer than f can tell
            break
        a, at_a = (b, at_b) if at_x * at_b < 0 else (a, at_a / 2)
        b, at_b = x, at_x
    return b


def simplest_first(value: float, blur: float) -> list[sympy.Rational]:
    """A value above 0, after a short fraction within `blur` of it relatively, if there is one."""
    short = [Fraction(value).limit_denominator(10**j) for j in range(5)]
    short += [Fraction(f"{value:.{j}e}") for j in range(3)]
    near = [fraction for fraction in short if abs(fraction / value - 1) < blur]
    return list(map(to_sympy, dict.fromkeys([*near[:1], Fraction(repr(value))])))
