"""Exact polynomial tables."""
