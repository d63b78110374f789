"""What sympy's `series` and `limit` give for held forms: known answers, and true refusals."""

import pickle

import pytest
import sympy
from sympy import Rational, limit, log, oo, pi, series, sqrt
from sympy.core.function import PoleError

import ldexact as ld
from ldexact import m, x

e, w = sympy.symbols("e w", positive=True)
k = sympy.Symbol("k")
LC, half = ld.LeaCoulson, Rational(1, 2)


def test_a_square_root_at_a_small_plating():
    """With a fitness of 2, alpha is sqrt(e / (1 - e)) acos(sqrt(e))."""
    alpha = LC(plating=e, fitness=2).alpha
    known = sqrt(e / (1 - e)) * (pi / 2 - sympy.asin(sqrt(e)))
    for outer in (lambda a: a, lambda a: m * a, lambda a: 1 / a, lambda a: sympy.exp(-a)):
        found, expected = (series(outer(a), e, 0, 2).removeO() for a in (alpha, known))
        assert sympy.expand(found - expected) == 0
    assert limit(alpha / sqrt(e), e, 0) == pi / 2
    assert limit(alpha.subs(e, k) / sqrt(k), k, 0) == pi / 2
    assert limit(alpha.subs(e, 1 - e) / sqrt(1 - e), e, 1, "-") == pi / 2


def test_a_formula_that_is_written_out_keeps_its_fractional_powers():
    alpha = LC(plating=e, fitness=2).alpha
    assert sympy.Limit(alpha / sqrt(e), e, 0).doit() == pi / 2
    assert series(alpha.doit(), e, 0, 2) == series(alpha, e, 0, 2)
    assert limit(alpha.doit().diff(e) * sqrt(e), e, 0) == pi / 4
    (ours,), plain = alpha.doit().atoms(sympy.hyper), sympy.hyper([1, 1], [Rational(5, 2)], 1 - e)
    assert {ours} == {plain} == {pickle.loads(pickle.dumps(ours))}
    assert sympy.srepr(ours) == sympy.srepr(plain)


def test_a_users_own_hypergeometric_function():
    H = x * sympy.hyper([1, 1], [Rational(5, 2)], x) / 3  # that of a fitness of 2
    assert series(ld.Custom(H, plating=e).alpha, e, 0, 1) == pi * sqrt(e) / 2 + sympy.O(e)
    assert series(ld.Custom(H, plating=e).h(1), e, 0, 1) == pi * sqrt(e) / 4 + sympy.O(e)
    assert limit((1 - ld.Custom(H).H) / sqrt(1 - x), x, 1, "-") == pi / 2
    other = ld.Custom(x * sympy.hyper([1, 1, 1], [2, 3], x) / 2, plating=e).H
    with pytest.raises(PoleError, match="only 2F1"):
        series(other, e, 0, 2)
    alpha = ld.Custom(sympy.polylog(3 * half, x) / 3, plating=e).alpha
    assert limit(alpha / sqrt(e), e, 0) == 2 * sqrt(pi) / 3


def test_the_order_term_has_the_logarithm():
    assert series(m * LC(plating=e, fitness=half).alpha, e, 0, 2) == 2 * m * e + sympy.O(
        e**2 * log(e)
    )
    assert limit(LC(plating=e).alpha / (e * log(e)), e, 0) == -1


def test_a_small_plating_and_many_mutations():
    """With a finite mean clone size, each colony then comes from a clone of its own."""
    probability = LC(plating=e, fitness=half).probability(2)
    assert limit(probability.subs(m, 1 / e), e, 0) == 2 * sympy.exp(-2)
    stable = limit(LC(plating=e, fitness=2).G.subs(m, 1 / sqrt(e)), e, 0)
    assert stable == sympy.exp(-pi * sqrt(1 - x) / 2)
    model = LC(plating=e, fitness=2)
    assert series(model.h(1) / model.alpha, e, 0, 1).removeO().subs(e, 0) == half


def test_the_limit_cancels_with_the_model_at_that_value():
    for fixed in ({"fitness": 2}, {"lag": 1}):
        H = LC(death=e, **fixed).H
        quotient = limit((H - LC(**fixed).H) / e, e, 0).subs(x, half)
        assert float(quotient) == pytest.approx(float(H.diff(e).subs({e: 0, x: half})), rel=1e-12)


def test_haldane_with_a_small_death_is_exact():
    """C_1(0) = t, and every later C_g(0) is t + t^2 + O(t^3). The weights are q^g = (2 - 2t)^-g."""
    q = 1 / (2 - 2 * e)
    expected = series(1 - q * e - q**2 * e**2, e, 0, 3)
    assert series(ld.Haldane(death=e).alpha, e, 0, 3) == expected


@pytest.mark.parametrize(
    "fixed",
    [{"plating": half}, {"plating": half, "fitness": 2}, {"death": "1/3", "fitness": "2/3"}],
)
def test_large_clones(fixed):
    model = LC(**fixed)
    rho, h = 1 / model.fitness, model.h(k)
    scale = (1 - 2 * model.death) / (1 - model.death)
    expected = scale * rho * sympy.gamma(1 + rho) * (model.plating / scale) ** rho
    assert sympy.simplify(limit(h * k ** (1 + rho), k, oo) - expected) == 0
    terms = series(h * k ** (1 + rho), k, oo, 3).removeO()
    error = (h * k ** (1 + rho) - terms) * k**3
    assert abs(float(error.subs(k, 10**6))) < 1.01 * abs(float(error.subs(k, 10**4)))


