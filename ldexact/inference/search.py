"""The global maximum of a likelihood and its level sets, by branch and bound."""

import heapq
from collections.abc import Callable
from itertools import count, pairwise

from flint import arb

from ldexact.arithmetic.balls import plus_or_minus, up_to
from ldexact.arithmetic.precision import Imprecise
from ldexact.errors import LimitError
from ldexact.inference.curve import Curve, Point, Span
from ldexact.kernels.roots import newton

MAX_MUTATIONS = 10**8  # visible, in a culture; the number of points grows as its root
_STRIDE = 0.75  # in log m, while looking for the range to search
_MARGIN = 8  # points this far below the level of interest need no accuracy


class Search:
    """Finds the maximum at once. Needs a count that is not zero, and one that is not censored.

    `drop` is how far below the maximum `crossings` will look; `advance` counts the points.
    """

    def __init__(self, curve: Curve, drop: arb, advance: Callable[[int], None]) -> None:
        self._curve, self._drop, self._advance = curve, drop, advance
        self._points: list[Point] = []
        self._best = arb.neg_inf()  # a lower bound on the maximum
        self._cover()
        peaks = [self._peak(span) for span in self._peak_spans()]
        peaks = [peak for peak in peaks if not peak[1] < self._best]
        if len(peaks) != 1:
            raise Imprecise
        self.t, self.log = peaks[0]

    def crossings(self) -> list[arb]:
        """Every log m where log L crosses its maximum less the drop, in order: in, out, in..."""
        level = self.log - self._drop
        self._points.sort(key=lambda point: point.t)
        points, stride = list(self._points), _STRIDE
        while not points[0].ceiling < level:  # L rises up to the first point
            points.insert(0, self._at(points[0].t - stride))
            stride *= 2
        found, pending = [], [Span(a, b) for a, b in pairwise(points)][::-1]
        while pending:
            span = pending.pop()
            if span.ceiling() < level or span.stays_above(level):
                continue
            steepness = span.steepness()
            if steepness > 0 and not any(end.log.overlaps(level) for end in span):
                if (span.a.log > level) != (span.b.log > level):
                    t, point = self._solve(span, lambda p: (p.log - level, p.slope))
                    found.append(t + plus_or_minus((point.log - level) / steepness))
            else:
                pending += self._halves(span)[::-1]
        return found

    def _at(self, t: arb) -> Point:
        point = self._curve.at(t.mid(), self._best - self._drop - _MARGIN)
        if point.log.lower() > self._best:
            self._best = point.log.lower()
        if not point.ceiling.is_finite():
            raise Imprecise
        self._points.append(point)
        self._advance(1)
        return point

    def _cover(self) -> None:
        """Place points from where L still rises to where it is low for good."""
        # The slope is mean - load, and each culture with a colony adds at least 1 to the mean.
        t = (self._curve.cultures.occupied / self._curve.rate).log().mid() - 0.3
        for step in count():
            point = self._at(t + step * _STRIDE)
            level = self._best - self._drop
            if point.ceiling < level and self._curve.beyond(point.t) < level:
                return
            if self._best.is_finite() and not (point.log.is_finite() or point.ceiling < level):
                raise Imprecise
            if point.load > MAX_MUTATIONS * len(self._curve.cultures.outcomes):
                if not point.log.is_finite():
                    raise Imprecise
                raise LimitError(
                    f"these counts allow over {MAX_MUTATIONS:,} visible mutations a culture,"
                    " which is the limit for a fit"
                )

    def _peak_spans(self) -> list[Span]:
        """Concave spans that hold every candidate for the global maximum, one each."""
        order = count()
        heap: list[tuple[float, int, Span]] = []

        def push(spans: list[Span]) -> None:
            for span in spans:
                heapq.heappush(heap, (-float(span.ceiling()), next(order), span))

        push([Span(a, b) for a, b in pairwise(self._points)])
        found = []
        while heap:
            span = heapq.heappop(heap)[2]
            if span.ceiling() < self._best or span.steepness() > 0:
                continue
            if span.concavity() > 0 and not any(end.slope.contains(0) for end in span):
                if span.a.slope > 0 > span.b.slope:
                    found.append(span)
            else:
                push(self._halves(span))
        return found

    def _peak(self, span: Span) -> tuple[arb, arb]:
        """(log m, log L) at the one stationary point of a concave span."""
        t, point = self._solve(span, lambda p: (p.slope, p.bend))
        distance = point.slope / span.concavity()
        return t + plus_or_minus(distance), point.log + up_to(distance * point.slope)

    def _solve(self, span: Span, pick: Callable[[Point], tuple[arb, arb]]) -> tuple[arb, Point]:
        rising = pick(span.a)[0] < 0
        t = newton(lambda t: pick(self._at(t)), span.a.t, span.b.t, rising)
        return t, self._points[-1]

    def _halves(self, span: Span) -> list[Span]:
        """Split a span, unless it is the balls' width that leaves it undecided."""
        sag = span.b.load * span.width**2
        if not any(sag > end.log.rad() for end in span) and not sag > 1:
            raise Imprecise
        middle = self._at((span.a.t + span.b.t) / 2)
        return [Span(span.a, middle), Span(middle, span.b)]
