"""Arithmetic in a field of constants."""

import sympy

from ldexact.symbolic.fields import Field

w = sympy.Symbol("w")


def test_roots_and_common_factors_cancel():
    root = sympy.root(2, 5)
    field = Field([root**3, root**2, 1 / (w + 1), w / (w + 1)])
    a, b, c, d = field.elements
    assert len(a * b + field.one) == 1
    assert field.expression(a * b) == 2
    assert field.expression(c + d) == 1
