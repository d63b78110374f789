"""One far coefficient of exp(m H), where H(x) + a constant is the sum of w_g (1 - e + e x)^(2^g).

Thinning N = sum of 2^g N_g cells leaves at most r just when N <= U, the number of trials before
success r + 1. The young generations and U give a smooth law, which `leftover` puts on a coarse
grid; `halving` adds the old ones to it. docs/derivations/haldane.md has the derivation.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, takewhile

from flint import arb

from ldexact.balls.conversions import ceil_upper, log2_size, plus_or_minus
from ldexact.balls.precision import working_precision
from ldexact.kernels.binary.halving import TooWide, carry
from ldexact.kernels.binary.leftover import Leftover

MAX_RARITY = 1 << 14  # -log2 of a count's chance under the tilt; this much takes a minute
_MAX_SIZE = 400  # the bits of r m / e, each of which is a generation to sum at every node


@dataclass(frozen=True)
class Clones:
    """Each function gives balls that are accurate to the working precision."""

    weights: Callable[[int], list[arb]]  # the w_g with 2^g up to a number; all w_g add to at most 1
    odds: Callable[[], arb]  # (1 - e) / e


@dataclass(frozen=True)
class _Tilt:
    """The laws of U and of the N_g with g < `top`, reweighted by x to the power of the count."""

    clones: Clones
    m: arb
    r: int
    top: int
    x: arb

    def odds(self) -> arb:
        return self.clones.odds() / self.x

    def z(self) -> arb:
        """1 - e + e x."""
        odds = self.clones.odds()
        return (odds + self.x) / (odds + 1)

    def rates(self) -> list[arb]:
        return _at(self.clones.weights((1 << self.top) - 1), self.m, self.z())

    def unseen(self) -> arb:
        """The mean number of clones that leave no colony, whatever the tilt."""
        odds = self.clones.odds()
        return sum(_at(self.clones.weights((1 << self.top) - 1), self.m, odds / (odds + 1)), arb(0))

    def scale(self, cumulative: bool) -> arb:
        """What turns a chance under the tilt into a coefficient."""
        scale = (sum(self.rates()) - self.unseen() - (self.r + 1) * self.x.log()).exp() * self.z()
        return scale if cumulative else scale * (1 + self.clones.odds())

    def older(self, m: arb) -> arb:
        """A bound on what the generations from `top` on add to the coefficients up to x^r."""
        cells, odds = 1 << self.top, self.clones.odds()
        if len(self.clones.weights(cells)) <= self.top or odds.is_zero():
            return arb(0)
        y = (self.r * odds / (cells - self.r)).mid().min(1)
        return (m + cells * ((odds + y) / (odds + 1)).log() - self.r * y.log()).exp()


def coefficient(
    clones: Clones, m: arb, r: int, bits: int, cumulative: bool = False, order: int = 0
) -> list[arb] | None:
    """[x^r] of (m H)^j exp(m H) for j = 0..order. With `cumulative`, of that over 1 - x.

    None if r is too small to be smooth, or too rare. The cost grows as a power of log r.
    """
    with working_precision(64):
        if not m > 0:
            return None
        size = r.bit_length() + max(0, log2_size(1 + clones.odds())) + max(0, log2_size(m))
    if size > _MAX_SIZE:
        return None
    spare = 3 * size + 32  # what powers, phases and the scale lose
    goal = bits + order * (size + 8)  # what the moments lose

    def tilt_for(depth: int) -> _Tilt:
        with working_precision(spare + 32):
            return _tilt(clones, m.mid(), r, cumulative, depth)

    tilt = tilt_for(goal)
    with working_precision(spare + 32):
        depth = goal + 8 + (8 if cumulative and tilt.x == 1 else _rarity(tilt))
    while depth <= min(goal + MAX_RARITY, 2 * r):
        tilt = tilt_for(depth)
        with working_precision(depth + spare):
            try:
                found, accuracy = _moments(tilt, m, cumulative, order, depth)
            except TooWide:
                break
        if accuracy >= goal:
            return found
        depth += goal - accuracy + 8 if accuracy > 2 else depth
    return None


def _moments(
    tilt: _Tilt, m: arb, cumulative: bool, order: int, depth: int
) -> tuple[list[arb], int]:
    """The coefficients, and the bits of the first that would be accurate if m were exact."""
    rates, scale = tilt.rates(), tilt.scale(cumulative)
    slack = tilt.z().log() if cumulative else None
    sums, lost = _meeting(_split(tilt.r, tilt.odds(), rates, depth), rates, slack, order, depth)
    lost += tilt.older(m) * tilt.r**order / scale

    # There are hardly ever more than `most` clones. That bounds their moments, and the power of m.
    mean = sum(rates) * (m / tilt.m)
    most = _most(mean, depth) + order
    lost += 2 * _poisson_tail(most - order, mean)
    drift = plus_or_minus(most * (m / tilt.m).log()).exp()

    every = [s * math.factorial(j) + plus_or_minus(lost * most**j) for j, s in enumerate(sums)]
    unseen = tilt.unseen()
    visible = [
        sum(math.comb(j, i) * every[i] * (-unseen) ** (j - i) for i in range(j + 1))
        for j in range(order + 1)
    ]
    return [scale * drift * value for value in visible], every[0].rel_accuracy_bits()


def _meeting(
    young: Leftover, rates: Sequence[arb], slack: arb | None, order: int, depth: int
) -> tuple[list[arb], arb]:
    """What `carry` gives, for the event N = U, or with `slack` for N <= U."""
    window, outside = young.window(depth)
    last = max(window[-1], 0)
    state = young.chances(range(window[0], last + 1), slack, order, depth)
    old = rates[young.levels :]
    fitting, absent = old[: last.bit_length()], sum(old[last.bit_length() :], arb(0))
    block_slack = None if slack is None else slack * 2**young.levels
    sums, dropped = carry(fitting, last, state, block_slack, depth)
    return [value * (-absent).exp() for value in sums], outside + dropped


def _most(mean: arb, depth: int) -> int:
    """A count that a Poisson variable reaches with a chance under 2^-depth."""
    return ceil_upper(6 * mean) + depth


def _poisson_tail(first: int, mean: arb) -> arb:
    """Chernoff's bound on the chance of `first` or more, for `first` above the mean."""
    most = mean.upper()
    return (first - most + first * (most / first).log()).exp()


