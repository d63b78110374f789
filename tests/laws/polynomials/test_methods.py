"""The methods for q_r against each other, and against identities that none of them uses."""

import math
import random
from fractions import Fraction
from itertools import starmap

import pytest
import sympy
from gmpy2 import mpq
from sympy import Rational

import ldexact as ld
from ldexact import m, x
from ldexact.laws.polynomials import methods
from ldexact.laws.polynomials.inputs import ExactInputs

ALGORITHMS = ["partitions", "recurrence", "powers"]
w, e = sympy.symbols("w e")


def random_rational_model(seed):
    rng = random.Random(seed)

    def fraction(top):
        return Rational(rng.randint(1, top), rng.randint(top, 2 * top))

    return [
        lambda: ld.LeaCoulson(fitness=Rational(rng.randint(1, 30), rng.randint(1, 30))),
        lambda: ld.Haldane(fitness=Rational(1, rng.randint(1, 4)), generations=rng.randint(1, 6)),
        lambda: ld.Haldane(plating=fraction(9), death=fraction(5) / 3, generations=3),
        lambda: ld.Poisson(plating=fraction(99)),
        lambda: ld.Custom(sum(fraction(9) * x**k for k in rng.sample(range(1, 9), 3))),
    ][seed % 5]()


RATIONAL = [ld.Haldane(), ld.LeaCoulson(), *map(random_rational_model, range(15))]
OTHERS = [
    ld.LeaCoulson(plating="3/1250"),
    ld.LeaCoulson(plating="1/3", death="1/10", fitness="4/5"),
    ld.LeaCoulson(fitness=w),
    ld.LeaCoulson(plating=e),
    ld.Haldane(fitness="5/4"),
    ld.Haldane(fitness=w),
    ld.Haldane(death="1/10"),
    ld.Poisson(plating=e),
]


@pytest.mark.parametrize("model", RATIONAL, ids=repr)
def test_rational_methods_agree(model):
    rows = list(ld.table(model, 18))
    assert all(row.domain == sympy.QQ for row in rows)
    for method in ALGORITHMS:
        assert list(ld.table(model, 18, method=method)) == rows
    for method in [None, *ALGORITHMS]:
        assert [model.q(r, method) for r in (0, 1, 2, 17)] == [rows[r] for r in (0, 1, 2, 17)]


@pytest.mark.parametrize("model", RATIONAL, ids=repr)
def test_identities(model):
    a, b, n = Rational(3, 7), Rational(-5, 2), 24
    rows = list(ld.table(model, n))
    for r in (1, 7, n):
        convolution = sum(rows[j].eval(a) * rows[r - j].eval(b) for j in range(r + 1))
        assert rows[r].eval(a + b) == convolution
        assert rows[r].nth(r) == model.h(1) ** r / math.factorial(r)
        assert rows[r].nth(1) == model.h(r)


@pytest.mark.parametrize("model", OTHERS, ids=repr)
def test_other_coefficients_are_exact(model):
    n, values = 5, {w: Rational(7, 5), e: Rational(2, 7)}
    q = model.q(n)
    assert not q.as_expr().atoms(sympy.Float)
    assert all(model.q(n, method) == q for method in ALGORITHMS)
    H = sympy.Poly([model.h(k).subs(values).evalf(60) for k in range(n, -1, -1)], x)
    for k in range(1, n + 1):
        expected = (H**k).nth(n) / math.factorial(k)
        assert abs(q.nth(k).subs(values).evalf(40) - expected) <= 1e-35 * expected


@pytest.mark.parametrize(
    ("model", "algorithm", "expected"),
    [
        (ld.Haldane(background="1/3"), None, methods.RationalBackgroundMethod),
        (ld.Haldane(background="1/3"), "powers", methods.GeneralBackgroundMethod),
        (ld.Haldane(background=w), None, methods.GeneralBackgroundMethod),
        (ld.LeaCoulson(plating="1/2", background=1), None, methods.GeneralBackgroundMethod),
        (ld.LeaCoulson(), None, methods.RationalKernelMethod),
        (ld.LeaCoulson(), "powers", methods.GeneralRationalMethod),
        (ld.Haldane(plating="1/2", generations=3), None, methods.GeneralRationalMethod),
        (ld.LeaCoulson(plating="1/2"), None, methods.FormKernelMethod),
        (ld.LeaCoulson(plating="1/2"), "recurrence", methods.GeneralFieldMethod),
        (ld.Poisson(plating=e), None, methods.GeneralFieldMethod),
    ],
    ids=str,
)
def test_the_first_method_that_applies(model, algorithm, expected):
    inputs = ExactInputs(model.rep, 4)
    assert next(kind for kind in methods.METHODS if kind(inputs, algorithm).applies()) is expected


