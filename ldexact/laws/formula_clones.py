"""A clone's law whose H is a sympy object that evaluates with proven error."""

from abc import abstractmethod
from dataclasses import fields
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import sympy
from flint import acb

from ldexact.balls.complex_balls import complex_ball
from ldexact.laws.clone_law import CloneLaw
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.forms.generating import Generating
from ldexact.symbolic.moments import over_factorial
from ldexact.symbolic.symbols import x

_LONGEST_EXPANDED = 1024  # the degree of an H that `expand` writes term by term


class FormulaClones(CloneLaw):
    """A subclass is a dataclass that gives `H_formula` in place of `H`.

    H then prints as that formula, and is right under subs, evalf, diff, series, limit and lambdify.
    Its exact values at 0 and 1 come from `one_h`, `alpha` and `factorial_moment`. The fields that
    are sympy expressions may hold symbols; any other field must be hashable.

    If sympy has no terms for the formula, write it with a subclass of `Generating`, as Haldane's is
    written with `CloneSum`.
    """

    @abstractmethod
    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        """H(z). It may cancel, and be 0/0 at z = 0 and z = 1."""

    def H_taylor(self, k: int, z: sympy.Expr) -> sympy.Expr | None:
        """H^(k)(z) / k! at a number z, in a form that evaluates faster than `H_formula` would."""
        return None

    def H_near_one(self, z: sympy.Expr, order: int) -> sympy.Expr | None:
        """H(z) to within (1 - z)^order, in a form that sympy can expand at z = 1."""
        return self.H_formula(z)

    @cached_property
    def H(self) -> sympy.Expr:
        return self._taylor(0, x)

    @property
    def safe_alpha(self) -> sympy.Expr:
        return self._taylor(0, sympy.S.One)

    def safe_h(self, k: int) -> sympy.Expr:
        return self._taylor(k, sympy.S.Zero)

    def _taylor(self, k: int, z: sympy.Expr) -> sympy.Expr:
        """H^(k)(z) / k!, in a form that evaluates safely."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.init}  # type: ignore[arg-type]
        exprs = {name: v for name, v in values.items() if isinstance(v, sympy.Expr)}
        others = tuple((name, v) for name, v in values.items() if name not in exprs)
        return ClonesH(k, z, _Kind(type(self), tuple(exprs), others), *exprs.values())


class _Kind(sympy.AtomicExpr):  # type: ignore[misc]
    """A law's class, the names of its fields that are expressions, and its other fields."""

    __slots__ = ("recipe",)
    is_commutative = is_real = True
    recipe: tuple[type[FormulaClones], tuple[str, ...], tuple[tuple[str, Any], ...]]

    def __new__(cls, *recipe: Any) -> "_Kind":
        self: _Kind = super().__new__(cls)
        self.recipe = recipe
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.recipe

    def _hashable_content(self) -> tuple[str]:
        return (repr(self.recipe),)

    def _sympystr(self, printer: Any) -> str:
        return repr(self.recipe)


@lru_cache(maxsize=256)
def _clones(kind: _Kind, *values: sympy.Expr) -> FormulaClones:
    law, names, others = kind.recipe
    return law(**dict(zip(names, values, strict=True)), **dict(others))


class ClonesH(Generating):
    """The Taylor coefficients of a law's H. A value for a symbol makes the law anew."""

    @property
    def clones(self) -> FormulaClones:
        return _clones(*self.parameters)

    def written(self, z: sympy.Expr) -> sympy.Expr:
        return self.clones.H_formula(z)

    def near_one(self, z: sympy.Expr, order: int) -> sympy.Expr | None:
        return self.clones.H_near_one(z, order)

    def at_zero(self) -> sympy.Expr:
        return self.clones.one_h(int(self.k)) if self.k else sympy.S.Zero

    def at_one(self) -> sympy.Expr | None:
        if self.k == 0:
            return self.clones.alpha
        moment = self.clones.factorial_moment(int(self.k))
        return None if moment is None else over_factorial(moment, self.k)

    def complex_enclosure(self, bits: int) -> acb:
        direct = self.clones.H_taylor(int(self.k), self.z)
        return complex_ball(self.formula() if direct is None else direct)

    def formula(self) -> sympy.Expr | None:
        inside = self.z.is_number and self.z not in (0, 1) and self.k.is_Integer and self.k > 0
        direct = self.clones.H_taylor(int(self.k), self.z) if inside else None
        return super().formula() if direct is None else direct

    def __sub__(self, other: Any) -> sympy.Expr:
        return super().__sub__(self._recognised(other))

    def _recognised(self, other: Any) -> Any:
        """With each Sum that H prints as in H's own terms: sympy cannot compare infinite sums."""
        if not (isinstance(other, sympy.Expr) and other.has(sympy.Sum)):
            return other
        for part, total in product(self.doit().atoms(Generating), other.atoms(sympy.Sum)):
            own = part.rewrite(sympy.Sum)
            if isinstance(own, sympy.Sum) and [own.limits[0][1:]] == [s[1:] for s in total.limits]:
                term = total.function.xreplace({total.variables[0]: own.variables[0]})
                ratio = sympy.simplify(term / own.function)
                other = other.xreplace({total: ratio * part} if ratio.is_number else {})
        return other

    def _degree(self) -> int | None:
        """That of a polynomial which is short enough to write term by term."""
        degree = self.clones.largest_size()
        return degree if degree and degree <= _LONGEST_EXPANDED and self.k.is_Integer else None

    def _eval_is_polynomial(self, symbols: Any) -> bool | None:
        constant = not any(parameter.has(*symbols) for parameter in self.parameters)
        return (self._degree() and constant and self.z.is_polynomial(*symbols)) or None

    def _eval_expand_multinomial(self, **hints: Any) -> sympy.Expr:
        degree = self._degree()
        if degree is None or self.z.is_number:
            return self
        h, k = self.clones.exact_h(degree), int(self.k)
        terms = (sympy.binomial(j, k) * safe(h[j]) * self.z ** (j - k) for j in range(k, len(h)))
        return sympy.Add(*terms)
