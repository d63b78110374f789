"""The log-likelihood as a function of log m, and what two points prove about the span between.

L(m) = exp(-rate m) F(m), where F has nonnegative coefficients f_k. So log F is convex in log m, and
its first two derivatives are the mean and variance of K, with Pr(K = k) = f_k m^k / F(m).
docs/derivations/inference.md derives the bounds.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly
from mpmath import mpf

from ldexact.arithmetic.balls import to_mpf
from ldexact.arithmetic.evaluate import sharp_ball
from ldexact.arithmetic.precision import Imprecise, certify, target_bits
from ldexact.inference.cultures import ZERO, Cultures, Outcome
from ldexact.inference.factors import Factor, factors, row_factors
from ldexact.laws.law import Law

_KEPT_POINTS = 20_000  # a posterior repeats the estimate's search, and panels share their ends


class Point(NamedTuple):
    """The curve at t = log m. Where the likelihood is negligible, only `ceiling` may be finite."""

    t: arb
    load: arb  # rate m: the visible mutations expected in all cultures
    log: arb
    ceiling: arb  # an upper bound on `log`
    mean: arb
    variance: arb

    @property
    def slope(self) -> arb:
        return self.mean - self.load

    @property
    def bend(self) -> arb:
        return self.variance - self.load


class Span(NamedTuple):
    """Bounds on the log-likelihood and its derivatives between two points."""

    a: Point
    b: Point

    @property
    def width(self) -> arb:
        return self.b.t - self.a.t

    def ceiling(self, power: arb | int = 0) -> arb:
        """An upper bound on log L + power t, whose second derivative is at least -load."""
        left, right = (point.ceiling + power * point.t for point in self)
        sag = self.b.load * self.width**2 / 2
        excess = (sag - abs(left - right)).max(0)
        return (left.max(right) + excess * excess / (4 * sag)).upper()

    def stays_above(self, level: arb) -> bool:
        """Whether log L > level throughout. Each end's tangent to log F covers half the span."""
        return all(
            end.log > level and end.log + end.mean * step - end.load * step.expm1() > level
            for end, step in ((self.a, self.width / 2), (self.b, -self.width / 2))
        )

    def steepness(self) -> arb:
        """A lower bound on |slope|, if positive. The mean only rises with m."""
        rising, falling = self.a.mean - self.b.load, self.a.load - self.b.mean
        return rising if rising > 0 else falling

    def concavity(self) -> arb:
        """A lower bound on -bend."""
        gain = self.b.mean - self.a.mean
        variance = self.a.variance.max(self.b.variance) + gain * gain / 4
        return self.a.load - variance * (gain * self.width).exp()


class Curve:
    """Use it at the working precision `bits`."""

    def __init__(self, law: Law, cultures: Cultures, bits: int) -> None:
        self.law, self.cultures, self.bits = law, cultures, bits
        self.alpha = law.clones.alpha_ball(bits)
        if not self.alpha > 0:
            raise Imprecise
        self.rate = self.alpha * len(cultures.outcomes)
        self._zeros = arb(0)  # the part of the rate that cultures with no colony add
        self._entries: list[tuple[Outcome, arb, int]] = []  # (outcome, u / m, cultures)
        for size, outcomes in cultures.gathered().items():
            scale = self.alpha * sharp_ball(size)
            self._zeros += scale * outcomes.pop(ZERO, 0)
            self._entries += [(outcome, scale, times) for outcome, times in outcomes.items()]
        self._factors: dict[Outcome, Factor] = {}
        self._terms = 0
        self._points: dict[tuple[int, ...], tuple[Point, bool]] = {}

    def at(self, t: arb, floor: arb | None = None) -> Point:
        """The point at t = log m, at full accuracy unless it is proven to lie below `floor`."""
        key = (*t.mid().man_exp(), *t.rad().man_exp())
        point, blunt = self._points.get(key) or self._point(t)
        while blunt and not (floor is not None and point.ceiling < floor):
            self._build(2 * self._terms)
            point, blunt = self._point(t)
        if len(self._points) < _KEPT_POINTS:
            self._points[key] = point, blunt
        return point

    def beyond(self, t: arb) -> arb:
        """An upper bound on log L from t upward."""
        m = t.exp()
        total = -self._zeros * m
        for factor, scale, times in self._each():
            total += times * factor.beyond(scale * m).upper().log()
        return total.upper()

    def order(self) -> int:
        """The power of m that L starts with."""
        while True:
            orders = [(factor.order(), times) for factor, _, times in self._each()]
            known = [order * times for order, times in orders if order is not None]
            if len(known) == len(orders):
                return sum(known)
            self._build(2 * self._terms)

    def polynomial(self) -> arb_poly:
        """All of F, in m. No count may be censored."""
        outcomes = {outcome for outcome, _, _ in self._entries}
        terms = max((outcome.r for outcome in outcomes), default=0) + 1
        rows = row_factors(self.law, outcomes, terms, self.bits)
        polys = [
            _rescaled(rows[outcome].polynomial(), scale) ** times
            for outcome, scale, times in self._entries
        ]
        return math.prod(sorted(polys, key=arb_poly.degree), start=arb_poly([1]))

    def _each(self) -> list[tuple[Factor, arb, int]]:
        if not self._terms:
            self._build(self._first_terms())
        return [(self._factors[outcome], scale, times) for outcome, scale, times in self._entries]

    def _first_terms(self) -> int:
        """A count is at least its number of mutations, so the low counts limit the likely m."""
        counts = sorted(outcome.r for outcome in self.cultures.outcomes)
        mutations = counts[len(counts) // 4] + 2 + 24 / len(counts)  # few cultures allow more
        return 1 << int(mutations + math.sqrt(mutations * self.bits) + self.bits / 4).bit_length()

    def _build(self, terms: int) -> None:
        outcomes = {outcome for outcome, _, _ in self._entries}
        self._factors, self._terms = factors(self.law, outcomes, terms, self.bits), terms
        self._points = {key: kept for key, kept in self._points.items() if not kept[1]}

    def _point(self, t: arb) -> tuple[Point, bool]:
        m = t.exp()
        load = self.rate * m
        log, ceiling, mean, variance, blunt = -load, -load, arb(0), arb(0), False
        for factor, scale, times in self._each():
            (value, first, second), rough = factor.moments(scale * m)
            share = first / value
            log += times * value.log()
            ceiling += times * value.upper().log()
            mean += times * share
            variance += times * (second / value + share * (1 - share))
            blunt |= rough
        return Point(t, load, log, ceiling.upper(), mean, variance), blunt


def certified(
    law: Law, cultures: Cultures, compute: Callable[[Curve], list[arb]], digits: int, what: str
) -> list[mpf]:
    """What `compute` finds from the curve, proven to `digits`."""
    law.require_numbers()
    # The bits that a fit may lose. Coarse, so that similar groups share a precision and its rows.
    work = len(cultures.outcomes) * max(outcome.r for outcome in cultures.outcomes)
    guard = 36 if work < 10**6 else 48
    goal = target_bits(digits)
    balls = certify(
        lambda bits: compute(_curve(law, cultures, bits)),
        digits,
        what,
        guard=guard,
        max_bits=4 * goal + 4096,
    )
    return [to_mpf(ball, goal) for ball in balls]


@lru_cache(maxsize=4)
def _curve(law: Law, cultures: Cultures, bits: int) -> Curve:
    """Kept so that an estimate, a posterior and a plot share their work."""
    return Curve(law, cultures, bits)


def _rescaled(poly: arb_poly, scale: arb) -> arb_poly:
    return arb_poly([c * scale**k for k, c in enumerate(poly.coeffs())])
