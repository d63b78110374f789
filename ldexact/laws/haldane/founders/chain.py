"""Probabilities in the finite culture, from the Markov chain of the number of mutants.

At a level where c cells divide, a mutants become 2a + k, where k is Binomial(c - a, mu). The chain
runs forward from the highest level to level 0, and all its terms are positive. It follows only a
window of k at each level, and only those a from which the wanted counts can then be reached.

K is the number of all divisions that mutate, those inside mutant clones included. A list of
`Moments` holds the means of 1, K and K^2 over an event, or the first of those alone. See "The
Markov chain" and "Windows" in docs/derivations/founders.md.
"""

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
from ldexact.laws.haldane.founders.windows import tilted_toward, untilted, windows
from ldexact.tuning import founders as tuning

# A count of nearly all the cells can need more products than this at any m, as 2^20 - 1 does with
# one founder and 20 generations.
MAX_PRODUCTS = 400_000_000  # of balls: a few minutes

Side = Literal["at", "below", "above"]
Moments = list[arb]


class ChainRanges(NamedTuple):
    """For each level, the mutations that are followed, and the states after it that are undecided.

    While the mutations stay in their windows, a smaller state ends below all the wanted counts, and
    a larger one above them. `states` has one more entry, for the time before the highest level.
    """

    mutations: list[range]
    states: list[range]

    @classmethod
    def toward(cls, counts: range, mutations: list[range]) -> "ChainRanges":
        """Work back from the wanted counts: keep each a for which some 2a + k is undecided."""
        states = [counts]
        for window in mutations:
            start = max(0, (states[-1].start - window.stop + 2) // 2)
            stop = max(start, (states[-1].stop - window.start + 1) // 2)
            states.append(range(start, stop))
        return cls(mutations, states)

    def products(self) -> int:
        """Return about how many products of balls the chain takes."""
        levels = zip(self.mutations, self.states, self.states[1:], strict=False)
        return sum(
            len(after) * min(len(before), len(window) // 2 + 1) + 4 * window.stop
            for window, after, before in levels
            if before
        )


def moments(tree: Tree, mu: arb, counts: range, side: Side, bits: int, order: int) -> list[Moments]:
    """Return the means of 1, K and K (K - 1), up to `order`, over some events, for 0 < mu < 1.

    With the side "at", the events are R = r for each of the counts, which are consecutive and at
    most `tree.divisions`. Otherwise `counts` is empty, and the one event is R < counts.start for
    "below", or R >= counts.stop for "above". The event must be possible.

    The windows widen until what they omit is below 2^-bits of each probability. That ends, at the
    latest, when they omit nothing.
    """
    if not 0 < mu < 1:
        raise Imprecise
    last = counts.stop - 1
    with working_precision(bits + (2 + order) * last.bit_length() + 8 - log2_size(1 - mu)):
        tilt, exponent = untilted(tree, mu, last), _first_exponent(tree, mu, counts, bits)
        for attempt in count():
            mutations, omitted = windows(tree, tilt, last, exponent, side == "above")
            found = follow(tree, mu, _checked(ChainRanges.toward(counts, mutations)), side, order)
            goal = min(one[0].mid() for one in found) / 2**bits
            if not (omitted.is_finite() and goal.is_finite()):
                raise Imprecise
            if omitted.is_zero() or omitted < goal:
                break
            if attempt or last == 0:  # add what was missing, but at most double
                missing = float((omitted / goal).log()) + 4 if goal > 0 else exponent
                exponent += min(exponent, missing)
            elif len(counts) == 1:  # a tilt is valid only for one event R = r
                tilt = tilted_toward(tree, mu, last)
            else:  # the scale is Chernoff's bound, which shows at once how rare a light tail is
                exponent -= max(-1e300, min(0, float(tilted_toward(tree, mu, last).scale.log())))
        return with_error(found, omitted, mu * tree.divisions, order)


def first_products(tree: Tree, mu: arb, counts: range, bits: int) -> int:
    """Return about how many products the first attempt of `moments` takes, for the side "at"."""
    last, exponent = counts[-1], _first_exponent(tree, mu, counts, bits)
    mutations, _ = windows(tree, untilted(tree, mu, last), last, exponent, above=False)
    return ChainRanges.toward(counts, mutations).products()


def _first_exponent(tree: Tree, mu: arb, counts: range, bits: int) -> float:
    zero_exponent = float(mu * tree.divisions) if 0 in counts else 0.0
    return max(1.0, tuning.first_tail_exponent(counts.stop - 1, bits, zero_exponent))


def _checked(ranges: ChainRanges) -> ChainRanges:
    if (products := ranges.products()) > MAX_PRODUCTS:
        raise LimitError(
            f"with founders, r = {ranges.states[0].stop - 1:,} at this m needs about {products:.0e}"
            f" products, and the limit is {MAX_PRODUCTS:.0e}; without founders, the same"
            " generations give the law of a very large culture"
        )
    return ranges


def with_error(found: list[Moments], omitted: arb, mean: arb, order: int) -> list[Moments]:
    """Return the means of 1, K and K (K - 1), widened by an event of probability `omitted` or less.

    `mean` is that of K, so E 2^K <= exp(mean). Let T = max(3, (mean - log omitted) / log 2). For
    K > T and i = 1, 2 we have K^i <= T^i 2^(K-T). So the mean of K^i over the event is at most
    T^i omitted where K <= T, and as much again where K > T.
    """
    errors = [plus_or_minus(omitted)] * 3
    if order and not omitted.is_zero():
        cutoff = ((mean - omitted.log()) / arb(2).log()).max(3)
        errors[1:] = (plus_or_minus(2 * cutoff**i * omitted) for i in (1, 2))
    factorial = ([*one[:2], one[2] - one[1]] if order else one for one in found)
    return [list(map(add, one[: order + 1], errors)) for one in factorial]


def follow(tree: Tree, mu: arb, ranges: ChainRanges, side: Side, order: int) -> list[Moments]:
    """Return the `Moments` of the events of `moments`, as if no window were ever left.

    `values` holds the moments of the undecided `states`. `decided` holds those of the paths that
    are already certain to end on the wanted side. Their later mutations only add to K.
    """
    levels, nothing = len(ranges.mutations), [arb(0)] * (3 if order else 1)
    # The levels from `levels` up have (cells >> levels) - founders divisions in all.
    # One mutation at a higher level would take the count past all the wanted ones.
    log_none = (-mu).log1p() * ((tree.cells >> levels) - tree.founders)
    states, values = range(1), [[log_none.exp(), *nothing[1:]]]
    decided = [-log_none.expm1()] if side == "above" else nothing
    for level in reversed(range(levels + 1)):
        undecided = ranges.states[level]
        if level < levels:
            trials, window = tree.dividing(level), ranges.mutations[level]
            decided = _add_to_K(decided, trials * mu, trials * mu * (1 - mu))
            if states:
                start, stop = 2 * states.start + window.start, 2 * states[-1] + window.stop
                reached = range(
                    start if side == "below" else max(start, undecided.start),
                    stop if side == "above" else min(stop, undecided.stop),
                )
                states, values = reached, _transition(states, values, trials, mu, window, reached)
            else:
                states, values = range(0), []
        first, stop = (max(0, end - states.start) for end in (undecided.start, undecided.stop))
        for one in {"below": values[:first], "at": [], "above": values[stop:]}[side]:
            decided = list(map(add, decided, one))
        states, values = states[first:stop], values[first:stop]
    if side != "at":
        return [decided]
    return [values[r - states.start] if r in states else nothing for r in ranges.states[0]]


def _add_to_K(moments: Moments, mean: arb | int, variance: arb | int = 0) -> Moments:
    """Return the moments after an independent variable is added to K."""
    if len(moments) == 1:
        return moments
    probability, first, second = moments
    shift = mean * probability
    second += mean * (2 * first + shift) + variance * probability
    return [probability, first + shift, second]


def _transition(
    states: range, values: list[Moments], trials: int, mu: arb, window: range, targets: range
) -> list[Moments]:
    """Return the moments of the `targets` after one level, from those of the `states` before it.

    With c trials, the probability of k mutations after a mutants is the product of

        (mu / (1 - mu))^k / k!,    (1 - mu)^(c-a) (c - a)!,    1 / (c - a - k)!,

    which depend on k, on a and on a + k alone, and so come from three tables. The factorials are
    taken relative to that of the lowest state. K gains k = target - 2a, and a Binomial(a, mu) from
    the mutants' divisions. That too splits into a part for a and a part for the target.
    """
    none, low = 1 - mu, states.start
    variance = mu * none
    by_k = exponential_terms(mu / none, arb(1), window.stop - 1)
    factors = range(trials - low, trials - states[-1] - window[-1], -1)
    by_sum = list(accumulate(factors, mul, initial=arb(1)))  # falling factorials, from a + k = low
    by_a, power = [], ((-mu).log1p() * (trials - low)).exp()
    for a, one in zip(states, values, strict=True):
        factor, power = power / by_sum[a - low], power / none
        if len(one) > 1:
            one = _add_to_K(one, a * (mu - 2), a * variance)
        by_a.append([factor * value for value in one] if a <= trials else [arb(0)] * len(one))
    columns, found = list(zip(*by_a, strict=True)), []
    for target in track(targets, "probabilities"):
        least = max(low, (target - window.stop + 2) // 2)  # the a for which k is in its window
        most = min(states[-1], (target - window.start) // 2)
        ks = by_k[target - 2 * most : target - 2 * least + 1 : 2]
        weights = list(map(mul, ks, by_sum[target - most - low : target - least - low + 1]))
        rows = slice(least - low, most - low + 1)
        sums = [sum(map(mul, weights, reversed(column[rows])), arb(0)) for column in columns]
        found.append(_add_to_K(sums, target))
    return found
