"""A model of given h_k, with nothing but the three formulas that a new law needs."""

import sympy

import ldexact as ld


def stated(first_h):
    h = [sympy.S.Zero, *map(sympy.sympify, first_h)]

    class Stated(ld.Model):
        _family = "stated"

        def __init__(self):
            super().__init__()

        def _alpha(self):
            return sum(h)

        def _H(self):
            return sum(value * ld.x**k for k, value in enumerate(h))

        def _exact_h(self, n):
            return (h + [sympy.S.Zero] * n)[: n + 1]

    return Stated()
