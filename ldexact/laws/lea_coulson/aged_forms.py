"""The exact formulas of Lea-Coulson with an inoculum or a lag, as sympy expressions.

Each is an integral over the age u against W(u) rho u^(rho-1) du, in the symbols of the package. W
is a sum of steps, one for each value l of the lag, so such an integral is a sum over l. It has a
closed form if an inoculum leaves only a few steps, or if there is none and the sum is an
exponential series. A method returns None where there is no closed form, and `AgedSum` then stays
unevaluated. See "Clones by age" in docs/derivations/lea-coulson.md.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import S

from ldexact.laws.lea_coulson.basic_forms import plated_point, survival_probability
from ldexact.laws.lea_coulson.stepped.mixture import SteppedMixture
from ldexact.laws.lea_coulson.stepped.weight import StepWeight
from ldexact.laws.lea_coulson.table_form import AgedTableForm
from ldexact.symbolic.fields.tidying import tidy
from ldexact.symbolic.forms.closed_form import held, safe
from ldexact.symbolic.limits.guarded import hyper
from ldexact.symbolic.moments import finite_where
from ldexact.symbolic.powers import power
from ldexact.symbolic.typesetting import bound_variable

_MAX_STEPS = 64  # values of the lag that a formula writes one by one
_MAX_LOGARITHMIC_RHO = 10  # the largest integer rho that is written with a logarithm


@dataclass(frozen=True)
class AgedForms:
    """The formulas for these parameters, any of which may hold symbols or be at its default."""

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    inoculum: sympy.Expr
    lag: sympy.Expr

    @cached_property
    def mixture(self) -> SteppedMixture:
        """The measure on the ages, c and scale, with the kernels that give balls."""
        survival = survival_probability(self.death)
        weight = StepWeight(rho=1 / self.fitness, inoculum=self.inoculum, lag=self.lag)
        return SteppedMixture(weight, c=self.plating / survival, scale=survival)

    @cached_property
    def _a(self) -> sympy.Expr:
        return S.Zero if self.inoculum == 0 else power(self.inoculum, self.fitness)

    @cached_property
    def _steps(self) -> list[sympy.Expr] | None:
        """exp(lag) Pr(l) for each l with 2^-l > a, if those l are known and few."""
        if self.lag == 0:
            return [S.One]
        if self.inoculum.free_symbols or self.fitness.free_symbols:
            return None
        count = self.mixture.weight.step_count
        if count > _MAX_STEPS:
            return None
        return [self.lag**i / math.factorial(i) for i in range(int(count))]

    def psi(self, z: sympy.Expr) -> sympy.Expr | None:
        """Return alpha - H(z), if there is no lag: the basic case, less the clones with u < a."""
        if self.lag != 0:
            return None
        rho, a, c, scale = 1 / self.fitness, self._a, self.mixture.c, self.mixture.scale
        top, y, bottom = plated_point(c, z)
        if not (rho.is_Integer and rho <= _MAX_LOGARITHMIC_RHO):
            every, too_old = (hyper([1, rho], [rho + 1], sympy.Mul(-u, top, 1 / y)) for u in (1, a))
            return scale * (every - self.inoculum * too_old)
        if sympy.expand_mul(top) == 0:  # the terms below have poles there, which cancel
            return scale * (1 - self.inoculum)

        def term(factor: sympy.Expr, n: sympy.Expr) -> sympy.Expr:
            """Return scale rho factor (-y / top)^n, with the constant parts joined."""
            constant = tidy(scale * rho * (c * bottom) ** n)
            return sympy.Mul((-1) ** n, constant, (1 - z) ** n, top**-n, factor)

        logarithm = sympy.log(1 - (1 - a) * z if c == 1 else a + (1 - a) * c * (1 - z))
        return term(logarithm, rho) - sum(term((1 - a**j) / j, rho - j) for j in range(1, rho))

    def as_integrals(self, k: sympy.Expr, z: sympy.Expr, scope: sympy.Expr) -> sympy.Expr:
        """Return H^(k)(z) / k! as its definition: a sum over the lag, of integrals over the age.

        With B = c (1 - u) and D = u + B, the integrand of H is e z u^rho / (w D (D - B z)). For
        k >= 1, the kth Taylor coefficient of z / (D (D - B z)) is B^(k-1) / (D - B z)^(k+1). The
        variables are named apart from the symbols in `scope`.
        """
        u = bound_variable("u", scope, positive=True)
        above, below = self.mixture.c.as_numer_denom()
        D = above + sympy.expand_mul(below - above) * u  # this and the next are times `below`
        if z == 0 or self.mixture.c == 1:
            rest = D - sympy.Mul(above, 1 - u, z)
        else:
            rest = below * u + sympy.Mul(above, 1 - u, 1 - z)
        kernel = [z, 1 / D] if k == 0 else [above ** (k - 1), (1 - u) ** (k - 1)]
        factor = self.plating * below**2 / self.fitness
        integrand = sympy.Mul(factor, u ** (1 / self.fitness), rest ** (-k - 1), *kernel)
        if self.lag == 0:
            return sympy.Integral(integrand, (u, self._a, 1))
        step = bound_variable("l", scope, integer=True, nonnegative=True)
        if self.inoculum == 0:
            steps = sympy.oo
        elif self.inoculum.is_number and self.fitness.is_number:
            steps = self.mixture.weight.step_count
        else:
            steps = sympy.ceiling(-self.fitness * sympy.log(self.inoculum, 2), evaluate=False)
        weight = sympy.exp(-self.lag) * self.lag**step / sympy.factorial(step)
        integral = sympy.Integral(integrand, (u, self._a, 2**-step))
        return sympy.Sum(weight * integral, (step, 0, steps - 1))

    @cached_property
    def alpha(self) -> sympy.Expr | None:
        """H(1). For c = 1, every clone that counts leaves a colony."""
        return self._binomial_sum(0, 0) if self.mixture.c == 1 else self.psi(S.Zero)

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """Return the nth derivative of H at 1: n! c^n times the integral of (1 - u)^(n-1) / u^n."""
        finite = self.fitness < sympy.Rational(1, n) if self.inoculum == 0 else sympy.true
        if finite is sympy.false:
            return sympy.oo
        total = self._binomial_sum(-n, n - 1)
        if total is None:
            return None
        moment = math.factorial(n) * self.mixture.c**n * total
        # With an inoculum it is 0/0, though finite, where 1 / fitness is an integer up to n.
        removable = self.inoculum != 0 and self.fitness.free_symbols
        return finite_where(finite, held(moment) if removable else safe(moment))

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """Return h_k for any k >= 1, if c = 1 and there is no lag: an incomplete beta function."""
        if self.lag != 0 or self.mixture.c != 1:
            return None
        rho, a = 1 / self.fitness, self._a
        rest = (1 + k * a) / (k + 1) if rho == 1 else hyper([k, -rho], [k + 1], 1 - a)
        return self.mixture.scale * rho * (1 - a) ** k * rest / k

    def in_steps(self, alpha: sympy.Expr) -> AgedTableForm | None:
        """Return the h_k as polynomials in a few constants, one of which is `alpha`."""
        c, a = self.mixture.c, self._a
        if self._steps is None or (self.lag != 0 and not c.is_number):
            return None
        others = [sympy.exp(-self.lag), power(S(2), -1 / self.fitness), a / (a + c * (1 - a))]
        return AgedTableForm(self.mixture, self._steps, [alpha, *others])

    def in_exponentials(self, k: int) -> sympy.Expr | None:
        """Return h_k as a sum of k exponentials, if c = 1 and there is no inoculum."""
        applies = self.inoculum == 0 and self.mixture.c == 1
        return self._binomial_sum(1, k - 1) if applies else None

    def near_one(self, z: sympy.Expr, order: int) -> sympy.Expr | None:
        """Return alpha - H(z) to within (1 - z)^order.

        With an inoculum it is analytic at z = 1. With none, it is a power series in v = y / (1 - y)
        plus one singular term in v^rho, which has a logarithm for an integer rho.
        """
        rho, y = 1 / self.fitness, self.mixture.c * (1 - z)
        if self.inoculum != 0 or not rho.is_number:
            return self.psi(z)
        v = y / (1 - y)
        if rho.is_Integer:
            singular = (-v) ** rho * (sympy.log(v) + self.lag * sympy.log(2))
        else:
            singular = v**rho * sympy.pi / sympy.sin(sympy.pi * rho)
        powers = (j for j in range(1, order + 1) if j != rho)
        regular = sum((-v) ** j * self._lag_transform(rho - j) / (j - rho) for j in powers)
        return self.mixture.scale * rho * (singular + regular)

    def _lag_transform(self, s: sympy.Expr) -> sympy.Expr:
        """Return the mean of 2^(-l s), which is the Poisson generating function at 2^-s."""
        return sympy.exp(self.lag * (power(S(2), -s) - 1))

    def _binomial_sum(self, lowest: int, degree: int) -> sympy.Expr | None:
        """Return scale times the integral of u^lowest (1 - u)^degree, by the binomial theorem."""
        if self.inoculum != 0 and self._steps is None:
            return None
        factor = self.mixture.scale / self.fitness
        terms = (
            factor * (-1) ** j * math.comb(degree, j) * self._power_integral(lowest + j)
            for j in range(degree + 1)
        )
        return sympy.Add(*terms)

    def _power_integral(self, i: int) -> sympy.Expr:
        """Return the integral of W(u) u^(rho + i - 1) over a < u < 1, one step at a time."""
        s = 1 / self.fitness + i
        if self.inoculum == 0 or self._steps is None:
            return self._lag_transform(s) / s
        if s == 0:
            width = -self.fitness * sympy.log(self.inoculum)
            parts = [width - step * sympy.log(2) for step in range(len(self._steps))]
        else:
            at_a = power(self.inoculum, 1 + i * self.fitness)
            parts = [(power(S(2), -step * s) - at_a) / s for step in range(len(self._steps))]
        total = sum(weight * part for weight, part in zip(self._steps, parts, strict=True))
        return sympy.exp(-self.lag) * total
