"""The sum of two groups' log-likelihoods, along a line on which the ratio of their m is fixed.

Each group's curve has a variable t of its own: log m or, if m has a largest value M,
log(m / (1 - m/M)). One group leads, and its t is the line's. The other's m is k times the leader's,
so with b = 1/M_lead - k/M_other its variable is

    t + log k - log(1 + b e^t),    which has the derivative v = 1 / (1 + b e^t).

v in turn has the derivative -v (1 - v). Unless some m has a largest value, b = 0 and v = 1. By the
chain rule, the sum f of the two log-likelihoods has

    f' = f_lead' + v f_other',      f'' = f_lead'' + v^2 f_other'' - v (1 - v) f_other'.

All the bounds here are the groups' own, put together by these two formulas. See "Along a line" in
docs/derivations/comparison.md.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_poly

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.floats import Floats, Intervals
from ldexact.balls.precision import working_precision
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import FINE_BITS
from ldexact.inference.curve.span import Points, Spans, Suffices, any_accuracy
from ldexact.inference.exact import rational_derivative, sign_up_to


class LinePoint(NamedTuple):
    """f and its derivatives at one t, in balls."""

    log: arb
    derivative: arb
    second_derivative: arb


def inverse_max_m(curve: Curve) -> arb:
    """Return 1/M, or 0 if m has no largest value."""
    return arb(0) if curve.largest_m is None else 1 / accurate_ball(curve.largest_m)


class RatioLine:
    """The line on which the first group's m is exp(shift) times the second's.

    It has the members of a `Curve` that `Search` uses, with the same meanings. `ratio` is
    exp(shift), if that is known as a fraction.
    """

    def __init__(self, first: Curve, second: Curve, shift: arb, ratio: fmpq | None = None) -> None:
        self._groups, self._ratio = (first, second), shift.exp() if ratio is None else ratio
        self.bits, self.accurate_bits = first.bits, min(first.accurate_bits, second.accurate_bits)
        self.size, self.mutated = first.size + second.size, first.mutated + second.mutated
        self.falls = first.falls and second.falls
        with working_precision(self.bits + FINE_BITS):
            # The group that is first to reach its largest m has to lead, so that b >= 0.
            self._first_leads = bool(inverse_max_m(first) * shift.exp() > inverse_max_m(second))
            self._lead, self._other = (first, second) if self._first_leads else (second, first)
            self._shift = -shift if self._first_leads else shift  # log k
            self._b = inverse_max_m(self._lead) - self._shift.exp() * inverse_max_m(self._other)
        self.rate: arb = self._lead.rate + self._shift.exp() * self._other.rate

    @property
    def at_zero(self) -> arb:
        """log L where both m are 0."""
        return self._lead.at_zero + self._other.at_zero

    def places(self, t: arb) -> tuple[arb, arb]:
        """Return the t of the first group and of the second, at the line's t."""
        return (t, self._other_t(t)) if self._first_leads else (self._other_t(t), t)

    @property
    def float_reach(self) -> float | None:
        """About the largest t that floats alone serve in both groups. Then b is 0."""
        lead, other = self._lead.float_reach, self._other.float_reach
        return None if lead is None or other is None else min(lead, other - float(self._shift))

    def at(self, t: arb, *, order: int = 2) -> LinePoint:
        """Return the point at t in balls."""
        lead, other = self._lead.at(t, order=order), self._other.at(self._other_t(t), order=order)
        v = 1 / (1 + self._b * t.exp())
        second = v * v * other.second_derivative - v * (1 - v) * other.derivative
        return LinePoint(
            lead.log + other.log,
            lead.derivative + v * other.derivative,
            lead.second_derivative + second,
        )

    def points(
        self, ts: Floats, suffices: Suffices, advance: Callable[[int], None] = lambda _: None
    ) -> Points:
        """Return the points at some t. Each group is refined until the sum `suffices`."""
        places = [self._other_t(arb(t)) for t in ts]
        lead = self._lead.points(ts, any_accuracy, advance)
        other = self._other.points(places, any_accuracy)
        found, order = [self._sum(lead, other)], np.arange(len(ts))
        for i in np.flatnonzero(~suffices(found[0])):
            order[i] = len(ts) + len(found) - 1
            found.append(self._refined(ts[i : i + 1], places[i], other.take([i]), suffices))
        return Points.joined(found).take(order)

    def spans(self, a: Points, b: Points) -> Spans:
        """Return the bounds that hold between pairs of the line's points."""
        lead, other = (
            curve.spans(*ends)
            for curve, *ends in zip((self._lead, self._other), a.groups, b.groups, strict=True)
        )
        v = self._other_t_derivative(Intervals(a.t.low, b.t.high))
        return RatioLineSpans(a, b, lead, other, v)

    def upper_bound_from(self, t: arb) -> arb:
        """Return an upper bound on log L at t and every greater t: the sum of the groups'."""
        return (
            self._lead.upper_bound_from(t) + self._other.upper_bound_from(self._other_t(t))
        ).upper()

    def exact_trend_below(self, t: arb) -> int:
        """Return the sign of the derivative all the way up to t, or 0 if it is not proven.

        The groups' derivatives at m = 0 can cancel exactly, or both be 0, which no ball shows. If
        each L is a rational polynomial times an exponential, the product rule gives a polynomial in
        the second group's m that has the derivative's sign.
        """
        first, second = (rational_derivative(curve.cultures) for curve in self._groups)
        if not (first and second):
            return 0
        kind = fmpq_poly if isinstance(self._ratio, fmpq) else arb_poly
        value, derivative = (kind(polynomial)(kind([0, self._ratio])) for polynomial in first)
        other_value, other_derivative = map(kind, second)
        total = derivative * other_value * self._ratio + value * other_derivative
        return sign_up_to(total, self._groups[1].m(self.places(t)[1]))

    def _other_t(self, t: arb) -> arb:
        """Return the other group's t, at the leader's."""
        with working_precision(self.bits + FINE_BITS):
            return t + self._shift - (self._b * t.exp()).log1p()

    def _other_t_derivative(self, t: Intervals) -> Intervals | None:
        """Return v, or None if that is 1 at every t."""
        return None if self._b == 0 else Intervals.of(1.0) / (1 + t.exp() * Intervals.of(self._b))

    def _refined(self, t: Floats, place: arb, other: Points, suffices: Suffices) -> Points:
        """Return one point, given a rough one of the other group. The leader is refined first."""
        lead = self._lead.points(t, lambda point: suffices(self._sum(point, other)))
        refined = self._other.points([place], lambda point: suffices(self._sum(lead, point)))
        return self._sum(lead, refined)

    def _sum(self, lead: Points, other: Points) -> Points:
        """Return the line's points, from those of each group.

        Let c be 1 less the larger saturation. `Points.trend_below` is derived for one law of the
        number of clones. It holds for two laws if it is given the saturation 1 - c^2.

        No bound uses the weighted variance or S of the sum. Their difference is f'', to guide a
        search. S also serves the search's limit on mutations.
        """
        v, c = self._other_t_derivative(lead.t), 1 - lead.saturation.max(other.saturation)
        curvature = lead.curvature_bound + other.curvature_bound
        seconds = (one.weighted_variance - one.curvature_bound for one in (lead, other))
        return lead._replace(
            log=lead.log + other.log,
            derivative=lead.derivative + (other.derivative if v is None else other.derivative * v),
            weighted_variance=_chain_rule(next(seconds), next(seconds), other.derivative, v)
            + curvature,
            curvature_bound=curvature,
            expected_clones=lead.expected_clones + other.expected_clones,
            mean=lead.mean + other.mean,
            variance=lead.variance + other.variance,
            saturation=1 - c * c,
            groups=(lead, other),
        )


class RatioLineSpans(Spans):
    """The spans of a line. Their bounds on f'' come from those of each group, by the chain rule.

    `v` contains v all along each span.
    """

    def __init__(
        self, a: Points, b: Points, lead: Spans, other: Spans, v: Intervals | None
    ) -> None:
        super().__init__(a, b, np.empty(0))
        self._lead, self._other, self._v = lead, other, v

    @cached_property
    def second_derivative(self) -> Intervals:
        """The range of f''."""
        lead, other = self._lead.second_derivative, self._other.second_derivative
        return _chain_rule(lead, other, self._other.derivative, self._v)

    def upper_bound(self, power: Intervals | None = None) -> Intervals:
        """Return numbers above f + power t: from the sum's own bound, or the groups' if less."""
        apart = self._lead.upper_bound(power) + self._other.upper_bound()
        return Intervals.of(np.fmin(apart.high, super().upper_bound(power).high))


def _chain_rule(
    lead: Intervals, other: Intervals, other_derivative: Intervals, v: Intervals | None
) -> Intervals:
    """Return f'' from the groups' second derivatives."""
    if v is None:
        return lead + other
    return lead + v * v * other - v * (1 - v) * other_derivative
