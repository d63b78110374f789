"""Sums over an index: their smooth stretches, their far terms, and their totals."""
