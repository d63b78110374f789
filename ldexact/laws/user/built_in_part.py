"""The part of a user's H that is a multiple of a built-in model's H, whose kernels it keeps."""

from dataclasses import dataclass, replace
from typing import Any

import sympy
from flint import arb, ctx

from ldexact.arithmetic.evaluate import to_ball
from ldexact.arithmetic.exact import expression
from ldexact.arithmetic.reasoning import multiplied_out, sign_of
from ldexact.arithmetic.symbols import x
from ldexact.errors import ProofError, brief
from ldexact.expressions.moments import finite_part, finite_where
from ldexact.laws.clones.base import CloneLaw
from ldexact.laws.clones.formula import ClonesH


@dataclass(frozen=True)
class BuiltInPart:
    """`scale` times the H of a law that is a dataclass with a field `plating`."""

    scale: sympy.Expr
    clones: CloneLaw

    def plated(self, plating: sympy.Expr) -> "BuiltInPart":
        """The same when this fraction is plated."""
        clones: Any = self.clones
        return BuiltInPart(self.scale, replace(clones, plating=clones.plating * plating))

    def degree(self) -> int | None:
        """The degree, for a polynomial."""
        return self.clones.largest()

    def alpha(self) -> sympy.Expr:
        """The sum of the coefficients."""
        return self.scale * self.clones.alpha

    def alpha_ball(self) -> arb:
        """`alpha` at the working precision."""
        return self._scale_ball() * self.clones.alpha_ball(ctx.prec)

    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        """The coefficients of x^first to x^last, for first >= 1."""
        found = [self.clones.one_h(last)] if first == last else self.clones.exact_h(last)[first:]
        return [self.scale * h for h in found]

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """The coefficient of x^k for a symbolic k, if it has a closed form."""
        found = self.clones.general_h(k)
        return None if found is None else self.scale * found

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """The nth derivative at x = 1, if it is known."""
        if (moment := self.clones.factorial_moment(n)) is None:
            return None
        value, condition = finite_part(moment)
        if condition is not sympy.true and sign_of(self.scale) != 1:
            return None
        return finite_where(condition, self.scale * value)

    def balls(self, n: int) -> list[arb]:
        """The coefficients up to x^n."""
        scale = self._scale_ball()
        return [scale * h for h in self.clones.h_balls(n, ctx.prec)]

    def _scale_ball(self) -> arb:
        if self.clones.H.free_symbols != {x}:
            raise ProofError(f"{brief(self.clones.H)} has symbols, so no digits can be given")
        return to_ball(self.scale)


def split_off_built_in(H: sympy.Expr) -> tuple[list[BuiltInPart], sympy.Expr]:
    """The multiples of built-in models' H, and the rest of H, written out."""
    parts, rest = [], sympy.S.Zero
    for term in multiplied_out(H, x) if H.has(ClonesH) else [H]:
        scale, shape = term.as_independent(x, as_Add=False)
        whole = isinstance(shape, ClonesH) and shape == shape.clones.H
        if whole and hasattr(shape.clones, "plating") and not scale.has(sympy.Sum):
            parts.append(BuiltInPart(scale, shape.clones))
        else:
            rest += expression(term, "H")
    return parts, rest
