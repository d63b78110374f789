"""The global maximum of a likelihood and its level sets, by branch and bound."""

import heapq
from collections.abc import Callable
from itertools import count, pairwise
from typing import Protocol

from flint import arb

from ldexact.balls.conversions import plus_or_minus, up_to
from ldexact.balls.precision import Imprecise, is_above
from ldexact.balls.roots import Sample, propose_root
from ldexact.common.errors import LimitError
from ldexact.inference.curve.choice import MAX_MUTATIONS, too_many_mutations
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.route import Effort
from ldexact.inference.curve.span import Point, Span

_STRIDE = 0.75  # in log m, while looking for the range to search
_MAX_STRIDES = 1000
_LEVEL = 5  # strides down with no trend, after which L may be exactly level at m = 0
_MARGIN = 8  # points this far below the level of interest need no accuracy


class Searchable(Protocol):
    """What a search asks of a log-likelihood in one variable. `Curve` describes the members."""

    bits: int
    accurate_bits: int
    size: int  # the number of cultures
    mutated: int
    falls: bool
    rate: arb

    @property
    def at_zero(self) -> arb: ...

    def at(self, t: arb, suffices: Callable[[Point], bool], effort: Effort) -> Point: ...

    def span(self, a: Point, b: Point) -> Span: ...

    def beyond(self, t: arb) -> arb: ...

    def exact_trend_below(self, t: arb) -> int: ...


