"""The Taylor series of a sympy formula, and bounds on it."""
