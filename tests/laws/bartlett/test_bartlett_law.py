"""Bartlett's law, against Kolmogorov's backward equations and its own limits."""

import math

import numpy as np
import pytest
import sympy
from sympy import Rational

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.laws.bartlett import with_death, without_death
from tests.support import agree, encloses, overlaps

TERMS = 6


def backward_equations(m, founders, inoculum, plating=1, death=0, fitness=1, centre=0):
    """G's first Taylor coefficients at x = centre, by the Runge-Kutta method in floats."""
    mu = (1 - 2 * death) / (1 - death) * m * inoculum / founders
    fitness = float(fitness)
    one, x = np.eye(TERMS)[:2]

    def times(a, b):
        return np.convolve(a, b)[:TERMS]

    def derivative(state):
        f, g = state
        divided = np.array([times(f, (1 - mu) * f + mu * g), times(g, g)])
        return np.array([[1], [fitness]]) * ((1 - death) * divided + death * one - state)

    state = np.array([one, one + plating * (x + (centre - 1) * one)])
    step = -math.log(inoculum) / (1 - 2 * death) / 300
    for _ in range(300):
        a = derivative(state)
        b = derivative(state + step / 2 * a)
        c = derivative(state + step / 2 * b)
        state = state + step / 6 * (a + 2 * b + 2 * c + derivative(state + step * c))
    return np.polynomial.polynomial.polypow(state[0], founders)[:TERMS]


def culture(m, **parameters):
    return ld.Bartlett(**parameters).rep.culture._replace(m=Rational(m))


CASES = [
    (2, {"founders": 3, "inoculum": 0.25}),
    (2, {"founders": 3, "inoculum": 0.25, "plating": 0.1}),
    (12, {"founders": 3, "inoculum": 0.25, "plating": 0.9}),  # every division mutates
    (2, {"founders": 1, "inoculum": 0.25, "fitness": 0.5}),  # the mean's formula is 0/0
    (3, {"founders": 1, "inoculum": 0.1, "fitness": 0.25, "plating": 0.5}),
    (1, {"founders": 2, "inoculum": 0.5, "fitness": 2, "plating": 0.7}),
    (
        1,
        {"founders": 2, "inoculum": 0.5, "death": 0.2, "plating": 0.75},
    ),  # the expansion is about 0
    (1, {"founders": 5, "inoculum": 0.5, "death": 0.4, "fitness": 1.5, "plating": 0.1}),
    (8, {"founders": 3, "inoculum": 0.5, "death": 0.2}),  # every division mutates
    (4, {"founders": 3, "inoculum": 0.5, "death": 0.2, "fitness": 0.5}),  # C - A - B is an integer
    (4, {"founders": 3, "inoculum": 0.5, "death": 0.2, "fitness": Rational(7, 6)}),  # k_1 - k_2 = 1
    (6, {"founders": 3, "inoculum": 0.5, "death": 0.2, "fitness": 0.75}),  # A - B is too
]


@pytest.mark.parametrize(("m", "parameters"), CASES)
def test_probabilities_and_moments_solve_the_backward_equations(m, parameters):
    model, expected = ld.Bartlett(**parameters), backward_equations(m, **parameters)
    assert model.at(m).pmf(range(TERMS)) == pytest.approx(expected, rel=1e-6)
    for r in (0, 1, 2):
        assert agree(model.probability(r).subs(ld.m, m).evalf(25), model.pmf(r, m, 30), 24)
    _, mean, half, *_ = backward_equations(m, **parameters, centre=1)
    assert model.at(m).mean() == pytest.approx(mean, rel=1e-6)
    assert model.at(m).var() == pytest.approx(2 * half + mean - mean**2, rel=1e-6)


@pytest.mark.parametrize(("m", "parameters"), [CASES[1], CASES[5], CASES[7]])
def test_G_solves_the_backward_equations(m, parameters):
    G = ld.Bartlett(**parameters).G.subs(ld.m, m)
    assert G.subs(ld.x, 1) == 1
    expected = backward_equations(m, **parameters, centre=0.5)[0]
    assert float(G.subs(ld.x, Rational(1, 2))) == pytest.approx(expected, rel=1e-6)
    third = backward_equations(m, **parameters, centre=1)[3]
    assert float(G.diff(ld.x, 3).subs(ld.x, 1)) == pytest.approx(6 * third, rel=1e-6)


