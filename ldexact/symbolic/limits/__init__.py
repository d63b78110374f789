"""Series, limits and leading terms of our sympy expressions."""
