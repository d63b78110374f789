import random
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy

import ldexact as ld
from tests.support import REFERENCE, agree, model_of

PLATINGS = [1, "2e-6", "0.0024", "0.4999", "0.5", "0.5001", "0.999999"]
DEATHS = [0, "0.1", "1/3", "0.45"]
FITNESSES = [1, "0.1", "0.5", "1.25", 10]


def random_model(rng):
    family = rng.choice([ld.LeaCoulson, ld.LeaCoulson, ld.Haldane])
    extra = {"generations": rng.choice([None, 1, 4])} if family is ld.Haldane else {}
    return family(
        plating=rng.choice(PLATINGS),
        death=rng.choice(DEATHS),
        fitness=rng.choice(FITNESSES),
        **extra,
    )


@pytest.mark.parametrize(
    "case", REFERENCE["pmf"] + REFERENCE["pmf_far"], ids=lambda c: str(c["model"])
)
def test_reference_values(case):
    model = model_of(case)
    together = model.pmf(list(map(int, case["p"])), case["m"], 30)
    for (r, expected), found in zip(case["p"].items(), together, strict=True):
        assert agree(found, expected, 30)
        assert agree(model.pmf(int(r), case["m"], 30), expected, 30)


@pytest.mark.parametrize("seed", range(30))
def test_bounds_hold_the_exact_value_and_are_narrow(seed):
    rng = random.Random(seed)
    model, r = random_model(rng), rng.randrange(6)
    m = sympy.Rational(rng.choice(["1e-12", "0.3", "2", "800", "3e6"]))
    lower, upper = model.pmf_bounds(r, m, 25)
    exponent = (-model.alpha * m).evalf(100, maxn=1000)
    exact = model.q(r).as_expr().subs(ld.m, m).evalf(90, maxn=1000) * sympy.exp(exponent)
    with mpmath.workdps(90):
        assert lower <= mpmath.mpf(exact) <= upper
        assert upper - lower <= lower * mpmath.mpf("1e-25")


@pytest.mark.parametrize("seed", range(12))
def test_lea_coulson_h_is_its_integral(seed):
    rng = random.Random(seed)
    e, t, w = (Fraction(rng.choice(values)) for values in (PLATINGS, DEATHS, FITNESSES))
    model = ld.LeaCoulson(plating=e, death=t, fitness=w)
    with mpmath.workdps(50):
        e, t, rho = (mpmath.mpf(v.numerator) / v.denominator for v in (e, t, 1 / w))
        d = t / (1 - t)
        c = e / (1 - d)
        for k in (1, 2, rng.randrange(3, 300)):
            h = (1 - d) * rho * c**rho * mpmath.beta(k, rho + 1)
            h *= mpmath.hyp2f1(rho, rho + 1, rho + 1 + k, 1 - c)
            assert agree(
                model.pmf(k, "1e-200", 30) * 10**200, h, 30
            )  # p_k is m h_k, to first order


@pytest.mark.parametrize(
    "model", [ld.Haldane(death="0.45", fitness=10), ld.Haldane(death="0.1", plating="0.3")], ids=str
)
def test_haldane_against_the_plain_sum_over_generations(model):
    with mpmath.workdps(45):
        t, e, rho = (mpmath.mpf(v.p) / v.q for v in (model.death, model.plating, 1 / model.fitness))
        q, clone = (2 * (1 - t)) ** -rho, [1 - e, e, 0]
        sums = [0, 0, 0]
        for g in range(1000):
            sums = [total + (1 - q) * q**g * c for total, c in zip(sums, clone, strict=True)]
            a, b, c = clone
            clone = [t + (1 - t) * a * a, (1 - t) * 2 * a * b, (1 - t) * (2 * a * c + b * b)]
        alpha = 1 - sums[0] - q**1000 * t / (1 - t)
        expected = mpmath.exp(-2 * alpha) * (2 * sums[2] + 2 * sums[1] ** 2)
    assert agree(model.pmf(2, 2, 30), expected, 30)


