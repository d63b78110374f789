"""The greatest ratio of two groups' m at which their log-likelihoods together reach a level.

A shift is the logarithm of such a ratio, and its profile is the maximum along its `Line`. Past the
last pair of peaks that reaches the level, the profile crosses the level just once. So Newton's
method may propose that shift, and a line on each side proves it: docs/derivations/comparison.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from flint import arb

from ldexact.balls.precision import Imprecise, is_above
from ldexact.balls.roots import Sample, propose_root
from ldexact.inference.comparison.line import Line, inverse_max_m
from ldexact.inference.curve.curve import Curve
from ldexact.inference.search import Search

_MAX_STEPS = 40
_LOST = 10  # Newton's method gives up this far below the level


class Group(NamedTuple):
    """A curve, and its search with every peak that is within the drop."""

    curve: Curve
    search: Search


class _Local(NamedTuple):
    """A log-likelihood and its derivatives in log m."""

    log: arb
    slope: arb
    second_derivative: arb


class _Peaks(NamedTuple):
    """A peak of each group, by log m."""

    first: arb
    second: arb


def greatest_ratio(
    first: Group, second: Group, drop: arb, radius: arb, advance: Callable[[int], None]
) -> arb:
    """Of the first m to the second, within `drop` of the maximum. `radius` is relative."""
    level = first.search.log + second.search.log - drop
    if is_above(first.search.log + second.curve.at_zero, level):
        return arb.pos_inf()
    pairs = [
        _Peaks(first.curve.m(t).log(), second.curve.m(other_t).log())
        for (t, log), (other_t, other_log) in product(first.search.peaks, second.search.peaks)
        if t is not None and other_t is not None and is_above(log + other_log, level)
    ]
    profile = _Profile(first.curve, second.curve, level, radius, advance)
    if pairs:
        last = max(pairs, key=lambda peaks: (peaks.first - peaks.second).mid())
        start, shift = last.first - last.second, profile.nearby_crossing(last)
    else:  # the first m is likeliest at 0, so that every low enough shift reaches the level
        start, shift = -(first.curve.rate * second.curve.m(second.search.t)).log(), None

    def enclosure(shift: arb) -> arb | None:
        low, high = (shift - radius).mid(), (shift + radius).mid()
        is_last = all(high > peaks.first - peaks.second for peaks in pairs)
        return low.union(high) if is_last and profile.falls_between(low, high) else None

    proven = None if shift is None else enclosure(shift)
    if proven is None:
        proven = enclosure(profile.bracketed_crossing(start.mid()))
    if proven is None:
        raise Imprecise
    return proven.exp()


@dataclass(frozen=True)
class _Profile:
    first: Curve
    second: Curve
    level: arb
    radius: arb
    advance: Callable[[int], None]

    def falls_between(self, low: arb, high: arb) -> bool:
        """Whether it is proven above the level at one shift, and below it at a nearby one."""
        after = self._search(self._line(high))
        if after.t is None or not after.log < self.level:
            return False
        return bool(self._line(low).at(after.t.mid()).log > self.level)

    def nearby_crossing(self, peaks: _Peaks) -> arb | None:
        """Newton's method in both m at once. It is quick, but may fail or find a lesser shift."""
        s, other_s = peaks.first.mid(), peaks.second.mid()
        a, b = self._local(self.first, s), self._local(self.second, other_s)
        reach = (
            2 * (self.level - a.log - b.log) / (1 / a.second_derivative + 1 / b.second_derivative)
        ).sqrt()
        step, other_step = (
            -reach / a.second_derivative,
            reach / b.second_derivative,
        )  # the answer for two parabolas
        for _ in range(_MAX_STEPS):
            if not (length := abs(step.mid()) + abs(other_step.mid())).is_finite():
                return None
            s, other_s = (
                (s + step / length.max(1)).mid(),
                (other_s + other_step / length.max(1)).mid(),
            )
            if length < self.radius**0.6:
                return (s - other_s).mid()
            if not (
                s.exp() * inverse_max_m(self.first) < 1
                and other_s.exp() * inverse_max_m(self.second) < 1
            ):
                return None
            a, b = self._local(self.first, s), self._local(self.second, other_s)
            excess, slope = a.log + b.log - self.level, a.slope + b.slope  # both should be 0
            if not excess > -_LOST:
                return None
            determinant = a.slope * b.second_derivative - b.slope * a.second_derivative
            step = (slope * b.slope - excess * b.second_derivative) / determinant
            other_step = (excess * a.second_derivative - slope * a.slope) / determinant
        return None

    def bracketed_crossing(self, start: arb) -> arb:
        """Newton's method on the profile itself, with a whole search at each step."""

        def past(direction: int, stride: float) -> Sample:
            for _ in range(_MAX_STEPS):
                shift = (start + direction * stride).mid()
                excess, slope = self._excess(shift)
                if direction * excess < 0:
                    return shift, excess, slope
                stride = 1.5 * stride + 0.5
            raise Imprecise

        return propose_root(self._excess, past(-1, 0), past(1, 0.5), self.radius / 8)

    def _excess(self, shift: arb) -> tuple[arb, arb]:
        """The profile less the level, and its derivative."""
        line = self._line(shift)
        search = self._search(line)
        if search.t is None:
            return search.log - self.level, arb(0)
        s = self.first.m(line.places(search.t.mid())[0]).log()
        return search.log - self.level, self._local(self.first, s).slope

    def _local(self, curve: Curve, s: arb) -> _Local:
        stretch = 1 / (1 - s.exp() * inverse_max_m(curve))  # the derivative of t in log m
        hopeless = self.level - _LOST
        point = curve.at(
            (s + stretch.log()).mid(), lambda point: bool(point.upper_bound < hopeless)
        )
        second_derivative = stretch * (
            stretch * point.second_derivative + (stretch - 1) * point.slope
        )
        return _Local(point.log, stretch * point.slope, second_derivative)

    def _line(self, shift: arb) -> Line:
        return Line(self.first, self.second, shift)

    def _search(self, line: Line) -> Search:
        return Search(line, arb(0), self.advance)
