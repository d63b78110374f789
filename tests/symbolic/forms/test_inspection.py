"""A user's questions to a held form have the answers that the plain formula gives."""

import copy
import pickle

import pytest
import sympy
from sympy import Rational, exp, expand, integrate, log, oo, solve

import ldexact as ld
from ldexact import m, x
from ldexact.symbolic.forms.closed_form import ClosedForm, held
from ldexact.symbolic.typesetting import with_alpha_cancelled

t, y, L = sympy.symbols("t y L", positive=True)
H, FORMULA = ld.LeaCoulson().H, 1 + (1 - x) * log(1 - x) / x
DEATH, LOG = ld.LeaCoulson(death="0.1"), log(Rational(9, 8))
H2, Q2 = 68 - 576 * LOG, (2048 * LOG**2 - 512 * LOG + 32) * m**2 + (68 - 576 * LOG) * m
RARE_DEATH, ALPHA = ld.LeaCoulson(death="0.01"), 98 * log(Rational(99, 98))
PAIRS = {
    "H": (H, FORMULA),
    "G": (ld.LeaCoulson().G, exp(m * FORMULA - m)),
    "h": (DEATH.h(2), H2),
    "q": (DEATH.q(2).as_expr(), Q2),
    "probability": (DEATH.probability(2), Q2 * exp(-8 * m * LOG)),
    "zero": (RARE_DEATH.probability(0), exp(-ALPHA * m)),
    "alpha": (ld.LeaCoulson(plating=t).alpha, t * log(t) / (t - 1)),
    "product": (x * H, x * FORMULA),
    "difference": (y - H**2, y - FORMULA**2),
    "derivative": (sympy.diff(m**2 * H, m), 2 * m * FORMULA),
    "substituted": (ld.LeaCoulson().G.subs(m, 2), exp(2 * FORMULA - 2)),
}


@pytest.mark.parametrize(("form", "plain"), PAIRS.values(), ids=PAIRS)
def test_searches_and_replacements(form, plain):
    (logarithm,) = plain.atoms(log)
    for ask in [
        lambda f: (f.has(log), f.has(exp), f.has(sympy.sin), f.has(logarithm), f.has(x)),
        lambda f: (f.atoms(), f.atoms(log), f.atoms(sympy.Function), f.find(log), f.count(log)),
        lambda f: f.subs(logarithm, L),
        lambda f: f.xreplace({logarithm: L}),
        lambda f: f.replace(log, sympy.sin).doit(),
    ]:
        assert ask(form) == ask(plain)


@pytest.mark.parametrize("name", ["H", "alpha", "product", "difference"])
def test_numerator_and_denominator(name):
    form, plain = PAIRS[name]
    assert form.as_numer_denom() == plain.as_numer_denom()


def test_the_numerator_of_a_constant_that_cancels_is_held():
    h = ld.LeaCoulson(plating="0.9").h(20)
    top, bottom = h.as_numer_denom()
    assert (top.doit(), bottom) == h.doit().as_numer_denom()
    assert sympy.lambdify([], top / bottom)() == pytest.approx(float(h), rel=1e-14)


def test_a_part_with_a_hypergeometric_function_stays_held():
    top, bottom = ld.LeaCoulson(fitness=2).H.as_numer_denom()
    assert isinstance(top, ClosedForm)
    assert (top.doit(), bottom) == (x * sympy.hyper([1, 1], [Rational(5, 2)], x), 3)


def test_coefficients():
    assert expand(H).coeff(log(1 - x)) == 1 / x - 1
    assert expand(m * x * H).coeff(log(1 - x)) == m - m * x
    assert expand(H).coeff(x, -1) == log(1 - x)
    assert (DEATH.h(2).coeff(LOG), expand(DEATH.h(2)).coeff(log(2))) == (-576, 1728)
    assert DEATH.q(2).as_expr().coeff(m) == DEATH.h(2)
    assert ld.Haldane(generations=2, plating="1/2").H.coeff(x, 2) == Rational(1, 16)


def test_an_identity_expands_to_zero():
    assert expand(H - FORMULA) == expand(FORMULA - H) == expand(DEATH.h(2) - H2) == 0
    assert expand(DEATH.q(2).as_expr() - Q2) == 0


