"""Confidence limits for m whose coverage is at least the level, for any number of cultures.

They invert two exact one-sided tests on an order statistic, as Clopper and Pearson's limits do on a
binomial count. Of n cultures with one law, let k = ceil(n / 3), let r be the kth least count, and
let j be the number of counts that are at most r. For n new cultures at m, define

    T_m(j) = Pr(at least k counts are below r, or at least j counts are at most r).

Then T_m(j) is the probability of a sample as low as the one seen, and 1 - T_m(j + 1) that of a
sample as high. The limits enclose each m at which both are at least (1 - level) / 2. Where counts
rise with m in distribution, T_m falls as m rises, so each limit is the root of a monotone function.

See docs/derivations/guaranteed.md.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify, is_above, target_bits, working_precision
from ldexact.balls.results import results
from ldexact.balls.roots import enclose_root, first_with_sign, propose_root
from ldexact.common.errors import InputError
from ldexact.common.progress import progress
from ldexact.common.summary import Summary
from ldexact.inference.cultures import Cultures
from ldexact.inference.estimate import checked_level, percent
from ldexact.laws.law import Law
from ldexact.laws.probabilities import balls_at_exact_m
from ldexact.tuning.guaranteed_limits import trial_logs


class OrderStatistic(NamedTuple):
    """All that the limits use of a sample, in the symbols of the module's docstring."""

    n: int
    k: int
    r: int
    j: int


class GuaranteedLimits(NamedTuple):
    """The limits of m, and those of the mutation rate if the cultures have cells."""

    lower: mpf
    upper: mpf
    rate_lower: mpf | None = None
    rate_upper: mpf | None = None


def guaranteed_limits(cultures: Cultures, level: object, digits: int) -> GuaranteedLimits:
    """Return the limits at a user's `level`, each proven to `digits`."""
    tail, model = (1 - checked_level(level)) / 2, cultures.models[0]
    model.rep.require_numbers()
    model.rep.require_rising_counts()
    if len(cultures.strata) > 1:
        raise InputError(
            "guaranteed limits rank the counts, so all cultures must follow one law, but these"
            f" differ in {'plating' if len(set(cultures.models)) > 1 else 'cells'}: the likelihood"
            " limits allow for that, with no guarantee"
        )
    seen, goal = order_statistic(cultures), target_bits(digits)
    with working_precision(32):
        trials = trial_logs(float(accurate_ball(model.plating).log()))
        guard = 32 + (seen.n * (seen.r + 1)).bit_length() - log2_size(accurate_ball(tail))

    def compute(bits: int) -> list[arb]:
        with progress("guaranteed limits") as advance:
            cdf = _cached_cdf(model.rep, seen.r, bits, advance)
            # A radius in log m of a quarter of the goal leaves room for the roundings after it.
            limits = _limit_balls(model.rep, seen, tail, cdf, trials, arb(2) ** -(goal + 2))
        cells = cultures.mean_cells
        return limits + ([limit / accurate_ball(cells) for limit in limits] if cells else [])

    most = 4 * (goal + guard) + 1024  # only an exact tie at an end of the range needs more
    balls = certify(compute, digits, "the guaranteed limits", guard=guard, max_bits=most)
    return GuaranteedLimits(*results(balls, digits))


def summarize_guaranteed(limits: GuaranteedLimits, level: sympy.Expr, digits: int) -> Summary:
    """Return the description from which the limits' text and records are made."""
    lines = [
        (f"guaranteed {percent(level)} limits of m", "{lower} to {upper}"),
        (f"guaranteed {percent(level)} limits of the rate", "{rate_lower} to {rate_upper}"),
    ]
    return Summary("Guaranteed limits", limits._asdict(), lines, digits)


def order_statistic(cultures: Cultures) -> OrderStatistic:
    """Return n, k, r and j, or refuse if censored or binned counts leave r or j undetermined.

    They are determined if they are the same with every count at its lowest and at its highest.
    """
    law, n = cultures.models[0].rep, len(cultures.outcomes)
    most, k = law.largest_count or math.inf, (n + 2) // 3
    lows = sorted(outcome.low for outcome in cultures.outcomes)
    if lows[-1] > most:
        raise InputError(f"a count of {lows[-1]} or more is impossible under {law}")
    r = lows[k - 1]
    # If no outcome holds both r and r + 1, the same cultures are at most r either way.
    for outcome in cultures.outcomes:
        if outcome.low <= r < min(outcome.high, most):
            raise InputError(
                f"guaranteed limits need the count of rank {k} from the least, of these {n}, and"
                f" how many counts are at most that one, but '{outcome}' hides this: give that"
                " count exactly, or use the likelihood limits, which have no guarantee"
            )
    return OrderStatistic(n, k, r, sum(low <= r for low in lows))


