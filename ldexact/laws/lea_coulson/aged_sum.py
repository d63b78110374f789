"""The H of Lea-Coulson with an inoculum or a phenotypic lag, as a sympy function.

H(x) = alpha - psi(1 - x), where psi is an integral over the ages of the clones. An inoculum bounds
the age, and a lag of a Poisson number of generations makes the integral's weight a step function.
`AgedForms` has the closed forms, where there are any, and the bounds on the integrals are derived
under "Clones by age" in docs/derivations/lea-coulson.md. This module chooses among them by k and z.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, arb

from ldexact.balls.conversions import disc
from ldexact.balls.evaluate import accurate_ball, complex_ball
from ldexact.common.errors import ProofError, brief
from ldexact.laws.formula_clones import tidy_h
from ldexact.laws.lea_coulson.aged_forms import AgedForms
from ldexact.laws.lea_coulson.basic_forms import survival_probability
from ldexact.laws.lea_coulson.expansions import aged_series
from ldexact.laws.lea_coulson.stepped.coefficients import coefficients
from ldexact.laws.lea_coulson.stepped.taylor import binomial_moment, complex_coefficient, majorant
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.forms.partials import Partial
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.moments import over_factorial
from ldexact.tuning.expressions import polydisc_radius_bits

_MOST_WRITTEN_OUT = 64  # past this k, a polynomial in the constants is too long to be of use
_MOST_EVALUATED = 10**6  # the largest k for which a value is given

_forms = lru_cache(maxsize=256)(AgedForms)


class AgedSum(TaylorCoefficient):
    """AgedSum(k, z, plating, death, fitness, inoculum, lag) is H^(k)(z) / k!.

    With no lag it prints as its closed form. With one, it is a sum over the values of the lag, and
    prints as that sum. Stored tables contain this name instead, and explain it by `notation`.
    """

    expansion_rule = aged_series
    notation = (
        "AgedSum(k, z, e, t, w, phi, lag) is the kth derivative at z, over k!, of the sum over"
        " whole l >= 0 with 2^-l > phi^w of exp(-lag) lag^l/l! times the integral over"
        " phi^w < u < 2^-l of e z u^(1/w)/(w (u + c (1 - u)) (u + c (1 - u) (1 - z))),"
        " where c = e (1 - t)/(1 - 2 t)"
    )

    @property
    def forms(self) -> AgedForms:
        """The closed forms for these parameters."""
        return _forms(*self.parameters)

    def function_at(self, z: sympy.Expr) -> sympy.Expr | None:
        psi = self.forms.psi(z)
        return None if psi is None else self.forms.alpha - psi

    def minus_alpha(self) -> sympy.Expr | None:
        """Return the formula for H(z) - alpha if there is one, which G prints."""
        psi = self.forms.psi(self.z)
        return None if psi is None else -psi

    def at_zero(self) -> sympy.Expr | None:
        if self.k == 0:
            return sympy.S.Zero
        if self.k > _MOST_WRITTEN_OUT:
            general = self.forms.general_h(self.k) if self.k <= _MOST_EVALUATED else None
            return None if general is None else safe(general)
        alpha = self.at(0, 1) if self.forms.alpha is None else self.forms.alpha
        if (form := self.forms.in_steps(alpha)) is not None:
            return tidy_h(int(self.k), form.expressions(int(self.k), int(self.k))[0])
        return self.forms.in_exponentials(int(self.k))

    def formula(self) -> sympy.Expr | None:
        """Return the closed form, without differentiating H for an h_k too long to write."""
        is_long = self.z == 0 and self.k.is_Integer and self.k > _MOST_WRITTEN_OUT
        return None if is_long and self.at_zero() is None else super().formula()

    def at_one(self) -> sympy.Expr | None:
        if self.k == 0:
            return self.forms.alpha
        moment = self.forms.factorial_moment(int(self.k))
        return None if moment is None else over_factorial(moment, self.k)

    def plain_sum(self) -> sympy.Expr | None:
        _, _, fitness, inoculum, _ = self.parameters
        out_of_range = (
            inoculum.is_negative or (inoculum - 1).is_nonnegative or fitness.is_nonpositive
        )
        known = (self.k == 0 or self.k.is_positive) and not out_of_range
        return self.forms.as_integrals(self.k, self.z, self) if known else None

    def latex_sum(self, printer: Any) -> str | None:
        """Write the weight before the integral. Sympy would put the integral in a numerator."""
        total = self.plain_sum()
        if not isinstance(total, sympy.Sum):
            return super().latex_sum(printer)
        weight, integral = total.function.as_independent(sympy.Integral, as_Add=False)
        step, first, last = map(printer._print, total.limits[0])
        term = rf"{printer._print(weight)} \, {printer._print(integral)}"
        return rf"\sum_{{{step}={first}}}^{{{last}}} {term}"

    def _sympystr(self, printer: Any) -> str:
        if getattr(printer, "keeps_names", False) and self.formula() is None:
            return str(printer._print_Basic(self))
        return super()._sympystr(printer)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        """Differentiate the formula if it is elementary, and otherwise use `AgedPartial`."""
        if not any(parameter.has(symbol) for parameter in self.parameters):
            return super()._eval_derivative(symbol)
        formula = self.formula()
        if formula is not None and not formula.has(sympy.hyper, AgedSum):
            return super()._eval_derivative(symbol)
        varying = [(i, part) for i, part in enumerate(self.args) if part.has(symbol)]
        return sympy.Add(*(AgedPartial.first(i, *self.args) * p.diff(symbol) for i, p in varying))

    def complex_enclosure(self, bits: int) -> acb:
        """Return the ball, from psi for k = 0 and from a factorial moment for z = 1.

        At any other z, H^(k)(z) (1 - z)^k / k! is the h_k of the same law with the plating
        multiplied by 1 - z. That is computed by the real recurrence if z < 1, and otherwise as an
        integral.
        """
        self._check_range()
        k, law = int(self.k), self.forms.mixture
        scale, c, rest = accurate_ball(law.scale), accurate_ball(law.c), complex_ball(1 - self.z)
        if k == 0 and law.c * (1 - self.z) == 1:
            # psi depends only on that product. Its formula is 0/0 at 1, so 1 must be given exactly.
            value = law.psi()(acb(1)) - replace(law, c=sympy.S.One).psi()(acb(1))
        elif k == 0:
            psi = law.psi()
            value = psi(acb(1)) - (0 if self.z == 1 else psi(rest))
        elif self.z == 1:
            value = acb(scale * c**k * binomial_moment(law.weight, k))
        elif (1 - self.z).is_positive:
            value = scale * coefficients(law.weight, law.c * (1 - self.z), k)[k] / rest**k
        else:
            value = scale * complex_coefficient(law.weight, c * rest, k, bits) / rest**k
        return acb(value.real) if self.z.is_real else value

    def _check_range(self) -> None:
        """Refuse arguments for which the bounds do not hold. `subs` can put in any values."""
        law, inoculum, lag = self.forms.mixture, self.forms.inoculum, self.forms.lag
        positive = (law.c, law.scale, law.weight.rho, 1 - inoculum)
        if not (
            self.k.is_Integer
            and 0 <= self.k <= _MOST_EVALUATED
            and all(value.is_positive for value in positive)
            and inoculum.is_nonnegative
            and lag.is_nonnegative
        ):
            raise ProofError(f"{brief(self)} is outside the range of its parameters")
        if self.z.is_real and self.z > 1 and not accurate_ball(self.z - 1) < law.gap():
            raise ProofError(f"{brief(self)} is past the point where the series diverges")


class AgedPartial(Partial):
    """A derivative of `AgedSum` in z and the parameters, for Re z < 1, or of alpha."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        return AgedSum(*point, evaluate=False)

    def polydisc(self) -> tuple[arb, arb]:
        """Return the first of some radii R for which `_upper_bound` is finite, and that bound."""
        for bits in polydisc_radius_bits():
            radius = arb(2) ** -bits
            if (bound := self._upper_bound(radius)).is_finite():
                return radius, bound
        return arb(0), arb(0)

    def _upper_bound(self, radius: arb) -> arb:
        """Return M >= |AgedSum| on the polydisc of this radius, or NaN if it may not be analytic.

        Each argument that varies is widened to a ball that contains its disc, and `majorant` bounds
        the integral over those balls. Its lower end is a = inoculum^fitness. With a lag, H is not
        analytic where a passes a step of the weight, that is, where -log2(a) is an integer. See
        "Derivatives in a parameter" in docs/derivations/lea-coulson.md.
        """
        orders, *point = self.args
        shift = disc(radius)
        balls = (complex_ball(p) + (shift if n else 0) for n, p in zip(orders, point, strict=True))
        k, z, plating, death, fitness, inoculum, lag = balls
        a = acb(0)
        if not inoculum.is_zero():
            doublings = -fitness * inoculum.log() / arb(2).log()
            at_a_step = (orders[4] or orders[5]) and doublings.real.contains_integer()
            if not inoculum.real > 0 or (at_a_step and not lag.is_zero()):
                return arb.nan()
            a = acb(2) ** -doublings
        if orders[0] or not k.is_exact():
            return arb.nan()
        survival = survival_probability(death)
        where = None if z == 1 else z
        return abs(survival) * majorant(
            int(point[0]), where, plating / survival, 1 / fitness, a, lag
        )
