"""The part of a user's H that is a sum over an index."""

from dataclasses import dataclass
from typing import Any

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.laws.custom.formula_part import FormulaPart, derivative_at_one, with_plating
from ldexact.symbolic.reasoning import is_zero, later, limit
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.series.structure import possible_powers
from ldexact.symbolic.sums.clone_series import CloneSeries
from ldexact.symbolic.sums.sum_coefficient import SumCoefficient, exact_total
from ldexact.symbolic.sums.totals import total_if_known
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import tidied

MAX_WRITTEN_OUT = 100_000  # terms; a longer sum stays a `SumCoefficient`
_MAX_WRITTEN_POWER = 4096  # a higher power of a fraction stays there too
_CHECKED_CLONES = 8


@dataclass(frozen=True)
class SumPart:
    """A `CloneSeries` with its exact values and balls. Its constant term plays no part."""

    series: CloneSeries

    def plated(self, plating: sympy.Expr) -> "SumPart":
        """The same when this fraction is plated."""
        return SumPart(self.series.substituted({x: with_plating(x, plating)}))

    def degree(self) -> int | None:
        """The degree, for a finite sum of binomials."""
        series = self.series
        known = series.binomial and series.size.free_symbols <= {series.index}
        if not known or series.count is None or series.count > MAX_WRITTEN_OUT:
            return None
        return max(map(series.sizes, range(series.count)))

    def alpha(self) -> sympy.Expr:
        """The sum of the coefficients past the constant."""
        vanishes = _limit_at(self.series.clone, 0) == 0
        constant = [sympy.S.Zero] if vanishes else self._written_out(0, 0)
        if constant is None:
            return SumCoefficient.of(self.series, 0)
        return exact_total(self.series.weights) - constant[0]

    def alpha_ball(self) -> arb:
        """`alpha` at the working precision."""
        return to_ball(SumCoefficient.of(self.series, 0))

    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        """The coefficients of x^first to x^last, for first >= 1."""
        if (found := self._written_out(first, last)) is not None:
            return found
        degree = self.degree()
        possible = set(
            possible_powers(self.series.clone, first, last if degree is None else min(last, degree))
        )
        return [
            SumCoefficient.of(self.series, j) if j in possible else sympy.S.Zero
            for j in range(first, last + 1)
        ]

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """The coefficient of x^k for a symbolic k, if it is one weight."""
        series = self.series
        found = (
            _index_of_size(series.size, series.index, k) if series.clone == x**series.size else None
        )
        if found is None:
            return None
        index, occurs = found
        if series.count is not None:
            occurs &= k <= series.sizes(series.count - 1)
        weight = series.weights.term.xreplace({series.index: index})
        return sympy.Piecewise((weight, occurs), (0, True))

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """The nth derivative at x = 1, if it is known."""
        index, weight = self.series.index, self.series.weights.term
        if self.series.clone == x**self.series.size:
            moment = sympy.expand(sympy.Mul(*(self.series.size - j for j in range(n))))
        else:
            moment = derivative_at_one(self.series.clone, n)
        if moment is None or moment.has(sympy.oo):
            return None
        # Geometric weights have a finite total, so they outweigh any polynomial.
        geometric = not tidied(sympy.simplify, later(weight, index, 1) / weight).has(index)
        finite = geometric and bool(moment.is_polynomial(index))
        return total_if_known(weight * moment, index, self.series.count, assume_finite=finite)

    def balls(self, n: int) -> list[arb]:
        """The coefficients up to x^n."""
        return self.series.balls(n)

    def _written_out(self, first: int, last: int) -> list[sympy.Expr] | None:
        """The coefficients as finite sums, if they are short enough."""
        series = self.series
        numeric = series.size.free_symbols <= {series.index}
        indices = series.indices(first, last, MAX_WRITTEN_OUT) if numeric else None
        if indices is None:
            return None
        if series.base != x and any(series.sizes(k) > _MAX_WRITTEN_POWER for k in indices):
            return None
        terms: list[list[sympy.Expr]] = [[] for _ in range(first, last + 1)]
        for k in indices:
            weight = term_at(series.weights.term, series.index, k)
            if weight.has(sympy.beta, sympy.gamma):  # which may hide a rational
                weight = tidied(lambda w: sympy.gammasimp(sympy.expand_func(w)), weight)
            for j, share in self._shares(k, last).items():
                if first <= j <= last:
                    terms[j - first].append(sympy.expand_mul(weight * share))
        return [sympy.Add(*column) for column in terms]

    def _shares(self, k: int, last: int) -> dict[int, sympy.Expr]:
        series = self.series
        if series.binomial and series.base == x:
            return {series.sizes(k): sympy.S.One}
        return dict(enumerate(exact_series(term_at(series.clone, series.index, k), last + 1)))


