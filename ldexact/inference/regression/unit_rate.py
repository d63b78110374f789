"""A group's log-likelihood at a mutation rate of 1, which the test of an intercept needs.

With cells, m is then near 1e8, far above every count. Nearly every colony is a clone of its own, so
Panjer's recursion needs only the first few h_k.
See "A rate of 1" in docs/derivations/regression.md.
"""

from collections.abc import Callable

from flint import arb, arb_series

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.inference.cultures import Cultures
from ldexact.inference.direct_value import outcome_probabilities
from ldexact.laws.law import Law
from ldexact.tuning import regressions as tuning

_MAX_COUNT = 10**6  # which takes a few seconds
_LEAST_RATIO = 16  # of m h_1 to the count. The bound needs 2, and the rest keeps the series short


def unit_rate_log(cultures: Cultures, check: Callable[[int], None], bits: int) -> arb:
    """Return log L at a rate of 1. Call it at the working precision `bits`.

    `check` is called with the largest count that `left_tail` does not serve, and may refuse it.
    """
    total = arb(0)
    for model, size, times in cultures.strata:
        law, m = model.rep, size * cultures.m_per_rate
        known = left_tail(law, [o.r for o in times if o.exact], accurate_ball(m), bits)
        found = {o: known[o.r] for o in times if o.exact and o.r in known}
        others = [o for o in times if o not in found]
        check(max((o.r for o in others), default=0))
        found.update(zip(others, outcome_probabilities(law, others, m, bits), strict=True))
        total += sum(n * found[o].log() for o, n in times.items())
    return total


def left_tail(law: Law, counts: list[int], m: arb, bits: int) -> dict[int, arb]:
    """Return Pr(R = r), to about `bits`, for those counts that are far below m h_1.

    Under a compound Poisson law, if 2 r <= m h_1, then p_r lies between its values when h_K and all
    that follow it are replaced by h_K = 0 and by h_K = 1. That holds for every K >= 2.
    """
    if not law.is_compound_poisson:
        return {}
    single = law.clones.h_balls(1, bits)[1]
    counts = [r for r in counts if r <= _MAX_COUNT and _LEAST_RATIO * r < m * single]
    if not counts:
        return {}
    n, background = max(counts) + 1, accurate_ball(law.background)
    terms = tuning.left_tail_terms(float((m * single / n).log()), float((n / single).log()), bits)
    sizes = [*law.clones.h_balls(min(max(terms, 1), n), bits), arb(0).union(arb(1))]
    exponent = [m * h for h in sizes]
    exponent[1] += background
    with working_precision(bits + n.bit_length(), n):
        series = arb_series(exponent, prec=n).exp()
    none = (-m * law.clones.alpha_ball(bits) - background).exp()
    return {r: none * series[r] for r in counts}
