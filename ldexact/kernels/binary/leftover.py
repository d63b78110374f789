"""The law of V = U - sum of 2^g N_g on a coarse grid, from its characteristic function.

U counts the trials before success number r + 1, and the N_g are Poisson. V is smooth on the scale
of the grid, so some hundreds of nodes do for any r. docs/derivations/haldane.md has the derivation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb, arb_poly

from ldexact.balls.conversions import ceil_upper, plus_or_minus
from ldexact.common.progress import track
from ldexact.kernels.binary.halving import TooWide

_MAX_NODES = 100_000


@dataclass(frozen=True)
class Leftover:
    """A trial fails at the given `odds`, and N_g has the mean rates[g], for g < `levels`.

    A block is 2^levels consecutive values of V.
    """

    r: int
    odds: arb
    rates: Sequence[arb]
    levels: int

    def mean(self) -> arb:
        """The mean of V."""
        young = sum(rate * 2**g for g, rate in enumerate(self.rates))
        return self.r + (self.r + 1) * self.odds - young

    def variance(self) -> arb:
        """The variance of V."""
        young = sum(rate * 4**g for g, rate in enumerate(self.rates))
        return (self.r + 1) * self.odds * (1 + self.odds) + young

    def window(self, depth: int) -> tuple[range, arb]:
        """The blocks that matter, and a bound near 2^-depth on the chance of all others."""
        (low, below), (high, above) = self._edge(-1, depth), self._edge(1, depth)
        return range(low >> self.levels, (high >> self.levels) + 1), below + above

    def chances(self, window: range, slack: arb | None, order: int, depth: int) -> list[arb_poly]:
        """For j <= order, the mean of binomial(sum of N_g, j) over V's being at a block's start.

        With `slack` <= 0, V may also be s further into the block, at the weight exp(slack s).
        The last block comes first. A value of V outside the window counts as one inside it.
        """
        width, block = len(window), 1 << self.levels
        period = width * block
        nodes, cut_off = self._nodes(period, depth)
        folded = [[acb(0)] * width for _ in range(order + 1)]
        for k in track(range(nodes), "nodes"):
            value, clones = self._transform(arb(2 * k) / period, slack)
            value *= 1 if 2 * k in (0, period) else 2  # for the conjugate node
            for sums in folded:
                sums[k % width] += value
                value *= clones
        total, polys = sum(self.rates, arb(0)), []
        for j, sums in enumerate(folded):
            values = acb.dft(sums)
            error = plus_or_minus(cut_off * total**j * (1 if slack is None else block))
            chances = [values[i % width].real / period + error for i in reversed(window)]
            polys.append(arb_poly(chances) * (arb(1) / math.factorial(j)))
        return polys

    def _transform(self, half_turns: arb, slack: arb | None) -> tuple[acb, acb]:
        """At w = exp(i pi half_turns): the mean of w^V, and the sum of rates[g] w^-(2^g)."""
        w = acb(half_turns).exp_pi_i()
        clones, power = acb(0), w.conjugate()
        for rate in self.rates:
            clones, power = clones + power * rate, power * power
        trials = acb(0, arb.pi() * half_turns * self.r)
        trials -= (self.r + 1) * (self.odds * (1 - w)).log1p()
        value = (trials + clones - sum(self.rates)).exp()
        if slack is not None:
            power = w.conjugate() * slack.exp()
            for _ in range(self.levels):
                value, power = value * (1 + power), power * power
        return value, clones

    def _edge(self, side: int, depth: int) -> tuple[int, arb]:
        """A value on that side of V's mean, and Chernoff's bound on the chance of passing it."""
        goal = depth * arb(2).log()
        slope = ((2 * goal / (self.variance() + 1)).sqrt() * side).mid()

        def reach(t: arb) -> arb:
            return (self._cumulant(t) + goal) / abs(t)

        while not reach(slope * 0.75) > reach(slope):
            slope = (slope * 0.75).mid()
        edge = side * ceil_upper(reach(slope))
        return edge, (self._cumulant(slope) - slope * (edge + side)).exp()

    def _cumulant(self, t: arb) -> arb:
        """The logarithm of the mean of exp(t V), or NaN where that is infinite."""
        young = sum(rate * (-t * 2**g).expm1() for g, rate in enumerate(self.rates))
        return self.r * t - (self.r + 1) * (-self.odds * t.expm1()).log1p() + young

    def _nodes(self, period: int, depth: int) -> tuple[int, arb]:
        """How many nodes to sum, and a bound on the mean of w^V at all those further on."""
        tolerance = arb(2) ** -depth
        normal = (2 * depth * arb(2).log() / (self.variance() + 1)).sqrt() / (2 * arb.pi())
        nodes = int(float(normal * period)) + 2
        while nodes <= _MAX_NODES:
            if 2 * nodes > period:
                return period // 2 + 1, arb(0)
            if (size := self._envelope(arb(2 * nodes) / period)) < tolerance:
                return nodes, size
            nodes += nodes // 8 + 1
        raise TooWide

    def _envelope(self, half_turns: arb) -> arb:
        """A bound on the size of the mean of w^V, from that many half turns up to one.

        U's factor falls all the way, and that of N_g falls up to 2^-g half turns.
        """
        worst = arb(0)
        for falling in range(1, len(self.rates) + 2):
            last = falling > len(self.rates) or not half_turns < arb(2) ** -falling
            start = half_turns if last else arb(2) ** -falling
            sines = [(start * 2**g / 2).sin_pi() for g in range(falling)]
            spread = 4 * self.odds * (1 + self.odds) * sines[0] * sines[0]
            young = sum(2 * rate * s * s for rate, s in zip(self.rates, sines, strict=False))
            worst = worst.max((-(self.r + 1) * spread.log1p() / 2 - young).exp())
            if last:
                break
        return worst
