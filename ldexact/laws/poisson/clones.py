"""Clones of one cell. H(x) = plating x, and so the count is Poisson with mean plating m."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.exact_numbers import to_mpq
from ldexact.kernels.poisson import poisson_pmf, poisson_tails
from ldexact.kernels.polynomials.rational_rows import RationalRow, binary_rows
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.symbolic.symbols import x

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means


@dataclass
class SingleCells(CloneLaw):
    """A mutant that is on the plate with probability `plating`."""

    plating: sympy.Expr

    @cached_property
    def alpha(self) -> sympy.Expr:
        return self.plating

    @cached_property
    def H(self) -> sympy.Expr:
        return self.plating * x

    def psi_ball(self, z: sympy.Rational, bits: int) -> arb:
        return self.alpha_ball(bits) * accurate_ball(z)

    def exact_h(self, n: int) -> list[sympy.Expr]:
        return [self.one_h(k) for k in range(n + 1)]

    def one_h(self, k: int) -> sympy.Expr:
        return self.plating if k == 1 else sympy.S.Zero

    def general_h(self, k: sympy.Expr) -> sympy.Expr:
        return sympy.Piecewise((self.plating, sympy.Eq(k, 1)), (0, True))

    def factorial_moment(self, n: int) -> sympy.Expr:
        return self.one_h(n)

    def rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        return binary_rows([to_mpq(self.plating)], n) if self.plating.is_Rational else None

    def largest_size(self) -> int:
        return 1

    def large_count_kernel(self) -> LargeCountKernel:
        return _PoissonKernel(self)

    def fewest_clones_for(self, r: int) -> int:
        return r

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels import sampling

        return sampling.poisson(rng, means * float(self.plating))


@dataclass
class _PoissonKernel(LargeCountKernel):
    """Any count in closed form. Here R = K, and E[K (K - 1) ... (K - j + 1); K = r] is mean^j Pr(K
    = r - j).
    """

    clones: SingleCells

    def moments(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb]:
        with working_precision(bits + 2 * r.bit_length()):
            mean = m * self.clones.alpha_ball(bits)
            return [mean**j * _probability(r - j, mean, cumulative) for j in range(order + 1)]

    def above(self, r: int, m: arb, bits: int) -> arb:
        with working_precision(bits + 2 * r.bit_length()):
            return poisson_tails(r, m * self.clones.alpha_ball(bits))[1]


def _probability(r: int, mean: arb, cumulative: bool) -> arb:
    if r < 0:
        return arb(0)
    return poisson_tails(r, mean)[0] if cumulative else poisson_pmf(r, mean)
