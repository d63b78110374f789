"""A field whose constants have names, so that its elements can be written in a table.

`NamedField.factored` turns an element into an `Exact`, and `NamedField.ratio` turns it back. The
names, the factors and their order all appear in stored tables, so a change here changes files.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count

import sympy
from flint import fmpq, fmpq_mpoly
from gmpy2 import mpq

from ldexact.common.exact_numbers import to_mpq
from ldexact.symbolic.fields.constants import Constants, is_our_name
from ldexact.symbolic.fields.factored import (
    ZERO,
    Exact,
    Factor,
    Monomial,
    Polynomial,
    monomial,
    product,
)
from ldexact.symbolic.fields.field import Field, Ratio
from ldexact.symbolic.printing import exact_latex, exact_text

# A polynomial of higher degree is not factored. FLINT's time grows with the degree even if there
# are few terms, and 2^0.123456789 is a power of degree 123456789 in the constant 2^(1/10^9).
_DENSE_DEGREE = 5000


class NamedField(Field):
    """A `Field` with a name for each constant.

    A Dummy in `definitions` stands for its value there, and gives the constant its name. The user's
    symbols keep their own names unless those are taken, and `symbols` may list some that the
    expressions lack. Any other constant is c_1, c_2, ...

    Attributes
    ----------
    names
        The name of each constant and symbol.
    named_constants
        The same names with their definitions, as a table's heading holds them.
    """

    def __init__(
        self,
        expressions: Sequence[sympy.Expr],
        definitions: Mapping[sympy.Expr, sympy.Expr],
        symbols: Iterable[sympy.Symbol] = (),
    ) -> None:
        super().__init__(expressions)
        values = {c: definitions.get(c, c) for c in self.constants}
        user_symbols = set(symbols).union(*(value.free_symbols for value in values.values()))
        values = {**{s: s for s in sorted(user_symbols, key=sympy.default_sort_key)}, **values}
        self.names = _names(values, user_symbols)
        in_order = dict.fromkeys([*self.constants, *values])  # as a monomial has them
        self.named_constants = Constants.of({self.names[c]: values[c] for c in in_order})
        self._monomials: dict[tuple[int, ...], Monomial] = {}
        self._named = {self.names[c]: self.element(c) for c in self.constants}

    def ratio(self, value: Exact) -> Ratio:
        """Return a coefficient as an element of the field."""
        return self.evaluated(value, self._named)

    def factored(self, *powers: tuple[Ratio, int]) -> Exact:
        """Return the product of some (element, exponent) pairs as a coefficient.

        Numerators get a square-free factorization, which is quick and finds powers such as h_1^k.
        Denominators are short, and are factored fully. The factors of the numerator come first, and
        shorter factors before longer ones.
        """
        scale = mpq(1)
        factors: list[Factor] = []
        for value, power in powers:
            if not power:
                continue
            if not value:
                return ZERO
            for polynomial, sign in (value.top, 1), (value.bottom, -1):
                number, parts = _factors_of(polynomial, fully=sign < 0)
                scale *= to_mpq(number) ** (sign * power)
                for part, times in parts:
                    content, terms = self._content_and_primitive(part)
                    scale *= content ** (int(times) * sign * power)
                    _multiply_in(factors, terms, int(times) * sign * power)
        factors.sort(key=lambda factor: (factor[1] < 0, len(factor[0])))
        return product(*_with_positive_scale(scale, factors))

    def _content_and_primitive(self, polynomial: fmpq_mpoly) -> tuple[mpq, Polynomial]:
        """Write a polynomial as a fraction times a polynomial with coprime integer coefficients."""
        content = fmpq(0)
        for number in polynomial.coeffs():
            content = content.gcd(number)
        terms = (polynomial / content).terms()
        return to_mpq(content), {self._monomial(powers): c.numerator for powers, c in terms}

    def _monomial(self, powers: tuple[int, ...]) -> Monomial:
        if powers not in self._monomials:
            self._monomials[powers] = monomial(zip(self._named, powers, strict=True))
        return self._monomials[powers]


def _names(
    values: Mapping[sympy.Expr, sympy.Expr], symbols: set[sympy.Symbol]
) -> dict[sympy.Expr, str]:
    """Return a name for each constant, such that no two look alike, as c1 and c_1 do in LaTeX.

    The user's `symbols` choose first. One cannot keep a name that every table uses, nor one that a
    definition uses for something else, such as a function or the variable of a sum.
    """
    blanks = dict.fromkeys(symbols, "0")
    texts = (exact_text(value, blanks) for value in values.values() if symbols)
    used = {word for text in texts for word in re.findall(r"\w+", text)}
    names: dict[sympy.Expr, str] = {}
    taken: set[str] = set()

    def give_first_free(constant: sympy.Expr, choices: Iterable[str]) -> None:
        for name in choices:
            if (look := exact_latex(sympy.Symbol(name))) not in taken:
                names[constant] = name
                taken.add(look)
                return

    for symbol in (c for c in values if c in symbols):
        name = exact_text(symbol)
        if name.isidentifier() and name not in used and not is_our_name(name):
            give_first_free(symbol, [name])
    numbered = (f"c_{i}" for i in count(1))
    for constant in (c for c in values if c not in names):
        own = [constant.name] if constant.is_Dummy and constant not in symbols else []
        give_first_free(constant, chain(own, numbered))
    return names


def _factors_of(polynomial: fmpq_mpoly, fully: bool) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """Return a number, and factors with their multiplicities, whose product is the polynomial."""
    if polynomial.is_constant():
        return polynomial.leading_coefficient(), []
    if polynomial.total_degree() > _DENSE_DEGREE:
        return fmpq(1), [(polynomial, 1)]
    return polynomial.factor() if fully else polynomial.factor_squarefree()  # type: ignore[no-any-return]


def _multiply_in(factors: list[Factor], terms: Polynomial, power: int) -> None:
    """Multiply a list of factors by terms^power, in place, joining it to an equal factor."""
    for i, (earlier, times) in enumerate(factors):
        if earlier == terms:
            factors[i] = terms, times + power
            return
    factors.append((terms, power))


def _with_positive_scale(scale: mpq, factors: list[Factor]) -> tuple[mpq, list[Factor]]:
    """Move a minus sign into an odd power of a difference, if any: -(u - 1)^3 is (1 - u)^3."""
    for i, (terms, power) in reversed(list(enumerate(factors))):
        if scale < 0 and power % 2 and min(terms.values()) < 0:
            scale, factors[i] = -scale, ({term: -c for term, c in terms.items()}, power)
    return scale, factors
