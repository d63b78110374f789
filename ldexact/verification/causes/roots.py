"""The root finder, in floats, that proposes the number in a cause: a factor, a parameter or a cap.

Nothing here is proven, and a root may be missed. Each one is only a candidate, which the rules in
`claims` then test on values that are recomputed with it.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from ldexact.common.errors import LdexactError

Function = Callable[[Any], float]

_MAX_STEPS = 40
_NEGLIGIBLE = 1e-9  # where |f| falls by this factor from one point to the next, it may have a root


def candidate_roots(
    f: Function,
    grid: Iterable[float],
    *,
    tolerance: float = 2e-17,
    integer: bool = False,
    while_decreasing: bool = False,
) -> Iterator[float]:
    """Yield a root of f between each two neighbours of a grid at which it changes sign.

    A point at which f all but vanishes counts too, as a root may be at the end of a parameter's
    range. The grid is walked in its own order, and only as far as the caller asks for roots.

    Parameters
    ----------
    f
        Points of the grid at which it raises LdexactError are skipped.
    tolerance
        A root is refined until |f| is at most this, or floats can tell no more. The default suits
        an f that is a relative error.
    integer
        Whether f takes only integers. Then the better of the two about each root is given.
    while_decreasing
        Whether to stop once |f| no longer decreases along the grid. For integers it may stay level,
        as the first probabilities do for any large number of generations.
    """
    for (a, f_a), (b, f_b) in pairwise(_values_on(f, grid)):
        changes_sign = f_a * f_b <= 0
        if changes_sign or abs(f_b) < _NEGLIGIBLE * abs(f_a):
            if integer:
                yield _bisect_integers(f, int(a), f_a, int(b), f_b)
            else:
                yield _illinois(f, a, f_a, b, f_b, tolerance) if changes_sign else b
        elif while_decreasing and not abs(f_b) < abs(f_a) * (1.001 if integer else 1):
            return


def _values_on(f: Function, grid: Iterable[float]) -> Iterator[tuple[float, float]]:
    for x in grid:
        with suppress(LdexactError):
            yield x, f(x)


def _illinois(f: Function, a: float, f_a: float, b: float, f_b: float, tolerance: float) -> float:
    """Refine a bracket by the Illinois method: regula falsi that halves f at an end that stays."""
    for _ in range(_MAX_STEPS):
        if f_a == f_b or abs(f_b) <= tolerance or abs(b - a) < 1e-16 * min(abs(a), 1):
            break
        x = b - f_b * (b - a) / (f_b - f_a)
        if x == b or (f_x := f(x)) == f_b:  # the step is too small for x, or for f, to show it
            break
        a, f_a = (b, f_b) if f_x * f_b < 0 else (a, f_a / 2)
        b, f_b = x, f_x
    return b


def _bisect_integers(f: Function, a: int, f_a: float, b: int, f_b: float) -> int:
    while abs(a - b) > 1:
        middle = (a + b) // 2
        if (f_middle := f(middle)) * f_a > 0:
            a, f_a = middle, f_middle
        else:
            b, f_b = middle, f_middle
    return b if abs(f_b) < abs(f_a) else a
