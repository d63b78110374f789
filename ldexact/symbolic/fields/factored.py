"""An exact coefficient at rest: plain data that is quick to print, and means the same in a file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import TypeAlias

from flint import fmpz, fmpz_poly
from gmpy2 import mpq, mpz

Monomial: TypeAlias = str  # "1", "alpha" or "c_1^2*c_3"
# No term is zero, and the highest powers are first. The numbers are all fmpz, or all short ints.
Polynomial: TypeAlias = dict[Monomial, fmpz | int]
Factor: TypeAlias = tuple[Polynomial, int]  # and its power, which is negative in a denominator


@dataclass(slots=True)
class Factored:
    """A fraction, times powers of polynomials with whole coefficients in named constants."""

    scale: mpq
    factors: list[Factor]


Exact: TypeAlias = tuple[mpz, mpz] | Factored  # a rational is always a pair, in lowest terms

ZERO: Exact = mpz(0), mpz(1)
ONE: Polynomial = {"1": 1}


def product(scale: mpq, factors: Iterable[Factor]) -> Exact:
    """A coefficient, less any factors that are 1."""
    kept = [factor for factor in factors if factor[1] and factor[0] != ONE]
    return Factored(scale, kept) if kept and scale else (scale.numerator, scale.denominator)


def monomial(powers: Iterable[tuple[str, int]]) -> Monomial:
    """The product of some named constants' powers."""
    return "*".join(name if e == 1 else f"{name}^{e}" for name, e in powers if e) or "1"


@lru_cache(maxsize=1 << 16)
def powers_in(term: Monomial) -> tuple[tuple[str, int], ...]:
    """The names in a monomial, with their exponents."""
    parts = () if term == "1" else (part.partition("^") for part in term.split("*"))
    return tuple((name, int(exponent or 1)) for name, _, exponent in parts)


def printable(terms: Polynomial) -> Iterable[str | int]:
    """The numbers, for "%s". That takes half as long again on an fmpz as its own method does."""
    numbers = terms.values()
    return numbers if type(next(iter(numbers))) is int else map(fmpz.str, numbers)


def in_one_constant(name: str, numbers: Sequence[fmpz | int]) -> Polynomial:
    """The polynomial with these coefficients, lowest power first."""
    terms = zip(_falling_powers(name, len(numbers)), reversed(numbers), strict=True)
    return dict(terms) if all(numbers) else dict(filter(itemgetter(1), terms))


def primitive(name: str, polynomial: fmpz_poly) -> tuple[mpz, Polynomial]:
    """A nonzero polynomial, as the common factor of its coefficients and what is left."""
    content = polynomial.content() if len(polynomial) > 1 else polynomial[0]
    rest = polynomial if content == 1 else polynomial / content
    return mpz(int(content)), in_one_constant(name, rest.coeffs())


@lru_cache(maxsize=1024)
def _falling_powers(name: str, count: int) -> Sequence[Monomial]:
    return _rising_powers(name, count.bit_length())[count - 1 :: -1]


@lru_cache(maxsize=64)
def _rising_powers(name: str, bits: int) -> Sequence[Monomial]:
    return [monomial([(name, e)]) for e in range(1 << bits)]
