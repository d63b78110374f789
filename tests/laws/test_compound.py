"""cv and background, which every model shares."""

import pickle
import random

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels.series import negative_power
from ldexact.kernels.series.exponential import by_online_convolution
from tests.support import LAWS, agree, model_of, overlaps

CASES = [case for case in LAWS["pmf"] if case["model"].keys() & {"cv", "background"}]
MODELS = [ld.Poisson(), ld.Haldane(plating="0.5"), ld.LeaCoulson(), ld.Custom(ld.x**2 / 2)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["model"]))
def test_reference_probabilities(case):
    found = model_of(case).pmf(list(map(int, case["p"])), case["m"], 30)
    assert all(agree(p, truth, 28) for p, truth in zip(found, case["p"].values(), strict=True))


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_cv_is_a_gamma_mixture_and_background_a_convolution(model):
    def mixed(r):  # the shape is 4
        q = sympy.lambdify(ld.m, model.probability(r), "mpmath")
        density = lambda m: 2**4 * m**3 * mpmath.exp(-2 * m) / 6  # noqa: E731
        return mpmath.quad(lambda m: q(m) * density(m), [0, 2, 8, 60])

    both = model.replace(cv="0.5", background=3)
    truth = sum(mixed(4 - j) * mpmath.exp(-3) * 3**j / mpmath.factorial(j) for j in range(5))
    assert agree(both.pmf(4, 2), truth, 12)
    assert agree(both.probability(4).subs(ld.m, 2).evalf(20), truth, 12)
    assert agree(both.G.subs({ld.m: 2, ld.x: 0}).evalf(20), both.pmf(0, 2), 15)


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("change", [{"cv": "1e-6"}, {"background": "1e-12"}], ids=str)
def test_near_its_default_a_parameter_changes_little(model, change):
    near, plain = model.replace(**change).pmf(6, 2, 25), model.pmf(6, 2, 25)
    assert 0 < abs(near / plain - 1) < 1e-10


def test_the_defaults_leave_no_trace():
    model = ld.LeaCoulson(cv=0, background=0.0)
    assert (model, repr(model), model.cv) == (ld.LeaCoulson(), "LeaCoulson()", 0)
    varied = model.replace(cv=0.3)
    assert varied.parameters["cv"] == sympy.Rational(3, 10)
    assert pickle.loads(pickle.dumps(varied)) == varied


def test_without_mutations_only_the_background_is_left():
    model = ld.Haldane(background=2, cv=1)
    assert agree(model.pmf(3, 0), mpmath.exp(-2) * 8 / 6, 15)
    assert agree(model.sf(300, 0), mpmath.gammainc(301, 0, 2, regularized=True), 14)
    assert 1.9 < np.mean(ld.simulate(model, 0, 10_000, seed=1)) < 2.1


def test_light_tails():
    assert agree(ld.Poisson(background=1).sf(1000, 1), ld.Poisson().sf(1000, 2), 15)
    assert agree(ld.Poisson(cv=1).sf(1000, 1), mpmath.mpf(2) ** -1001, 15)


def test_with_cv_there_is_no_polynomial():
    for work in (lambda model: model.q(2), lambda model: ld.table(model, 2)):
        with pytest.raises(ld.InputError, match=r"probability\(r\)"):
            work(ld.LeaCoulson(cv=1))


@pytest.mark.parametrize("model", MODELS[:3], ids=str)
def test_simulation(model):
    model = model.replace(cv=1, background="0.5")
    counts = np.array(ld.simulate(model, 2, 40_000, seed=3))
    for r, below in zip((0, 2, 9), model.cdf((0, 2, 9), 2), strict=True):
        assert abs(np.mean(counts <= r) - below) < 0.01


@pytest.mark.parametrize("name", ["mss", "mss-log", "mss-ieee128"])
def test_float_backends(name):
    case = CASES[2]
    found = ld.backends.get(name, model_of(case))(float(case["m"]), 200)
    assert all(agree(float(found[int(r)]), p, 12) for r, p in case["p"].items())


@pytest.mark.parametrize("n", [0, 1, 33, 150])
def test_the_series_by_its_logarithm_is_that_by_the_recurrence(n):
    rng = random.Random(n)
    with working_precision(100):
        h = [arb(rng.random() if k and k % 2 == 0 else 0) / (k + 1) ** 2 for k in range(n + 1)]
        for s, b in ((arb(1) / 9, arb(0)), (arb(1000), arb(3))):
            plain = negative_power.by_recurrence(h, arb(0.5), s, b)
            fast = by_online_convolution(negative_power.logarithm(h, arb(0.5), s, b), arb(1))
            assert all(overlaps(a, b) for a, b in zip(plain, fast, strict=True))
            assert min(map(arb.rel_accuracy_bits, fast)) > 80
