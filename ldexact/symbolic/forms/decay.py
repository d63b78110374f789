"""The factor exp(-u), or (1 + d u)^(-1/d), in G and in every probability.

With u = m (alpha - H(x)), G is exp(-u) for a Poisson number of clones. If their mean varies between
cultures by a gamma law with squared coefficient of variation d, G is that law's Laplace transform
(1 + d u)^(-1/d). A binomial number of clones in n trials has d = -1/n.

Sympy's own functions fail here in two ways. It writes out exp(a/b log(c)) and c^(a/b), which fills
the memory if b is long. And for a tiny d, the sum 1 + d u loses the digits of u in floats.
"""

from typing import Any

import sympy
from flint import acb
from sympy.core.function import ArgumentIndexError

from ldexact.balls.evaluate import complex_ball
from ldexact.common.exact_numbers import expression, height_bits
from ldexact.symbolic.forms.closed_form import (
    ClosedForm,
    guarded,
    held,
    log_expands_to_huge_power,
    written_out,
)
from ldexact.symbolic.forms.proven import Proven
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.limits.generating import decay_series

# If d has at most this many bits, 1 + d u loses no more than these in floats, and the power is
# short enough to write out. The fractions in u may be twice as long.
_SHORT_BITS = 8


class Decay(Proven, sympy.Function):  # type: ignore[misc]
    """Decay(u, d, k) is (1 + d u)^(-1/d - k), which is exp(-u) at d = 0.

    The argument k makes the family closed under differentiation: the derivative in u is -(1 + k d)
    Decay(u, d, k + 1). The constructor returns sympy's own exp or power where that is safe.
    """

    expansion_rule, hold = decay_series, staticmethod(held)

    guarded = staticmethod(guarded)

    def __new__(cls, u: Any, d: Any = 0, k: Any = 0, **options: Any) -> sympy.Expr:
        u, d, k = sympy.sympify(u), expression(d, "the dispersion"), sympy.sympify(k)
        if u == 0 or written_out(u) == 0:
            return sympy.S.One
        if height_bits(u) > 2 * _SHORT_BITS:  # sympy would make a power of a logarithm's multiple
            u = u.xreplace({part: held(part) for part in u.atoms(sympy.log) if part.is_number})
        if d != 0 and d * u == -1:  # every trial of a binomial law succeeds
            return sympy.S.Zero ** (-1 / d - k)
        self: Decay = sympy.Expr.__new__(cls, u, d, k if d != 0 else sympy.S.Zero)
        if d == 0 and not (
            log_expands_to_huge_power(u) or any(map(_is_held_constant, u.atoms(Proven)))
        ):
            return sympy.exp(-u)
        # A user's infinite sum is no reason to hold the power: it may stand beside a `Sum` in x,
        # which has no ball.
        short = d != 0 and d.is_Rational and height_bits(d) <= _SHORT_BITS
        if short and not any(part.is_quick for part in u.atoms(Proven)):
            return self.formula()
        return self.evaluated_if_float()

    def formula(self) -> sympy.Expr:
        u, d, k = self.args
        if d == 0:
            return sympy.exp(-u, evaluate=False)
        base = 1 + d * u
        return sympy.Pow(base, -1 / d - k, evaluate=not base.is_number)

    def formula_to_inspect(self) -> sympy.Expr | None:
        """Return the formula, unless sympy would write out a long power on working with it."""
        u, d, _ = self.args
        constant = sympy.Add(*(term for term in sympy.Add.make_args(u) if term.is_number))
        long = height_bits(d) > _SHORT_BITS or height_bits(constant) > 2 * _SHORT_BITS
        return None if long else self.formula()

    def float_form(self) -> sympy.Expr:
        """Write log(1 + v), for v = d u, as 2 atanh(v / (2 + v)), which keeps a tiny v's digits.

        Sympy can print atanh in more languages than log1p.
        """
        u, d, k = self.args
        if d.is_Rational and height_bits(d) <= _SHORT_BITS:
            return self.formula()
        logarithm = 2 * atanh(d * u / (2 + d * u), evaluate=False)
        return sympy.exp(-(1 / d + k) * logarithm, evaluate=False)

    def doit(self, **hints: Any) -> sympy.Expr:
        """Return the formula, except for a long number, whose power sympy would write out."""
        long = self.is_number and height_bits(self) > _SHORT_BITS
        return self if long else super().doit(**hints)

    def complex_enclosure(self, bits: int) -> acb:
        u, d, k = map(complex_ball, self.args)
        return (-u if d.is_zero() else -(1 / d + k) * (d * u).log1p()).exp()

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        u, d, k = self.args
        if argindex == 1:
            return -(1 + k * d) * Decay(u, d, k + 1)
        if argindex == 3:
            raise ArgumentIndexError(self, argindex)
        v, e = sympy.Dummy("u"), sympy.Dummy("d")
        # This is 0/0 at d = 0, and cancels near there, so it is held.
        derivative_of_log = sympy.log(1 + e * v) / e**2 - (1 / e + k) * v / (1 + e * v)
        return self * held(derivative_of_log).xreplace({v: u, e: d})

    def _eval_is_extended_positive(self) -> bool | None:
        u, d, _ = self.args
        return (u.is_real and (1 + d * u).is_positive) or None


class atanh(sympy.atanh):  # type: ignore[misc]
    """Sympy's atanh, under its own name, which the printers look up. Fortran's does not list it."""

    def _fcode(self, printer: Any) -> str:
        return f"atanh({printer._print(self.args[0])})"


def _is_held_constant(part: Proven) -> bool:
    """Return whether a part is a held form, or an alpha that waits for its symbols' values.

    Either may turn into a logarithm under `subs` or `doit`, which sympy's exp would make a power.
    """
    return isinstance(part, ClosedForm) or (isinstance(part, TaylorCoefficient) and part.z == 1)
