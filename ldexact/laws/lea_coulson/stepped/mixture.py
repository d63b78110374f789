"""psi(z) = scale times the integral of y / (u + y (1 - u)) against a `StepWeight`, for y = c z."""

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
    """A complete Bernstein function. The methods give balls at the working precision."""

    weight: StepWeight
    c: sympy.Expr
    scale: sympy.Expr

    def psi(self) -> Callable[[acb], acb]:
        """psi, on the plane cut along z <= -gap."""
        return lambda z: self._value(z, slope=False)

    def derivative(self, z: arb) -> arb:
        """psi'(z), for z > -gap."""
        return accurate_ball(self.c) * self._value(acb(z), slope=True).real

    def gap(self) -> arb:
        """The distance from z = 0 to the cut."""
        with working_precision(ctx.prec + self.weight.narrowness + 32):
            a = self.weight.lower_end()
            return a / (accurate_ball(self.c) * (1 - a))

    def estimate_log_coefficient(self, k: int) -> float:
        """Roughly log h_k, for large k."""
        rho = accurate_ball(self.weight.rho)
        v = self.gap().max(rho / k)  # where most of h_k comes from
        u = 1 / (1 + 1 / (accurate_ball(self.c) * v))
        height = sum(self.weight.chances(32)[0][: max(1, 1 - log2_size(u))])
        front = accurate_ball(self.scale) * rho * height / k
        return float(front.log() + rho * u.log() - k * v.log1p())

    def coefficients(self, n: int) -> list[arb]:
        """h_0 = 0, h_1, ..., h_n, where psi(1 - x) = psi(1) - the sum of h_k x^k."""
        scale = accurate_ball(self.scale)
        return [scale * h for h in coefficients(self.weight, self.c, n)]

    def _value(self, z: acb, slope: bool) -> acb:
        large = max(0, log2_size(accurate_ball(self.c)))  # 1 - 1/y must keep the digits of 1/y
        with working_precision(ctx.prec + large + self.weight.narrowness + 8):
            return accurate_ball(self.scale) * integral(
                self.weight, accurate_ball(self.c) * z, slope
            )
