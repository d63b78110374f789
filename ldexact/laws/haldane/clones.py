"""The law of a clone's size under Haldane's model: Bellman and Harris's, with one lifetime.

With one lifetime the sum over ages is an iteration of one quadratic map, and many sizes cannot
occur. This subclass adds what follows from that: shorter exact forms, exact zeros, faster kernels,
and the option of a finite number of generations.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.common.exact_numbers import height_bits, to_mpq
from ldexact.kernels.polynomials.rational_rows import RationalRow, binary_rows
from ldexact.laws.bellman_harris.clones import BellmanHarrisClones
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw
from ldexact.laws.clone_law import MAX_EXACT_H, check_exact_k
from ldexact.laws.haldane.clone_sum import CloneSum
from ldexact.laws.haldane.large_counts import HaldaneKernel
from ldexact.laws.haldane.quadratic_map import coefficient_at_one, exact_iterates
from ldexact.laws.haldane.size_balls import HaldaneSizeBalls
from ldexact.laws.haldane.table_form import HaldaneTableForm
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.fields.tidying import tidy
from ldexact.symbolic.forms.closed_form import held, safe
from ldexact.symbolic.limits import guarded
from ldexact.symbolic.moments import finite_where
from ldexact.symbolic.powers import power
from ldexact.symbolic.symbols import x

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

# Exact values double in length with each generation. Past these limits they stay a CloneSum.
_WRITTEN_OUT_BITS = 1 << 20  # of a rational value
_WRITTEN_OUT_SYMBOLIC = 6  # generations, where plating or death is not rational
_WRITTEN_OUT_LOSSLESS = 64  # generations, where each is one term
_PLAIN_DEGREE = 1024  # up to this degree, an H with positive rational terms is a plain polynomial


@dataclass(frozen=True)
class HaldaneClones(BellmanHarrisClones):
    """Only the mutations of the last `generations` count, or all of them if that is None."""

    lifetimes: LifetimeLaw = field(default=LifetimeLaw(((1, 1),)), init=False, repr=False)
    generations: int | None

    @cached_property
    def smooth(self) -> bool:  # type: ignore[override]
        """Whether h_k falls steadily. A death of 1/20 fills the gaps between the powers of 2."""
        return self.generations is None and bool((20 * self.death - 1).is_nonnegative)

    @cached_property
    def ratio(self) -> sympy.Expr:
        """q, the culture's size one mutant generation ago over its size now."""
        return power(2 * (1 - self.death), -1 / self.fitness)

    @cached_property
    def size_balls(self) -> HaldaneSizeBalls:
        """alpha and the h_k, in balls."""
        return HaldaneSizeBalls(
            self.plating, self.death, self.fitness, self.ratio, self.generations
        )

    @cached_property
    def _is_written_out(self) -> bool:
        """Whether the sum over generations is short enough to write term by term."""
        if self.generations is None or self.is_lossless:
            return self.generations is not None and self.generations <= _WRITTEN_OUT_LOSSLESS
        if not (self.plating.is_Rational and self.death.is_Rational):
            return self.generations <= _WRITTEN_OUT_SYMBOLIC
        height = int(self.plating.q * self.death.q).bit_length()
        return bool(height << (self.generations - 1) <= _WRITTEN_OUT_BITS)

    def _weight(self, g: int) -> sympy.Expr:
        """Return the probability that a mutation is g generations old."""
        return self.ratio**g - self.ratio ** (g + 1)

    def age_sum(self, k: int | sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        return CloneSum(k, z, self.death, self.ratio, *filter(None, [self.generations]))

    def T(self, z: sympy.Expr) -> sympy.Expr:
        if not self._is_written_out:
            return super().T(z)
        terms, q = [], self.ratio
        for g in range(self.generations or 0):
            z = self.death + (1 - self.death) * z**2 if g else z
            weight = self._weight(g) if q.is_number else tidy((1 - q) * q**g)
            terms.append(weight * z)
        return sympy.Add(*terms)

    def total_weight(self) -> sympy.Expr:
        return self.age_sum(0, sympy.S.One)

    @cached_property
    def H(self) -> sympy.Expr:
        is_short = self.is_lossless and (self.largest_size() or math.inf) <= _PLAIN_DEGREE
        return self.H_formula(x) if is_short and self.ratio.is_Rational else super().H

    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        point = 1 - self.plating + self.plating * z
        if point.is_number and height_bits(point) * (self.largest_size() or 1) > _WRITTEN_OUT_BITS:
            return self.H_taylor(0, z)
        return super().H_formula(z)

    def exact_h(self, n: int) -> list[sympy.Expr]:
        if self.is_lossless or not self._is_written_out:
            return [sympy.S.Zero, *map(self.one_h, range(1, n + 1))]
        clones = exact_iterates(self.plating, self.death, self.generations or 0, n)
        terms = [[self._weight(g) * c for c in clone[1:]] for g, clone in enumerate(clones)]
        return [sympy.S.Zero, *(sympy.Add(*column) for column in zip(*terms, strict=True))]

    def one_h(self, k: int) -> sympy.Expr:
        if k > (self.largest_size() or k):
            return sympy.S.Zero
        if self.is_lossless:
            return self._weight(k.bit_length() - 1) if k.bit_count() == 1 else sympy.S.Zero
        if not self._is_written_out:
            return self.H_taylor(k, sympy.S.Zero)
        check_exact_k(k)
        return self.exact_h(k)[k]

    def takes_h_from_list(self, k: int) -> bool:
        is_listed = self.is_lossless or self._is_written_out
        return is_listed and k <= min(self.largest_size() or k, MAX_EXACT_H)

    def general_h(self, k: int | sympy.Expr) -> sympy.Expr:
        if not self.is_lossless:
            return held(super().general_h(k))
        g = sympy.floor(sympy.log(k, 2) + sympy.S.Half)  # to the nearest, so floats cannot miss it
        occurs = sympy.Eq(k, 2**g) & (g < self.generations if self.generations else True)
        cases = sympy.Piecewise if self.generations else guarded.Piecewise
        return cases(((1 - self.ratio) * self.ratio**g, occurs), (0, True))

    def factorial_moment(self, n: int) -> sympy.Expr:
        factor = sympy.factorial(n) * self.plating**n
        if self.generations is not None:
            return safe(factor * self.age_sum(n, sympy.S.One))
        value = factor * coefficient_at_one(n, self.death, self.ratio, None)
        return finite_where(self.fitness < sympy.Rational(1, n), safe(value))

    def rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        if not (self.is_lossless and self.ratio.is_Rational):
            return None
        generations = range(min(max(n, 1).bit_length(), self.generations or n + 1))
        return binary_rows([to_mpq(self._weight(g)) for g in generations], n)

    def table_form(self) -> TableForm | None:
        needs_constant = self.is_lossless and not self.ratio.is_Rational
        return HaldaneTableForm(self.ratio, self.generations) if needs_constant else None

    def largest_size(self) -> int | None:
        return None if self.generations is None else 1 << (self.generations - 1)

    def age_factor(self, bits: int) -> arb:
        return accurate_ball(1 - self.ratio)

    def alpha_ball(self, bits: int) -> arb:
        return self.size_balls.alpha(bits)

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return self.size_balls.h(n, bits)

    def fewest_clones_for(self, r: int) -> int:
        # Take the largest clones first. The rest needs a clone for each binary digit 1, unless
        # plating lets one clone leave any smaller count.
        largest, rest = divmod(r, self.largest_size() or r + 1)
        return largest + (rest.bit_count() if self.is_lossless else min(rest, 1))

    def large_count_kernel(self) -> LargeCountKernel | None:
        return HaldaneKernel(self.size_balls) if self.death == 0 else None

    def sample_cells(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels import sampling

        ratio, death = float(self.ratio), float(self.death)
        return sampling.doubling_sums(rng, means, ratio, death, self.generations)
