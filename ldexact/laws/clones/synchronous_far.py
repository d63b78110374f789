"""Single large counts, for clones that divide in step."""

from dataclasses import dataclass

from flint import arb

from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.far import halving
from ldexact.laws.clones.synchronous_balls import SynchronousBalls
from ldexact.laws.far import FarKernel


def far_kernel(sizes: SynchronousBalls) -> FarKernel | None:
    """The kernel that suits these clones, if any does."""
    return _HalvingKernel(sizes) if sizes.binary else None


@dataclass
class _HalvingKernel(FarKernel):
    """For clones whose sizes are powers of 2."""

    sizes: SynchronousBalls

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        if r == 0:
            return None
        with working_precision(bits + r.bit_length()):
            rates = [m * weight for weight in self.sizes.weights(r)]
            found = halving.coefficient(rates, r, bits, cumulative, order)
            at_zero = (-m * self.sizes.alpha(bits)).exp()
            return None if found is None else [at_zero * value for value in found]
