"""Signs and zeros of coefficients, from a formula's structure."""

import pytest
import sympy
from sympy import exp, sqrt

from ldexact import x
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.series.structure import has_nonnegative_series, possible_powers
from tests.laws.custom.support import k


@pytest.mark.parametrize(
    ("clone", "verdict"),
    [
        (((1 + x) / 2) ** 2**k, True),
        ((2 - x) ** (-k / 2), True),
        (exp(k * (x**2 - 1)), True),
        (2**-k / (1 - (1 - 2**-k) * x), True),
        (2 * x**k - x, False),
        (x ** (k / 2), False),
        (1 / (2 * x - 1), False),
        (1 / (1 - 2 * x) ** 2, False),
        (exp(1 - x), False),
        (sqrt((1 + x) / 2), False),
    ],
    ids=str,
)
def test_generating_functions_by_structure(clone, verdict):
    assert has_nonnegative_series(clone, k) == verdict


@pytest.mark.parametrize(
    ("clone", "powers"),
    [
        (x**3 / (k + 2 - x**3), [0, 3, 6, 9]),
        (x ** (4 * k + 1), [1, 5, 9]),
        (x * exp(k * (x**5 - 1)), [1, 6]),
        (((x + x**4) / 2) ** (k + 1), list(range(10))),
        (sqrt(1 + k + x**4), [0, 4, 8]),
        (sympy.sinh((k + 1) * x), [1, 3, 5, 7, 9]),
        (x**7, [7]),
    ],
    ids=str,
)
def test_possible_powers(clone, powers):
    assert possible_powers(clone, 0, 9) == powers
    for j in range(3):
        series = exact_series(clone.subs(k, j), 10)
        assert {i for i, c in enumerate(series) if c != 0} <= set(powers)
