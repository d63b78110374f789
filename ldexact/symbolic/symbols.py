"""The two symbols of every generating function exp(-alpha m + m H(x))."""

import sympy

# Without assumptions, so that they equal a user's own Symbol("x") and Symbol("m").
x = sympy.Symbol("x")
m = sympy.Symbol("m")
