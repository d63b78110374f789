"""The kernels for rational coefficients, against the plain powers of H."""

import random

import pytest
from gmpy2 import mpq

from ldexact.kernels.polynomials.general_rows import rows_by_powers
from ldexact.kernels.polynomials.rational_rows import beta_rows, binary_rows


def plain_rows(h):
    return [[(c.numerator, c.denominator) for c in row] for row in rows_by_powers(h, mpq(1))]


@pytest.mark.parametrize("rho", [mpq(1), mpq(2), mpq(1, 2), mpq(5, 4), mpq(101, 97), mpq(12, 35)])
def test_beta_rows_are_in_lowest_terms_in_any_order(rho):
    h = [mpq(0), rho / (rho + 1)]
    for k in range(1, 50):
        h.append(h[k] * k / (k + rho + 1))
    expected, rows = plain_rows(h), list(beta_rows(rho, 50))
    for r in [*range(51), 3, 40, 41, 0, 50]:
        assert rows[r]() == expected[r]


@pytest.mark.parametrize("seed", range(12))
def test_binary_rows_are_in_lowest_terms(seed):
    rng = random.Random(seed)
    n = rng.choice([0, 1, 31, 32, 33, 50])
    weights = [mpq(rng.choice([0, 1, 6, 1000]), rng.randint(1, 40)) for _ in range(seed % 8)]
    sizes = {1 << g: weight for g, weight in enumerate(weights)}
    expected = plain_rows([sizes.get(k, mpq(0)) for k in range(n + 1)])
    assert [row() for row in binary_rows(weights, n)] == expected
