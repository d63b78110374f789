"""The sizes of clones that divide in step, in balls."""

import math
from dataclasses import dataclass

import sympy
from flint import arb, arb_poly, ctx

from ldexact.balls.conversions import log2_size, padded, plus_or_minus
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.haldane.fixed_iterates import fixed_iterates
from ldexact.laws.haldane.quadratic_map import weighted_iterates

_LONG = 100  # from this length, fixed point is the quicker, unless it needs very many places


@dataclass(frozen=True)
class SynchronousBalls:
    """A share (1 - ratio) ratio^g of the mutations are g generations old, for g < `generations`."""

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    ratio: sympy.Expr
    generations: int | None

    @property
    def binary(self) -> bool:
        """Whether every clone's size is a power of 2."""
        return bool(self.plating == 1 and self.death == 0)

    def alpha(self, bits: int) -> arb:
        """The share of mutations that leave a colony."""
        with working_precision(bits + self._guard(0)):
            ratio = accurate_ball(self.ratio)
            total = 1 - ratio**self.generations if self.generations else arb(1)
            if self.binary:
                return total
            start, tolerance = arb_poly([1 - accurate_ball(self.plating)]), arb(2) ** -ctx.prec
            death = accurate_ball(self.death)
            unseen, error = weighted_iterates(start, death, ratio, self.generations, 0, tolerance)
            return total - unseen[0] + plus_or_minus(error)

    def h(self, n: int, bits: int) -> list[arb]:
        """h_0 = 0, h_1, ..., h_n."""
        h = [arb(0)] * (n + 1)
        degree = min(n, 1 << (self.generations - 1)) if self.generations else n
        with working_precision(bits + self._guard(n)):
            if self.binary:
                for g, weight in enumerate(self.weights(n)):
                    h[1 << g] = weight
            elif self.plating != 1:
                h[1 : degree + 1] = self._mixture(self.plating, self.generations, degree, bits)
            elif n:  # every clone but the newest is even in size: work in x^2
                older, ratio = self.generations and self.generations - 1, accurate_ball(self.ratio)
                even = self._mixture(1 - self.death, older, degree // 2, bits)
                h[1], h[2 : degree + 1 : 2] = 1 - ratio, [ratio * value for value in even]
        return h

    def weights(self, n: int) -> list[arb]:
        """The shares of the generations whose clones can have up to n cells."""
        ratio = accurate_ball(self.ratio)
        return [(1 - ratio) * ratio**g for g in range(min(n.bit_length(), self.generations or n))]

    def _guard(self, n: int) -> int:
        """The bits that squaring loses until clones outgrow n, and that 1 - ratio loses."""
        steps = n.bit_length() - log2_size(accurate_ball(self.plating))
        return steps + max(0, log2_size(accurate_ball(self.fitness / (1 - 2 * self.death)))) + 12

    def _mixture(self, seen: sympy.Expr, terms: int | None, n: int, bits: int) -> list[arb]:
        """The weighted sum of `terms` generations from 1 - seen + seen x: its x, ..., x^n."""
        if n == 0:
            return []
        places = self._places(n, bits)
        if n >= _LONG and places < 4 * bits + 200:
            with working_precision(places + self._guard(n)):
                e, t, q = map(accurate_ball, (seen, self.death, self.ratio))
                return fixed_iterates(e, t, q, terms, n, places)
        e, t, q = map(accurate_ball, (seen, self.death, self.ratio))
        tolerance = arb(2) ** -(places + self._guard(n))
        total, error = weighted_iterates(arb_poly([1 - e, e]), t, q, terms, n, tolerance)
        return [value + plus_or_minus(error) for value in padded(total, n + 1)[1:]]

    def _places(self, n: int, bits: int) -> int:
        """The binary places that should leave `bits` in each probability up to n."""
        levels, power = n.bit_length(), max(1, 1 / float(self.fitness))
        typical = levels + power * (self._guard(n) - 10)  # h_n is about (plating / n)^power / n
        # With little death, h has gaps, and a count in one takes a clone for each leading bit.
        gaps = 3 / 8 * power * levels**2
        if self.death != 0:
            gaps = min(gaps, max(0, -3 - log2_size(accurate_ball(self.death))) * levels / 2)
        return bits + math.ceil(typical + gaps) + 8
