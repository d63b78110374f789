"""Calls that reach the choices in the quadrature of an Integral."""

from sympy import Dummy, Integral, exp, sqrt

import ldexact as ld
from ldexact import x


def pmf(integrand, counts):
    u = Dummy("u")
    return ld.Custom(Integral(integrand(u), (u, 0, 1))).pmf(counts, 2)


CALLS = [
    lambda: pmf(lambda u: sqrt(u) * x / (1 - (1 - u) * x), [0, 30]),
    lambda: pmf(lambda u: exp(u * x) - 1, [0, 70]),
]
