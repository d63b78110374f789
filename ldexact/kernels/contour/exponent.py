"""The exponent Phi(z) = log(1 + dispersion m psi(z)) / dispersion + drift z."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import sympy
from flint import acb, arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.evaluate import accurate_ball


class Bernstein(Protocol):
    """A hashable positive mixture psi of z / (z + v), at the working precision."""

    def __hash__(self) -> int: ...

    def psi(self) -> Callable[[acb], acb]:
        """psi, on the plane cut along z <= -gap."""

    def slope(self, z: arb) -> arb:
        """psi'(z), for z > -gap."""

    def gap(self) -> arb:
        """The least v in the mixture."""

    def log_tail(self, k: int) -> float:
        """Roughly the logarithm of the size of [x^k] psi(1 - x), for large k."""


class Vertex(NamedTuple):
    """A real z, by the log odds of its place between `origin` and 1."""

    origin: Fraction | int
    log_odds: float

    def z(self) -> arb:
        """The point."""
        origin = from_rational(self.origin)
        return origin + (1 - origin) / (1 + arb(-self.log_odds).exp())


@dataclass(frozen=True)
class Exponent:
    """Phi for every m. Without dispersion, its first term is m psi."""

    function: Bernstein
    dispersion: sympy.Expr = sympy.S.Zero
    drift: sympy.Expr = sympy.S.Zero


class Integrand:
    """f at one m, at the working precision `bits`."""

    def __init__(self, exponent: Exponent, m: arb, bits: int) -> None:
        self.function, self.m, self.bits = exponent.function, m, bits
        self.dispersion, self.drift = (
            accurate_ball(exponent.dispersion),
            accurate_ball(exponent.drift),
        )
        self.is_plain = exponent.dispersion == 0

    def damping(self, psi: Any) -> Any:
        """1 + dispersion m psi."""
        return 1 + self.dispersion * self.m * psi

    def log_factor(self, psi: Any) -> Any:
        """The part of -Phi that depends on m."""
        if self.is_plain:
            return -self.m * psi
        return -(self.dispersion * self.m * psi).log1p() / self.dispersion

    def log_at(self, vertex: Vertex, r: int) -> arb:
        """log f. It is not finite to the left of a pole."""
        z, psi, log_power = real_values(self.function, vertex, self.bits)
        return self.log_factor(psi) - self.drift * z + (r + 1) * log_power

    def pull(self, vertex: Vertex) -> arb:
        """Phi'."""
        psi = real_values(self.function, vertex, self.bits)[1]
        return self.m * slope(self.function, vertex, self.bits) / self.damping(psi) + self.drift


@lru_cache(maxsize=4096)
def real_values(function: Bernstein, vertex: Vertex, bits: int) -> tuple[arb, arb, arb]:
    """(z, psi(z), -log(1 - z)). A fit asks for the same points at many m."""
    z = vertex.z()
    return z, function.psi()(acb(z)).real, -(-z).log1p()


@lru_cache(maxsize=4096)
def slope(function: Bernstein, vertex: Vertex, bits: int) -> arb:
    """psi'(z)."""
    return function.slope(vertex.z())


@lru_cache(maxsize=64)
def at_one(function: Bernstein, bits: int) -> arb:
    """psi(1)."""
    return function.psi()(acb(1)).real
