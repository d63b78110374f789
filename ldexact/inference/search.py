"""The global maximum of log L over t, and its crossings of a level, by branch and bound.

t is log m (see curve/__init__.py), and log L may have several local maxima. A local search would
therefore prove nothing. This one accounts for every t, in five steps:

1. Step upward until log L is proven to be below the level of interest at every larger t.
2. Step downward until log L is proven to be below that level, or monotonic, at every smaller t.
3. Bisect the spans between these points until each is too low, or monotonic, or strictly concave.
   By steps 1 and 2, the continuous log L attains its supremum, at m = 0 or between the first point
   and the last. In the second case its derivative is 0 there. That rules out a monotonic span,
   whose derivative is proven nonzero at its ends too. So only a concave span whose derivative
   changes sign can hold the maximum, besides m = 0.
4. Enclose the one stationary point of each such span. The global maximum is among these
   candidates, and is at least the best value that has been seen. So once all candidates but one are
   proven to be below that value, the one that is left is the global maximum.
5. For confidence limits, bisect again until each span is below the level, or above it, or
   monotonic, and enclose the one crossing in each monotonic span that has one.

A *span* is the interval between two neighbouring points. The *best value* is the highest lower
end of any ball for log L so far, so the maximum is at least that. A span is *too low* if log L is
below the best value on all of it. The *level of interest* is the best value less `drop`. Both only
rise, so whatever is below one of them stays below it.

Each claim about a span is a bound from curve/span.py. Where the balls are too wide to decide, the
search raises `Imprecise`, and the caller runs it again with more bits. Where the points lie affects
only the time. See "The search" in docs/derivations/inference.md.
"""

import heapq
from collections.abc import Callable
from itertools import count, pairwise
from typing import Protocol

from flint import arb

from ldexact.balls.conversions import plus_or_minus, up_to
from ldexact.balls.precision import Imprecise, is_above
from ldexact.balls.roots import enclose_root, first_with_sign, propose_root
from ldexact.common.errors import LimitError
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.route import Effort
from ldexact.inference.curve.routing import MAX_MUTATIONS, too_many_mutations
from ldexact.inference.curve.span import Point, Span
from ldexact.tuning.fits import search_grid

_MAX_STRIDES = 1000  # upward; at the usual stride, m then passes 1e300
_STRIDES_BEFORE_EXACT = 5  # downward with no trend, after which dL/dm may be exactly 0 at m = 0
_FAR_BELOW = 8  # a point whose log L is this far below the level needs no accuracy


class Searchable(Protocol):
    """What a search needs of a log-likelihood in one variable. `Curve` documents the members."""

    bits: int
    accurate_bits: int
    size: int
    mutated: int
    falls: bool
    rate: arb

    @property
    def at_zero(self) -> arb: ...

    def at(self, t: arb, suffices: Callable[[Point], bool], effort: Effort) -> Point: ...

    def span(self, a: Point, b: Point) -> Span: ...

    def upper_bound_from(self, t: arb) -> arb: ...

    def exact_trend_below(self, t: arb) -> int: ...


