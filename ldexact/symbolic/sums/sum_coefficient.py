"""A coefficient of a user's infinite sum, as a sympy object that evaluates with proven error."""

from collections import defaultdict
from functools import lru_cache
from typing import Any

import sympy
from flint import arb, ctx

from ldexact.balls.evaluate import proven_float
from ldexact.common.errors import InputError
from ldexact.common.exact_numbers import expression
from ldexact.symbolic.forms.lambdifying import CallsBack
from ldexact.symbolic.reasoning import is_zero, limit
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.sums.clone_series import CloneSeries
from ldexact.symbolic.sums.series_sum import SeriesSum
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.symbols import x


class _Recipe(sympy.Atom):  # type: ignore[misc]
    """A series, hidden from sympy so that no rewriting spoils the proof of its bounds."""

    __slots__ = ("series",)
    series: CloneSeries

    def __new__(cls, series: CloneSeries) -> "_Recipe":
        recipe: _Recipe = super().__new__(cls)
        recipe.series = series
        return recipe

    def __getnewargs__(self) -> tuple[CloneSeries]:
        return (self.series,)

    def _hashable_content(self) -> tuple[Any, ...]:
        series = self.series
        return series.index, series.count or 0, series.weights.term, series.clone

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self._hashable_content()))


class SumCoefficient(CallsBack, sympy.Expr):  # type: ignore[misc]
    """The coefficient of x^j in a `CloneSeries`; for j = 0, the sum of all the others.

    It prints as a Sum, and evaluates with proven error.
    """

    is_commutative = True

    @classmethod
    def of(cls, series: CloneSeries, j: int) -> "SumCoefficient":
        """The values of the user's symbols are arguments, so that sympy can substitute them."""
        return cls(_Recipe(series), sympy.Integer(j), *series.symbols())

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _series(self) -> CloneSeries:
        recipe, _, *values = self.args
        series: CloneSeries = recipe.series
        exact = (expression(value, "a parameter") for value in values)
        return series.substituted(dict(zip(series.symbols(), exact, strict=True)))

    def _eval_rewrite_as_Sum(self, *args: Any, **hints: Any) -> sympy.Expr:
        series, j = self._series(), self.args[1]
        size, p = series.size, series.seen
        if not j:
            at_zero = limit(series.clone, x, sympy.S.Zero)
            share = 1 - (sympy.Limit(series.clone, x, 0) if at_zero is None else at_zero)
        elif series.binomial and p == 1:
            share = sympy.KroneckerDelta(size, j)
        elif series.binomial:
            share = sympy.binomial(size, j) * p**j * (1 - p) ** (size - j)
        else:
            share = sympy.Subs(sympy.Derivative(series.clone, (x, j)), x, 0) / sympy.factorial(j)
        last = sympy.oo if series.count is None else series.count - 1
        return SeriesSum(series.weights.term * share, (series.index, 0, last))

    def summand(self, index: sympy.Symbol) -> tuple[int | None, sympy.Expr]:
        """The number of terms, and the term at `index`, with no derivative left in it."""
        series, j = self._series(), int(self.args[1])
        coefficient = exact_series(series.clone, j + 1)[j]
        term = series.weights.term * (coefficient if j else 1 - coefficient)
        return series.count, term.xreplace({series.index: index})

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self._eval_rewrite_as_Sum().diff(symbol)

    def _eval_is_real(self) -> bool | None:
        return self.is_number or None

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self._eval_rewrite_as_Sum()))

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self._eval_rewrite_as_Sum())}\right)"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self._eval_rewrite_as_Sum())

    def enclosure(self, bits: int) -> arb:
        return _enclosure(self._series(), int(self.args[1]), ctx.prec)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return None if self.free_symbols else _proven(self, prec)


def exact_total(weights: Weights) -> sympy.Expr:
    """The sum of some weights, in closed form if it has one."""
    if weights.total is not None:
        return weights.total
    scale, term = weights.term.as_independent(weights.index, as_Add=False)
    if not scale.has(SumCoefficient):  # else it may be the reciprocal of this very sum
        return SumCoefficient.of(CloneSeries(weights), 0)
    return scale * exact_total(Weights(weights.index, weights.count, term))


def cancels(value: sympy.Expr) -> bool:
    """Whether a value is shown to be 0, with the sums in it taken term by term."""
    if not value.has(SumCoefficient):
        return is_zero(value)
    index = sympy.Dummy("k", integer=True, nonnegative=True)
    terms: dict[int | None, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    rest = sympy.S.Zero
    for part in sympy.Add.make_args(sympy.expand_mul(value)):
        scale, total = part.as_independent(SumCoefficient, as_Add=False)
        if not isinstance(total, SumCoefficient):
            rest += part
            continue
        try:
            count, term = total.summand(index)
        except InputError:  # the clone has no series while its size is a symbol
            return False
        terms[count] += scale * term
    return not rest.has(SumCoefficient) and all(map(is_zero, [rest, *terms.values()]))


@lru_cache(maxsize=1024)
def _enclosure(series: CloneSeries, j: int, bits: int) -> arb:
    """A formula may hold the same sum many times. `bits` is the working precision."""
    found = series.balls(j)[j]
    return found if j else series.weights.total_ball() - found


@lru_cache(maxsize=1024)
def _proven(value: SumCoefficient, prec: int) -> sympy.Expr | None:
    return proven_float(value.enclosure, prec, spare_bits=1024)
