"""Routes, tilts and cutoffs for one large count under Haldane's model without death.

The kernels are those of kernels/binary, which define the symbols. The rarity of a count is minus
the logarithm to base 2 of its tilted probability. The kernels' truncation errors are absolute, so
their tolerances must be that many bits smaller than the relative accuracy that is wanted.
"""

import math
from collections.abc import Sequence
from itertools import count, takewhile

from flint import arb

from ldexact.balls.conversions import ceil_upper, log2_size
from ldexact.balls.precision import working_precision
from ldexact.kernels.binary.fourier_inversion import TrialsMinusCells
from ldexact.kernels.binary.long_addition import tilted_rates
from ldexact.kernels.binary.thinning import (
    ThinnedClones,
    ThinningCutoffs,
    TiltedThinning,
    weighted_powers,
)

# Tilts are found by bisection on asinh(r log x), which resolves small and huge values alike.
_WIDEST_TILT = 64.0
_MANY_CLONES = 10  # m over the precision in bits, from which long addition alone is the slower
_MOST_STEPS = 80  # of a search; a last angle that has grown so often has too many nodes anyway


def prefers_thinning(m: float, bits: int) -> bool:
    """Return whether the thinning kernel is the faster even though every cell is plated."""
    return m > _MANY_CLONES * bits


def large_count_cost(r: int, m: float, bits: int, is_thinned: bool) -> float:
    """Return the cost of one count with its moments to order 2, about thrice that without them."""
    digits = r.bit_length()
    if is_thinned or m > _MANY_CLONES * bits:
        return float(12_000 * ((bits + digits**2 / 5) / 140) ** 1.5)
    return (3000 + digits * (250 + 50 * math.sqrt(m))) * bits / 110


def addition_tilt(rates: Sequence[arb], r: int) -> float:
    """Return the theta for which the sum of 2^g N_g has about the tilted mean r."""
    low, high = -_WIDEST_TILT, _WIDEST_TILT
    terms = [(float(rate.log()) + math.log(2**g / r), 2**g / r) for g, rate in enumerate(rates)]
    for _ in range(52):
        middle = (low + high) / 2
        scaled = math.sinh(middle)
        # This is the mean over r. Capping the exponents only prevents overflow.
        mean = sum(math.exp(min(base + scaled * size, 9)) for base, size in terms)
        low, high = (middle, high) if mean < 1 else (low, middle)
    return math.sinh(low) / r


def addition_rarity(rates: Sequence[arb], r: int, theta: float) -> int:
    """Return a guess at the rarity of r: that of having one clone for each binary digit 1 of r."""
    tilted = tilted_rates(rates, theta)
    return sum(max(0, 1 - log2_size(rate)) for g, rate in enumerate(tilted) if r >> g & 1)


def float_tolerance(r: int) -> float:
    """Return the probability that long addition in floats may drop, for counts up to r.

    The variance of K multiplies it by r^2, and a count's probability is seldom below 2^-30 / r.
    """
    return 2.0 ** -(60 + 3 * r.bit_length())


def float_window(least: float, most: float, r: int) -> tuple[int, int]:
    """Return a first and a last count that leave out about `float_tolerance` of a Poisson law.

    Its mean is from `least` to `most`. The last count is by Newton's method on Chernoff's exponent.
    """
    nats = -math.log(float_tolerance(r))
    last = most + math.sqrt(2 * nats * most) + nats
    for _ in range(3):
        last = (nats + last - most) / math.log(last / (most + 1e-300))
    return math.floor(least - math.sqrt(2 * nats * max(0, least))), math.ceil(last)