@pytest.mark.parametrize("family", [ld.Poisson, ld.Haldane, ld.LeaCoulson])
@pytest.mark.parametrize(("first", "second"), [("1", "0.5"), ("0.3", "0.4"), ("0.9", "0.999")])
def test_plating_again_is_the_binomial_sum_and_plating_by_the_product(family, first, second):
    once = family(plating=Fraction(first) * Fraction(second))
    p = family(plating=first).pmf(range(400), 2, 40)
    with mpmath.workdps(45):
        e = mpmath.mpf(second)
        for r in (0, 1, 17):
            terms = (
                mpmath.binomial(n, r) * e**r * (1 - e) ** (n - r) * p[n] for n in range(r, 400)
            )
            assert agree(once.pmf(r, 2, 30), sum(terms), 30)


@pytest.mark.parametrize("model", [ld.LeaCoulson(plating="0.1"), ld.Haldane(death="0.1")], ids=str)
def test_cdf_sf_and_logpmf_follow_from_pmf(model):
    p = model.pmf(range(60), 3, 50)
    with mpmath.workdps(50):
        assert agree(model.cdf(59, 3, 30), sum(p), 30)
        assert agree(model.sf(59, 3, 30), 1 - sum(p), 30)
        assert agree(model.logpmf(59, 3, 30), mpmath.log(p[59]), 30)


@pytest.mark.parametrize("r", [30, 900, 10**6])
def test_a_small_poisson_sf_keeps_its_relative_accuracy(r):
    with mpmath.workdps(50):
        expected = mpmath.fsum(
            mpmath.mpf(2) ** k / mpmath.factorial(k) for k in range(r + 1, r + 60)
        )
        expected *= mpmath.exp(-2)
    assert agree(ld.Poisson().sf(r, 2, 30), expected, 30)


def test_a_small_sf_keeps_its_relative_accuracy():
    model = ld.Haldane(generations=3)
    with mpmath.workdps(50):
        assert agree(model.sf(500, 2, 30), sum(model.pmf(range(501, 700), 2, 40)), 30)
    assert agree(ld.LeaCoulson().sf(9, "1e-60", 30), "1e-61", 30)  # m / (r + 1), to first order
    assert agree(ld.LeaCoulson().sf(10**18 - 1, "1e-40", 30), "1e-58", 30)
    assert agree(ld.Haldane().sf(2**50 - 1, "1e-40", 30), mpmath.ldexp(1, -50) / 10**40, 15)


def test_exact_zeros():
    model = ld.LeaCoulson()
    assert model.pmf([0, 1, 10**12], 0) == [1, 0, 0]
    assert model.logpmf([0, 3], 0) == [0, -mpmath.inf]
    assert (model.cdf(3, 0), model.sf(3, 0), model.pmf_bounds(3, 0)) == (1, 0, (0, 0))
    assert ld.Custom(ld.x**2).logpmf(3001, 1) == -mpmath.inf


def test_ten_thousand_digits():
    with mpmath.workdps(10_020):
        expected = mpmath.exp(-2) * 5 / 6  # q_2(2) = 2/6 + 4/8
    assert agree(ld.LeaCoulson().pmf(2, 2, 10_000), expected, 10_000)


def test_digits_follow_mpmath():
    with mpmath.workdps(60):
        assert agree(ld.Haldane().pmf(0, sympy.sqrt(2)), mpmath.exp(-mpmath.sqrt(2)), 60)


def test_every_kind_of_number_means_the_same():
    forms = [0.25, "1/4", " 2.5e-1", Fraction(1, 4), sympy.Rational(1, 4), sympy.Float(0.25)]
    forms += [gmpy2.mpq(1, 4), gmpy2.mpfr(0.25), np.float32(0.25), mpmath.mpf(0.25)]
    assert {ld.Poisson(plating=form) for form in forms} == {ld.Poisson(plating=sympy.S.One / 4)}
    assert ld.Poisson(plating=0.0024).plating == sympy.Rational(3, 1250)
    assert ld.Poisson(plating=np.float32(0.1)).plating == sympy.Rational(1, 10)
    model = ld.Haldane()
    assert model.pmf(np.arange(3), np.int64(2)) == [model.pmf(r, 2) for r in (0, 1.0, "2")]
    assert model.pmf([], 2) == []


