"""Every built-in model under every ordinary use of sympy, against pmf. A model is one line."""

from dataclasses import dataclass
from functools import cached_property

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, oo

import ldexact as ld
from ldexact import m, x

LONG = Rational(271828182845904523, 10**17)  # sympy cannot raise 99/98 to this power
TERMS = 60  # of pmf: enough for 25 digits of G at |x| <= 1/3


@dataclass
class Case:
    """A model. The parameter `late` is a symbol at first, and gets its value last of all."""

    model: ld.Model
    late: str | None = None

    def __str__(self):
        return f"{self.model}{', late ' + self.late if self.late else ''}"

    @cached_property
    def values(self):
        return {sympy.Symbol("s"): getattr(self.model, self.late)} if self.late else {}

    @cached_property
    def symbolic(self):
        return self.model.replace(**{self.late: sympy.Symbol("s")}) if self.late else self.model

    @cached_property
    def p(self):
        return self.model.pmf(range(TERMS), 2, 30)

    @cached_property
    def h(self):
        """With only the clones, Pr(R = k) is m h_k to first order in m. First comes alpha."""
        extras = {name: 0 for name in ("cv", "background") if name in self.model.parameters}
        clones = self.model.replace(**extras)
        values = [clones.sf(0, "1e-80", 30), *clones.pmf(range(1, TERMS), "1e-80", 30)]
        return [mpmath.fmul(value, 10**80, dps=40) for value in values]

    def truth(self, name, z, order=0):
        """A derivative of G at m = 2, or of H."""
        series = self.p if name == "G" else [0, *self.h[1:]]
        with mpmath.workdps(40):
            z = mpmath.mpmathify(sympy.N(z, 40))
            terms = enumerate(series[order:], order)
            return mpmath.fsum(c * mpmath.ff(r, order) * z ** (r - order) for r, c in terms)

    def number(self, expr):
        return expr.subs(m, 2).subs(self.values)


CASES = [
    Case(ld.Poisson(plating="0.3", cv="0.5", background="0.3")),
    Case(ld.LeaCoulson()),
    Case(ld.LeaCoulson(plating="0.0024")),
    Case(ld.LeaCoulson(death="1e-12", background="0.3")),
    Case(ld.LeaCoulson(fitness="1.25", cv="0.123456")),
    Case(ld.LeaCoulson(plating="0.9", death="0.45", fitness="0.3")),
    Case(ld.LeaCoulson(), late="plating"),
    Case(ld.LeaCoulson(death="0.01"), late="death"),
    Case(ld.LeaCoulson(plating="0.95", fitness="1/2"), late="fitness"),
    Case(ld.Haldane(fitness="1/2", cv="1e-6"), late="cv"),
    Case(ld.Haldane(plating="0.0024")),
    Case(ld.Haldane(generations=60)),
    Case(ld.Haldane(generations=4, plating="0.01", death="0.1", fitness="0.7")),
    Case(ld.Haldane(fitness="0.3719283", death="0.01"), late="fitness"),
    Case(ld.Haldane(generations=3, plating="0.001"), late="plating"),
    Case(ld.Haldane(generations=5, founders=1000)),
    Case(ld.BellmanHarris(lifetimes={2: 1, 3: 2}, plating="0.3", fitness="0.4")),
    Case(ld.Haldane(generations=3, founders=2)),
    Case(ld.BellmanHarris(lifetimes={1: 1, 2: 3}, plating="0.3", death="0.1"), late="death"),
    Case(ld.LeaCoulson(inoculum="0.001")),
    Case(ld.LeaCoulson(inoculum="0.01", plating="0.5"), late="inoculum"),
    Case(ld.LeaCoulson(inoculum="0.05", lag=1, plating="0.4"), late="lag"),
    Case(ld.LeaCoulson(lag="1.5", plating="0.3", fitness="0.4")),
]


@pytest.fixture(params=CASES, ids=str)
def case(request):
    return request.param


def check(found, expected, digits=13):
    """The tiny allowance is for an h_k that is 0, whose reference is of second order in m."""
    with mpmath.workdps(40):
        error = abs(mpmath.mpmathify(found) - expected)
        assert error <= abs(expected) * mpmath.mpf(10) ** -digits + 1e-70, (found, expected)


def check_every_route(case, expr, point, expected):
    """subs with fractions and with floats, evalf, float and lambdify."""
    point = {**point, **case.values}
    floats = {symbol: float(value) for symbol, value in point.items()}
    check(expr.subs(point).evalf(25), expected, 23)
    check(float(expr.subs(floats)), expected)
    check(float(expr.subs(list(floats.items())[::-1])), expected)
    check(expr.evalf(subs=floats), expected)
    function = sympy.lambdify(list(point), expr)
    check(function(*floats.values()), expected)
    if expr.free_symbols:
        found = function(*(np.full(2, value) for value in floats.values()))
        assert found.shape == (2,)
        check(found[1], expected)
    with mpmath.workdps(30):
        exact = [mpmath.mpf(value.p) / value.q for value in map(Rational, point.values())]
        check(sympy.lambdify(list(point), expr, "mpmath")(*exact), expected, 23)