def test_a_polynomial_is_searched_through_its_coefficients():
    q = DEATH.q(2)
    assert (q.has(log), q.atoms(log)) == (True, {LOG})
    assert q == sympy.Poly(q)
    assert pickle.loads(pickle.dumps(q)).as_expr() == q.as_expr()
    assert hash(q) == hash(sympy.Poly(q))


def test_integrate():
    assert integrate(x * H, (x, 0, 1)) == Rational(1, 4)
    assert integrate(x * H, x) == integrate(x * FORMULA, x)
    assert integrate(RARE_DEATH.probability(0), (m, 0, oo)).doit() == 1 / ALPHA
    assert sympy.Integral(H, x).function is H


def test_solve():
    for equation in H - y, sympy.Eq(H, y):
        assert solve(equation, log(1 - x)) == solve(FORMULA - y, log(1 - x))
    (root,) = solve(RARE_DEATH.probability(0) - Rational(1, 2), m)
    assert float(RARE_DEATH.pmf(0, float(root))) == pytest.approx(0.5)
    assert sorted(solve(ld.Haldane(generations=2, plating="1/2").H - 1, x)) == [-8, 2]


def test_solve_takes_no_0_over_0_for_a_root():
    """H(0) is 0. At x = 1 the formula has 0 log 0, which sympy 1.15 no longer takes for a root."""
    plain = solve((1 - x) * sympy.log(1 - x) / x, x)
    assert plain == ([1] if sympy.__version__.startswith("1.14") else [])
    assert solve(H - 1, x) == solve(sympy.Eq(m * H, m), x) == plain


@pytest.mark.parametrize("death", [Rational(1, 2), 1])
def test_a_value_outside_the_range_gives_no_number(death):
    for fitness in 1, 2:
        model = ld.LeaCoulson(death=t, fitness=fitness)
        for form in model.H.subs(x, Rational(1, 3)), model.alpha, model.h(2):
            assert not form.subs(t, death).evalf().is_Float
    assert not ld.Haldane(fitness=t).H.subs(x, Rational(1, 3)).subs(t, 0).evalf().is_Float


def test_solve_leaves_held_what_does_not_have_the_unknown():
    (root,) = solve(ld.LeaCoulson(death=t).h(2) * y - 1, y, simplify=False)
    assert root.subs(t, 0) == 6


@pytest.mark.parametrize(
    "change",
    [expand, sympy.cancel, sympy.factor, sympy.together, lambda f: sympy.Poly(f * y, y).eval(1)],
)
def test_sympys_algorithms_keep_the_value_right(change):
    assert change(H + 1).subs(x, 0) == 1
    assert change(ld.LeaCoulson(death=t).h(2)).subs(t, 0) == Rational(1, 6)
    model = ld.LeaCoulson(plating="0.9")
    found = sympy.lambdify(m, change(m * model.h(20)))(1.0)
    assert found == pytest.approx(float(model.pmf(20, "1e-30")) * 1e30, rel=1e-14)


@pytest.mark.parametrize("name", ["G", "probability", "difference"])
def test_an_expression_with_held_parts_passes_for_sympys_own(name):
    form = PAIRS[name][0]
    rebuilt = form.func(*form.args)
    assert type(rebuilt) is PAIRS[name][1].func
    assert form == rebuilt == pickle.loads(pickle.dumps(form)) == copy.deepcopy(form)
    shown = str(with_alpha_cancelled(rebuilt))
    assert (hash(form), str(form), form - rebuilt) == (hash(rebuilt), shown, 0)


def test_evalf_still_makes_up_for_cancellation_in_a_sum():
    found = log(1 - ld.LeaCoulson().G).evalf(subs={m: Rational(1, 10**30), x: 0})
    assert float(found) == pytest.approx(float(-30 * log(10)), rel=1e-14)


def test_a_held_product_keeps_its_brackets_as_a_divisor():
    assert sympy.sympify(str(-m / held(ALPHA))) == -m / ALPHA


def test_a_search_does_not_write_out_a_long_power():
    G = RARE_DEATH.G.subs(m, Rational(271828182845904523, 10**17))
    assert G.has(log(Rational(99, 98) * (1 - x)))
    assert G.subs(x, 0).atoms(log) == ALPHA.atoms(log)
    assert G.as_numer_denom() == (G, 1)
