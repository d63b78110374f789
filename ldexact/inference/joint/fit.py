"""The joint maximum of m and fitness, and the profile-likelihood limits of both.

These are five points. The *region* is the set on which log L is within half the chi-squared
quantile of its maximum, and the limits are the least and greatest m and fitness in it. Each point
lies in one of three places, and each place is searched in its own way:

- at an end of the range of fitness, by the search in one variable (inference/search.py);
- in a cell of the cover, by extremes.py;
- in a tail of the cover, next to m = 0. Tails are not searched, but proven not to matter.

The result is the hull of all the candidates that are not proven worse than another. It contains the
true point, and is narrow enough to give digits only if those candidates are one point.
"""

from collections.abc import Callable
from functools import reduce
from typing import Literal, NamedTuple

from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, certify, is_above, target_bits, working_precision
from ldexact.balls.results import results
from ldexact.common.errors import InputError, LimitError, ProofError
from ldexact.common.exact_numbers import decimal_text
from ldexact.common.progress import progress
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve
from ldexact.inference.estimate import FITNESS_RANGE, Estimate, checked_level, likelihood_drop
from ldexact.inference.joint.checks import check_free_fitness
from ldexact.inference.joint.cover import Cover
from ldexact.inference.joint.extremes import Goal, LimitGoal, MaximumGoal, candidates
from ldexact.inference.joint.patch import frames
from ldexact.inference.joint.surface import Surface, with_fitness
from ldexact.inference.search import Search
from ldexact.models.base import Model

ENDS = 1 / FITNESS_RANGE[1], 1 / FITNESS_RANGE[0]  # of rho
MAX_MUTATIONS = 1000  # visible, in a culture, at fitness 1; the work grows about as they do
_GUARD = 56  # bits: what an accurate patch gives up (see extremes.py), and a few more


class _Candidate(NamedTuple):
    """Balls around a point that may be the maximum, or a limit."""

    objective: arb  # what that point maximizes: log L, or plus or minus log m or rho
    m: arb
    rho: arb
    at_end: bool  # of the range of fitness


def joint_estimate(model: Model, cultures: Cultures, level: object, digits: int) -> Estimate:
    """Return the estimate with fitness free, for a user's `level`, proven to `digits`."""
    coverage = checked_level(level)
    cultures = check_free_fitness(model, cultures, digits)
    at_end: list[str] = []

    def compute(bits: int) -> list[arb]:
        with progress("values of fitness") as advance:
            region = _Region(cultures, likelihood_drop(coverage, bits), bits, advance)
            peak, lower, upper = region.peak, region.m_limit(-1), region.m_limit(1)
            least, most = region.rho_limit(1), region.rho_limit(-1)
        named = {"lower": lower, "upper": upper, "fitness_lower": least, "fitness_upper": most}
        at_end[:] = [name for name, one in {"fitness": peak, **named}.items() if one.at_end]
        ms, cells = [peak.m, lower.m, upper.m], accurate_ball(cultures.m_per_rate)
        fitnesses = [1 / one.rho for one in (peak, least, most)]
        return [peak.objective, *ms, *fitnesses, *(m / cells for m in ms)]

    goal = target_bits(digits)
    try:
        balls = certify(compute, digits, "it", guard=_GUARD, max_bits=2 * (goal + _GUARD))
    except ProofError:
        raise ProofError(
            f"could not prove {digits} digits of the joint estimate: these counts may fit many"
            " pairs of m and fitness equally well; fit them at a fixed fitness"
        ) from None
    log, m, lower, upper, fitness, least, most, *rates = results(balls, digits)
    rate, rate_lower, rate_upper = rates if cultures.mean_cells else [None] * 3
    return Estimate(
        model=model.replace(fitness=decimal_text(fitness, max(digits, 15))),
        m=m,
        intervals=((lower, upper),),
        log_likelihood=log,
        rate=rate,
        rate_lower=rate_lower,
        rate_upper=rate_upper,
        level=coverage,
        digits=digits,
        fitness=fitness,
        fitness_lower=least,
        fitness_upper=most,
        at_end=tuple(at_end),
    )


def rough_cover(surface: Surface, drop: arb, bits: int) -> Cover:
    """Return the cover of all points within `drop` of the maximum, starting from fitness 1."""
    with working_precision(bits):
        grid = Search(curve := Curve(surface.cultures, bits), arb(0)).grid
        start = curve.at(arb(float(grid.ts[grid.points.log.high.argmax()])))
    if start.expected_clones > MAX_MUTATIONS * len(surface.cultures.outcomes):
        raise LimitError(
            f"these counts need over {MAX_MUTATIONS:,} visible mutations a culture, which is the"
            " limit when fitness is free; fit them at a fixed fitness"
        )
    return Cover(surface, ENDS, start, drop, bits)


