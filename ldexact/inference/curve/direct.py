"""The routes that compute an outcome's probability afresh at each m, with no stored row.

They serve counts that are too large for rows, and laws that are not a compound of independent
clones. `DirectRoute` asks the law for each probability. `ContourRoute` evaluates Cauchy's integral
on contours that many counts and many m share. Those kernels prove their own balls: this module only
combines them into bins and right-censored counts, and converts them to moments of K.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from operator import sub

from flint import arb, arb_poly

from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve.route import (
    UNKNOWN,
    CloneNumberAt,
    Effort,
    OutcomeFunction,
    OutcomeRoute,
    OutcomeValue,
    fewest_clones_above,
    from_moments,
)
from ldexact.laws import probabilities
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.law import Law

_SPARE_BITS = 12  # a shared contour aims for this much less than the working precision
_ROUGH_BITS = 40  # and for this much in all at `Effort.ROUGH`
_LOST_BITS = 28  # a probability that loses more would gain from a contour of its own


class DirectRoute(OutcomeRoute):
    """Each outcome from the law's large-count kernel. Those that it declines share one series."""

    def function(self, times: Mapping[Outcome, int]) -> OutcomeFunction:
        outcomes = list(times)
        return lambda at, effort: list(
            zip(times.values(), self.values(outcomes, at, effort), strict=True)
        )

    def values(
        self, outcomes: Sequence[Outcome], at: CloneNumberAt, effort: Effort
    ) -> list[OutcomeValue]:
        """Return the value of each outcome at one m."""
        found = [self._by_kernel(outcome, at) for outcome in outcomes]
        if declined := [o.r for o, moments in zip(outcomes, found, strict=True) if moments is None]:
            series = probabilities.series(self.law, max(declined), at.m, self.bits, at.order)
        values = []
        for outcome, moments in zip(outcomes, found, strict=True):
            if moments is None:
                first = 0 if outcome.censored else outcome.low
                moments = [sum(terms[first : outcome.r + 1]) for terms in series]
            if outcome.censored:  # subtract from the unconditional means of 1, K and K (K - 1)
                totals = (1, at.u, at.u * at.u * (1 + at.number.ball()))
                moments = list(map(sub, totals, moments))
            tail = has_cancelled(moments[0]) and _from_tails(outcome, at, self._polynomial_tail)
            values.append(tail or from_moments(*(moment * at.scale for moment in moments)))
        return values

    def upper_bound_from(self, outcome: Outcome, at: CloneNumberAt) -> arb:
        """Return Pr(R <= r), which is at least Pr(outcome), and falls as m rises."""
        return probabilities.probability_balls(self.law, "cdf", [outcome.r], at.m, self.bits)[0]

    def fewest_clones(self, outcome: Outcome) -> int:
        if outcome.censored and (largest := self.law.largest_count):
            outcome = Outcome(outcome.low, largest)  # a finite culture has few clones of each size
        if outcome.censored:
            return fewest_clones_above(self.law, outcome.r)
        if self.law.background != 0 or outcome.low == 0:
            return 0
        # In a bin, the count that takes the fewest clones is its lowest or, where sizes are powers
        # of 2, its lowest rounded up to a multiple of some 2^j.
        rounded = (-(-outcome.low >> j) << j for j in range(outcome.r.bit_length()))
        return min(self.law.clones.fewest_clones_for(r) for r in rounded if r <= outcome.r)

    def _polynomial_tail(self, r: int, at: CloneNumberAt) -> list[arb] | None:
        """Return E[g(K); R > r] with no subtraction, if H is a polynomial and r is in its tail.

        For a Poisson K, the jth factorial moment is the sum over i of Pr(R > r - i) times the
        coefficient of x^i in (m H)^j. See "Light tails" in docs/derivations/inference.md.
        """
        degree = self.law.clones.largest_size()
        if degree is None or degree > min(r // 3, probabilities.MAX_LIGHT_DEGREE):
            return None
        counts = range(r - at.order * degree, r + 1)
        above = probabilities.light_tails(self.law, counts, at.m, self.bits)
        if len(above) < len(counts):
            return None
        jumps = arb_poly(self.law.clones.h_balls(degree, self.bits)) * at.m
        window = arb_poly([above[count] for count in counts])
        return [(window * jumps**j)[len(counts) - 1] for j in range(at.order + 1)]

    def _by_kernel(self, outcome: Outcome, at: CloneNumberAt) -> list[arb] | None:
        """Return E[g(K); A] for g = 1, K and K (K - 1), or None if the kernel does not apply.

        A is the outcome or, if that is right-censored, its complement.
        """
        if (kernel := self.law.large_count_kernel) is None:
            return None
        (r, cumulative), *lower = _events(outcome)
        if (upper := kernel.moments(r, at.m, self.bits, cumulative, at.order)) is None:
            return None
        below = [probabilities.moments(self.law, r, at.m, self.bits, True) for r, _ in lower]
        return _difference([upper, *below])


class SeriesRoute(DirectRoute):
    """All outcomes from one series, which is the quickest way to small counts at a single m."""

    def _by_kernel(self, outcome: Outcome, at: CloneNumberAt) -> None:
        return None


class ContourRoute(DirectRoute):
    """All outcomes from a few shared contours, whose nodes serve a range of m.

    A shared contour is inaccurate for an outcome that is very unlikely at this m. Such a value is
    marked refinable, and `Effort.CAREFUL` gives it a contour of its own.
    """

    def __init__(self, law: Law, kernel: ContourKernel, bits: int) -> None:
        super().__init__(law, bits)
        self._kernel = kernel
        self._rough = kernel.shared_contours(min(_ROUGH_BITS, bits - _SPARE_BITS))
        self._contours = kernel.shared_contours(bits - _SPARE_BITS)

    def values(
        self, outcomes: Sequence[Outcome], at: CloneNumberAt, effort: Effort
    ) -> list[OutcomeValue]:
        wanted = [event for outcome in outcomes for event in _events(outcome)]
        contours = self._rough if effort is Effort.ROUGH else self._contours
        found = contours.derivatives(wanted, at.m, at.order)
        values = [self._from_derivatives(o, [found[e] for e in _events(o)], at) for o in outcomes]
        if effort is not Effort.CAREFUL:
            return values
        with working_precision(self.bits + _SPARE_BITS):
            for i, value in enumerate(values):
                if value.refinable:
                    values[i] = _from_tails(outcomes[i], at, self._geometric_tail) or value
            refinable = [i for i, value in enumerate(values) if value.refinable]
            accurate = super().values([outcomes[i] for i in refinable], at, effort)
        for i, value in zip(refinable, accurate, strict=True):
            values[i] = value
        return values

    def upper_bound_from(self, outcome: Outcome, at: CloneNumberAt) -> arb:
        """Return an upper bound on Pr(R <= r), or Pr(outcome) itself where that is proven to fall.

        The outcome needs K <= r, and each Pr(K = k) falls once u > k, as its logarithm has the
        derivative (k - u) / (1 + d u) in log m. The second bound matters with `cv`, under which
        Pr(R <= r) falls only as a power of m.
        """
        bound = self._contours.sum_bound(outcome.r, at.m)
        if at.number.is_poisson or not at.u > outcome.r:
            return bound
        probability = self.values([outcome], at, Effort.USUAL)[0].factor / at.scale
        return probability if probability < bound else bound

    def _geometric_tail(self, r: int, at: CloneNumberAt) -> list[arb] | None:
        """Return E[g(K); R > r] with no subtraction, if r is in the tail that an inoculum gives."""
        return self._kernel.tail_moments(r, at.m, self.bits, at.order)

    def _from_derivatives(
        self, outcome: Outcome, events: list[list[arb]], at: CloneNumberAt
    ) -> OutcomeValue:
        """Return an outcome's value from P, m dP/dm and m^2 d^2P/dm^2 for each of its `_events`.

        This solves the formulas for (log P)' and (log P)'' in span.py for E K and Var K. Contours
        give derivatives because moments of K would cancel: (log P)' is only E K - u.
        """
        probability, *derivatives = _difference(events)
        if outcome.censored:
            probability, derivatives = 1 - probability, [-value for value in derivatives]
        refinable = probability.rel_accuracy_bits() < self.bits - _LOST_BITS
        if not at.order:
            return from_moments(probability * at.scale, refinable=refinable)
        u, first = at.u, derivatives[0] / probability  # the derivatives of log P in t = log m
        second = derivatives[1] / probability + first * (1 - first) if at.order > 1 else UNKNOWN
        if at.number.is_poisson:
            mean, variance = u + first, second + u
        else:
            d = at.number.ball()
            mean = u + first * (1 + d * u)
            variance = second * (1 + d * u) ** 2 + u * (1 + d * mean)
        return OutcomeValue(probability * at.scale, mean, variance, refinable)


@lru_cache(maxsize=8)
def large_count_route(law: Law, bits: int) -> DirectRoute:
    """Return the route that all fits share for a compound law's counts that have no row."""
    if isinstance(law.large_count_kernel, ContourKernel):
        return ContourRoute(law, law.large_count_kernel, bits)
    return DirectRoute(law, bits)


def has_cancelled(value: arb) -> bool:
    """Return whether absolute errors have left a probability, or a factor, few correct bits."""
    return bool(value.rel_accuracy_bits() < _ROUGH_BITS)


def _from_tails(
    outcome: Outcome, at: CloneNumberAt, tail: Callable[[int, CloneNumberAt], list[arb] | None]
) -> OutcomeValue | None:
    """Return the value of a bin or a right-censored count from upper tails, if `tail` gives them.

    Far down a light tail, Pr(R <= r) is so near 1 that its differences cancel.
    """
    if outcome.exact or not (moments := tail(outcome.low - 1, at)):
        return None
    if not outcome.censored:
        if not (beyond := tail(outcome.r, at)):
            return None
        moments = _difference([moments, beyond])
    return from_moments(*(moment * at.scale for moment in moments))


def _events(outcome: Outcome) -> list[tuple[int, bool]]:
    """Return one event, or two whose difference is a bin. (r, True) is R <= r; (r, False), R = r.

    For a right-censored count the event is its complement.
    """
    if outcome.exact or outcome.censored or outcome.low == 0:
        return [(outcome.r, not outcome.exact)]
    return [(outcome.r, True), (outcome.low - 1, True)]


def _difference(events: list[list[arb]]) -> list[arb]:
    return events[0] if len(events) == 1 else list(map(sub, *events))
