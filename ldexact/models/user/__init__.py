"""The models that users write themselves, as sympy expressions."""
