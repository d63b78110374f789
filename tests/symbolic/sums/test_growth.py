"""Convergence and divergence, as the textbooks have them, and envelopes against their terms."""

import pytest
import sympy
from sympy import Rational, beta, binomial, exp, factorial, floor, log, sqrt

from ldexact.symbolic.sums.growth import envelope, growths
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


@pytest.mark.parametrize(
    "term",
    [
        pytest.param(2 ** -floor(k / 7), id="floor"),
        pytest.param(1 / (k + 3 ** sympy.ceiling(k / 7) / 9) / 2**k, id="rounded-sum"),
        pytest.param(2 ** (3 * sympy.ceiling(k / 7)) / 3**k, id="ceiling"),
        pytest.param(log(k + 1) ** 2 / 2**k, id="log"),
        pytest.param(sympy.harmonic(k + 1) / 2**k, id="harmonic"),
        pytest.param(sympy.cos(k) / 2**k, id="cos"),
        pytest.param(1 / (2**k + k**2), id="denominator"),
    ],
)
def test_an_envelope_is_above_and_converges(term):
    above = envelope(term, k)
    assert all(growth.converges for growth in growths(above, k))
    assert all(abs(term.subs(k, j)) <= above.subs(k, j) for j in range(1, 22))


@pytest.mark.parametrize("term", [1 / log(k + 2), 1 / sympy.cos(k), 1 / (2**k - k)], ids=str)
def test_an_upper_bound_is_not_used_in_a_denominator(term):
    assert envelope(term, k) == term
