"""psi and the h_k of Lea-Coulson with no inoculum and no lag, in balls.

    psi(z) = scale 2F1(1, rho; 1 + rho; 1 - 1/y),    with y = c z,

and psi(1 - x) = alpha - the sum of h_k x^k. The package's docstring defines rho, c and scale. psi
is scale times the integral of y / (y + v) over v > 0, with the weight rho v^(rho-1) (1 + v)^-rho.
That is positive, so psi is a complete Bernstein function. Its differential equation is

    (1 - x) (1 - c + c x) H' = rho (alpha - H - c scale (1 - x)),

whose coefficients of 1 and x give `first_two`. That of x^k, for k >= 2, is the recurrence

    (1 - c) (k + 1) h_(k+1) + ((2c - 1) k + rho) h_k = c (k - 1) h_(k-1).

Nothing is truncated here: Arb bounds each value of 2F1, and ball arithmetic does the rest. See "The
basic case" in docs/derivations/lea-coulson.md.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice
from operator import mul
from typing import Any

import sympy
from flint import acb, arb, ctx

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import at_rising_precision, require_accuracy, working_precision

_ORDINARY_POWER = 32  # that of a fitness near 1/30, up to which guard bits cost little


def with_guard_bits(
    compute: Callable[[], list[arb]], guard: float, power: float, bits_per_power: int
) -> list[arb]:
    """Return `compute()`, from `guard` more bits and up to `power` times `bits_per_power` besides.

    A recurrence for the h_k can lose a factor such as k^rho. At a tiny fitness that is thousands of
    bits, and most cases lose far less. So fewer are tried first, and kept if the balls are narrow.
    """
    goal = ctx.prec
    first, most = (
        goal + math.ceil(guard + one * bits_per_power)
        for one in (min(power, _ORDINARY_POWER), power)
    )

    def attempt(bits: int) -> list[arb]:
        found = compute()
        if bits < most:
            require_accuracy(found, goal)
        return found

    return at_rising_precision(attempt, first, most, str)


def yule_simon(w: Any, scale: Any, n: int) -> list[Any]:
    """Return h_1, ..., h_n for c = 1, in any field that holds the fitness w."""
    ratios = (k * w / ((k + 1) * w + 1) for k in range(1, n))
    return list(accumulate(ratios, mul, initial=scale / (w + 1)))[:n]


def forward(first: Any, second: Any, rho: Any, c: Any) -> Iterator[Any]:
    """Yield h_1, h_2, ... from the first two by the recurrence, in any field. Needs c != 1."""
    k, one_minus_c, one_minus_2c = 2, 1 - c, 1 - 2 * c
    while True:
        yield first
        total = c * (k - 1) * first + (one_minus_2c * k - rho) * second
        first, second, k = second, total / (one_minus_c * (k + 1)), k + 1


def first_two(alpha: Any, rho: Any, c: Any, scale: Any) -> tuple[Any, Any]:
    """Return h_1 and h_2, which are linear in alpha and `scale` together. Needs c != 1."""
    first = rho * (alpha - c * scale) / (1 - c)
    return first, (rho * c * scale - (2 * c - 1 + rho) * first) / (2 * (1 - c))


@dataclass(frozen=True)
class BetaMixture:
    """psi for exact positive parameters, as a `BernsteinFunction` of kernels/contour.

    The methods return balls at the working precision.
    """

    rho: sympy.Expr
    c: sympy.Expr
    scale: sympy.Expr

    def psi(self) -> Callable[[acb], acb]:
        """Return psi as a function on the plane cut along z <= 0."""
        rho, c, scale = self._balls()
        is_logarithmic = self.rho == 1

        def value(z: acb) -> acb:
            y = c * z
            if is_logarithmic and abs(y - 1) > 0.25:  # the quick formula is 0/0 at y = 1
                return scale * y * y.log() / (y - 1)
            return scale * self._hypergeometric(1, rho, y)

        return value

    def derivative(self, z: arb) -> arb:
        """Return psi'(z), for z > 0.

        The derivative of 2F1(a, b; c; w) in w is (a b / c) 2F1(a + 1, b + 1; c + 1; w), and that of
        w = 1 - 1/y in z is 1 / (y z).
        """
        rho, c, scale = self._balls()
        y = c * z
        series = self._hypergeometric(2, rho, acb(y)).real
        return scale * rho / (rho + 1) * series / (y * z)

    def gap(self) -> arb:
        """Return the distance from z = 0 to the cut, which is 0."""
        return arb(0)

    def estimate_log_coefficient(self, k: int) -> float:
        """Estimate log h_k from h_k ~ scale rho Gamma(rho + 1) c^rho / k^(rho + 1)."""
        rho, c, scale = self._balls()
        return float((scale * rho / k).log() + (rho + 1).lgamma() + rho * (c / k).log())

    def coefficients(self, n: int) -> list[arb]:
        """Return h_0 = 0, h_1, ..., h_n, in O(n) operations.

        The recurrence's other solution grows as (c / (c - 1))^k. So it is stable upward for
        c < 1/2, and downward otherwise. The guard bits cover what is still lost to powers of k.
        """
        rho, c, _ = self._balls()
        if c < 0.5:  # until k passes rho / (1 - 2c), the forward recurrence subtracts
            power, lost = math.ceil(float(rho) + 1), 2 * n.bit_length() + abs(log2_size(c))
            return [arb(0), *with_guard_bits(lambda: self._upward(n), 16, power, lost)]
        with working_precision(ctx.prec + 2 * n.bit_length() + 32 + self._near_integer_bits):
            return [arb(0), *self._downward(n)]

    def _balls(self) -> tuple[arb, arb, arb]:
        with working_precision(ctx.prec + self._near_integer_bits):
            return accurate_ball(self.rho), accurate_ball(self.c), accurate_ball(self.scale)

    @cached_property
    def _near_integer_bits(self) -> int:
        """The bits that Arb's transformations of 2F1 lose when rho is nearly an integer."""
        distance = self.rho - sympy.floor(self.rho + sympy.S.Half)
        with working_precision(32):
            return 0 if distance == 0 else 2 * max(0, -log2_size(accurate_ball(distance)))

    def _hypergeometric(self, a: int, rho: arb, y: acb) -> acb:
        """Return 2F1(a, b; b + 1; 1 - 1/y), with b = rho + a - 1.

        Balls cannot show that a difference of the parameters is an integer, so flags tell Arb.
        """
        integer = bool(self.rho.is_integer)
        with working_precision(ctx.prec + self._near_integer_bits):
            b = rho + (a - 1)
            return (1 - 1 / y).hypgeom_2f1(a, b, b + 1, ab=integer, ac=integer, bc=True, abc=True)

    def _upward(self, n: int) -> list[arb]:
        rho, c, scale = self._balls()
        start = first_two(self.psi()(acb(1)).real, rho, c, scale)
        return list(islice(forward(*start, rho, c), n))

    def _downward(self, n: int) -> list[arb]:
        """Return h_1, ..., h_n from the last two, by the recurrence for the ratios h_k / h_(k+1).

        For c > 1 the linear recurrence has terms of both signs, and its radii would grow faster
        than its values.
        """
        if n == 0:
            return []
        rho, c, _ = self._balls()
        h = [self._coefficient(n)]
        ratio = h[0] / self._coefficient(n + 1)
        # Over c h_k, the recurrence is (k - 1) h_(k-1) / h_k = A (k + 1) h_(k+1) / h_k + B k + C.
        A, B, C = 1 / c - 1, 2 - 1 / c, rho / c
        for k in range(n, 1, -1):
            ratio = (A * (k + 1) / ratio + B * k + C) / (k - 1)
            h.append(h[-1] * ratio)
        return h[::-1]

    def _coefficient(self, k: int) -> arb:
        """Return h_k = scale rho c^rho B(k, rho + 1) 2F1(rho, rho + 1; rho + 1 + k; 1 - c)."""
        rho, c, scale = self._balls()
        lower = rho + 1 + k
        factor = scale * rho * (rho + 1).gamma() * arb(k).gamma() * lower.rgamma()
        integer = bool(self.rho.is_integer)
        series = (1 - c).hypgeom_2f1(rho, rho + 1, lower, ab=True, ac=True, bc=True, abc=integer)
        return factor * c**rho * series
