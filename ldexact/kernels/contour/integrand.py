"""The integrand f(z) = exp(-Phi(z)) (1 - z)^(-r-1) of Cauchy's integral, and its real values.

    Phi(z) = m psi(z) + b z                     if d = 0,
    Phi(z) = log(1 + d m psi(z)) / d + b z      if d > 0.

Here psi is a complete Bernstein function, d is the dispersion and b the background. The function
exp(-Phi(1 - x)) generates a compound law: that of a sum of K independent terms, each with the
generating function 1 - psi(1 - x) / psi(1), plus a Poisson variable of mean b. K has the mean
m psi(1). It is Poisson if d = 0, and negative binomial otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import sympy
from flint import acb, arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.evaluate import accurate_ball


class BernsteinFunction(Protocol):
    """A function psi(z) that is a positive mixture of z / (z + v) over v >= gap.

    That is, psi is the integral of z / (z + v) against a positive measure, of any total mass.
    Every bound in this package rests on that form, which the implementer must prove. The methods
    return balls at the working precision. The object is hashable, since its values are cached.
    """

    def __hash__(self) -> int: ...

    def psi(self) -> Callable[[acb], acb]:
        """Return psi as a function on the plane cut along z <= -gap."""

    def derivative(self, z: arb) -> arb:
        """Return psi'(z), for a real z > -gap."""

    def gap(self) -> arb:
        """Return the least v in the mixture, which is the distance from z = 0 to the cut."""

    def estimate_log_coefficient(self, k: int) -> float:
        """Estimate log |[x^k] psi(1 - x)| for large k. Only the choice of a path depends on it."""


@dataclass(frozen=True)
class LaplaceExponent:
    """Phi for every m: the function psi, and the exact values of d >= 0 and b >= 0."""

    function: BernsteinFunction
    dispersion: sympy.Expr = sympy.S.Zero
    background: sympy.Expr = sympy.S.Zero


class ContourVertex(NamedTuple):
    """The real point z between `origin` and 1 at which log((z - origin) / (1 - z)) = `log_odds`.

    In this form a float can place z very near either end. The point is defined exactly, so it is
    the same at every precision.
    """

    origin: Fraction | int
    log_odds: float


def position(vertex: ContourVertex) -> arb:
    """Return the vertex's z at the working precision."""
    origin = from_rational(vertex.origin)
    return origin + (1 - origin) / (1 + arb(-vertex.log_odds).exp())


class ContourIntegrand:
    """f at one m. Make it and use it at the working precision `bits`, which keys the caches."""

    def __init__(self, exponent: LaplaceExponent, m: arb, bits: int) -> None:
        self.function, self.m, self.bits = exponent.function, m, bits
        self.dispersion = accurate_ball(exponent.dispersion)
        self.background = accurate_ball(exponent.background)
        self.is_poisson = exponent.dispersion == 0

    def denominator(self, psi: Any) -> Any:
        """Return 1 + d m psi, which divides each derivative of Phi. f is singular at its zero."""
        return 1 + self.dispersion * self.m * psi

    def log_factor(self, psi: Any) -> Any:
        """Return b z - Phi(z), the part of log f that depends on m, from a real or complex psi."""
        if self.is_poisson:
            return -self.m * psi
        return -(self.dispersion * self.m * psi).log1p() / self.dispersion

    def log_at(self, vertex: ContourVertex, r: int) -> arb:
        """Return log f at a vertex. It is not finite where the denominator is negative."""
        z, psi, log_power = real_values(self.function, vertex, self.bits)
        return self.log_factor(psi) - self.background * z + (r + 1) * log_power

    def exponent_derivative(self, vertex: ContourVertex) -> arb:
        """Return Phi' at a vertex."""
        psi = real_values(self.function, vertex, self.bits)[1]
        derivative = psi_derivative(self.function, vertex, self.bits)
        return self.m * derivative / self.denominator(psi) + self.background


# A fit asks for the same real points at many m. The caller sets the working precision to `bits`.


@lru_cache(maxsize=4096)
def real_values(
    function: BernsteinFunction, vertex: ContourVertex, bits: int
) -> tuple[arb, arb, arb]:
    """Return z, psi(z) and -log(1 - z) at a vertex to the right of the cut."""
    z = position(vertex)
    return z, function.psi()(acb(z)).real, -(-z).log1p()


@lru_cache(maxsize=4096)
def psi_derivative(function: BernsteinFunction, vertex: ContourVertex, bits: int) -> arb:
    """Return psi'(z) at a vertex to the right of the cut."""
    return function.derivative(position(vertex))


@lru_cache(maxsize=64)
def psi_at_one(function: BernsteinFunction, bits: int) -> arb:
    """Return psi(1), which is the mean of K divided by m."""
    return function.psi()(acb(1)).real
