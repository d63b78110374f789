"""Exact numbers that are not rational, as ratios of polynomials in a few constants."""

from ldexact.symbolic.fields.field import Field, Ratio

__all__ = ["Field", "Ratio"]
