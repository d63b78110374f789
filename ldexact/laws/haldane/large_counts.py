"""The probability of one large count under Haldane's model without death.

Before plating, every clone's size is then a power of 2, and the kernels of kernels/binary give one
coefficient of exp(m H) without those below it. This module asks tuning/ for their tilts and
cutoffs, and lowers their tolerances until the result is accurate. The balls come from the kernels,
which prove them for any such choices.

The *tilted probability* of a count is its probability after the kernel's exponential tilting. Its
*rarity* is -log2 of that. The kernels' errors are absolute, so the tolerance must allow for it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import arb

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import (
    Imprecise,
    at_rising_precision,
    require_accuracy,
    working_precision,
)
from ldexact.common.errors import ProofError
from ldexact.kernels.binary import long_addition, thinning
from ldexact.kernels.binary.long_addition import TooManyTerms
from ldexact.kernels.binary.thinning import ThinnedClones, TiltedThinning
from ldexact.laws.haldane.size_balls import HaldaneSizeBalls
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.tuning import haldane_large_counts as tuning

MAX_RARITY = 1 << 14  # -log2 of a count's tilted probability; this much takes a minute
MAX_SIZE_BITS = 400  # of r m / e. Each is one more generation to sum at every node


@dataclass
class HaldaneKernel(LargeCountKernel):
    """The route to one large count, for clones in which no cell dies."""

    sizes: HaldaneSizeBalls

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        if r == 0:
            return None
        found, is_thinned = None, not self.sizes.are_powers_of_two
        with working_precision(bits + r.bit_length()):
            if is_thinned or tuning.prefers_thinning(float(m), bits):
                clones = ThinnedClones(self.sizes.weights, self._odds)
                found = by_thinning(clones, m, r, bits, cumulative, order)
            if found is None and not is_thinned:
                rates = [m * weight for weight in self.sizes.weights(r)]
                found = by_long_addition(rates, r, bits, cumulative, order)
            if found is None:
                return None
            at_zero = (-m * self.sizes.alpha(bits)).exp()
            return [at_zero * value for value in found]

    def cost(self, r: int, m: float, bits: int) -> float:
        return tuning.large_count_cost(r, m, bits, not self.sizes.are_powers_of_two)

    def _odds(self) -> arb:
        """Return the odds against a cell's being plated."""
        return accurate_ball(1 - self.sizes.plating) / accurate_ball(self.sizes.plating)


def by_long_addition(
    rates: Sequence[arb], r: int, bits: int, cumulative: bool, order: int
) -> list[arb] | None:
    """Return `long_addition.coefficients`, aiming for a relative truncation error below 2^-bits.

    The balls include that error whatever its size. An estimate of it only decides when to stop.
    The result is None if that takes too many terms, as it does for a rate past about 10^9.
    """
    precision = bits + r.bit_length() + 24
    with working_precision(precision):
        theta = tuning.addition_tilt(rates, r)
        extra_bits = (order + 1) * r.bit_length() + 16
        if theta >= 0 and not cumulative:
            extra_bits += max(0, tuning.addition_rarity(rates, r, theta))

    def attempt(extra_bits: int) -> list[arb]:
        # Nothing cancels, so a smaller tolerance needs no more working precision.
        with working_precision(precision):
            tolerance = arb(2) ** -(bits + extra_bits)
            found, error = long_addition.coefficients(
                rates, r, cumulative, order, theta, tolerance, tolerance
            )
            if error * r**order > arb(2) ** -bits:
                raise Imprecise
        return found

    return _first_accurate(attempt, extra_bits, max(extra_bits, 128 * precision))


def by_thinning(
    clones: ThinnedClones,
    m: arb,
    r: int,
    bits: int,
    cumulative: bool,
    order: int,
    rarity: int | None = None,
) -> list[arb] | None:
    """Return `thinning.coefficients`, accurate to `bits` apart from the radius of m.

    The result is None if r is too small to have a smooth law, or too rare, or if m is not positive.
    `rarity` is a first guess at -log2 of the tilted probability. By default, tuning makes it.
    """
    with working_precision(64):
        if not (m > 0 and m.is_finite()):
            return None
        size = r.bit_length() + max(0, log2_size(1 + clones.odds())) + max(0, log2_size(m))
    if size > MAX_SIZE_BITS:
        return None
    guard = 3 * size + 32  # the bits that powers, phases and the scale lose
    goal = bits + order * (size + 8)  # with the bits that the moments lose

    def tilt_for(tolerance_bits: int) -> TiltedThinning:
        generations, log_weight = tuning.thinning_tilt(clones, m, r, cumulative, tolerance_bits)
        log_weight = min(log_weight, 0.0) if cumulative else log_weight
        tilt = TiltedThinning.of(clones, m, r, generations, log_weight)
        # A useful tilt has a far smaller variance. This keeps the cutoffs within a float's range.
        if not tilt.trials_minus(tilt.rates(), 0).variance() < 2 ** (4 * MAX_SIZE_BITS):
            raise TooManyTerms
        return tilt

    def attempt(tolerance_bits: int) -> list[arb]:
        with working_precision(guard + 32):
            tilt = tilt_for(tolerance_bits)
            cutoffs = tuning.thinning_cutoffs(tilt, tolerance_bits)
        with working_precision(tolerance_bits + guard):
            tolerance = arb(2) ** -tolerance_bits
            found, probability = thinning.coefficients(
                tilt, m, cumulative, order, cutoffs, tolerance
            )
        require_accuracy([probability], goal)
        return found

    try:
        with working_precision(guard + 32):
            if rarity is None:
                rarity = max(0, tuning.thinning_rarity(tilt_for(goal), cumulative))
    except TooManyTerms:
        return None
    # With a tolerance below 4^-r, the series is the cheaper route.
    return _first_accurate(attempt, goal + 8 + rarity, min(goal + MAX_RARITY, 2 * r))


def _first_accurate(attempt: Callable[[int], list[arb]], bits: int, most: int) -> list[arb] | None:
    """Run `at_rising_precision`, but return None in place of a refusal: a series may still work.

    Here `bits` measures the tolerance. Each attempt sets its own working precision.
    """
    try:
        return at_rising_precision(attempt, bits, most, str) if bits <= most else None
    except (ProofError, TooManyTerms):
        return None
