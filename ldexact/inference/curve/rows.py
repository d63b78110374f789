"""Outcomes from rows: c_k is an outcome's chance given k clones, and is the same at every m."""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache
from operator import mul

from flint import arb, arb_poly

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.errors import InputError, LimitError
from ldexact.common.outcomes import Outcome
from ldexact.common.progress import track
from ldexact.inference.curve.route import (
    UNKNOWN,
    Expected,
    Reader,
    Reading,
    Route,
    fewest_above,
    reading,
)
from ldexact.kernels.poisson import poisson_pmf
from ldexact.kernels.polynomials.fixed_rows import FixedPowers, suits
from ldexact.kernels.polynomials.power_rows import BallPowers, Row
from ldexact.laws.law import Law

MAX_ROW_WORK = 2 * 10**7  # r sqrt(terms): the coefficients held at once, about 5 GB
_KEPT_WORK = 60_000  # the same, for powers that are kept for later fits
_KEPT_FACTORS = 10_000
_MERGED_DEGREE = 64  # a longer product costs more to make, and its span bounds are looser


class Polynomial:
    """A chance over Pr(K = 0), in the odds."""

    def __init__(self, poly: arb_poly) -> None:
        slope = poly.derivative()
        self.poly, self._first = poly, slope.left_shift(1)
        self._second = slope.derivative().left_shift(2)

    def moments(self, at: Expected) -> tuple[arb, arb, arb]:
        """Its terms summed with the weights 1, k and k (k - 1)."""
        if not at.order:
            return self.poly(at.odds), UNKNOWN, UNKNOWN
        return self.poly(at.odds), self._first(at.odds), self._second(at.odds)


class Factor:
    """The sum of c_k Pr(K = k) from its first terms, with the rest bounded."""

    def __init__(self, law: Law, outcome: Outcome, row: Row, weights: list[arb], bits: int) -> None:
        self.final, self.cap, self.chances = row.final, row.cap, row.chances
        self._censored, self._negligible = outcome.censored, arb(2) ** -bits
        if outcome.censored:
            fewest = fewest_above(law, outcome.r)
            self.chances = [1 - c if k >= fewest else arb(0) for k, c in enumerate(row.chances)]
        elif row.cap.is_zero() and all(map(arb.is_zero, row.chances)):
            raise InputError(f"the count {outcome} cannot occur under {law}, whatever m is")
        self._is_whole = row.cap.is_zero() and not outcome.censored
        self.head = Polynomial(arb_poly(list(map(mul, self.chances, weights))))

    def read(self, at: Expected) -> Reading:
        """The outcome at one m."""
        values = self.head.moments(at)
        if self._is_whole:
            return reading(*values)
        terms = len(self.chances)
        if self._censored:  # each later c_k is 1, less at most the cap
            tails = [tail * at.over_zero for tail in at.number.at_least(terms, at.u)]
            value, first, second = (v + tail for v, tail in zip(values, tails, strict=True))
            doubt = self.cap * (tails[1] + tails[2])
            error = -up_to(doubt)
            value += error
        else:
            value, first, second = values
            bound = at.tail_bound(terms)
            doubt = self.cap * bound
            error = up_to(doubt)
            value += error if bound < at.over_zero else up_to(self.cap * at.over_zero)
        refinable = not (self.final or doubt < value.mid() * self._negligible)
        return reading(value, first + error, second + error, refinable)


