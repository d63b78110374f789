"""Exact work in sympy: forms that evaluate safely, series, infinite sums, fields of constants."""
