"""Exact tables under Haldane's model without death or plating, where q is not rational.

Here q = 2^(-1 / fitness) is the ratio of the law of ages, and not one of the polynomials q_r. The
table names it as a constant u, and relies on no equation that u satisfies.

Then H = (1 - u) F, where F is the sum of u^g x^(2^g), and the coefficient of m^k in q_r is
(1 - u)^k [x^r] F^k / k!. Here [x^r] F^k is a polynomial in u with nonnegative integer coefficients,
which the kernel packs in one integer (Kronecker substitution).
"""

from collections.abc import Iterator
from functools import partial

import sympy
from gmpy2 import divexact, fac, gcd, mpq, mpz, unpack

from ldexact.kernels.polynomials.constant_rows import binary_polynomial_rows
from ldexact.laws.table_form import LazyRow, TableForm, TableKernel
from ldexact.symbolic.fields.factored import ZERO, Exact, in_one_constant, product
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField

MAX_KERNEL_R = 400  # the kernel holds every row, which then takes 0.5 GB


class HaldaneTableForm(TableForm):
    """h_k is (1 - u) u^g at k = 2^g, for g < `generations`, and is zero elsewhere."""

    def __init__(self, ratio: sympy.Expr, generations: int | None) -> None:
        self._u, self._generations = sympy.Dummy("u"), generations
        self.definitions = {self._u: ratio}
        self.inputs = [self._u]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        u = field.element(self._u)
        h = [field.one * 0] * (n + 1)
        for g in range(self._generations_up_to(n)):
            h[1 << g] = (1 - u) * u**g
        return h

    def kernel(self, field: NamedField) -> TableKernel:
        return TableKernel(partial(self._rows, field.names[self._u]), MAX_KERNEL_R)

    def _generations_up_to(self, n: int) -> int:
        """Return the number of generations whose clones have at most n cells."""
        return min(n.bit_length(), self._generations or n)

    def _rows(self, name: str, n: int) -> Iterator[LazyRow]:
        """Return q_0, ..., q_n, where u has this name."""
        u, one_minus_u = {name: 1}, {name: -1, "1": 1}
        width = n + 1  # the bits of each packed coefficient
        factorials = [fac(k) for k in range(n + 1)]

        def factored(k: int, packed: mpz) -> Exact:
            """Return the coefficient of m^k, with its content and its power of u taken out."""
            if not packed:
                return ZERO
            lowest = packed.bit_scan1() // width
            packed >>= lowest * width
            content = gcd(*unpack(packed, width))
            terms = in_one_constant(name, list(map(int, unpack(divexact(packed, content), width))))
            return product(mpq(content, factorials[k]), [(u, lowest), (one_minus_u, k), (terms, 1)])

        def factored_row(row: list[mpz]) -> list[Exact]:
            return [factored(k, packed) for k, packed in enumerate(row)]

        rows = binary_polynomial_rows(self._generations_up_to(n), n, width)
        return (partial(factored_row, row) for row in rows)