class RowRoute(Route):
    """Rows of up to `terms` terms. They depend on no other count, so fits share them."""

    def __init__(self, law: Law, terms: int, bits: int) -> None:
        super().__init__(law, bits)
        self.terms = terms
        self.reach = -1  # the largest count whose powers are at hand
        self.rent = 0.0  # microseconds that fits spent on counts because they were past the reach
        self._powers: BallPowers | FixedPowers | None = None
        self._factors: dict[Outcome, Factor] = {}
        self._weights = [arb(1)]

    def has(self, outcome: Outcome) -> bool:
        """Whether an outcome's row is at hand."""
        return outcome in self._factors

    def prepare(self, outcomes: Collection[Outcome]) -> None:
        """Compute the rows that are missing."""
        missing = [outcome for outcome in outcomes if not self.has(outcome)]
        if not missing:
            return
        powers = self._powers_to(max(outcome.r for outcome in missing))
        for outcome in track(missing, "rows"):
            row = powers.row(0 if outcome.censored else outcome.low, outcome.r)
            if len(row.chances) > len(self._weights):
                self._weights = self.law.number.weights(2 * len(row.chances))
            self._factors[outcome] = Factor(self.law, outcome, row, self._weights, self.bits)

    def reader(self, times: Mapping[Outcome, int]) -> Reader:
        factors = [(n, self._factors[outcome]) for outcome, n in times.items()]
        return lambda at, _: [(n, factor.read(at)) for n, factor in factors]

    def beyond(self, outcome: Outcome, at: Expected) -> arb:
        """Pr(K = k) falls once u passes k."""
        factor = self._factors[outcome]
        if not at.u > factor.head.poly.degree():
            return at.number.log_at_most_bound(outcome.r, at.u)[0].exp()
        return factor.head.poly(at.odds) * at.log_zero.exp() + factor.cap

    def order(self, outcome: Outcome) -> int | None:
        factor = self._factors[outcome]
        for k, chance in enumerate(factor.chances):
            if not chance.is_zero():
                if k > 1 and not chance > 0:  # c_1 is h_r, whose zeros the law knows exactly
                    raise Imprecise
                return k
        return len(factor.chances) if outcome.censored and factor.final else None

    def polynomial(self, outcome: Outcome) -> arb_poly:
        """The chance over Pr(K = 0), in the odds, for an outcome that is not censored."""
        factor = self._factors[outcome]
        if factor.cap.is_zero():
            return factor.head.poly
        chances = factor.chances + [up_to(factor.cap)] * (outcome.r + 1 - len(factor.chances))
        return arb_poly(list(map(mul, chances, self.law.number.weights(len(chances)))))

    def is_full(self) -> bool:
        """Whether it holds more rows than are worth keeping."""
        return len(self._factors) > _KEPT_FACTORS

    def _powers_to(self, n: int) -> BallPowers | FixedPowers:
        if self._powers is not None and n <= self.reach:
            return self._powers
        if self._work(n) > MAX_ROW_WORK:
            raise LimitError(
                f"a count of {n:,} from up to {self.terms:,} mutations is past the limit for"
                f" fitting {self.law}: the count times the mutations' root must be under"
                f" {MAX_ROW_WORK:,}"
            )
        if self._work(2 * self.reach) <= _KEPT_WORK:
            n = max(n, 2 * self.reach)  # a series of fits will soon ask for more
        powers = self._new_powers(n)
        if self._work(n) <= _KEPT_WORK:
            self._powers, self.reach = powers, n
        return powers

    def _work(self, n: int) -> int:
        return n * math.isqrt(max(0, min(self.terms, n)))

    def _new_powers(self, n: int) -> BallPowers | FixedPowers:
        clones, background = self.law.clones, self.law.background
        places = (
            self.bits + self.bits // 4 + 4
        )  # errors in fixed point are absolute, and chances can be small
        with working_precision(places):
            scale = 1 / clones.alpha_ball(places)
            p = [h * scale for h in clones.h_balls(n, places)]
            if not all(map(arb.is_finite, p)):
                raise Imprecise
            if background == 0 and suits(p):
                return FixedPowers(p, self.terms, places)
        start = [arb(1)]
        if background != 0:
            mean = accurate_ball(background)
            start = [poisson_pmf(r, mean) for r in range(n + 1)]
        return BallPowers([+value for value in p], self.terms, arb(4) ** -self.bits, start)


class ShortRowRoute(RowRoute):
    """Whole rows of small counts. Several cultures make one polynomial, which reads faster."""

    def reader(self, times: Mapping[Outcome, int]) -> Reader:
        products, product = [], arb_poly([1])
        for outcome, n in times.items():
            poly = self.polynomial(outcome)
            if n * poly.degree() > _MERGED_DEGREE:
                products.append((n, Polynomial(poly)))
            elif (product := product * poly**n).degree() > _MERGED_DEGREE:
                products.append((1, Polynomial(product)))
                product = arb_poly([1])
        products.append((1, Polynomial(product)))
        return lambda at, _: [(n, reading(*one.moments(at))) for n, one in products]


def row_route(law: Law, terms: int, bits: int, kind: type[RowRoute] = RowRoute) -> RowRoute:
    """The route that fits of this law share."""
    if _kept(kind, law, terms, bits).is_full():
        _kept.cache_clear()
    return _kept(kind, law, terms, bits)


@lru_cache(maxsize=32)
def _kept(kind: type[RowRoute], law: Law, terms: int, bits: int) -> RowRoute:
    return kind(law, terms, bits)
