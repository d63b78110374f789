"""A user's sum over an index of weighted clones, and the sympy objects that stand for it."""
