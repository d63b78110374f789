"""Formulas read as an author would write them, and have the values that they had."""

import re

import mpmath
import pytest
import sympy
from sympy import Rational, hyper, log

import ldexact as ld
from ldexact import m, x
from ldexact.symbolic.fields.tidying import tidy
from ldexact.symbolic.printing import definitions, exact_latex, exact_text
from ldexact.symbolic.typesetting import with_alpha_cancelled

e, p, t, w = sympy.symbols("e p t w", positive=True)
VALUES = {e: Rational(3, 10), p: Rational(1, 10), t: Rational(1, 7), w: Rational(4, 5)}
LIFETIMES = {4: 1, 5: 2, 6: 1}


def test_formulas_have_no_fraction_in_a_denominator():
    logarithm = log((1 - t) / (1 - 2 * t))
    assert ld.LeaCoulson(death=t).alpha.doit() == (1 - 2 * t) * logarithm / t
    assert ld.LeaCoulson(fitness=w).H.doit() == x * hyper([1, 1], [2 + 1 / w], x) / (w + 1)
    assert str(ld.LeaCoulson(death="0.1").H).startswith("8*(1 - x)*log(9/8 - 9*x/8)/(9*x - 1)")
    assert ld.LeaCoulson(inoculum=p).h(2) == (1 - p) ** 2 * (2 * p + 1) / 6


def test_g_prints_with_alpha_cancelled_and_is_the_same_expression():
    model = ld.LeaCoulson(inoculum="1/2")
    assert str(model.G) == "exp(m*(1 - x)*log(1 - x/2)/x)"
    assert str(model.G.subs(m, 2)) == "exp(2*(1 - x)*log(1 - x/2)/x)"
    assert sympy.exp(m * model.H - m * model.alpha) == model.G
    for other in ld.LeaCoulson(inoculum=p, cv=w), ld.LeaCoulson(plating="0.0024", background=1):
        for text in str(other.G), sympy.latex(other.G), other.G._repr_latex_():
            assert text.count("log") == 1
            assert len(re.findall(r"\bm\b", text)) == 1
    assert "where" in ld.Haldane(death=t).G._repr_latex_()


def test_tidy():
    assert tidy(log(t) / (-1 + (1 - t) / (1 - 2 * t))) == (1 - 2 * t) * log(t) / t
    assert tidy(1 / (t**3 - 3 * t**2 + 3 * t - 1)) == -1 / (1 - t) ** 3
    for kept in 1 - p**9, t * 2 ** Rational(1, 10**9) + 1 / t, 1 / (1 + sympy.sqrt(2)):
        assert tidy(kept) == kept


@pytest.mark.parametrize(
    "model",
    [
        ld.LeaCoulson(plating=e, death=t),
        ld.LeaCoulson(plating=e, death=t, fitness=w),
        ld.LeaCoulson(plating=e, death=t, fitness="1/3"),
        ld.LeaCoulson(plating=e, death=t, inoculum=p, fitness="1/3"),
        ld.LeaCoulson(death=t, inoculum=p, fitness=w),
        ld.LeaCoulson(plating="0.0024", cv="1/2", background=1),
        ld.Haldane(plating=e, death=t, fitness=w, generations=3),
    ],
    ids=str,
)
def test_the_printed_formulas_agree_with_the_probabilities(model):
    numbers = {
        name: v.subs(VALUES) if isinstance(v, sympy.Expr) else v
        for name, v in model.parameters.items()
    }
    pmf = type(model)(**numbers).pmf(range(25), m=2)
    point = {**VALUES, x: Rational(1, 4), m: 2}
    G = model.G.formula() if hasattr(model.G, "formula") else model.G
    factors = [f.formula() if hasattr(f, "formula") else f for f in sympy.Mul.make_args(G)]
    printed = list(map(with_alpha_cancelled, factors))
    assert printed != factors
    value = sympy.prod(f.subs(point).evalf(20) for f in printed)
    assert float(value) == pytest.approx(float(sum(q / 4**r for r, q in enumerate(pmf))), rel=1e-13)
    if not model.cv:
        h_2 = (pmf[2] / pmf[0] - (pmf[1] / pmf[0]) ** 2 / 2) / 2
        assert float(model.h(2).doit().subs(point).evalf(20)) == pytest.approx(float(h_2))


