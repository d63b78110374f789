"""The terms of a sum whose limit in x may differ from the formula that holds for a general index.

As x rises to 1, k x / (k + 1 - x) tends to k / k = 1, but its term at k = 0 is 0. Such an index is
a zero of a leading coefficient on which the limit rests. See "Limits" in
docs/derivations/user-models.md.
"""

from contextlib import suppress

import sympy

from ldexact.common.errors import LimitError
from ldexact.symbolic.asymptotics.limits import leading_coefficient, limit
from ldexact.symbolic.reasoning import monotonicity, proven_from
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.symbols import x

_CHECKED_INDICES = 64  # of a coefficient whose zeros are not located


def exceptional_indices(term: sympy.Expr, index: sympy.Symbol, count: int | None) -> list[int]:
    """Return the indices below `count` at which a term's limit at x = 0 or 1 is a special case."""
    found: set[int] = set()
    for part in term.atoms(sympy.Pow, sympy.log, sympy.gamma, sympy.hyper):
        if not (part.has(x) and part.has(index)):
            continue
        if isinstance(part, sympy.hyper):
            found |= _divergent_at_one(part, index)
        elif part.args[0].has(index) and not (part.is_Pow and part.exp.is_nonnegative):
            for point, side in (sympy.S.Zero, 1), (sympy.S.One, -1):
                coefficient = leading_coefficient(part.args[0], x, point, side)
                found |= set() if coefficient is None else _zeros(coefficient, index)
    return sorted(k for k in found if count is None or k < count)


def _divergent_at_one(series: sympy.hyper, index: sympy.Symbol) -> set[int]:
    """Return the first indices at which pFq reaches its circle of convergence and diverges."""
    if series.radius_of_convergence != 1 or limit(series.argument, x, sympy.S.One) != 1:
        return set()
    excess = sympy.Add(*series.bq) - sympy.Add(*series.ap)
    divergent = {k for k in range(_CHECKED_INDICES) if term_at(excess, index, k).is_nonpositive}
    return set() if len(divergent) == _CHECKED_INDICES else divergent  # then it is the general case


def _zeros(coefficient: sympy.Expr, index: sympy.Symbol) -> set[int]:
    """Return the indices at which a sequence is 0. If they are not located, the first are tried."""
    if not coefficient.has(index) or coefficient.is_zero is False:
        return set()
    if coefficient.is_Mul:
        return set().union(*(_zeros(factor, index) for factor in coefficient.args))
    if coefficient.is_Pow:
        return _zeros(coefficient.base, index)
    if coefficient.is_rational_function(index):
        roots = sympy.Poly(coefficient.as_numer_denom()[0], index).ground_roots()
        return {int(root) for root in roots if root.is_Integer and root >= 0}
    start, found = proven_from(_moves_away_from_zero, coefficient, index), set()
    with suppress(LimitError):  # a term may be too long to write
        for k in range(_CHECKED_INDICES if start is None else start):
            if (value := term_at(coefficient, index, k)).is_number and is_zero(value):
                found.add(k)
    return found


def _moves_away_from_zero(sequence: sympy.Expr, index: sympy.Symbol) -> bool:
    direction = monotonicity(sequence, index)
    return bool(direction) and sign_of(term_at(sequence, index, 0), zeros=False) == direction
