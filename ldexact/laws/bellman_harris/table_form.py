"""Exact tables under the Bellman-Harris model without death or plating.

Where w is a fractional or symbolic power of q, the table names w as a constant.
"""

import sympy

from ldexact.common.errors import LimitError
from ldexact.laws.bellman_harris import exact
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField


class BellmanHarrisTableForm(TableForm):
    """Each h_k is a polynomial in the one constant u, which stands for w."""

    def __init__(self, lifetimes: LifetimeLaw, w: sympy.Expr) -> None:
        self._lifetimes, self._u = lifetimes, sympy.Dummy("u")
        self.definitions = {self._u: w}
        self.inputs = [self._u]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        if not exact.in_reach(self._lifetimes, n):
            raise LimitError(
                f"with these lifetimes, the exact sizes of clones up to {n:,} are too long; give"
                " digits for a table of decimals"
            )
        sizes = exact.sizes(self._lifetimes, self._u, range(1, n + 1))
        return list(map(field.element, [sympy.S.Zero, *sizes]))
