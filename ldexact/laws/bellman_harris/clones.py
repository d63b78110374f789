"""The law of a clone's size under the Bellman-Harris model, with Haldane's as a subclass.

alpha, H and the h_k are all Taylor coefficients of T, the sum over ages that the package's
docstring defines. This module gives them as sympy expressions, and as balls.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb, arb_poly

from ldexact.balls.conversions import log2_size, padded, plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.asymptotics import StableParameters, TailRequest, no_expansion, no_stable_limit
from ldexact.laws.bellman_harris import ages, exact
from ldexact.laws.bellman_harris.age_sum import (
    AgeSum,
    guard_bits,
    lifetimes_atom,
    rates,
    taylor_inside,
)
from ldexact.laws.bellman_harris.fixed_point_arithmetic import PackedSums, check_size
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw
from ldexact.laws.bellman_harris.stable_limit import normal_scale
from ldexact.laws.bellman_harris.table_form import BellmanHarrisTableForm
from ldexact.laws.formula_clones import FormulaClones
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.symbols import m
from ldexact.tuning import clone_sizes as tuning

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

_LONGEST_CACHED = 20_000  # series up to this length stay in memory, since each m needs them again


@dataclass(frozen=True)
class BellmanHarrisClones(FormulaClones):
    """Clones whose cells live for a random integer number of steps, and then divide or die.

    A subclass may give T in another form, through `age_sum`, `T` and `total_weight`.
    """

    lifetimes: LifetimeLaw
    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr

    def age_sum(self, k: int | sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        """Return T^(k)(z) / k!, as a sympy function that evaluates with proven error."""
        return AgeSum(k, z, self.death, self.fitness, lifetimes_atom(self.lifetimes))

    def T(self, z: sympy.Expr) -> sympy.Expr:
        """Return the generating function of a clone's size before plating, as it is shown."""
        return self.age_sum(0, z)

    def total_weight(self) -> sympy.Expr:
        """Return T(1)."""
        return sympy.S.One

    @cached_property
    def is_lossless(self) -> bool:
        """Whether no cell dies, and every cell is plated."""
        return bool(self.plating == 1 and self.death == 0)

    @cached_property
    def alpha(self) -> sympy.Expr:
        return self.total_weight() - self.T(1 - self.plating)

    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        return self.T(1 - self.plating + self.plating * z) - self.T(1 - self.plating)

    def H_taylor(self, k: int | sympy.Expr, z: sympy.Expr) -> sympy.Expr:
        value = self.plating**k * self.age_sum(k, 1 - self.plating + self.plating * z)
        return value if k != 0 else value - self.age_sum(0, 1 - self.plating)

    def exact_h(self, n: int) -> list[sympy.Expr]:
        wanted = range(1, n + 1)
        if self.is_lossless and exact.in_reach(self.lifetimes, n):
            w = exact.age_ratio(self.lifetimes, self.death, self.fitness)
            return [sympy.S.Zero, *exact.sizes(self.lifetimes, w, wanted)]
        return [sympy.S.Zero, *map(self.one_h, wanted)]

    def one_h(self, k: int) -> sympy.Expr:
        return written_out(self.general_h(k))

    def takes_h_from_list(self, k: int) -> bool:
        is_listed = self.is_lossless and exact.in_reach(self.lifetimes, k)
        return is_listed and super().takes_h_from_list(k)

    def general_h(self, k: int | sympy.Expr) -> sympy.Expr:
        return self.H_taylor(k, sympy.S.Zero)

    def factorial_moment(self, n: int) -> sympy.Expr:
        # The nth moment at age j grows as q^(-n j), against weights that fall as q^(j / fitness).
        value, _ = finite_part(self.age_sum(n, sympy.S.One))
        converges = self.fitness < sympy.Rational(1, n)
        return finite_where(converges, sympy.factorial(n) * self.plating**n * value)

    def tail_expansion(self, request: TailRequest) -> sympy.Expr:
        raise no_expansion(
            "its clones' ages are integer steps. So Pr(R > r) is of the order of r^(-1/fitness),"
            " but its ratio to that power oscillates in log(r), once for each step of growth"
        )

    def infinite_variance_limit(self) -> StableParameters:
        if self.fitness != sympy.S.Half:
            raise no_stable_limit(
                "its clones' ages are integer steps, so above a fitness of 1/2 its law is only"
                " semistable. It converges as m is multiplied again and again by the culture's"
                " growth in one step of the mutants, to a limit that depends on the first m"
            )
        scale = normal_scale(self.lifetimes, self.plating, self.death)
        return StableParameters(sympy.Integer(2), m * self.factorial_moment(1), scale)

    def table_form(self) -> TableForm | None:
        """Name w as a constant, unless it is rational or a polynomial in q."""
        if (1 / self.fitness).is_Integer:
            return None
        if not (self.is_lossless and exact.in_reach(self.lifetimes, 1)):
            return None
        w = exact.age_ratio(self.lifetimes, self.death, self.fitness)
        return None if w.is_Rational else BellmanHarrisTableForm(self.lifetimes, w)

    def age_factor(self, bits: int) -> arb:
        return 1 - rates(self.lifetimes, self.death, self.fitness)[1]

    def alpha_ball(self, bits: int) -> arb:
        return arb(1) if self.is_lossless else _alpha_ball(self, bits)

    def psi_ball(self, z: sympy.Rational, bits: int) -> arb:
        return replace(self, plating=self.plating * z).alpha_ball(bits)

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return list((_cached_h_balls if n <= _LONGEST_CACHED else _h_balls)(self, n, bits))

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels import sampling

        return sampling.thinned(rng, self.sample_cells(means, rng), float(self.plating))

    def sample_cells(self, means: "Means", rng: "Generator") -> "Counts":
        """Return a random number of mutant cells for each culture, before plating."""
        from ldexact.laws.bellman_harris.sampling import cohort_sums

        with working_precision(64 + guard_bits(self.lifetimes, self.death, self.fitness)):
            t, w = map(float, rates(self.lifetimes, self.death, self.fitness))
        return cohort_sums(rng, means, self.lifetimes, w, t)


