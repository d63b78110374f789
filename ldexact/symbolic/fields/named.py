"""A field whose constants have names, and the way from its elements to coefficients at rest."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

import sympy
from flint import fmpq, fmpq_mpoly
from gmpy2 import mpq

from ldexact.common.exact_numbers import to_mpq
from ldexact.symbolic.fields.constants import Constant, Constants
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
from ldexact.symbolic.printing import exact_text

_DENSE_DEGREE = 5000  # FLINT factors as if a polynomial were dense, and 2^0.123456789 is not


class NamedField(Field):
    """A Dummy in `definitions` stands for its value, and lends its name. The rest are c_1, c_2, ...

    The user's symbols keep their own names. `symbols` may list some that the expressions lack.
    """

    def __init__(
        self,
        expressions: Sequence[sympy.Expr],
        definitions: Mapping[sympy.Expr, sympy.Expr],
        symbols: Iterable[sympy.Symbol] = (),
    ) -> None:
        super().__init__(expressions)
        values = {c: definitions.get(c, c) for c in self.constants}
        own = set(symbols).union(*(value.free_symbols for value in values.values()))
        values = {**{s: s for s in sorted(own, key=sympy.default_sort_key)}, **values}
        self.names: dict[sympy.Expr, str] = {}
        for constant in values:
            choices = _names(constant, constant in own)
            self.names[constant] = next(n for n in choices if n not in self.names.values())
        in_order = dict.fromkeys([*self.constants, *values])  # as a monomial has them
        self.legend = Constants(
            [Constant(self.names[c], values[c], exact_text(values[c])) for c in in_order]
        )
        self._monomials: dict[tuple[int, ...], Monomial] = {}
        self._named = {self.names[c]: self.element(c) for c in self.constants}

    def ratio(self, value: Exact) -> Ratio:
        """The element that a coefficient is."""
        return self.evaluated(value, self._named)

    def factored(self, *powers: tuple[Ratio, int]) -> Exact:
        """A product of elements' powers, with repeated factors and denominators kept apart."""
        scale = mpq(1)
        factors: list[Factor] = []
        for value, power in powers:
            if not power:
                continue
            if not value:
                return ZERO
            for polynomial, sign in (value.top, 1), (value.bottom, -1):
                number, parts = _split(polynomial, fully=sign < 0)
                scale *= to_mpq(number) ** (sign * power)
                for part, times in parts:
                    content, terms = self._whole(part)
                    scale *= content ** (int(times) * sign * power)
                    _include(factors, terms, int(times) * sign * power)
        factors.sort(key=lambda factor: (factor[1] < 0, len(factor[0])))
        return product(*_with_positive_scale(scale, factors))

    def _whole(self, polynomial: fmpq_mpoly) -> tuple[mpq, Polynomial]:
        """A fraction, and a polynomial whose coefficients are whole and share no factor."""
        content = fmpq(0)
        for number in polynomial.coeffs():
            content = content.gcd(number)
        terms = (polynomial / content).terms()
        return to_mpq(content), {self._monomial(powers): c.numerator for powers, c in terms}

    def _monomial(self, powers: tuple[int, ...]) -> Monomial:
        if powers not in self._monomials:
            self._monomials[powers] = monomial(zip(self._named, powers, strict=True))
        return self._monomials[powers]


def _names(constant: sympy.Expr, is_users: bool) -> Iterator[str]:
    """Names for a constant, the best first. A table's own m and alpha are not the user's."""
    if is_users:
        if (name := exact_text(constant)).isidentifier() and name not in ("m", "alpha"):
            yield name
    elif constant.is_Dummy:
        yield constant.name
    yield from (f"c_{i}" for i in count(1))


def _split(polynomial: fmpq_mpoly, fully: bool) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    if polynomial.is_constant():
        return polynomial.leading_coefficient(), []
    if polynomial.total_degree() > _DENSE_DEGREE:
        return fmpq(1), [(polynomial, 1)]
    return polynomial.factor() if fully else polynomial.factor_squarefree()  # type: ignore[no-any-return]


def _include(factors: list[Factor], terms: Polynomial, power: int) -> None:
    for i, (earlier, times) in enumerate(factors):
        if earlier == terms:
            factors[i] = terms, times + power
            return
    factors.append((terms, power))


def _with_positive_scale(scale: mpq, factors: list[Factor]) -> tuple[mpq, list[Factor]]:
    """-(u - 1)^3 as (1 - u)^3."""
    for i, (terms, power) in reversed(list(enumerate(factors))):
        if scale < 0 and power % 2 and min(terms.values()) < 0:
            scale, factors[i] = -scale, ({term: -c for term, c in terms.items()}, power)
    return scale, factors
