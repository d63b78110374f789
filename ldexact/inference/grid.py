"""A grid of points in t that accounts for the whole line, and is bisected where it has to be.

t is log m (see curve/__init__.py). The *best value* is the highest lower bound on log L at any
point so far, and the maximum is at least that. The *level of interest* is the best value less
`drop`. Both only rise, so whatever is below one of them stays below it. A new grid has
taken two steps:

1. It has stepped upward until log L is below the level of interest at every larger t.
2. It has stepped downward until log L is below that level, or monotonic, at every smaller t.

`refine` then bisects the spans between its points, until some claim is proven on each. Each claim
is a bound from curve/span.py. A point is computed in floats where their error suffices, and in
balls where it does not. If balls do not suffice either, the grid raises `Imprecise`, and the caller
runs it again with more bits. Where the points lie affects only the time.

See "The search" in docs/derivations/inference.md. Use a grid under `quiet_floats`.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from flint import arb

from ldexact.balls.floats import Floats, Intervals, Mask
from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LimitError
from ldexact.inference.curve.routing import MAX_MUTATIONS, too_large_m, too_many_mutations
from ldexact.inference.curve.span import Points, Spans, Suffices, any_accuracy, full_accuracy
from ldexact.tuning import fits as tuning

MAX_STRIDES = 1000  # upward; at the usual stride, m then passes 1e300
_MAX_STRIDES_AT_ONCE = 16  # so that a step past m = 1e300 stays within the range of floats
_STRIDES_BEFORE_EXACT = 5  # downward with no trend, after which dL/dm may be exactly 0 at m = 0
_FAR_BELOW = 8  # a point whose log L is this far below the level needs no accuracy
_ROUGH = 2.0**-16  # any other needs log L this accurately, and its derivatives to a few bits
_NARROWEST = 2.0**-44  # a span this narrow, relative to t, is near the spacing of floats
_MAX_FLAT_SPANS = 4000  # that are bisected although their values are as close as floats can tell


class Derivatives(Protocol):
    """log L and its first two derivatives at one t, in balls."""

    @property
    def log(self) -> arb: ...
    @property
    def derivative(self) -> arb: ...
    @property
    def second_derivative(self) -> arb: ...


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

    @property
    def float_reach(self) -> float | None: ...

    def at(self, t: arb, *, order: int = 2) -> Derivatives: ...

    def points(self, ts: Floats, suffices: Suffices, advance: Callable[[int], None]) -> Points: ...

    def spans(self, a: Points, b: Points) -> Spans: ...

    def upper_bound_from(self, t: arb) -> arb: ...

    def exact_trend_below(self, t: arb) -> int: ...


class Grid:
    """The points of a curve, after steps 1 and 2. At least one count must not be right-censored.

    Parameters
    ----------
    curve
        The log-likelihood.
    drop
        How far below the maximum the level of interest lies.
    advance
        Called with 1 for each point in balls, to show progress.
    slack
        How far above the level of interest step 2 may leave log L.

    Attributes
    ----------
    ts, points
        The t of the points, in rising order, and the values there.
    best
        The best value.
    trend
        What holds at every t below the first point: 1 if log L rises there, -1 if it falls, and 0
        if it is below the level.
    monotonic_until
        log L is proven to be strictly monotonic up to this t, which may be infinite or -inf.
    """

    def __init__(
        self, curve: Searchable, drop: arb, advance: Callable[[int], None], slack: float = 0
    ) -> None:
        self._curve, self._drop, self._advance = curve, Intervals.of(drop), advance
        self.best = float(Intervals.of(curve.at_zero).low) if curve.at_zero.is_finite() else -np.inf
        start, stride, count = tuning.search_grid(curve.mutated, curve.rate, curve.float_reach)
        self.ts: Floats = start + max(stride, 1 / 64) * np.arange(min(max(count, 1), 1000))
        self.points = curve.points(self.ts, any_accuracy, advance)
        self._spans: Spans | None = None
        self._accurate: set[float] = set()  # the t whose points have the working precision
        if not (kept := self._suffices(self.points)).all():  # drop the rest: balls are slow
            self.ts, self.points = self.ts[kept], self.points.take(kept)
            self.add([start])
        self._step_upward()
        if curve.falls:
            self.trend, self.monotonic_until = -1, np.inf
        else:
            self.trend = self._step_downward(slack)
            self.monotonic_until = float(self.ts[0]) if self.trend else -np.inf

    @property
    def spans(self) -> Spans:
        """The bounds between each point and the next."""
        if self._spans is None:
            ends = self.points.take(slice(-1)), self.points.take(slice(1, None))
            self._spans = self._curve.spans(*ends)
        return self._spans

    def add(self, ts: Sequence[float] | Floats, accurate: bool = False) -> None:
        """Add points, or replace those that the grid has at the same t."""
        ts = np.array(ts, float)
        new = self._curve.points(ts, full_accuracy if accurate else self._suffices, self._advance)
        if not (new.log < np.inf).all():
            raise Imprecise
        self._raise_best(new)
        self._accurate.update(ts.tolist() if accurate else ())
        self.ts, first = np.unique(np.concatenate([ts, self.ts]), return_index=True)
        self.points, self._spans = Points.joined([new, self.points]).take(first), None

    def refine(self, is_decided: Callable[[Spans], Mask]) -> None:
        """Bisect each span that is not decided, until none is left.

        On a span of width h, the bounds on log L are loose by about C h^2, where -C is the lower
        bound on (log L)''. A span is *flat* once that is less than the error of log L at both ends.
        Those ends are then computed in balls. If it is still flat, bisection can narrow only the
        bounds on the derivative. Too many such spans, or one too narrow, raise `Imprecise`.
        """
        flat_spans = 0
        while (undecided := ~is_decided(spans := self.spans)).any():
            if self._needs_more_bits(undecided):
                raise Imprecise
            low, high = self.ts[:-1][undecided], self.ts[1:][undecided]
            errors = np.fmin(np.fmin(spans.a.log.width, spans.b.log.width), 1.0)[undecided]
            losses = spans.concavity_bound[undecided] * (high - low) ** 2
            self._refuse_plateau(self.best - spans.a.log.low[undecided], losses)
            flat = ~(losses > errors)
            if rough := {*low[flat].tolist(), *high[flat].tolist()} - self._accurate:
                self.add(sorted(rough), accurate=True)
                continue
            flat_spans += int(flat.sum())
            if flat_spans > _MAX_FLAT_SPANS or (high - low < _NARROWEST * (1 + abs(low))).any():
                raise Imprecise
            # A peak at a point of the grid would be inside no span, at any precision. That is a
            # real risk only at t = 0, since e^t is transcendental at every other float.
            middles = (low + high) / 2
            self.add(np.where(middles == 0, high / 8, middles))

    def surround_roots(self, drop: float) -> None:
        """Add points closely around the maximum and the crossings, if points are cheap.

        A narrow span encloses a derivative so well that one value in balls gives a root's digits.
        """
        for _ in range(0 if self._curve.float_reach is None else 3):
            p = self.points
            second = p.weighted_variance.middle - p.curvature_bound.middle
            errors = np.array([p.log.width, p.derivative.width])
            samples = self.ts, p.log.middle, p.derivative.middle, second, errors
            proposed = tuning.around_roots(*samples, drop)
            if not (inside := [t for t in proposed if self.ts[0] < t < self.ts[-1]]):
                return
            self.add(inside)

    def _refuse_plateau(self, depths: Floats, losses: Floats) -> None:
        """Refuse if many spans are so near the best value that each needs 1,000 more points.

        `depths` says how far below it they are, and `losses` how loose their bounds are.
        """
        if len(depths) > 256 and np.median(depths / losses) < 1e-9:
            raise LimitError(
                f"the likelihood stays within {max(np.median(depths), 1e-15):.0e} of its maximum"
                " over a wide range of m, so these counts give no estimate. That happens if each"
                " is a wide bin or is censored; give narrower bins"
            )

    def _needs_more_bits(self, undecided: Mask) -> bool:
        """Return whether bisection is of no use, because log L has cancelled at a point.

        Such a point has only an upper bound. A span that ends there is decided only if the level of
        interest rises above that bound. New points raise the best value at most to the upper bounds
        of the spans that have an end with a lower bound. The result is true if that is too little.
        It decides only when the precision rises, so it needs no proof.
        """
        log = self.points.log
        known = log.low > -np.inf
        is_end = np.append(undecided, False) | np.append(False, undecided)
        highest = log.high[is_end & ~known].max(initial=-np.inf) + self._drop.low
        if not highest > self.best:
            return False
        return bool((self.spans.upper_bound() < highest)[known[:-1] | known[1:]].all())

    def _step_upward(self) -> None:
        """Step 1: add points until log L is below the level at the last and at every larger t."""
        for steps in range(MAX_STRIDES):
            t, last = float(self.ts[-1]), self.points.take(-1)
            level = float((self.best - self._drop).low)
            if last.log < level and self._curve.upper_bound_from(arb(t)) < level:
                return
            known = last.log > -np.inf
            if self.best > -np.inf and not (known or last.log < level):
                raise Imprecise
            # The number of points that bisection needs grows as the root of the curvature.
            if last.curvature_bound > float(MAX_MUTATIONS * self._curve.size):
                raise too_many_mutations() if known else Imprecise
            if last.expected_clones > 1e300 * self._curve.size:
                break
            # Under `cv`, log L can be nearly straight for hundreds of strides. Take several.
            is_straight = last.curvature_bound < float(self._curve.size)
            strides = min(1 + steps // 2, _MAX_STRIDES_AT_ONCE) if is_straight else 1
            self.add(t + self._stride() * np.arange(1, strides + 1))
        if not self.points.log[-1] > -np.inf:
            raise Imprecise
        raise too_large_m()

    def _step_downward(self, slack: float) -> int:
        """Step 2: add points below the first, and return what `trend` is."""
        for strides in range(self._curve.bits):
            t, first = float(self.ts[0]), self.points.take(0)
            if trend := first.trend_below(self._curve.mutated):
                return trend
            if first.log + first.rise_below < self.best - self._drop + slack:
                return 0
            if strides >= _STRIDES_BEFORE_EXACT and (
                trend := self._curve.exact_trend_below(arb(t))
            ):
                return trend
            self.add([t - self._stride()])
        raise Imprecise

    def _stride(self) -> float:
        return max(tuning.stride_in_balls(), 1 / 16)

    def _suffices(self, points: Points) -> Mask:
        """Return which points are accurate enough to bound their spans, and update the best value.

        That takes a rough log L, the size of its derivative and, near the maximum, the size of the
        second derivative. The answer decides only how much work is done. The best value may come
        from a point that the grid does not keep, and is a lower bound on the maximum all the same.
        """
        self._raise_best(points)
        log, derivative = points.log, points.derivative
        variance, curvature = points.weighted_variance, points.curvature_bound
        negligible = (log < self.best - self._drop.high - _FAR_BELOW) & (curvature < np.inf)
        second_is_known = 16 * variance.width < abs(variance.high - curvature.high)
        accurate = (log.width < _ROUGH) & (8 * derivative.width < abs(derivative.high))
        return negligible | (accurate & (second_is_known | (log < self.best - 0.01)))

    def _raise_best(self, points: Points) -> None:
        self.best = float(np.fmax.reduce(points.log.low, initial=self.best))
