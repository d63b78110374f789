"""psi of Lea-Coulson with an inoculum or a lag, as one object.

psi(z) is scale times the integral of y / (u + y (1 - u)) against a `StepWeight`, with y = c z. That
fraction is z / (z + v) over 1 - u, for v = u / (c (1 - u)). So psi is a complete Bernstein
function, and its cut starts at the v of u = a.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from flint import acb, arb, ctx

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.stepped.coefficients import coefficients
from ldexact.laws.lea_coulson.stepped.integral import integral
from ldexact.laws.lea_coulson.stepped.weight import StepWeight


@dataclass(frozen=True)
class SteppedMixture:
    """psi for exact parameters, as a `BernsteinFunction` of kernels/contour.

    The methods return balls at the working precision.
    """

    weight: StepWeight
    c: sympy.Expr
    scale: sympy.Expr

    def psi(self) -> Callable[[acb], acb]:
        """Return psi as a function on the plane cut along z <= -gap."""
        return lambda z: self._value(z, derivative=False)

    def derivative(self, z: arb) -> arb:
        """Return psi'(z), for z > -gap."""
        return accurate_ball(self.c) * self._value(acb(z), derivative=True).real

    def gap(self) -> arb:
        """Return the distance from z = 0 to the cut."""
        with working_precision(ctx.prec + self.weight.cancelled_bits + 32):
            a = self.weight.lower_end()
            return a / (accurate_ball(self.c) * (1 - a))

    def estimate_log_coefficient(self, k: int) -> float:
        """Estimate log h_k for large k, from the age that contributes most to it."""
        rho = accurate_ball(self.weight.rho)
        v = self.gap().max(rho / k)
        u = 1 / (1 + 1 / (accurate_ball(self.c) * v))
        height = sum(self.weight.probabilities(32)[0][: max(1, 1 - log2_size(u))])
        factor = accurate_ball(self.scale) * rho * height / k
        return float(factor.log() + rho * u.log() - k * v.log1p())

    def coefficients(self, n: int) -> list[arb]:
        """Return h_0 = 0, h_1, ..., h_n, where psi(1 - x) = psi(1) - the sum of h_k x^k."""
        scale = accurate_ball(self.scale)
        return [scale * h for h in coefficients(self.weight, self.c, n)]

    def _value(self, z: acb, derivative: bool) -> acb:
        """Return psi(z), or its derivative in y."""
        large = max(0, log2_size(accurate_ball(self.c)))  # 1 - 1/y must keep the digits of 1/y
        with working_precision(ctx.prec + large + self.weight.cancelled_bits + 8):
            return accurate_ball(self.scale) * integral(
                self.weight, accurate_ball(self.c) * z, derivative
            )
