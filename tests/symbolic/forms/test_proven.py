"""The base class of our sympy objects, and the atom that hides data from sympy."""

import pickle

import pytest
import sympy
from flint import acb
from sympy import Sum, log, oo

from ldexact import m
from ldexact.common.exact_numbers import height_bits
from ldexact.symbolic.forms.proven import Opaque, Proven

k = sympy.Symbol("k")
SERIES = Sum(1 / (k * 2**k), (k, 1, oo))


class LogTwo(Proven):
    def complex_enclosure(self, bits):
        return acb(2).log()

    def plain_sum(self):
        return SERIES


def test_a_subclass_prints_as_its_sum_and_evaluates_by_its_ball():
    value = LogTwo()
    assert (str(value), sympy.pretty(value)) == (str(SERIES), sympy.pretty(SERIES))
    assert sympy.latex(value) == rf"\left({sympy.latex(SERIES)}\right)"
    assert (value.rewrite(Sum), value.doit()) == (SERIES, value)
    assert abs(value.evalf(40) - log(2).evalf(50)) < 1e-40
    assert sympy.lambdify(m, m * value)(2) == pytest.approx(float(log(4)), rel=1e-15)


def test_sympy_does_not_look_into_an_opaque_atom():
    form = (m + 2**100) ** 2
    atom = Opaque(form, form)
    assert atom.subs(m, 1) == sympy.expand(atom) == pickle.loads(pickle.dumps(atom)) == atom
    assert not atom.free_symbols
    assert atom != Opaque(form + 1, form + 1)
    assert height_bits(atom) == 101