@lru_cache(maxsize=64)
def _alpha_ball(law: BellmanHarrisClones, bits: int) -> arb:
    """Return 1 - T(1 - e).

    The sum's error is absolute, and alpha is at least (1 - w) e, which sets the guard bits.
    """
    guard = _plating_bits(law) + guard_bits(law.lifetimes, law.death, law.fitness)
    with working_precision(bits + 2 * guard):
        t, w = rates(law.lifetimes, law.death, law.fitness)
        point = acb(accurate_ball(1 - law.plating))
        invisible, error = taylor_inside(point, 0, law.lifetimes, t, w, bits + guard)
        return 1 - invisible.real + plus_or_minus(error)


def _h_balls(law: BellmanHarrisClones, n: int, bits: int) -> list[arb]:
    """Return h_0 = 0, and the coefficients of x, ..., x^n in T(1 - e + e x)."""
    if n == 0:
        return [arb(0)]
    lifetimes, guard = law.lifetimes, guard_bits(law.lifetimes, law.death, law.fitness)
    doublings = n.bit_length() + _plating_bits(law)  # until a clone outgrows n colonies
    wanted = tuning.bellman_harris_tolerance_bits(bits, float(law.fitness), doublings)
    tolerance_bits = max(1, wanted) + guard // 2
    # A rounding error is made in each of n coefficients, and doubles as the clone does.
    places = tolerance_bits + n.bit_length() + doublings + guard // 2
    with working_precision(places + guard + 32):
        e, (t, w) = accurate_ball(law.plating), rates(lifetimes, law.death, law.fitness)
        needed = ages.ages_needed(lifetimes, t, w, doublings, tolerance_bits)
        check_size(needed, lifetimes, n, places)
        sums, tolerance = PackedSums(e, lifetimes, t, n, places), arb(2) ** -tolerance_bits
        start = arb_poly([1 - e, e])
        total, error = ages.weighted_sum(sums, start, lifetimes, t, w, tolerance, needed)
        return [arb(0), *(value + plus_or_minus(error) for value in padded(total, n + 1)[1:])]


_cached_h_balls = lru_cache(maxsize=8)(_h_balls)


def _plating_bits(law: BellmanHarrisClones) -> int:
    """Return about log2(1 / e)."""
    return max(0, -log2_size(accurate_ball(law.plating)))
