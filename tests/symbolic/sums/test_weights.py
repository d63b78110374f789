"""Totals and tails of weights, with each term of the bounds dominant in some case."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from sympy import Rational, beta, exp, factorial, log, oo

from ldexact.balls.precision import working_precision
from ldexact.symbolic.sums.weights import Weights
from tests.laws.custom.support import holds, k, reaches

j = k + 1


def theta(q):
    return (mpmath.jtheta(3, 0, q) + 1) / 2


@pytest.mark.parametrize("bits", [20, 200])
@pytest.mark.parametrize(
    ("term", "count", "total"),
    [
        (1 / (k**2 + 1), None, lambda: (1 + mpmath.pi * mpmath.coth(mpmath.pi)) / 2),
        (j ** (j - 1) * exp(-j) / factorial(j), None, lambda: mpmath.mpf(1)),
        (beta(j, Rational(7, 4)), None, lambda: mpmath.mpf(4) / 3),
        (log(1 + j**-2), None, lambda: mpmath.log(mpmath.sinh(mpmath.pi) / mpmath.pi)),
        (j**-3 + 2**-k, None, lambda: mpmath.zeta(3) + 2),
        (j**-2, 10**4, lambda: mpmath.zeta(2) - mpmath.zeta(2, 10**4 + 1)),
        (2 ** -(k**2), None, lambda: theta(mpmath.mpf(0.5))),
    ],
)
def test_a_total_without_a_closed_form(term, count, total, bits):
    with working_precision(bits):
        found = Weights(k, count, term).total_ball()
    with mpmath.workdps(90):
        assert holds(found, total())
    assert found.rad() < 2.0 ** (12 - bits)


def test_a_total_that_lies_in_the_tail():
    with working_precision(20):
        assert holds(Weights(k, None, 2**-k / 10**30).total_ball(), Fraction(2, 10**30))


def test_a_slow_geometric_part_beside_a_power_law():
    """When the sum is cut, the geometric part's terms have hardly begun to fall."""
    term = Rational(9999, 10000) ** k / 10**30 + 1 / (10**90 * j**2)
    with working_precision(20):
        assert holds(Weights(k, None, term).total_ball(), Fraction(1, 10**26))


def test_a_fast_geometric_part_beside_a_power_law():
    """Only the power law is expanded. Nearly half of the other part lies in the bounded tail."""
    term = Rational(99, 100) ** k / 10**30 + 1 / (10**90 * j**2)
    with working_precision(20):
        assert holds(Weights(k, None, term).total_ball(), Fraction(1, 10**28))


def test_the_ratio_test_bounds_the_whole_tail():
    term = Rational(9, 10) ** k / (1 + 2**-k)
    weights = Weights(k, None, term)
    weights.__dict__["_dominating"] = ()  # as for a term that has no envelope
    with working_precision(20):
        stop, bound = weights.negligible_tail(1000)
    assert reaches(bound, sum(term.subs(k, i) for i in range(stop, stop + 50)))


def test_a_known_remainder_bounds_the_tail():
    weights = Weights(k, None, 1 / (j * (j + 1)), sympy.S.One, 1 / j)
    with working_precision(10):
        stop, bound = weights.negligible_tail(10**4)
    assert holds(bound, Fraction(1, stop + 1))


def test_a_known_total_bounds_weights_of_one_sign():
    weights = Weights(
        k, None, 1 / (j * log(j + 1) ** 2), sympy.Integer(4)
    )  # the total is taken on trust
    with working_precision(60):
        stop, bound = weights.bounded_tail(30, 1000)
    with mpmath.workdps(40):
        assert holds(
            bound, 4 - mpmath.fsum(1 / (i * mpmath.log(i + 1) ** 2) for i in range(1, stop + 1))
        )


def test_a_closed_form_that_the_terms_refute_is_not_used(monkeypatch):
    wrong = [sympy.Integer(2), sympy.pi**2 / 6]
    monkeypatch.setattr("ldexact.symbolic.sums.weights.closed_forms", lambda *_, **__: iter(wrong))
    assert Weights.of(k, None, j**-2).total == sympy.pi**2 / 6


@pytest.mark.parametrize(
    ("term", "infinity"),
    [
        (1 / j, oo),
        (2**-k - 1 / j, -oo),
        (1 / (j * log(j + 1)), oo),
        (1 / (j * log(j + 1) ** 2), None),
        (sympy.sin(k) / j, None),
    ],
    ids=str,
)
def test_divergence_is_claimed_only_where_it_is_shown(term, infinity):
    assert Weights(k, None, term).diverges_to == infinity
