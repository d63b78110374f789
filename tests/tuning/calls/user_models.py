"""Calls that reach the choices in users' own formulas and sums."""

from sympy import Rational, Sum, Symbol, log, oo, polylog

import ldexact as ld
from ldexact import x

k = Symbol("k")


def pmf(H, counts, plating=1):
    return ld.Custom(H, plating=plating).pmf(counts, 2)


def schedule(fraction, clone, counts, plating):
    return ld.Schedule(index=k, fraction=fraction, clone=clone, plating=plating).pmf(counts, 2)


CALLS = [
    lambda: pmf(polylog(2, x), [3, 120], "0.8"),
    lambda: pmf(1 + (1 - x) * log(1 - x) / x, [3, 40], "0.4"),
    lambda: schedule(1 / (k + 1), x ** (k + 1), [0, 150], "0.7"),
    lambda: schedule(2**-k, x**2**k, [0, 30], "0.3"),
    lambda: pmf(Sum(x**k / k**2, (k, 1, oo)), [0, 5]),
    lambda: pmf(Sum(x**k / 2**k / k, (k, 1, oo)), [0, 5]),
    lambda: pmf(Sum(Rational(1, 2) ** k**2 * x**k, (k, 1, 40)), [0, 5], "0.5"),
]
