"""log L and its two derivatives at one point, from the factors of all the outcomes.

Cultures are independent, so L is the product over them of Pr(K = 0) times the outcome's factor.
Cultures with the same law and size form a *stratum*, and share the law of K. span.py states the
sums that give the derivatives.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import Intervals
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve.route import (
    UNKNOWN,
    CloneNumberAt,
    Effort,
    OutcomeFunction,
    OutcomeRoute,
    OutcomeValue,
    functions_for,
)
from ldexact.inference.curve.span import Points
from ldexact.laws.law import Law

FINE_BITS = 64  # guard bits for t and m, since a contour's sum magnifies their radii
_MAX_KEPT_POINTS = 20_000  # a posterior repeats the estimate's search, and panels share their ends


class BallStratum(NamedTuple):
    """The cultures that share a law and a size. Each expects u = size * alpha * m clones."""

    law: Law
    size: arb
    alpha: arb
    times: dict[Outcome, int]  # how often each outcome occurred, in the order of a point's parts


class Point(NamedTuple):
    """log L at one t in balls. The fields are those of `Points`, where not stated here."""

    t: arb
    log: arb  # NaN where L is negligible, as the moments of K may then be
    upper_bound: arb  # an exact number that is at least log L
    derivative: arb
    second_derivative: arb
    weighted_variance: arb
    curvature_bound: arb
    expected_clones: arb
    mean: arb
    variance: arb
    saturation: arb
    parts: list[OutcomeValue]  # for each outcome of each stratum, in the same order at every t
    dampings: list[arb] | None

    def in_floats(self) -> Points:
        """Return it as a grid of one point."""
        sums = [getattr(self, name) for name in Points._fields[:9]]  # up to the saturation
        moments = [*(part.mean for part in self.parts), *(part.variance for part in self.parts)]
        column = Intervals.of_balls([*sums, *moments, *(self.dampings or [])])[:, None]
        column.high[1] = Intervals.of(self.upper_bound).high
        rows, n = column[9:], len(self.parts)
        parts = rows[:n], rows[n : 2 * n], rows[2 * n :] if self.dampings else None
        return Points._make([*(column[j] for j in range(9)), *parts, ()])


class _Attempt(NamedTuple):
    """A point, and how it was computed."""

    point: Point
    refinable: bool
    effort: Effort
    routing: int  # how many times routes had been chosen


class Evaluator(ABC):
    """The log-likelihood of some strata. Call its methods at the working precision `bits`.

    Each stratum is given as (law, size, how often each outcome occurred), and all the laws have the
    same law of K. A point counts as accurate if its log L has a radius below 2^-accurate_bits.
    All cultures together expect `rate` * m clones.
    """

    def __init__(
        self,
        strata: Iterable[tuple[Law, sympy.Expr, Mapping[Outcome, int]]],
        bits: int,
        accurate_bits: int,
    ) -> None:
        self.bits, self.accurate_bits = bits, accurate_bits
        with working_precision(bits + FINE_BITS):
            self.strata = [
                BallStratum(law, accurate_ball(size), _alpha(law, bits), _in_order(times))
                for law, size, times in strata
            ]
            self.rate: arb = sum(s.size * s.alpha * sum(s.times.values()) for s in self.strata)
        self.number = self.strata[0].law.number
        self.doublings = 0  # how many times the rows have proven too short
        self._tolerance = arb(2) ** -accurate_bits
        self._routes: dict[Law, dict[Outcome, OutcomeRoute]] = {}
        self._functions: list[list[OutcomeFunction]] = []  # for each stratum
        self._routing = 0
        self._attempts: dict[tuple[int, ...], _Attempt] = {}

    @abstractmethod
    def m(self, t: arb) -> arb:
        """Return the m at t."""

    @abstractmethod
    def choose_routes(self, law: Law, times: Counter[Outcome]) -> dict[Outcome, OutcomeRoute]:
        """Return a route for each outcome under a law, with rows doubled `doublings` times."""

    def at(
        self,
        t: arb,
        suffices: Callable[[Point], bool] | None = None,
        effort: Effort = Effort.USUAL,
        order: int = 2,
    ) -> Point:
        """Return the point at t. Its derivatives past `order`, and such moments of K, may be NaN.

        The first attempt takes `effort`, or is one that was kept. The effort then rises, and after
        that the rows double, until the point `suffices`, or is accurate, or would gain only from
        more precision. That ends, since rows of r + 1 terms are complete. Every attempt gives true
        balls, so `suffices` decides only how narrow they are.
        """
        key = (order, *t.mid().man_exp(), *t.rad().man_exp())
        last = self._attempts.get(key) or self._attempt(t, effort, order)
        while last.refinable and not (
            last.point.log.rad() < self._tolerance or (suffices and suffices(last.point))
        ):
            if last.effort is Effort.CAREFUL and last.routing == self._routing:
                self.lengthen_rows()
            last = self._attempt(t, Effort(min(last.effort + 1, Effort.CAREFUL)), order)
        if len(self._attempts) < _MAX_KEPT_POINTS:
            self._attempts[key] = last
        return last.point

    def upper_bound_from(self, t: arb) -> arb:
        """Return an upper bound on log L at t and at every larger t.

        Each outcome's probability is at most 1, and at most its route's `upper_bound_from`.
        """
        bound, routes = arb(1), self.routes()
        for stratum, at in zip(self.strata, self.clone_numbers(t), strict=True):
            for outcome, times in stratum.times.items():
                route = routes[stratum.law][outcome]
                if not outcome.censored and (one := route.upper_bound_from(outcome, at)) < 1:
                    bound *= one.upper() ** times
        return bound.upper().log().upper()

    def routes(self) -> dict[Law, dict[Outcome, OutcomeRoute]]:
        """Return the route of each outcome under each law. They are chosen when first needed."""
        if not self._functions:
            by_law: dict[Law, Counter[Outcome]] = {}
            for stratum in self.strata:
                by_law.setdefault(stratum.law, Counter()).update(stratum.times)
            self._routes = {law: self.choose_routes(law, times) for law, times in by_law.items()}
            self._functions = [functions_for(s.times, self._routes[s.law]) for s in self.strata]
        return self._routes

    def discard_routes(self) -> None:
        """Choose the routes anew for the next point."""
        self._functions = []
        self._routing += 1

    def lengthen_rows(self) -> None:
        """Double the length of the rows."""
        self.doublings += 1
        self.discard_routes()

    def clone_numbers(self, t: arb, order: int = 0) -> list[CloneNumberAt]:
        """Return the law of K at t in each stratum."""
        with working_precision(self.bits + FINE_BITS):
            m = self.m(t)
            sized = [m * stratum.size for stratum in self.strata]
        pairs = zip(self.strata, sized, strict=True)
        return [CloneNumberAt(self.number, m, m * stratum.alpha, order) for stratum, m in pairs]

    def _attempt(self, t: arb, effort: Effort, order: int) -> _Attempt:
        """Evaluate every outcome at t, and form the sums of span.py."""
        self.routes()
        log_zero = derivative = weighted_variance = curvature = arb(0)
        expected_clones = mean = variance = theta = arb(0)
        d, parts, dampings, powers, refinable = self.number.ball(), [], [], [], False
        for stratum, at, functions in zip(
            self.strata, self.clone_numbers(t, order), self._functions, strict=True
        ):
            u, n, means = at.u, sum(stratum.times.values()), arb(0) if order else UNKNOWN
            variances = means
            w = 1 / (1 + d * u) if d > 0 else 1
            for times, value in (pair for function in functions for pair in function(at, effort)):
                powers.append(value.factor**times)
                parts.append(value)
                if order:
                    means = means + value.mean * times
                    variances = variances + value.variance * times
                refinable |= value.refinable
            dampings += [w * w] * len(stratum.times)
            log_zero += n * at.log_zero_probability
            expected_clones += n * u
            mean, variance = mean + means, variance + variances
            derivative += w * (means - n * u)
            weighted_variance += w * w * variances
            if d > 0:
                known = means if means.is_finite() else _range_of_means(stratum, u, d)
                curvature += w * w * u * (n + d * known)
            else:
                curvature += n * u * (1 + d * u)
            theta = theta.max(abs(d) * u * w)
        product: arb = math.prod(powers)
        # A factor whose ball reaches 0 leaves log L unknown, but still bounds it from above.
        largest: arb = product if product > 0 else math.prod(map(arb.abs_upper, powers))
        point = Point(
            t=t,
            log=product.log() + log_zero,
            upper_bound=(largest.upper().log() + log_zero).upper(),
            derivative=derivative,
            second_derivative=weighted_variance - curvature,
            weighted_variance=weighted_variance,
            curvature_bound=curvature,
            expected_clones=expected_clones,
            mean=mean,
            variance=variance,
            saturation=theta,
            parts=parts,
            dampings=dampings if d > 0 else None,
        )
        return _Attempt(point, refinable, effort, self._routing)


def _in_order(times: Mapping[Outcome, int]) -> dict[Outcome, int]:
    """Sort outcomes so that those on one route are adjacent, whichever routes are chosen."""
    return {o: times[o] for o in sorted(times, key=lambda o: (o.censored, o.r, o))}


def _range_of_means(stratum: BallStratum, u: arb, d: arb) -> arb:
    """Return a ball that contains a stratum's sum of E K, from its outcomes alone, for d >= 0.

    K <= r, unless the count is right-censored. Then every K >= n = r + 1 gives the outcome, so
    E K <= E[K | K >= n] <= u + (1 + d u) n.
    """
    if_censored = u + (1 + d * u) * max(o.low for o in stratum.times)
    total = sum(n * (if_censored if o.censored else o.r) for o, n in stratum.times.items())
    return arb(0).union(total)


@lru_cache(maxsize=64)
def _alpha(law: Law, bits: int) -> arb:
    """Return the probability that a mutation shows on the plate, proven positive."""
    alpha = law.clones.alpha_ball(bits + FINE_BITS)
    if not alpha > 0:
        raise Imprecise
    return alpha
