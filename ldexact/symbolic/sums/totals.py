"""The exact value of a sum that is not known beforehand to be finite, such as a moment."""

import sympy

from ldexact.symbolic.sums.pieces import smooth_pieces
from ldexact.symbolic.sums.sum_coefficient import exact_total
from ldexact.symbolic.sums.weights import Weights


def total_if_known(
    term: sympy.Expr, index: sympy.Symbol, count: int | None, *, assume_finite: bool = False
) -> sympy.Expr | None:
    """Return the sum of the term over 0 <= index < count, where None is an infinite count.

    The result is oo or -oo only where divergence is shown, and None where neither convergence nor
    divergence is. `assume_finite` is as in `closed_forms`.
    """
    totals: list[sympy.Expr | None] = []
    for piece in smooth_pieces(sympy.Tuple(term), index, count):
        weights = Weights.of(index, piece.count, piece.terms[0], assume_finite=assume_finite)
        finite = weights.total is not None or weights.converges
        totals.append(exact_total(weights) if finite else weights.diverges_to)
    return added_if_known(totals)


def added_if_known(values: list[sympy.Expr | None]) -> sympy.Expr | None:
    """Return the sum of values that may be infinite, or None if one is None or it is oo - oo."""
    infinities = {sympy.oo, -sympy.oo} & set(values)
    if None in values or len(infinities) > 1:
        return None
    return infinities.pop() if infinities else sympy.Add(*values)
