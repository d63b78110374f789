"""The two symbols of the generating function G(x) = exp(-alpha m + m H(x)).

The coefficient of x^r in G is the probability of r mutants, and m is the expected number of
mutations.
"""

import sympy

# Without assumptions, so that they equal a user's own Symbol("x") and Symbol("m").
x = sympy.Symbol("x")
m = sympy.Symbol("m")
