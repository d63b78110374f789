"""The general algorithms, against sympy's partial Bell polynomials."""

from math import factorial

import pytest
import sympy
from flint import fmpq, fmpq_poly

from ldexact.kernels.polynomials import general_rows

H = [fmpq(0), fmpq(1, 2), fmpq(0), fmpq(3, 7), fmpq(5), fmpq(0), fmpq(1, 9), fmpq(2, 3)]
N, ONE = len(H) - 1, fmpq(1)
ALGORITHMS = {
    "recurrence": lambda: general_rows.rows_by_recurrence(H, ONE),
    "powers": lambda: general_rows.rows_by_powers(H, ONE),
    "partitions": lambda: (general_rows.row_by_partitions(H, ONE, r) for r in range(N + 1)),
    "products": lambda: map(general_rows.rows_by_products(fmpq_poly(H[1:]), 0, N), range(N + 1)),
}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_rows_are_partial_bell_polynomials(name):
    scaled = [sympy.Rational(str(h)) * factorial(j) for j, h in enumerate(H)][1:]
    expected = [
        [str(sympy.bell(r, k, scaled) / factorial(r)) for k in range(r + 1)] for r in range(N + 1)
    ]
    assert [list(map(str, row)) for row in ALGORITHMS[name]()] == expected
