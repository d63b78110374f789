"""The value of a sum in closed form, by rules that prove it.

A polynomial times r^k is summed by parts, a rational term by partial fractions, and a real power of
k + a is Hurwitz's zeta function. `hypergeometric` has the rules for terms with a rational ratio.
Sympy's `Sum.doit` is never asked: it rests on `sympy.limit`, and is at times wrong. See "The total
of the weights" in docs/derivations/user-models.md.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations

import sympy

from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.powers import power_as_written
from ldexact.symbolic.reasoning import multiplied_out, shifted
from ldexact.symbolic.sequences import is_linear, term_at
from ldexact.symbolic.signs import is_written_finite, sign_of
from ldexact.symbolic.sums.hypergeometric import by_antidifference, by_hypergeometric_series
from ldexact.symbolic.work_limit import attempt, attempt_rewrite

_MAX_SHIFT = 64  # zeta(s, a) is written with zeta(s) for an a up to this


def closed_forms(
    term: sympy.Expr, index: sympy.Symbol, count: int | None, *, assume_finite: bool
) -> Iterator[sympy.Expr]:
    """Yield formulas for the sum of the term over 0 <= index < count; None is an infinite count.

    With `assume_finite`, a formula need hold only for those values of the term's other symbols at
    which the sum converges: the sum of p^k is then 1 / (1 - p).
    """
    if count is None and (geometric := _geometric_parts(term, index)) is not None:
        sides = ((sign_of(1 - abs(r)), assume_finite and not r.is_number) for _, r in geometric)
        if all(side == 1 or (side is None and may_assume) for side, may_assume in sides):
            yield sympy.Add(*(_summed_by_parts(*part, index) for part in geometric))
        return
    varying = term.as_independent(index, as_Add=False)[1]  # a constant factor decides nothing
    assumed = assume_finite and bool(varying.free_symbols - {index})
    cancelled = attempt_rewrite(_with_gammas_cancelled, term)

    def by_summands() -> sympy.Expr | None:
        if len(parts := multiplied_out(term, index)) == 1:
            return None
        forms = (closed_forms(part, index, count, assume_finite=False) for part in parts)
        totals = [next(found, sympy.nan) for found in forms]
        return sympy.Add(*totals)

    rules: tuple[Callable[[], sympy.Expr | None], ...] = (
        lambda: _of_power(term, index, assumed) if count is None else None,
        lambda: attempt(lambda t: _of_rational(t, index), cancelled) if count is None else None,
        lambda: _of_difference(term, index, count),
        lambda: by_antidifference(cancelled, index, count, assumed),
        lambda: by_hypergeometric_series(cancelled, index, assumed) if count is None else None,
        by_summands,
    )
    for rule in rules:
        if (found := rule()) is not None and is_written_finite(found):
            yield attempt_rewrite(sympy.gammasimp, found)


def _of_power(term: sympy.Expr, index: sympy.Symbol, assumed: bool) -> sympy.Expr | None:
    """Return the sum of c (a k + b)^-s over k >= 0, for a, b > 0 and s > 1.

    If convergence is `assumed`, s may be a symbol.
    """
    scale, power = term.as_independent(index, as_Add=False)
    linear, exponent = power.as_base_exp()
    if exponent.has(index) or not is_linear(linear, index):
        return None
    a, b, side = linear.diff(index), term_at(linear, index, 0), sign_of(-exponent - 1)
    if sign_of(a) == sign_of(b) == 1 and (side == 1 or (side is None and assumed)):
        return scale * a**exponent * _hurwitz_zeta(-exponent, b / a)
    return None


def _hurwitz_zeta(s: sympy.Expr, a: sympy.Expr) -> sympy.Expr:
    """Return zeta(s, a), in terms of Riemann's zeta(s) if 2 a is a small positive integer."""
    if not ((2 * a).is_Integer and 0 < a <= _MAX_SHIFT):
        return sympy.zeta(s, a)
    steps = int(sympy.ceiling(a)) - 1
    whole = sympy.zeta(s) * (1 if a.is_Integer else 2**s - 1)
    return whole - sympy.Add(*((a - j) ** -s for j in range(1, steps + 1)))


def _of_difference(term: sympy.Expr, index: sympy.Symbol, count: int | None) -> sympy.Expr | None:
    """Return the sum of a term that is written as f(k) - f(k + 1), which telescopes."""
    scale, difference = term.as_independent(index, as_Add=False)
    if not difference.is_Add or len(difference.args) != 2:
        return None
    for f, following in permutations(difference.args):
        if shifted(f, index, 1) == -following:
            last = limit(f, index, sympy.oo) if count is None else f.xreplace({index: count})
            return None if last is None else scale * (term_at(f, index, 0) - last)
    return None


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
            elif base.has(index) or not is_linear(exponent, index):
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


def _with_gammas_cancelled(term: sympy.Expr) -> sympy.Expr:
    """Return the term with its gamma functions cancelled, if that makes it shorter."""
    gamma = sympy.gamma
    term = term.replace(sympy.beta, lambda a, b: gamma(a) * gamma(b) / gamma(a + b))
    # A binomial coefficient may have a value where its gamma functions have poles.
    singular = any(
        not f.args[0].is_nonnegative and not f.args[0].is_number for f in term.atoms(sympy.binomial)
    )
    if singular or not term.has(gamma, sympy.factorial, sympy.rf):
        return term
    return min(term, sympy.gammasimp(term.rewrite(gamma)), key=sympy.count_ops)


def _of_rational(term: sympy.Expr, index: sympy.Symbol) -> sympy.Expr | None:
    """Return the sum over k >= 0 of a rational term O(k^-2), by its partial fractions.

    A partial fraction (k + a)^-j contributes Hurwitz's zeta(j, a) for j >= 2. One with j = 1
    contributes -digamma(a): the residues add to 0, so the divergent parts cancel.
    """
    if not term.is_rational_function(index):
        return None
    numerator, denominator = term.as_numer_denom()
    if sympy.degree(numerator, index) + 2 > sympy.degree(denominator, index):
        return None
    total = sympy.S.Zero
    for fraction in sympy.Add.make_args(sympy.apart(term, index)):
        scale, pole = fraction.as_independent(index, as_Add=False)
        factor, exponent = pole.as_base_exp()
        if not factor.is_polynomial(index):
            return None
        leading, *lower = sympy.Poly(factor, index).all_coeffs()
        if len(lower) == 1:
            a = lower[0] / leading
            part = -sympy.digamma(a) if exponent == -1 else _hurwitz_zeta(-exponent, a)
        elif len(lower) == 2 and exponent == -1:
            part = _of_quadratic(lower[0] / leading, lower[1] / leading)
        else:
            return None
        total += scale * leading**exponent * part
    return sympy.expand(total)


def _of_quadratic(p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
    """Return the sum of 1 / (k^2 + p k + q) over k >= 0 for a small natural p, or else nan.

    The denominator is (k + a)^2 + b^2, for a = p / 2. Over all integers k, the sum is
    pi coth(pi b) / b for an even p, and pi tanh(pi b) / b for an odd one. The terms with k <= -p
    mirror those with k >= 0.
    """
    square = q - p**2 / 4
    if not (p.is_Integer and 0 <= p <= _MAX_SHIFT and square.is_positive):
        return sympy.nan
    b = sympy.sqrt(square)
    both_sides = sympy.pi * (sympy.tanh if p % 2 else sympy.coth)(sympy.pi * b) / b
    between = sympy.Add(*(1 / (j**2 - p * j + q) for j in range(1, p))) if p else -1 / q
    return (both_sides - between) / 2
