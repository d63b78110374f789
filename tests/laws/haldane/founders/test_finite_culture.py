"""Haldane's model with founders."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational

import ldexact as ld
from ldexact import m, x
from tests.models.simulation.test_simulation import p_value
from tests.support import LAWS, agree, model_of, value_and_derivative

HUGE = ld.Haldane(generations=30, founders=1000)


def polynomials(generations, founders):
    """Pr(R = r) in m, by multiplying out the definition."""
    mu, f = m / (founders << generations), sympy.Poly(1, x, m)
    for level in range(generations):
        f *= (1 - mu) * f + mu * x ** (2**level)
    return sympy.Poly((f**founders).as_expr(), x).all_coeffs()[::-1]


@pytest.mark.parametrize("case", [c for c in LAWS["pmf"] if "founders" in c["model"]])
def test_reference_probabilities(case):
    model, counts = model_of(case), list(map(int, case["p"]))
    series = model.pmf(range(201), case["m"], 30)
    for r, expected in zip(counts, case["p"].values(), strict=True):
        exact = model.probability(r).subs(m, Rational(case["m"])).evalf(32)
        assert all(agree(p, expected, 29) for p in (series[r], model.pmf(r, case["m"], 30), exact))


def test_a_tiny_culture_exactly():
    model, true = ld.Haldane(generations=3, founders=2), polynomials(3, 2)
    assert [sympy.expand(model.probability(r)) for r in range(16)] == [*true, 0]
    assert sympy.expand(model.G.doit()) == sympy.expand(sum(p * x**r for r, p in enumerate(true)))
    log_moments = sympy.log(sum(p.subs(m, 5) * sympy.exp(r * x) for r, p in enumerate(true)))
    for n in range(1, 4):
        assert model.cumulant(n).doit().subs(m, 5) == log_moments.diff(x, n).subs(x, 0)


def test_every_division_mutates():
    small, large = ld.Haldane(generations=2, founders=1), ld.Haldane(generations=8, founders=2)
    assert small.pmf(range(5), 4) == [0, 0, 0, 1, 0]
    assert (small.cdf([2, 3], 4), small.sf([2, 3], 4)) == ([0, 1], [1, 0])
    assert large.probability(7).subs(m, 512) == large.probability(7).subs(m, 512.0) * 0 == 0
    assert ld.simulate(large, 512, 3) == [510] * 3
    most = 1000 * (2**30 - 1)
    assert HUGE.pmf([10**9, most, most + 1], most + 1000) == [0, 1, 0]
    with pytest.raises(ld.InputError, match="at most the 4 final cells"):
        small.pmf(0, 4.5)


@pytest.mark.parametrize("generations", [1000, 10_000])
def test_more_cells_than_a_float_can_hold(generations):
    model, counts = ld.Haldane(generations=generations, founders=1), [0, 5, 100, 10**6]
    for kind in "pmf", "sf":
        found, endless = getattr(model, kind)(counts, 2), getattr(ld.Haldane(), kind)(counts, 2, 20)
        assert all(agree(a, b, 15) for a, b in zip(found, endless, strict=True))


def test_many_founders_approach_the_endless_culture():
    limit = ld.Haldane(generations=12)
    for founders in 10**6, 10**12:
        model = limit.replace(founders=founders)
        for kind in "pmf", "cdf", "sf":
            found, near = (getattr(one, kind)([3, 700, 5000], 2, 25) for one in (model, limit))
            assert all(0 < abs(a - b) < 20 * b / founders for a, b in zip(found, near, strict=True))
    assert (model.H, model.alpha, model.h(4)) == (limit.H, limit.alpha, limit.h(4))


@pytest.mark.parametrize("r", [10**6, 10**18])
def test_large_counts(r):
    model = ld.Haldane(generations=200, founders=1)
    assert agree(model.pmf(r, 3, 20), ld.Haldane().pmf(r, 3, 25), 20)
    assert agree(model.sf(r, 3, 20), ld.Haldane().sf(r, 3, 25), 20)


def test_one_generation_is_binomial_far_into_both_tails():
    model = ld.Haldane(generations=1, founders=10**5)
    with mpmath.workdps(40):
        for r, mean in (3000, 2), (60, 9000), (50_000, 50_000):
            mu = mpmath.mpf(mean) / 10**5
            expected = mpmath.binomial(10**5, r) * mu**r * (1 - mu) ** (10**5 - r)
            assert agree(model.pmf(r, 2 * mean, 25), expected, 25)
        assert agree(model.sf(10**5 - 1, 2, 25), mpmath.mpf(10) ** -500_000, 25)


def test_a_low_count_at_a_vast_m():
    with mpmath.workdps(40):
        assert agree(HUGE.cdf(60, 10**11, 20), mpmath.fsum(HUGE.pmf(range(61), 10**11, 25)), 20)


def test_expressions_at_a_million_million_cells():
    p, expected = HUGE.probability(50), float(HUGE.pmf(50, 2.5))
    values = [float(p.subs(m, Rational(5, 2))), float(p.subs(m, 2.5))]
    values += [float(sympy.lambdify(m, p, module)(2.5)) for module in ("math", "numpy", "mpmath")]
    assert values == pytest.approx([expected] * 5, rel=1e-13)
    assert len(str(HUGE.probability(3))) < 300
    with mpmath.workdps(50):
        mean = 1000 * 2**30 * (1 - (1 - mpmath.mpf(1) / (1000 * 2**30)) ** 30)
    assert agree(HUGE.mean.subs(m, 2).evalf(25), mean, 24)


def test_the_generating_function_under_sympy():
    G, half = HUGE.G, Rational(1, 2)
    with mpmath.workdps(40):
        p = HUGE.pmf(range(130), 2, 35)
        assert agree(G.subs({m: 2, x: half}).evalf(30), value_and_derivative(p, 0.5)[0], 29)
        derivative = value_and_derivative(p, 0.5)[1]
        assert agree(G.diff(x).subs({m: 2, x: half}).evalf(30), derivative, 29)
    step = Rational(1, 10**12)
    up, down = (G.subs({m: 2 + d, x: half}).evalf(40) for d in (step, -step))
    assert agree(G.diff(m).subs({m: 2, x: half}).evalf(25), (up - down) / (2 * step), 20)
    assert G.subs(x, 1) == G.subs(m, 0) == 1
    assert float(G.series(x, 0, 3).coeff(x, 2).subs(m, 2)) == pytest.approx(float(p[2]), rel=1e-14)
    assert float(G.diff(x).subs(x, 1).subs(m, 2)) == pytest.approx(float(HUGE.mean.subs(m, 2)))
    first = G.subs(x, half).series(m, 0, 2).coeff(m)
    assert float(first) == pytest.approx(float(HUGE.H.subs(x, half) - HUGE.alpha), rel=1e-14)
    assert sympy.lambdify((x, m), G)(0.5, 2) == pytest.approx(float(up), rel=1e-11)
    assert pickle.loads(pickle.dumps(G)) == G
    assert str(G) == "FiniteCulture(0, x, 0, m/1073741824000, 1000, 30)"
    assert "F_{30}" in sympy.latex(G)


def test_cultures_grown_cell_by_cell():
    rng, model = np.random.default_rng(5), ld.Haldane(generations=5, founders=2)
    mutant = np.zeros((40_000, 2), dtype=bool)
    for _ in range(5):
        mutant = np.hstack([mutant, mutant | (rng.random(mutant.shape) < 6 / 64)])
    counts, edges = mutant.sum(axis=1), [0, 1, 3, 6, 10, 15, 20, 28, 36]
    assert p_value(counts, model, 6, edges) > 0.001
    assert p_value(counts, model.replace(founders=None), 6, edges) < 1e-9
    assert p_value(ld.simulate(model, 6, 40_000, seed=1), model, 6, edges) > 0.001


@pytest.mark.parametrize("generations", [40, 2000])
def test_simulating_a_vast_culture(generations):
    model = ld.Haldane(generations=generations, founders=10)
    assert p_value(ld.simulate(model, 2, 10_000, seed=2), model, 2) > 0.001


def test_float_backends():
    model = ld.Haldane(generations=12, founders=10)
    true = np.array(model.pmf(range(80), 2), dtype=float)
    for name in "mss", "fft", "mss-ieee128":
        found = np.array(ld.backends.get(name, model)(2.0, 79), dtype=float)
        assert found == pytest.approx(true, rel=1e-9)
    with pytest.raises(ld.InputError, match="some are negative: use mss"):
        ld.backends.get("mss-log", model)(2.0, 79)
    with pytest.raises(ld.InputError, match="below the final cells"):
        ld.backends.get("mss", model)(40960, 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ld.Haldane(founders=3), "needs generations"),
        (lambda: HUGE.replace(founders=0), "at least 1"),
        (lambda: HUGE.replace(plating=0.5, cv=1), "combined with plating, cv"),
        (lambda: HUGE.q(2), r"use model.probability\(r\)"),
        (lambda: HUGE.probability(2, "powers"), "left out with founders"),
        (lambda: HUGE.probability(10**4), "at most 1,000"),
        (lambda: HUGE.pmf(range(10**6), 10**5), "products, and the limit"),
        (lambda: HUGE.replace(generations=5000).mean, "at most 2,000"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ld.InputError, match=message):
        call()


def test_the_command_line(cli):
    flags = "--model", "haldane", "--generations", 2, "--founders", 1
    assert "0.250000" in cli("pmf", *flags, "--m", 2, "--r", 3).out
    assert "1.5000" in cli("fit", *flags, "--counts", "0,1,3").out
    assert cli("table", *flags, "--max", 3).status == 2
