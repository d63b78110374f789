"""Exact series arithmetic, against sympy's own series of elementary functions."""

import pytest
import sympy
from sympy import Rational

from ldexact.symbolic.series.laurent import LaurentSeries

t, a = sympy.symbols("t a")
F = LaurentSeries(sympy.S([2, a, 0, 1]), end=3, first=-2)
G = LaurentSeries(sympy.S([3, 0, a]), end=5, first=1)
P = LaurentSeries(sympy.S([4, a, 1]), end=4)
f, g, p = 2 / t**2 + a / t + t, 3 * t + a * t**3, 4 + a * t + t**2


@pytest.mark.parametrize(
    ("found", "expected", "end"),
    [
        (F + G, f + g, 3),
        (F * G, f * g, 3),
        (F / G, f / g, 1),
        (F.power(sympy.S(-2)), f**-2, 9),
        (G.power(sympy.S(3)), g**3, 7),
        (P.power(Rational(1, 2)), sympy.sqrt(p), 4),
        (P(G), p.subs(t, g), 4),
        (P.exp(), sympy.exp(p), 4),
        (P.integral(), sympy.integrate(p, t), 4),
    ],
    ids=["sum", "product", "quotient", "inverse", "cube", "root", "composition", "exp", "integral"],
)
def test_an_operation_gives_its_terms_and_its_order(found, expected, end):
    assert found.end == end
    terms = sum(found[j] * t**j for j in range(found.first, end))
    assert sympy.expand(terms - sympy.series(expected, t, 0, end).removeO()) == 0
