"""The sympy object for an integral in a user's H, and for its Taylor coefficients.

Sympy's own `Integral` evaluates by a quadrature whose error is only estimated.
"""

from contextlib import suppress
from functools import lru_cache

import sympy
from flint import acb

from ldexact.common.errors import InputError, ProofError
from ldexact.symbolic.forms.proven import Opaque
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.integrals.antiderivatives import closed_form
from ldexact.symbolic.integrals.coefficients import integral_balls
from ldexact.symbolic.integrals.normal_form import normal_form
from ldexact.symbolic.integrals.ranges import (
    DefiniteIntegral,
    is_analytic_at_one,
    require_convergence,
    smooth_intervals,
)
from ldexact.symbolic.reasoning import multiplied_out
from ldexact.symbolic.signs import is_zero
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt

MAX_CLOSED_FORM = 200  # the last power of x for whose coefficient a closed form is sought


class HeldIntegral(TaylorCoefficient):
    """HeldIntegral(k, z, hidden, *values) is the kth Taylor coefficient at x = z of an integral.

    `values` are those of the user's symbols. It becomes a closed form where one is found, and
    otherwise prints as an `Integral`. At z = 1 it is the limit from the left.
    """

    spare_bits = 1024  # the number of nodes grows with the precision
    is_quick = False

    @classmethod
    def of(cls, integral: DefiniteIntegral, k: int = 0, z: sympy.Expr = sympy.S.Zero) -> sympy.Expr:
        """Return the coefficient, with each symbol standing for itself."""
        return cls(k, z, Opaque(integral, *integral), *integral.symbols())

    @property
    def integral(self) -> DefiniteIntegral:
        """The integral with the values put in."""
        hidden, *values = self.parameters
        if any(value.has(x) for value in values):
            raise InputError("a symbol in an Integral cannot be given a value that holds x")
        f, t, lower, upper = hidden.content
        given = dict(zip(hidden.content.symbols(), values, strict=True))
        own = sympy.Dummy(t.name, **t.assumptions0) if any(v.has(t) for v in values) else t
        return DefiniteIntegral(
            f.xreplace({**given, t: own}), own, lower.xreplace(given), upper.xreplace(given)
        )

    def function_at(self, z: sympy.Expr) -> sympy.Expr | None:
        inside = z.is_number and (1 - abs(z)).is_positive and z.is_real
        integral = self.integral
        return closed_form(integral.of(integral.integrand.xreplace({x: z}))) if inside else None

    def at_zero(self) -> sympy.Expr | None:
        return _exact_coefficient(self.integral, int(self.k))

    def at_one(self) -> sympy.Expr | None:
        """Return the closed form, unless it has no symbols while convergence depends on some.

        A form that keeps a symbol stays held, so convergence is checked once that has a value.
        """
        with suppress(ProofError):
            values = [_exact_coefficient(part, 0) for part in self._at_one()]
            if None not in values:
                total, whole = sympy.Add(*values), self.integral
                if total.free_symbols or not whole.symbols() or is_analytic_at_one(whole):
                    return total
        return None

    def _at_one(self) -> list[DefiniteIntegral]:
        """Return integrals without x that add up to the value at z = 1, if that is proven."""
        whole = self.integral
        if self.k != 0 and whole.symbols() and not is_analytic_at_one(whole):
            raise ProofError("the derivative of an Integral at x = 1 needs values for its symbols")
        whole = whole.of(_coefficient(whole.integrand, self.k, x))
        if not whole.symbols():
            require_convergence(whole)
        parts = [whole] if whole.symbols() else smooth_intervals(whole)
        return [part.of(normal_form(part.integrand).at(sympy.S.One)) for part in parts]

    def complex_enclosure(self, bits: int) -> acb:
        if not self.z.is_real:
            raise ProofError("an Integral is evaluated only at a real x")
        integral, k, z = self.integral, int(self.k), self.z
        if z == 1:
            return acb(sum(integral_balls(part, 0)[0] for part in self._at_one()))
        shifted = integral.of(integral.integrand.xreplace({x: z + x if k else z}))
        # Neighbouring coefficients are usually wanted too, and share one quadrature.
        return acb(integral_balls(shifted, k and max(16, 1 << k.bit_length()))[k])

    def plain_sum(self) -> sympy.Expr:
        f, *limits = self.integral
        return sympy.Integral(_coefficient(f, self.k, self.z), tuple(limits))

    def _eval_rewrite(self, rule: object, args: object, **hints: object) -> sympy.Expr | None:
        return self.plain_sum() if rule in (sympy.Integral, "Integral") else None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        if any(value.has(symbol) for value in self.parameters[1:]):
            return self.plain_sum().diff(symbol)
        return super()._eval_derivative(symbol)

    def _eval_is_real(self) -> bool | None:
        return (self.is_number and self.z in (0, 1)) or None


def _coefficient(f: sympy.Expr, k: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
    """Return the kth Taylor coefficient of a formula at z. A high derivative is not carried out."""
    if k.is_Integer and k <= 4:
        return f.diff(x, k).xreplace({x: z}) / sympy.factorial(k)
    derivative = sympy.Derivative(f, (x, k)) / sympy.factorial(k)
    return derivative if z == x else sympy.Subs(derivative, x, z)


@lru_cache(maxsize=4096)
def _exact_coefficient(integral: DefiniteIntegral, k: int) -> sympy.Expr | None:
    """Return the coefficient of x^k in closed form, or None.

    Once two coefficients in a row have none, the later ones are not tried.
    """
    if k > MAX_CLOSED_FORM or (k > 2 and _gives_up_before(integral, k)):
        return None
    integrand = _derivative(integral.integrand, k)
    if integrand is None or (value := integrand.xreplace({x: sympy.S.Zero})).has(sympy.nan):
        return None
    found = closed_form(integral.of(value))
    return sympy.S.Zero if found is None and k == 0 and is_zero(value) else found


def _gives_up_before(integral: DefiniteIntegral, k: int) -> bool:
    """Return whether the two coefficients after some power of 2 below k have no closed form."""
    earlier = (1 << j for j in range((k - 2).bit_length()))
    return any(all(_exact_coefficient(integral, j + i) is None for i in (0, 1)) for j in earlier)


def _derivative(f: sympy.Expr, k: int) -> sympy.Expr | None:
    """Return the kth derivative in x over k!, or None if it takes too long to write."""
    found: sympy.Expr | None = f
    for j in range(1, k + 1):
        found = None if found is None else _next_derivative(found, j)
    return found


@lru_cache(maxsize=4096)
def _next_derivative(f: sympy.Expr, j: int) -> sympy.Expr | None:
    """Return f' / j, with products multiplied out so that like terms are collected."""
    return attempt(lambda g: sympy.Add(*multiplied_out(g.diff(x) / j, x)), f)
