"""The function psi(z) = scale 2F1(1, rho; 1 + rho; 1 - 1/(c z)), and its series in x = 1 - z.

psi(1 - x) = alpha - sum of h_k x^k. The h_k obey, for k >= 2,

    (1 - c) (k + 1) h_(k+1) + ((2c - 1) k + rho) h_k = c (k - 1) h_(k-1).

docs/precision.md derives this and the bound on the starting values.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sympy
from flint import acb, arb, ctx

from ldexact.arithmetic.balls import log2_size, plus_or_minus
from ldexact.arithmetic.evaluate import to_ball
from ldexact.arithmetic.precision import working_precision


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
        plain, whole = self.rho == 1, bool(self.rho.is_integer)

        def value(z: acb) -> acb:
            y = c * z
            if plain and abs(y - 1) > 0.25:
                return scale * y * y.log() / (y - 1)
            return scale * _hypergeometric(1, rho, 1 - 1 / y, whole)

        return value

    def slope(self, z: arb) -> arb:
        """psi'(z), for z > 0."""
        rho, c, scale = self._balls()
        y = c * z
        series = _hypergeometric(2, rho + 1, acb(1 - 1 / y), bool(self.rho.is_integer)).real
        return scale * rho / (rho + 1) * series / (y * z)

    def log_tail(self, k: int) -> float:
        """Roughly log h_k, for large k."""
        rho, c, scale = self._balls()
        return float((scale * rho / k).log() + (rho + 1).lgamma() + rho * (c / k).log())

    def coefficients(self, n: int) -> list[arb]:
        """h_0 = 0, h_1, ..., h_n, running the recurrence in its stable direction."""
        rho, c, _ = self._balls()
        # Until k passes rho / (1 - 2c), the forward recurrence subtracts.
        guard = math.ceil(float(rho) + 1) * (2 * n.bit_length() + abs(log2_size(c))) + 16
        upward = c < 0.5
        with working_precision(ctx.prec + (guard if upward else n.bit_length() + 8)):
            return [arb(0), *(self._upward(n) if upward else self._downward(n))]

    def _balls(self) -> tuple[arb, arb, arb]:
        return to_ball(self.rho), to_ball(self.c), to_ball(self.scale)

    def _upward(self, n: int) -> list[arb]:
        rho, c, scale = self._balls()
        start = first_two(self.psi()(acb(1)).real, rho, c, scale)
        return list(islice(forward(*start, rho, c), n))

    def _downward(self, n: int) -> list[arb]:
        """By ratios h_k / h_(k+1): for c > 1 the terms' signs differ, and balls would swell."""
        if n == 0:
            return []
        rho, c, _ = self._balls()
        h = [self.coefficient(n)]
        ratio = h[0] / self.coefficient(n + 1)
        rest, skew, shift = 1 / c - 1, 2 - 1 / c, rho / c
        for k in range(n, 1, -1):
            ratio = (rest * (k + 1) / ratio + skew * k + shift) / (k - 1)
            h.append(h[-1] * ratio)
        return h[::-1]

    def coefficient(self, k: int) -> arb:
        """h_k = scale rho c^rho B(k, rho + 1) 2F1(rho, rho + 1; rho + 1 + k; 1 - c), for k >= 1."""
        rho, c, scale = self._balls()
        bottom = rho + 1 + k
        front = scale * rho * (rho + 1).gamma() * arb(k).gamma() * bottom.rgamma()
        if c > 1:  # Pfaff's transformation keeps the terms positive
            return front * _gauss_series(rho, arb(k), bottom, 1 - 1 / c)
        return front * c**rho * _gauss_series(rho, rho + 1, bottom, 1 - c)


def _hypergeometric(a: int, b: arb, z: acb, whole: bool) -> acb:
    """2F1(a, b; b + 1; z). Arb must be told which differences of parameters are integers."""
    return z.hypgeom_2f1(a, b, b + 1, ab=whole, ac=whole, bc=True, abc=True)


def _gauss_series(a: arb, b: arb, c: arb, z: arb) -> arb:
    """2F1(a, b; c; z) for a > 0, 0 < b < c and |z| < 1, with a geometric bound on the tail."""
    tolerance = arb(2) ** -ctx.prec
    total, term, j = arb(0), arb(1), 0
    while True:
        total += term
        growth = (a + j) / (j + 1)
        ratio = abs(z) * growth.max(1)  # bounds this and every later ratio of terms
        if ratio < 1 and abs(term) * ratio < tolerance * (1 - ratio):
            return total + plus_or_minus(term * ratio / (1 - ratio))
        term *= z * growth * (b + j) / (c + j)
        j += 1
