"""The global maximum of log L over t, and its crossings of a level: found in floats, proven once.

log L may have several local maxima, so a local search would prove nothing. This one accounts for
every t. Steps 1 and 2, in grid.py, confine it to a grid. Then:

3. Bisect the grid's spans until each is below the best value, or monotonic, or strictly concave
   with a peak inside. By steps 1 and 2, the continuous log L attains its supremum, at m = 0 or
   between the first point and the last. In the second case its derivative is 0 there. That rules
   out a monotonic span, whose derivative is proven nonzero at its ends too.
4. Enclose each peak. The global maximum is among these candidates and m = 0. So once all of them
   but one are proven to be below another value of log L, the one that is left is the maximum.
5. For confidence limits, bisect again until each span is below the level, or above it, or in
   monotonic pieces, and enclose the one crossing in each piece that has one.

Only the enclosures need the user's digits. Each is a step of the interval Newton method: a value
in balls, over a derivative that the span encloses in floats. See "The search" in
docs/derivations/inference.md.
"""

from collections.abc import Callable
from itertools import count, pairwise

import numpy as np
from flint import arb

from ldexact.balls.conversions import up_to
from ldexact.balls.floats import Intervals, Mask, quiet_floats
from ldexact.balls.precision import Imprecise, is_above
from ldexact.balls.roots import Sample, WithDerivative, enclose_root, first_with_sign, propose_root
from ldexact.inference.curve.curve import Curve
from ldexact.inference.curve.span import Spans
from ldexact.inference.grid import MAX_STRIDES, Grid, Searchable

