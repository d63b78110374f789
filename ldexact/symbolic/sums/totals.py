"""The exact total of a term over an index, where it is not known beforehand to be finite."""

import sympy

from ldexact.symbolic.sums.stretches import stretches
from ldexact.symbolic.sums.sum_coefficient import exact_total
from ldexact.symbolic.sums.weights import Weights


def total_if_known(
    term: sympy.Expr, index: sympy.Symbol, count: int | None, *, assume_finite: bool = False
) -> sympy.Expr | None:
    """The sum of the first `count` terms. It is infinite only where that is shown."""
    totals: list[sympy.Expr | None] = []
    for stretch in stretches(sympy.Tuple(term), index, count):
        weights = Weights.of(index, stretch.count, stretch.terms[0], assume_finite=assume_finite)
        finite = weights.total is not None or weights.converges
        totals.append(exact_total(weights) if finite else weights.infinity)
    return added_if_known(totals)


def added_if_known(values: list[sympy.Expr | None]) -> sympy.Expr | None:
    """A sum of values that may be infinite or unknown. oo and -oo together leave it unknown."""
    infinities = {sympy.oo, -sympy.oo} & set(values)
    if None in values or len(infinities) > 1:
        return None
    return infinities.pop() if infinities else sympy.Add(*values)
