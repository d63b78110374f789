"""The upper likelihood-ratio limit of the ratio of two groups' m.

A shift is the logarithm of m_first / m_second. Its profile P(shift) is the maximum of the two
groups' log-likelihood along that `RatioLine`. The limit is the greatest shift at which P reaches
the level, which is the two maxima less the drop. It lies between `low` and `high` if

1. P(low) is above the level,
2. P(high) is below the level, and
3. every pair of local maxima, one of each group, that reaches the level has a shift below `high`.

For if the level were reached past `high`, the line at `high` would cut off a part of the set where
it is reached, and the highest point of that part would be such a pair. So any method may propose
the limit, and `RatioProfile.enclosure` proves it. See "The limits" in
docs/derivations/comparison.md.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from flint import arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.precision import Imprecise, is_above
from ldexact.balls.roots import first_with_sign, propose_root
from ldexact.inference.comparison.line import RatioLine, inverse_max_m
from ldexact.inference.curve.curve import Curve
from ldexact.inference.search import Search
from ldexact.tuning.comparisons import propose_ratio_limit

_MAX_STEPS = 40  # in looking for a bracket; a proposal is also kept this near its start
_NEGLIGIBLE = 10  # a log-likelihood this far below the level needs no accuracy


class SearchedCurve(NamedTuple):
    """A group's curve, and a search of it that lists every peak within the drop."""

    curve: Curve
    search: Search


class PeakPair(NamedTuple):
    """The log m of a peak of each group."""

    first: arb
    second: arb

    @property
    def shift(self) -> arb:
        """The shift of the line through both."""
        return self.first - self.second


class RatioProfile:
    """The profile of two groups, at the level `drop` below its maximum.

    `radius` is that of the limit's shift, and `advance` counts the points that searches visit.
    """

    def __init__(
        self,
        first: SearchedCurve,
        second: SearchedCurve,
        drop: arb,
        radius: arb,
        advance: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._first, self._second = first, second
        self._radius, self._advance = radius, advance
        self._level = first.search.log + second.search.log - drop

    def greatest_ratio(self) -> arb:
        """Return the limit of the ratio. It is infinite if the level is reached at m_second = 0."""
        first, second = self._first, self._second
        if is_above(first.search.log + second.curve.at_zero, self._level):
            return arb.pos_inf()
        if pairs := self._peak_pairs():
            last = max(pairs, key=lambda pair: pair.shift.mid())
            start, proposal = last.shift, self.proposal_near(last)
        else:  # only m_first = 0 is a peak, so that every low enough shift reaches the level
            start, proposal = -(first.curve.rate * second.curve.m(second.search.t)).log(), None
        proven = None if proposal is None else self.enclosure(proposal)
        if proven is None:
            proven = self.enclosure(self._bracketed_proposal(start.mid()))
        if proven is None:
            raise Imprecise
        return proven.exp()

    def enclosure(self, proposal: arb) -> arb | None:
        """Return a ball around a proposed shift that contains the limit, or None if that fails."""
        low, high = (proposal - self._radius).mid(), (proposal + self._radius).mid()
        is_last = all(high > pair.shift for pair in self._peak_pairs())
        return low.union(high) if is_last and self.falls_between(low, high) else None

    def falls_between(self, low: arb, high: arb) -> bool:
        """Return whether P(low) > level > P(high) is proven, for two shifts that are close.

        The second takes a search of the whole line. The first needs only one point above the level,
        and the maximum on the neighbouring line says where to find it. `enclose_root` would spend a
        second search on it.
        """
        after = self._search(self._line(high))
        if after.t is None or not after.log < self._level:
            return False
        return bool(self._line(low).at(after.t.mid()).log > self._level)

    def proposal_near(self, pair: PeakPair) -> arb | None:
        """Return a quick proposal from a pair of peaks, or None. It may be a lesser crossing."""
        first, second = (partial(self._in_log_m, one.curve) for one in (self._first, self._second))
        shift = propose_ratio_limit(first, second, pair, self._level, self._radius)
        if shift is None or not abs(from_rational(shift) - pair.shift) < _MAX_STEPS:
            return None
        return from_rational(shift).mid()

    def _bracketed_proposal(self, start: arb) -> arb:
        """Return a proposal from P itself, which costs a whole search at each step.

        P is above the level at the last pair of peaks, and crosses it just once after that.
        """

        def outward(direction: int, distance: float) -> Iterator[arb]:
            for _ in range(_MAX_STEPS):
                yield start + direction * distance
                distance = 1.5 * distance + 0.5

        low = first_with_sign(self._excess, outward(-1, 0), 1)
        high = first_with_sign(self._excess, outward(1, 0.5), -1)
        return propose_root(self._excess, low, high, self._radius / 8)

    def _peak_pairs(self) -> list[PeakPair]:
        """Return each pair of peaks that reaches the level, unless one of them is at m = 0.

        A pair with m_first = 0 is below every shift. One with m_second = 0 would have made the
        limit infinite.
        """
        first, second = self._first, self._second
        return [
            PeakPair(first.curve.m(t).log(), second.curve.m(other_t).log())
            for (t, log), (other_t, other_log) in product(first.search.peaks, second.search.peaks)
            if t is not None and other_t is not None and is_above(log + other_log, self._level)
        ]

    def _excess(self, shift: arb) -> tuple[arb, arb]:
        """Return P less the level, and its derivative.

        By the envelope theorem, that is the first group's derivative in log m at the maximum.
        """
        line, curve = self._line(shift), self._first.curve
        search = self._search(line)
        if search.t is None:
            return search.log - self._level, arb(0)
        log_m = curve.m(line.places(search.t.mid())[0]).log()
        return search.log - self._level, self._in_log_m(curve, log_m)[1]

    def _in_log_m(self, curve: Curve, log_m: arb) -> tuple[arb, arb, arb]:
        """Return a group's log L and its two derivatives in log m, or NaNs past its largest m."""
        share = log_m.exp() * inverse_max_m(curve)
        if not share < 1:
            return arb.nan(), arb.nan(), arb.nan()
        dt = 1 / (1 - share)  # the derivative of t in log m; its own is dt (dt - 1)
        floor = self._level - _NEGLIGIBLE
        point = curve.at((log_m + dt.log()).mid(), lambda point: bool(point.upper_bound < floor))
        second_derivative = dt * (dt * point.second_derivative + (dt - 1) * point.derivative)
        return point.log, dt * point.derivative, second_derivative

    def _line(self, shift: arb) -> RatioLine:
        return RatioLine(self._first.curve, self._second.curve, shift)

    def _search(self, line: RatioLine) -> Search:
        return Search(line, arb(0), self._advance)
