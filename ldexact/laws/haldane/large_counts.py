"""Single large counts, for clones that divide in step."""

import math
from dataclasses import dataclass

from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.kernels.binary import halving, thinned
from ldexact.laws.haldane.balls import SynchronousBalls
from ldexact.laws.large_counts import LargeCountKernel

_MANY = 10  # m over the bits, from which long addition alone is the slower


def large_count_kernel(sizes: SynchronousBalls) -> LargeCountKernel | None:
    """The kernel that suits these clones, if any does."""
    return _DoublingKernel(sizes) if sizes.death == 0 else None


@dataclass
class _DoublingKernel(LargeCountKernel):
    """For clones whose sizes, before plating, are powers of 2."""

    sizes: SynchronousBalls

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        if r == 0:
            return None
        found = None
        with working_precision(bits + r.bit_length()):
            if self._smooth(float(m), bits):
                clones = thinned.Clones(self.sizes.weights, self._odds)
                found = thinned.coefficient(clones, m, r, bits, cumulative, order)
            if found is None and self.sizes.binary:
                rates = [m * weight for weight in self.sizes.weights(r)]
                found = halving.coefficient(rates, r, bits, cumulative, order)
            if found is None:
                return None
            at_zero = (-m * self.sizes.alpha(bits)).exp()
            return [at_zero * value for value in found]

    def cost(self, r: int, m: float, bits: int) -> float:
        """With the moments to order 2, which take about three times as long as a chance."""
        levels = r.bit_length()
        if not self._smooth(m, bits):
            return (3000 + levels * (250 + 50 * math.sqrt(m))) * bits / 110
        return float(12_000 * ((bits + levels**2 / 5) / 140) ** 1.5)

    def _smooth(self, m: float, bits: int) -> bool:
        """Whether plating, or a great many young clones, blur the count."""
        return not self.sizes.binary or m > _MANY * bits

    def _odds(self) -> arb:
        return accurate_ball(1 - self.sizes.plating) / accurate_ball(self.sizes.plating)
