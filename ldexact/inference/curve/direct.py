"""Outcomes computed anew at each m, by the law's far kernel or else from its series."""

from collections.abc import Mapping, Sequence
from operator import sub

from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve.route import (
    Effort,
    Expected,
    Reader,
    Reading,
    Route,
    fewest_above,
    reading,
)
from ldexact.laws import probabilities
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.law import Law

_SPARE_BITS = 12  # of the working precision, which a shared contour does not aim for
_ROUGH_BITS = 40
_LOST_BITS = 28  # beyond these, a count deserves a contour of its own


class DirectRoute(Route):
    """Each outcome by itself, except that those which need the series share one."""

    def reader(self, times: Mapping[Outcome, int]) -> Reader:
        outcomes = list(times)
        return lambda at, effort: list(
            zip(times.values(), self.read(outcomes, at, effort), strict=True)
        )

    def read(self, outcomes: Sequence[Outcome], at: Expected, effort: Effort) -> list[Reading]:
        """Each outcome at one m."""
        found = [self._by_kernel(outcome, at) for outcome in outcomes]
        if near := [o.r for o, values in zip(outcomes, found, strict=True) if values is None]:
            rows = probabilities.series(self.law, max(near), at.m, self.bits, at.order)
        readings = []
        for outcome, values in zip(outcomes, found, strict=True):
            if values is None:
                first = 0 if outcome.censored else outcome.low
                values = [sum(row[first : outcome.r + 1]) for row in rows]
            if outcome.censored:
                everything = (1, at.u, at.u * at.u * (1 + at.number.ball()))
                values = list(map(sub, everything, values))
            readings.append(reading(*(value * at.over_zero for value in values)))
        return readings

    def beyond(self, outcome: Outcome, at: Expected) -> arb:
        """Pr(R <= r) falls as m grows."""
        return probabilities.probability_balls(self.law, "cdf", [outcome.r], at.m, self.bits)[0]

    def order(self, outcome: Outcome) -> int:
        if outcome.censored and (most := self.law.largest_count):
            outcome = Outcome(outcome.low, most)  # it has only so many clones of each size
        if outcome.censored:
            return fewest_above(self.law, outcome.r)
        if self.law.background != 0 or outcome.low == 0:
            return 0
        # Sizes that are powers of 2 reach a round number soonest; other laws, the lowest.
        rounded = (-(-outcome.low >> j) << j for j in range(outcome.r.bit_length()))
        return min(self.law.clones.fewest_clones_for(r) for r in rounded if r <= outcome.r)

    def _by_kernel(self, outcome: Outcome, at: Expected) -> list[arb] | None:
        """The means of 1, K and K (K - 1) over the outcome or, if censored, its opposite."""
        if (kernel := self.law.large_count_kernel) is None:
            return None
        (r, summed), *lower = _terms(outcome)
        if (upper := kernel.moments(r, at.m, self.bits, summed, at.order)) is None:
            return None
        below = [probabilities.moments(self.law, r, at.m, self.bits, True) for r, _ in lower]
        return _difference([upper, *below])


class ContourRoute(DirectRoute):
    """Counts share a few contours, whose nodes serve a range of m."""

    def __init__(self, law: Law, kernel: ContourKernel, bits: int) -> None:
        super().__init__(law, bits)
        self._kernel = kernel
        self._rough = kernel.shared_contours(min(_ROUGH_BITS, bits - _SPARE_BITS))
        self._contours = kernel.shared_contours(bits - _SPARE_BITS)

    def read(self, outcomes: Sequence[Outcome], at: Expected, effort: Effort) -> list[Reading]:
        wanted = [term for outcome in outcomes for term in _terms(outcome)]
        contours = self._rough if effort is Effort.ROUGH else self._contours
        found = contours.derivatives(wanted, at.m, at.order)
        readings = [self._reading(o, [found[term] for term in _terms(o)], at) for o in outcomes]
        if effort is Effort.CAREFUL and (
            refinable := [i for i, one in enumerate(readings) if one.refinable]
        ):
            with working_precision(self.bits + _SPARE_BITS):
                sharp = super().read([outcomes[i] for i in refinable], at, effort)
            for i, one in zip(refinable, sharp, strict=True):
                readings[i] = self._light_tail(outcomes[i], at) or one
        return readings

    def beyond(self, outcome: Outcome, at: Expected) -> arb:
        """Once u passes r, so that each Pr(K = k) in it falls, the chance itself is a bound."""
        bound = self._contours.sum_bound(outcome.r, at.m)
        if at.number.is_poisson or not at.u > outcome.r:
            return bound
        chance = self.read([outcome], at, Effort.USUAL)[0].value / at.over_zero
        return chance if chance < bound else bound

    def _light_tail(self, outcome: Outcome, at: Expected) -> Reading | None:
        """A censored count far down the light tail of an inoculum, where 1 - cdf cancels."""
        found = outcome.censored and self._kernel.tail_moments(outcome.r, at.m, self.bits, 2)
        return reading(*(value * at.over_zero for value in found)) if found else None

    def _reading(self, outcome: Outcome, terms: list[list[arb]], at: Expected) -> Reading:
        """From derivatives in m. Those of K would cancel: the slope is only E K - u."""
        chance, *derivatives = _difference(terms)
        if outcome.censored:
            chance, derivatives = 1 - chance, [-value for value in derivatives]
        refinable = chance.rel_accuracy_bits() < self.bits - _LOST_BITS
        if not at.order:
            return reading(chance * at.over_zero, refinable=refinable)
        first, second = derivatives
        slope, u = first / chance, at.u
        second_derivative = second / chance + slope * (1 - slope)
        if at.number.is_poisson:
            mean, variance = u + slope, second_derivative + u
        else:
            d = at.number.ball()
            mean = u + slope * (1 + d * u)
            variance = second_derivative * (1 + d * u) ** 2 + u * (1 + d * mean)
        return Reading(chance * at.over_zero, mean, variance, refinable)


def _terms(outcome: Outcome) -> list[tuple[int, bool]]:
    """(r, whether it is the sum up to r) for one probability, or two to subtract."""
    if outcome.exact or outcome.censored or outcome.low == 0:
        return [(outcome.r, not outcome.exact)]
    return [(outcome.r, True), (outcome.low - 1, True)]


def _difference(terms: list[list[arb]]) -> list[arb]:
    return terms[0] if len(terms) == 1 else list(map(sub, *terms))
