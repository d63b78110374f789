"""Exact tables of the Lea-Coulson family."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, islice
from operator import mul, neg

import sympy
from flint import fmpz, fmpz_poly
from gmpy2 import fac, mpq

from ldexact.common.exact_numbers import to_mpq
from ldexact.kernels.polynomials.constant_rows import (
    beta_polynomial_rows,
    first_powers,
    four_term_rows,
    pole_orders,
)
from ldexact.laws.lea_coulson.beta_mixture import BetaMixture, first_two, forward
from ldexact.laws.table_form import Kernel, LazyRow, TableForm
from ldexact.symbolic.fields.factored import ZERO, Exact, Factored, primitive, product
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField

_REACH_IN_ALPHA = 400
_REACH_IN_FITNESS = 300
_TERMS = 10**6  # with v constants, a row has a fixed share of r^(v + 1) terms


def memoryless_form(law: BetaMixture, alpha: sympy.Expr) -> TableForm | None:
    """None if the h_k are rational."""
    if law.c != 1:
        return _InAlpha(law, alpha)
    return _InFitness(law) if law.scale.is_Rational and not law.rho.is_Rational else None


class _InAlpha(TableForm):
    """With plating or death, each a(k, r) is a polynomial in alpha."""

    def __init__(self, law: BetaMixture, alpha: sympy.Expr) -> None:
        self._law, self._alpha = law, sympy.Dummy("alpha")
        self.definitions = {self._alpha: alpha}
        self.inputs = [self._alpha, law.rho, law.c, law.scale]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        alpha, rho, c, scale = map(field.element, self.inputs)
        return [field.one * 0, *islice(forward(*first_two(alpha, rho, c, scale), rho, c), n)]

    def kernel(self, field: NamedField) -> Kernel:
        if all(value.is_Rational for value in self.inputs[1:]):
            return Kernel(partial(self._whole_rows, field.names[self._alpha]), _REACH_IN_ALPHA)
        reach = round(_TERMS ** (1 / (max(field.free, 2) + 1)))
        return Kernel(partial(self._field_rows, field), reach)

    def _whole_rows(self, name: str, n: int) -> Iterator[LazyRow]:
        rho, c, scale = map(to_mpq, self.inputs[1:])
        rest = 1 - c
        fractions = [rho / rest, rho * scale * c / rest, (2 * c - 1) / rest, c / rest]
        D = math.lcm(*(int(value.denominator) for value in fractions))
        R, S, T, C = (int(value * D) for value in fractions)
        P = fmpz_poly([-S, R])
        common, first = primitive(name, P)

        def finished(r: int, row: list[fmpz_poly]) -> list[Exact]:
            divisor, result = fac(r) * D**r, []
            for k, polynomial in enumerate(row):
                if polynomial.is_zero():
                    result.append(ZERO)
                    continue
                power = first_powers(k, r)
                content, terms = primitive(name, polynomial)
                number = mpq(content * common**power, divisor)
                result.append(product(number, [(first, power), (terms, 1)]))
            return result

        rows = four_term_rows([fmpz(D), P, *map(fmpz, (S, R, T, C))], fmpz_poly([1]), n)
        return (partial(finished, r, row) for r, row in enumerate(rows))

    def _field_rows(self, field: NamedField, n: int) -> Iterator[LazyRow]:
        alpha, rho, c, scale = map(field.element, self.inputs)
        tops = [rho * (alpha - scale * c), rho * scale * c, rho, 2 * c - 1, c]
        fractions = [top / (1 - c) for top in tops]
        D = field.denominator(fractions)
        weights = [D, *(value * D for value in fractions)]

        def finished(r: int, row: list[Ratio]) -> list[Exact]:
            divisor = math.factorial(r)
            return [
                field.factored((weights[1], first_powers(k, r)), (value / divisor, 1), (D, -r))
                for k, value in enumerate(row)
            ]

        rows = four_term_rows(weights, field.one, n)
        return (partial(finished, r, row) for r, row in enumerate(rows))


class _InFitness(TableForm):
    """With neither, each a(k, r) is a ratio of polynomials in the fitness w."""

    def __init__(self, law: BetaMixture) -> None:
        fitness = 1 / law.rho
        self._w, self._scale = fitness if fitness.is_Symbol else sympy.Dummy("w"), law.scale
        self.definitions = {} if fitness.is_Symbol else {self._w: fitness}
        self.inputs = [self._w]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        w = field.element(self._w)
        ratios = (k * w / ((k + 1) * w + 1) for k in range(1, n))
        first = field.element(self._scale) / (w + 1)
        return [field.one * 0, *accumulate(ratios, mul, initial=first)][: n + 1]

    def kernel(self, field: NamedField) -> Kernel:
        return Kernel(partial(self._rows, field.names[self._w]), _REACH_IN_FITNESS)

    def _rows(self, name: str, n: int) -> Iterator[LazyRow]:
        w, poles = {name: 1}, [{name: i, "1": 1} for i in range(1, n + 2)]
        scale = to_mpq(self._scale)

        def finished(r: int, row: list[fmpz_poly]) -> list[Exact]:
            result = [ZERO if r else product(mpq(1), [])]
            for k, polynomial in enumerate(row[1:], 1):
                content, terms = primitive(name, polynomial)
                above = [(w, r - k)] * (r > k) + [(terms, 1)] * (len(polynomial) > 1)
                below = zip(poles, map(neg, pole_orders(k, r)), strict=False)
                result.append(Factored(content * scale**k / fac(k), [*above, *below]))
            return result

        return (partial(finished, r, row) for r, row in enumerate(beta_polynomial_rows(n)))
