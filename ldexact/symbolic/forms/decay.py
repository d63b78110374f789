"""exp(-u) and (1 + d u)^(-1/d), where sympy's own exp and power would hang or lose digits."""

from typing import Any

import sympy
from flint import acb
from sympy.core.function import ArgumentIndexError

from ldexact.balls.complex_balls import complex_ball
from ldexact.common.exact_numbers import expression, height_bits
from ldexact.symbolic.forms.closed_form import (
    ClosedForm,
    held,
    log_expands_to_huge_power,
    written_out,
)
from ldexact.symbolic.forms.generating import Generating
from ldexact.symbolic.forms.proven import Proven

_SHORT_BITS = 8  # of an exponent 1/d that costs a float no more bits, and keeps a power short


class Decay(Proven, sympy.Function):  # type: ignore[misc]
    """Decay(u, d, k) is (1 + d u)^(-1/d - k), which is exp(-u) at d = 0.

    It gives sympy's own exp or power wherever that is safe.
    """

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
            log_expands_to_huge_power(u) or any(map(_is_held_alpha, u.atoms(Proven)))
        ):
            return sympy.exp(-u)
        if d != 0 and d.is_Rational and height_bits(d) <= _SHORT_BITS and not u.has(Proven):
            return self.formula()
        return self.rounded()

    def formula(self) -> sympy.Expr:
        u, d, k = self.args
        if d == 0:
            return sympy.exp(-u, evaluate=False)
        base = 1 + d * u
        return sympy.Pow(base, -1 / d - k, evaluate=not base.is_number)

    def doit(self, **hints: Any) -> sympy.Expr:
        """A long number stays: sympy would try to write its power out."""
        long = self.is_number and height_bits(self) > _SHORT_BITS
        return self if long else super().doit(**hints)

    def normal(self) -> sympy.Expr:
        return self if height_bits(self) > 2 * _SHORT_BITS else super().normal()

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
        slope = sympy.log(1 + e * v) / e**2 - (1 / e + k) * v / (1 + e * v)
        return self * held(slope).xreplace({v: u, e: d})

    def _eval_is_extended_positive(self) -> bool | None:
        u, d, _ = self.args
        return (u.is_real and (1 + d * u).is_positive) or None

    def _eval_rewrite_as_tractable(self, *args: Any, limitvar: Any = None, **hints: Any) -> Any:
        """`limit` needs sympy's own functions only in m: in x, u is bounded."""
        in_x = any(part.z.has(limitvar) for part in self.atoms(Generating))
        return None if in_x else self.for_limits(limitvar=limitvar)

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        (u, d, k), centre = self.args, self._centre(x)
        if centre is None:
            return self.formula().nseries(x, n=n, logx=logx, cdir=cdir)
        series = sympy.expand_mul(u.nseries(x, n=n, logx=logx, cdir=cdir))
        step = series.as_independent(x, as_Add=True)[1]
        terms: list[sympy.Expr] = []
        factor = power = sympy.S.One
        while power.removeO() != 0:
            j = len(terms)
            terms.append(sympy.expand_mul(factor * Decay(centre, d, k + j) * power))
            factor *= -(1 + (k + j) * d) / (j + 1)
            power = sympy.expand_mul(power * step) + sympy.Order(x**n, x)
        return sympy.Add(*terms, power)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        centre = self._centre(x)
        if centre is None:
            return self.formula().as_leading_term(x, logx=logx, cdir=cdir)
        return Decay(centre, *self.args[1:])

    def _centre(self, x: Any) -> sympy.Expr | None:
        """u at x = 0, if it is finite and only it varies. `limit` would write out what is held."""
        u, d, _ = self.args
        value = u.subs(x, 0)
        return None if d.has(x) or value.has(sympy.nan, sympy.zoo, sympy.oo) else value


def _is_held_alpha(part: Proven) -> bool:
    """That is a closed form, or the f(1) of a generating function whose symbols have no value."""
    return isinstance(part, ClosedForm) or (isinstance(part, Generating) and part.z == 1)
