"""The closed forms of Lea-Coulson with an inoculum and a lag. None means that there is none."""

import math
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import S

from ldexact.laws.lea_coulson.aged_table_form import InSteps
from ldexact.laws.lea_coulson.clones import surviving_share
from ldexact.laws.lea_coulson.stepped.mixture import SteppedMixture
from ldexact.laws.lea_coulson.stepped.weight import StepWeight
from ldexact.symbolic.forms.closed_form import held, power, safe
from ldexact.symbolic.moments import finite_where

_MOST_STEPS = 64  # values of the lag that a formula writes one by one
_MOST_LOGARITHMIC = 10  # the largest whole rho that is written with a logarithm


@dataclass(frozen=True)
class AgedForms:
    """A clone of expected size 1/u counts if a < u < 2^-l. Any parameter may hold symbols."""

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    inoculum: sympy.Expr
    lag: sympy.Expr

    @cached_property
    def mixture(self) -> SteppedMixture:
        """Death thins the clones that survive, and what is left looks like another plating, c."""
        survival = surviving_share(self.death)
        weight = StepWeight(rho=1 / self.fitness, below=self.inoculum, mean=self.lag)
        return SteppedMixture(weight, c=self.plating / survival, scale=survival)

    @cached_property
    def _a(self) -> sympy.Expr:
        return S.Zero if self.inoculum == 0 else power(self.inoculum, self.fitness)

    @cached_property
    def _steps(self) -> list[sympy.Expr] | None:
        """exp(lag) Pr(l) for each l that counts, if those are known and few."""
        if self.lag == 0:
            return [S.One]
        if self.inoculum.free_symbols or self.fitness.free_symbols:
            return None
        count = self.mixture.weight.octaves
        if count > _MOST_STEPS:
            return None
        return [self.lag**i / math.factorial(i) for i in range(int(count))]

    def psi(self, z: sympy.Expr) -> sympy.Expr | None:
        """alpha - H(z)."""
        if self.lag != 0:
            return None
        rho, a, y = 1 / self.fitness, self._a, self.mixture.c * (1 - z)
        if rho.is_Integer and rho <= _MOST_LOGARITHMIC:
            ratio = y / (y - 1)
            powers = sum((1 - a**j) * ratio ** (rho - j) / j for j in range(1, rho))
            return self.mixture.scale * rho * (ratio**rho * sympy.log(a + (1 - a) * y) - powers)
        whole, old = (sympy.hyper([1, rho], [rho + 1], u * (1 - 1 / y)) for u in (1, a))
        return self.mixture.scale * (whole - self.inoculum * old)

    @cached_property
    def alpha(self) -> sympy.Expr | None:
        return self._binomial_sum(0, 0) if self.mixture.c == 1 else self.psi(S.Zero)

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """The nth derivative of H at 1."""
        finite = self.fitness < sympy.Rational(1, n) if self.inoculum == 0 else sympy.true
        if finite is sympy.false:
            return sympy.oo
        total = self._binomial_sum(-n, n - 1)
        if total is None:
            return None
        moment = math.factorial(n) * self.mixture.c**n * total
        # With an inoculum it is 0/0, though finite, where 1 / fitness is a whole number up to n.
        removable = self.inoculum != 0 and self.fitness.free_symbols
        return finite_where(finite, held(moment) if removable else safe(moment))

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """h_k for any k >= 1."""
        if self.lag != 0 or self.mixture.c != 1:
            return None
        rho, a = 1 / self.fitness, self._a
        rest = (1 + k * a) / (k + 1) if rho == 1 else sympy.hyper([k, -rho], [k + 1], 1 - a)
        return self.mixture.scale * rho * (1 - a) ** k * rest / k

    def in_steps(self, alpha: sympy.Expr) -> InSteps | None:
        """The h_k in a fixed set of constants, one of which is `alpha`."""
        c, a = self.mixture.c, self._a
        if self._steps is None or (self.lag != 0 and not c.is_number):
            return None
        others = [sympy.exp(-self.lag), power(S(2), -1 / self.fitness), a / (a + c * (1 - a))]
        return InSteps(self.mixture, self._steps, [alpha, *others])

    def in_exponentials(self, k: int) -> sympy.Expr | None:
        """h_k with a lag and no inoculum."""
        plain = self.inoculum == 0 and self.mixture.c == 1
        return self._binomial_sum(1, k - 1) if plain else None

    def near_one(self, z: sympy.Expr, order: int) -> sympy.Expr | None:
        """psi to within (1 - z)^order. With no inoculum, it is singular there."""
        rho, y = 1 / self.fitness, self.mixture.c * (1 - z)
        if self.inoculum != 0 or not rho.is_number:
            return self.psi(z)
        v = y / (1 - y)
        if rho.is_Integer:
            singular = (-v) ** rho * (sympy.log(v) + self.lag * sympy.log(2))
        else:
            singular = v**rho * sympy.pi / sympy.sin(sympy.pi * rho)
        powers = (j for j in range(1, order + 1) if j != rho)
        regular = sum((-v) ** j * self._mean_of_halving(rho - j) / (j - rho) for j in powers)
        return self.mixture.scale * rho * (singular + regular)

    def _mean_of_halving(self, s: sympy.Expr) -> sympy.Expr:
        """The mean of 2^(-l s) over every l."""
        return sympy.exp(self.lag * (power(S(2), -s) - 1))

    def _binomial_sum(self, lowest: int, degree: int) -> sympy.Expr | None:
        """The integral of u^lowest (1 - u)^degree over the clones that count."""
        if self.inoculum != 0 and self._steps is None:
            return None
        front = self.mixture.scale / self.fitness
        terms = (
            front * (-1) ** j * math.comb(degree, j) * self._power_integral(lowest + j)
            for j in range(degree + 1)
        )
        return sympy.Add(*terms)

    def _power_integral(self, i: int) -> sympy.Expr:
        """The integral of W(u) u^(rho + i - 1)."""
        s = 1 / self.fitness + i
        if self.inoculum == 0 or self._steps is None:
            return self._mean_of_halving(s) / s
        if s == 0:
            width = -self.fitness * sympy.log(self.inoculum)
            parts = [width - step * sympy.log(2) for step in range(len(self._steps))]
        else:
            at_a = power(self.inoculum, 1 + i * self.fitness)
            parts = [(power(S(2), -step * s) - at_a) / s for step in range(len(self._steps))]
        total = sum(chance * part for chance, part in zip(self._steps, parts, strict=True))
        return sympy.exp(-self.lag) * total