def thinning_tilt(
    clones: ThinnedClones, m: arb, r: int, cumulative: bool, tolerance_bits: int
) -> tuple[int, float]:
    """Return the fewest generations that matter, and the r log x that makes r their mean count."""
    odds, m = clones.odds(), m.mid()
    for generations in count(max(r.bit_length(), log2_size((r + 1) * (1 + odds) + m * odds))):
        sizes = [weight * 2**g for g, weight in enumerate(clones.weights((1 << generations) - 1))]
        low, high = -_WIDEST_TILT, 0.0 if cumulative else _WIDEST_TILT
        for _ in range(r.bit_length() // 2 + 16):  # enough to be well within a standard deviation
            middle = (low + high) / 2
            x = (arb(math.sinh(middle)) / r).exp()
            mean = sum(weighted_powers(sizes, m, (odds + x) / (odds + 1))) * x / (odds + x)
            low, high = (middle, high) if mean < r else (low, middle)
        tilt = TiltedThinning.of(clones, m, r, generations, math.sinh(high))
        if tilt.older_generations_bound(m) * r**2 < tilt.scale(cumulative) / 2**tolerance_bits:
            break
    return generations, math.sinh(high)


def thinning_rarity(tilt: TiltedThinning, cumulative: bool) -> int:
    """Return a guess at the rarity of N = U, or of N <= U.

    U less the common clones is taken as normal. The rare clones must make up about its mean, and
    the candidates are that mean rounded to each power of 2, with a clone for each binary digit 1.
    """
    if cumulative and tilt.x == 1:  # r is above the mean, so the event is likely
        return 8
    rates = tilt.rates()
    rest = tilt.trials_minus(list(takewhile(lambda rate: rate > 1, rates)), 0)
    target, variance = max(0, ceil_upper(rest.mean())), ceil_upper(rest.variance()) + 1
    rarities = [max(0, 1 - log2_size(rate)) for rate in rates]

    def rarity_with(cells: int) -> int:
        clones = sum(rarity for g, rarity in enumerate(rarities) if cells >> g & 1)
        return clones + (cells - target) ** 2 // variance

    top = tilt.generations
    roundings = {((target >> g) + up) << g for g in range(top + 1) for up in (0, 1)}
    candidates = [cells for cells in roundings if cells < 1 << top or len(rates) < top]
    return min(map(rarity_with, candidates), default=0) + variance.bit_length() // 2 + 8


def thinning_cutoffs(tilt: TiltedThinning, tolerance_bits: int) -> ThinningCutoffs:
    """Return cutoffs that should each cause an error of about 2^-tolerance_bits."""
    rates = tilt.rates()
    # A block is about the standard deviation of U and of those clones that are too many to leave
    # gaps. The law of V is smooth on that scale.
    variance, block_bits = tilt.trials_minus([], 0).variance(), 0
    while True:
        if block_bits < len(rates) and rates[block_bits] > tolerance_bits / 2:
            variance += rates[block_bits] * 4**block_bits
        if not variance > 4**block_bits:
            break
        block_bits += 1
    small = tilt.trials_minus(rates[:block_bits], block_bits)
    # Under a normal law, this is the best tilt for Chernoff's bound, and the angle in radians at
    # which the characteristic function falls to the tolerance.
    log_tolerance = tolerance_bits * math.log(2)
    normal = float((2 * log_tolerance / (small.variance() + 1)).sqrt())
    return ThinningCutoffs(
        block_bits,
        _edge(small, -normal, log_tolerance),
        _edge(small, normal, log_tolerance),
        _last_angle(small, normal / math.pi, tolerance_bits),
        ceil_upper(6 * sum(rates)) + tolerance_bits,  # Pr(K >= k) <= 2^-k, for k >= 6 E K
    )


def _edge(law: TrialsMinusCells, t: float, log_tolerance: float) -> tuple[float, float]:
    """Shrink t while that brings the edge nearer the mean. Return the edge's distance, and |t|."""
    mean = law.mean()

    def distance(t: float) -> arb:
        return (law.cumulant_function(arb(t)) - t * mean + log_tolerance) / abs(t)

    current = distance(t)
    while not (smaller := distance(0.75 * t)) > current and abs(t) > 1e-300:
        t, current = 0.75 * t, smaller
    return (float(current) if current < 1e300 else 0.0), abs(t)


def _last_angle(law: TrialsMinusCells, angle: float, tolerance_bits: int) -> float:
    """Raise the angle until the characteristic function is negligible beyond it."""
    with working_precision(64):
        for _ in range(_MOST_STEPS):
            if angle >= 1 or law.modulus_bound(arb(angle)) < arb(2) ** -tolerance_bits:
                break
            angle *= 9 / 8
    return angle
