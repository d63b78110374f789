"""The probabilities of large counts, from Cauchy's integral along a hyperbola.

This serves every law whose psi(z) = alpha - H(1 - z) is a complete Bernstein function, as that of
the Lea-Coulson family is. Each method asks tuning/contour.py for a path and passes it to
kernels/contour, which checks the path and proves the result. A method returns None if no path is
found, or if the path fails a check. The derivation is in docs/derivations/contour.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import arb

from ldexact.balls.conversions import up_to
from ldexact.kernels import contour
from ldexact.kernels.contour import CoefficientIndex
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.tuning.contour import (
    chernoff_point,
    path_for_count,
    path_for_run,
    prefers_series,
    shared_paths,
    tail_cutoff,
)


@dataclass(frozen=True)
class ContourKernel(LargeCountKernel):
    """Large counts of the law with this psi, this cv^2 >= 0 and this background."""

    psi: contour.BernsteinFunction
    dispersion: sympy.Expr = sympy.S.Zero
    background: sympy.Expr = sympy.S.Zero

    @property
    def exponent(self) -> contour.LaplaceExponent:
        """Phi(z) = -log G(1 - z), for every m."""
        return contour.LaplaceExponent(self.psi, self.dispersion, self.background)

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        path = path_for_count(self.exponent, r, m, bits, cumulative)
        integral = contour.partial_sum if cumulative else contour.coefficient
        return integral(self.exponent, path, r, m, order) if path else None

    def tail_moments(self, r: int, m: arb, bits: int, order: int) -> list[arb] | None:
        """Return the means of 1, K and K (K - 1) over the event R > r, as far as `order`.

        This applies only to an r in a geometric tail, such as an inoculum gives.
        """
        path = path_for_count(self.exponent, r, m, bits, False) if self.psi.gap() > 0 else None
        return contour.tail_sum(self.exponent, path, r, m, order) if path else None

    def run(self, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
        path = path_for_run(self.exponent, first, last, m, bits)
        return contour.coefficient_run(self.exponent, path, first, last, m) if path else None

    def above(self, r: int, m: arb, bits: int) -> arb | None:
        """Return Pr(R > r). In a geometric tail, 1 - Pr(R <= r) would cancel."""
        tail = self.tail_moments(r, m, bits, 0)
        return super().above(r, m, bits) if tail is None else tail[0]

    def tail_cutoff(self, r: int, m: arb, bits: int) -> tuple[int, arb] | None:
        if not (self.psi.gap() > 0 and (choice := tail_cutoff(self.exponent, r, m, bits))):
            return None
        last = max(choice[0], r + 1)
        return last, contour.tail_bound(self.exponent, last, m, choice[1])

    def is_slower_than_series(self, r: int, m: arb, bits: int) -> bool:
        return prefers_series(self.exponent, r, m, bits)

    def shared_contours(self, bits: int) -> "ContourFamily":
        """Return a family of contours that serves many counts at many m, to about `bits` bits."""
        return ContourFamily(self.exponent, bits)


class ContourFamily:
    """Probabilities and their derivatives in m, for a fit. Nodes are reused from one m to the next.

    It aims for `bits` bits, and falls short of that for a count far down the left tail.
    """

    def __init__(self, exponent: contour.LaplaceExponent, bits: int) -> None:
        self._exponent, self._bits = exponent, bits
        self._contours = contour.SharedContours(exponent)

    def derivatives(
        self, wanted: Sequence[CoefficientIndex], m: arb, order: int = 2
    ) -> dict[CoefficientIndex, list[arb]]:
        """Return c, m dc/dm and m^2 d^2c/dm^2, as far as `order`, for each (r, cumulative).

        c is Pr(R <= r) if `cumulative`, and otherwise Pr(R = r). Where no contour shows that c is
        positive, c is the ball from 0 to `sum_bound`, and two NaNs stand for its derivatives.
        """
        indices = list(dict.fromkeys(wanted))
        paths = shared_paths(self._exponent, [r for r, _ in indices], float(m), self._bits)
        groups: dict[contour.ContourPath, list[CoefficientIndex]] = {}
        for index, path in zip(indices, paths, strict=True):
            if path:
                groups.setdefault(path, []).append(index)
        found: dict[CoefficientIndex, list[arb]] = {}
        for path, group in groups.items():
            if values := self._contours.derivatives(path, group, m, order):
                found.update(zip(group, values, strict=True))
        for index in indices:
            if not (index in found and found[index][0] > 0):
                found[index] = [up_to(self.sum_bound(index[0], m)), arb.nan(), arb.nan()]
        return found

    def sum_bound(self, r: int, m: arb) -> arb:
        """Return Chernoff's upper bound on Pr(R <= r). It holds at m and at every larger m."""
        log_odds = chernoff_point(self._exponent, r, float(m), self._bits)
        return contour.chernoff_bound(self._exponent, r, m, log_odds)
