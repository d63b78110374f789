"""Clones whose cells divide, or die, at random times: those of the Lea-Coulson family."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice
from operator import mul
from typing import TYPE_CHECKING, Any

import sympy
from flint import acb, arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.common.exact_numbers import to_mpq
from ldexact.kernels.polynomials.rational_rows import RationalRow, beta_rows
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.formula_clones import FormulaClones
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.lea_coulson.beta_mixture import BetaMixture, first_two, forward
from ldexact.laws.lea_coulson.table_form import memoryless_form
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.forms.closed_form import power, safe
from ldexact.symbolic.moments import finite_where

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

_CANCELLING = 60  # digits; evalf gives up at about 100
_FEW_FACTORS = 10  # of a beta function that is written as a product


def surviving_share(death: Any) -> Any:
    """The chance that a clone never dies out, for an exact `death` or a ball."""
    return (1 - 2 * death) / (1 - death)


@dataclass
class MemorylessClones(FormulaClones):
    """Cells have exponential lifetimes. With no plating, death or fitness, h_k = 1/(k (k + 1))."""

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    smooth = True

    @cached_property
    def _mixture(self) -> BetaMixture:
        """Death thins the clones that survive, and what is left looks like another plating, c."""
        survival = surviving_share(self.death)
        return BetaMixture(rho=1 / self.fitness, c=self.plating / survival, scale=survival)

    def _plain_H(self, z: sympy.Expr) -> sympy.Expr:
        """H(z) with no plating and no death."""
        rho = self._mixture.rho
        if z == 0:
            return sympy.S.Zero
        if rho == 1:
            return 1 + (1 - z) * sympy.log(1 - z) / z
        return rho / (rho + 1) * z * sympy.hyper([1, 1], [rho + 2], z)

    def _alpha_parts(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """(a, b, constant) with alpha = scale (a + b constant), and a, b rational in rho and c."""
        rho, c = self._mixture.rho, self._mixture.c
        if not rho.is_Integer:
            return sympy.S.One, rho / (rho + 1) * (c - 1), sympy.hyper([1, 1], [rho + 2], 1 - c)
        z = (c - 1) / c
        return -rho * sum(z ** (j - rho) / j for j in range(1, rho)), rho / z**rho, sympy.log(c)

    @cached_property
    def alpha(self) -> sympy.Expr:
        scale = self._mixture.scale
        if self._mixture.c == 1:
            return scale
        a, b, constant = self._alpha_parts()
        return scale * a + scale * b * constant

    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        c = self._mixture.c
        return self._mixture.scale * (self._plain_H(1 - c + c * z) - self._plain_H(1 - c))

    def H_taylor(self, k: int, z: sympy.Expr) -> sympy.Expr | None:
        if k == 0:
            return None
        rho, c, scale = self._mixture.rho, self._mixture.c, self._mixture.scale
        series = sympy.hyper([k, k + 1], [rho + 1 + k], 1 - c + c * z)
        return scale * rho * c**k * sympy.beta(k, rho + 1, evaluate=False) * series

    def H_near_one(self, z: sympy.Expr, order: int) -> sympy.Expr | None:
        rho, y = self._mixture.rho, self._mixture.c * (1 - z)
        if not rho.is_number:
            return None
        v = y / (1 - y)
        if rho.is_Integer:
            singular, terms = (-v) ** rho * sympy.log(y), rho - 1
        else:
            singular, terms = v**rho * sympy.pi / sympy.sin(sympy.pi * rho), order
        regular = sum((-v) ** j / (j - rho) for j in range(1, terms + 1))
        return safe(self.alpha) - self._mixture.scale * rho * (singular + regular)

    def exact_h(self, n: int) -> list[sympy.Expr]:
        rho, c, scale = self._mixture.rho, self._mixture.c, self._mixture.scale
        if c == 1:
            w = self.fitness
            ratios = (k * w / ((k + 1) * w + 1) for k in range(1, n))
            return [sympy.S.Zero, *accumulate(ratios, mul, initial=scale / (w + 1))][: n + 1]
        a, b, constant = self._alpha_parts()
        field, (rho, c, a, b) = sympy.construct_domain([rho, c, a, b], field=True)
        # The recurrence is linear, so the rational part and the constant's part run separately.
        rational = forward(*first_two(a, rho, c, field.one), rho, c)
        multiples = forward(*first_two(b, rho, c, field.zero), rho, c)
        return [sympy.S.Zero] + [
            scale * field.to_sympy(a_k) + scale * field.to_sympy(b_k) * constant
            for a_k, b_k in islice(zip(rational, multiples, strict=False), n)
        ]

    def one_h(self, k: int) -> sympy.Expr:
        c = self._mixture.c
        if not c.is_number or c == 1 or k * sympy.log(abs(c / (1 - c)), 10).evalf() < _CANCELLING:
            return super().one_h(k)
        # The two parts of the usual form cancel, and evalf or float() would give noise.
        return self.general_h(sympy.Integer(k))

    def general_h(self, k: sympy.Expr) -> sympy.Expr:
        rho, c, scale = self._mixture.rho, self._mixture.c, self._mixture.scale
        if c == 1 and rho.is_Integer and rho <= _FEW_FACTORS:
            return scale * rho * sympy.factorial(rho) / sympy.rf(k, rho + 1)
        series = 1 if c == 1 else sympy.hyper([rho, rho + 1], [rho + 1 + k], 1 - c)
        return safe(scale * rho * power(c, rho) * sympy.beta(k, rho + 1, evaluate=False) * series)

    def factorial_moment(self, n: int) -> sympy.Expr:
        c, scale, w = self._mixture.c, self._mixture.scale, self.fitness
        top = scale * c**n * sympy.factorial(n) * sympy.factorial(n - 1) * w ** (n - 1)
        bottom = sympy.Mul(*(1 - j * w for j in range(1, n + 1)))
        return finite_where(w < sympy.Rational(1, n), top / bottom)

    def rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        plain = self.plating == 1 and self.death == 0 and self.fitness.is_Rational
        return beta_rows(to_mpq(self._mixture.rho), n) if plain else None

    def table_form(self) -> TableForm | None:
        return memoryless_form(self._mixture, self.alpha)

    def age_factor(self, bits: int) -> arb:
        return accurate_ball(self._mixture.rho)

    def alpha_ball(self, bits: int) -> arb:
        return self._mixture.psi()(acb(1)).real

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return self._mixture.coefficients(n)

    def large_count_kernel(self) -> LargeCountKernel:
        return ContourKernel(self._mixture)

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels import sampling

        law = self._mixture
        c = max(float(law.c), 1e-300)
        return sampling.geometric_sums(rng, means * float(law.scale), float(law.rho), c)