class Search:
    """The global maximum of a curve, which the constructor finds by steps 1 to 4.

    At least one count must not be right-censored, or L would rise for ever.

    Parameters
    ----------
    curve
        The log-likelihood.
    drop
        How far below the maximum the level of `crossings` lies.
    advance
        Called with 1 for each point, to show progress.
    every_peak
        Whether `peaks` should list all the local maxima that may be within `drop` of the highest.
        It then lists the local minima there too, as no bound tells those from lesser maxima.
    slack
        If positive, any t whose log L is within this of the maximum will do, so that ties and flat
        stretches are no obstacle. `t` and `log` are then those of such a point, and `crossings`
        does not apply.

    Attributes
    ----------
    t, log
        Balls that contain the place of the maximum, and log L there. `t` is None for m = 0.
    peaks
        The pairs (t, log L) that `every_peak` asks for.
    points
        Every point that was evaluated.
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
        self._peak_drop = drop if every_peak else arb(0)
        self.points: list[Point] = []
        # Some m is proven to reach `_best`, so it is a lower bound on the maximum. It only rises.
        self._best = curve.at_zero.lower()
        self._best_point: tuple[arb | None, arb] = None, curve.at_zero
        start, stride = search_grid(curve.mutated, curve.rate)
        self._stride = max(stride, 1 / 16)

        first = self._at(arb(start))
        self._step_upward()
        falls_from_zero = curve.falls or self._step_downward(first) < 0
        self.points.sort(key=lambda point: point.t)
        spans = [] if curve.falls else self._peak_spans()
        peaks: list[tuple[arb | None, arb]] = [self._enclose_peak(span) for span in spans]
        if falls_from_zero:
            peaks.append((None, curve.at_zero))
        if slack:
            peaks = [self._best_point]
        self.peaks = [(t, log) for t, log in peaks if not log < self._best - self._peak_drop]
        highest = [(t, log) for t, log in peaks if not log < self._best]
        if len(highest) != 1:
            raise Imprecise
        self.t, self.log = highest[0]

    def crossings(self) -> list[arb | None]:
        """Return the ends of each interval of t on which log L is within `drop` of its maximum.

        They are in increasing order, and None stands for m = 0. This is step 5.
        """
        level = self.log - self._drop
        starts_inside = is_above(self._curve.at_zero, level)
        points = sorted(self.points, key=lambda point: point.t)
        # By step 2, log L is monotonic or below the level up to the first point. So it has no
        # crossing there, once that point is on the same side of the level as m = 0.
        for doubling in count():
            if points[0].log > level if starts_inside else points[0].upper_bound < level:
                break
            if doubling > 64:
                raise Imprecise
            points.insert(0, self._at(points[0].t - self._stride * 2**doubling))
        found: list[arb | None] = [None] if starts_inside else []
        pending = [self._curve.span(a, b) for a, b in pairwise(points) if b.t > a.t][::-1]
        while pending:  # a stack, with the leftmost span on top
            span = pending.pop()
            if span.stays_below(level) or span.stays_above(level):
                continue
            if self._curve.falls and (span.b.log > level or span.a.upper_bound < level):
                continue
            least = span.least_abs_derivative()
            if not least > 0 or span.a.log.overlaps(level) or span.b.log.overlaps(level):
                pending += self._halves(span)[::-1]
            elif (span.a.log > level) != (span.b.log > level):
                # By the mean value theorem, the crossing is within |log L - level| / least of
                # any point of the span.
                point = self._near_root(span, lambda p: (p.log - level, p.derivative))
                found.append(point.t + plus_or_minus((point.log - level) / least))
        return found

    def _step_upward(self) -> None:
        """Step 1: add points until log L is below the level at the last and at every larger t."""
        for _ in range(_MAX_STRIDES):
            point, level = self.points[-1], self._best - self._drop
            if point.upper_bound < level and self._curve.upper_bound_from(point.t) < level:
                return
            if self._best.is_finite() and not (point.log.is_finite() or point.upper_bound < level):
                raise Imprecise
            # The number of points that step 3 needs grows as the root of the curvature.
            if point.curvature_bound > MAX_MUTATIONS * self._curve.size:
                raise too_many_mutations() if point.log.is_finite() else Imprecise
            if point.expected_clones > 1e300 * self._curve.size:
                break
            self._at(point.t + self._stride)
        if not self.points[-1].log.is_finite():
            raise Imprecise
        raise LimitError("these counts allow an m above 1e300, which is the limit for a fit")

    def _step_downward(self, point: Point) -> int:
        """Step 2: add points below `point`, and return what holds at every t below the last.

        That is 1 if log L rises there, -1 if it falls, and 0 if it is below the level.
        """
        for strides in range(self._curve.bits):
            if trend := point.trend_below(self._curve.mutated):
                return trend
            if point.upper_bound + point.rise_below < self._best - self._drop + self._slack:
                return 0
            if strides >= _STRIDES_BEFORE_EXACT and (
                trend := self._curve.exact_trend_below(point.t)
            ):
                return trend
            point = self._at(point.t - self._stride)
        raise Imprecise

    def _peak_spans(self) -> list[Span]:
        """Step 3: return spans that between them hold every local maximum that is high enough.

        Each is concave with a derivative that changes sign. Only under `every_peak` can one be
        merely very short, and then it is below the maximum. The span with the highest upper bound
        is examined first, so that `_best` rises early and rules out more of the others.
        """
        order = count()
        heap: list[tuple[float, int, Span]] = []

        def push(spans: list[Span]) -> None:
            for span in spans:
                heapq.heappush(heap, (-float(span.upper_bound()), next(order), span))

        push([self._curve.span(a, b) for a, b in pairwise(self.points)])
        found = []
        while heap:
            span = heapq.heappop(heap)[2]
            too_low = span.stays_below(self._best - self._peak_drop + self._slack)
            if too_low or span.least_abs_derivative() > 0:
                continue
            if span.concavity > 0 and not (
                span.a.derivative.contains(0) or span.b.derivative.contains(0)
            ):
                if span.a.derivative > 0 > span.b.derivative:
                    found.append(span)
            elif span.width < self._rough and span.stays_below(self._best):
                found.append(span)
            else:
                push(self._halves(span))
        return found

    def _enclose_peak(self, span: Span) -> tuple[arb, arb]:
        """Step 4: return balls for t and log L at a concave span's maximum, or over a short span.

        Let (log L)'' <= -c < 0 on the span, and (log L)' = g at a point of it. Then the maximum is
        within |g| / c of that point, and by the tangent it is at most g^2 / c higher.
        """
        if not (span.concavity > 0 and span.a.derivative > 0 > span.b.derivative):
            change = span.derivative_range() * up_to(span.width)
            return span.a.t.union(span.b.t), span.a.log + change
        point = self._near_root(span, lambda p: (p.derivative, p.second_derivative))
        distance = point.derivative / span.concavity
        return point.t + plus_or_minus(distance), point.log + up_to(distance * point.derivative)

    def _near_root(self, span: Span, equation: Callable[[Point], tuple[arb, arb]]) -> Point:
        """Return an accurate point of the span at which a function should be nearly 0.

        `equation` gives the function and its derivative at a point. The function must have opposite
        signs at the ends. All that is certain is that the point lies in the span, as `propose_root`
        stays in its bracket. The caller proves its ball from that and from the value at the point,
        which saves the two further points that `enclose_root` would take.
        """
        low, high = ((end.t, *equation(end)) for end in (span.a, span.b))
        tolerance = arb(2) ** -self._curve.accurate_bits
        propose_root(lambda t: equation(self._at(t, accurate=True)), low, high, tolerance)
        return self.points[-1]

    def _halves(self, span: Span) -> list[Span]:
        """Bisect an undecided span. Raise `Imprecise` where only more precision could decide it.

        The bounds of a span differ from log L by about curvature_bound * width^2. Bisection stops
        helping once that is below the radius of log L at both ends, and below 1.
        """
        loss = span.curvature_bound * span.width**2
        if loss.is_finite():  # at a point that needed no accuracy, its ball may reach down to 0
            loss = loss.upper()
        if not (loss > span.a.log.rad() or loss > span.b.log.rad() or loss > 1):
            raise Imprecise
        middle = self._at((span.a.t + span.b.t) / 2)
        return [self._curve.span(span.a, middle), self._curve.span(middle, span.b)]

    def _at(self, t: arb, accurate: bool = False) -> Point:
        """Evaluate the curve at the midpoint of t, record the point, and raise `_best` if it can.

        Unless it has to be `accurate`, a point needs only enough bits to bound its spans: a rough
        log L, the size of its derivative and, near the maximum, the size of the second derivative.
        """
        negligible = self._best - self._drop - _FAR_BELOW

        def suffices(point: Point) -> bool:
            if point.upper_bound < negligible:
                return True
            if accurate or not point.log.rad() < self._rough:
                return False
            return point.derivative.rel_accuracy_bits() > 3 and bool(
                point.second_derivative.rel_accuracy_bits() > 3
                or point.upper_bound < self._best - 0.01
            )

        point = self._curve.at(t.mid(), suffices, Effort.USUAL if accurate else Effort.ROUGH)
        if point.log.lower() > self._best:
            self._best, self._best_point = point.log.lower(), (point.t, point.log)
        if not point.upper_bound.is_finite():
            raise Imprecise
        self.points.append(point)
        self._advance(1)
        return point


def rising_crossing(curve: Curve, level: arb) -> arb:
    """Return a ball for the t at which log L equals a level, where L rises at every m.

    That is the case of a law with founders where every outcome includes the largest possible count.
    """

    def excess(t: arb) -> tuple[arb, arb]:
        point = curve.at(t)
        return point.log - level, point.derivative

    start = -curve.rate.log()  # about one clone is expected here
    low, high = (
        first_with_sign(excess, (start + sign * j for j in range(_MAX_STRIDES)), sign)
        for sign in (-1, 1)
    )
    radius = arb(2) ** -curve.accurate_bits
    return enclose_root(lambda t: excess(t)[0], propose_root(excess, low, high, radius / 4), radius)
