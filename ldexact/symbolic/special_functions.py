"""Identities and classical series of special functions, for any arithmetic of series.

A `series` here is a `LogPowerSeries` or an `AsymptoticSeries`. Both have sums, products and
`substituted_in`, and the caller supplies their `power` and `log`. The caller also checks that a
formula applies. See "Gauss's function" in docs/derivations/expansions.md.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import sympy
from sympy import S, digamma, factorial, rf

# Functions that are written with exp, sin and cos.
ELEMENTARY_IDENTITIES: dict[type, Callable[..., sympy.Expr]] = {
    sympy.sinh: lambda z: (sympy.exp(z) - sympy.exp(-z)) / 2,
    sympy.cosh: lambda z: (sympy.exp(z) + sympy.exp(-z)) / 2,
    sympy.tan: lambda z: sympy.sin(z) / sympy.cos(z),
    sympy.cot: lambda z: sympy.cos(z) / sympy.sin(z),
    sympy.sec: lambda z: 1 / sympy.cos(z),
    sympy.csc: lambda z: 1 / sympy.sin(z),
}


def hyper_coefficient(
    upper: Iterable[sympy.Expr], lower: Iterable[sympy.Expr], j: sympy.Expr | int
) -> sympy.Expr:
    """Return the coefficient of z^j in pFq(upper; lower; z)."""
    above, below = (sympy.Mul(*(rf(p, j) for p in side)) for side in (upper, lower))
    return above / below / factorial(j)


def gauss_at_one(
    parameters: tuple[sympy.Expr, sympy.Expr, sympy.Expr],
    y: Any,
    power: Callable[[Any, sympy.Expr], Any],
    log: Callable[[Any], Any],
    quotient: Callable[[list[sympy.Expr], list[sympy.Expr]], sympy.Expr],
) -> Any:
    """Return 2F1(a, b; c; 1 - y) for a series y that tends to 0, by the connection formulas.

    With s = c - a - b, it is a power series in y plus y^s times another. If s is an integer, the
    second has a factor log y. Neither a nor b is 0, -1, -2, ..., and s is not -1, -2, ...
    `quotient` is `gamma_quotient`, in the form in which the caller wants constants.
    """
    a, b, c = parameters
    s = sympy.expand(c - a - b)

    def regular(j: int) -> sympy.Expr:
        return S.Zero if s.is_Integer and j >= s else hyper_coefficient([a, b], [1 - s], j)

    def singular(j: int) -> sympy.Expr:
        return hyper_coefficient([c - a, c - b], [1 + s], j)

    def digammas(j: int) -> sympy.Expr:
        total = digamma(a + s + j) + digamma(b + s + j) - digamma(j + 1) - digamma(s + j + 1)
        return sympy.expand_func(total)

    second = y.substituted_in(singular)
    if s.is_Integer:
        second = second * log(y) + y.substituted_in(lambda j: singular(j) * digammas(j))
        factor = (-1) ** (s + 1) * quotient([c], [a, b, s + 1])
    else:
        factor = quotient([c, -s], [a, b])
    if s == 0:
        return second * factor
    first = y.substituted_in(regular) * quotient([c, s], [c - a, c - b])
    return first + second * power(y, s) * factor


def gamma_quotient(above: Iterable[sympy.Expr], below: Iterable[sympy.Expr]) -> sympy.Expr:
    """Return the product of Gamma over `above`, divided by that over `below`.

    Each argument is shifted to a standard one, so that the factors cancel where they can. Then the
    reflection formula Gamma(f) Gamma(1 - f) = pi / sin(pi f) removes pairs.
    """
    value, counts = S.One, Counter[sympy.Expr]()
    for argument, exponent in [*((p, 1) for p in above), *((p, -1) for p in below)]:
        shift = sympy.floor(argument if argument.is_number else argument.as_coeff_Add()[0])
        if argument.is_Integer:
            value *= sympy.gamma(argument) ** exponent
        else:
            value *= rf(argument - shift, shift) ** exponent
            counts[argument - shift] += exponent
    for f in list(counts):
        if f != S.Half and counts[f] > 0 and counts[1 - f] > 0:
            value *= sympy.pi / sympy.sin(sympy.pi * f)
            counts.subtract([f, 1 - f])
    return value * sympy.Mul(*(sympy.gamma(f) ** n for f, n in counts.items()))


def polylog_at_one(
    s: sympy.Expr, t: Any, power: Callable[[Any, sympy.Expr], Any], log: Callable[[Any], Any]
) -> Any:
    """Return Li_s(exp(-t)) for a number s, and a series t that tends to 0.

    It is Gamma(1 - s) t^(s - 1) plus the sum of zeta(s - j) (-t)^j / j!. For an integer s >= 1,
    the two infinite terms are together (-t)^(s - 1) (harmonic(s - 1) - log t) / (s - 1)!.
    """
    regular = (t * -1).substituted_in(
        lambda j: S.Zero if s - j == 1 else sympy.zeta(s - j) / factorial(j)
    )
    if not (s.is_Integer and s >= 1):
        return regular + power(t, s - 1) * sympy.gamma(1 - s)
    logarithm = log(t) * -1 + sympy.harmonic(s - 1)
    return regular + logarithm * power(t, s - 1) * (S(-1) ** (s - 1) / factorial(s - 1))
