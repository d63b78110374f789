"""Asymptotic expansions c_1 M_1 + ... + c_n M_n + O(E) as k tends to infinity.

The M_j and E are monomials of `scale`, each smaller than the one before. Every operation returns a
true statement about its result, given true statements about its operands. Where terms cancel, that
may be only O(E), and `TooFewKnownTerms` then asks for the whole to be redone with more terms.

This scale orders 2^k, k! and log log k, which a user's sums need and `limits.log_power` lacks. That
one allows a coefficient to be any function of log t, or unknown, which no finite sum here can be.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import sympy

from ldexact.symbolic.asymptotics.scale import (
    ONE,
    Monomial,
    NoExpansion,
    ScaleTerm,
    by_growth,
    collected,
    compare,
)
from ldexact.symbolic.signs import is_zero, sign_of

_PERIODIC = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sinh, sympy.tanh)


class TooFewKnownTerms(NoExpansion):
    """The O term hides a term that is needed."""


def is_complex(value: sympy.Expr) -> bool:
    """Return whether a constant holds i, or is shown not to be real."""
    return bool(value.has(sympy.I) or (value.is_number and value.is_extended_real is False))


def may_be_zero(value: sympy.Expr) -> bool:
    """Return whether a value is a number that is shown neither to be 0 nor not to be.

    Sympy's word is not taken for a periodic function: it says that sin(log(4) - 2 log(2)) is not 0.
    """
    if not value.is_number or (value.is_zero is False and not value.has(*_PERIODIC)):
        return False
    return sign_of(value) is None


@dataclass(frozen=True)
class AsymptoticSeries:
    """The sum of `terms`, plus O(`error`) unless that is None. At most `length` terms are kept."""

    terms: tuple[ScaleTerm, ...]
    error: Monomial | None
    length: int

    def like(
        self, terms: Iterable[ScaleTerm], errors: Iterable[Monomial | None] = ()
    ) -> "AsymptoticSeries":
        """Return the sum of any terms and O terms, as a series of the same length."""
        error = max((e for e in errors if e is not None), key=by_growth, default=None)
        kept = [term for term in collected(terms) if error is None or compare(term[0], error) > 0]
        if len(kept) > self.length:
            error = kept[self.length][0]
        return AsymptoticSeries(tuple(kept[: self.length]), error, self.length)

    def constant(self, value: sympy.Expr | int) -> "AsymptoticSeries":
        """Return a constant as a series of the same length."""
        return self.like([(ONE, sympy.S(value))])

    @property
    def bound(self) -> Monomial | None:
        """A monomial M such that the function is O(M), or None if the function is 0."""
        return self.terms[0][0] if self.terms else self.error

    def __add__(self, other: "AsymptoticSeries | sympy.Expr | int") -> "AsymptoticSeries":
        other = other if isinstance(other, AsymptoticSeries) else self.constant(other)
        return self.like([*self.terms, *other.terms], [self.error, other.error])

    def __mul__(self, other: "AsymptoticSeries | sympy.Expr | int") -> "AsymptoticSeries":
        other = other if isinstance(other, AsymptoticSeries) else self.constant(other)
        pairs = product(self.terms, other.terms)
        errors = ((self.error, other.bound), (other.error, self.bound))
        return self.like(
            ((m * n, sympy.expand_mul(c * d)) for (m, c), (n, d) in pairs),
            (e * m for e, m in errors if e is not None and m is not None),
        )

    def leading(self) -> ScaleTerm:
        """Return the term to which the function is asymptotic.

        A coefficient with symbols counts as not 0 unless it is 0 for all their values.
        """
        for monomial, c in self.terms:
            if not is_zero(c):
                if may_be_zero(c):
                    raise NoExpansion
                return monomial, c
        raise TooFewKnownTerms

    def sign(self) -> int:
        """Return the sign of the function at all large k, 1 or -1."""
        if (side := sign_of(self.leading()[1])) is None:
            raise NoExpansion
        return side

    def split(self) -> tuple[tuple[ScaleTerm, ...], sympy.Expr, "AsymptoticSeries"]:
        """Return the terms that tend to infinity, the constant term, and the o(1) rest."""
        if self.error is not None and compare(self.error, ONE) >= 0:
            raise TooFewKnownTerms
        large, constant, small = (
            [term for term in self.terms if compare(term[0], ONE) == side] for side in (1, 0, -1)
        )
        return (
            tuple(term for term in large if not is_zero(term[1])),
            sympy.Add(*(c for _, c in constant)),
            self.like(small, [self.error]),
        )

    def limit(self) -> sympy.Expr:
        """Return the limit, which may be oo or -oo."""
        if self.terms and compare(self.terms[0][0], ONE) > 0 and not is_zero(self.terms[0][1]):
            return self.sign() * sympy.oo
        large, constant, _ = self.split()
        return self.sign() * sympy.oo if large else constant

    def substituted_in(self, coefficient: Callable[[int], sympy.Expr]) -> "AsymptoticSeries":
        """Return the sum of coefficient(j) u^j over j >= 0, for this function u, which is o(1).

        That series must converge near 0, or be asymptotic there, so that its remainder after n
        terms is O(u^n).
        """
        total, power = self.constant(coefficient(0)), self
        for j in range(1, self.length + 1):
            if power.bound is None:
                break
            total, power = total + power * coefficient(j), power * self
        return total + self.like([], [power.bound])

    def _factored(self) -> tuple[Monomial, sympy.Expr, "AsymptoticSeries"]:
        """Return (M, c, u) such that the function is c M (1 + u), with u = o(1)."""
        monomial, c = self.leading()
        rest = self.like((t for t in self.terms if compare(t[0], monomial) < 0), [self.error])
        return monomial, c, rest * self.like([(monomial**-1, 1 / c)])

    def require_real(self) -> "AsymptoticSeries":
        """Return this series, or raise `NoExpansion` if one of its known terms is complex."""
        if any(is_complex(c) for _, c in self.terms):
            raise NoExpansion
        return self

    def __pow__(self, power: sympy.Expr | int) -> "AsymptoticSeries":
        """Return a real constant power, by the binomial series."""
        s = sympy.S(power)
        if s.is_Integer and 0 < s <= self.length:  # this needs no leading term
            return self if s == 1 else self * self ** (s - 1)
        monomial, c, u = self._factored()
        series = u.substituted_in(lambda j: sympy.ff(s, j) / sympy.factorial(j))
        return series * self.like([(monomial**s, c**s)])

    def log(self) -> "AsymptoticSeries":
        """Return the logarithm, which is log c + log M + log(1 + u)."""
        monomial, c, u = self._factored()
        series = u.substituted_in(lambda j: -(sympy.S.NegativeOne**j) / j if j else sympy.log(c))
        return series + self.like(monomial.logarithm)

    def exp(self) -> "AsymptoticSeries":
        """Return the exponential. The terms that tend to infinity make a monomial.

        Of an exponent that is known only up to O(1), the result is only an O term.
        """
        bounded = self.error is not None and compare(self.error, ONE) == 0
        large, constant, small = (self.like(self.terms) if bounded else self).split()
        if any(c.has(sympy.I) or (c.is_number and sign_of(c) is None) for _, c in large):
            raise NoExpansion  # the function oscillates
        if bounded:
            return self.like([], [Monomial(large)])
        series = small.substituted_in(lambda j: 1 / sympy.factorial(j))
        return series * self.like([(Monomial(large), sympy.exp(constant))])
