"""Exact tables of Haldane's family with no plating and no death."""

from collections.abc import Iterator
from functools import partial

import sympy
from gmpy2 import divexact, fac, gcd, mpq, mpz, unpack

from ldexact.kernels.polynomials.constant_rows import binary_polynomial_rows
from ldexact.laws.table_form import Kernel, LazyRow, TableForm
from ldexact.symbolic.fields.factored import ZERO, Exact, in_one_constant, product
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField

_REACH = 400  # the kernel holds every row: 0.5 GB


class InRatio(TableForm):
    """h_(2^g) = (1 - u) u^g for g < generations, so a(k, r) is (1 - u)^k times a positive sum."""

    def __init__(self, ratio: sympy.Expr, generations: int | None) -> None:
        self._u, self._generations = sympy.Dummy("u"), generations
        self.definitions = {self._u: ratio}
        self.inputs = [self._u]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        u = field.element(self._u)
        h = [field.one * 0] * (n + 1)
        for g in range(self._levels(n)):
            h[1 << g] = (1 - u) * u**g
        return h

    def kernel(self, field: NamedField) -> Kernel:
        return Kernel(partial(self._rows, field.names[self._u]), _REACH)

    def _levels(self, n: int) -> int:
        return min(n.bit_length(), self._generations or n)

    def _rows(self, name: str, n: int) -> Iterator[LazyRow]:
        u, complement, width = {name: 1}, {name: -1, "1": 1}, n + 1
        factorials = [fac(k) for k in range(n + 1)]

        def finished(k: int, packed: mpz) -> Exact:
            if not packed:
                return ZERO
            lowest = packed.bit_scan1() // width
            packed >>= lowest * width
            content = gcd(*unpack(packed, width))
            terms = in_one_constant(name, list(map(int, unpack(divexact(packed, content), width))))
            return product(mpq(content, factorials[k]), [(u, lowest), (complement, k), (terms, 1)])

        def finished_row(row: list[mpz]) -> list[Exact]:
            return [finished(k, packed) for k, packed in enumerate(row)]

        rows = binary_polynomial_rows(self._levels(n), n, width)
        return (partial(finished_row, row) for row in rows)