_NARROW_ENOUGH = 2.0**-10  # a monotonic span this narrow is not bisected to find its crossing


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
        Called with 1 for each point in balls, to show progress.
    every_peak
        Whether `peaks` should list all the local maxima that may be within `drop` of the highest.
        It then lists the local minima there too, as no bound tells those from lesser maxima.

    Attributes
    ----------
    t, log
        Balls that contain the place of the maximum, and log L there. `t` is None for m = 0.
    peaks
        The pairs (t, log L) that `every_peak` asks for.
    grid
        The points, outside of which log L is monotonic or more than `drop` below its maximum.
    """

    @quiet_floats()
    def __init__(
        self,
        curve: Searchable,
        drop: arb,
        advance: Callable[[int], None] = lambda _: None,
        every_peak: bool = False,
    ) -> None:
        self._curve, self._drop, self._advance = curve, drop, advance
        self._peak_drop = drop if every_peak else arb(0)
        self.grid = Grid(curve, drop, advance)
        peaks: list[tuple[arb | None, arb]] = []
        if not curve.falls:
            self.grid.surround_roots(float(drop))
            peaks += map(self._enclose_peak, self._peak_spans(every_peak))
        if self.grid.trend < 0:
            peaks.append((None, curve.at_zero))
        best = max([arb(self.grid.best), *(log.lower() for _, log in peaks if log.is_finite())])
        self.peaks = [(t, log) for t, log in peaks if not log < best - self._peak_drop]
        highest = [(t, log) for t, log in peaks if not log < best]
        if len(highest) != 1:
            raise Imprecise
        self.t, self.log = highest[0]

    @quiet_floats()
    def crossings(self) -> list[arb | None]:
        """Return the ends of each interval of t on which log L is within `drop` of its maximum.

        They are in increasing order, and None stands for m = 0. This is step 5.
        """
        grid, level = self.grid, self.log - self._drop
        line, starts_inside = Intervals.of(level), is_above(self._curve.at_zero, level)
        # By step 2, log L is monotonic or below the level up to the first point. So it has no
        # crossing there, once that point is on the same side of the level as m = 0.
        for doubling in count():
            if (self._excess(0, level)[1] > 0) == starts_inside:
                break
            if doubling > 64:
                raise Imprecise
            grid.add([grid.ts[0] - 2.0**doubling])

        def is_decided(spans: Spans) -> Mask:
            # A crossing is cheapest to enclose where the span bounds the derivative away from 0. A
            # span with a peak, or one that is monotonic by step 2, would also do. But it is still
            # bisected while floats show an end below the level, or an end on each side.
            a, b = spans.a.log, spans.b.log
            decided = spans.is_monotonic | (spans.has_peak & ~(a < line) & ~(b < line))
            if (by_trend := grid.ts[1:] <= grid.monotonic_until).any():
                crosses = ((a > line) & (b < line)) | ((a < line) & (b > line))
                decided |= by_trend & (~crosses | (spans.width < _NARROW_ENOUGH))
            return decided | spans.stays_below(line, ~decided) | spans.stays_above(line, ~decided)

        grid.refine(is_decided)
        above, below = grid.points.log > line, grid.points.log < line
        found: list[arb | None] = [None] if starts_inside else []
        for i in np.flatnonzero(~((above[:-1] & above[1:]) | (below[:-1] & below[1:]))):
            found += self._crossings_in(int(i), level)
        return found

    def _peak_spans(self, every_peak: bool) -> list[int]:
        """Step 3: return spans that between them hold every local maximum that is high enough.

        Each is concave with a peak inside, with one exception under `every_peak`. Around a local
        minimum no span is ever concave or monotonic, so a very short span that is proven to be
        below the best value is returned as it is.
        """
        grid, short = self.grid, 2.0 ** -min(self._curve.bits // 5, 40)

        def may_hold_peak(spans: Spans) -> Mask:
            level, turning = grid.best - Intervals.of(self._peak_drop), ~spans.is_monotonic
            return turning & ~spans.stays_below(level, turning)

        def is_decided(spans: Spans) -> Mask:
            decided = spans.has_peak | ~may_hold_peak(spans)
            if every_peak:
                decided |= spans.stays_below(grid.best, ~decided & (spans.width < short))
            return decided

        grid.refine(is_decided)
        return list(map(int, np.flatnonzero(may_hold_peak(grid.spans))))

    def _enclose_peak(self, i: int) -> tuple[arb, arb]:
        """Step 4: return balls for t and log L at the peak of the ith span, or over a short span.

        If log L has the derivative g at a point of a concave span, then by the tangent it is at
        most g x higher at the distance x.
        """
        grid, spans = self.grid, self.grid.spans
        ends = [arb(float(t)) for t in grid.ts[i : i + 2]]
        if not spans.has_peak[i]:
            change = spans.derivative[i].ball() * up_to(ends[1] - ends[0])
            return ends[0].union(ends[1]), spans.a.log[i].ball() + change

        order = 1 if self._is_known(spans.second_derivative[i]) else 2

        def equation(t: arb) -> tuple[arb, arb]:
            point = self._curve.at(t, order=order)
            return point.derivative, point.second_derivative if order == 2 else low[2]

        points = grid.points
        seconds = (
            points.weighted_variance[i : i + 2].middle - points.curvature_bound[i : i + 2].middle
        )
        values = points.derivative[i : i + 2].middle
        low, high = zip(ends, map(arb, values), map(arb, seconds), strict=True)
        t, step = self._newton_step(equation, low, high, spans.second_derivative[i])
        point = self._curve.at(t, order=order)
        return t + step, point.log + up_to(step * point.derivative)

    def _crossings_in(self, i: int, level: arb) -> list[arb]:
        """Return the crossings in the ith span, which is monotonic or has one peak."""
        spans, low, high = self.grid.spans, self._excess(i, level), self._excess(i + 1, level)
        derivative = spans.derivative[i]
        known = self._is_known(derivative)

        def equation(t: arb) -> tuple[arb, arb]:
            point = self._curve.at(t, order=0 if known else 2)
            return point.log - level, low[2] if known else point.derivative

        knots = [low, high]
        is_monotonic = spans.is_monotonic[i] or self.grid.ts[i + 1] <= self.grid.monotonic_until
        if not is_monotonic:  # it is concave, with a peak
            if low[1] > 0 and high[1] > 0:
                return []
            t, log = self._enclose_peak(i)
            if not is_above(log, level):
                return []
            knots.insert(1, (t, log - level, arb(0)))
        found = []
        for a, b in pairwise(knots):
            if (a[1] > 0) == (b[1] > 0):
                continue
            if spans.is_monotonic[i]:
                found.append(sum(self._newton_step(equation, a, b, derivative)))
            else:  # nothing bounds the derivative away from 0, so two signs prove the root
                found.append(_root_by_signs(equation, a, b, self._curve.accurate_bits // 2))
        return found

    def _excess(self, i: int, level: arb) -> Sample:
        """Return the ith t, about log L less the level there, and about the derivative.

        The second has the true sign. It comes from balls if floats do not show that.
        """
        t, log = arb(float(self.grid.ts[i])), self.grid.points.log[i]
        line, derivative = Intervals.of(level), arb(float(self.grid.points.derivative[i].middle))
        if log > line or log < line:
            return (
                t,
                arb(float(log.middle if log > -np.inf else log.high)) - level.mid(),
                derivative,
            )
        point = self._curve.at(t)
        is_above(point.log, level)
        return t, point.log - level, point.derivative

    def _is_known(self, derivative: Intervals) -> bool:
        """Return whether floats give a derivative well enough for Newton's method to propose."""
        return bool(derivative.width < 2.0**-12 * abs(derivative.high)) and self._curve.bits < 128

    def _newton_step(
        self, equation: WithDerivative, low: Sample, high: Sample, derivative: Intervals
    ) -> tuple[arb, arb]:
        """Return a t, and a ball for the step from it to the root of f between two samples.

        `derivative` holds f' at every point between them, and does not hold 0. `propose_root` stays
        between them, so by the mean value theorem the step is -f(t) / f' for such an f'. The better
        that is known, the further from the root t may be.
        """
        sign = 1.0 if derivative > 0.0 else -1.0
        inverse = (Intervals.of(1.0) / (derivative * sign)).ball() * sign
        spread = inverse.rad() * max(abs(low[2]), abs(high[2]), abs(1 / inverse.mid()))
        tolerance = arb(2) ** -self._curve.accurate_bits / (spread if spread.is_finite() else 1)
        t = propose_root(equation, low, high, tolerance)
        self._advance(1)
        return t, -equation(t)[0] * inverse


