"""Limits and asymptotic expansions, against known values and against mpmath near the point."""

import mpmath
import pytest
import sympy
from sympy import E, Rational, S, exp, factorial, floor, gamma, hyper, log, oo, pi, polylog, sqrt

import ldexact as ld
from ldexact import x
from ldexact.symbolic.asymptotics.arithmetic import AsymptoticSeries
from ldexact.symbolic.asymptotics.formulas import asymptotic_series
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.asymptotics.scale import K
from tests.laws.custom.support import k

p = sympy.Symbol("p")
half, third, zero = S.Half, Rational(1, 3), log(4) - 2 * log(2)


@pytest.mark.parametrize(
    ("sequence", "expected"),
    [
        ((1 + 2 / (k + 1)) ** k, E**2),
        ((1 + 2**k + 3**k) ** (1 / (k + 1)), 3),
        (sqrt(k**2 + k) - k, half),
        (k * log(k) / ((k + 1) * log(k + 2)), 1),
        (log(log(k + 3)) / log(k + 2), 0),
        (k**100 * exp(-sqrt(k)), 0),
        (2**2**k / factorial(k) ** 9, oo),
        (sympy.binomial(2 * k, k) * sqrt(k) / 4**k, 1 / sqrt(pi)),
        (sympy.harmonic(k) - log(k + 1), S.EulerGamma),
        (2 ** -floor(k / 3), 0),
        (floor(k / 3) / (k + 1), third),
        (k * 2 ** -floor(k / 3), 0),
        ((sympy.sin(k) + (-1) ** k + k) / (k + 1), 1),
        (sympy.fibonacci(k + 1) / sympy.fibonacci(k), S.GoldenRatio),
        (sympy.Max(k, k**2) / (k**2 + 1), 1),
        (k * (sympy.tanh(k) - 1), 0),
        (1 / (1 + p * k) + 1, 1),
        # Far beyond any index at which the terms could be tried:
        (1 / (1 + k / S(2) ** 1000), 0),
        (log(k + 1) - (k + 1) ** Rational(1, 10**6), -oo),
        # No limit, or none that is proven:
        (floor(1 - 1 / (k + 1)), None),
        (sympy.sin(k), None),
        ((-1) ** k, None),
        (exp(sympy.I * k), None),
        (2 ** (k - floor(k / 3) * 3), None),
        (p**k, None),
        (sympy.fibonacci(k, 2) / sympy.fibonacci(k + 1, 2), None),
        # Complex arguments, and a pole or 0^0 that sympy does not see:
        (sqrt(-1 - sympy.I / k), None),
        (log(-1 - sqrt(-1 / k)), None),
        (sympy.sin(k + sqrt(1 - k)) / k, None),
        (gamma(zero + 1 / k) / k, None),
        (sympy.tan(pi / 2 + zero - 1 / k) / k, None),
        (1 / sympy.sin(zero + 1 / k) / k, None),
        ((zero + 1 / k) ** (zero + 1 / log(k)), 1 / E),
    ],
    ids=str,
)
def test_the_limit_of_a_sequence(sequence, expected):
    found = limit(sequence, k, oo)
    assert found == expected or sympy.simplify(found - expected) == 0


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (1 + (1 - x) * log(1 - x) / x, 1),
        (log(x) / (1 - x), -1),
        (-log(1 - x), oo),
        (sympy.acos(x) / sqrt(1 - x), sqrt(2)),
        (polylog(half, x), oo),
        ((1 - x) * hyper([2, 1], [2], x), 1),
        ((1 - x) * hyper([1, 1], [2], x), 0),
        (hyper([1, 3 * half], [5 * half], x / (x - 1)), 0),
        (hyper([1, 3 * half], [5 * half], x / (x - 1)) / (1 - x), 3),
        ((1 - x**p) / (1 - x), p),
        (x + sympy.Heaviside(x - 1), 1),
        (1 / (x * log(4) - 2 * log(2)), -oo),
        (-sympy.LambertW(-x / E).diff(x), None),  # it is oo, and `sympy.limit` finds 1
        (sympy.Function("f")(x), None),
        (sympy.sin(1 / (1 - x)), None),
    ],
    ids=str,
)
def test_the_limit_from_below_at_one(formula, expected):
    assert limit(formula, x, S.One) == expected


def value(terms, at):
    def monomial(m):
        if m.depth is None:
            return mpmath.exp(value(m.exponent, at))
        return at if m.depth == 0 else mpmath.log(monomial(type(m)(depth=m.depth - 1)))

    return sum(mpmath.mpf(c.evalf(90)) * monomial(m) for m, c in terms)


@pytest.mark.parametrize(
    "formula",
    [
        (1 + 1 / x) ** x,
        gamma(x + third) / gamma(x),
        gamma(1 / x - 1),
        sympy.digamma(x),
        sympy.polygamma(1, 1 / x),
        sympy.polygamma(2, x),
        sympy.zeta(5 * half, x),
        sympy.atan(-x),
        sympy.erfc(sqrt(log(x))),
        sympy.asin(1 - 1 / x),
        sympy.besseli(1, 2 + 1 / x),
        polylog(2, 1 - 1 / x),
        polylog(3 * half, 1 - 1 / x),
        hyper([third, half], [2], half + 1 / x),
        hyper([third, half], [2], 1 - 1 / x),
        hyper([third, 2 * third], [1], 1 - 1 / x),
        hyper([third, 2 * third], [3], 1 - 1 / x),
        hyper([4 * third, 2 * third], [1], 1 - 1 / x),
        hyper([1, 3 * half], [5 * half], -x),
        hyper([1, 2], [3], -x),
        hyper([-2, third], [half], x) / (1 + x),
    ],
    ids=str,
)
def test_a_remainder_is_within_its_O_term(formula):
    series = asymptotic_series(formula, x, AsymptoticSeries(((K, S.One),), None, 6))
    assert len(series.terms) >= 2
    with mpmath.workdps(90):
        at = mpmath.mpf(10) ** 9
        gap = sympy.lambdify(x, formula, "mpmath")(at) - value(series.terms, at)
        assert abs(gap) < 100 * value([(series.error, S.One)], at)


def test_no_model_asks_sympy_for_a_limit_or_a_sum(monkeypatch):
    asked = []
    for kind in (sympy.Limit, sympy.Sum):
        monkeypatch.setattr(kind, "doit", lambda self, **_: asked.append(self))
    assert ld.Custom(7 + 7 * (1 - x) * log(1 - x) / x).alpha == 7
    assert ld.Custom(sympy.Sum(x**k / (7**k * factorial(k)), (k, 1, oo))).alpha == E ** S("1/7") - 1
    assert ld.Schedule(index=k, fraction=(k + 7) / (7 * k + 7), clone=x).alpha == Rational(6, 7)
    assert not asked