def test_threads_and_the_callers_settings(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 7)
    monkeypatch.setattr(flint.ctx, "cap", 3)
    cases = [(c, r, p) for c in REFERENCE["pmf"] for r, p in c["p"].items()]
    with mpmath.workdps(3), ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda c: model_of(c[0]).pmf(c[1], c[0]["m"], 30), cases))
        series = ld.LeaCoulson().pmf(range(6001), 800, 30)
        assert (flint.ctx.prec, flint.ctx.cap, mpmath.mp.dps) == (7, 3, 3)
    assert all(agree(value, case[2], 30) for value, case in zip(found, cases, strict=True))
    assert agree(series[-1], REFERENCE["pmf"][3]["p"]["6000"], 30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1, 2), "r must be a whole number, at least 0; got -1"),
        ((1.5, 2), "got 1.5"),
        ((True, 2), "got True"),
        ((1, -2), "m must be at least 0; got -2"),
        ((1, float("nan")), "m must be a finite real number"),
        ((1, ld.m), "not a symbol"),
        ((1, "1e999999999"), "exponent"),
        ((1, 2, 0), "digits must be a whole number, at least 1"),
        ((1, 2, 10_001), "at most 10,000"),
        ((10**18 + 1, 2), "at most 1,000,000,000,000,000,000"),
        ((10**5000, 2), "over 4,300 digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message) as caught:
        ld.LeaCoulson().pmf(*arguments)
    assert isinstance(caught.value, ld.LdexactError)


def test_a_model_with_no_far_kernel_refuses_past_its_limit():
    with pytest.raises(ld.LimitError, match="at most 2,000,000"):
        ld.Haldane(death="0.1").pmf(2_000_001, 2)


@pytest.mark.parametrize("fitness", [1 / 3, 0.837213, "1.00000000000000000000000001"])
def test_a_fitness_with_a_long_denominator(fitness):
    with mpmath.workdps(40):
        rho = 1 / mpmath.mpf(str(fitness))
        model = ld.Haldane(death="0.01", fitness=fitness)
        assert agree(model.pmf(1, "1e-60", 30) * 10**60, 1 - mpmath.mpf("1.98") ** -rho, 30)
        assert len(str(model.h(1))) < 500
        tail = rho * mpmath.beta(10**9, rho + 1)
        assert agree(ld.LeaCoulson(fitness=fitness).pmf(10**9, "1e-60", 30) * 10**60, tail, 30)


def test_numbers_that_cancel():
    tiny = sympy.log(1 + sympy.Rational(1, 10**60))
    assert agree(ld.LeaCoulson().pmf(10**9 - 1, tiny) * (10**9 - 1), "1e-69", 14)
    assert agree(ld.Poisson().logpmf(0, 1 / tiny), "-1e60", 14)


@pytest.mark.parametrize("r", [10**6, 10**7])
def test_a_far_light_tail(r):
    model = ld.Haldane(generations=2)
    with mpmath.workdps(40):
        assert agree(model.sf(r, 2, 30), sum(model.pmf(range(r + 1, r + 20), 2, 35)), 30)


def test_threads_with_irrational_numbers_leave_mpmath_alone():
    def miss(i):
        value = ld.Poisson(plating=1 / sympy.log(i + 5)).logpmf(0, sympy.log(i + 5) - 1)
        return value._mpf_[3] < 160

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with mpmath.workdps(50), ThreadPoolExecutor(6) as pool:
            assert not any(pool.map(miss, range(200)))
            assert mpmath.mp.dps == 50
    finally:
        sys.setswitchinterval(interval)


def test_a_tail_just_past_the_mean_of_a_long_polynomial():
    model = ld.Haldane(generations=14)
    with mpmath.workdps(30):
        assert agree(model.sf(9000, 1000, 20), 1 - sum(model.pmf(range(9001), 1000)), 20)
