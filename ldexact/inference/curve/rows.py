"""The route that sums an outcome's factor, sum of c_k a_k y^k, from a stored row of the c_k.

c_k is the outcome's probability given k clones: a coefficient, or a sum of coefficients, of
exp(b (x - 1)) (H(x) / alpha)^k, where b is the background. It is the same at every m, so one row
serves all the points of a fit, and later fits too. A row may stop short of k = r. The terms that it
leaves out are then bounded, as "Rows" in docs/derivations/inference.md derives.
"""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache
from operator import mul

from flint import arb, arb_poly

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.errors import InputError, LimitError
from ldexact.common.exact_numbers import to_fmpq
from ldexact.common.outcomes import Outcome
from ldexact.common.progress import track
from ldexact.inference.curve.direct import has_cancelled, large_count_route
from ldexact.inference.curve.route import (
    UNKNOWN,
    CloneNumberAt,
    Effort,
    OutcomeFunction,
    OutcomeRoute,
    OutcomeValue,
    fewest_clones_above,
    from_moments,
)
from ldexact.kernels.poisson import poisson_pmf
from ldexact.kernels.polynomials.fixed_rows import FixedPowers
from ldexact.kernels.polynomials.power_rows import BallPowers, PowerRow
from ldexact.kernels.polynomials.yule_rows import YulePowers
from ldexact.laws.law import Law
from ldexact.tuning import fits

MAX_ROW_WORK = 2 * 10**7  # r sqrt(terms), the coefficients in a table of powers: about 5 GB
_MAX_KEPT_ROWS = 10_000  # on one route, between fits


class OddsPolynomial:
    """A polynomial in the odds y: a factor or its first terms."""

    def __init__(self, poly: arb_poly) -> None:
        derivative = poly.derivative()
        self.poly, self._first = poly, derivative.left_shift(1)
        self._second = derivative.derivative().left_shift(2)

    def moments(self, at: CloneNumberAt) -> tuple[arb, arb, arb]:
        """Return the sums of its terms, with the kth weighted by 1, by k and by k (k - 1)."""
        if not at.order:
            return self.poly(at.odds), UNKNOWN, UNKNOWN
        second = self._second(at.odds) if at.order > 1 else UNKNOWN
        return self.poly(at.odds), self._first(at.odds), second


class FactorSeries:
    """One outcome's factor: the terms for k < n, and a bound B that covers the others.

    `row` is that of the outcome or, if it is right-censored, of its complement R <= r. So for
    k >= n, c_k lies in [0, B] or, if right-censored, in [1 - B, 1]. `weights` are the a_k.
    """

    def __init__(
        self, law: Law, outcome: Outcome, row: PowerRow, weights: list[arb], bits: int
    ) -> None:
        self.probabilities, self.later_bound, self.final = row
        self._censored, self._negligible = outcome.censored, arb(2) ** -bits
        if outcome.censored:  # where c_k is zero, it has to be an exact zero
            fewest = fewest_clones_above(law, outcome.r)
            self.probabilities = [
                1 - c if k >= fewest else arb(0) for k, c in enumerate(row.probabilities)
            ]
        elif row.later_bound.is_zero() and all(map(arb.is_zero, row.probabilities)):
            raise InputError(f"the count {outcome} cannot occur under {law}, whatever m is")
        self._is_complete = row.later_bound.is_zero() and not outcome.censored
        self.head = OddsPolynomial(arb_poly(list(map(mul, self.probabilities, weights))))

    def moments(self, at: CloneNumberAt) -> tuple[arb, arb, arb, bool]:
        """Return E[g(K); outcome] / Pr(K = 0) for g = 1, K and K (K - 1), and whether refinable.

        The balls include the truncation error. Let T(g) = E[g(K); K >= n] / Pr(K = 0). The terms
        left out add between 0 and B T(g) or, if right-censored, between (1 - B) T(g) and T(g).
        """
        factor, first, second = self.head.moments(at)
        if self._is_complete:
            return factor, first, second, False
        n = len(self.probabilities)
        if self._censored:
            tails = [tail * at.scale for tail in at.number.at_least(n, at.u)]
            size = self.later_bound * (tails[1] + tails[2])  # T(1) <= T(K), as n >= 1
            error = -up_to(size)
            factor, first, second = factor + tails[0] + error, first + tails[1], second + tails[2]
        else:
            tail = at.tail_bound(n)
            size = self.later_bound * tail
            error = up_to(size)
            # T(1) <= 1 / Pr(K = 0) too, which is the better bound where the row is far too short.
            factor += error if tail < at.scale else up_to(self.later_bound * at.scale)
        refinable = not (self.final or size < factor.mid() * self._negligible)
        if at.order:
            first, second = first + error, second + error
        return factor, first, second, refinable


