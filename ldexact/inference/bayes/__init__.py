"""Posteriors under a power of m."""
