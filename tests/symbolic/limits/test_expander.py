"""The rules for elementary functions and for 2F1, against mpmath's values at two small t."""

import mpmath
import pytest
import sympy
from sympy import Rational, S, exp, hyper, log, sqrt

from ldexact.symbolic.forms.closed_form import held
from ldexact.symbolic.limits.coefficients import LOG, T, is_zero, unknown_coefficient
from ldexact.symbolic.limits.expander import Expander
from ldexact.symbolic.limits.log_power import Size
from ldexact.symbolic.limits.refusals import NoExpansionError

third = Rational(1, 3)
FORMULAS = [
    1 / (sqrt(T) + T * log(T)),
    log(T + T**2) * exp(sqrt(T)),
    (1 + T) ** (1 / T),
    T**T,
    exp(-1 / T) + sympy.gamma(1 + T),
    sympy.Piecewise((T, T > T**2), (1, True)),
    sympy.beta(1 / T, Rational(5, 2)),
    hyper([third, 2], [Rational(7, 2)], S.Half + T),
    hyper([third, 2], [Rational(7, 2)], 1 - T),
    hyper([2, 3], [Rational(7, 2)], 1 - T),
    hyper([1, 1], [2], 1 - T),
    hyper([third, 2 * third], [3], 1 - T),
    hyper([1, 1], [9], 1 - T),
    hyper([3, 4], [5], 1 - T),
    hyper([3, third], [1 + third], 1 - T),
    hyper([1, 1, 1], [2, 3], third + T),
    sympy.polylog(Rational(3, 2), T),
    hyper([-2, third], [5], 1 - T),
    hyper([1, Rational(3, 2)], [Rational(5, 2)], 1 - 1 / T),
    hyper([1, 2], [3], -1 / T),
    hyper([third, 2], [1 / T], -S.Half),
    hyper([1 / T, -S.Half], [1 / T + 1], third),
]


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_the_remainder_is_of_the_stated_order(formula):
    found = Expander(S(3), held)(formula)
    assert found.terms
    assert found.order > Size(found.size.power + 1)
    terms = sum(c * T**p for p, c in found.terms.items()).subs(LOG, log(T))
    error, ratios = sympy.lambdify(T, formula - terms, "mpmath"), []
    with mpmath.workdps(250):
        for t in (mpmath.mpf(10) ** -10, mpmath.mpf(10) ** -20):
            stated = t ** float(min(found.order.power, 8))
            ratios.append(
                abs(error(t)) / stated / (1 if found.order.strict else mpmath.log(t) ** 6)
            )
    assert ratios[1] <= ratios[0] + 1e-30


@pytest.mark.parametrize(
    "formula",
    [exp(1 / T), sympy.gamma(T), sympy.floor(T), sqrt(-1 + sympy.I * T), hyper([1, 1], [3], 1 / T)],
    ids=str,
)
def test_what_no_rule_covers_is_refused(formula):
    with pytest.raises(NoExpansionError):
        Expander(S(2), held)(formula)


def test_zero_is_proven_or_left_open():
    y = sympy.Symbol("y")
    assert is_zero(log(4) - 2 * log(2) + y / (1 - y) - 1 / (1 - y) + 1) is True
    assert is_zero(log(2**200 + 1) - 200 * log(2)) is False
    assert is_zero(y - Rational(3, 11)) is not True  # it vanishes at the sample point
    unknown = unknown_coefficient(y, positive=False)
    assert (is_zero(unknown), is_zero(unknown + LOG)) == (None, False)


@pytest.mark.parametrize("s", [Rational(3, 2), S(2), S(3)])
def test_a_polylogarithm_at_one(s):
    found = Expander(S(3), held)(sympy.polylog(s, 1 - T))
    terms = sum(c * T**p for p, c in found.terms.items() if p < 3).subs(LOG, log(T))
    t = Rational(1, 100)
    true = sum(0.99**j / j ** float(s) for j in range(1, 5000))
    assert abs(float(terms.subs(T, t)) - true) < 5 * t**3
