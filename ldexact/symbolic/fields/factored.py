"""The form in which an exact coefficient is kept: plain data that is quick to print.

An `Exact` is a pair (numerator, denominator) if it is rational, and otherwise a `Factored`. With
the constant alpha, for example, (10 alpha - 1)^2 / 162 is

    Factored(scale=1/162, factors=[({"alpha": 10, "1": -1}, 2)]).

A table's JSON and CSV files hold exactly this structure. The factors need not be irreducible, so
equal coefficients may be written differently: `Constants.equal` compares them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import TypeAlias

from flint import fmpz, fmpz_poly
from gmpy2 import mpq, mpz

Monomial: TypeAlias = str  # "1", "alpha" or "c_1^2*c_3"
# The integer coefficient of each monomial. None is zero, and the highest powers are first. They
# are all fmpz, or all ints short enough for Python to print.
Polynomial: TypeAlias = dict[Monomial, fmpz | int]
Factor: TypeAlias = tuple[Polynomial, int]  # and its power, which is negative in a denominator


@dataclass(slots=True)
class Factored:
    """A fraction, times powers of polynomials in named constants with integer coefficients."""

    scale: mpq
    factors: list[Factor]


Exact: TypeAlias = tuple[mpz, mpz] | Factored  # a rational is always a pair, in lowest terms

ZERO: Exact = mpz(0), mpz(1)
ONE: Polynomial = {"1": 1}


def product(scale: mpq, factors: Iterable[Factor]) -> Exact:
    """Return `scale` times the factors, omitting any equal to 1. With none left, it is a pair."""
    kept = [factor for factor in factors if factor[1] and factor[0] != ONE]
    return Factored(scale, kept) if kept and scale else (scale.numerator, scale.denominator)


def monomial(powers: Iterable[tuple[str, int]]) -> Monomial:
    """Return the monomial with these names and exponents, such as "c_1^2*c_3"."""
    return "*".join(name if e == 1 else f"{name}^{e}" for name, e in powers if e) or "1"


@lru_cache(maxsize=1 << 16)
def powers_in(term: Monomial) -> tuple[tuple[str, int], ...]:
    """Return the names in a monomial, with their exponents. This is the inverse of `monomial`."""
    parts = () if term == "1" else (part.partition("^") for part in term.split("*"))
    return tuple((name, int(exponent or 1)) for name, _, exponent in parts)


def printable(terms: Polynomial) -> Iterable[str | int]:
    """Return a polynomial's coefficients, ready for "%s", which is slower than `fmpz.str`."""
    numbers = terms.values()
    return numbers if type(next(iter(numbers))) is int else map(fmpz.str, numbers)


def in_one_constant(name: str, numbers: Sequence[fmpz | int]) -> Polynomial:
    """Return the polynomial in `name` with these coefficients, given from the lowest power."""
    terms = zip(_descending_monomials(name, len(numbers)), reversed(numbers), strict=True)
    return dict(terms) if all(numbers) else dict(filter(itemgetter(1), terms))


def primitive(name: str, polynomial: fmpz_poly) -> tuple[mpz, Polynomial]:
    """Return the content (the gcd of the coefficients) and primitive part of a nonzero polynomial.

    The content of a constant polynomial keeps its sign, so that the primitive part is 1.
    """
    content = polynomial.content() if len(polynomial) > 1 else polynomial[0]
    rest = polynomial if content == 1 else polynomial / content
    return mpz(int(content)), in_one_constant(name, rest.coeffs())


@lru_cache(maxsize=1024)
def _descending_monomials(name: str, count: int) -> Sequence[Monomial]:
    """Return the monomials name^(count - 1), ..., name, 1."""
    return _ascending_monomials(name, count.bit_length())[count - 1 :: -1]


@lru_cache(maxsize=64)
def _ascending_monomials(name: str, bits: int) -> Sequence[Monomial]:
    """Return the first 2^bits powers of a name. Polynomials of many degrees share these strings."""
    return [monomial([(name, e)]) for e in range(1 << bits)]