def _at(weights: Sequence[arb], m: arb, z: arb) -> list[arb]:
    """m w_g z^(2^g)."""
    rates = []
    for weight in weights:
        rates.append(m * weight * z)
        z = z * z
    return rates


# What follows only chooses: any choice would give a true ball.


def _tilt(clones: Clones, m: arb, r: int, cumulative: bool, depth: int) -> _Tilt:
    """The fewest generations that matter, under the tilt that makes r their mean count."""
    odds = clones.odds()
    for top in count(max(r.bit_length(), log2_size((r + 1) * (1 + odds) + m * odds))):
        weights = [weight * 2**g for g, weight in enumerate(clones.weights((1 << top) - 1))]
        low, high = -64.0, 0.0 if cumulative else 64.0
        for _ in range(r.bit_length() // 2 + 16):
            middle = (low + high) / 2
            x = (arb(math.sinh(middle)) / r).exp()
            mean = sum(_at(weights, m, (odds + x) / (odds + 1))) * x / (odds + x)
            low, high = (middle, high) if mean < r else (low, middle)
        tilt = _Tilt(clones, m, r, top, (arb(math.sinh(high)) / r).exp().mid())
        if tilt.older(m) < tilt.scale(cumulative) * arb(2) ** -depth / r**2:
            break
    return tilt


def _split(r: int, odds: arb, rates: Sequence[arb], depth: int) -> Leftover:
    """The generations whose clones are smaller than the scale on which the law is smooth."""
    variance, levels = Leftover(r, odds, [], 0).variance(), 0
    while True:
        if levels < len(rates) and rates[levels] > depth / 2:
            variance += rates[levels] * 4**levels
        if not variance > 4**levels:
            return Leftover(r, odds, rates[:levels], levels)
        levels += 1


def _rarity(tilt: _Tilt) -> int:
    """About -log2 of the chance that N = U: a few large clones, and a normal law for the rest."""
    rates = tilt.rates()
    common = list(takewhile(lambda rate: rate > 1, rates))
    rest = Leftover(tilt.r, tilt.odds(), common, len(common))
    target, variance = max(0, ceil_upper(rest.mean())), ceil_upper(rest.variance()) + 1
    costs = [max(0, 1 - log2_size(rate)) for rate in rates]

    def by_way_of(cells: int) -> int:
        large = sum(cost for g, cost in enumerate(costs) if cells >> g & 1)
        return large + (cells - target) ** 2 // variance

    roundings = {((target >> g) + up) << g for g in range(tilt.top + 1) for up in (0, 1)}
    ways = [cells for cells in roundings if cells < 1 << tilt.top or len(rates) < tilt.top]
    return min(map(by_way_of, ways), default=0) + variance.bit_length() // 2 + 8