@pytest.mark.parametrize("plating", ["1", "9/10", "1/2", "1/50"])
def test_the_routes_agree_where_two_apply(plating):
    one = culture("7/10", founders=4, inoculum="1/30", plating=plating)
    with working_precision(1000):
        plain = without_death._by_recurrence(one, 120)
    with working_precision(100):
        pairs = [*zip(without_death._by_division(one, 120), plain, strict=True)]
        one = one._replace(fitness=Rational(4, 5))
        pairs += zip(without_death.pmf_balls(one, 120), with_death.pmf_balls(one, 120), strict=True)
    assert all(overlaps(a, b) and b.rel_accuracy_bits() > 60 for a, b in pairs)


def test_the_downward_recurrence_is_true_from_any_start(monkeypatch):
    one = culture(1, founders=1, inoculum="1/3", plating="3/5")
    monkeypatch.setattr(without_death.tuning, "terms_past_the_last", lambda *_: 0)
    with working_precision(100):
        found, plain = without_death._by_division(one, 5), without_death._by_recurrence(one, 5)
    assert all(map(overlaps, found, plain))


def test_the_shift_in_m_is_in_the_radius():
    # Every division mutates, and mutants hardly grow. With a second non-mutant, 60 mutants would be
    # far more likely.
    one = culture(2, founders=1, inoculum="1/2", fitness="2/41")
    with working_precision(20):
        rough = with_death.pmf_balls(one, 60)
    with working_precision(200):
        assert all(map(encloses, rough, without_death.pmf_balls(one, 60)))


def test_the_limits_that_a_refusal_names():
    inoculum = Rational(1, 10**20)
    model = ld.Bartlett(founders=4, inoculum=inoculum, fitness=0.8, plating=0.7)
    limit = ld.LeaCoulson(inoculum=inoculum, fitness=0.8, plating=0.7, cv=0.5)
    assert agree(model.pmf(500, 2, 20), limit.pmf(500, 2, 20), 16)
    model = ld.Bartlett(founders=10**18, inoculum=0.001, death=0.1)
    assert agree(model.pmf(50, 2, 20), ld.LeaCoulson(inoculum=0.001, death=0.1).pmf(50, 2, 20), 15)


def test_parameters_may_be_symbols():
    phi, w = sympy.symbols("phi w")
    p_0 = ld.Bartlett(founders=1, inoculum=phi).probability(0)
    assert sympy.simplify(p_0 - 1 / (1 + ld.m * (1 - phi))) == 0
    model, at = (
        ld.Bartlett(founders=2, inoculum=phi, fitness=w),
        {phi: Rational(1, 4), w: 1, ld.m: 1},
    )
    plain = ld.Bartlett(founders=2, inoculum=0.25)
    assert agree(model.probability(9).subs(at).evalf(20), plain.pmf(9, 1, 20), 19)
    assert float(model.variance.subs(at)) == pytest.approx(plain.at(1).var())


def test_bad_input_is_refused():
    with pytest.raises(ld.InputError, match=r"inoculum must be in \(0, 1\)"):
        ld.Bartlett(founders=1, inoculum=0)
    model = ld.Bartlett(founders=3, inoculum=0.5, death=0.2)
    with pytest.raises(ld.InputError, match=r"at most 8 .* every division mutates"):
        model.pmf(0, 9)
    with pytest.raises(ld.LimitError, match="at most 2,000"):
        model.pmf(2001, 1)
    with pytest.raises(ld.LimitError, match="at most 6"):
        model.cumulant(7)


@pytest.mark.parametrize("z", [Rational(11, 10), -1])
@pytest.mark.parametrize("fitness", [1, 2, "7/10"])
def test_G_is_its_series_past_1_and_where_y_is_1(z, fitness):
    model = ld.Bartlett(founders=2, inoculum=0.5, plating=0.5, fitness=fitness)
    total = sum(float(p) * float(z) ** r for r, p in enumerate(model.pmf(range(120), 1)))
    assert complex(model.G.subs({ld.m: 1, ld.x: z}).evalf()) == pytest.approx(total, rel=1e-12)


@pytest.mark.parametrize(("name", "value"), [("plating", 3), ("death", Rational(1, 2))])
def test_a_parameter_out_of_range_gives_no_digits(name, value):
    symbol = sympy.Symbol("t")
    exact = ld.Bartlett(founders=2, inoculum=0.25, **{name: symbol}).probability(8)
    assert not exact.subs({symbol: value, ld.m: 1}).evalf().is_Float
