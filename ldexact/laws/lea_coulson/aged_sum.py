"""H of Lea-Coulson with an inoculum and a lag, as a sympy function."""

from functools import lru_cache

import sympy
from flint import acb, arb

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.conversions import disc
from ldexact.balls.evaluate import accurate_ball
from ldexact.common.errors import ProofError, brief
from ldexact.laws.lea_coulson.aged_forms import AgedForms
from ldexact.laws.lea_coulson.clones import surviving_share
from ldexact.laws.lea_coulson.stepped.coefficients import coefficients
from ldexact.laws.lea_coulson.stepped.majorant import majorant
from ldexact.laws.lea_coulson.stepped.taylor import binomial_moment, complex_coefficient
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.forms.generating import Generating
from ldexact.symbolic.forms.partials import Partial
from ldexact.symbolic.moments import over_factorial

_MOST_WRITTEN_OUT = 64  # past this k, a polynomial in the constants is too long to be of use
_MOST_EVALUATED = 10**6

_forms = lru_cache(maxsize=256)(AgedForms)


class AgedSum(Generating):
    """AgedSum(k, z, plating, death, fitness, inoculum, lag) is H^(k)(z) / k!.

    With no lag it prints as its closed form. With one, it is a sum over the lag's values.
    """

    notation = (
        "AgedSum(k, z, e, t, w, phi, lag) is the kth derivative at z, over k!, of the sum over"
        " whole l >= 0 with 2^-l > phi^w of exp(-lag) lag^l/l! times the integral over"
        " phi^w < u < 2^-l of e z u^(1/w)/(w (u + c (1 - u)) (u + c (1 - u) (1 - z))),"
        " where c = e (1 - t)/(1 - 2 t)"
    )

    @property
    def forms(self) -> AgedForms:
        return _forms(*self.parameters)

    def written(self, z: sympy.Expr) -> sympy.Expr | None:
        psi = self.forms.psi(z)
        return None if psi is None else self.forms.alpha - psi

    def near_one(self, z: sympy.Expr, order: int) -> sympy.Expr | None:
        psi = self.forms.near_one(z, order)
        return None if psi is None else self.at(0, 1) - psi

    def at_zero(self) -> sympy.Expr | None:
        if self.k == 0:
            return sympy.S.Zero
        if self.k > _MOST_WRITTEN_OUT:
            general = self.forms.general_h(self.k) if self.k <= _MOST_EVALUATED else None
            return None if general is None else safe(general)
        alpha = self.at(0, 1) if self.forms.alpha is None else self.forms.alpha
        if (form := self.forms.in_steps(alpha)) is not None:
            return form.expressions(int(self.k), int(self.k))[0]
        return self.forms.in_exponentials(int(self.k))

    def at_one(self) -> sympy.Expr | None:
        if self.k == 0:
            return self.forms.alpha
        moment = self.forms.factorial_moment(int(self.k))
        return None if moment is None else over_factorial(moment, self.k)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        if not any(parameter.has(symbol) for parameter in self.parameters):
            return super()._eval_derivative(symbol)
        formula = self.formula()
        if formula is not None and not formula.has(sympy.hyper, AgedSum):
            return super()._eval_derivative(symbol)
        varying = [(i, part) for i, part in enumerate(self.args) if part.has(symbol)]
        return sympy.Add(*(AgedPartial.first(i, *self.args) * p.diff(symbol) for i, p in varying))

    def complex_enclosure(self, bits: int) -> acb:
        self._check_range()
        k, law = int(self.k), self.forms.mixture
        scale, c, rest = accurate_ball(law.scale), accurate_ball(law.c), complex_ball(1 - self.z)
        if k == 0:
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
        """`subs` can give it any values."""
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
    """Of `AgedSum`, in z and the parameters. It needs a real part of z below 1, or else alpha."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        return AgedSum(*point, evaluate=False)

    def polydisc(self) -> tuple[arb, arb]:
        for bits in (8, 32, 128, 512):
            radius = arb(2) ** -bits
            if (bound := self._bound(radius)).is_finite():
                return radius, bound
        return arb(0), arb(0)

    def _bound(self, radius: arb) -> arb:
        orders, *point = self.args
        shift = disc(radius)
        balls = (complex_ball(p) + (shift if n else 0) for n, p in zip(orders, point, strict=True))
        k, z, plating, death, fitness, inoculum, lag = balls
        a = acb(0)
        if not inoculum.is_zero():
            depth = -fitness * inoculum.log() / arb(2).log()
            at_a_step = (orders[4] or orders[5]) and depth.real.contains_integer()
            if not inoculum.real > 0 or (at_a_step and not lag.is_zero()):
                return arb.nan()
            a = acb(2) ** -depth
        if orders[0] or not k.is_exact():
            return arb.nan()
        survival = surviving_share(death)
        where = None if z == 1 else z
        return abs(survival) * majorant(
            int(point[0]), where, plating / survival, 1 / fitness, a, lag
        )
