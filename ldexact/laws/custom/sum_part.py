"""The part of a user's H that is a sum over an index k of weights w_k times clones C_k(x).

Each C_k is 1 at x = 1. `CloneSeries` gives the balls. An exact coefficient is written out where few
terms add to it, and is otherwise a `SumCoefficient`, which prints as a sum and evaluates with
proven digits.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.laws.custom.formula_part import FormulaPart, derivative_at_one, require_analytic
from ldexact.laws.custom.part import PartOfH, with_plating
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.reasoning import proven_from, shifted
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.series.expansion import exact_series, value_at_zero
from ldexact.symbolic.series.structure import has_nonnegative_series, possible_powers
from ldexact.symbolic.signs import is_zero
from ldexact.symbolic.sums.clone_series import CloneSeries
from ldexact.symbolic.sums.sum_coefficient import SumCoefficient, exact_total
from ldexact.symbolic.sums.totals import total_if_known
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt_rewrite

MAX_WRITTEN_OUT = 100_000  # terms; a longer sum stays a `SumCoefficient`
MAX_WRITTEN_POWER = 4096  # so does a sum that holds a higher power of a fraction

_CHECKED_SIZES = 8  # sizes that are checked to be natural numbers when a model is made
_CHECKED_CLONES = 32  # that are checked to be analytic, if their form does not prove it


@dataclass(frozen=True)
class SumPart(PartOfH):
    """A `CloneSeries` as a part of H."""

    series: CloneSeries

    def plated(self, plating: sympy.Expr) -> "SumPart":
        return SumPart(self.series.substituted({x: with_plating(x, plating)}))

    def degree(self) -> int | None:
        series = self.series
        known = series.binomial and series.has_numeric_sizes
        if not known or series.count is None or series.count > MAX_WRITTEN_OUT:
            return None
        return max(map(series.sizes, range(series.count)))

    def alpha(self) -> sympy.Expr:
        """Return the total weight minus the constant term."""
        vanishes = _limit_at(self.series.clone, 0) == 0
        constant = [sympy.S.Zero] if vanishes else self._written_out(0, 0)
        if constant is None:
            return self._coefficient(0)  # which stands for that difference
        return exact_total(self.series.weights) - constant[0]

    def alpha_ball(self) -> arb:
        return to_ball(SumCoefficient.of(self.series, 0))

    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        if (found := self._written_out(first, last)) is not None:
            return found
        degree = self.degree()
        top = last if degree is None else min(last, degree)
        possible = set(possible_powers(self.series.clone, first, top))
        return [
            self._coefficient(j) if j in possible else sympy.S.Zero for j in range(first, last + 1)
        ]

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """Return the weight of the clone x^k, if the clones are powers of x that can be indexed."""
        series = self.series
        if series.clone != x**series.size:
            return None
        if (found := _index_of_size(series.size, series.index, k)) is None:
            return None
        index, occurs = found
        if series.count is not None:
            occurs &= k <= series.sizes(series.count - 1)
        weight = series.weights.term.xreplace({series.index: index})
        return sympy.Piecewise((weight, occurs), (0, True))

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """Return the sum of w_k times the nth derivative of C_k at 1."""
        index, weight = self.series.index, self.series.weights.term
        if self.series.clone == x**self.series.size:
            moment = sympy.expand(sympy.Mul(*(self.series.size - j for j in range(n))))
        else:
            moment = derivative_at_one(self.series.clone, n)
        if moment is None or moment.has(sympy.oo):
            return None
        # Geometric weights p^k have a finite total, so |p| < 1 even if p is a symbol. Their sum
        # with any polynomial in k is then finite too.
        ratio = attempt_rewrite(sympy.simplify, shifted(weight, index, 1) / weight)
        finite = not ratio.has(index) and bool(moment.is_polynomial(index))
        return total_if_known(weight * moment, index, self.series.count, assume_finite=finite)

    def balls(self, n: int) -> list[arb]:
        return self.series.balls(n)

    def _coefficient(self, j: int) -> sympy.Expr:
        """Return `SumCoefficient` j, with a symbolic factor of the weights where sympy sees it."""
        weights = self.series.weights
        constant = weights.term.as_independent(weights.index, as_Add=False)[0]
        scale = sympy.Mul(*(f for f in sympy.Mul.make_args(constant) if f.free_symbols))
        if scale == 1 or scale.has(SumCoefficient):
            return SumCoefficient.of(self.series, j)
        formulas = (weights.term, weights.total, weights.remainder)
        unscaled = (None if f is None else f / scale for f in formulas)
        series = replace(self.series, weights=Weights(weights.index, weights.count, *unscaled))
        return (
            SumCoefficient.of(self.series, j)
            if series.symbols()
            else scale * SumCoefficient.of(series, j)
        )

    def _written_out(self, first: int, last: int) -> list[sympy.Expr] | None:
        """Return the coefficients of x^first to x^last as finite sums, if those are short."""
        series = self.series
        indices = series.indices(first, last, MAX_WRITTEN_OUT) if series.has_numeric_sizes else None
        if indices is None:
            return None
        if series.base != x and any(series.sizes(k) > MAX_WRITTEN_POWER for k in indices):
            return None
        terms: list[list[sympy.Expr]] = [[] for _ in range(first, last + 1)]
        for k in indices:
            weight = term_at(series.weights.term, series.index, k)
            if weight.has(sympy.beta, sympy.gamma):  # which may hide a rational
                weight = attempt_rewrite(lambda w: sympy.gammasimp(sympy.expand_func(w)), weight)
            for j, coefficient in self._clone_coefficients(k, last).items():
                if first <= j <= last:
                    terms[j - first].append(sympy.expand_mul(weight * coefficient))
        return [sympy.Add(*column) for column in terms]

    def _clone_coefficients(self, k: int, last: int) -> dict[int, sympy.Expr]:
        """Return the coefficients of C_k by power of x. Any up to x^last that is missing is 0."""
        series = self.series
        if series.binomial and series.base == x:
            return {series.sizes(k): sympy.S.One}
        return dict(enumerate(exact_series(term_at(series.clone, series.index, k), last + 1)))


def part_of_sum(weights: Weights, clone: sympy.Expr, name: str) -> PartOfH:
    """Return the sum of the weights times a clone that is 1 at x = 1, from the argument `name`."""
    if not clone.has(weights.index):
        return FormulaPart.of(exact_total(weights) * clone, name)
    series = CloneSeries(weights, *_factored(clone, weights.index))
    if series.has_numeric_sizes:
        for k in range(min(_CHECKED_SIZES, weights.count or _CHECKED_SIZES)):
            series.sizes(k)  # this raises unless it is a natural number
    _check_clones(series, name)
    return SumPart(series)


def _check_clones(series: CloneSeries, name: str) -> None:
    """Refuse a clone whose series does not reach 1, among those not proven to be of a safe form.

    With no such proof from any index on, only finitely many clones add to a coefficient, or else
    no digits are given. The first of them are checked.
    """
    require_analytic(series.base, name, advice=None)
    if series.clone.free_symbols - {x, series.index} or series.rest == 1:
        return
    safe_from = proven_from(has_nonnegative_series, series.rest, series.index)
    unproven = _CHECKED_CLONES if safe_from is None else safe_from
    with suppress(LimitError):  # a term may be too long to write
        for k in range(min(unproven, series.count or unproven)):
            require_analytic(term_at(series.rest, series.index, k), name, advice=None)


def clone_at(clone: sympy.Expr, point: int) -> sympy.Expr:
    """Return the limit of a sum's term at x = 0 or 1, refusing one that has no finite limit."""
    if any(branch.cond.has(x) for p in clone.atoms(sympy.Piecewise) for branch in p.args):
        raise bad_argument("the conditions of a Piecewise", "free of x", clone)
    value = _limit_at(clone, point)
    if value is None or value.has(sympy.oo, -sympy.oo):
        raise InputError(f"no finite value at x = {point} was found for {brief(clone)}")
    return value


