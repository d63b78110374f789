"""A coefficient of a user's infinite sum, as an exact sympy value with proven digits.

A `CloneSeries` is the sum over k of w_k c_k(x), with weights w_k and generating functions c_k. Its
coefficient of x^j is the sum of w_k [x^j] c_k(x), and its part of alpha is the sum of w_k (1 -
c_k(0)). These seldom have closed forms, so a `SumCoefficient` stands for them. The truncation error
is bounded by `CloneSeries` and `Weights`: see docs/derivations/user-models.md.
"""

from collections import defaultdict
from functools import lru_cache

import sympy
from flint import acb, arb, ctx

from ldexact.common.errors import InputError, ProofError, brief
from ldexact.common.exact_numbers import expression
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.forms.callers import UnsolvableSum
from ldexact.symbolic.forms.proven import Opaque, Proven
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.signs import is_zero
from ldexact.symbolic.sums.clone_series import CloneSeries
from ldexact.symbolic.sums.series_sum import SeriesSum
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.symbols import x


class SumCoefficient(UnsolvableSum, Proven):
    """SumCoefficient(series, j, *values) is the coefficient of x^j in a `CloneSeries`.

    For j = 0 it is instead the sum of all the other coefficients. The series is hidden, because the
    proof of its tail bound depends on the form in which it is written. `values` are those of the
    user's symbols. It prints as a `Sum`.
    """

    spare_bits = 1024  # the number of terms grows with the precision
    is_quick = False

    @classmethod
    def of(cls, series: CloneSeries, j: int) -> "SumCoefficient":
        """Return the coefficient of x^j in a series, with each symbol standing for itself."""
        key = series.index, series.count or 0, series.weights.term, series.clone
        # A total that the user has stated is part of what determines the value.
        total = () if series.weights.total is None else (series.weights.total,)
        return cls(Opaque(series, *key, *total), sympy.Integer(j), *series.symbols())

    def _series(self) -> CloneSeries:
        """Return the series with the values put in."""
        hidden, _, *values = self.args
        series: CloneSeries = hidden.content
        exact = (expression(value, "a parameter") for value in values)
        return series.substituted(dict(zip(series.symbols(), exact, strict=True)))

    def plain_sum(self) -> sympy.Expr:
        series, j = self._series(), self.args[1]
        size, p = series.size, series.success_probability
        if not j:
            at_zero = limit(series.clone, x, sympy.S.Zero, side=1)
            factor = 1 - (sympy.Limit(series.clone, x, 0) if at_zero is None else at_zero)
        elif series.binomial and p == 1:
            factor = sympy.KroneckerDelta(size, j)
        elif series.binomial:
            factor = sympy.binomial(size, j) * p**j * (1 - p) ** (size - j)
        else:
            factor = sympy.Subs(sympy.Derivative(series.clone, (x, j)), x, 0) / sympy.factorial(j)
        last = sympy.oo if series.count is None else series.count - 1
        return SeriesSum(series.weights.term * factor, (series.index, 0, last))

    def summand(self, index: sympy.Symbol) -> tuple[int | None, sympy.Expr]:
        """Return the number of terms, and the term at `index` with no derivative left in it."""
        series, j = self._series(), int(self.args[1])
        coefficient = exact_series(series.clone, j + 1)[j]
        term = series.weights.term * (coefficient if j else 1 - coefficient)
        return series.count, term.xreplace({series.index: index})

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.plain_sum().diff(symbol)

    def _eval_is_real(self) -> bool | None:
        return self.is_number or None

    def complex_enclosure(self, bits: int) -> acb:
        series = self._series()
        if self.args[2:] and series.weights.diverges_to is not None:
            # A total with symbols holds only for those values at which the sum converges.
            raise ProofError(f"the sum of {brief(series.weights.term)} diverges")
        return acb(_enclosure(series, int(self.args[1]), ctx.prec))


def exact_total(weights: Weights) -> sympy.Expr:
    """Return the sum of some weights, in closed form if one is found."""
    if weights.total is not None:
        return weights.total
    scale, term = weights.term.as_independent(weights.index, as_Add=False)
    if not scale.has(SumCoefficient):  # else it may be the reciprocal of this very sum
        return SumCoefficient.of(CloneSeries(weights), 0)
    return scale * exact_total(Weights(weights.index, weights.count, term))


def cancels(value: sympy.Expr) -> bool:
    """Return whether a value is shown to be 0, when the sums in it are added term by term."""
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
    """Cached by `bits`, the working precision, since a formula may hold one sum many times."""
    found = series.balls(j)[j]
    return found if j else series.weights.total_ball() - found
