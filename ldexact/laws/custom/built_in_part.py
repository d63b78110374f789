"""The part of a user's H that is a multiple of a built-in model's H.

Its values come from that model's own law, which is quicker and reaches further than expanding the
formula would. Plating twice is plating once, with the product of the two fractions.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import expression
from ldexact.laws.bellman_harris.age_sum import AgeSum
from ldexact.laws.bellman_harris.clones import BellmanHarrisClones
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.custom.part import PartOfH
from ldexact.laws.formula_clones import ClonesH, FormulaClones
from ldexact.laws.haldane.clone_sum import CloneSum
from ldexact.laws.haldane.clones import HaldaneClones
from ldexact.laws.lea_coulson.aged_sum import AgedSum
from ldexact.laws.lea_coulson.clones import LeaCoulsonClones
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.powers import power
from ldexact.symbolic.reasoning import multiplied_out
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.symbols import x

_MAX_DENOMINATOR = 10**6  # of a fitness that is recovered from a float


@dataclass(frozen=True)
class BuiltInPart(PartOfH):
    """`scale` times a model's `H`, under a further `plating`."""

    scale: sympy.Expr
    H: ClonesH | AgedSum
    plating: sympy.Expr = sympy.S.One

    may_cancel = True

    @cached_property
    def clones(self) -> CloneLaw:
        """The model's own law, with both platings."""
        if isinstance(self.H, AgedSum):
            return LeaCoulsonClones.from_forms(
                replace(self.H.forms, plating=self.H.forms.plating * self.plating)
            )
        law: Any = self.H.clones
        plated: CloneLaw = replace(law, plating=law.plating * self.plating)
        return plated

    def plated(self, plating: sympy.Expr) -> "BuiltInPart":
        return replace(self, plating=plating)

    def degree(self) -> int | None:
        return self.clones.largest_size()

    def alpha(self) -> sympy.Expr:
        return self.scale * self.clones.alpha

    def safe_alpha(self) -> sympy.Expr:
        return self.scale * self.clones.safe_alpha

    def alpha_ball(self) -> arb:
        return self._scale_ball() * self.clones.alpha_ball(ctx.prec)

    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        found = [self.clones.one_h(last)] if first == last else self.clones.exact_h(last)[first:]
        return [self.scale * h for h in found]

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        found = self.clones.general_h(k)
        return None if found is None else self.scale * found

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        if (moment := self.clones.factorial_moment(n)) is None:
            return None
        value, condition = finite_part(moment)
        if condition is not sympy.true and sign_of(self.scale) != 1:
            return None  # the sign of an infinite moment is not known to be +
        return finite_where(condition, self.scale * value)

    def balls(self, n: int) -> list[arb]:
        scale = self._scale_ball()
        return [scale * h for h in self.clones.h_balls(n, ctx.prec)]

    def _scale_ball(self) -> arb:
        """Return the scale as a ball, after checking that the model has balls at all."""
        if self.clones.H.free_symbols != {x}:
            raise ProofError(f"{brief(self.clones.H)} has symbols, so no digits can be given")
        return to_ball(self.scale)


def models_in(expr: sympy.Expr) -> list[sympy.Expr]:
    """Return each H(x) of a built-in model in an expression, but no derivative or value of one."""
    laws = (H for H in expr.atoms(ClonesH) if hasattr(H.clones, "plating"))
    return [H for H in (*laws, *expr.atoms(AgedSum)) if (H.k, H.z) == (0, x)]


def split_off_built_in(H: sympy.Expr) -> tuple[list[BuiltInPart], sympy.Expr]:
    """Return the multiples of built-in models' H, and the rest of H as a plain formula."""
    parts, rest = [], sympy.S.Zero
    for term in multiplied_out(H, x) if models_in(H) or H.has(CloneSum, AgeSum) else [H]:
        scale, f = term.as_independent(x, as_Add=False)
        model = f if f in models_in(f) else _model_of_named_sum(f)
        if model is not None and not scale.has(sympy.Sum):
            parts.append(BuiltInPart(scale, model))
            rest += 0 if model is f else scale * f.subs(x, 0)
        else:
            rest += expression(term, "H")
    return parts, rest


def _model_of_named_sum(f: sympy.Expr) -> ClonesH | None:
    """Return the H that equals f(x) - f(0), if f is a named sum over ages at 1 - e + e x.

    That is how the H of Haldane with death, and that of Bellman-Harris, are written out.
    """
    if not isinstance(f, CloneSum | AgeSum) or f.k != 0 or any(p.has(x) for p in f.parameters):
        return None
    plating, (death, growth, *others) = f.z.diff(x), f.parameters
    in_range = (plating, 1 - 2 * death, growth)
    if plating.has(x) or not is_zero(f.z.subs(x, 1) - 1) or -1 in map(sign_of, in_range):
        return None
    if -1 in (sign_of(1 - plating), sign_of(death)):
        return None
    if isinstance(f, AgeSum):
        law: FormulaClones = BellmanHarrisClones(others[0].content, plating, death, growth)
    elif death == 0 or (fitness := _haldane_fitness(death, growth)) is None:
        return None  # with no death, it is an ordinary Sum
    else:
        law = HaldaneClones(plating, death, fitness, f.terms)
    return law.H if isinstance(law.H, ClonesH) else None


def _haldane_fitness(death: sympy.Expr, ratio: sympy.Expr) -> sympy.Expr | None:
    """Return the rational w for which `ratio` is written as (2 - 2 death)^(-1 / w), if any.

    Floats only propose w. It is accepted if it gives the very same expression.
    """
    if not (death.is_number and ratio.is_number) or sign_of(1 - ratio) != 1:
        return None
    with working_precision(128):
        near = float(-to_ball(2 - 2 * death).log() / to_ball(ratio).log())
    fitness = sympy.Rational(near).limit_denominator(_MAX_DENOMINATOR)
    return fitness if fitness and power(2 - 2 * death, -1 / fitness) == ratio else None