def test_alpha_and_h(case):
    check_every_route(case, case.symbolic.alpha, {}, case.h[0])
    for k in (1, 16):
        check_every_route(case, case.symbolic.h(k), {}, case.h[k])


@pytest.mark.parametrize("name", ["H", "G"])
def test_values_and_derivatives(case, name):
    function = getattr(case.symbolic, name)
    for z, order in [(0, 0), (0, 2), (Rational(1, 10**20), 0), (-0.25, 1)]:
        expected = case.truth(name, z, order)
        check_every_route(case, function.diff(x, order), {x: Rational(z), m: 2}, expected)
    expected = case.truth(name, sympy.I / 4)
    check(case.number(function.subs(x, sympy.I / 4)).evalf(25), expected, 23)
    check(sympy.lambdify(x, case.number(function))(0.25j), expected)


def test_at_one(case):
    G, H = case.symbolic.G, case.symbolic.H
    assert G.subs(x, 1) is G.subs(case.values).subs(x, 1) is sympy.S.One
    assert G.subs(m, LONG).subs(x, 1) is sympy.limit(G, x, 1) is sympy.S.One
    assert H.subs(x, 1).subs(case.values) == case.model.alpha
    check_every_route(case, H, {x: 1}, case.h[0])
    check_every_route(case, G, {x: 1, m: 2}, 1)


def test_derivatives_at_one_are_the_moments(case):
    mean, variance = (case.model.cumulant(n).subs(m, 2) for n in (1, 2))
    for order, moment in (1, mean), (2, variance if variance is oo else variance + mean**2 - mean):
        derivative = case.symbolic.G.diff(x, order)
        found = [case.number(derivative.subs(x, 1)), case.number(derivative).subs(x, 1.0)]
        if order == 1:
            found.append(sympy.limit(case.number(derivative), x, 1, "-"))
        for value in found:
            assert value is oo if moment is oo else float(value) == pytest.approx(float(moment))


def test_series_and_limits(case):
    G, H = case.symbolic.G, case.symbolic.H
    for function, truth in (G, case.p), (H, [0, *case.h[1:]]):
        series = sympy.expand_mul(function.series(x, 0, 3).removeO())
        for r in range(3):
            check(float(case.number(series.coeff(x, r))), truth[r])
        check(float(case.number(sympy.limit(function, x, 0))), truth[0])
    check(float(case.number(sympy.limit(H / x, x, 0))), case.h[1])
    check(float(case.number(sympy.limit(H, x, 1))), case.h[0])


def test_a_long_fraction_for_m(case):
    p0, p2 = case.model.pmf([0, 2], LONG, 20)
    for G in case.symbolic.G.subs(case.values).subs(m, LONG), case.symbolic.G.subs(m, LONG):
        check(float(G.subs(x, 0).subs(case.values)), p0)
    check(float(case.symbolic.probability(2).subs(case.values).subs(m, LONG)), p2)
    assert 0 < case.symbolic.G.subs(case.values).subs(x, Rational(1, 19)).subs(m, LONG) < 1


def test_probabilities(case):
    r = 4
    probability = case.symbolic.probability(r)
    check_every_route(case, probability, {m: 2}, case.p[r])
    with mpmath.workdps(40):
        above, below = (case.model.pmf(r, 2 + Rational(s, 10**12), 40) for s in (1, -1))
        check(float(case.number(probability.diff(m))), (above - below) * 10**12 / 2, 11)
    check(float(case.number(sympy.limit(probability, m, 1))), case.model.pmf(r, 1))
    check(float(case.number(sympy.limit(probability, m, 0))), case.model.pmf(r, 0))


def test_polynomials(case):
    if not case.symbolic.rep.number.is_poisson:
        pytest.skip("it has no polynomials")
    q = case.symbolic.q(3)
    with mpmath.workdps(40):
        expected = case.p[3] * mpmath.exp(2 * case.h[0])
    check_every_route(case, q.as_expr(), {m: 2}, expected)
    check(float(q.eval(2.0).subs(case.values)), expected)


def test_likelihood(case):
    counts = [0, 1, 1, 3]
    with mpmath.workdps(40):
        expected = mpmath.fprod(case.p[r] for r in counts)
    expr = ld.Likelihood(case.model, counts).expr
    check_every_route(Case(case.model), expr, {m: 2}, expected)
    assert float(expr.subs(m, LONG)) > 0


def test_H_is_its_formula_to_the_eye(case):
    H = case.symbolic.H
    assert (str(H), sympy.latex(H)) == (str(H.doit()), sympy.latex(H.doit()))
    assert sympy.simplify(H - H.doit()) == 0


@pytest.mark.parametrize("r", [10, 40])
def test_a_long_polynomial_that_cancels(r):
    model = ld.LeaCoulson(death="0.01")
    check_every_route(Case(model), model.probability(r), {m: 2}, model.pmf(r, 2, 30))