def _limit_at(clone: sympy.Expr, point: int) -> sympy.Expr | None:
    """Return the limit in x if found, branch by branch for a Piecewise in the index."""
    value = limit(clone, x, sympy.Integer(point), side=-1 if point else 1)
    if value is None and isinstance(folded := sympy.piecewise_fold(clone), sympy.Piecewise):
        branches = [(_limit_at(expr, point), condition) for expr, condition in folded.args]
        if all(found is not None and not condition.has(x) for found, condition in branches):
            return sympy.Piecewise(*branches)
    return value


def _index_of_size(
    size: sympy.Expr, index: sympy.Symbol, k: sympy.Expr
) -> tuple[sympy.Expr, Any] | None:
    """Return the index at which the size is k, and the condition on k that there is one.

    The result is None unless the sizes rise in an arithmetic or a geometric progression.
    """
    first, second = term_at(size, index, 0), term_at(size, index, 1)
    if not (first.is_Integer and second.is_Integer and second > first):
        return None
    step = second - first
    if is_zero(size - first - step * index):
        reached = k >= first if first > 1 else sympy.true
        in_step = sympy.Eq(sympy.Mod(k - first, step), 0) if step > 1 else sympy.true
        return (k - first) / step, reached & in_step
    if first > 0 and is_zero(size - first * (second / first) ** index):
        # The half keeps the logarithm away from the integers, where its floor is hard to decide.
        found = sympy.floor(sympy.log((k + sympy.S.Half) / first) / sympy.log(second / first))
        return found, sympy.Eq(k, first * (second / first) ** found) & (k >= first)
    return None


def _factored(clone: sympy.Expr, index: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """Return (base, size, rest) such that clone = base^size rest, as `CloneSeries` takes it.

    The base is free of the index and is 1 at x = 1. It is a polynomial, or else is 0 at x = 0 and
    has a varying power. A power that grows with the index is preferred, since it lets the sum stop
    early. With no such factor, the size is 0.
    """
    factors = sympy.Mul.make_args(sympy.powsimp(clone, combine="exp"))
    for factor in sorted(factors, key=lambda f: (not f.has(index), not _has_polynomial_base(f))):
        base, size = factor.as_base_exp()
        if not base.has(x) or base.has(index) or size.has(x) or size.is_nonpositive:
            continue
        if not (_has_polynomial_base(factor) or (size.has(index) and _vanishes_at_zero(base))):
            continue
        at_one = _limit_at(base, 1)
        if at_one is None or is_zero(at_one) or (base != x and not size.is_nonnegative):
            continue
        others = sympy.Mul(*(f for f in factors if f is not factor))
        return base / at_one, size, sympy.powsimp(others * at_one**size)
    return x, sympy.S.Zero, clone


def _vanishes_at_zero(formula: sympy.Expr) -> bool:
    with suppress(InputError):  # there is no series
        return bool(value_at_zero(formula) == 0)
    return False


def _has_polynomial_base(power: sympy.Expr) -> bool:
    return bool(power.as_base_exp()[0].is_polynomial(x))
