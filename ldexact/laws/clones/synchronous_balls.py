"""The sizes of clones that divide in step, in balls."""

import math
from dataclasses import dataclass

import sympy
from flint import arb, arb_poly

from ldexact.arithmetic.balls import log2_size, padded, plus_or_minus
from ldexact.arithmetic.evaluate import sharp_ball
from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.series.quadratic_map import weighted_iterates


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
            total = 1 - sharp_ball(self.ratio) ** self.generations if self.generations else arb(1)
            return total if self.binary else total - self._mixture(0, bits)[0]

    def h(self, n: int, bits: int) -> list[arb]:
        """h_0 = 0, h_1, ..., h_n."""
        h = [arb(0)] * (n + 1)
        with working_precision(bits + self._guard(n)):
            if self.binary:
                for g, weight in enumerate(self.weights(n)):
                    h[1 << g] = weight
            else:
                degree = min(n, 1 << (self.generations - 1)) if self.generations else n
                h[1 : degree + 1] = self._mixture(degree, bits)[1:]
        return h

    def weights(self, n: int) -> list[arb]:
        """The shares of the generations whose clones can have up to n cells."""
        ratio = sharp_ball(self.ratio)
        return [(1 - ratio) * ratio**g for g in range(min(n.bit_length(), self.generations or n))]

    def _guard(self, n: int) -> int:
        """The bits that squaring loses until clones outgrow n, and that 1 - ratio loses."""
        steps = n.bit_length() - log2_size(sharp_ball(self.plating))
        return steps + max(0, log2_size(sharp_ball(self.fitness / (1 - 2 * self.death)))) + 12

    def _mixture(self, n: int, bits: int) -> list[arb]:
        """The weighted sum of the generations' laws of colonies, up to x^n."""
        death, plating, ratio = map(sharp_ball, (self.death, self.plating, self.ratio))
        # h_n is about (plating / n)^(1 / fitness) / n, and the kernel's error is absolute.
        power = 2 + 1 / float(self.fitness) if n else 1
        tolerance = arb(2) ** -(bits + math.ceil(power * self._guard(n)))
        if self.plating != 1:
            start = arb_poly([1 - plating, plating])
            total, error = weighted_iterates(start, death, ratio, self.generations, n, tolerance)
            return [value + plus_or_minus(error) for value in padded(total, n + 1)]
        # Without plating, every clone but the newest is even in size: work in x^2.
        older = self.generations and self.generations - 1
        start = arb_poly([death, 1 - death])
        total, error = weighted_iterates(start, death, ratio, older, n // 2, tolerance)
        values = [arb(0)] * (n + 2)
        values[: n + 1 : 2] = [
            ratio * (v + plus_or_minus(error)) for v in padded(total, n // 2 + 1)
        ]
        values[1] = 1 - ratio
        return values[: n + 1]
