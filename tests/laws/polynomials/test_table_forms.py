"""Kernels in named constants against the general methods, and q_r under ordinary sympy use."""

import math

import mpmath
import pytest
import sympy
from sympy import Rational

import ldexact as ld
from ldexact import m, x
from ldexact.balls.precision import working_precision
from ldexact.symbolic.fields import Field
from tests.tables.stated import stated

w, e, t, b = sympy.symbols("w e t b")


@pytest.mark.parametrize(
    ("model", "n"),
    [
        (ld.LeaCoulson(plating="1/10"), 20),
        (ld.LeaCoulson(plating="1/2"), 12),
        (ld.LeaCoulson(death="0.49", fitness="1/3"), 12),
        (ld.LeaCoulson(plating="2/7", death="1/9", fitness="5/3"), 12),
        (ld.LeaCoulson(fitness=w), 18),
        (ld.LeaCoulson(fitness=w, plating="8/9", death="1/10"), 6),
        (ld.LeaCoulson(fitness=sympy.sqrt(2)), 8),
        (ld.LeaCoulson(fitness=sympy.sqrt(2), plating="1/3"), 7),
        (ld.LeaCoulson(plating=e), 8),
        (ld.LeaCoulson(plating=e, death=t, fitness=w), 4),
        (ld.Haldane(fitness="4/5"), 33),
        (ld.Haldane(fitness=w), 16),
        (ld.Haldane(fitness=w, generations=1), 5),
        (ld.Haldane(fitness=2, generations=3), 17),
        (ld.Haldane(background="1/3"), 9),
        (ld.LeaCoulson(plating="1/2", background=b), 6),
    ],
    ids=str,
)
def test_a_kernel_agrees_with_powers_of_h(model, n):
    fast, plain = ld.table(model, n), ld.table(model, n, method="powers")
    assert fast == plain
    for r in (1, 2, 4):
        assert model.q(r) == plain[r]
    values = {w: Rational(7, 5), e: Rational(2, 7), t: Rational(1, 8), b: 1}
    given = {name: v.subs(values) for name, v in model.parameters.items() if hasattr(v, "subs")}
    numeric = model.replace(**given)
    expected = numeric.pmf(4, 2) * mpmath.exp(2 * float(numeric.alpha))
    assert float(fast[4].as_expr().subs(values).subs(m, 2)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "model", [ld.LeaCoulson(plating="1/2"), ld.Haldane(fitness="4/5")], ids=str
)
def test_the_kernels_reach_300(model):
    table = ld.table(model, 300)
    row, constants = next(table.rep.source.between(300, 300)), table.rep.heading.constants
    with working_precision(512):
        q = sum(constants.ball(c) * 3**k for k, c in enumerate(row) if not isinstance(c, tuple))
    assert float(q) == pytest.approx(float(model.pmf(300, 3) / model.pmf(0, 3)), rel=1e-14)


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("plain", [ld.Haldane(), ld.LeaCoulson(plating="1/2")], ids=str)
def test_a_background_adds_a_poisson_count(plain, digits):
    table = ld.table(plain.replace(background="3/2"), 6, digits=digits)
    poisson = [math.exp(-1.5) * 1.5**j / math.factorial(j) for j in range(7)]
    for r in (0, 1, 6):
        expected = sum(poisson[j] * plain.pmf(r - j, 2) for j in range(r + 1)) / plain.pmf(0, 2)
        assert float(table[r](2)) == pytest.approx(float(expected), rel=1e-14)
    assert ld.verify(table)
    assert not ld.verify(table, plain)


def test_an_algebraic_constant_is_lowered_by_its_polynomial():
    root = sympy.CRootOf(2 * x**3 + x - 1, 0)
    field = Field([root])
    assert field.expression(field.elements[0] ** 4) == root / 2 - root**2 / 2
    table = ld.table(stated([root, root**2]), 6)
    assert "c_1^3" not in str(table)
    assert "# CRootOf(p, i) is" in str(table)
    assert table[6].nth(3).doit() == (root**2 - 2 * root + 1) / 24


@pytest.mark.parametrize(
    ("model", "values", "r"),
    [
        (ld.LeaCoulson(death="0.01"), {}, 10),
        (ld.LeaCoulson(death="0.01"), {}, 16),
        (ld.LeaCoulson(plating="0.99", fitness="0.8"), {}, 12),
        (ld.Haldane(fitness=50), {}, 16),
        (ld.LeaCoulson(death=t), {t: 0.01}, 4),
        (ld.Haldane(fitness=w), {w: 50.0}, 10),
    ],
    ids=str,
)
def test_a_form_that_cancels_evaluates_safely(model, values, r):
    names = {t: "death", w: "fitness"}
    numeric = model.replace(**{names[symbol]: value for symbol, value in values.items()})
    probability, q, point = model.probability(r), model.q(r), {m: 2.0, **values}
    found = [
        probability.subs(point),
        probability.evalf(subs=point),
        sympy.lambdify(list(point), probability)(*point.values()),
        sympy.lambdify(list(point), probability, "mpmath")(*map(mpmath.mpf, point.values())),
        q.eval(2.0).subs(values) * numeric.pmf(0, 2),
        ld.table(model, r)[r].as_expr().subs(point) * numeric.pmf(0, 2),
    ]
    assert list(map(float, found)) == pytest.approx([float(numeric.pmf(r, 2))] * 6, rel=1e-12)


def test_short_forms_are_plain_sympy():
    q = ld.Haldane(fitness=2).q(2)
    root = sympy.sqrt(2)
    assert (q.domain, q.all_coeffs()) == (sympy.EX, [Rational(3, 4) - root / 2, (root - 1) / 2, 0])
    assert ld.LeaCoulson(plating="0.1").q(1).nth(1) == 10 * sympy.log(10) / 81 - Rational(1, 9)
