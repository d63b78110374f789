"""The Bellman-Harris model."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, oo

import ldexact as ld
from ldexact import m, x
from ldexact.balls.precision import working_precision
from ldexact.laws.bellman_harris.clones import BellmanHarrisClones
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw
from tests.models.simulation.test_simulation import p_value
from tests.support import LAWS, agree, model_of, value_and_derivative

RATIONAL = ld.BellmanHarris(lifetimes={1: 1, 2: 3})
PEAKED = ld.BellmanHarris(lifetimes={4: 1, 5: 2, 6: 1})
MIXED = PEAKED.replace(plating="0.3", death="0.1", fitness="0.4")


@pytest.mark.parametrize("case", [c for c in LAWS["pmf"] if "lifetimes" in c["model"]])
def test_reference_probabilities(case):
    model = model_of(case)
    found = model.pmf(map(int, case["p"]), case["m"], 30)
    assert all(agree(a, b, 29) for a, b in zip(found, case["p"].values(), strict=True))
    exact = model.probability(2).subs(m, Rational(case["m"]))
    assert agree(exact.evalf(32), case["p"]["2"], 29)


@pytest.mark.parametrize("given", [{}, {"plating": "0.3", "death": "0.2", "fitness": "1.25"}])
def test_one_lifetime_is_haldane(given):
    """Also by the general sum, which the model itself does not take for one lifetime."""
    haldane, model = ld.Haldane(**given), ld.BellmanHarris(lifetimes={7: 2}, **given)
    assert model.pmf([0, 3, 64], 2) == haldane.pmf([0, 3, 64], 2)
    general = BellmanHarrisClones(
        LifetimeLaw(((1, 1),)), haldane.plating, haldane.death, haldane.fitness
    )
    with working_precision(100):
        pairs = zip(general.h_balls(70, 100), haldane.rep.clones.h_balls(70, 100), strict=True)
        assert all(abs(a - b) < 1e-28 for a, b in pairs)
    assert given or general.exact_h(20) == haldane.rep.clones.exact_h(20)


@pytest.mark.parametrize("given", [{}, {"plating": "0.5", "death": "0.1", "fitness": "0.8"}])
def test_geometric_lifetimes_approach_lea_coulson(given):
    """The gap goes as the length of a step, so extrapolating closes most of it."""
    limit, gaps = np.array(ld.LeaCoulson(**given).pmf(range(12), 2), dtype=float), []
    for mean in 2, 4, 8:
        lifetimes = {s: Fraction(mean - 1, mean) ** s for s in range(1, 12 * mean)}
        found = ld.BellmanHarris(lifetimes=lifetimes, **given).pmf(range(12), 2)
        gaps.append(np.array(found, dtype=float) / limit - 1)
    coarse, middle, fine = (abs(gap).max() for gap in gaps)
    assert fine < middle < coarse < 0.2
    assert abs(2 * gaps[2] - gaps[1]).max() < fine / 4


def test_only_ratios_matter():
    same = ld.BellmanHarris(lifetimes={10**9: 0.25, 5: 0, 2 * 10**9: "3/4"})
    assert (same.q(9), same.H, same.pmf(40, 2)) == (RATIONAL.q(9), RATIONAL.H, RATIONAL.pmf(40, 2))


def grown(rng, cultures, model, mean):
    """Each mutant cell has its own lifetime and fate, in a culture that grew at a steady rate."""
    steps, weights = np.array([(s, float(w)) for s, w in model.lifetimes.items()]).T
    probabilities, t = weights / weights.sum(), float(model.death)
    q = mpmath.findroot(lambda q: 2 * (1 - t) * (probabilities * q**steps).sum() - 1, 0.9)
    owners = np.repeat(np.arange(cultures), rng.poisson(mean, cultures))
    ages = rng.geometric(1 - float(q) ** (1 / float(model.fitness)), owners.size) - 1.0
    counts = np.zeros(cultures)
    while owners.size:
        ages = ages - rng.choice(steps, owners.size, p=probabilities)
        plated = (ages < 0) & (rng.random(ages.size) < float(model.plating))
        counts += np.bincount(owners[plated], minlength=cultures)
        dividing = (ages >= 0) & (rng.random(ages.size) >= t)
        jackpots = np.bincount(owners[dividing], minlength=cultures) > 500
        counts[jackpots] = 10**6
        dividing &= ~jackpots[owners]
        owners, ages = np.repeat(owners[dividing], 2), np.repeat(ages[dividing], 2)
    return counts


@pytest.mark.parametrize("model", [RATIONAL, MIXED.replace(fitness="1.25")], ids=str)
def test_cultures_grown_cell_by_cell(model):
    counts, edges = grown(np.random.default_rng(3), 20_000, model, 2), [0, 1, 2, 3, 4, 7, 15, 40]
    assert p_value(counts, model, 2, edges) > 0.001
    assert p_value(counts, model.replace(lifetimes={1: 1, 30: 1}), 2, edges) < 1e-4
    assert p_value(ld.simulate(model, 2, 20_000, seed=1), model, 2, edges) > 0.001


@pytest.mark.parametrize(
    "model", [RATIONAL, PEAKED, PEAKED.replace(fitness="0.8"), RATIONAL.replace(fitness=2)], ids=str
)
def test_exact_tables_agree_with_the_balls_and_read_back(model, tmp_path):
    table = ld.table(model, 8)
    assert len(table.rep.heading.constants) == (model != RATIONAL)
    exact = model.probability(8).subs(m, 3).evalf(32)
    assert agree(exact, model.pmf(8, 3, 32), 30)
    for name in ["table.json"] + ["table.csv"] * (model != RATIONAL):
        table.write(tmp_path / name)
        back = ld.read_table(tmp_path / name)
        assert (back.model, back[8]) == (model, model.q(8))


@pytest.mark.parametrize("name", ["t.txt", "t.json", "t.csv"])
def test_a_table_explains_its_sums(name, tmp_path):
    ld.table(RATIONAL.replace(plating="1/2"), 1).write(tmp_path / name)
    text = (tmp_path / name).read_text()
    assert "AgeSum(1, 1/2, 0, 1, {1: 1, 2: 3})" in text
    assert "AgeSum(k, z, t, f, P) sums" in text


def test_sixty_four_lifetimes():
    model = ld.BellmanHarris(lifetimes=dict.fromkeys(range(1, 65), 1))
    assert model.h(1) != 0
    assert agree(model.probability(4).subs(m, 2).evalf(25), model.pmf(4, 2, 25), 24)
    plated = model.replace(plating="0.5").pmf(0, 2, 20)
    with mpmath.workdps(30):
        thinned = value_and_derivative(model.pmf(range(80), 2, 25), 0.5)[0]
    assert agree(plated, thinned, 20)


def test_the_generating_function_under_sympy():
    H, half = MIXED.H, Rational(1, 2)
    p = MIXED.pmf(range(110), 2, 32)
    with mpmath.workdps(40):
        for point in half, sympy.I / 2:
            value, derivative = value_and_derivative(p, mpmath.mpmathify(point))
            assert abs(MIXED.G.subs({m: 2, x: point}).evalf(30) - value) < 1e-28
            assert abs(MIXED.G.diff(x).subs({m: 2, x: point}).evalf(30) - derivative) < 1e-28
    assert (H.subs(x, 0), MIXED.G.subs(x, 1)) == (0, 1)
    assert float(H.series(x, 0, 3).coeff(x, 2)) == pytest.approx(float(MIXED.h(2)), rel=1e-15)
    assert sympy.lambdify(x, H)(0.5) == pytest.approx(float(H.subs(x, half)), rel=1e-15)
    assert pickle.loads(pickle.dumps(H)) == H
    h = PEAKED.h(3)
    assert sympy.lambdify((), h)() == pytest.approx(float(h.doit().evalf(20)), rel=1e-15)


def test_symbols():
    e, t, w, k = sympy.symbols("e t w k")
    model = PEAKED.replace(plating=e, death=t, fitness=w)
    values = {e: MIXED.plating, t: MIXED.death, w: MIXED.fitness, m: 2}
    for name in "mean", "variance":
        found, expected = (getattr(one, name).subs(values) for one in (model, MIXED))
        assert float(found) == pytest.approx(float(expected), rel=1e-14)
    assert agree(model.probability(2).subs(values).evalf(20), MIXED.pmf(2, 2, 20), 19)
    assert float(RATIONAL.h(k).subs(k, 2)) == 11 / 48
    assert RATIONAL.replace(fitness=w).h(2).subs(w, 1) == Rational(11, 48)


def test_cumulants():
    light = MIXED.replace(fitness="0.05")  # its tail falls as r^-20
    p = np.array(light.pmf(range(80), 2), dtype=float)
    mean = p @ np.arange(80)
    expected = [mean, *(p @ (np.arange(80) - mean) ** n for n in (2, 3))]
    assert [float(light.cumulant(n).subs(m, 2)) for n in (1, 2, 3)] == pytest.approx(
        expected, 1e-12
    )
    half = RATIONAL.replace(fitness="1/2")
    assert (RATIONAL.mean, half.variance) == (oo, oo)
    assert half.mean == Rational(20, 13) * m  # phi(4/9) = 7/27


def test_a_fit_with_a_background_and_a_censored_count():
    like = ld.Likelihood(MIXED.replace(background=1), [0, 2, 5, 1, 30, ">40", "3-6"])
    fit = like.maximize(digits=20)
    with mpmath.workdps(30):
        assert agree(like.log(fit.m), fit.log_likelihood, 19)
        assert all(like.log(fit.m + step) < fit.log_likelihood for step in (1e-7, -1e-7))


def test_the_parameter_is_a_value():
    assert ld.BellmanHarris(lifetimes=" 6:1, 4:1.0,5 : 2") == PEAKED
    assert len({PEAKED, pickle.loads(pickle.dumps(PEAKED)), RATIONAL}) == 2
    assert PEAKED.parameters["lifetimes"] == {4: 1, 5: 2, 6: 1}
    assert repr(PEAKED) == "BellmanHarris(lifetimes={4: 1, 5: 2, 6: 1})"
    assert ld.BellmanHarris(lifetimes=repr(PEAKED.lifetimes)) == PEAKED


@pytest.mark.parametrize(
    "lifetimes",
    [None, 4, [4, 5], "", "4", "4:1,", "4:1,4:2", {}, {0: 1}, {1.5: 1}, {4: -1}, {4: 0}, {4: x}],
    ids=repr,
)
def test_bad_lifetimes(lifetimes):
    with pytest.raises(ld.InputError, match="lifetimes must be"):
        ld.BellmanHarris(lifetimes=lifetimes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ld.BellmanHarris(lifetimes={1: 1, 5000: 1}), "at most 4,096 steps"),
        (lambda: PEAKED.replace(death="0.45").pmf(2 * 10**6, 2), "Censor the large counts"),
        (
            lambda: ld.BellmanHarris(lifetimes={31: 1, 32: 2, 33: 1}, death=0.3).pmf(10**6, 2),
            "200 GB",
        ),
        (lambda: PEAKED.replace(death="0.49999999").pmf(0, 2), "ages"),
        (lambda: ld.simulate(PEAKED.replace(fitness=1000), 2, 10**6), "random draws"),
    ],
)
def test_limits(call, message):
    with pytest.raises(ld.LimitError, match=message):
        call()


def test_the_command_line(cli):
    flags = "--model", "bellman-harris", "--lifetimes", "1:1,2:3"
    assert "lifetimes 1:1,2:3" in cli("pmf", *flags, "--m", 2, "--max", 2).out
    assert "11" in cli("table", *flags, "--max", 2).out
    assert (
        '"lifetimes": "1:1,2:3"' in cli("fit", *flags, "--counts", "0,1,7", "--format", "json").out
    )
    assert "needs lifetimes" in cli("pmf", *flags[:2], "--m", 2, "--max", 2).err
    assert "has no lifetimes" in cli("pmf", *flags[2:], "--m", 2, "--max", 2).err


def test_verification():
    assert ld.verify(ld.backends.get("mss", MIXED), MIXED, m=[2], max_r=30).passed
    report = ld.verify(ld.backends.get("mss", ld.Haldane()), PEAKED, m=[2], max_r=30)
    assert not report.passed
    assert "haldane" in str(report)