def probability_as_low(n: int, k: int, j: int, below: arb, at_most: arb) -> arb:
    """Return T(j) for j >= k, where below = Pr(R < r) and at_most = Pr(R <= r).

    It is a sum over the number b of counts that are at most r, in O(n) steps. See "The sum" in
    docs/derivations/guaranteed.md.
    """
    equal, above = at_most - below, 1 - at_most
    total, binomial = arb(0), arb.bin_uiui(n, k)
    # Of b given cultures, all are at most r; all are, and at least k are below it.
    all_at_most, enough_below = _power(at_most, k), _power(below, k)
    last_is_kth = enough_below  # of b cultures that are at most r, the last is the kth below it
    for b in range(k, n + 1):
        total = total * above + binomial * (all_at_most if b >= j else enough_below)
        binomial = binomial * (n - b) / (b + 1)
        all_at_most *= at_most
        if b + 1 < j:
            last_is_kth = last_is_kth * equal * b / (b + 1 - k)
            enough_below = enough_below * at_most + last_is_kth
    return total


def _power(ball: arb, k: int) -> arb:
    """Return ball^k. Arb's own power is NaN for a ball that contains 0."""
    return math.prod([ball] * k, start=arb(1))


_Cdf = Callable[[sympy.Expr], list[arb]]  # Pr(R < r) and Pr(R <= r), at an exact m


def _cached_cdf(law: Law, r: int, bits: int, advance: Callable[[int], object]) -> _Cdf:
    """Return the distribution function at r - 1 and r. Both limits ask it at the same trial m."""

    @cache
    def cdf(m: sympy.Expr) -> list[arb]:
        advance(1)
        values = balls_at_exact_m(law, "cdf", range(max(r - 1, 0), r + 1), m, bits)
        return values if r else [arb(0), *values]

    return cdf


def _limit_balls(
    law: Law, seen: OrderStatistic, tail: sympy.Expr, cdf: _Cdf, trials: list[float], radius: arb
) -> list[arb]:
    """Return balls for the two limits, or refuse if the tests reject every m."""
    (n, k, _, j), share, largest = seen, accurate_ball(tail), law.largest_m

    def logit(p: arb) -> arb:
        """Return a rising function of p that makes T nearer to linear, and is finite at 0 and 1."""
        margin = share * radius.sqrt()
        return ((p + margin) / (1 - p + margin)).log()

    def limit(rank: int, target: arb) -> arb | None:
        """Return the m with T_m(rank) = target: 0 if T is always less, and None if always more."""

        def excess(m: sympy.Expr) -> arb:
            return logit(target) - logit(probability_as_low(n, k, rank, *cdf(m)))

        if is_above(excess(sympy.S.Zero), arb(0)):
            return arb(0)
        if largest is not None and not is_above(excess(largest), arb(0)):
            return None
        return _root(excess, largest, trials, radius)

    upper = limit(j, share)
    if upper is not None and upper.is_zero():
        raise _empty_set("low for the background alone, at m = 0", law)
    if (lower := limit(j + 1, 1 - share)) is None:
        raise _empty_set(f"high even for the largest m, {largest}", law)
    return [lower, accurate_ball(largest) if upper is None else upper]


def _root(
    rising: Callable[[sympy.Expr], arb],
    largest: sympy.Expr | None,
    trials: list[float],
    radius: arb,
) -> arb:
    """Return a ball around the root of a rising function of an exact m in (0, largest).

    The variable is t, with 1 / m = exp(-t) + 1 / largest, so that every real t is in range.
    """
    reciprocal = arb(0) if largest is None else accurate_ball(1 / largest)

    def m_at(t: arb) -> arb:
        return 1 / ((-t).exp() + reciprocal)

    def at(t: arb) -> arb:
        """Return the value at an exact point of the ball m_at(t)."""
        mantissa, exponent = m_at(t).mid().man_exp()
        m = int(mantissa) * sympy.Integer(2) ** int(exponent)
        return rising(m if largest is None else min(m, largest))

    def with_slope(t: arb) -> tuple[arb, arb]:
        """Return the value, and a difference quotient that only guides the proposal."""
        step, value = radius.sqrt(), at(t)
        return value, (at(t + step) - value) / step

    def without_slope(t: arb) -> tuple[arb, arb]:
        """Return the value alone, as a bracket needs no more. The first step then bisects."""
        return at(t), arb.nan()

    points = list(map(arb, trials))
    high = first_with_sign(without_slope, points[len(points) // 2 :], 1)
    low = first_with_sign(without_slope, (t for t in points[::-1] if t < high[0]), -1)
    proposal = propose_root(with_slope, low, high, radius / 4)
    enclose_root(at, proposal, radius)
    return m_at(proposal - radius).union(m_at(proposal + radius))  # it holds both exact points


def _empty_set(how: str, law: Law) -> InputError:
    return InputError(
        f"the guaranteed limits enclose no m: these counts are too {how}, under {law}. Check the"
        " model's parameters; if they are right, this is one of the misses that the level allows"
    )
