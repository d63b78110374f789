"""Tables of the polynomials q_r: making, writing and reading them."""

from ldexact.tables.reading import read_table
from ldexact.tables.value import Table, table

__all__ = ["Table", "read_table", "table"]
