"""alpha and the h_k of Haldane's model, as balls.

Without death or plating they are the generations' weights. Otherwise they are coefficients of the
sum over generations, which `quadratic_map` takes in balls and `fixed_point_arithmetic` in integers.
Both bound their own errors, so the tolerances that are chosen here affect only the balls' radii.
"""

from dataclasses import dataclass

import sympy
from flint import arb, arb_poly, ctx

from ldexact.balls.conversions import log2_size, padded, plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.haldane.fixed_point_arithmetic import fixed_point_sum
from ldexact.laws.haldane.quadratic_map import weighted_iterates
from ldexact.tuning import clone_sizes as tuning


@dataclass(frozen=True)
class HaldaneSizeBalls:
    """A mutation is g generations old with the weight (1 - ratio) ratio^g, for g < `generations`.

    The parameters are numbers. `generations` is None for no limit.
    """

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    ratio: sympy.Expr
    generations: int | None

    @property
    def are_powers_of_two(self) -> bool:
        """Whether every clone leaves a power of 2 of colonies: no cell dies, and all are plated."""
        return bool(self.plating == 1 and self.death == 0)

    def alpha(self, bits: int, tolerance: arb | None = None) -> arb:
        """Return the total weight of the generations, less that of clones that leave no colony.

        `tolerance` is that of the sum over generations. By default it follows from `bits`.
        """
        with working_precision(bits + self._guard_bits(0)):
            ratio = accurate_ball(self.ratio)
            total = 1 - ratio**self.generations if self.generations else arb(1)
            if self.are_powers_of_two:
                return total
            start, t = arb_poly([1 - accurate_ball(self.plating)]), accurate_ball(self.death)
            tolerance = arb(2) ** -ctx.prec if tolerance is None else tolerance
            invisible, error = weighted_iterates(start, t, ratio, self.generations, 0, tolerance)
            return total - invisible[0] + plus_or_minus(error)

    def h(self, n: int, bits: int, fixed_point: bool | None = None) -> list[arb]:
        """Return h_0 = 0, h_1, ..., h_n, with an exact zero for each size that cannot occur.

        `fixed_point` says whether to sum in integers. By default the faster route is taken.
        """
        h = [arb(0)] * (n + 1)
        degree = min(n, 1 << (self.generations - 1)) if self.generations else n
        with working_precision(bits + self._guard_bits(n)):
            if self.are_powers_of_two:
                for g, weight in enumerate(self.weights(n)):
                    h[1 << g] = weight
            elif self.plating != 1:
                terms = self.generations
                h[1 : degree + 1] = self._sum(self.plating, terms, degree, bits, fixed_point)
            elif n:
                # C_1 = t + (1 - t) x^2, so the generations from 1 on are the same sum in x^2, with
                # 1 - t in the place of the plating. That halves the length.
                terms, ratio = self.generations and self.generations - 1, accurate_ball(self.ratio)
                even = self._sum(1 - self.death, terms, degree // 2, bits, fixed_point)
                h[1], h[2 : degree + 1 : 2] = 1 - ratio, [ratio * value for value in even]
        return h

    def weights(self, n: int) -> list[arb]:
        """Return the weights of the generations g with 2^g <= n."""
        ratio = accurate_ball(self.ratio)
        return [(1 - ratio) * ratio**g for g in range(min(n.bit_length(), self.generations or n))]

    def _guard_bits(self, n: int) -> int:
        """Return the bits lost by squaring until clones outgrow n colonies, and by 1 - ratio."""
        squarings = n.bit_length() - log2_size(accurate_ball(self.plating))
        cancelled = max(0, log2_size(accurate_ball(self.fitness / (1 - 2 * self.death))))
        return squarings + cancelled + 12

    def _sum(
        self, plating: sympy.Expr, terms: int | None, n: int, bits: int, fixed_point: bool | None
    ) -> list[arb]:
        """Return the coefficients of x, ..., x^n in the sum over `terms` generations."""
        if n == 0:
            return []
        guard = self._guard_bits(n)
        death = accurate_ball(self.death)
        places = max(8, tuning.haldane_places(n, bits, float(self.fitness), guard - 10, death))
        if tuning.prefers_fixed_point(n, bits, places) if fixed_point is None else fixed_point:
            with working_precision(places + guard):
                e, t, q = map(accurate_ball, (plating, self.death, self.ratio))
                return fixed_point_sum(e, t, q, terms, n, places)
        e, t, q = map(accurate_ball, (plating, self.death, self.ratio))
        tolerance = arb(2) ** -(places + guard)
        total, error = weighted_iterates(arb_poly([1 - e, e]), t, q, terms, n, tolerance)
        return [value + plus_or_minus(error) for value in padded(total, n + 1)[1:]]
