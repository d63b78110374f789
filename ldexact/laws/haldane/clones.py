"""Clones whose cells all divide, or die, in step: those of Haldane's family."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.common.exact_numbers import height_bits, to_mpq
from ldexact.kernels.polynomials.rational_rows import RationalRow, binary_rows
from ldexact.laws.formula_clones import FormulaClones
from ldexact.laws.haldane.balls import SynchronousBalls
from ldexact.laws.haldane.clone_sum import CloneSum
from ldexact.laws.haldane.large_counts import large_count_kernel
from ldexact.laws.haldane.quadratic_map import exact_iterates
from ldexact.laws.haldane.quadratic_moments import coefficient_at_one
from ldexact.laws.haldane.table_form import InRatio
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.forms.closed_form import held, power, safe
from ldexact.symbolic.moments import finite_where
from ldexact.symbolic.symbols import x

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

# Exact values double in size with each generation. Past these sizes they stay as a CloneSum.
_WRITTEN_OUT_BITS = 1 << 20
_WRITTEN_OUT_SYMBOLIC = 6
_PLAIN_DEGREE = 1024  # up to which an H of positive rational terms is left to sympy


@dataclass
class SynchronousClones(FormulaClones):
    """Only the mutations of the last `generations` count, or all if that is None."""

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    generations: int | None

    def __post_init__(self) -> None:
        # Death fills the gaps between the powers of 2.
        self.smooth = self.generations is None and bool((20 * self.death - 1).is_nonnegative)

    @cached_property
    def _ratio(self) -> sympy.Expr:
        """The culture's size one mutant generation ago, over its size now."""
        return power(2 * (1 - self.death), -1 / self.fitness)

    @cached_property
    def _balls(self) -> SynchronousBalls:
        return SynchronousBalls(
            self.plating, self.death, self.fitness, self._ratio, self.generations
        )

    @cached_property
    def _binary(self) -> bool:
        """Whether every clone's size is a power of 2."""
        return self._balls.binary

    @cached_property
    def _written_out(self) -> bool:
        """Whether the sum over generations is short enough to write term by term."""
        if self.generations is None or self._binary:
            return self.generations is not None and self.generations <= 64
        if not (self.plating.is_Rational and self.death.is_Rational):
            return self.generations <= _WRITTEN_OUT_SYMBOLIC
        height = int(self.plating.q * self.death.q).bit_length()
        return bool(height << (self.generations - 1) <= _WRITTEN_OUT_BITS)

    def _weight(self, g: int) -> sympy.Expr:
        """The share of mutations that are g generations old."""
        return self._ratio**g - self._ratio ** (g + 1)

    def _levels(self, n: int) -> range:
        """The generations g with 2^g <= n."""
        return range(min(n.bit_length(), self.generations or n))

    def _sum(self, k: int | sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        return CloneSum(k, z, self.death, self._ratio, *filter(None, [self.generations]))

    def _clones(self, z: sympy.Expr) -> sympy.Expr:
        """The weighted sum of the clones' generating functions at z, before plating."""
        if not self._written_out:
            return self._sum(0, z)
        terms = []
        for g in range(self.generations or 0):
            z = self.death + (1 - self.death) * z**2 if g else z
            terms.append(self._weight(g) * z)
        return sympy.Add(*terms)

    @cached_property
    def alpha(self) -> sympy.Expr:
        return self._sum(0, sympy.S.One) - self._clones(1 - self.plating)

    @cached_property
    def H(self) -> sympy.Expr:
        short = self._binary and (self.largest_size() or math.inf) <= _PLAIN_DEGREE
        return self.H_formula(x) if short and self._ratio.is_Rational else super().H

    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        point = 1 - self.plating + self.plating * z
        if point.is_number and height_bits(point) * (self.largest_size() or 1) > _WRITTEN_OUT_BITS:
            return self._sum(0, point) - self._sum(0, 1 - self.plating)
        return self._clones(point) - self._clones(1 - self.plating)

    def H_taylor(self, k: int, z: sympy.Expr) -> sympy.Expr:
        value = self.plating**k * self._sum(k, 1 - self.plating + self.plating * z)
        return value if k else value - self._sum(0, 1 - self.plating)

    def legend(self) -> list[str]:
        if self.death == 0 or self._written_out:
            return []
        return [r"C_0(z; t) = z, \quad C_{g+1}(z; t) = t + (1 - t) \, C_g(z; t)^2"]

    def exact_h(self, n: int) -> list[sympy.Expr]:
        if self._binary or not self._written_out:
            return [sympy.S.Zero, *map(self.one_h, range(1, n + 1))]
        clones = exact_iterates(self.plating, self.death, self.generations or 0, n)
        terms = [[self._weight(g) * c for c in clone[1:]] for g, clone in enumerate(clones)]
        return [sympy.S.Zero, *(sympy.Add(*column) for column in zip(*terms, strict=True))]

    def one_h(self, k: int) -> sympy.Expr:
        if k > (self.largest_size() or k):
            return sympy.S.Zero
        if self._binary:
            return self._weight(k.bit_length() - 1) if k.bit_count() == 1 else sympy.S.Zero
        if self._written_out:
            return super().one_h(k)
        return self.plating**k * self._sum(k, 1 - self.plating)

    def general_h(self, k: sympy.Expr) -> sympy.Expr:
        if not self._binary:
            return held(self.plating**k * self._sum(k, 1 - self.plating))
        g = sympy.floor(sympy.log(k, 2) + sympy.S.Half)  # to the nearest, so floats cannot miss it
        occurs = sympy.Eq(k, 2**g) & (g < self.generations if self.generations else True)
        return sympy.Piecewise(((1 - self._ratio) * self._ratio**g, occurs), (0, True))

    def factorial_moment(self, n: int) -> sympy.Expr:
        front = sympy.factorial(n) * self.plating**n
        if self.generations is not None:
            return safe(front * self._sum(n, sympy.S.One))
        value = front * coefficient_at_one(n, self.death, self._ratio, None)
        return finite_where(self.fitness < sympy.Rational(1, n), safe(value))

    def rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        if not (self._binary and self._ratio.is_Rational):
            return None
        return binary_rows([to_mpq(self._weight(g)) for g in self._levels(max(n, 1))], n)

    def table_form(self) -> TableForm | None:
        irrational = self._binary and not self._ratio.is_Rational
        return InRatio(self._ratio, self.generations) if irrational else None

    def largest_size(self) -> int | None:
        return None if self.generations is None else 1 << (self.generations - 1)

    def age_factor(self, bits: int) -> arb:
        return accurate_ball(1 - self._ratio)

    def alpha_ball(self, bits: int) -> arb:
        return self._balls.alpha(bits)

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return self._balls.h(n, bits)

    def fewest_clones_for(self, r: int) -> int:
        full, rest = divmod(r, self.largest_size() or r + 1)
        return full + (rest.bit_count() if self._binary else min(rest, 1))

    def large_count_kernel(self) -> LargeCountKernel | None:
        return large_count_kernel(self._balls)

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels import sampling

        ratio, death = float(self._ratio), float(self.death)
        cells = sampling.doubling_sums(rng, means, ratio, death, self.generations)
        return sampling.thinned(rng, cells, float(self.plating))