def test_a_rational_row_of_an_irrational_model_is_over_qq():
    model = ld.Haldane(death="1/10")
    assert model.q(1) == sympy.Poly(Rational(4, 9) * m, m, domain="QQ")


@pytest.mark.parametrize("model", [ld.Haldane(), ld.LeaCoulson()], ids=repr)
def test_a_late_row_by_the_kernel_and_by_powers(model):
    assert model.q(200) == model.q(200, "powers")


@pytest.mark.parametrize("model", RATIONAL[:7], ids=repr)
def test_decimals_are_within_a_unit_of_the_fractions(model):
    exact, decimals = ld.table(model, 70), ld.table(model, 70, digits=12)
    for pairs, texts in zip(exact.rep.rows(), decimals.rep.rows(), strict=True):
        for truth, text in zip(starmap(mpq, pairs), texts, strict=True):
            assert (text == "0") == (truth == 0)
            assert abs(mpq(Fraction(text)) - truth) <= truth * mpq(51, 10**13)


@pytest.mark.parametrize("model", [OTHERS[0], OTHERS[1], OTHERS[4], OTHERS[6]], ids=repr)
def test_decimals_of_irrational_models(model):
    shown = ld.table(model, 6, digits=40)[6]
    for k in range(7):
        truth = model.q(6).nth(k).evalf(50)
        assert abs(shown.nth(k) - truth) <= 1e-39 * truth


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ld.Haldane().q(-1), "r must be a whole number"),
        (lambda: ld.Haldane().q(2.5), "r must be a whole number"),
        (lambda: ld.Haldane().q(2001), "at most 2,000"),
        (lambda: ld.Haldane().q(3, "magic"), "method must be one of"),
        (lambda: ld.LeaCoulson().q(2000, "partitions"), "1,000,000 partitions"),
        (lambda: ld.LeaCoulson(plating=0.5).q(401), "at most 400.*--digits"),
        (lambda: ld.LeaCoulson(plating=0.5).q(129, "powers"), "at most 128.*--digits"),
        (lambda: ld.LeaCoulson(plating="1e-5000").q(100), "long fractions"),
        (lambda: ld.table(ld.LeaCoulson(plating="1e-5000"), 128, method="powers"), "at most 79"),
        (lambda: ld.LeaCoulson(fitness=w).q(301), "at most 300.*with numbers for all"),
        (lambda: ld.Haldane(background=1).q(501), "at most 500.*with a background"),
        (lambda: ld.Haldane(background=w).q(129), "at most 128.*with numbers for all"),
        (lambda: ld.Haldane(background="1e-5000").q(300), "long fractions"),
        (lambda: ld.LeaCoulson(plating=0.5).q(60, "partitions"), "50,000 partitions"),
        (lambda: ld.Haldane(cv=1).q(3), "no polynomials"),
        (lambda: ld.table(ld.Haldane(cv=1), 3, digits=5), "no polynomials"),
        (lambda: ld.Haldane(plating=0.5).q(40), "10,000 terms.*--digits"),
        (lambda: ld.table(ld.Poisson(plating="1e-5000"), 2000), "long fractions"),
        (lambda: ld.table(ld.Haldane(), 2000, digits=101), "digits must be at most 100 "),
        (lambda: ld.table(ld.Haldane(), 3, digits=5, method="powers"), "method must be left out"),
        (lambda: ld.table(ld.Haldane(fitness=w), 3, digits=5), "symbol w"),
        (lambda: ld.table("haldane", 3), "model must be"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ld.InputError, match=message):
        call()
