"""The likelihood at one m, as a plain product of probabilities."""

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.laws import probabilities
from ldexact.laws.law import Law

_SUMMED_BIN = 20_000  # a wider range is a difference of two tails


def likelihood_ball(cultures: Cultures, m: sympy.Expr, bits: int) -> arb:
    """L(m), at the working precision `bits`."""
    value = arb(1)
    for model, size, outcomes in cultures.strata:
        chances = outcome_chances(model.rep, list(outcomes), accurate_ball(m * size), bits)
        for chance, times in zip(chances, outcomes.values(), strict=True):
            value *= chance**times
    return value


def outcome_chances(law: Law, outcomes: list[Outcome], m: arb, bits: int) -> list[arb]:
    """The chance of each outcome."""
    summed = {o: range(o.low, o.r + 1) for o in outcomes if o.high - o.low < _SUMMED_BIN}
    counts = sorted({r for counts in summed.values() for r in counts})
    ends = sorted({r for o in outcomes if o not in summed and o.low for r in (o.low - 1, o.r)})
    p = dict(zip(counts, probabilities.probability_balls(law, "pmf", counts, m, bits), strict=True))
    above = dict(zip(ends, probabilities.probability_balls(law, "sf", ends, m, bits), strict=True))

    def chance(outcome: Outcome) -> arb:
        if outcome in summed:
            return sum(p[r] for r in summed[outcome])
        if outcome.censored:
            return above[outcome.r]
        if outcome.low == 0:
            return probabilities.probability_balls(law, "cdf", [outcome.r], m, bits)[0]
        before = outcome.low - 1
        if above[outcome.r] > 0.5:  # two upper tails would cancel
            lower, upper = probabilities.probability_balls(law, "cdf", [before, outcome.r], m, bits)
            return upper - lower
        return above[before] - above[outcome.r]

    return list(map(chance, outcomes))