class Search:
    """Finds the maximum at once: `t` is None if it lies at m = 0. Needs a count that bounds m.

    `drop` is how far below the maximum `crossings` will look; `advance` counts the points. With
    `every_peak`, `peaks` holds (t, log L) for each local maximum that may be within the drop, and
    for each minimum there too, as no bound tells those from lesser maxima. With a `slack`, any t
    at which log L is that near the maximum will do, so ties and level stretches are no obstacle.
    """

    def __init__(
        self,
        curve: Searchable,
        drop: arb,
        advance: Callable[[int], None] = lambda _: None,
        every_peak: bool = False,
        slack: float = 0,
    ) -> None:
        self._curve, self._drop, self._advance, self._slack = curve, drop, advance, slack
        self._rough = arb(2) ** -(curve.bits // 5)  # the radius of a point that only bounds spans
        self._depth = drop if every_peak else arb(0)
        self.points: list[Point] = []
        self._best = curve.at_zero.lower()  # a lower bound on the maximum
        self._highest: tuple[arb | None, arb] = None, curve.at_zero  # the point that gave it
        first = self._at((max(curve.mutated, 1) / curve.rate).log() - 0.3)
        self._cover_above()
        falls_from_zero = curve.falls or self._cover_below(first) < 0
        self.points.sort(key=lambda point: point.t)
        spans = [] if curve.falls else self._peak_spans()
        peaks: list[tuple[arb | None, arb]] = [self._peak(span) for span in spans]
        peaks += [(None, curve.at_zero)] * falls_from_zero
        if slack:
            peaks = [self._highest]
        self.peaks = [peak for peak in peaks if not peak[1] < self._best - self._depth]
        peaks = [peak for peak in peaks if not peak[1] < self._best]
        if len(peaks) != 1:
            raise Imprecise
        self.t, self.log = peaks[0]

    def crossings(self) -> list[arb | None]:
        """The ends of each stretch of t where log L is within the drop, in order. None is m = 0."""
        level = self.log - self._drop
        starts_inside = is_above(self._curve.at_zero, level)
        points = sorted(self.points, key=lambda point: point.t)
        for doubling in count():  # L is monotonic or low below the first point
            if points[0].log > level if starts_inside else points[0].upper_bound < level:
                break
            if doubling > 64:
                raise Imprecise
            points.insert(0, self._at(points[0].t - _STRIDE * 2**doubling))
        found: list[arb | None] = [None] * starts_inside
        pending = [self._curve.span(a, b) for a, b in pairwise(points) if b.t > a.t][::-1]
        while pending:
            span = pending.pop()
            if span.stays_below(level) or span.stays_above(level):
                continue
            if self._curve.falls and (span.b.log > level or span.a.upper_bound < level):
                continue
            steepness = span.steepness()
            if steepness > 0 and not (span.a.log.overlaps(level) or span.b.log.overlaps(level)):
                if (span.a.log > level) != (span.b.log > level):
                    point = self._solve(span, lambda p: (p.log - level, p.slope))
                    found.append(point.t + plus_or_minus((point.log - level) / steepness))
            else:
                pending += self._halves(span)[::-1]
        return found

    def _at(self, t: arb, sharp: bool = False) -> Point:
        floor = self._best - self._drop - _MARGIN

        def suffices(point: Point) -> bool:
            if point.upper_bound < floor:
                return True
            if sharp or not (point.log.rad() < self._rough and point.slope.rel_accuracy_bits() > 3):
                return False
            return bool(
                point.second_derivative.rel_accuracy_bits() > 3
                or point.upper_bound < self._best - 0.01
            )

        point = self._curve.at(t.mid(), suffices, Effort.USUAL if sharp else Effort.ROUGH)
        if point.log.lower() > self._best:
            self._best, self._highest = point.log.lower(), (point.t, point.log)
        if not point.upper_bound.is_finite():
            raise Imprecise
        self.points.append(point)
        self._advance(1)
        return point

    def _cover_below(self, point: Point) -> int:
        """Place points down to where L is low for good (0), or rises (1) or falls (-1) from 0."""
        for stride in range(self._curve.bits):
            if trend := point.trend_below(self._curve.mutated):
                return trend
            most = point.upper_bound + point.rise_below
            if most < self._best - self._drop + self._slack:
                return 0
            if stride >= _LEVEL and (trend := self._curve.exact_trend_below(point.t)):
                return trend
            point = self._at(point.t - _STRIDE)
        raise Imprecise

    def _cover_above(self) -> None:
        """Place points up to where L is low for good."""
        for _ in range(_MAX_STRIDES):
            point, level = self.points[-1], self._best - self._drop
            if point.upper_bound < level and self._curve.beyond(point.t) < level:
                return
            if self._best.is_finite() and not (point.log.is_finite() or point.upper_bound < level):
                raise Imprecise
            if point.curvature_bound > MAX_MUTATIONS * self._curve.size:
                raise too_many_mutations() if point.log.is_finite() else Imprecise
            if point.expected_clones > 1e300 * self._curve.size:
                break
            self._at(point.t + _STRIDE)
        if not self.points[-1].log.is_finite():
            raise Imprecise
        raise LimitError("these counts allow an m above 1e300, which is the limit for a fit")

    def _peak_spans(self) -> list[Span]:
        """Spans that hold every candidate for `peaks`: concave ones, or very short lesser ones."""
        order = count()
        heap: list[tuple[float, int, Span]] = []

        def push(spans: list[Span]) -> None:
            for span in spans:
                heapq.heappush(heap, (-float(span.upper_bound()), next(order), span))

        push([self._curve.span(a, b) for a, b in pairwise(self.points)])
        found = []
        while heap:
            span = heapq.heappop(heap)[2]
            if span.stays_below(self._best - self._depth + self._slack) or span.steepness() > 0:
                continue
            if span.concavity > 0 and not (span.a.slope.contains(0) or span.b.slope.contains(0)):
                if span.a.slope > 0 > span.b.slope:
                    found.append(span)
            elif span.width < self._rough and span.stays_below(self._best):
                found.append(span)
            else:
                push(self._halves(span))
        return found

    def _peak(self, span: Span) -> tuple[arb, arb]:
        """(t, log L) at the one stationary point of a concave span, or all over a short one."""
        if not (span.concavity > 0 and span.a.slope > 0 > span.b.slope):
            return span.a.t.union(span.b.t), span.a.log + span.slopes() * up_to(span.width)
        point = self._solve(span, lambda p: (p.slope, p.second_derivative))
        distance = point.slope / span.concavity
        return point.t + plus_or_minus(distance), point.log + up_to(distance * point.slope)

    def _solve(self, span: Span, pick: Callable[[Point], tuple[arb, arb]]) -> Point:
        low, high = ((end.t, *pick(end)) for end in (span.a, span.b))
        tolerance = arb(2) ** -self._curve.accurate_bits
        propose_root(lambda t: pick(self._at(t, sharp=True)), low, high, tolerance)
        return self.points[-1]

    def _halves(self, span: Span) -> list[Span]:
        """Split a span, unless it is the balls' width that leaves it undecided."""
        curvature_bound = span.curvature_bound * span.width**2
        if (
            curvature_bound.is_finite()
        ):  # a point that needed no accuracy may know only the size of its sag
            curvature_bound = curvature_bound.upper()
        if not (
            curvature_bound > span.a.log.rad()
            or curvature_bound > span.b.log.rad()
            or curvature_bound > 1
        ):
            raise Imprecise
        middle = self._at((span.a.t + span.b.t) / 2)
        return [self._curve.span(span.a, middle), self._curve.span(middle, span.b)]


def rising_crossing(curve: Curve, level: arb) -> arb:
    """The t at which log L passes a level, where it rises all the way to the largest m."""

    def excess(t: arb) -> tuple[arb, arb]:
        point = curve.at(t)
        return point.log - level, point.slope

    def past(direction: int) -> Sample:
        for stride in range(_MAX_STRIDES):
            t = (direction * stride - curve.rate.log()).mid()
            if direction * excess(t)[0] > 0:
                return t, *excess(t)
        raise Imprecise

    radius = arb(2) ** -curve.accurate_bits
    t = propose_root(excess, past(-1), past(1), radius / 4)
    if not excess(t - radius)[0] < 0 < excess(t + radius)[0]:
        raise Imprecise
    return t + plus_or_minus(radius)
