"""The law of V = U - sum of 2^g N_g on a coarse grid, by inverting its characteristic function.

U is the number of Bernoulli trials before success number r + 1, so U - r is negative binomial. The
N_g are independent Poisson variables, and K is their sum. With o the odds of a failure,

    E w^V = w^r (1 + o (1 - w))^(-r-1) exp(sum of rates[g] (w^(-2^g) - 1)).

The values of this at the Mth roots of unity, the nodes, give the law of V modulo M. That is the
law of V itself, apart from aliasing: the values outside a window of length M count as values inside
it. Chernoff's bound limits their probability. V is smooth on the scale of the grid, so only some
hundreds of nodes near w = 1 matter, for any r. No bound assumes that: `modulus_bound` covers the
nodes that are left out, however large their terms are.

Angles are in half turns: w = exp(i pi angle). See "One large count after plating" in
docs/derivations/haldane.md.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb, arb_poly

from ldexact.balls.conversions import ceil_upper, plus_or_minus
from ldexact.common.progress import track
from ldexact.kernels.binary.long_addition import TooManyTerms

MAX_NODES = 100_000
MAX_BLOCKS = 1_000_000  # the length of the discrete Fourier transform


@dataclass(frozen=True)
class TrialsMinusCells:
    """The variable V. A trial fails at the given `odds`, and N_g has the mean rates[g].

    The grid cuts the integers into blocks of 2^block_bits values. Block i starts at i 2^block_bits.
    """

    r: int
    odds: arb
    rates: Sequence[arb]
    block_bits: int

    def mean(self) -> arb:
        """Return the mean of V."""
        cells = sum(rate * 2**g for g, rate in enumerate(self.rates))
        return self.r + (self.r + 1) * self.odds - cells

    def variance(self) -> arb:
        """Return the variance of V."""
        cells = sum(rate * 4**g for g, rate in enumerate(self.rates))
        return (self.r + 1) * self.odds * (1 + self.odds) + cells

    def cumulant_function(self, t: arb) -> arb:
        """Return log E exp(t V), or NaN where that is infinite."""
        cells = sum(rate * (-t * 2**g).expm1() for g, rate in enumerate(self.rates))
        return self.r * t - (self.r + 1) * (-self.odds * t.expm1()).log1p() + cells

    def edge(self, side: int, distance: float, tilt: float) -> tuple[int, arb]:
        """Return an integer v about `distance` from the mean, and a bound on Pr(V is past v).

        `side` is -1 for below the mean, and 1 for above it. The bound is Chernoff's: for any t of
        that sign, Pr(side V >= side (v + side)) <= E exp(t V) / exp(t (v + side)). |t| is `tilt`.
        """
        edge, t = side * ceil_upper(side * self.mean() + abs(distance)), arb(side * abs(tilt))
        return edge, (self.cumulant_function(t) - t * (edge + side)).exp()

    def block_moments(
        self, blocks: range, shortfall_tilt: arb | None, order: int, last_angle: float
    ) -> list[arb_poly]:
        """Return, for j = 0..order, the means of binomial(K, j) over V's being at a block's start.

        Coefficient i of each polynomial is for the ith of the blocks, counted down from the last.
        With a `shortfall_tilt` <= 0, V may also be s further into the block, at the weight
        exp(shortfall_tilt s). V is taken modulo the length of all the blocks, so the caller must
        bound the probability that V is outside them.

        Only the nodes up to about `last_angle` are summed. The result is an average over all nodes,
        so the others add at most the largest size of their terms. That is at most `modulus_bound`,
        times (sum of rates)^j / j!, times the length of a block if there is a shortfall.
        """
        width, block = blocks.stop - blocks.start, 1 << self.block_bits
        period = width * block
        every_node = period // 2 + 1  # those of the upper half plane; the rest are their conjugates
        nodes = min(every_node, ceil_upper(arb(abs(last_angle)) * period / 2) + 1)
        if nodes > MAX_NODES or width > MAX_BLOCKS:
            raise TooManyTerms
        omitted = self.modulus_bound(arb(2 * nodes) / period) if nodes < every_node else arb(0)
        # At the starts of blocks, nodes that differ by a multiple of `width` have the same phase.
        folded = [[acb(0)] * width for _ in range(order + 1)]
        for k in track(range(nodes), "nodes"):
            value, marking = self._transform(arb(2 * k) / period, shortfall_tilt)
            value *= 1 if 2 * k in (0, period) else 2  # for the conjugate node
            for sums in folded:
                sums[k % width] += value
                value *= marking
        omitted *= 1 if shortfall_tilt is None else block
        total_rate, polys = sum(self.rates, arb(0)), []
        for j, sums in enumerate(folded):
            values = acb.dft(sums)
            error = plus_or_minus(omitted * total_rate**j)
            moments = [values[i % width].real / period + error for i in reversed(blocks)]
            polys.append(arb_poly(moments) * (arb(1) / math.factorial(j)))
        return polys

    def modulus_bound(self, angle: arb) -> arb:
        """Return an upper bound on |E w^V| at all angles from this one to 1, for 0 < angle <= 1.

        Write s_g = sin(pi 2^g a / 2) at the angle a. U's factor has the modulus
        (1 + 4 o (1 + o) s_0^2)^(-(r+1)/2), which falls on all of [0, 1]. The factor of N_g has the
        modulus exp(-2 rates[g] s_g^2) <= 1, which falls on [0, 2^-g]. So on each octave
        [2^-i, 2^(1-i)], the factors of U and of the N_g with g < i are bounded at its lower end.
        """
        largest = arb(0)
        for i in range(1, len(self.rates) + 2):
            is_last = i > len(self.rates) or not angle < arb(2) ** -i
            start = angle if is_last else arb(2) ** -i
            sines = [(start * 2**g / 2).sin_pi() for g in range(i)]
            trials = (4 * self.odds * (1 + self.odds) * sines[0] * sines[0]).log1p()
            cells = sum(2 * rate * s * s for rate, s in zip(self.rates, sines, strict=False))
            largest = largest.max((-(self.r + 1) * trials / 2 - cells).exp())
            if is_last:
                break
        return largest

    def _transform(self, angle: arb, shortfall_tilt: arb | None) -> tuple[acb, acb]:
        """Return E w^V, and the sum of rates[g] w^(-2^g).

        The first times the jth power of the second is the mean of w^V K (K - 1) ... (K - j + 1).
        With a shortfall, the first is multiplied by the sum of (exp(shortfall_tilt) / w)^s over
        the s in a block, which is a product with a factor for each binary digit of s.
        """
        w = acb(angle).exp_pi_i()
        marking, power = acb(0), w.conjugate()
        for rate in self.rates:
            marking, power = marking + power * rate, power * power
        trials = acb(0, arb.pi() * angle * self.r) - (self.r + 1) * (self.odds * (1 - w)).log1p()
        value = (trials + marking - sum(self.rates)).exp()
        if shortfall_tilt is not None:
            power = w.conjugate() * shortfall_tilt.exp()
            for _ in range(self.block_bits):
                value, power = value * (1 + power), power * power
        return value, marking
