"""`Custom(G=...)`, against laws with known probabilities."""

import math

import mpmath
import pytest
import sympy
from sympy import Rational, exp

import ldexact as ld
from ldexact import m, x
from tests.support import agree

LEA_COULSON = (1 - x) ** (m * (1 - x) / x)
TINY = Rational(1, 10**40)


def test_a_geometric_law():
    model = ld.Custom(G=1 / (1 + m * (1 - x)))
    assert sympy.simplify(model.probability(3) - m**3 / (1 + m) ** 4) == 0
    assert (model.mean, model.variance) == (m, m**2 + m)
    assert agree(model.sf(300, 2, 30), (Rational(2, 3) ** 301).evalf(40), 30)
    assert model.quantile([Rational(3, 4), "0.7500001"], 1) == [1, 2]
    assert ld.Likelihood(model, [0, 2, ">1", "1-2"])(1) == mpmath.mpf(3) / 512


def test_lea_and_coulsons_formula_as_published():
    options = {"plating": 0.18, "background": 0.5}
    model, built_in = ld.Custom(G=LEA_COULSON, **options), ld.LeaCoulson(**options)
    assert agree(model.pmf(40, 0.123456789, 30), built_in.pmf(40, 0.123456789, 35), 30)
    assert ld.Custom(G=LEA_COULSON).mean == sympy.oo


@pytest.mark.parametrize(
    "model",
    [
        ld.LeaCoulson(inoculum=0.1, cv=0.5),
        ld.Bartlett(founders=2, inoculum=0.1),
        ld.Angerer(founders=1, inoculum=0.2),
    ],
)
def test_a_built_in_G_goes_back_in(model):
    assert agree(ld.Custom(G=model.G).pmf(4, 2, 30), model.pmf(4, 2, 35), 30)


def test_a_law_at_only_some_m_with_exact_zeros():
    binomial = ld.Custom(G=(1 - m + m * x) ** 5)
    assert binomial.pmf(range(7), 1) == [0, 0, 0, 0, 0, 1, 0]
    assert binomial.sf([4, 5], 0.5) == [1 / 32, 0]
    assert [binomial.quantile(1, at) for at in (0, 0.5)] == [0, 5]
    for call in (binomial.at, lambda at: binomial.pmf(1, at)):
        with pytest.raises(ld.InputError, match="at m = 2: its coefficient of x\\^0 is -1"):
            call(2)
    assert ld.verify(lambda at, n: binomial.pmf(range(n + 1), at), binomial, max_r=6).passed
    assert ld.Custom(G=(1 - x**6) / (6 - 6 * x)).quantile(1, 1) == 5
    assert ld.Custom(G=(exp(m * x) - 1 - m * x) / (exp(m) - 1 - m)).pmf(1, 0.3) == 0
    borel = ld.Custom(G=-sympy.LambertW(-x * m * exp(-m)) / m)
    assert agree(borel.pmf(2, 0.5, 20), (exp(-1) / 2).evalf(30), 20)
    with pytest.raises(ld.InputError, match=r"G\(1\) must be 1"):
        borel.pmf(2, 2)


def test_the_count_need_not_be_0_at_m_0():
    model = ld.Custom(G=exp((m + 1) * (x - 1)))
    assert agree(model.pmf(1, 0, 20), exp(-1).evalf(30), 20)
    assert (model.quantile(0.9, 0), model.at(0).mean()) == (2, 1)


def test_a_moment_that_is_finite_at_one_m_alone():
    assert list(ld.Custom(G=x * exp(-m * sympy.sqrt(1 - x))).at([0, 1]).mean()) == [1, math.inf]
    assert list(ld.Custom(G=1 - (1 - x) ** m).at([0.5, 1]).mean()) == [math.inf, 1]


def test_the_largest_count_is_proven_or_refused():
    assert ld.Custom(G=(1 + x**10**9) / 2).quantile(1, 1) == 10**9
    hidden_polynomial = sympy.hyper([-3, -4], [2], x) / 14
    cancelling = ((1 + x) ** 2000 - x**2000) / (2**2000 - 1)
    for G in (hidden_polynomial, cancelling):
        with pytest.raises(ld.InputError, match="no largest count was found"):
            ld.Custom(G=G).at(1).ppf(1)


def test_a_law_at_only_large_m():
    assert agree(ld.Custom(G=exp((m - 20) * (x - 1))).pmf(0, 27), exp(-7).evalf(30), 15)


def test_a_negative_exact_coefficient_is_refused():
    p = sympy.Symbol("p", positive=True)
    with pytest.raises(ld.InputError, match=r"function: its coefficient of x\^2 is -p"):
        ld.Custom(G=1 - p * (1 - x) ** 2).probability(2)


def test_a_denominator_that_cancels():
    model = ld.Custom(G=ld.Bartlett(founders=1, inoculum=Rational(1, 10**60)).G)
    assert agree(model.pmf(1, 2), Rational(1, 9).evalf(30), 15)


def test_a_cumulant_is_multiplied_out():
    assert ld.Custom(G=exp(m * (x - 1)) * (1 + x) / 2).cumulant(6) == m + Rational(1, 4)


def test_a_huge_exponent():
    model = ld.Custom(G=(1 + m * (1 - x) / 10**12) ** -(10**12))
    assert agree(model.pmf(2, 0.3, 25), ld.Poisson(cv=1e-6).pmf(2, 0.3, 30), 25)


@pytest.mark.parametrize(
    ("G", "cause"),
    [
        (exp(m * x), r"G\(1\) must be 1"),
        (1 / (1 + m - x), r"G\(1\) must be 1"),  # a law at m = 1 alone
        (sympy.Symbol("p") * x, r"G\(1\) must be 1"),
        (2 * x - x**2, r"coefficient of x\^2 is -1"),
        ((1 + 2 * x - x**500) / 2, r"coefficient of x\^500 is -0.5"),
        (exp(x + (1 - x**90) / 1000 - 1), "add to more than 1"),
        ((exp(x - 1) + x**200 * (2 - x**200)) / 2, "derivative of order"),
        ((x + sympy.floor(x + Rational(1, 2))) / 2, "power series|value at x"),
        (
            x / 2 + (x + sympy.sqrt((x - Rational(1, 17)) ** 2) - Rational(1, 17)) * 17 / 64,
            "value at",
        ),
        ((x + sympy.Heaviside(x - Rational(1, 2))) / 2, "could not be checked"),
        ((1 - TINY) / (2 - x) + TINY / (99 - 100 * x) ** 2, r"pole with \|x\| = 0.99"),
        ((1 - TINY) / (2 - x) + TINY * 2 / (1 + x**2), r"pole with \|x\| = 1.00"),
        (sympy.sqrt(x), "power series"),
        (m, "function of x"),
        ("x", "never evaluated"),
    ],
)
def test_what_is_no_law_is_refused_with_its_cause(G, cause):
    with pytest.raises(ld.InputError, match=cause):
        ld.Custom(G=G)


def test_the_other_arguments():
    for arguments in ({}, {"H": x, "G": x}):
        with pytest.raises(ld.InputError, match="either H"):
            ld.Custom(**arguments)
    with pytest.raises(ld.InputError, match="cv goes with H"):
        ld.Custom(G=x, cv=1)
    p, own_m = sympy.Symbol("p"), sympy.Symbol("m", positive=True)
    model = ld.Custom(G=exp(own_m * p * (x - 1)))
    assert model.variance == m * p
    with pytest.raises(ld.InputError, match="the symbol p in"):
        model.pmf(0, 1)
