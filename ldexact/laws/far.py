"""Routes to the probability of one large count that do not pass through all those below it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from flint import arb

from ldexact.kernels.far import contour


class FarKernel(ABC):
    """Each method runs at the working precision `bits`, for m > 0. None means 'does not apply'."""

    @abstractmethod
    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        """The means of 1, K and K (K - 1) over the event R = r, up to `order`.

        K is the number of visible clones, so the first is Pr(R = r). With `cumulative`, the event
        is R <= r.
        """

    def run(self, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
        """Pr(R = r) for r = first..last, if that is faster than the series."""
        return None

    def above(self, r: int, m: arb, bits: int) -> arb | None:
        """Pr(R > r)."""
        below = self.moments(r, m, bits, True, 0)
        return None if below is None else 1 - below[0]


@dataclass(frozen=True)
class ContourKernel(FarKernel):
    """Cauchy's integral, where alpha - H(1 - z) is a complete Bernstein function."""

    psi: contour.Bernstein

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        return contour.coefficient(self.psi, r, m, bits, cumulative, order)

    def run(self, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
        return contour.coefficients(self.psi, first, last, m, bits)
