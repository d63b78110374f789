"""Calls that reach ldexact.tuning.expressions."""

import sympy

import ldexact as ld

k, lag = sympy.symbols("k lag")

CALLS = [
    lambda: ld.Custom(sympy.Sum(ld.x ** (2**k) / 3**k, (k, 0, sympy.oo))).pmf([0, 9], 2),
    lambda: str(ld.LeaCoulson(lag=lag, plating="1/2").alpha.diff(lag).subs(lag, 1).evalf(10)),
]