@pytest.mark.parametrize("options", [{}, {"inoculum": "0.1"}, {"lag": 1}])
def test_h_where_its_formula_is_zero_over_zero(options):
    model = ld.LeaCoulson(death="0.1", **options)
    series = sum(float(h) / 9**k for k, h in enumerate(model.h(range(1, 18)), 1))
    value = model.H.subs(x, Rational(1, 9))
    assert float(value) == pytest.approx(series, rel=1e-13)
    assert float(value.doit()) == pytest.approx(series, rel=1e-13)


@pytest.mark.parametrize("options", [{}, {"plating": "0.3", "death": "0.1", "fitness": "1/2"}])
def test_a_lag_prints_as_its_sum_of_integrals(options):
    model = ld.LeaCoulson(lag="1/2", inoculum="0.1", **options)
    for k, z in (0, Rational(1, 3)), (2, Rational(-1, 3)):
        value = model.H.diff(x, k).subs(x, z) / sympy.factorial(k)
        assert "AgedSum" not in str(value) + sympy.latex(value)
        assert exact_text(value).startswith("AgedSum(")
        total = value.rewrite(sympy.Sum)
        ((step, first, last),), found = total.limits, 0
        for i in range(first, last + 1):
            weight, integral = total.function.subs(step, i).as_independent(sympy.Integral)
            ((u, *ends),) = integral.limits
            integrand = sympy.lambdify(u, integral.function, "mpmath")
            found += float(weight) * mpmath.quad(integrand, list(map(float, ends)))
        assert found == pytest.approx(float(value), rel=1e-12)


@pytest.mark.parametrize(
    ("model", "definition"),
    [
        (ld.Haldane(death=t), r"C_{g+1}(z; t) = t + (1 - t)"),
        (ld.BellmanHarris(lifetimes=LIFETIMES, plating=e), r"P(5) = \frac{1}{2}"),
    ],
    ids=["Haldane", "Bellman-Harris"],
)
def test_a_named_sum_comes_with_its_definition_once(model, definition):
    for shown in model, model.H, model.G, model.alpha, model.h(2), model.probability(1):
        assert shown._repr_latex_().count(definition) == 1
    assert sympy.latex(sympy.sin(model.H) + model.alpha).count(definition) == 1
    assert ld.table(model, 2)._repr_latex_().count(definition) == 1


def test_a_lag_outside_its_range_is_not_written_as_a_sum():
    H = ld.LeaCoulson(inoculum=p, lag=1).H
    assert str(H.subs(p, 2)).startswith("AgedSum(")
    assert str(H.subs(p, Rational(1, 2**100))).endswith("(l, 0, 99))")


def test_a_root_is_a_letter_with_its_equation():
    model = ld.BellmanHarris(lifetimes={1: 1, 2: 1}, fitness="1/3")
    equation = r"Y^{2} + Y - 1 = 0, \quad 0 < Y < 1"
    assert exact_latex(model.h(1)).startswith(r"\left(1 - Y^{3}\right)")
    assert definitions([model.h(1)]) == [equation]
    assert equation in model.limit_law()._repr_latex_()


def test_letters_give_way():
    j, Q = sympy.symbols("j Q", positive=True)
    shown = ld.BellmanHarris(lifetimes=LIFETIMES, plating=j, fitness=Q).H._repr_latex_()
    assert r"\sum_{j_{0}=0}" in shown
    assert r"W = {Q'}^{\frac{1}{Q}}" in shown
    first, second = (ld.BellmanHarris(lifetimes={1: 1, n: 1}).H for n in (2, 3))
    assert "{P'}(" in sympy.latex(first + second)
    assert definitions([first])
    assert not definitions([first, second])


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (e * x - e + 1, "1 - e + e x"),
        (-t + x * w, "w x - t"),
        (e * sympy.exp(t), r"e \exp\left(t\right)"),
        (sympy.exp(-m), "e^{- m}"),
        (hyper([1, 1], [4], x), r"\, {}_{2}F_{1}\left(1, 1; 4; x\right)"),
        (1 - ld.LeaCoulson().H * t, r"1 - t \left(1 + \frac{"),
        (t - ld.LeaCoulson().H, r"t - \left(1 + \frac{"),
        (ld.Haldane().H * (1 + t), r"\left(t + 1\right) \sum_"),
        (ld.Haldane().H ** 2, r"\left(\sum_"),
        (ld.LeaCoulson(inoculum=p).G, r"\exp\left(\frac{m \left(1 - x\right) \log"),
        (ld.LeaCoulson(lag=t).H, r"\sum_{l=0}^{\infty} \frac{t^{l} e^{- t}}{l!} \, \int"),
    ],
    ids=range(11),
)
def test_latex(value, shown):
    assert exact_latex(value).startswith(shown)
