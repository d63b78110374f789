"""The law of a clone's size, for any law of lifetimes on a lattice of steps."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb, arb_poly

from ldexact.balls.conversions import log2_size, padded, plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.bellman_harris import ages, exact, packed
from ldexact.laws.bellman_harris.age_sum import AgeSum, StepsAtom, guard_bits, rates, taylor_inside
from ldexact.laws.bellman_harris.steps import Steps
from ldexact.laws.bellman_harris.table_form import InAgeRatio
from ldexact.laws.formula_clones import FormulaClones
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.printing import exact_latex

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

_LONGEST_KEPT = 20_000  # series up to this length are kept, since each m needs them again


@dataclass(frozen=True)
class LatticeClones(FormulaClones):
    """A share (1 - w) w^j of the mutations are j steps old."""

    steps: Steps
    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr

    def _sum(self, k: int | sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        return AgeSum(k, z, self.death, self.fitness, StepsAtom(self.steps))

    @property
    def _lossless(self) -> bool:
        """Whether every cell makes a colony."""
        return bool(self.plating == 1 and self.death == 0)

    @property
    def alpha(self) -> sympy.Expr:
        return 1 - self._sum(0, 1 - self.plating)

    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        return self.H_taylor(0, z)

    def H_taylor(self, k: int | sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        value = self.plating**k * self._sum(k, 1 - self.plating + self.plating * z)
        return value if k != 0 else value - self._sum(0, 1 - self.plating)

    def legend(self) -> list[str]:
        t, rho = exact_latex(self.death), exact_latex(1 / self.fitness)
        return [
            r"C_j(z) = z \Pr(s > j) + \sum_{s \le j} P(s) \, (t + (1 - t) \, C_{j-s}(z)^2),"
            rf" \quad t = {t}",
            rf"W = Q^{{{rho}}}, \quad 2 (1 - t) \sum_s P(s) \, Q^s = 1, \quad 0 < Q < 1",
        ]

    def exact_h(self, n: int) -> list[sympy.Expr]:
        wanted = range(1, n + 1)
        if self._lossless and exact.in_reach(self.steps, n):
            w = exact.age_ratio(self.steps, self.death, self.fitness)
            return [sympy.S.Zero, *exact.sizes(self.steps, w, wanted)]
        return [sympy.S.Zero, *map(self.one_h, wanted)]

    def one_h(self, k: int) -> sympy.Expr:
        return written_out(self.general_h(k))

    def general_h(self, k: int | sympy.Expr) -> sympy.Expr:
        return self.H_taylor(k, sympy.S.Zero)

    def factorial_moment(self, n: int) -> sympy.Expr:
        value, _ = finite_part(self._sum(n, sympy.S.One))
        finite = self.fitness < sympy.Rational(1, n)
        return finite_where(finite, sympy.factorial(n) * self.plating**n * value)

    def table_form(self) -> TableForm | None:
        if (1 / self.fitness).is_Integer or not (self._lossless and exact.in_reach(self.steps, 1)):
            return None
        w = exact.age_ratio(self.steps, self.death, self.fitness)
        return None if w.is_Rational else InAgeRatio(self.steps, w)

    def age_factor(self, bits: int) -> arb:
        return 1 - rates(self.steps, self.death, self.fitness)[1]

    def alpha_ball(self, bits: int) -> arb:
        return arb(1) if self._lossless else _alpha(self, bits)

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return list((_kept_sizes if n <= _LONGEST_KEPT else _sizes)(self, n, bits))

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels import sampling
        from ldexact.laws.bellman_harris.sampling import cohort_sums

        with working_precision(64 + guard_bits(self.steps, self.death, self.fitness)):
            death, w = map(float, rates(self.steps, self.death, self.fitness))
        cells = cohort_sums(rng, means, self.steps, w, death)
        return sampling.thinned(rng, cells, float(self.plating))


@lru_cache(maxsize=64)
def _alpha(law: LatticeClones, bits: int) -> arb:
    """alpha is at least (1 - w) times the plating, and the kernel's error is absolute."""
    doublings = max(0, -log2_size(accurate_ball(law.plating)))
    guard = doublings + guard_bits(law.steps, law.death, law.fitness)
    with working_precision(bits + 2 * guard):
        t, w = rates(law.steps, law.death, law.fitness)
        unseen, error = taylor_inside(
            acb(accurate_ball(1 - law.plating)), 0, law.steps, t, w, bits + guard
        )
        return 1 - unseen.real + plus_or_minus(error)


def _sizes(law: LatticeClones, n: int, bits: int) -> list[arb]:
    """h_n is about (plating / n)^(1 / fitness) / n, and the kernel's error is absolute."""
    if n == 0:
        return [arb(0)]
    steps, guard = law.steps, guard_bits(law.steps, law.death, law.fitness)
    doublings = n.bit_length() + max(0, -log2_size(accurate_ball(law.plating)))
    depth = bits + math.ceil((1 + 1 / float(law.fitness)) * doublings) + guard // 2
    places = depth + n.bit_length() + doublings + guard // 2
    with working_precision(places + guard + 32):
        e, (t, w) = accurate_ball(law.plating), rates(steps, law.death, law.fitness)
        packed.check_size(ages.ages_needed(steps, t, w, doublings, depth), steps, n, places)
        sums = packed.PackedSums(e, steps, t, n, places)
        total, error = ages.weighted_sum(sums, arb_poly([1 - e, e]), steps, t, w, arb(2) ** -depth)
        return [arb(0), *(value + plus_or_minus(error) for value in padded(total, n + 1)[1:])]


_kept_sizes = lru_cache(maxsize=8)(_sizes)
