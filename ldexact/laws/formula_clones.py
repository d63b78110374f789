"""The law of a clone's size, for a family whose generating function H has a formula.

H(x) is the sum over k >= 1 of h_k x^k, where m h_k is the expected number of clones that leave k
colonies. The law gives a plain formula for H. Users get a `ClonesH`, which prints as that formula,
but takes its values at 0 and 1 from the law, and evaluates in ball arithmetic.
"""

from abc import abstractmethod
from dataclasses import fields
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import sympy
from flint import acb

from ldexact.balls.evaluate import complex_ball
from ldexact.laws.clone_law import CloneLaw
from ldexact.symbolic.fields.tidying import tidy
from ldexact.symbolic.forms.closed_form import is_float_safe, safe
from ldexact.symbolic.forms.proven import Opaque
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.moments import over_factorial
from ldexact.symbolic.symbols import x

_LONGEST_EXPANDED = 1024  # the highest degree of an H that `expand` writes term by term
_LAST_TIDIED = 12  # the largest k for which an h_k with symbols is factored


def tidy_h(k: int, h: sympy.Expr) -> sympy.Expr:
    """Return h_k in its shortest form, unless it would be too long to read in any form."""
    return tidy(h) if k <= _LAST_TIDIED else h


class FormulaClones(CloneLaw):
    """A `CloneLaw` that is a dataclass, and that gives `H_formula` in place of `H`.

    H then prints as that formula, and is right under subs, evalf, diff, series, limit and lambdify.
    Its exact values at 0 and 1 come from `one_h`, `alpha` and `factorial_moment`. The fields that
    are sympy expressions may hold symbols. Any other field must be hashable, and determined by its
    `repr`.

    If sympy has no terms for the formula, write it with a subclass of `TaylorCoefficient`, as
    Haldane's is written with `CloneSum`.
    """

    @abstractmethod
    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        """Return H(z) as a formula. It may cancel, and be 0/0 at z = 0 and z = 1."""

    def H_minus_alpha(self, z: sympy.Expr) -> sympy.Expr:
        """Return H(z) - alpha as a formula, which G prints."""
        return self.H_formula(z) - self.alpha

    def H_taylor(self, k: int, z: sympy.Expr) -> sympy.Expr | None:
        """Return H^(k)(z) / k! at a number z, or None to have `H_formula` differentiated."""
        return None

    @cached_property
    def H(self) -> sympy.Expr:
        return self._taylor(0, x)

    @property
    def safe_alpha(self) -> sympy.Expr:
        return self._taylor(0, sympy.S.One)

    def safe_h(self, k: int) -> sympy.Expr:
        return self._taylor(k, sympy.S.Zero)

    def shown_h(self, k: int, exact: sympy.Expr) -> sympy.Expr:
        if not exact.free_symbols:
            return safe(exact)
        return exact if is_float_safe(exact) or exact.is_Piecewise else self._held(k, sympy.S.Zero)

    def _taylor(self, k: int, z: sympy.Expr) -> sympy.Expr:
        """Return H^(k)(z) / k!, held if floats would evaluate it badly."""
        return ClonesH(*self._held(k, z).args)

    def _held(self, k: int, z: sympy.Expr) -> sympy.Expr:
        """Return H^(k)(z) / k! as a `ClonesH`, whether or not it needs to be held."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.init}  # type: ignore[arg-type]
        exprs = {name: v for name, v in values.items() if isinstance(v, sympy.Expr)}
        others = tuple((name, v) for name, v in values.items() if name not in exprs)
        kind = type(self), tuple(exprs), others
        return ClonesH(k, z, Opaque(kind, repr(kind)), *exprs.values(), evaluate=False)


@lru_cache(maxsize=256)
def _clones(kind: Opaque, *values: sympy.Expr) -> FormulaClones:
    """Return the law that the parameters of a `ClonesH` describe."""
    law, names, others = kind.content
    clones: FormulaClones = law(**dict(zip(names, values, strict=True)), **dict(others))
    return clones


class ClonesH(TaylorCoefficient):
    """ClonesH(k, z, kind, *values) is H^(k)(z) / k! for a `FormulaClones`.

    `values` are the law's fields that are sympy expressions. The atom `kind` hides its class, the
    names of those fields, and its other fields. When `subs` changes a value the law is built anew,
    so a special case, such as a plating of 1, gets its own formula.
    """

    @property
    def clones(self) -> FormulaClones:
        """The law whose H this is."""
        return _clones(*self.parameters)

    def function_at(self, z: sympy.Expr) -> sympy.Expr:
        return self.clones.H_formula(z)

    def minus_alpha(self) -> sympy.Expr:
        """Return the formula for H(z) - alpha, which G prints."""
        return self.clones.H_minus_alpha(self.z)

    def at_zero(self) -> sympy.Expr:
        return tidy_h(int(self.k), self.clones.one_h(int(self.k))) if self.k else sympy.S.Zero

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
        """Subtract, so that H less the `Sum` that it prints as is 0."""
        return super().__sub__(self._with_own_sums(other))

    def _with_own_sums(self, other: Any) -> Any:
        """Replace each `Sum` in `other` that is a multiple of one in H by that multiple.

        Sympy cannot compare infinite sums, so they are compared here, term by term.
        """
        if not (isinstance(other, sympy.Expr) and other.has(sympy.Sum)):
            return other
        for part, total in product(self.doit().atoms(TaylorCoefficient), other.atoms(sympy.Sum)):
            own = part.rewrite(sympy.Sum)
            if isinstance(own, sympy.Sum) and [own.limits[0][1:]] == [s[1:] for s in total.limits]:
                term = total.function.xreplace({total.variables[0]: own.variables[0]})
                ratio = sympy.simplify(term / own.function)
                other = other.xreplace({total: ratio * part} if ratio.is_number else {})
        return other

    def _degree(self) -> int | None:
        """Return the degree of H if it is a polynomial that is short enough to expand."""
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
