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
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_poly, fmpq, fmpq_poly

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.evaluator import FINE_BITS
from ldexact.inference.curve.route import Effort
from ldexact.inference.curve.span import Point, Span
from ldexact.inference.exact import rational_derivative, sign_up_to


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

    def at(
        self,
        t: arb,
        suffices: Callable[[Point], bool] = lambda _: False,
        effort: Effort = Effort.USUAL,
    ) -> Point:
        """Return the point at t. Each group is refined until accurate, or the sum `suffices`."""
        other_t = self._other_t(t)
        other = self._other.at(other_t, _always, effort)
        lead = self._lead.at(t, lambda point: suffices(self._sum(point, other)), effort)
        refined = self._other.at(other_t, lambda point: suffices(self._sum(lead, point)), effort)
        return self._sum(lead, refined)

    def span(self, a: Point, b: Point) -> Span:
        """Return the bounds that hold between two of the line's points."""
        ends = a.t, b.t
        lead = Span(*(self._lead.at(t, _always, Effort.ROUGH) for t in ends))
        other = Span(*(self._other.at(self._other_t(t), _always, Effort.ROUGH) for t in ends))
        return RatioLineSpan(a, b, lead, other, arb.union(*map(self._other_t_derivative, ends)))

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

    def _other_t_derivative(self, t: arb) -> arb:
        """Return v."""
        return 1 / (1 + self._b * t.exp())

    def _sum(self, lead: Point, other: Point) -> Point:
        """Return the line's point, from the point of each group.

        Let c be 1 less the larger saturation. `Point.trend_below` is derived for one law of the
        number of clones. It holds for two laws if it is given the saturation 1 - c^2.
        """
        v, c = self._other_t_derivative(lead.t), 1 - lead.saturation.max(other.saturation)
        return Point(
            t=lead.t,
            log=lead.log + other.log,
            upper_bound=(lead.upper_bound + other.upper_bound).upper(),
            derivative=lead.derivative + v * other.derivative,
            second_derivative=lead.second_derivative
            + v * v * other.second_derivative
            - v * (1 - v) * other.derivative,
            # This serves only the search's limit on mutations. A span has a bound of its own.
            curvature_bound=lead.curvature_bound + other.curvature_bound,
            expected_clones=lead.expected_clones + other.expected_clones,
            mean=lead.mean + other.mean,
            variance=lead.variance + other.variance,
            saturation=1 - c * c,
            parts=[],
        )


@dataclass(frozen=True)
class RatioLineSpan(Span):
    """A span of a line. Its bounds on f'' come from the span of each group, by the chain rule."""

    lead: Span
    other: Span
    v: arb  # a ball that contains v all along the span, as v is monotonic

    @cached_property
    def curvature_bound(self) -> arb:
        """An upper bound on -f'' all along the span."""
        extra = self.v * self.v * self.other.curvature_bound + self._chain_rule_term
        if not extra.is_finite():
            return arb.pos_inf()
        return self.lead.curvature_bound + extra.max(0).upper()

    @cached_property
    def concavity(self) -> arb:
        """A lower bound on -f'' all along the span."""
        return self.lead.concavity + self.v * self.v * self.other.concavity + self._chain_rule_term

    def upper_bound(self, power: arb | int = 0) -> arb:
        """Return an upper bound on f + power t: the sum's own, or the groups' added if less."""
        apart = self.lead.upper_bound(power) + self.other.upper_bound()
        together = super().upper_bound(power)
        return apart.upper() if apart < together else together

    @property
    def _chain_rule_term(self) -> arb:
        """A ball that contains v (1 - v) f_other' all along the span."""
        return arb(0) if self.v == 1 else self.v * (1 - self.v) * self.other.derivative_range()


def _always(_: Point) -> bool:
    """Accept a point at any accuracy."""
    return True
