"""Lea-Coulson clones that may be neither too old (an inoculum) nor too young (a lag)."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb

from ldexact.arithmetic.symbols import x
from ldexact.kernels.stepped.mixture import SteppedMixture
from ldexact.kernels.stepped.weight import StepWeight
from ldexact.laws.clones.aged_series import AgedSeries
from ldexact.laws.clones.base import CloneLaw
from ldexact.laws.far import ContourKernel, FarKernel

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means


@dataclass
class AgedClones(CloneLaw):
    """A clone of expected size 1/u counts if inoculum^fitness < u < 2^-l, for a Poisson l."""

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    inoculum: sympy.Expr
    lag: sympy.Expr

    def __post_init__(self) -> None:
        self.smooth = self.inoculum == 0  # an inoculum makes the tail geometric

    @cached_property
    def _mixture(self) -> SteppedMixture:
        survival = (1 - 2 * self.death) / (1 - self.death)
        weight = StepWeight(rho=1 / self.fitness, below=self.inoculum, mean=self.lag)
        return SteppedMixture(weight, c=self.plating / survival, scale=survival)

    def _series(self, k: int, z: sympy.Expr) -> sympy.Expr:
        law = self._mixture
        return law.scale * AgedSeries(k, z, law.c, law.weight.rho, self.inoculum, self.lag)

    @cached_property
    def alpha(self) -> sympy.Expr:
        return self._series(0, sympy.S.Zero)

    @cached_property
    def H(self) -> sympy.Expr:
        return self.alpha - self._series(0, x)

    def exact_h(self, n: int) -> list[sympy.Expr]:
        return [sympy.S.Zero, *(-self._series(k, sympy.S.Zero) for k in range(1, n + 1))]

    def alpha_ball(self, bits: int) -> arb:
        return self._mixture.psi()(acb(1)).real

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return self._mixture.coefficients(n)

    def far_kernel(self) -> FarKernel:
        return ContourKernel(self._mixture)

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels.stepped.sampling import stepped_sums

        law = self._mixture
        return stepped_sums(rng, means * float(law.scale), law.weight, max(float(law.c), 1e-300))
