"""Two groups' log-likelihoods together, along a line on which the ratio of their m is fixed.

One group leads, and its t is the line's. The other's t only differs by a constant, unless some m
has a largest value. docs/derivations/comparison.md derives the bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_poly, fmpq, fmpq_poly

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.inference.curve.curve import FINE_BITS, Curve
from ldexact.inference.curve.route import Effort
from ldexact.inference.curve.span import Point, Span
from ldexact.inference.exact import rational_derivative, sign_up_to


def inverse_max_m(curve: Curve) -> arb:
    """One over the largest m, or 0 if there is none."""
    return arb(0) if curve.largest_m is None else 1 / accurate_ball(curve.largest_m)


class Line:
    """The first group's m is exp(shift) times the second's. `Search` takes it like a curve.

    `ratio` is exp(shift), if that is known as a fraction.
    """

    def __init__(self, first: Curve, second: Curve, shift: arb, ratio: fmpq | None = None) -> None:
        self._groups, self._ratio = (first, second), shift.exp() if ratio is None else ratio
        self.bits, self.accurate_bits = first.bits, min(first.accurate_bits, second.accurate_bits)
        self.size, self.mutated = first.size + second.size, first.mutated + second.mutated
        self.falls = first.falls and second.falls
        with working_precision(self.bits + FINE_BITS):
            # The group that is first to reach its largest m has to lead.
            self._first_leads = bool(inverse_max_m(first) * shift.exp() > inverse_max_m(second))
            self._lead, self._other = (first, second) if self._first_leads else (second, first)
            self._shift = -shift if self._first_leads else shift
            self._warp = inverse_max_m(self._lead) - self._shift.exp() * inverse_max_m(self._other)
        self.rate: arb = self._lead.rate + self._shift.exp() * self._other.rate

    @property
    def at_zero(self) -> arb:
        """log L where both m are 0."""
        return self._lead.at_zero + self._other.at_zero

    def places(self, t: arb) -> tuple[arb, arb]:
        """The t of the first group and of the second."""
        return (t, self._other_t(t)) if self._first_leads else (self._other_t(t), t)

    def at(
        self,
        t: arb,
        suffices: Callable[[Point], bool] = lambda _: False,
        effort: Effort = Effort.USUAL,
    ) -> Point:
        """The point at t. Each group's work grows until their sum `suffices` or is accurate."""
        other_t = self._other_t(t)
        other = self._other.at(other_t, _any, effort)
        lead = self._lead.at(t, lambda point: suffices(self._sum(point, other)), effort)
        sharper = self._other.at(other_t, lambda point: suffices(self._sum(lead, point)), effort)
        return self._sum(lead, sharper)

    def span(self, a: Point, b: Point) -> Span:
        """What two of its points prove."""
        lead = Span(*(self._lead.at(end.t, _any, Effort.ROUGH) for end in (a, b)))
        other = Span(*(self._other.at(self._other_t(end.t), _any, Effort.ROUGH) for end in (a, b)))
        return LineSpan(a, b, lead, other, self._pace(a.t).union(self._pace(b.t)))

    def beyond(self, t: arb) -> arb:
        """An upper bound on log L from t upward."""
        return (self._lead.beyond(t) + self._other.beyond(self._other_t(t))).upper()

    def exact_trend_below(self, t: arb) -> int:
        """As a curve's. Two groups' slopes at m = 0 can cancel exactly, or both be 0."""
        first, second = (rational_derivative(curve.cultures) for curve in self._groups)
        if not (first and second):
            return 0
        kind = fmpq_poly if isinstance(self._ratio, fmpq) else arb_poly
        value, slope = (kind(polynomial)(kind([0, self._ratio])) for polynomial in first)
        other_value, other_slope = map(kind, second)
        total = slope * other_value * self._ratio + value * other_slope
        return sign_up_to(total, self._groups[1].m(self.places(t)[1]))

    def _other_t(self, t: arb) -> arb:
        with working_precision(self.bits + FINE_BITS):
            return t + self._shift - (self._warp * t.exp()).log1p()

    def _pace(self, t: arb) -> arb:
        """The derivative of `_other_t`. Its own derivative is -pace (1 - pace)."""
        return 1 / (1 + self._warp * t.exp())

    def _sum(self, lead: Point, other: Point) -> Point:
        pace, free = self._pace(lead.t), 1 - lead.saturation.max(other.saturation)
        return Point(
            t=lead.t,
            log=lead.log + other.log,
            upper_bound=(lead.upper_bound + other.upper_bound).upper(),
            slope=lead.slope + pace * other.slope,
            second_derivative=lead.second_derivative
            + pace * pace * other.second_derivative
            - pace * (1 - pace) * other.slope,
            curvature_bound=lead.curvature_bound
            + other.curvature_bound,  # only for the limit on mutations: a span has its own
            expected_clones=lead.expected_clones + other.expected_clones,
            mean=lead.mean + other.mean,
            variance=lead.variance + other.variance,
            saturation=1 - free * free,  # what `trend_below` needs for two laws of K
            parts=[],
        )


@dataclass(frozen=True)
class LineSpan(Span):
    """Its bounds on the bend come from each group's span, by the chain rule."""

    lead: Span
    other: Span
    pace: arb  # it holds every pace on the span

    @cached_property
    def curvature_bound(self) -> arb:
        """An upper bound on -bend."""
        extra = self.pace * self.pace * self.other.curvature_bound + self._warping
        return (
            self.lead.curvature_bound + extra.max(0).upper() if extra.is_finite() else arb.pos_inf()
        )

    @cached_property
    def concavity(self) -> arb:
        """A lower bound on -bend."""
        return self.lead.concavity + self.pace * self.pace * self.other.concavity + self._warping

    def upper_bound(self, power: arb | int = 0) -> arb:
        """An upper bound on log L + power t, from the chord of the sum or those of the groups."""
        apart, together = (
            self.lead.upper_bound(power) + self.other.upper_bound(),
            super().upper_bound(power),
        )
        return apart.upper() if apart < together else together

    @property
    def _warping(self) -> arb:
        """What the change of pace adds to -bend, anywhere on the span."""
        return arb(0) if self.pace == 1 else self.pace * (1 - self.pace) * self.other.slopes()


def _any(_: Point) -> bool:
    return True
