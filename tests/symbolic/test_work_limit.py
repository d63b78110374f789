"""The limit on sympy's searches."""

import sys

import mpmath
import sympy
from sympy import Rational

from ldexact import x
from ldexact.symbolic import work_limit
from tests.laws.custom.support import k
from tests.models.user.test_custom import close


def test_an_endless_search_ends_and_leaves_no_trace(monkeypatch):
    def endless(expr):
        mpmath.mp.prec = 7
        while True:
            expr = abs(sympy.expand(expr))

    monkeypatch.setattr(work_limit, "MAX_CALLS", 5000)
    before = sys.gettrace(), mpmath.mp.prec
    assert work_limit.attempt(endless, x + 1) is None
    assert work_limit.attempt_rewrite(endless, x + 1) == x + 1
    assert (sys.gettrace(), mpmath.mp.prec) == before


def test_a_search_that_fails_decides_nothing():
    assert work_limit.attempt(lambda e: sympy.Poly(e, x), sympy.sin(x)) is None


def test_long_exponents_are_not_taken_for_degrees():
    exponent = Rational("0.8333333333333334")
    weight = 2 ** (-exponent * k) - 2 ** (-exponent * (k + 1))
    factored = work_limit.attempt(sympy.factor, weight)
    assert factored.is_Mul
    assert close(factored.subs(k, 3).evalf(35), weight.subs(k, 3).evalf(35))
