"""The joint maximum of m and fitness, and the profile limits of both."""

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
from ldexact.inference.joint.extremes import Limit, Peak, candidates
from ldexact.inference.joint.patch import frames
from ldexact.inference.joint.surface import Surface, with_fitness
from ldexact.inference.search import Search
from ldexact.models.base import Model

ENDS = 1 / FITNESS_RANGE[1], 1 / FITNESS_RANGE[0]  # of rho
MAX_MUTATIONS = 1000  # visible, in a culture, at fitness 1; the work grows about as they do
_GUARD = 56


class _Found(NamedTuple):
    """A point that may be the one that is sought."""

    objective: arb
    m: arb
    rho: arb
    at_end: bool


def joint_estimate(model: Model, cultures: Cultures, level: object, digits: int) -> Estimate:
    """The estimate with fitness free, for a user's `level`."""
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
    """The cells within `drop` of the maximum. The best m at fitness 1 starts the search."""
    with working_precision(bits):
        points = Search(Curve(surface.cultures, bits), arb(0)).points
    start = max((p for p in points if p.log.is_finite()), key=lambda point: point.log.lower())
    if start.expected_clones > MAX_MUTATIONS * len(surface.cultures.outcomes):
        raise LimitError(
            f"these counts need over {MAX_MUTATIONS:,} visible mutations a culture, which is the"
            " limit when fitness is free; fit them at a fixed fitness"
        )
    return Cover(surface, ENDS, start, drop, bits)


class _Region:
    """The points within `drop` of the maximum. Use it at the working precision `bits`."""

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
        self._tops = {rho: Search(c, arb(0)) for rho, c in self._curves.items()}
        self.peak = self._peak(cover.best)
        self._level = self.peak.objective - drop
        self._holds_zero = self._zero_is_within(Curve(cultures, bits).at_zero)
        self._crossings = {
            rho: Search(self._curves[rho], top.log - self._level).crossings()
            for rho, top in self._tops.items()
            if is_above(top.log, self._level)
        }

    def m_limit(self, sign: int) -> _Found:
        """The greatest m, or with a sign of -1 the least."""
        if sign < 0 and self._holds_zero:
            return _Found(arb.pos_inf(), arb(0), self.peak.rho, at_end=False)
        found = []
        for rho, crossings in self._crossings.items():
            if (t := crossings[-1 if sign > 0 else 0]) is None:
                raise Imprecise
            found.append(_Found(sign * t, t.exp(), accurate_ball(rho), at_end=True))
        limit = self._limit("log_m", sign, sign * self.peak.m.log(), found)
        corners = (end.log_mass + end.log_factor for c in self._tails for end in c.strip.ends)
        if self._holds_zero:  # the tails were not searched, so they must lie below it
            top = max(cell.top for cell in self._tails)
            if not all(top - log_rate < limit.objective for log_rate in corners):
                raise Imprecise
        return limit

    def rho_limit(self, sign: int) -> _Found:
        """The greatest rho, or with a sign of -1 the least."""
        if (end := ENDS[sign > 0]) in self._crossings:
            return _Found(sign * accurate_ball(end), arb.nan(), accurate_ball(end), at_end=True)
        return self._limit("rho", sign, sign * self.peak.rho, [])

    def _peak(self, floor: arb) -> _Found:
        found = [
            _Found(top.log, top.t.exp(), accurate_ball(rho), at_end=True)
            for rho, top in self._tops.items()
            if top.t is not None
        ]
        goal = Peak(ENDS, max([floor, *(one.objective.lower() for one in found)]))
        found += [
            _Found(jets.log.value, jets.log_m.value.exp(), jets.rho.value, at_end=False)
            for jets in candidates(goal, self._frames)
        ]
        if not all(cell.upper_bound < goal.floor for cell in self._tails):
            raise InputError(
                "the background alone explains these counts: no m fits measurably better than 0,"
                " where fitness has no effect; fit them at a fixed fitness"
            )
        return _best(found, goal.floor)

    def _limit(
        self, of: Literal["log_m", "rho"], sign: int, at_peak: arb, found: list[_Found]
    ) -> _Found:
        floor = max([at_peak.lower(), *(one.objective.lower() for one in found)])
        goal = Limit(ENDS, floor, self._level, of, sign)
        inside = [
            _Found(goal.objective(jets), jets.log_m.value.exp(), jets.rho.value, at_end=False)
            for jets in candidates(goal, self._frames)
        ]
        return _best(found + inside, goal.floor)

    def _zero_is_within(self, at_zero: arb) -> bool:
        if at_zero > self._level:
            return True
        if not all(cell.upper_bound < self._level for cell in self._tails):
            raise Imprecise
        return False


def _best(found: list[_Found], floor: arb) -> _Found:
    """The hull of those that may reach the floor. It is narrow only if they are one point."""
    left = [one for one in found if not one.objective < floor]
    if len({one.at_end for one in left}) != 1:
        raise Imprecise
    objective, m, rho = (reduce(arb.union, (one[i] for one in left)) for i in range(3))
    return _Found(objective, m, rho, left[0].at_end)
