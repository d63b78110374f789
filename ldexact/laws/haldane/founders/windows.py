"""The numbers of mutations that matter at each level, and a bound on the chance of all others.

docs/derivations/founders.md has the derivation.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

from flint import arb

from ldexact.balls.conversions import log2_size
from ldexact.laws.haldane.founders.tree import Tree

_NO_CAP = 1 << 62  # far above any count, and within what `bisect` can search
_BISECTIONS = 24


class Tilt(NamedTuple):
    """The chance of mutation at each level, once each culture has the weight z^R.

    An event within R = r is at most `scale` times as likely as it is with those chances.
    """

    chances: list[arb]
    scale: arb


def no_tilt(tree: Tree, mu: arb, last: int) -> Tilt:
    """z = 1, which serves any event."""
    return Tilt([mu] * tree.levels(last), arb(1))


def tilt_toward(tree: Tree, mu: arb, r: int) -> Tilt:
    """The tilt under which r >= 1 is about the mean."""
    steepest = 4 + tree.cells.bit_length() - log2_size(mu * (1 - mu))
    high = math.asinh(r * steepest)
    low = -high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        tilt, mean = _tilted(tree, mu, r, arb(math.sinh(middle) / r)), arb(0)
        for level, chance in reversed(list(enumerate(tilt.chances))):
            mean = 2 * mean + (tree.dividing(level) - mean) * chance
        low, high = (middle, high) if mean < r else (low, middle)
    return tilt


def _tilted(tree: Tree, mu: arb, r: int, log_z: arb) -> Tilt:
    chances, log_f = [], arb(0)  # f is F_j(z), over its value at z = 0
    log_odds, log_rest = (mu / (1 - mu)).log(), (-mu).log1p()
    for level in range(tree.levels(r)):
        odds = (log_odds + log_z * 2**level - log_f - log_rest * (2**level - 1)).exp()
        chances.append(odds / (1 + odds))
        log_f = 2 * log_f + odds.log1p()
    log_g = log_f * (tree.cells >> len(chances)) + log_rest * tree.divisions
    return Tilt(chances, (log_g - log_z * r).exp())


def windows(
    tree: Tree, tilt: Tilt, last: int, depth: float, above: bool
) -> tuple[list[range], arb]:
    """A window for each level, whose tails are below exp(-depth), and the chance left out.

    Mutations that alone take the count past `last` are no loss, unless we want what is `above`.
    The window then ends with one such number, so that no earlier state is settled as below.
    """
    found, lost = [], arb(0)
    for level, chance in enumerate(tilt.chances):
        trials, room = tree.dividing(level), last >> level
        fewest_trials = max(tree.founders, trials - room // 2)
        start, too_few = _lower_end(fewest_trials * chance, min(room, trials), depth)
        cap = min(trials, _NO_CAP if above and start <= room else room + 1)
        stop, too_many = _upper_end(trials * chance, cap, depth)
        found.append(range(start, max(start + 1, stop)))
        lost += too_few + too_many
    return found, (lost * tilt.scale).upper()


def _log_tail(k: int, mean: arb) -> arb:
    """Chernoff's bound on a binomial tail, from k away from the mean."""
    return k - mean + k * (mean / k).log() if k else -mean


def _lower_end(mean: arb, cap: int, depth: float) -> tuple[int, arb]:
    def matters(k: int) -> bool:
        return not (k < mean and _log_tail(k, mean) < -depth)

    start = 0 if matters(0) else bisect_left(range(cap + 1), True, key=matters)
    return start, _log_tail(start - 1, mean).exp() if start else arb(0)


def _upper_end(mean: arb, cap: int, depth: float) -> tuple[int, arb]:
    def negligible(k: int) -> bool:
        return bool(k > mean and _log_tail(k, mean) < -depth)

    beyond = 4
    while beyond <= cap and not negligible(beyond):
        beyond *= 2
    stop = bisect_left(range(min(beyond, cap + 1)), True, key=negligible)
    return (stop, _log_tail(stop, mean).exp()) if stop <= cap else (cap + 1, arb(0))
