"""The moments of users' models, and h(k) for a symbol."""

import pytest
import sympy
from sympy import Rational, Sum, exp, factorial, floor, log, oo, sqrt

import ldexact as ld
from ldexact import x
from tests.laws.custom.support import k
from tests.models.user.test_custom import close

p, w = sympy.symbols("p w")
m = ld.m


def custom(term, last=oo, **options):
    return ld.Custom(Sum(term * x**k, (k, 1, last)), **options)


def schedule(fraction, clone, **options):
    return ld.Schedule(index=k, fraction=fraction, clone=clone, **options)


@pytest.mark.parametrize(
    ("make", "mean", "variance"),
    [
        (lambda: ld.Custom(1 + (1 - x) * log(1 - x) / x), oo, oo),
        (lambda: ld.Custom(1 - sqrt(1 - x), plating=p), oo, oo),
        (lambda: ld.Custom(x / (2 - x), plating=p), 2 * p, 2 * p + 4 * p**2),
        (lambda: ld.Custom(exp(x) - 1), sympy.E, 2 * sympy.E),
        (lambda: ld.Custom(sympy.polylog(Rational(5, 2), x)), sympy.zeta(Rational(3, 2)), oo),
        (lambda: custom(k, last=4), 30, 100),
        (lambda: custom(p**k), p / (1 - p) ** 2, p * (1 + p) / (1 - p) ** 3),
        (lambda: custom(2 ** -floor(k / 2)), 10, 58),
        (lambda: custom(k ** (k - 1) * exp(-k) / factorial(k)), oo, oo),
        (lambda: schedule(2**-k, x**2**k), oo, oo),
        (lambda: schedule(4**-k, x**2**k), Rational(3, 2), oo),
        (lambda: schedule(2 ** -sympy.Min(k, 4), x**2**k), 2, Rational(15, 2)),
        (lambda: schedule(2**-k, exp(k * (x - 1))), 1, 4),
    ],
)
def test_mean_and_variance(make, mean, variance):
    model = make()
    for found, expected in ((model.mean, mean), (model.variance, variance)):
        assert found == oo if expected == oo else sympy.simplify(found - expected * m) == 0


def test_a_high_cumulant():
    """For h_k = 2^-k it is m times twice an ordered Bell number."""
    stirling = sympy.functions.combinatorial.numbers.stirling
    ordered_bell = sum(factorial(j) * stirling(12, j) for j in range(13))
    assert custom(2**-k).cumulant(12) == 2 * ordered_bell * m


def test_moments_with_no_closed_form_evaluate():
    """A Borel clone has the mean 1 / (1 - mu) and the variance mu / (1 - mu)^3."""
    model = custom(exp(-k / 2) * (k / 2) ** (k - 1) / factorial(k))
    assert close(model.mean.subs(m, 1).evalf(30), 2)
    assert close(model.variance.subs(m, 1).evalf(30), 8)


def test_a_long_exponent_decides_which_moments_are_finite():
    model = schedule(2 ** (-k / 0.3), x**2**k)
    assert model.cumulant(3).subs(m, 1).is_finite
    assert model.cumulant(4) == oo


@pytest.mark.parametrize(
    "make",
    [
        lambda: schedule(2 ** (-k / w), x**2**k),
        lambda: ld.Custom(1 - (1 - x) ** p),
        lambda: ld.Custom(-sympy.LambertW(-x / sympy.E)),
        lambda: schedule(8**-k, sympy.polylog(k + 1.5, x) / sympy.zeta(k + 1.5)),
        lambda: custom(sympy.sin(k) ** 2 / k**2),
    ],
)
def test_an_undecided_moment_is_refused(make):
    with pytest.raises(ld.InputError, match="neither found nor shown to be infinite"):
        make().cumulant(1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ld.Custom(1 + (1 - x) * log(1 - x) / x),
        lambda: ld.Custom(x / (3 - x) ** 3 + x**5, plating="1/3"),
        lambda: ld.Custom(x**2 * (2**x + (1 + x) ** 3) - x**3 * log(2 - x) / 9),
        lambda: ld.Custom(1 - sqrt(1 - x) + sympy.polylog(3, x / 2)),
        lambda: ld.Custom(x**2 * sympy.hyper([1, 2], [Rational(9, 2)], x)),
        lambda: custom(2 ** -floor(k / 3)),
        lambda: custom(k, last=4),
        lambda: schedule(3**-k, x ** (3 * 2**k)),
        lambda: schedule(2 ** -sympy.Min(k, 3), x**2**k),
    ],
)
def test_h_of_a_symbol_agrees_with_each_h(make):
    model, n = make(), sympy.Symbol("k")
    general = model.h(n)
    for j in range(1, 14):
        assert abs((general.subs(n, j) - model.h(j)).evalf(30, maxn=60)) < 1e-25


def test_h_of_a_symbol_is_short_or_refused():
    n = sympy.Symbol("n")
    assert ld.Custom(1 + (1 - x) * log(1 - x) / x).h(n) == 1 / (n * (n + 1))
    with pytest.raises(ld.InputError, match="no closed form is known"):
        ld.Custom(exp(x + x**2) - 1).h(n)
