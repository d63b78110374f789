"""Roots in floats. They are only candidates, which the rule for a claim then tests."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product

import sympy

from ldexact.common.errors import LdexactError
from ldexact.common.exact_numbers import to_sympy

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


def whole_root(f: Callable[[int], float], a: int, b: int) -> int:
    """The whole number nearest a zero of f that lies from a to b."""
    while abs(a - b) > 1:
        middle = (a + b) // 2
        a, b = (middle, b) if f(middle) * f(a) > 0 else (a, middle)
    return min(a, b, key=lambda x: abs(f(x)))


def reachable(f: Callable[[float], float], xs: Sequence[float]) -> Iterator[Point]:
    """The points at which f can be computed."""
    for x in xs:
        with suppress(LdexactError):
            yield x, f(x)


def walk(
    gaps: Callable[[float], list[float]], start: float, rungs: Sequence[float], whole: bool
) -> Iterator[float]:
    """Each x at which one of several gaps is zero, and all are far smaller than at the start."""
    before = max(map(abs, gaps(start)))
    ways = [[x for x in rungs if x > start], [x for x in reversed(rungs) if x < start]]
    for index, way in product(range(len(gaps(start))), ways):

        def gap(x: float, index: int = index) -> float:
            return gaps(x)[index]

        if not (ends := _bracket(gap, [start, *way], whole)):
            continue
        a, b = ends
        x = (
            whole_root(gap, int(a[0]), int(b[0]))
            if whole
            else root(gap, a, b, abs(gap(start)) / 1e3)
        )
        if max(map(abs, gaps(x))) < before / 10:  # most end here, before the cost of all the digits
            yield x if whole else root(gap, a if gap(x) * a[1] < 0 else b, (x, gap(x)))


def _bracket(
    f: Callable[[float], float], xs: Sequence[float], may_rest: bool
) -> tuple[Point, Point] | None:
    """Neighbours with a zero from one to the other. The search ends once f stops shrinking."""
    for a, b in pairwise(reachable(f, xs)):
        if a[1] * b[1] <= 0 or abs(b[1]) < 1e-9 * abs(a[1]):
            return a, b
        if not abs(b[1]) < abs(a[1]) * (1.001 if may_rest else 1):
            break
    return None


def simplest_first(value: float, blur: float) -> list[sympy.Rational]:
    """A value above 0, after a short fraction within `blur` of it relatively, if there is one."""
    short = [Fraction(value).limit_denominator(10**j) for j in range(5)]
    short += [Fraction(f"{value:.{j}e}") for j in range(3)]
    near = [fraction for fraction in short if abs(fraction / value - 1) < blur]
    return list(map(to_sympy, dict.fromkeys([*near[:1], Fraction(repr(value))])))
