"""An asymptotic scale as k tends to infinity: Hardy's logarithmico-exponential monomials.

A monomial is one of the iterated logarithms k, log k, log log k, ..., or it is exp(c_1 M_1 + ... +
c_n M_n), for real constants c_j and monomials M_j that tend to infinity. The empty sum gives 1.
So k^s is exp(s log k), and 2^(-k^2) is a monomial too. Each is positive for large k.

The quotient of two monomials is the exponential of such a sum. It therefore tends to infinity or to
0 by the sign of the sum's largest term, and is 1 if there is none. That orders the monomials.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cmp_to_key, lru_cache
from itertools import groupby

import sympy

from ldexact.symbolic.signs import sign_of

ScaleTerm = tuple["Monomial", sympy.Expr]  # a monomial and its coefficient


class NoExpansion(Exception):
    """No rule gives an expansion, or a sign that a rule needs is not shown."""


@dataclass(frozen=True)
class Monomial:
    """The logarithm of k iterated `depth` times if that is given, and else exp(`exponent`)."""

    exponent: tuple[ScaleTerm, ...] = ()
    depth: int | None = None

    @property
    def logarithm(self) -> tuple[ScaleTerm, ...]:
        """The terms whose sum is the logarithm, the largest first."""
        if self.depth is None:
            return self.exponent
        return ((Monomial(depth=self.depth + 1), sympy.S.One),)

    def __mul__(self, other: "Monomial") -> "Monomial":
        return Monomial(collected([*self.logarithm, *other.logarithm]))

    def __pow__(self, power: sympy.Expr | int) -> "Monomial":
        """Return a real constant power."""
        return Monomial(collected((monomial, c * power) for monomial, c in self.logarithm))


ONE = Monomial()
K = Monomial(depth=0)


@lru_cache(maxsize=4096)
def compare(first: Monomial, second: Monomial) -> int:
    """Return 1 if first / second tends to infinity, -1 if it tends to 0, and 0 if it is 1."""
    if first == second:
        return 0
    if first.depth is not None and second.depth is not None:
        return 1 if first.depth < second.depth else -1
    for _, coefficient in (first * second**-1).logarithm:
        if (side := sign_of(coefficient)) is None:
            raise NoExpansion
        if side:
            return side
    return 0


by_growth = cmp_to_key(compare)


def collected(terms: Iterable[ScaleTerm]) -> tuple[ScaleTerm, ...]:
    """Return the same sum with one term for each monomial, the largest first.

    A coefficient that is left may still be 0, where that is not plain from its form.
    """
    ordered = sorted(terms, key=lambda term: by_growth(term[0]), reverse=True)
    groups = (list(group) for _, group in groupby(ordered, lambda term: by_growth(term[0])))
    sums = ((group[0][0], sympy.Add(*(c for _, c in group))) for group in groups)
    return tuple((monomial, c) for monomial, c in sums if c != 0)
