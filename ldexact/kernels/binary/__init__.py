"""Single coefficients, at a cost that barely grows with their index."""