class _Region:
    """The points within `drop` of the maximum. Use it at the working precision `bits`.

    The constructor finds the maximum, `peak`. An end of the range of fitness is searched only if
    the cover touches it, for otherwise all of it is proven to be outside the region.
    """

    def __init__(
        self, cultures: Cultures, drop: arb, bits: int, advance: Callable[[int], None]
    ) -> None:
        rough, surface = max(64, bits // 2), Surface(cultures, advance)
        cover = rough_cover(surface, drop, rough)
        self._frames, self._tails = list(frames(surface, cover.cells, rough)), cover.tails
        touched = {end.rho for cell in cover.cells + cover.tails for end in cell.strip.ends}
        self._curves = {
            rho: Curve(with_fitness(cultures, 1 / rho), bits) for rho in ENDS if rho in touched
        }
        self._end_maxima = {rho: Search(c, arb(0)) for rho, c in self._curves.items()}
        self.peak = self._maximum(cover.best)
        self._level = self.peak.objective - drop
        self._contains_zero = self._zero_is_within(Curve(cultures, bits).at_zero)
        self._crossings = {  # the limits of t at each end that is in the region
            rho: Search(self._curves[rho], top.log - self._level).crossings()
            for rho, top in self._end_maxima.items()
            if is_above(top.log, self._level)
        }

    def m_limit(self, sign: int) -> _Candidate:
        """Return the point of the region with the greatest m or, for a sign of -1, the least."""
        if sign < 0 and self._contains_zero:
            return _Candidate(arb.pos_inf(), arb(0), self.peak.rho, at_end=False)
        found = []
        for rho, crossings in self._crossings.items():
            if (t := crossings[-1 if sign > 0 else 0]) is None:
                raise Imprecise
            found.append(_Candidate(sign * t, t.exp(), accurate_ball(rho), at_end=True))
        limit = self._limit("log_m", sign, sign * self.peak.m.log(), found)
        if self._contains_zero:
            # The tails are then in the region, so their m must be below the limit. log m is convex
            # and rises with v, so it is largest at an upper corner.
            ends = ((cell.top, end) for cell in self._tails for end in cell.strip.ends)
            if not all(v - end.log_mass - end.log_age_factor < limit.objective for v, end in ends):
                raise Imprecise
        return limit

    def rho_limit(self, sign: int) -> _Candidate:
        """Return the point of the region with the greatest rho or, for a sign of -1, the least."""
        if (end := ENDS[sign > 0]) in self._crossings:
            return _Candidate(sign * accurate_ball(end), arb.nan(), accurate_ball(end), at_end=True)
        return self._limit("rho", sign, sign * self.peak.rho, [])

    def _maximum(self, reached: arb) -> _Candidate:
        """Return the global maximum, given a value of log L that some point reaches."""
        found = [
            _Candidate(top.log, top.t.exp(), accurate_ball(rho), at_end=True)
            for rho, top in self._end_maxima.items()
            if top.t is not None
        ]
        goal = MaximumGoal(ENDS, max([reached, *(one.objective.lower() for one in found)]))
        found += self._interior(goal)
        if not all(cell.upper_bound < goal.lower_bound for cell in self._tails):
            raise InputError(
                "the background alone explains these counts: no m fits measurably better than 0,"
                " where fitness has no effect; fit them at a fixed fitness"
            )
        return _hull_of_best(found, goal.lower_bound)

    def _limit(
        self, of: Literal["log_m", "rho"], sign: int, at_peak: arb, at_ends: list[_Candidate]
    ) -> _Candidate:
        """Return a limit, given its objective at the maximum and its candidates at the ends."""
        reached = max([at_peak.lower(), *(one.objective.lower() for one in at_ends)])
        goal = LimitGoal(ENDS, reached, self._level, of, sign)
        found = at_ends + self._interior(goal)
        return _hull_of_best(found, goal.lower_bound)

    def _interior(self, goal: Goal) -> list[_Candidate]:
        """Return the candidates in the cells of the cover. This raises `goal.lower_bound`."""
        return [
            _Candidate(goal.objective(jets), jets.log_m.value.exp(), jets.rho.value, at_end=False)
            for jets in candidates(goal, self._frames)
        ]

    def _zero_is_within(self, at_zero: arb) -> bool:
        """Return whether m = 0 is in the region. If it is not, prove that no tail reaches it."""
        if at_zero > self._level:
            return True
        if not all(cell.upper_bound < self._level for cell in self._tails):
            raise Imprecise
        return False


def _hull_of_best(found: list[_Candidate], reached: arb) -> _Candidate:
    """Return the hull of the candidates whose objective is not proven below a value `reached`."""
    left = [one for one in found if not one.objective < reached]
    if len({one.at_end for one in left}) != 1:
        raise Imprecise
    objective, m, rho = (reduce(arb.union, (one[i] for one in left)) for i in range(3))
    return _Candidate(objective, m, rho, left[0].at_end)
