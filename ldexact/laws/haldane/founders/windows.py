"""The numbers of mutations that the chain follows at each level, and a bound on all others.

The mutations at a level are binomial, and Chernoff's bound limits their tails. For an unlikely
count, exponential tilting first moves the windows to the paths that lead to it. See "Windows" and
"An unlikely count" in docs/derivations/founders.md.
"""

from bisect import bisect_left
from typing import NamedTuple

from flint import arb

from ldexact.balls.conversions import log2_size
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.tuning import founders as tuning

_NO_CAP = 1 << 62  # far above any count, and within what `bisect` can search


class TiltedChain(NamedTuple):
    """The probability of mutation at each level, once each culture has the weight z^R.

    An event within R = r is at most `scale` times as likely as it is with those probabilities.
    """

    probabilities: list[arb]
    scale: arb


def untilted(tree: Tree, mu: arb, last: int) -> TiltedChain:
    """Return the chain for z = 1, which serves any event about counts up to `last`."""
    return TiltedChain([mu] * tree.levels(last), arb(1))


def tilted(tree: Tree, mu: arb, r: int, log_z: float) -> TiltedChain:
    """Return the chain for any z > 0, for use with the event R = r.

    At level j the odds of a mutation become mu z^(2^j) / ((1 - mu) F_j(z)). The scale is
    G(z) z^-r, where G leaves out the cultures that have a clone of over r cells.
    """
    probabilities, log_f = [], arb(0)  # f is F_j(z) / F_j(0), and F_j(0) = (1 - mu)^(2^j - 1)
    log_odds, log_none = (mu / (1 - mu)).log(), (-mu).log1p()
    for level in range(tree.levels(r)):
        odds = (log_odds + arb(log_z) * 2**level - log_f - log_none * (2**level - 1)).exp()
        probabilities.append(odds / (1 + odds))
        log_f = 2 * log_f + odds.log1p()
    log_g = log_f * (tree.cells >> len(probabilities)) + log_none * tree.divisions
    return TiltedChain(probabilities, (log_g - arb(log_z) * r).exp())


def tilted_toward(tree: Tree, mu: arb, r: int) -> TiltedChain:
    """Return a tilted chain whose mean count is about r >= 1."""

    def mean_count(log_z: float) -> arb:
        mean = arb(0)
        for level, p in reversed(list(enumerate(tilted(tree, mu, r, log_z).probabilities))):
            mean = 2 * mean + (tree.dividing(level) - mean) * p
        return mean

    steepest = 4 + tree.cells.bit_length() - log2_size(mu * (1 - mu))  # makes R nearly certain
    return tilted(tree, mu, r, tuning.tilt_toward(mean_count, r, steepest))


def windows(
    tree: Tree, tilt: TiltedChain, last: int, exponent: float, above: bool
) -> tuple[list[range], arb]:
    """Return a window of mutations for each level, and a bound on the probability of leaving any.

    Each end of a window is where Chernoff's bound falls below exp(-exponent). The bound covers the
    paths that can still end at or below `last`. Before level j they have at most last / 2^(j+1)
    mutants, which sets the fewest trials at that level. There are also at least as many trials as
    founders, since each division leaves a daughter that is not mutant. There are at most as many
    as cells that divide. The lower end takes the fewest trials, and the upper end the most.

    More than last / 2^j mutations take the count past `last` by themselves, so they are omitted at
    no loss. The window keeps one such number, so that the chain counts no earlier state as ending
    below. If the event is that the count is `above` it, they are omitted only where the window
    starts among them, and the chain then counts every earlier state as ending above.
    """
    found, omitted = [], arb(0)
    for level, p in enumerate(tilt.probabilities):
        trials, room = tree.dividing(level), last >> level
        fewest_trials = max(tree.founders, trials - room // 2)
        start, too_few = _lower_end(fewest_trials * p, min(room, trials), exponent)
        cap = min(trials, _NO_CAP if above and start <= room else room + 1)
        stop, too_many = _upper_end(trials * p, cap, exponent)
        found.append(range(start, max(start + 1, stop)))
        omitted += too_few + too_many
    return found, (omitted * tilt.scale).upper()


def _log_tail_bound(k: int, mean: arb) -> arb:
    """Return the logarithm of Chernoff's bound exp(k - mean) (mean / k)^k, for a binomial X.

    It bounds Pr(X <= k) if k < mean <= E X, and Pr(X >= k) if E X <= mean < k.
    """
    return k - mean + k * (mean / k).log() if k else -mean


def _lower_end(mean: arb, cap: int, exponent: float) -> tuple[int, arb]:
    """Return a window's start, at most cap + 1, and a bound on the probability below it."""

    def matters(k: int) -> bool:
        return not (k < mean and _log_tail_bound(k, mean) < -exponent)

    start = 0 if matters(0) else bisect_left(range(cap + 1), True, key=matters)
    return start, _log_tail_bound(start - 1, mean).exp() if start else arb(0)


def _upper_end(mean: arb, cap: int, exponent: float) -> tuple[int, arb]:
    """Return a window's stop, and a bound on the probability from there on, or 0 if past `cap`."""

    def is_negligible(k: int) -> bool:
        return bool(k > mean and _log_tail_bound(k, mean) < -exponent)

    beyond = 4
    while beyond <= cap and not is_negligible(beyond):
        beyond *= 2
    stop = bisect_left(range(min(beyond, cap + 1)), True, key=is_negligible)
    return (stop, _log_tail_bound(stop, mean).exp()) if stop <= cap else (cap + 1, arb(0))
