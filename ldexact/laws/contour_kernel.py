"""Large counts from Cauchy's integral."""

from dataclasses import dataclass

import sympy
from flint import arb

from ldexact.kernels import contour
from ldexact.laws.large_counts import LargeCountKernel


@dataclass(frozen=True)
class ContourKernel(LargeCountKernel):
    """Cauchy's integral, where alpha - H(1 - z) is a complete Bernstein function."""

    psi: contour.Bernstein
    dispersion: sympy.Expr = sympy.S.Zero
    background: sympy.Expr = sympy.S.Zero

    @property
    def exponent(self) -> contour.Exponent:
        """-log G(1 - z)."""
        return contour.Exponent(self.psi, self.dispersion, self.background)

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        return contour.coefficient(self.exponent, r, m, bits, cumulative, order)

    def tail_moments(self, r: int, m: arb, bits: int, order: int) -> list[arb] | None:
        """What `moments` gives, over the event R > r, where a light tail allows that."""
        return contour.tails(self.exponent, r, m, bits, order)

    def shared_contours(self, bits: int) -> contour.SharedContours:
        """A family of contours that serves many counts and many m, aiming for `bits` bits."""
        return contour.SharedContours(self.exponent, bits)

    def run(self, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
        return contour.coefficients(self.exponent, first, last, m, bits)

    def above(self, r: int, m: arb, bits: int) -> arb | None:
        light = contour.tails(self.exponent, r, m, bits)
        return super().above(r, m, bits) if light is None else light[0]
