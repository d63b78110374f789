"""Exact numbers that are not rational, as ratios of polynomials in a few constants."""

from ldexact.arithmetic.fractions.field import Field, Ratio

__all__ = ["Field", "Ratio"]
