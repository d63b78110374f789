"""Convergence and divergence, as the textbooks have them."""

import pytest
import sympy
from sympy import Rational, beta, binomial, exp, factorial, floor, log, sqrt

from ldexact.symbolic.sums.growth import growths
from tests.laws.custom.support import k

j = k + 1
p = sympy.Symbol("p", positive=True)


@pytest.mark.parametrize(
    ("term", "converges"),
    [
        (1 / j, False),
        (j ** Rational("-1.0000000001"), True),
        (1 / j - 1 / (j + 1), True),
        (1 / sqrt(j) - 1 / sqrt(j + 1), True),
        (log(1 + 1 / j), False),
        (binomial(2 * j, j) / 4**j, False),
        (binomial(2 * j, j) / 4**j / j, True),
        (j**j * exp(-j) / factorial(j), False),
        (j ** (j - 1) * exp(-j) / factorial(j), True),
        (j**j / Rational(27, 10) ** j / factorial(j) / j**9, False),
        (beta(j, 1), False),
        (p**j / factorial(j), True),
        (p**j, None),
        (j**-p, None),
    ],
    ids=str,
)
def test_convergence(term, converges):
    (growth,) = growths(term, k)
    assert growth.converges is converges


@pytest.mark.parametrize("term", [log(j), 2 ** -(j**2), sympy.sin(j), floor(j / 2)], ids=str)
def test_other_terms_have_no_growth(term):
    assert growths(term, k) is None
