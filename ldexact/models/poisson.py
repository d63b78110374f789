"""The Poisson model: every mutation leaves one cell, as if it were induced on the plate."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy
from flint import arb

from ldexact.arithmetic.exact import to_mpq
from ldexact.arithmetic.precision import working_precision
from ldexact.arithmetic.symbols import x
from ldexact.kernels.poisson import poisson_chance, poisson_tails
from ldexact.kernels.rational_rows import RationalRow, binary_rows
from ldexact.models.base import Model
from ldexact.models.parameters import checked

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts


class Poisson(Model):
    """H(x) = plating x."""

    _family = "poisson"

    def __init__(self, *, plating: object = 1) -> None:
        super().__init__(plating=checked("plating", plating))

    def _alpha(self) -> sympy.Expr:
        return self.plating

    def _H(self) -> sympy.Expr:
        return self.plating * x

    def _exact_h(self, n: int) -> list[sympy.Expr]:
        return [self._one_h(k) for k in range(n + 1)]

    def _one_h(self, k: int) -> sympy.Expr:
        return self.plating if k == 1 else sympy.S.Zero

    def _rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        return binary_rows([to_mpq(self.plating)], n) if self.plating.is_Rational else None

    def _largest_clone(self) -> int:
        return 1

    def _fewest_clones(self, r: int) -> int:
        return r

    def _has_far_kernel(self) -> bool:
        return True

    def _far(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        with working_precision(bits + 2 * r.bit_length()):
            mean = m * self._alpha_ball(bits)
            return [mean**j * _chance(r - j, mean, cumulative) for j in range(order + 1)]

    def _far_sf(self, r: int, m: arb, bits: int) -> arb:
        with working_precision(bits + 2 * r.bit_length()):
            return poisson_tails(r, m * self._alpha_ball(bits))[1]

    def _sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        from ldexact.kernels import sampling

        return sampling.poisson(rng, m * float(self.plating), cultures)


def _chance(r: int, mean: arb, cumulative: bool) -> arb:
    if r < 0:
        return arb(0)
    return poisson_tails(r, mean)[0] if cumulative else poisson_chance(r, mean)
