"""Candidates for a sum's total in closed form."""

from collections.abc import Iterator
from itertools import pairwise

import sympy

from ldexact.symbolic.reasoning import multiplied_out, sign_of
from ldexact.symbolic.sequences import power_by_primes, term_at
from ldexact.symbolic.work_limit import attempt, tidied

_UNFINISHED = (sympy.Sum, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.AccumBounds, sympy.Limit)


def closed_forms(
    term: sympy.Expr, index: sympy.Symbol, count: int | None, *, assume_finite: bool
) -> Iterator[sympy.Expr]:
    """Finite formulas for the sum of the first `count` terms; None counts infinity.

    With `assume_finite`, a formula may hold only for the symbols' values at which it converges.
    """
    if count is None and (geometric := _geometric_parts(term, index)) is not None:
        settled = (sign_of(1 - abs(ratio)) for _, ratio in geometric)
        if all(side == 1 or (side is None and assume_finite) for side in settled):
            yield sympy.Add(*(_of_geometric(*part, index) for part in geometric))
        return
    limits = (index, 0, sympy.oo if count is None else count - 1)

    def by_sympy(summand: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(_with_gammas_cancelled(summand), limits).doit()

    def by_poles(summand: sympy.Expr) -> sympy.Expr | None:
        return _of_rational(summand, index) if count is None else None

    for search in (by_sympy, by_poles):
        if (found := attempt(search, term)) is not None:
            if assume_finite:
                found = found.replace(sympy.Piecewise, _where_convergent)
            if not found.has(*_UNFINISHED):
                yield tidied(sympy.gammasimp, found)


def _geometric_parts(
    term: sympy.Expr, index: sympy.Symbol
) -> list[tuple[sympy.Expr, sympy.Expr]] | None:
    """Pairs (P, r), if the term is a sum of polynomials P times r^index."""
    by_ratio: dict[sympy.Expr, sympy.Expr] = {}
    for part in multiplied_out(term, index):
        polynomial = ratio = sympy.S.One
        for factor in sympy.Mul.make_args(part):
            base, exponent = factor.as_base_exp()
            if factor.is_polynomial(index):
                polynomial *= factor
            elif (
                base.has(index) or not exponent.is_polynomial(index) or exponent.diff(index, 2) != 0
            ):
                return None
            else:
                polynomial *= term_at(factor, index, 0)
                ratio *= power_by_primes(base, exponent.diff(index))
        by_ratio[ratio] = by_ratio.get(ratio, 0) + polynomial
    return [(polynomial, ratio) for ratio, polynomial in by_ratio.items()]


def _of_geometric(polynomial: sympy.Expr, ratio: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """Summation by parts: each difference of the polynomial brings a factor r / (1 - r)."""
    degree = max(_degree(term, index) for term in multiplied_out(polynomial, index))
    values = [term_at(polynomial, index, k) for k in range(degree + 1)]
    total, factor = sympy.S.Zero, 1 / (1 - ratio)
    while values:
        total += values[0] * factor
        values = [after - before for before, after in pairwise(values)]
        factor *= ratio / (1 - ratio)
    return total


def _degree(monomial: sympy.Expr, index: sympy.Symbol) -> int:
    """Without the constant factor, in which sympy might see a polynomial of its own."""
    return int(sympy.degree(monomial.as_independent(index, as_Add=False)[1] or 1, index))


def _where_convergent(*branches: sympy.Tuple) -> sympy.Expr:
    """For a symbolic series, sympy gives the Sum back in a last branch, where it diverges."""
    return branches[0][0] if branches[-1][0].has(sympy.Sum) else sympy.Piecewise(*branches)


def _with_gammas_cancelled(term: sympy.Expr) -> sympy.Expr:
    term = term.replace(sympy.beta, _beta)
    if not term.has(sympy.gamma, sympy.factorial, sympy.rf):
        return term
    return min(term, sympy.gammasimp(term.rewrite(sympy.gamma)), key=sympy.count_ops)


def _beta(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b)


def _of_rational(term: sympy.Expr, index: sympy.Symbol) -> sympy.Expr | None:
    """By partial fractions, if the denominator splits into linear factors."""
    term = _with_gammas_cancelled(term)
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
