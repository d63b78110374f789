"""Exact values as text and LaTeX."""

import sympy


def exact_text(value: object) -> str:
    """An exact value as plain text."""
    return str(value)


def exact_latex(value: object) -> str:
    """An exact value as LaTeX mathematics."""
    return str(sympy.latex(value))