def test_other_points():
    assert limit(ld.Haldane(fitness=w).H.subs(x, half), w, 0) == half
    assert limit(LC(fitness=w).H.subs(x, half), w, 0) == half
    assert limit(LC(fitness=w).H.subs(x, half), w, oo) == 0
    assert limit(LC(death=e, fitness=2).H, e, half, "-") == 0
    assert limit(LC(inoculum=half, fitness=2).h(k), k, oo) == 0
    assert limit(LC(inoculum=e, fitness=w).h(1), e, 0) == 1 / (1 + w)
    assert limit(LC(plating=e, fitness=w).G, e, 0) == 1
    assert limit(ld.Haldane(fitness=w).H, x, 1, "-") == 1
    assert limit(ld.Haldane().H.diff(x), x, 1, "-") == oo


@pytest.mark.parametrize(
    "form",
    [
        lambda v: LC(fitness=v).H,
        lambda v: LC(fitness=v, inoculum="1/5", plating=half).alpha,
        lambda v: LC(lag=v, plating=half).alpha,
        lambda v: LC(plating=v).h(3),
        lambda v: ld.Haldane(fitness=v, death="1/10").H,
        lambda v: ld.BellmanHarris(lifetimes={1: 1, 2: 1}, fitness=v).H,
    ],
)
def test_taylor_series_at_one(form):
    terms, step = series(form(w), w, 1, 2, "-").removeO(), Rational(1, 10**8)
    error = (form(1 - step) - terms.subs(w, 1 - step)).subs(x, half)
    assert abs(error.evalf()) < step**2


def test_bartlett_has_a_limit_and_no_series_at_a_small_death():
    G, plain = (ld.Bartlett(founders=2, inoculum=half, death=v).G.subs(m, 1) for v in (e, 0))
    assert sympy.simplify(limit(G.subs(x, half), e, 0) - plain.subs(x, half)) == 0
    assert abs((G.subs(e, Rational(1, 10**9)) - plain).subs(x, half).evalf()) < 1e-9
    with pytest.raises(PoleError, match="only the first term"):
        series(G, e, 0, 2)


def test_integer_ages_at_a_small_plating():
    assert limit(ld.Haldane(plating=e).alpha / (e * log(e)), e, 0) == -1 / (2 * log(2))
    alpha = ld.Haldane(plating=e, fitness=2).alpha
    assert (limit(alpha, e, 0), limit(alpha / e, e, 0)) == (0, oo)
    with pytest.raises(ld.ProofError, match="periodic"):
        limit(alpha / sqrt(e), e, 0)


@pytest.mark.parametrize(
    ("family", "rho"),
    [
        (lambda v: ld.Haldane(plating=v, death="1/4"), 1),
        (lambda v: ld.Haldane(plating=v, fitness=half, death="1/10"), 2),
        (lambda v: ld.BellmanHarris(lifetimes={1: 1, 2: 3}, plating=v, death="1/10"), 1),
    ],
)
def test_the_factor_of_the_logarithm(family, rho):
    """Between two small platings, the bounded part changes little beside the logarithm."""
    regular = 0 if rho == 1 else family(1).mean.subs(m, 1)
    factor = limit((family(e).alpha - regular * e) / (e**rho * log(e)), e, 0)
    small = Rational(1, 10**8), Rational(1, 10**28)
    first, second = (((family(v).alpha - regular * v) / v**rho).evalf(30) for v in small)
    assert float((second - first) / log(small[1] / small[0])) == pytest.approx(
        float(factor), rel=1e-4
    )


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: series(LC(plating=e, fitness=w).alpha, e, 0, 2), "exponent 1/w"),
        (lambda: series(ld.Haldane().H, x, 2, 2), "diverges outside"),
        (lambda: series(LC(lag=1, inoculum=e).H, e, Rational(1, 4), 2), "not known to be analytic"),
    ],
)
def test_a_series_is_refused_with_its_cause(ask, cause):
    with pytest.raises(PoleError, match=cause) as refusal:
        ask()
    assert isinstance(refusal.value, ld.ProofError)


@pytest.mark.parametrize(
    ("expr", "variable", "point", "cause"),
    [
        (lambda: ld.Haldane().h(k) * k, k, oo, "power of 2"),
        (lambda: ld.Haldane(plating=half).h(k), k, oo, "order k"),
        (lambda: ld.Haldane(fitness=w).H.subs(x, half), w, oo, "not known to be analytic"),
        (lambda: 2 ** (-1 / w) / (ld.Haldane(fitness=w).H - x), w, 0, "exponentially small"),
    ],
)
def test_a_limit_is_refused_and_not_taken_by_continuity(expr, variable, point, cause):
    with pytest.raises(ld.ProofError, match=cause):
        limit(expr(), variable, point)


@pytest.mark.parametrize("plating", [sympy.S.One, half])
def test_a_users_polylogarithm_keeps_its_root_at_one_and_goes_back_in(plating, monkeypatch):
    """Li_(3/2)(1 - z) = zeta(3/2) - 2 sqrt(pi z) + O(z)."""
    model = ld.Custom(sympy.polylog(3 * half, x) / 3, plating=plating)
    assert limit((model.alpha - model.H.subs(x, 1 - e)) / sqrt(e), e, 0) == (
        2 * sqrt(pi * plating) / 3
    )
    expected = model.pmf(3, 2)
    # A new model checks the signs of this many h_k. After plating, 128 of them take seconds.
    monkeypatch.setattr("ldexact.laws.custom.clones._CHECKED_AS_BALLS", 8)
    assert ld.Custom(model.H).pmf(3, 2) == expected


def test_the_series_of_a_users_sum_is_refused_with_its_cause():
    k = sympy.Symbol("k")
    model = ld.Custom(sympy.Sum(x**k / (k**3 + 1), (k, 1, sympy.oo)))
    with pytest.raises(ld.ProofError, match="no series is known for a Sum"):
        series(model.H.subs(x, 1 - e), e, 0, 3)
