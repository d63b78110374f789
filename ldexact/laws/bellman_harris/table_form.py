"""Exact tables with no plating and no death, where w is a fractional or symbolic power of q."""

import sympy

from ldexact.common.errors import LimitError
from ldexact.laws.bellman_harris import exact
from ldexact.laws.bellman_harris.steps import Steps
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField


class InAgeRatio(TableForm):
    """Each h_k is a polynomial in the one constant u, which stands for w."""

    def __init__(self, steps: Steps, w: sympy.Expr) -> None:
        self._steps, self._u = steps, sympy.Dummy("u")
        self.definitions = {self._u: w}
        self.inputs = [self._u]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        if not exact.in_reach(self._steps, n):
            raise LimitError(
                f"with these lifetimes, the exact sizes of clones up to {n:,} are too long; give"
                " digits for a table of decimals"
            )
        sizes = exact.sizes(self._steps, self._u, range(1, n + 1))
        return list(map(field.element, [sympy.S.Zero, *sizes]))