@quiet_floats()
def near_peak(curve: Curve, slack: float, advance: Callable[[int], None]) -> float | None:
    """Return a t where log L is within about `slack` of its maximum, or None if m = 0 is as high.

    Ties and flat stretches are no obstacle to this. It is a starting point, and proves nothing.
    """
    grid = Grid(curve, arb(0), advance, slack)

    def is_decided(spans: Spans) -> Mask:
        return spans.is_monotonic | spans.stays_below(grid.best + slack, ~spans.is_monotonic)

    if not curve.falls:
        grid.refine(is_decided)
    logs = np.fmax(grid.points.log.low, -np.inf)  # with no NaN
    return float(grid.ts[logs.argmax()]) if curve.at_zero < float(logs.max()) else None


def rising_crossing(curve: Curve, level: arb) -> arb:
    """Return a ball for the t at which log L equals a level, where L rises at every m.

    That is the case of a law with founders where every outcome includes the largest possible count.
    """

    def excess(t: arb) -> tuple[arb, arb]:
        point = curve.at(t)
        return point.log - level, point.derivative

    start = -curve.rate.log()  # about one clone is expected here
    low, high = (
        first_with_sign(excess, (start + sign * j for j in range(MAX_STRIDES)), sign)
        for sign in (-1, 1)
    )
    return _root_by_signs(excess, low, high, curve.accurate_bits)


def _root_by_signs(equation: WithDerivative, low: Sample, high: Sample, bits: int) -> arb:
    """Return a ball of radius 2^-bits for the one root between two samples of opposite signs."""
    radius, sign = arb(2) ** -bits, 1 if low[1] < 0 else -1
    proposal = propose_root(equation, low, high, radius / 4)
    root = enclose_root(lambda t: sign * equation(t)[0], proposal, radius)
    if not low[0] < root < high[0]:
        raise Imprecise
    return root