class RowRoute(OutcomeRoute):
    """Rows of up to about `terms` terms. Call `prepare` for an outcome before any other method.

    The rows come from a table of the powers of H / alpha.
    """

    def __init__(self, law: Law, terms: int, bits: int) -> None:
        super().__init__(law, bits)
        self.terms, self._table_degree = terms, -1
        self._table: BallPowers | FixedPowers | None = None
        self._series: dict[Outcome, FactorSeries] = {}
        self._weights = [arb(1)]
        self._yule = None
        if has_recurrence(law, 0, terms):  # its errors are absolute, and grow as the count
            self._yule = YulePowers(to_fmpq(law.clones.yule_parameter()), terms, bits + 40)

    def prepare(self, outcomes: Collection[Outcome]) -> None:
        """Compute and store the rows that are missing."""
        missing = [outcome for outcome in outcomes if outcome not in self._series]
        counts = {
            o.r for o in missing if not (self._yule and has_recurrence(self.law, o.r, self.terms))
        }
        powers = self._table_for(max(counts)) if counts else None
        for outcome in track(missing, "rows"):
            table = powers if outcome.r in counts else self._yule
            assert table is not None
            row = table.row(0 if outcome.censored else outcome.low, outcome.r)
            if len(row.probabilities) > len(self._weights):
                self._weights = self.law.number.weights(2 * len(row.probabilities))
            self._series[outcome] = FactorSeries(self.law, outcome, row, self._weights, self.bits)

    def function(self, times: Mapping[Outcome, int]) -> OutcomeFunction:
        def value(outcome: Outcome, at: CloneNumberAt, effort: Effort) -> OutcomeValue:
            found = from_moments(*self._series[outcome].moments(at))
            if found.refinable or not has_cancelled(found.factor):
                return found
            # A row's errors are absolute, and swamp an outcome far down a light tail.
            if effort is not Effort.CAREFUL:
                return found._replace(refinable=True)
            return large_count_route(self.law, self.bits).values([outcome], at, effort)[0]

        return lambda at, effort: [(n, value(o, at, effort)) for o, n in times.items()]

    def upper_bound_from(self, outcome: Outcome, at: CloneNumberAt) -> arb:
        """Return the row's own terms plus B, if u is above every k in it; else bound Pr(K <= r).

        Each Pr(K = k) falls once u > k. The other bound is Chernoff's, and holds as K <= R.
        """
        series = self._series[outcome]
        if not at.u > series.head.poly.degree():
            return at.number.log_at_most_bound(outcome.r, at.u)[0].exp()
        return series.head.poly(at.odds) * at.log_zero_probability.exp() + series.later_bound

    def fewest_clones(self, outcome: Outcome) -> int | None:
        series = self._series[outcome]
        for k, probability in enumerate(series.probabilities):
            if not probability.is_zero():
                # c_0 and c_1 are exact zeros if they are zero at all. A later ball may hide one.
                if k > 1 and not probability > 0:
                    raise Imprecise
                return k
        return len(series.probabilities) if outcome.censored and series.final else None

    def polynomial(self, outcome: Outcome) -> arb_poly:
        """Return the whole factor of an outcome that is not right-censored, as a polynomial in y.

        It has degree r at most. Each c_k that the row leaves out enters as the ball [0, B].
        """
        series = self._series[outcome]
        if series.later_bound.is_zero():
            return series.head.poly
        later = [up_to(series.later_bound)] * (outcome.r + 1 - len(series.probabilities))
        row = series.probabilities + later
        return arb_poly(list(map(mul, row, self.law.number.weights(len(row)))))

    def is_full(self) -> bool:
        """Return whether it holds more rows than are worth keeping."""
        return len(self._series) > _MAX_KEPT_ROWS

    def _table_for(self, r: int) -> BallPowers | FixedPowers:
        """Return a table of powers that reaches the count r."""
        if self._table is not None and r <= self._table_degree:
            return self._table
        if r * math.isqrt(min(self.terms, r)) > MAX_ROW_WORK:
            raise LimitError(
                f"a count of {r:,} from up to {self.terms:,} mutations is past the limit for"
                f" fitting {self.law}: the count times the mutations' root must be under"
                f" {MAX_ROW_WORK:,}"
            )
        plan = fits.plan_table(r, self._table_degree, self.terms)
        degree = max(r, plan.degree)
        table = self._new_table(degree)
        if plan.keep:
            self._table, self._table_degree = table, degree
        return table

    def _new_table(self, n: int) -> BallPowers | FixedPowers:
        clones, background = self.law.clones, self.law.background
        terms = min(self.terms, n + 1)  # more than n clones leave more than n colonies
        stride = max(1, fits.baby_steps(terms))
        places = self.bits + self.bits // 4 + 4  # more, since errors in fixed point are absolute
        with working_precision(places):
            scale = 1 / clones.alpha_ball(places)
            p = [h * scale for h in clones.h_balls(n, places)]
            if not all(map(arb.is_finite, p)):
                raise Imprecise
            if background == 0 and fits.prefers_fixed_point(p):
                return FixedPowers(p, terms, stride, places)
        start = [arb(1)]
        if background != 0:
            mean = accurate_ball(background)
            start = [poisson_pmf(r, mean) for r in range(n + 1)]
        rounded = [+value for value in p]
        return BallPowers(rounded, terms, stride, arb(4) ** -self.bits, start)


def has_recurrence(law: Law, count: int, terms: int) -> bool:
    """Return whether rows up to a count come from `YulePowers`, and not from a table of powers."""
    rho = law.clones.yule_parameter()
    if rho is None or not rho.is_Rational or law.background != 0:
        return False
    return fits.prefers_recurrence(count, terms, float(rho), rho.q)


def row_route(law: Law, terms: int, bits: int) -> RowRoute:
    """Return the route that all fits share for this law, length of row and precision."""
    if _shared_route(law, terms, bits).is_full():
        _shared_route.cache_clear()
    return _shared_route(law, terms, bits)


_shared_route = lru_cache(maxsize=32)(RowRoute)
