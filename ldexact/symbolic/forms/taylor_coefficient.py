"""The base class of generating functions that sympy can differentiate, expand and evaluate.

A generating function f is represented together with all of its derivatives, as the Taylor
coefficient F(k, z) = f^(k)(z) / k!. Differentiation is then exact, and needs no formula: dF(k,
z)/dz = (k + 1) F(k + 1, z). For the H of a clone's size, F(0, x) is H(x), F(k, 0) is h_k, F(0, 1)
is alpha, and k! F(k, 1) is the kth factorial moment. The formula for f is often 0/0 at just these
points, so the values at 0 and 1 are supplied apart from it.
"""

from functools import lru_cache
from typing import Any

import sympy
from flint import acb
from sympy.core.function import ArgumentIndexError

from ldexact.balls.evaluate import complex_ball
from ldexact.common.exact_numbers import expression
from ldexact.symbolic.forms.closed_form import (
    ClosedForm,
    guarded,
    held,
    is_float_safe,
    is_safe_in_exponent,
    safe,
)
from ldexact.symbolic.forms.proven import Proven
from ldexact.symbolic.limits.generating import generating_series


class TaylorCoefficient(Proven, sympy.Function):  # type: ignore[misc]
    """F(k, z, *parameters) is f^(k)(z) / k!, for a power series f with no negative coefficient.

    A subclass overrides these methods, and reads `self.k`, `self.z` and `self.parameters` in them:

    - `function_at(z)`, the formula for f(z); or `complex_enclosure(bits)`, a ball; or both.
    - `at_zero()` and `at_one()`, the exact values at z = 0 and z = 1, where they are known.

    It inherits `diff`, `series` and `limit`, besides all that `Proven` gives. Its parameters are
    sympy objects, and may be symbols that get values later. The H of a clone's law needs no
    subclass of its own: see `laws.formula_clones`.
    """

    expansion_rule, hold = generating_series, staticmethod(held)

    guarded = staticmethod(guarded)

    def function_at(self, z: sympy.Expr) -> sympy.Expr | None:
        """Return f(z) as a closed form, or None if it has none."""
        return None

    def at_zero(self) -> sympy.Expr | None:
        """Return the coefficient of z^k in f, exactly, or None to leave it to the ball."""
        return None

    def at_one(self) -> sympy.Expr | None:
        """Return f^(k)(1) / k!, which may be oo or a Piecewise; None leaves it to the ball."""
        return None

    def needs_values_first(self) -> bool:
        """Return whether even a short exact value stays held until its symbols have values.

        This is so for f(1). G holds both alpha and H(x), and G(1) is exactly 1 only if the two come
        out in the very same form, in whichever order the symbols and x get their values.
        """
        return bool(self.k == 0 and self.z == 1)

    def complex_enclosure(self, bits: int) -> acb:
        return complex_ball(self.formula())

    def __new__(cls, *args: Any, **options: Any) -> sympy.Expr:
        k, z, *parameters = map(sympy.sympify, args)
        parameters = [expression(p, "a parameter") if _has_float(p) else p for p in parameters]
        if z.is_Float and z in (sympy.Float(0), sympy.Float(1)):
            z = sympy.Integer(int(z))
        order = expression(k, "k") if k.is_Float else k
        self: TaylorCoefficient = sympy.Expr.__new__(cls, order, z, *parameters)
        return _simplest(self) if options.get("evaluate", True) else self

    @property
    def k(self) -> sympy.Expr:
        """The order of the derivative."""
        return self.args[0]

    @property
    def z(self) -> sympy.Expr:
        """The point at which it is taken."""
        return self.args[1]

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The arguments that determine f."""
        return tuple(self.args[2:])

    def at(self, k: Any, z: Any) -> sympy.Expr:
        """Return F(k, z) for the same f."""
        return self.func(k, z, *self.parameters)

    def exact_value(self) -> sympy.Expr | None:
        """Return the exact value if z is 0 or 1 and the value is known, and otherwise None."""
        if not self.k.is_Integer:
            return None
        return self.at_zero() if self.z == 0 else self.at_one() if self.z == 1 else None

    def formula(self) -> sympy.Expr | None:
        return _formula(self)

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        return (self.k + 1) * self.at(self.k + 1, self.z)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        in_parameter = any(parameter.has(symbol) for parameter in self.parameters)
        if in_parameter and (formula := self.formula()) is not None:
            return held(formula).diff(symbol)
        return sympy.Function._eval_derivative(self, symbol)  # noqa: SLF001

    def _eval_is_extended_real(self) -> bool | None:
        real = all(p.is_extended_real for p in self.args if isinstance(p, sympy.Expr))
        return (real and (1 - self.z).is_nonnegative) or None

    def _eval_is_finite(self) -> bool | None:
        return (self.is_number and self.z.is_Rational and bool(abs(self.z) < 1)) or None


@lru_cache(maxsize=4096)
def _simplest(value: TaylorCoefficient) -> sympy.Expr:
    """Return what the constructor gives for a Taylor coefficient.

    That is its exact value or formula where floats evaluate it well, a Float if its arguments are
    numbers and one is a Float, and otherwise the object itself.
    """
    exact = value.exact_value()
    if exact is not None and not exact.free_symbols:
        return safe(exact)
    if exact is not None:
        stays = value.needs_values_first() or not (is_float_safe(exact) or exact.is_Piecewise)
        return value if stays else exact
    if value.has(sympy.Float) or value.free_symbols:
        return value.evaluated_if_float()
    form = value.formula() if value.z.is_Rational else None
    return form if form is not None and is_safe_in_exponent(form) else value


@lru_cache(maxsize=1024)
def _formula(value: TaylorCoefficient) -> sympy.Expr | None:
    exact = value.exact_value()
    if exact is not None:
        return exact.formula() if isinstance(exact, ClosedForm) else exact
    return _coefficient(value.function_at, value.k, value.z)


def _coefficient(function: Any, k: sympy.Expr, z: sympy.Expr) -> sympy.Expr | None:
    """Return function^(k)(z) / k!, or None if the function has no formula."""
    if k == 0:
        return function(z)
    u = sympy.Dummy("u")
    form = function(u)
    return None if form is None else form.diff((u, k)).subs(u, z) / sympy.factorial(k)


def _has_float(parameter: sympy.Basic) -> bool:
    return isinstance(parameter, sympy.Expr) and bool(parameter.has(sympy.Float))
