"""Candidates for the value of a sum in closed form.

A polynomial times r^k is summed by parts, and a rational term by partial fractions. Otherwise sympy
is asked, which is at times wrong, so `Weights.of` checks each candidate against the terms where it
can. See "The total of the weights" in docs/derivations/user-models.md.
"""

from collections.abc import Iterator
from itertools import pairwise

import sympy

from ldexact.symbolic.powers import power_as_written
from ldexact.symbolic.reasoning import multiplied_out, sign_of
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.work_limit import attempt, attempt_rewrite

# A result of sympy's that holds one of these is no finite closed form.
_UNFINISHED = (sympy.Sum, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.AccumBounds, sympy.Limit)


def closed_forms(
    term: sympy.Expr, index: sympy.Symbol, count: int | None, *, assume_finite: bool
) -> Iterator[sympy.Expr]:
    """Yield formulas for the sum of the term over 0 <= index < count; None is an infinite count.

    With `assume_finite`, a formula need hold only for those values of the term's other symbols at
    which the sum converges: the sum of p^k is then 1 / (1 - p).
    """
    if count is None and (geometric := _geometric_parts(term, index)) is not None:
        sides = (sign_of(1 - abs(ratio)) for _, ratio in geometric)
        if all(side == 1 or (side is None and assume_finite) for side in sides):
            yield sympy.Add(*(_summed_by_parts(*part, index) for part in geometric))
        return
    limits = (index, 0, sympy.oo if count is None else count - 1)

    def by_sympy(summand: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(_with_gammas_cancelled(summand), limits).doit()

    def by_partial_fractions(summand: sympy.Expr) -> sympy.Expr | None:
        return _of_rational(summand, index) if count is None else None

    for search in (by_sympy, by_partial_fractions):
        if (found := attempt(search, term)) is not None:
            if assume_finite:
                found = found.replace(sympy.Piecewise, _convergent_branch)
            if not found.has(*_UNFINISHED):
                yield attempt_rewrite(sympy.gammasimp, found)


def _geometric_parts(
    term: sympy.Expr, index: sympy.Symbol
) -> list[tuple[sympy.Expr, sympy.Expr]] | None:
    """Return the pairs (P, r), if the term is a sum of polynomials P(k) times r^k."""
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
                ratio *= power_as_written(base, exponent.diff(index))
        by_ratio[ratio] = by_ratio.get(ratio, 0) + polynomial
    return [(polynomial, ratio) for ratio, polynomial in by_ratio.items()]


def _summed_by_parts(polynomial: sympy.Expr, ratio: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """Return the sum of P(k) r^k over k >= 0, for |r| < 1.

    It is the sum over j of the jth forward difference of P at 0, times r^j / (1 - r)^(j + 1).
    """
    degree = max(_degree(term, index) for term in multiplied_out(polynomial, index))
    differences = [term_at(polynomial, index, k) for k in range(degree + 1)]
    total, factor = sympy.S.Zero, 1 / (1 - ratio)
    while differences:
        total += differences[0] * factor
        differences = [after - before for before, after in pairwise(differences)]
        factor *= ratio / (1 - ratio)
    return total


def _degree(monomial: sympy.Expr, index: sympy.Symbol) -> int:
    """Return the degree. Sympy is not shown the constant, as it takes 2^(p/q) for a polynomial."""
    return int(sympy.degree(monomial.as_independent(index, as_Add=False)[1] or 1, index))


def _convergent_branch(*branches: sympy.Tuple) -> sympy.Expr:
    """Return the value from sympy's Piecewise((value, where it converges), (Sum, True))."""
    return branches[0][0] if branches[-1][0].has(sympy.Sum) else sympy.Piecewise(*branches)


def _with_gammas_cancelled(term: sympy.Expr) -> sympy.Expr:
    """Return the term with its gamma functions cancelled, if that makes it shorter."""
    gamma = sympy.gamma
    term = term.replace(sympy.beta, lambda a, b: gamma(a) * gamma(b) / gamma(a + b))
    if not term.has(gamma, sympy.factorial, sympy.rf):
        return term
    return min(term, sympy.gammasimp(term.rewrite(gamma)), key=sympy.count_ops)


def _of_rational(term: sympy.Expr, index: sympy.Symbol) -> sympy.Expr | None:
    """Return the sum over k >= 0 of a rational term O(k^-2) whose denominator has linear factors.

    A partial fraction (k + a)^-j contributes Hurwitz's zeta(j, a) for j >= 2. One with j = 1
    contributes -digamma(a): the residues add to 0, so the divergent parts cancel.
    """
    term = _with_gammas_cancelled(term)
    if not term.is_rational_function(index):
        return None
    numerator, denominator = term.as_numer_denom()
    if sympy.degree(numerator, index) + 2 > sympy.degree(denominator, index):
        return None
    total = sympy.S.Zero
    for fraction in sympy.Add.make_args(sympy.apart(term, index)):
        scale, pole = fraction.as_independent(index, as_Add=False)
        linear, exponent = pole.as_base_exp()
        if (leading := linear.diff(index)).has(index):
            return None
        a = linear.subs(index, 0) / leading
        part = -sympy.digamma(a) if exponent == -1 else sympy.zeta(-exponent, a)
        total += scale * leading**exponent * part
    return sympy.expand(total)
