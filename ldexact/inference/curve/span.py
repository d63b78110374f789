"""log L at one point, and what two points prove about the interval between them, their *span*.

K, its mean u and the variable t are defined in this package's `__init__.py`. K has the dispersion
d: 0 if it is Poisson, cv^2 with `cv`, and negative with founders. Let w = 1 / (1 + d u) with `cv`,
and w = 1 otherwise. E K and Var K are given a culture's outcome, and sums are over the cultures:

    (log L)'  = sum of w (E K - u),
    (log L)'' = sum of w^2 Var K - S,

where S is the sum of w^2 u (1 + d E K) or, with founders, of u (1 + d u). Let theta be the largest
|d| u w. It is below 1, it rises with t, and (log S)' >= -theta. For a Poisson K, simply w = 1,
theta = 0, and S is the sum of u.

The two formulas follow from (log y)' = w for the odds y, from (log Pr(K = 0))' = -w u, and from the
derivatives of log(factor) in log y, which are E K and Var K.

Both ends of a span together bound (log L)'' on it from both sides. Every other bound follows from
those two by Taylor's theorem. See "Between two points" in docs/derivations/inference.md.

A comparison of balls is true only where it is proven. So a ball that is wide or NaN makes each test
here answer "not proven", and never makes it wrong.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import arb


class LikelihoodTerm(NamedTuple):
    """The cultures of one stratum that had one outcome, at one t."""

    factor: arb  # Pr(outcome) / Pr(K = 0)
    weight: arb | int  # the number of these cultures, times w^2
    mean: arb  # E K
    variance: arb  # Var K


class Point(NamedTuple):
    """log L at one t, with the sums that bound it nearby.

    Where L is negligible, `log` and the moments of K may be NaN while `upper_bound` is finite.
    """

    t: arb
    log: arb  # log L
    upper_bound: arb  # an exact number that is at least log L
    derivative: arb  # (log L)'
    second_derivative: arb  # (log L)''
    curvature_bound: arb  # S, which is at least -(log L)''
    expected_clones: arb  # U, the sum of u
    mean: arb  # the sum of E K
    variance: arb  # the sum of Var K
    saturation: arb  # theta
    parts: list[LikelihoodTerm]  # in the same order at every t

    @property
    def rise_below(self) -> arb:
        """An upper bound on log L(s) - log L(t), for every s < t.

        (log L)' >= -U everywhere, and the integral of U up to t is at most U(t) / (1 - theta).
        """
        return self.expected_clones / (1 - self.saturation)

    def trend_below(self, mutated: int) -> int:
        """Return 1 if log L is proven to rise on all of (-inf, t], -1 if to fall, and otherwise 0.

        `mutated` cultures are known to have K >= 1. Let U be the sum of u, and N the total of K.
        Given the outcomes, N has the mean mu, and Pr(N = 1) >= E[N (2 - N)].
        log L rises if (1 - theta) times `mutated`, or times Pr(N = 1), is above U. It falls if
        mu < (1 - mu) (1 - theta)^2 U. See "Below the first point" in docs/derivations/inference.md.
        """
        margin, mu = 1 - self.saturation, self.mean
        one_clone = 2 * mu - self.variance - mu * mu  # E[N (2 - N)]
        if any(least * margin > self.expected_clones for least in (mutated, one_clone)):
            return 1
        return -1 if mu < (1 - mu) * self.expected_clones * margin * margin else 0


def parabola_maximum(left: arb, right: arb, c: arb) -> arb:
    """Return an upper bound on (1 - p) left + p right + c p (1 - p) for p in [0, 1], and c >= 0.

    The maximum is the larger end, plus (c - |left - right|)^2 / (4c) if c > |left - right|.
    The result is an exact number, or infinity.
    """
    if not c.is_finite():
        return arb.pos_inf()
    c = c.abs_upper()
    excess = (c - abs(left - right)).max(0)
    bound = left.max(right) + (excess * excess / (4 * c) if c > 0 else 0)
    return bound.upper() if bound.is_finite() else arb.pos_inf()


@dataclass(frozen=True)
class Span:
    """Bounds on log L and its derivatives that hold at every t from a.t to b.t, where a.t < b.t.

    They all rest on  concavity <= -(log L)'' <= curvature_bound.
    """

    a: Point
    b: Point

    @cached_property
    def width(self) -> arb:
        return self.b.t - self.a.t

    @cached_property
    def curvature_bound(self) -> arb:
        """An upper bound on -(log L)'': it is at most S, and S <= S(b) exp(theta(b) width)."""
        return self.b.curvature_bound * (self.b.saturation * self.width).exp()

    @cached_property
    def concavity(self) -> arb:
        """A lower bound on -(log L)''. Where it is positive, log L is strictly concave.

        On the span S >= S(a) exp(-theta(b) width), w <= w(a), and by Descartes' rule of signs

            Var K <= max(Var K at a, Var K at b) + (E K at b - E K at a)^2 / 4.

        To see that, call the right side c, and let kappa be halfway between the two means. Then
        E (K - kappa)^2 - c is at most 0 at both ends. Times the factor, it is a power series in the
        odds whose coefficients have the signs +, -, + in that order, so it cannot be positive
        between two such points. And Var K <= E (K - kappa)^2.
        """
        total = self.a.curvature_bound * (-self.b.saturation * self.width).exp()
        for (_, weight, mean, variance), later in zip(self.a.parts, self.b.parts, strict=True):
            gain = later.mean - mean
            total -= weight * (variance.max(later.variance) + gain * gain / 4)
        return total

    def upper_bound(self, power: arb | int = 0) -> arb:
        """Return an upper bound on log L + power * t.

        At the share p of the way from a to b, it exceeds its chord by at most
        curvature_bound * width^2 * p (1 - p) / 2.
        """
        left, right = (point.upper_bound + power * point.t for point in (self.a, self.b))
        return parabola_maximum(left, right, self.curvature_bound * self.width**2 / 2)

    def stays_below(self, level: arb) -> bool:
        """Return whether log L < level is proven throughout, by the chord or by the tangents.

        At a distance h from an end, log L is at most that end's tangent plus convexity * h^2 / 2.
        That bound is convex in h, so it is enough to test it at the end and at the middle.
        """
        if not (self.a.upper_bound < level and self.b.upper_bound < level):
            return False
        return self.upper_bound() < level or all(
            end.log + end.derivative * h + self._convexity * h * h / 2 < level
            for end, h in self._steps_to_middle()
        )

    def stays_above(self, level: arb) -> bool:
        """Return whether log L > level is proven throughout, by the tangents or by the chord.

        log L is at least an end's tangent less curvature_bound * h^2 / 2, which is concave in h.
        It is also at least its chord less convexity * width^2 / 8.
        """
        lowest = self.a.log.min(self.b.log)
        if not lowest > level:
            return False
        by_tangents = all(
            end.log + end.derivative * h - self.curvature_bound * h * h / 2 > level
            for end, h in self._steps_to_middle()
        )
        return by_tangents or lowest - self._convexity * self.width**2 / 8 > level

    def derivative_range(self) -> arb:
        """Return a ball that contains (log L)' throughout, by the mean value theorem from a."""
        return self.a.derivative - self.curvature_bound.union(self.concavity).union(0) * self.width

    def least_abs_derivative(self) -> arb:
        """Return a positive lower bound on |(log L)'|, or 0 if log L is not proven monotonic.

        Going right, the derivative loses at most curvature_bound * width. Going left, it loses at
        most convexity * width. A falling span is the mirror image of a rising one.
        """
        a, b = self.a.derivative, self.b.derivative
        if a > 0 and b > 0:
            first, last = a, b
        elif a < 0 and b < 0:
            first, last = -b, -a
        else:
            return arb(0)
        least = first - self.curvature_bound * self.width
        if not least > 0:
            least = last - self._convexity * self.width
        return least if least > 0 else arb(0)

    @property
    def _convexity(self) -> arb:
        """An upper bound on (log L)'' that is not negative."""
        return (-self.concavity).max(0)

    def _steps_to_middle(self) -> list[tuple[Point, arb]]:
        return [(self.a, self.width / 2), (self.b, -self.width / 2)]
