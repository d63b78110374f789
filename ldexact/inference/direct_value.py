"""The likelihood at one m, as a plain product of probabilities from ldexact.laws.

Nothing is truncated here, so the balls are as true as those probabilities. This shares no code with
curve/, and is the plain method that the curve is tested against.
"""

import sympy
from flint import arb

from ldexact.common.outcomes import Outcome
from ldexact.inference.cultures import Cultures
from ldexact.laws import probabilities
from ldexact.laws.law import Law
from ldexact.tuning.likelihood_values import prefers_sum

_MAX_SUMMED = 100_000  # no wider bin is summed, whatever tuning prefers


def likelihood_ball(cultures: Cultures, m: sympy.Expr, bits: int) -> arb:
    """Return a ball that contains L(m). Call it at the working precision `bits`."""
    value = arb(1)
    for model, size, outcomes in cultures.strata:
        factors = outcome_probabilities(model.rep, list(outcomes), m * size, bits)
        for factor, times in zip(factors, outcomes.values(), strict=True):
            value *= factor**times
    return value


def outcome_probabilities(law: Law, outcomes: list[Outcome], m: sympy.Expr, bits: int) -> list[arb]:
    """Return Pr(low <= R <= high) for each outcome.

    That is a sum of the pmf for a count or a narrow bin, Pr(R > r) for a censored count, and a
    difference of two tails for a wide bin. Each kind is computed for all its outcomes at once.
    """
    summed = {o: range(o.low, o.r + 1) for o in outcomes if _is_summed(o)}
    counts = sorted({r for counts in summed.values() for r in counts})
    ends = sorted({r for o in outcomes if o not in summed and o.low for r in (o.low - 1, o.r)})
    p = dict(zip(counts, probabilities.balls_at_exact_m(law, "pmf", counts, m, bits), strict=True))
    above = dict(zip(ends, probabilities.balls_at_exact_m(law, "sf", ends, m, bits), strict=True))

    def probability(outcome: Outcome) -> arb:
        if outcome in summed:
            return sum(p[r] for r in summed[outcome])
        if outcome.censored:
            return above[outcome.r]
        if outcome.low == 0:
            return probabilities.balls_at_exact_m(law, "cdf", [outcome.r], m, bits)[0]
        before = outcome.low - 1
        if above[outcome.r] > 0.5:  # two upper tails near 1 would cancel
            lower, upper = probabilities.balls_at_exact_m(law, "cdf", [before, outcome.r], m, bits)
            return upper - lower
        return above[before] - above[outcome.r]

    return list(map(probability, outcomes))


def _is_summed(outcome: Outcome) -> bool:
    width = outcome.high - outcome.low  # infinite for a censored count
    return outcome.exact or (width < _MAX_SUMMED and prefers_sum(int(width)))
