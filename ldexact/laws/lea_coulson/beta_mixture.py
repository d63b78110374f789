"""The function psi(z) = scale 2F1(1, rho; 1 + rho; 1 - 1/(c z)), and its series in x = 1 - z.

psi(1 - x) = alpha - sum of h_k x^k. The h_k obey, for k >= 2,

    (1 - c) (k + 1) h_(k+1) + ((2c - 1) k + rho) h_k = c (k - 1) h_(k-1).

docs/derivations/lea-coulson.md derives this.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import sympy
from flint import acb, arb, ctx

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision


def forward(first: Any, second: Any, rho: Any, c: Any) -> Iterator[Any]:
    """h_1, h_2, ... from the first two, in any field. Needs c != 1."""
    k, rest, skew = 2, 1 - c, 1 - 2 * c
    while True:
        yield first
        following = (c * (k - 1) * first + (skew * k - rho) * second) / (rest * (k + 1))
        first, second, k = second, following, k + 1


def first_two(at_one: Any, rho: Any, c: Any, scale: Any) -> tuple[Any, Any]:
    """h_1 and h_2 from psi(1). Linear in `at_one` and `scale` together. Needs c != 1."""
    first = rho * (at_one - c * scale) / (1 - c)
    return first, (rho * c * scale - (2 * c - 1 + rho) * first) / (2 * (1 - c))


@dataclass(frozen=True)
class BetaMixture:
    """Positive exact parameters; the methods give balls at the working precision."""

    rho: sympy.Expr
    c: sympy.Expr
    scale: sympy.Expr

    def psi(self) -> Callable[[acb], acb]:
        """psi, on the plane cut along z <= 0."""
        rho, c, scale = self._balls()
        plain = self.rho == 1

        def value(z: acb) -> acb:
            y = c * z
            if plain and abs(y - 1) > 0.25:
                return scale * y * y.log() / (y - 1)
            return scale * self._hypergeometric(1, rho, y)

        return value

    def derivative(self, z: arb) -> arb:
        """psi'(z), for z > 0."""
        rho, c, scale = self._balls()
        y = c * z
        series = self._hypergeometric(2, rho, acb(y)).real
        return scale * rho / (rho + 1) * series / (y * z)

    def gap(self) -> arb:
        """The distance from z = 0 to the cut."""
        return arb(0)

    def estimate_log_coefficient(self, k: int) -> float:
        """Roughly log h_k, for large k."""
        rho, c, scale = self._balls()
        return float((scale * rho / k).log() + (rho + 1).lgamma() + rho * (c / k).log())

    def coefficients(self, n: int) -> list[arb]:
        """h_0 = 0, h_1, ..., h_n, running the recurrence in its stable direction."""
        rho, c, _ = self._balls()
        # Until k passes rho / (1 - 2c), the forward recurrence subtracts.
        guard = math.ceil(float(rho) + 1) * (2 * n.bit_length() + abs(log2_size(c))) + 16
        upward = c < 0.5
        with working_precision(
            ctx.prec + (guard if upward else 2 * n.bit_length() + 32 + self._near_whole)
        ):
            return [arb(0), *(self._upward(n) if upward else self._downward(n))]

    def _balls(self) -> tuple[arb, arb, arb]:
        with working_precision(ctx.prec + self._near_whole):
            return accurate_ball(self.rho), accurate_ball(self.c), accurate_ball(self.scale)

    @cached_property
    def _near_whole(self) -> int:
        """The bits that Arb's transformations of 2F1 lose when rho is nearly a whole number."""
        gap = self.rho - sympy.floor(self.rho + sympy.S.Half)
        with working_precision(32):
            return 0 if gap == 0 else 2 * max(0, -log2_size(accurate_ball(gap)))

    def _hypergeometric(self, a: int, rho: arb, y: acb) -> acb:
        """2F1(a, b; b + 1; 1 - 1/y), b = rho + a - 1. Arb must be told which gaps are whole."""
        whole = bool(self.rho.is_integer)
        with working_precision(ctx.prec + self._near_whole):
            b = rho + (a - 1)
            return (1 - 1 / y).hypgeom_2f1(a, b, b + 1, ab=whole, ac=whole, bc=True, abc=True)

    def _upward(self, n: int) -> list[arb]:
        rho, c, scale = self._balls()
        start = first_two(self.psi()(acb(1)).real, rho, c, scale)
        return list(islice(forward(*start, rho, c), n))

    def _downward(self, n: int) -> list[arb]:
        """By ratios h_k / h_(k+1): for c > 1 the terms' signs differ, and balls would swell."""
        if n == 0:
            return []
        rho, c, _ = self._balls()
        h = [self._coefficient(n)]
        ratio = h[0] / self._coefficient(n + 1)
        rest, skew, shift = 1 / c - 1, 2 - 1 / c, rho / c
        for k in range(n, 1, -1):
            ratio = (rest * (k + 1) / ratio + skew * k + shift) / (k - 1)
            h.append(h[-1] * ratio)
        return h[::-1]

    def _coefficient(self, k: int) -> arb:
        """h_k = scale rho c^rho B(k, rho + 1) 2F1(rho, rho + 1; rho + 1 + k; 1 - c), for k >= 1."""
        rho, c, scale = self._balls()
        bottom = rho + 1 + k
        front = scale * rho * (rho + 1).gamma() * arb(k).gamma() * bottom.rgamma()
        whole = bool(self.rho.is_integer)
        series = (1 - c).hypgeom_2f1(rho, rho + 1, bottom, ab=True, ac=True, bc=True, abc=whole)
        return front * c**rho * series
