"""A point of the log-likelihood, and what two points prove about the span between them.

Given its outcome, a culture's number of visible clones K has a law whose mean rises with t. The
slope is the sum of w (E K - u) over the cultures, and the bend that of w^2 Var K, less
`curvature_bound`.
Here u is the mean of K beforehand, and w is 1 unless m varies between cultures.
docs/derivations/inference.md derives the bounds.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import arb


class Part(NamedTuple):
    """K in the cultures of one stratum that had one outcome."""

    weight: arb | int  # their number, times w^2
    mean: arb
    variance: arb


class Point(NamedTuple):
    """The curve at one t. Where the likelihood is negligible, only `upper_bound` may be finite."""

    t: arb
    log: arb
    upper_bound: arb  # an upper bound on `log`
    slope: arb
    second_derivative: arb
    curvature_bound: arb  # an upper bound on -bend
    expected_clones: arb  # the sum of u
    mean: arb  # the sum of E K
    variance: arb  # the sum of Var K
    saturation: arb  # in [0, 1): it bounds how fast log sag can fall, and is 0 for a Poisson K
    parts: list[Part]

    @property
    def rise_below(self) -> arb:
        """The most that log L gains at any lower t. The slope is at least -load.

        With founders, the load's integral up to here is -log Pr(K = 0), which exceeds the load.
        """
        return self.expected_clones / (1 - self.saturation)

    def trend_below(self, mutated: int) -> int:
        """1 if log L is proven to rise all the way up to here, -1 to fall, and otherwise 0.

        `mutated` cultures have K >= 1.
        """
        free = 1 - self.saturation
        with_one = 2 * self.mean - self.variance - self.mean * self.mean  # at most Pr(K = 1)
        if any(least * free > self.expected_clones for least in (mutated, with_one)):
            return 1
        return -1 if self.mean < (1 - self.mean) * self.expected_clones * free * free else 0


@dataclass(frozen=True)
class Span:
    """Bounds on the log-likelihood and its derivatives from a to b."""

    a: Point
    b: Point

    @cached_property
    def width(self) -> arb:
        return self.b.t - self.a.t

    @cached_property
    def curvature_bound(self) -> arb:
        """An upper bound on -bend."""
        return self.b.curvature_bound * (self.b.saturation * self.width).exp()

    @cached_property
    def concavity(self) -> arb:
        """A lower bound on -bend."""
        total = self.a.curvature_bound * (-self.b.saturation * self.width).exp()
        for (weight, mean, variance), later in zip(self.a.parts, self.b.parts, strict=True):
            gain = later.mean - mean
            total -= weight * (variance.max(later.variance) + gain * gain / 4)
        return total

    def upper_bound(self, power: arb | int = 0) -> arb:
        """An upper bound on log L + power t, from the chord."""
        left, right = (point.upper_bound + power * point.t for point in (self.a, self.b))
        curvature_bound = self.curvature_bound * self.width**2 / 2
        if not curvature_bound.is_finite():
            return arb.pos_inf()
        excess = (curvature_bound.upper() - abs(left - right)).max(0)
        return (left.max(right) + excess * excess / (4 * curvature_bound.upper())).upper()

    def stays_below(self, level: arb) -> bool:
        """Whether log L < level throughout. Failing the chord, each tangent covers half."""
        if not (self.a.upper_bound < level and self.b.upper_bound < level):
            return False
        return self.upper_bound() < level or all(
            end.log + end.slope * step + self._convexity_bound * step * step / 2 < level
            for end, step in self._halves()
        )

    def stays_above(self, level: arb) -> bool:
        """Whether log L > level throughout, from the tangents or from the chord."""
        lowest = self.a.log.min(self.b.log)
        if not lowest > level:
            return False
        tangents = (
            e.log + e.slope * step - self.curvature_bound * step * step / 2
            for e, step in self._halves()
        )
        return (
            all(t > level for t in tangents)
            or lowest - self._convexity_bound * self.width**2 / 8 > level
        )

    def slopes(self) -> arb:
        """A ball that holds every slope."""
        return self.a.slope - self.curvature_bound.union(self.concavity).union(0) * self.width

    def steepness(self) -> arb:
        """A lower bound on |slope|, or 0 if the slope is not proven to keep one sign."""
        a, b = self.a.slope, self.b.slope
        if a > 0 and b > 0:
            first, last = a, b
        elif a < 0 and b < 0:
            first, last = -b, -a
        else:
            return arb(0)
        least = first - self.curvature_bound * self.width
        if not least > 0:
            least = last - self._convexity_bound * self.width
        return least if least > 0 else arb(0)

    @property
    def _convexity_bound(self) -> arb:
        """An upper bound on the bend that is not negative."""
        return (-self.concavity).max(0)

    def _halves(self) -> list[tuple[Point, arb]]:
        return [(self.a, self.width / 2), (self.b, -self.width / 2)]
