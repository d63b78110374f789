"""The number of mutants, followed level by level: a mutants become 2a + Binomial(cells - a, mu).

K is the number of all divisions that mutate, those inside mutant clones included. A list of
moments holds the means of 1, K and K^2 over an event, or the first of those alone.
docs/derivations/founders.md has the derivation.
"""

import math
from itertools import accumulate, count
from operator import add, mul
from typing import Literal, NamedTuple

from flint import arb

from ldexact.balls.conversions import log2_size, plus_or_minus
from ldexact.balls.precision import Imprecise, working_precision
from ldexact.common.errors import LimitError
from ldexact.common.progress import track
from ldexact.kernels.polynomials.general_rows import exponential_terms
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.laws.haldane.founders.windows import no_tilt, tilt_toward, windows

MAX_TERMS = 400_000_000  # a few minutes

Side = Literal["at", "below", "above"]
Moments = list[arb]


class Plan(NamedTuple):
    """By level, the mutations that are followed, and the mutants after it that leave the end open.

    `states` has one more entry, for the mutants before the highest level.
    """

    mutations: list[range]
    states: list[range]

    @classmethod
    def toward(cls, counts: range, mutations: list[range]) -> "Plan":
        states = [counts]
        for window in mutations:
            start = max(0, (states[-1].start - window.stop + 2) // 2)
            stop = max(start, (states[-1].stop - window.start + 1) // 2)
            states.append(range(start, stop))
        return cls(mutations, states)

    def terms(self) -> int:
        """About how many products it takes."""
        levels = zip(self.mutations, self.states, self.states[1:], strict=False)
        return sum(
            len(after) * min(len(before), len(window) // 2 + 1) + 4 * window.stop
            for window, after, before in levels
            if before
        )


def first_depth(last: int, bits: int) -> float:
    """For `windows`. A count whose binary digits are all 1 needs a clone of every size."""
    return math.log(2) * (bits + 8 + last.bit_length() ** 2 / 2)


def moments(tree: Tree, mu: arb, counts: range, side: Side, bits: int, order: int) -> list[Moments]:
    """The means of 1, K and K (K - 1), up to `order`, for 0 < mu < 1.

    They are over R = r for each of the counts, or else over R `below` or `above` them all. The
    counts are consecutive and at most `tree.divisions`, and the event is possible.
    """
    if not 0 < mu < 1:
        raise Imprecise
    last = counts.stop - 1
    with working_precision(bits + (2 + order) * last.bit_length() + 8 - log2_size(1 - mu)):
        tilt, depth = no_tilt(tree, mu, last), first_depth(last, bits)
        if side == "at" and counts.start == 0:
            depth += min(float(mu * tree.divisions), 1e300)  # -log Pr(R = 0), or nearly
        for attempt in count():
            mutations, lost = windows(tree, tilt, last, depth, side == "above")
            found = follow(tree, mu, _checked(Plan.toward(counts, mutations)), side, order)
            goal = min(one[0].mid() for one in found) / 2**bits
            if not (lost.is_finite() and goal.is_finite()):
                raise Imprecise
            if lost.is_zero() or lost < goal:
                break
            if attempt or last == 0:
                depth += min(depth, float((lost / goal).log()) + 4) if goal > 0 else depth
            elif len(counts) == 1:
                tilt = tilt_toward(tree, mu, last)
            else:  # Chernoff's bound shows at once how deep a light tail lies
                depth -= max(-1e300, min(0, float(tilt_toward(tree, mu, last).scale.log())))
        return with_error(found, lost, mu * tree.divisions, order)


def _checked(plan: Plan) -> Plan:
    if (terms := plan.terms()) > MAX_TERMS:
        raise LimitError(
            f"with founders, r = {plan.states[0].stop - 1:,} at this m needs about {terms:.0e}"
            f" products, and the limit is {MAX_TERMS:.0e}; without founders, the same generations"
            " give the law of a very large culture"
        )
    return plan


def with_error(found: list[Moments], lost: arb, mean: arb, order: int) -> list[Moments]:
    """Factorial moments, with room for an event of the chance `lost`. `mean` is that of K."""
    errors = [plus_or_minus(lost)] * 3
    if order and not lost.is_zero():
        most = ((mean - lost.log()) / arb(2).log()).max(3)  # a larger K adds less than this does
        errors[1:] = plus_or_minus(2 * most * lost), plus_or_minus(2 * most * most * lost)
    falling = ([*one[:2], one[2] - one[1]] if order else one for one in found)
    return [list(map(add, one[: order + 1], errors)) for one in falling]


def follow(tree: Tree, mu: arb, plan: Plan, side: Side, order: int) -> list[Moments]:
    """The moments for `moments`, as if the mutations never left their windows."""
    levels, nothing = len(plan.mutations), [arb(0)] * (3 if order else 1)
    log_none = (-mu).log1p() * ((tree.cells >> levels) - tree.founders)
    known, values = range(1), [[log_none.exp(), *nothing[1:]]]
    settled = [-log_none.expm1()] if side == "above" else nothing
    for level in reversed(range(levels + 1)):
        wanted = plan.states[level]
        if level < levels:
            trials, window = tree.dividing(level), plan.mutations[level]
            settled = _plus(settled, trials * mu, trials * mu * (1 - mu))
            if known:
                start, stop = 2 * known.start + window.start, 2 * known[-1] + window.stop
                reached = range(
                    start if side == "below" else max(start, wanted.start),
                    stop if side == "above" else min(stop, wanted.stop),
                )
                known, values = reached, _step(known, values, trials, mu, window, reached)
            else:
                known, values = range(0), []
        first, stop = (max(0, end - known.start) for end in (wanted.start, wanted.stop))
        for one in {"below": values[:first], "at": [], "above": values[stop:]}[side]:
            settled = list(map(add, settled, one))
        known, values = known[first:stop], values[first:stop]
    if side != "at":
        return [settled]
    return [values[r - known.start] if r in known else nothing for r in plan.states[0]]


def _plus(moments: Moments, mean: arb | int, variance: arb | int = 0) -> Moments:
    """After an independent variable is added to K."""
    if len(moments) == 1:
        return moments
    chance, first, second = moments
    shift = mean * chance
    return [chance, first + shift, second + mean * (2 * first + shift) + variance * chance]


def _step(
    states: range, values: list[Moments], trials: int, mu: arb, window: range, targets: range
) -> list[Moments]:
    """One level. The chance of k mutations after a mutants splits into factors of a, k and a + k.

    K gains k = target - 2a, and the mutations of the a mutants, so it too splits.
    """
    rest, log_rest, low = 1 - mu, (-mu).log1p(), states.start
    odds, spread = mu / rest, mu * rest
    by_k = exponential_terms(odds, arb(1), window.stop - 1)
    free = range(trials - low, trials - states[-1] - window[-1], -1)
    by_sum = list(accumulate(free, mul, initial=arb(1)))  # falling factorials, from a + k = low
    by_a, none = [], (log_rest * (trials - low)).exp()
    for a, one in zip(states, values, strict=True):
        factor, none = none / by_sum[a - low], none / rest
        if len(one) > 1:
            one = _plus(one, a * (mu - 2), a * spread)
        by_a.append([factor * value for value in one] if a <= trials else [arb(0)] * len(one))
    columns, found = list(zip(*by_a, strict=True)), []
    for target in track(targets, "probabilities"):
        least = max(low, (target - window.stop + 2) // 2)
        most = min(states[-1], (target - window.start) // 2)
        ks = by_k[target - 2 * most : target - 2 * least + 1 : 2]
        weights = list(map(mul, ks, by_sum[target - most - low : target - least - low + 1]))
        rows = slice(least - low, most - low + 1)
        sums = [sum(map(mul, weights, reversed(column[rows])), arb(0)) for column in columns]
        found.append(_plus(sums, target))
    return found
