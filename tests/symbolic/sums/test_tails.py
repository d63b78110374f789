"""Tails of sums against mpmath, with each term of the bounds dominant in some case."""

from functools import cache

import mpmath
import pytest
import sympy
from flint import arb
from sympy import Rational, exp, factorial, gamma

from ldexact.balls.precision import working_precision
from ldexact.symbolic.sums import tails
from ldexact.symbolic.sums.growth import growths
from tests.laws.custom.support import holds, k, reaches


@cache
def summed(term, start):
    """Richardson's extrapolation suits the power laws here, and the other terms die out."""
    f = sympy.lambdify(k, term, "mpmath")
    with mpmath.workdps(50):
        return mpmath.nsum(f, [start, mpmath.inf])


@pytest.mark.parametrize(
    ("term", "start"),
    [
        pytest.param(1 / (k**2 - 90), 10, id="majorant"),
        pytest.param(1 / k**2, 50, id="zeta"),
        pytest.param(Rational(9, 10) ** k, 5, id="geometric"),
        pytest.param(k**5 / 2**k, 10, id="rising-power"),
        pytest.param(Rational(1, 2) ** k / k**5, 3, id="falling-power"),
        pytest.param(
            gamma(k / 10) * (k / 10) ** (Rational(1, 2) - k / 10) / 9**k, 1, id="stirling"
        ),
        pytest.param(3**k / factorial(k), 20, id="steep"),
    ],
)
def test_a_tail_bound_is_above_the_tail_and_near_it(term, start):
    (growth,) = growths(term, k)
    with working_precision(60):
        bound = tails.tail_bound(growth, start)
    tail = summed(term, start)
    assert reaches(bound, tail)
    assert not reaches(bound, 100 * tail)


STIRLING = gamma(k / 40) * (k / 40) ** (Rational(1, 2) - k / 40) * exp(k / 40) / k**2


@pytest.mark.parametrize(
    ("term", "terms", "bernoulli_terms"),
    [
        pytest.param(1 / (k**2 - 2 * k), 3, 0, id="truncation"),
        pytest.param(1 / (k - 2) ** 30, 1, 0, id="majorant"),
        pytest.param(STIRLING, 30, 0, id="stirling"),
        pytest.param(STIRLING, 30, 2, id="later-stirling"),
        pytest.param(STIRLING**100 * k**198, 1, 2, id="stirling-on-the-circle"),
    ],
)
def test_a_short_expansion_holds_the_sum(term, terms, bernoulli_terms):
    (growth,) = growths(term, k)
    with working_precision(100):
        found = tails.expanded_tail(growth, 40, terms, bernoulli_terms)
    assert holds(found, summed(term, 40))


def test_no_bound_before_a_pole():
    for term in (1 / (k - 20) ** 2, gamma(k - 20) / gamma(k)):
        assert not tails.tail_bound(growths(term, k)[0], 10).is_finite()


@pytest.mark.parametrize("decay", [-2.5, 0, 1, 7.25])
@pytest.mark.parametrize(("start", "terms"), [(1, 1), (3, 4), (40, 1), (200, 8)])
def test_few_terms_of_euler_and_maclaurin_hold_the_sum(decay, start, terms):
    with working_precision(200):
        found = tails.euler_maclaurin(arb(1) / 16, arb(decay), start, terms)
    with mpmath.workdps(80):
        ks = map(mpmath.mpf, range(start, 4000))
        assert holds(found, mpmath.fsum(mpmath.exp(-j / 16) * j**-decay for j in ks))
    assert terms < 8 or found.rel_accuracy_bits() > 70
