"""Closed forms of sums, against mpmath's extrapolated sums."""

import mpmath
import pytest
import sympy
from sympy import Rational, beta, binomial, factorial, log, sqrt

from ldexact.symbolic.sums import hypergeometric
from ldexact.symbolic.sums.closed_forms import closed_forms
from tests.laws.custom.support import k

j, p = k + 1, sympy.Symbol("p")


def first_form(term, count=None):
    return next(closed_forms(term, k, count, assume_finite=True), None)


@pytest.mark.parametrize(
    "term",
    [
        1 / (k**2 + 1),
        1 / (k**2 + 3 * k + 5),
        1 / (j**2 * (2 * k + 5) ** 2),
        (2 * k + 3) ** -3,
        beta(j, 3),
        (k - 3) ** 2 / factorial(k),
        1 / factorial(2 * k),
        1 / (j * (k + 2) * 2**k),
        binomial(2 * k, k) / 5**k,
        j**-2 + 2**-k / j,
    ],
    ids=str,
)
def test_a_closed_form_is_the_sum(term):
    summands = (sympy.lambdify(k, part, "mpmath") for part in sympy.Add.make_args(term))
    expected = sum(mpmath.nsum(f, [0, mpmath.inf]) for f in summands)
    assert float(first_form(term)) == pytest.approx(float(expected), rel=1e-12)


def test_sums_that_telescope():
    assert first_form(1 / log(k + 2) - 1 / log(k + 3)) == 1 / log(2)
    assert first_form(sqrt(k + 1) - sqrt(k), 10**8) == 10**4
    assert first_form(k**2, 3000) == sum(i**2 for i in range(3000))
    assert first_form(p * beta(j, p + 1)).subs(p, 3) == 1


@pytest.mark.parametrize("term", [2**k / j, 1 / j, sqrt(k + 1) - sqrt(k), 1 / sqrt(j)], ids=str)
def test_a_divergent_sum_has_none(term):
    assert first_form(term) is None


@pytest.mark.parametrize(
    "wrong",
    [
        lambda z: sympy.cosh(2 * sqrt(z)) + z**20,  # the same beginning, but no solution
        lambda z: sympy.exp(2 * sqrt(z)),  # another solution that is 1 at 0
    ],
)
def test_a_formula_of_sympys_needs_its_certificate(monkeypatch, wrong):
    monkeypatch.setattr(sympy, "hyperexpand", lambda series: wrong(series.argument))
    assert hypergeometric.by_hypergeometric_series(1 / factorial(2 * k), k, False) is None


def test_an_antidifference_needs_its_certificate(monkeypatch):
    monkeypatch.setattr(hypergeometric, "gosper_term", lambda *_: -k - 2 - Rational(1, 10**40))
    assert hypergeometric.by_antidifference(1 / (j * (k + 2)), k, None, False) is None


@pytest.mark.parametrize(
    "factor", [binomial(2 * k - 1, k), binomial(-k, k), binomial(2 * k - 1, k) * j / factorial(j)]
)
def test_a_first_term_that_breaks_the_ratio_is_added_by_itself(factor):
    found = first_form(factor * p**k)
    expected = sum(factor.subs(k, n) / 16**n for n in range(40))
    assert found is None or float(found.subs(p, Rational(1, 16))) == pytest.approx(float(expected))


def test_a_numerical_ratio_is_never_assumed_to_be_below_one():
    assert first_form((sympy.cos(sympy.exp(-500)) ** -1) ** k) is None


def test_a_symbolic_factor_does_not_make_a_sum_converge():
    assert first_form(p * k * factorial(k)) is None
