"""exp(-alpha m), for an alpha that holds a logarithm."""

from typing import Any

import sympy
from flint import acb

from ldexact.expressions.closed_form import ClosedForm, has_wild_log
from ldexact.expressions.complex_balls import complex_ball
from ldexact.expressions.generating import Generating
from ldexact.expressions.proven import Proven


def exponential(exponent: sympy.Expr) -> sympy.Expr:
    """Sympy's exp, unless that could hang (see `has_wild_log`) or write out a held alpha."""
    if has_wild_log(exponent) or any(map(_is_held_alpha, exponent.atoms(Proven))):
        return sympy.Expr.__new__(Exponential, exponent).rounded()
    return sympy.exp(exponent)


def _is_held_alpha(part: Proven) -> bool:
    """That is a closed form, or the f(1) of a generating function whose symbols have no value."""
    return isinstance(part, ClosedForm) or (isinstance(part, Generating) and part.z == 1)


class Exponential(Proven, sympy.Function):  # type: ignore[misc]
    """An exp that leaves the logarithms in its argument alone. `exponential` makes one."""

    def __new__(cls, exponent: Any, **options: Any) -> sympy.Expr:
        return exponential(sympy.sympify(exponent))

    def formula(self) -> sympy.Expr:
        return sympy.exp(self.args[0], evaluate=False)

    def complex_enclosure(self, bits: int) -> acb:
        return complex_ball(self.args[0]).exp()

    def _eval_rewrite_as_tractable(self, *args: Any, limitvar: Any = None, **hints: Any) -> Any:
        """`limit` needs sympy's exp only in m: in x the exponent is bounded."""
        in_x = any(part.z.has(limitvar) for part in self.atoms(Generating))
        return None if in_x else self.for_limits(limitvar=limitvar)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return self

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_real or None

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        centre = self._centre(x)
        rest = self.args[0].nseries(x, n=n, logx=logx, cdir=cdir) - centre
        series = sympy.exp(sympy.expand_mul(rest)).nseries(x, n=n, logx=logx, cdir=cdir)
        return sympy.expand_mul(exponential(centre) * series)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        centre = self._centre(x)
        return self.formula() if centre.is_infinite else exponential(centre)

    def _centre(self, x: Any) -> sympy.Expr:
        """The exponent at x = 0. `limit` would simplify it, and so write it out."""
        value = self.args[0].subs(x, 0)
        return self.args[0].limit(x, 0) if value.has(sympy.nan, sympy.zoo) else value
