"""Exact sequences: q_r at a given m, and h_k for many k."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import ctx

import ldexact as ld

w, x = sympy.Symbol("w"), ld.x

MODELS = [
    ld.LeaCoulson(),
    ld.LeaCoulson(fitness="7/10"),
    ld.LeaCoulson(inoculum="1/100"),
    ld.LeaCoulson(background="1/3"),
    ld.LeaCoulson(plating="1/10"),
    ld.LeaCoulson(plating="1/2", fitness="7/10", background=2),
    ld.LeaCoulson(plating="1/2", inoculum="1/100"),
    ld.LeaCoulson(lag=1),
    ld.Haldane(),
    ld.Haldane(fitness="4/5"),
    ld.Haldane(plating="1/2"),
    ld.Haldane(death="1/10", generations=3),
    ld.Poisson(plating="1/3"),
    ld.BellmanHarris(lifetimes={2: 1, 3: 1}),
    ld.Custom(sympy.exp(x) - 1, plating="1/2"),
    ld.Custom(x / 2 + sympy.log(2) * x**5),
]
SYMBOLIC = [
    ld.LeaCoulson(fitness=w),
    ld.LeaCoulson(plating=w),
    ld.LeaCoulson(background=w),
    ld.Haldane(fitness=w),
]


def agree(exact, number):
    return abs(exact.evalf(30) - sympy.Float(number, 30)) <= 1e-24 * number


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_values_give_the_probabilities(model):
    counts, m = [6, 0, 3, 6], sympy.Rational(3, 2)
    scale = sympy.exp(-m * model.alpha.evalf(40))
    for value, p in zip(model.q(counts, m="3/2"), model.pmf(counts, m, 30), strict=True):
        assert not value.has(sympy.Float)
        assert agree(value.evalf(30) * scale, p)


@pytest.mark.parametrize("model", SYMBOLIC, ids=str)
def test_values_with_a_symbol(model):
    (name,) = (name for name, value in model.parameters.items() if value == w)
    numeric, value = model.replace(**{name: "2/5"}), model.q(4, m=2).subs(w, sympy.Rational(2, 5))
    assert agree(value.evalf(30) * sympy.exp(-2 * numeric.alpha.evalf(40)), numeric.pmf(4, 2, 30))


@pytest.mark.parametrize("m", [sympy.sqrt(2), sympy.log(2), w, 0, sympy.Rational(7, 3)])
def test_a_value_is_that_of_the_polynomial(m):
    model = ld.LeaCoulson()
    expected = [q.as_expr().subs(ld.m, m) for q in model.q(range(6))]
    for method in None, "partitions":
        found = model.q(range(6), m=m, method=method)
        assert [sympy.expand(a.doit() - b) for a, b in zip(found, expected, strict=True)] == [0] * 6


def test_a_long_sequence_obeys_the_papers_recurrence():
    cap, m = ctx.cap, Fraction(3, 2)
    q = [Fraction(int(value.p), int(value.q)) for value in ld.LeaCoulson().q(range(301), m=m)]
    assert q[300] == m / 300 * sum(q[300 - j] / (j + 1) for j in range(1, 301))
    assert ctx.cap == cap


def test_values_pass_the_limit_of_polynomials():
    value = ld.Poisson().q(2500, m=2)
    assert value == sympy.Integer(2) ** 2500 / sympy.factorial(2500)


def test_an_h_that_is_irrational_only_late():
    model = ld.Custom(x / 2 + sympy.log(2) * x**20 / 4)
    assert sympy.expand(model.q(21, m=2).doit()) == 1 / sympy.factorial(21) + sympy.log(2) / 2


def test_the_second_argument_is_m_or_a_method():
    model = ld.LeaCoulson()
    assert model.q(2, "3/2") == model.q(2, 1.5) == model.q(2, m="3/2") == sympy.Rational(17, 32)
    assert model.q(2, "powers") == model.q(2, None) == model.q(r=2, method="powers") == model.q(2)
    assert model.q([], m=1) == model.q([]) == model.h([]) == []
    assert model.q(np.array([2, 1])) == model.q(iter([2, 1])) == [model.q(2), model.q(1)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ld.LeaCoulson().q(10_001, m=1), "at most 10,000"),
        (lambda: ld.LeaCoulson().q(9000, m="1e-30"), "fractions are long"),
        (lambda: ld.LeaCoulson(plating=0.5).q(400, m="1e-90000"), "fractions are long"),
        (lambda: ld.LeaCoulson(plating=0.5).q(401, m=1), "at most 400"),
        (lambda: ld.Haldane(plating=0.5).q(128, m=1), "10,000 terms"),
        (lambda: ld.LeaCoulson(cv=0.5).q(2, m=1), "no polynomials"),
        (lambda: ld.LeaCoulson().q(2, m=-1), "m must be at least 0"),
        (lambda: ld.LeaCoulson().q(2, m=[1, 2]), "m must be a finite"),
        (lambda: ld.LeaCoulson().q(2, m="pi"), "m must be a finite"),
        (lambda: ld.LeaCoulson().q([1, -1], m=1), "r must be a whole number"),
        (lambda: ld.LeaCoulson().h([1, 0.5]), "k must be a whole number"),
        (lambda: ld.LeaCoulson().h([1, 10_001]), "at most 10,000"),
        (lambda: ld.LeaCoulson().h(range(10**15)), "must list at most"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ld.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "model", [*MODELS, *SYMBOLIC, ld.LeaCoulson(plating="0.999999999")], ids=str
)
def test_many_h_are_the_single_ones(model):
    sizes = [9, *range(6), 2]
    assert model.h(sizes) == [model.h(k) for k in sizes]


def test_sparse_h_need_no_list():
    assert ld.Haldane().h([2**60, 3]) == [sympy.Rational(1, 2**61), 0]


def test_a_long_h_with_an_inoculum_and_plating_is_held():
    model = ld.LeaCoulson(inoculum="1/100", plating="1/2")
    (coefficient,) = ld.table(model, 65, digits=30)[65].all_coeffs()[-2:-1]
    assert agree(model.h([1, 65])[1], coefficient)
