"""Candidates for a sum's total in closed form."""

from collections.abc import Iterator

import sympy

from ldexact.arithmetic.effort import attempt, tidied

_UNFINISHED = (sympy.Sum, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.AccumBounds, sympy.Limit)


def closed_forms(
    term: sympy.Expr, index: sympy.Symbol, count: int | None, *, assume_finite: bool
) -> Iterator[sympy.Expr]:
    """Finite formulas for the sum of the first `count` terms; None counts infinity.

    With `assume_finite`, a formula may hold only for the symbols' values at which it converges.
    """
    limits = (index, 0, sympy.oo if count is None else count - 1)

    def by_sympy(summand: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(summand.replace(sympy.beta, _beta), limits).doit()

    def by_poles(summand: sympy.Expr) -> sympy.Expr | None:
        return _of_rational(summand, index) if count is None else None

    for search in (by_sympy, by_poles):
        if (found := attempt(search, term)) is not None:
            if assume_finite:
                found = found.replace(sympy.Piecewise, _where_convergent)
            if not found.has(*_UNFINISHED):
                yield tidied(sympy.gammasimp, found)


def _where_convergent(*branches: sympy.Tuple) -> sympy.Expr:
    """For a symbolic series, sympy gives the Sum back in a last branch, where it diverges."""
    return branches[0][0] if branches[-1][0].has(sympy.Sum) else sympy.Piecewise(*branches)


def _beta(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b)


def _of_rational(term: sympy.Expr, index: sympy.Symbol) -> sympy.Expr | None:
    """By partial fractions, if the denominator splits into linear factors."""
    term = sympy.gammasimp(term.replace(sympy.beta, _beta))
    if not term.is_rational_function(index):
        return None
    top, bottom = term.as_numer_denom()
    if sympy.degree(top, index) + 2 > sympy.degree(bottom, index):
        return None
    total = sympy.S.Zero
    for fraction in sympy.Add.make_args(sympy.apart(term, index)):
        scale, pole = fraction.as_independent(index, as_Add=False)
        line, exponent = pole.as_base_exp()
        if (slope := line.diff(index)).has(index):
            return None
        shift = line.subs(index, 0) / slope
        # The simple poles' residues add to 0, so their divergent parts cancel.
        part = -sympy.digamma(shift) if exponent == -1 else sympy.zeta(-exponent, shift)
        total += scale * slope**exponent * part
    return sympy.expand(total)