def part_of_sum(weights: Weights, clone: sympy.Expr, name: str) -> FormulaPart | SumPart:
    """The sum of weighted clones that are 1 at x = 1. Its first terms must be power series."""
    if not clone.has(weights.index):
        return FormulaPart.of(exact_total(weights) * clone, name)
    series = CloneSeries(weights, *_split(clone, weights.index))
    if series.size.free_symbols <= {weights.index}:
        for k in range(min(_CHECKED_CLONES, weights.count or _CHECKED_CLONES)):
            series.sizes(k)
    return SumPart(series)


def value_at(clone: sympy.Expr, point: int) -> sympy.Expr:
    """A term of a sum at x = 0 or 1."""
    if any(branch.cond.has(x) for p in clone.atoms(sympy.Piecewise) for branch in p.args):
        raise bad_argument("the conditions of a Piecewise", "free of x", clone)
    value = _limit_at(clone, point)
    if value is None or value.has(sympy.oo, -sympy.oo):
        raise InputError(f"no finite value at x = {point} was found for {brief(clone)}")
    return value


def _limit_at(clone: sympy.Expr, point: int) -> sympy.Expr | None:
    """Each term is one branch for every x, so a Piecewise has the limits of its branches."""
    value = limit(clone, x, sympy.Integer(point))
    if value is None and isinstance(folded := sympy.piecewise_fold(clone), sympy.Piecewise):
        branches = [(_limit_at(expr, point), condition) for expr, condition in folded.args]
        if all(found is not None and not condition.has(x) for found, condition in branches):
            return sympy.Piecewise(*branches)
    return value


def _index_of_size(
    size: sympy.Expr, index: sympy.Symbol, k: sympy.Expr
) -> tuple[sympy.Expr, Any] | None:
    """For sizes that rise linearly or geometrically: the index of size k, and when there is one."""
    first, second = term_at(size, index, 0), term_at(size, index, 1)
    if not (first.is_Integer and second.is_Integer and second > first):
        return None
    step = second - first
    if is_zero(size - first - step * index):
        reached = k >= first if first > 1 else sympy.true
        in_step = sympy.Eq(sympy.Mod(k - first, step), 0) if step > 1 else sympy.true
        return (k - first) / step, reached & in_step
    if first > 0 and is_zero(size - first * (second / first) ** index):
        # The half keeps the logarithm off whole numbers, where its floor is hard to decide.
        found = sympy.floor(sympy.log((k + sympy.S.Half) / first) / sympy.log(second / first))
        return found, sympy.Eq(k, first * (second / first) ** found) & (k >= first)
    return None


def _split(clone: sympy.Expr, index: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """(base, size, rest) with clone = base^size rest, and a base of 1 at x = 1."""
    factors = sympy.Mul.make_args(sympy.powsimp(clone, combine="exp"))
    for factor in sorted(factors, key=lambda f: not f.has(index)):
        base, size = factor.as_base_exp()
        polynomial = base.free_symbols >= {x} and base.is_polynomial(x)
        if polynomial and not base.has(index) and not size.has(x) and not size.is_nonpositive:
            at_one = base.subs(x, 1)
            if is_zero(at_one) or (base != x and not size.is_nonnegative):
                continue
            others = sympy.Mul(*(f for f in factors if f is not factor))
            return base / at_one, size, sympy.powsimp(others * at_one**size)
    return x, sympy.S.Zero, clone
