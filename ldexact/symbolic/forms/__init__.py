"""Sympy objects that give the right number under subs, evalf, float and lambdify."""
