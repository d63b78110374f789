"""The exact members of the built-in models."""

import copy
import pickle
import re

import mpmath
import pytest
import sympy
from sympy import Rational

import ldexact as ld
from tests.support import agree

w = sympy.Symbol("w", positive=True)

MODELS = [
    ld.Poisson(plating="0.5"),
    ld.LeaCoulson(),
    ld.LeaCoulson(fitness="1.25"),
    ld.LeaCoulson(plating="0.0024"),
    ld.LeaCoulson(plating="8/9", death="0.1"),
    ld.LeaCoulson(plating="0.6", fitness="1/3"),
    ld.LeaCoulson(plating="0.1", death="0.1", fitness="1.25"),
    ld.Haldane(),
    ld.Haldane(fitness="1.25"),
    ld.Haldane(plating="0.1"),
    ld.Haldane(death="0.1"),
    ld.Haldane(generations=4),
    ld.Haldane(plating="0.5", death="0.1", generations=4),
    ld.Haldane(plating="0.01", generations=40),
    ld.Haldane(plating="0.1", death="0.1", fitness="1.25"),
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_G_and_its_derivative_are_the_sums_of_the_probabilities(model):
    p, at = model.pmf(range(70), 2, 30), {ld.x: Rational(1, 3), ld.m: 2}
    with mpmath.workdps(30):
        value = sum(p_r / 3**r for r, p_r in enumerate(p))
        derivative = sum(3 * r * p_r / 3**r for r, p_r in enumerate(p))
    assert agree(model.G.subs(at).evalf(30), value, 25)
    assert agree(model.G.diff(ld.x).subs(at).evalf(30), derivative, 25)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_exact_members_hold_no_float_and_print(model):
    members = [model.alpha, model.H, model.h(1), model.h(4), model.q(3).as_expr()]
    assert not any(member.has(sympy.Float) for member in members)
    assert all(str(member) and sympy.latex(member) for member in members)
    k = 1 if isinstance(model, ld.Poisson) else 4  # p_k is m h_k, to first order in m
    assert agree(model.h(k).evalf(30), model.pmf(k, "1e-60", 30) * 10**60, 14)
    assert r"\alpha" in model._repr_latex_()


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_model_is_a_value(model):
    twin = pickle.loads(pickle.dumps(model))
    assert twin == model == copy.deepcopy(model) != model.replace(plating="0.77")
    assert hash(twin) == hash(model)
    assert pickle.loads(pickle.dumps(model.G)) == model.G
    with pytest.raises(AttributeError, match="immutable"):
        model.plating = 1


def test_the_papers_generating_functions():
    x = ld.x
    assert sympy.simplify(ld.LeaCoulson().H - (x + (1 - x) * sympy.log(1 - x)) / x) == 0
    assert [ld.LeaCoulson().h(k) for k in range(4)] == [0, *map(Rational, ["1/2", "1/6", "1/12"])]
    H = ld.Haldane().H
    assert H.series(x, 0, 6).removeO() == x / 2 + x**2 / 4 + x**4 / 8
    assert (H.subs(x, 0), H.subs(x, 1), H.diff(x, 2).subs(x, 0)) == (0, 1, Rational(1, 2))
    assert ld.Haldane().h(2**70) == Rational(1, 2**71)
    expected = sum(sympy.I**2**g / 2 ** (2**g + g + 1) for g in range(9))
    assert abs(H.subs(x, sympy.I / 2).evalf(30) - expected) < 1e-29


def test_constants_stay_exact():
    assert ld.LeaCoulson(plating="0.0024").q(1).has(sympy.log(Rational(3, 1250)))
    assert ld.Haldane(fitness="1.25").h(1) == 1 - 2 ** Rational(-4, 5)
    assert ld.Haldane(plating="0.5", death="0.1", generations=3).q(4).domain == sympy.QQ


@pytest.mark.parametrize("family", [ld.Haldane, ld.LeaCoulson])
@pytest.mark.parametrize("name", ["fitness", "plating", "death"])
def test_symbols(family, name):
    symbolic, value = family(**{name: w}), Rational(2, 5)
    found = symbolic.probability(3).subs({w: value, ld.m: 2}).evalf(30)
    assert agree(found, family(**{name: value}).pmf(3, 2, 30), 25)
    with pytest.raises(ValueError, match="symbol w"):
        symbolic.pmf(3, 2)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"plating": 0}, r"plating must be in \(0, 1\]; got 0"),
        ({"plating": 1.5}, "got 1.5"),
        ({"plating": "half"}, "plating must be a finite real number"),
        ({"death": "1/2"}, r"death must be in \[0, 1/2\)"),
        ({"fitness": -w}, "fitness must be above 0"),
        ({"fitness": sympy.oo}, "fitness must be"),
        ({"fitness": ld.m}, "free of the symbols"),
        ({"generations": 0}, "generations must be a whole number, at least 1"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(ld.InputError, match=message):
        ld.Haldane(**parameters)


@pytest.mark.parametrize("model", [ld.Haldane(plating="0.5"), ld.Haldane(death="0.1")], ids=str)
def test_sympy_can_expand_and_compile_a_sum_over_generations(model):
    series = model.G.series(ld.x, 0, 3).removeO().subs(ld.m, 2)
    assert agree(series.expand().coeff(ld.x, 2).evalf(20), model.pmf(2, 2, 20), 15)
    assert sympy.limit(model.H / ld.x, ld.x, 0) == model.h(1)
    assert agree(sympy.lambdify(ld.x, model.H)(0.5), model.H.subs(ld.x, 0.5).evalf(), 14)
    assert abs(model.H.subs(ld.x, sympy.exp(2 * sympy.pi * sympy.I / 7)).evalf()) < model.alpha


@pytest.mark.parametrize("k", [20, 200, 10**5])
def test_h_evaluates_even_where_its_logarithm_would_cancel(k):
    model = ld.LeaCoulson(plating="0.9")
    assert agree(float(model.h(k)), model.pmf(k, "1e-60", 30) * 10**60, 14)


@pytest.mark.parametrize("name", ["plating", "death", "fitness", "inoculum", "lag", "cv"])
def test_the_examples_in_a_refusal_are_valid(name):
    with pytest.raises(ld.InputError) as refusal:
        ld.LeaCoulson(**{name: "20%"})
    for example in re.search(r'such as (.*), (.*) or "(.*)"', str(refusal.value)).groups():
        assert getattr(ld.LeaCoulson(**{name: example}), name) == sympy.Rational(example)
