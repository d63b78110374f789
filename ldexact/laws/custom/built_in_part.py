"""The part of a user's H that is a multiple of a built-in model's H, whose kernels it keeps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx

from ldexact.balls.evaluate import to_ball
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import expression
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.formula_clones import ClonesH
from ldexact.laws.lea_coulson.aged_clones import AgedClones
from ldexact.laws.lea_coulson.aged_sum import AgedSum
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.reasoning import multiplied_out, sign_of
from ldexact.symbolic.symbols import x


@dataclass(frozen=True)
class BuiltInPart:
    """`scale` times `H`, when a further fraction is plated."""

    scale: sympy.Expr
    H: ClonesH | AgedSum
    plating: sympy.Expr = sympy.S.One

    @cached_property
    def clones(self) -> CloneLaw:
        """The model's own law, with both platings."""
        if isinstance(self.H, AgedSum):
            return AgedClones(replace(self.H.forms, plating=self.H.forms.plating * self.plating))
        law: Any = self.H.clones
        plated: CloneLaw = replace(law, plating=law.plating * self.plating)
        return plated

    def plated(self, plating: sympy.Expr) -> "BuiltInPart":
        """The same when this fraction is plated."""
        return replace(self, plating=plating)

    def degree(self) -> int | None:
        """The degree, for a polynomial."""
        return self.clones.largest_size()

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


def models_in(expr: sympy.Expr) -> list[sympy.Expr]:
    """Each H(x) of a built-in model that an expression holds."""
    laws = (H for H in expr.atoms(ClonesH) if hasattr(H.clones, "plating"))
    return [H for H in (*laws, *expr.atoms(AgedSum)) if (H.k, H.z) == (0, x)]


def split_off_built_in(H: sympy.Expr) -> tuple[list[BuiltInPart], sympy.Expr]:
    """The multiples of built-in models' H, and the rest of H, written out."""
    parts, rest = [], sympy.S.Zero
    for term in multiplied_out(H, x) if models_in(H) else [H]:
        scale, shape = term.as_independent(x, as_Add=False)
        if shape in models_in(shape) and not scale.has(sympy.Sum):
            parts.append(BuiltInPart(scale, shape))
        else:
            rest += expression(term, "H")
    return parts, rest
