"""One coefficient of exp(m H), where H(x) is the sum of w_g ((1 - e + e x)^(2^g) - (1 - e)^(2^g)).

Up to the factor exp(-m H(1)), this series is the law of a count R. There are N_g clones of 2^g
cells, for independent Poisson N_g with the means m w_g, and each of the N = sum of 2^g N_g cells is
kept with probability e. Try the cells one by one, and let U be the number of trials before success
number r + 1. Then

    Pr(R <= r) = Pr(N <= U),    Pr(R = r) = Pr(N = U) / e.

The first says that success r + 1 comes after the last cell. The second holds as U = n means r
successes in n trials, and then one more.

Exponential tilting makes N = U a typical event. U less the cells of the small clones has a smooth
law, which `fourier_inversion` gives on a coarse grid. `long_addition` then adds the large clones.
See "One large count after plating" in docs/derivations/haldane.md.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from ldexact.balls.conversions import ceil_upper, plus_or_minus
from ldexact.kernels.binary.fourier_inversion import TrialsMinusCells
from ldexact.kernels.binary.long_addition import add_with_carry


@dataclass(frozen=True)
class ThinnedClones:
    """The w_g and e, as functions that return balls accurate to the working precision."""

    weights: Callable[[int], list[arb]]  # the w_g with 2^g up to a number; all w_g add to at most 1
    odds: Callable[[], arb]  # (1 - e) / e


class ThinningCutoffs(NamedTuple):
    """Where `coefficients` truncates. Poor values give wide balls, or raise `TooManyTerms`."""

    block_bits: int  # the clones of under 2^block_bits cells are the small ones
    below: tuple[float, float]  # the distance and the tilt for `TrialsMinusCells.edge`
    above: tuple[float, float]
    last_angle: float  # for `TrialsMinusCells.block_moments`
    most_clones: int  # a number of clones that is hardly ever reached


@dataclass(frozen=True)
class TiltedThinning:
    """The laws of U and of the N_g with g < `generations`, tilted by x^R, for an exact x > 0.

    With z = 1 - e + e x, the tilt multiplies the mean of N_g by z^(2^g), and divides the odds
    against a success by x. `m` is exact, and 2^generations is above r.
    """

    clones: ThinnedClones
    m: arb
    r: int
    generations: int
    x: arb

    @classmethod
    def of(
        cls, clones: ThinnedClones, m: arb, r: int, generations: int, log_weight: float
    ) -> "TiltedThinning":
        """Return the tilt with x^r near exp(log_weight), at the midpoint of m."""
        x = (arb(log_weight) / r).exp().mid()
        return cls(clones, m.mid(), r, max(generations, r.bit_length()), x)

    def z(self) -> arb:
        """Return 1 - e + e x."""
        odds = self.clones.odds()
        return (odds + self.x) / (odds + 1)

    def rates(self) -> list[arb]:
        """Return the tilted means of the N_g."""
        return weighted_powers(self._weights(), self.m, self.z())

    def trials_minus(self, rates: Sequence[arb], block_bits: int) -> TrialsMinusCells:
        """Return the law of the tilted U, less the cells of clones with these rates."""
        return TrialsMinusCells(self.r, self.clones.odds() / self.x, rates, block_bits)

    def invisible_clones(self) -> arb:
        """Return the mean number of clones of which no cell is kept. The tilt leaves it alone."""
        odds = self.clones.odds()
        return sum(weighted_powers(self._weights(), self.m, odds / (odds + 1)), arb(0))

    def scale(self, cumulative: bool) -> arb:
        """Return the factor that turns a tilted probability into a coefficient of exp(m H).

        A pair (N, U) has its tilted probability times z^(U-N) z x^(-r-1) exp(L' - L), where L and
        L' are the mean numbers of clones before and after the tilt. A coefficient is a probability
        times exp(L - `invisible_clones`), and Pr(R = r) has the further factor 1 / e. The caller
        accounts for z^(U-N), which is 1 unless `cumulative`.
        """
        exponent = sum(self.rates()) - self.invisible_clones() - (self.r + 1) * self.x.log()
        return exponent.exp() * self.z() * (1 if cumulative else 1 + self.clones.odds())

    def older_generations_bound(self, m: arb) -> arb:
        """Return an upper bound on what the omitted generations add to the terms up to x^r, in all.

        One clone of theirs has at least n = 2^generations cells, of which at most r may be kept. By
        Chernoff's bound that has probability at most y^-r (1 - e + e y)^n, for any 0 < y <= 1. So
        that also bounds the probability that such a clone occurs and R <= r, however many occur. A
        coefficient is exp(m H(1)) <= exp(m) times a probability.
        """
        n, odds = 1 << self.generations, self.clones.odds()
        if len(self.clones.weights(n)) <= self.generations or odds.is_zero():
            return arb(0)  # there are no such clones, or all n > r cells are kept
        y = (self.r * odds / (n - self.r)).mid().min(1)  # where the bound is least
        return (m + n * ((odds + y) / (odds + 1)).log() - self.r * y.log()).exp()

    def _weights(self) -> list[arb]:
        return self.clones.weights((1 << self.generations) - 1)


def coefficients(
    tilt: TiltedThinning,
    m: arb,
    cumulative: bool,
    order: int,
    cutoffs: ThinningCutoffs,
    tolerance: arb,
) -> tuple[list[arb], arb]:
    """Return [x^r] (m H)^j exp(m H) for j = 0..order, and the tilted probability of the event.

    With `cumulative`, each series is first divided by 1 - x; that needs a tilt with x <= 1. The
    tilt's own m must be the midpoint of the positive ball `m`. `tolerance` is that of the long
    addition. The second result does not carry the radius of m, so its accuracy shows whether
    the cutoffs were good enough.

    Let K count all clones, and let k be a cutoff, at least the mean of K. Where K <= k, an error of
    epsilon in probability moves the jth factorial moment by at most epsilon k^j, and replacing the
    midpoint m_0 by m changes each term by a factor within (m / m_0)^(+-k). Each of those two uses
    of k omits the outcomes with K > k, which add at most k^j Pr(K >= k - order) to the jth moment.
    At m > m_0 those outcomes have the further factor exp((m / m_0 - 1) E K), with E K taken at m_0.
    That is at most (m / m_0)^k, by which the error is multiplied too.
    """
    rates, scale = tilt.rates(), tilt.scale(cumulative)
    shortfall_tilt = tilt.z().log() if cumulative else None
    sums, error = _binomial_moments(tilt, rates, shortfall_tilt, order, cutoffs, tolerance)
    error += tilt.older_generations_bound(m) * tilt.r**order / scale  # at most r clones are visible

    mean = sum(rates) * (m / tilt.m)
    first_rare = max(cutoffs.most_clones, ceil_upper(mean))
    error += 2 * _poisson_tail_bound(first_rare, mean)
    k = first_rare + order
    change_of_m = plus_or_minus(k * (m / tilt.m).log()).exp()

    # m H is the sum over all clones less that over the invisible ones: use the binomial theorem.
    of_all = [s * math.factorial(j) + plus_or_minus(error * k**j) for j, s in enumerate(sums)]
    invisible = tilt.invisible_clones()
    of_visible = [
        sum(math.comb(j, i) * of_all[i] * (-invisible) ** (j - i) for i in range(j + 1))
        for j in range(order + 1)
    ]
    return [scale * change_of_m * value for value in of_visible], of_all[0]


def weighted_powers(weights: Sequence[arb], m: arb, z: arb) -> list[arb]:
    """Return m weights[g] z^(2^g) for each g."""
    values = []
    for weight in weights:
        values.append(m * weight * z)
        z = z * z
    return values


def _binomial_moments(
    tilt: TiltedThinning,
    rates: Sequence[arb],
    shortfall_tilt: arb | None,
    order: int,
    cutoffs: ThinningCutoffs,
    tolerance: arb,
) -> tuple[list[arb], arb]:
    """Return the tilted means of binomial(K, j) over N = U, and the probability miscounted.

    With a `shortfall_tilt`, the event is N <= U, at the weight exp(shortfall_tilt (U - N)).

    Let V be U less the cells of the small clones, and J the cells of the large ones, in blocks. The
    event is that V starts block J. If `last` is the last block of V's window, it says that
    (last - V's block) + J = last, which is a long addition whose first carry is last - V's block.
    """
    bits = max(cutoffs.block_bits, 0)
    small, large = tilt.trials_minus(rates[:bits], bits), rates[bits:]
    (low, below), (high, above) = small.edge(-1, *cutoffs.below), small.edge(1, *cutoffs.above)
    last = max(high >> bits, 0)
    blocks = range(low >> bits, last + 1)
    state = small.block_moments(blocks, shortfall_tilt, order, cutoffs.last_angle)
    # A clone of more than `last` blocks must not occur.
    possible, impossible = large[: last.bit_length()], sum(large[last.bit_length() :], arb(0))
    per_block = None if shortfall_tilt is None else shortfall_tilt * 2**bits
    sums, dropped = add_with_carry(possible, last, state, per_block, tolerance, tolerance)
    return [value * (-impossible).exp() for value in sums], below + above + dropped


def _poisson_tail_bound(first: int, mean: arb) -> arb:
    """Return Chernoff's bound on Pr(K >= first), for a Poisson K of mean at most `first`."""
    largest = mean.upper()
    return (first - largest + first * (largest / first).log()).exp()
