"""The limit as m grows, held against the generating function and against proven probabilities."""

import json
import math
import pickle

import mpmath
import pytest
import sympy

import ldexact as ld
from ldexact import m, x
from tests.models.test_new_model import Pairs
from tests.support import ROOT, agree, model_of

REFERENCES = json.loads((ROOT / "tests/data/asymptotics.json").read_text())["limit"]
k, w = sympy.symbols("k w")
OTHERS = {"plating": "0.3", "death": "0.2", "lag": "0.5", "background": 3}


def values(limit, at, given=()):
    parts = limit.index, limit.location, limit.scale
    return [part.subs(given).subs(m, at).evalf(40) for part in parts]


@pytest.mark.parametrize("case", REFERENCES, ids=lambda case: str(case["model"]))
def test_references(case):
    limit = model_of(case).limit_law()
    for name in "index", "location", "scale":
        assert getattr(limit, name) == sympy.sympify(case[name])


@pytest.mark.parametrize("fitness", [1, 3, "0.8", "0.6", "0.8333333333333334"])
def test_the_laplace_transform_tends_to_the_stable_one(fitness):
    model, large = ld.LeaCoulson(fitness=fitness, **OTHERS), 12 * 10**60
    index, location, scale = values(model.limit_law(), large)
    for multiple in 1, 3:
        z = sympy.Rational(multiple, int(scale))  # 1 - x, which is about theta
        psi = (model.alpha - model.H.subs(x, 1 - z)).evalf(40, maxn=1000)
        found = -large * psi - model.background * z + location * z
        if fitness == 1:
            expected = 2 / sympy.pi * scale * z * sympy.log(z)
        else:
            expected = -((scale * z) ** index) / sympy.cos(sympy.pi * index / 2)
        assert agree(found.evalf(30), expected.evalf(30), 10)


def test_the_location_is_the_next_term_below_index_one():
    """At index 1/2 the law is Lévy's. The gap would be near 1/m with a wrong location."""
    model = ld.LeaCoulson(fitness=2, **OTHERS)
    _, location, scale = map(float, values(model.limit_law(), 10**4))
    for count in int(scale), int(10 * scale):
        levy = math.erfc(math.sqrt(scale / (2 * (count + 0.5 - location))))
        assert abs(model.cdf(count, 10**4) - levy) < 1e-8


@pytest.mark.parametrize(
    "model",
    [
        ld.Poisson(plating=0.5, background=300),
        ld.Haldane(generations=3),
        ld.Haldane(fitness=0.2),
        ld.BellmanHarris(lifetimes={1: 1, 2: 3}, fitness=0.2),
        ld.LeaCoulson(fitness=0.2, **OTHERS),
        ld.LeaCoulson(inoculum=0.3, lag=0.5),
        ld.Custom(x / 2 + x**2 / 4),
        ld.Schedule(index=k, fraction=4**-k, clone=x ** (k + 1)),
    ],
    ids=str,
)
def test_a_finite_variance_gives_the_normal_law(model):
    index, location, scale = map(float, values(model.limit_law(), 1000))
    assert index == 2
    for count in int(location - scale), int(location + 2 * scale):
        normal = mpmath.ncdf(count + 0.5, location, math.sqrt(2) * scale)
        assert abs(model.cdf(count, 1000) - normal) < 0.015


@pytest.mark.parametrize(
    "model", [ld.LeaCoulson(**OTHERS), ld.Haldane(), ld.Haldane(plating=0.3, death=0.2)], ids=str
)
def test_the_scale_at_fitness_one_half_is_the_residue_of_the_variance(model):
    """A truncated second moment of kappa log(y) makes the variance kappa m / (rho - 2) nearby."""
    gap = sympy.Rational(1, 10**12)
    kappa = (model.replace(fitness=1 / (2 + gap)).variance.subs(m, 1) * gap).evalf(20)
    at_half = model.replace(fitness="1/2")
    limit = at_half.limit_law()
    assert (limit.index, limit.location) == (2, at_half.mean)
    assert agree(values(limit, 100)[2], sympy.sqrt(kappa * 100 * math.log(100) / 4), 9)


def test_the_scale_at_fitness_one_half_with_several_lifetimes():
    """The moments of a clone's size by their recurrences in the age, in floats."""
    P, offspring, mean, pairs = {2: 0.25, 3: 0.75}, 2 * 0.9, [], []
    for age in range(400):
        ended = [(p * offspring, age - s) for s, p in P.items() if s <= age]
        mean.append(sum(p for s, p in P.items() if s > age) + sum(p * mean[j] for p, j in ended))
        pairs.append(sum(p * (pairs[j] + mean[j] ** 2) for p, j in ended))
    q = mean[-2] / mean[-1]
    kappa = 0.5**2 * (1 - q**2) * q ** (2 * age) * pairs[-1] / math.log(1 / q)
    model = ld.BellmanHarris(lifetimes={2: 1, 3: 3}, plating=0.5, death=0.1, fitness=0.5)
    assert agree(values(model.limit_law(), 100)[2], math.sqrt(kappa * 100 * math.log(100) / 4), 10)


@pytest.mark.parametrize("fitness", ["1/3", "1/2", "3/5", "1", "2"])
def test_the_fitness_may_be_given_last(fitness):
    general = ld.LeaCoulson(fitness=w, **OTHERS).limit_law()
    expected = values(ld.LeaCoulson(fitness=fitness, **OTHERS).limit_law(), 50)
    found = values(general, 50, {w: sympy.S(fitness)})
    assert all(agree(a, b, 30) for a, b in zip(found, expected, strict=True))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (ld.LeaCoulson(cv=0.5), "Gamma law"),
        (ld.Poisson(cv=w), "Gamma law"),
        (ld.Haldane(), "semistable"),
        (ld.Haldane(fitness=0.6, death=0.1), "semistable"),
        (ld.Haldane(fitness=w), "normal where w < 1/2"),
        (ld.Haldane(generations=3, founders=2), "m is at most 16"),
        (ld.BellmanHarris(lifetimes={1: 1, 2: 3}), "semistable"),
        (ld.BellmanHarris(lifetimes={1: 1, 300: 3}, fitness=0.5), "normal, .* at most 256 steps"),
        (ld.Custom(ld.LeaCoulson().H + x), "slowly varying"),
        (ld.Schedule(index=k, fraction=2**-k, clone=x**2**k), "infinite variance"),
        (ld.Custom(sympy.Sum(x**k / k**w, (k, 1, sympy.oo))), "normal if its variance is finite"),
        (Pairs(), r"ld.Custom\(model.H\).limit_law\(\)"),
    ],
    ids=str,
)
def test_other_models_say_what_is_true(model, message):
    with pytest.raises(ld.InputError, match=message):
        model.limit_law()


def test_the_advice_for_a_subclass_works():
    limit = ld.Custom(Pairs().H).limit_law()
    assert (limit.index, limit.location, limit.scale) == (2, 2 * m, sympy.sqrt(2 * m))


def test_it_shows_itself_and_says_that_it_is_a_limit():
    limit = ld.LeaCoulson(plating=sympy.Symbol(r"\input{a}$")).limit_law()
    for shown in repr(limit), limit._repr_latex_():
        assert "Landau" in shown
        assert "It is a limit, and bounds nothing at a given m" in shown
    assert r"\input" not in limit._repr_latex_()
    assert pickle.loads(pickle.dumps(limit)) == limit
