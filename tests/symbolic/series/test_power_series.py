"""Exact series arithmetic, against sympy's own series of elementary functions."""

import pytest
import sympy
from sympy import Rational

from ldexact.symbolic.series.power_series import ExactPowerSeries

t, a = sympy.symbols("t a")
END = 5
F, G, P = (ExactPowerSeries(sympy.S(c), END) for c in ([2, a, 0, 1], [0, 3, 0, a], [4, a, 1]))
f, g, p = 2 + a * t + t**3, 3 * t + a * t**3, 4 + a * t + t**2


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (F + G, f + g),
        (F * G, f * g),
        (F / P, f / p),
        (F.power(sympy.S(-2)), f**-2),
        (G.power(sympy.S(2)), g**2),
        (P.power(Rational(1, 2)), sympy.sqrt(p)),
        (P(G), p.subs(t, g)),
        (P.exp(), sympy.exp(p)),
        (P.integral(), sympy.integrate(p, t)),
    ],
    ids=["sum", "product", "quotient", "inverse", "square", "root", "inner", "exp", "integral"],
)
def test_an_operation_gives_its_terms_and_no_more(found, expected):
    terms = sum(c * t**j for j, c in enumerate(found.coeffs()))
    assert sympy.expand(terms - sympy.series(expected, t, 0, END).removeO()) == 0
