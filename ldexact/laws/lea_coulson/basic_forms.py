"""The exact formulas of Lea-Coulson with no inoculum and no lag, as sympy expressions.

With no plating and no death, h_k = rho B(k, rho + 1), which is the Yule-Simon law. Plating and
death replace x by 1 - c + c x in its generating function. The symbols are those of the package. See
"The basic case" in docs/derivations/lea-coulson.md.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import sympy

from ldexact.laws.lea_coulson.beta_mixture import BetaMixture, first_two, forward, yule_simon
from ldexact.symbolic.fields.tidying import tidy
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.limits.guarded import hyper
from ldexact.symbolic.moments import finite_where
from ldexact.symbolic.powers import power

_MAX_FACTORS = 10  # the largest integer rho for which B(k, rho + 1) is written as a product


def survival_probability(death: Any) -> Any:
    """Return the probability that a clone never dies out, for an exact `death` or a ball."""
    return (1 - 2 * death) / (1 - death)


def plated_point(c: sympy.Expr, z: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """Return (top, y, bottom), where 1 - c + c z = top / bottom and c (1 - z) = y / bottom.

    `bottom` is the denominator of c, so that a formula in these has no fraction within a fraction.
    """
    above, bottom = c.as_numer_denom()
    return sympy.expand_mul(bottom - above) + above * z, above * (1 - z), bottom


@dataclass(frozen=True)
class BasicForms:
    """The formulas for these parameters, any of which may hold symbols."""

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr

    @cached_property
    def mixture(self) -> BetaMixture:
        """rho, c and scale, with the kernels that give balls."""
        survival = survival_probability(self.death)
        return BetaMixture(rho=1 / self.fitness, c=self.plating / survival, scale=survival)

    @cached_property
    def alpha(self) -> sympy.Expr:
        """H(1)."""
        scale = self.mixture.scale
        if self.mixture.c == 1:
            return scale
        if not self.mixture.rho.is_Integer:
            return self.psi(sympy.S.Zero)
        a, b, constant = self._alpha_parts()
        return tidy(scale * a + scale * b * constant)

    def H(self, z: sympy.Expr) -> sympy.Expr:
        """Return H(z). Subtracting the value at 0 leaves out the clones that give no colony."""
        if self.mixture.rho == 1:
            return self.alpha - self.psi(z)
        return self._with_no_colony(z) - self._with_no_colony(sympy.S.Zero)

    def psi(self, z: sympy.Expr) -> sympy.Expr:
        """Return alpha - H(z). For rho = 1 it is -scale y log(y) / (1 - y), with y = c (1 - z)."""
        c, scale = self.mixture.c, self.mixture.scale
        top, _, bottom = plated_point(c, z)
        if self.mixture.rho != 1 or sympy.expand_mul(top) == 0:
            return scale - self._with_no_colony(z)
        logarithm = sympy.log(sympy.Mul(c, 1 - z))
        return sympy.Mul(-1, self.plating, bottom, 1 - z, logarithm, 1 / top)

    def taylor_coefficient(self, k: int, z: sympy.Expr) -> sympy.Expr:
        """Return H^(k)(z) / k!, for k >= 1, as a single hypergeometric function."""
        rho, c, scale = self.mixture.rho, self.mixture.c, self.mixture.scale
        series = hyper([k, k + 1], [rho + 1 + k], 1 - c + c * z)
        return scale * rho * c**k * sympy.beta(k, rho + 1, evaluate=False) * series

    def exact_h(self, n: int) -> list[sympy.Expr]:
        """Return h_0 = 0, h_1, ..., h_n. Each is linear in the one constant that alpha holds."""
        rho, c, scale = self.mixture.rho, self.mixture.c, self.mixture.scale
        if c == 1:
            return [sympy.S.Zero, *yule_simon(self.fitness, scale, n)]
        a, b, constant = self._alpha_parts()
        field, (rho, c, a, b) = sympy.construct_domain([rho, c, a, b], field=True)
        # The recurrence is linear, so the rational part and the constant's part run separately.
        rational = forward(*first_two(a, rho, c, field.one), rho, c)
        multiples = forward(*first_two(b, rho, c, field.zero), rho, c)
        return [sympy.S.Zero] + [
            scale * field.to_sympy(a_k) + scale * field.to_sympy(b_k) * constant
            for a_k, b_k in islice(zip(rational, multiples, strict=False), n)
        ]

    def general_h(self, k: sympy.Expr) -> sympy.Expr:
        """Return h_k, for any k >= 1, in a form that evaluates safely."""
        rho, c, scale = self.mixture.rho, self.mixture.c, self.mixture.scale
        if c == 1 and rho.is_Integer and rho <= _MAX_FACTORS:
            return scale * rho * sympy.factorial(rho) / sympy.rf(k, rho + 1)
        series = 1 if c == 1 else hyper([rho, rho + 1], [rho + 1 + k], 1 - c)
        return safe(scale * rho * power(c, rho) * sympy.beta(k, rho + 1, evaluate=False) * series)

    def factorial_moment(self, n: int) -> sympy.Expr:
        """Return the nth derivative of H at 1, which is finite only if fitness < 1 / n."""
        c, scale, w = self.mixture.c, self.mixture.scale, self.fitness
        numerator = scale * c**n * sympy.factorial(n) * sympy.factorial(n - 1) * w ** (n - 1)
        denominator = sympy.Mul(*(1 - j * w for j in range(1, n + 1)))
        return finite_where(w < sympy.Rational(1, n), numerator / denominator)

    def _with_no_colony(self, z: sympy.Expr) -> sympy.Expr:
        """Return H(z) plus the share of the clones that survive but give no colony."""
        top, _, bottom = plated_point(self.mixture.c, z)
        if sympy.expand_mul(top) == 0:
            return sympy.S.Zero
        series = hyper([1, 1], [self.mixture.rho + 2], top / bottom)
        return sympy.Mul(self.mixture.scale, top, 1 / bottom, 1 / (1 + self.fitness), series)

    def _alpha_parts(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """Return (a, b, constant) with alpha = scale (a + b constant), for c != 1.

        a and b are rational in rho and c. The constant is log c for an integer rho, and otherwise a
        hypergeometric value. The first case sums the series alpha = scale rho (the sum of
        z^j / (rho + j) over j >= 0), with z = 1 - 1/c. The second is scale (1 - the unplated H at
        1 - c).
        """
        rho, c = self.mixture.rho, self.mixture.c
        if not rho.is_Integer:
            top, _, bottom = plated_point(c, sympy.S.Zero)
            series = hyper([1, 1], [rho + 2], top / bottom)
            return sympy.S.One, -top / bottom / (1 + self.fitness), series
        z = (c - 1) / c
        return -rho * sum(z ** (j - rho) / j for j in range(1, rho)), rho / z**rho, sympy.log(c)
