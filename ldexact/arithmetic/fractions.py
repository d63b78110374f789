"""Quick exact arithmetic on sympy expressions, as ratios of polynomials in their constants.

A constant is whatever is left under the sums, products and whole powers: a symbol, log(3/1250),
2^(1/5). The polynomials are FLINT's sparse ones, which have fast products and common divisors.
"""

import functools
import operator
from collections.abc import Callable, Sequence

import sympy
from flint import fmpq_mpoly, fmpq_mpoly_ctx
from sympy.core.exprtools import decompose_power

from ldexact.arithmetic.exact import to_fmpq, to_sympy


class Field:
    """The ratios of polynomials in the constants of some expressions, which become `elements`."""

    def __init__(self, expressions: Sequence[sympy.Expr]) -> None:
        self._constants = list(dict.fromkeys(c for e in expressions for c in _constants(e)))
        self._ring = fmpq_mpoly_ctx.get(("c", len(self._constants)), "lex")
        self._unit = self._ring.constant(1)
        self._variables = dict(zip(self._constants, self._ring.gens(), strict=True))
        self._root_relations = [
            variable**c.exp.q - to_fmpq(c.base)
            for c, variable in self._variables.items()
            if c.is_Pow and c.base.is_Rational and c.exp.is_Rational
        ]
        self._power = functools.cache(lambda i, exponent: self._constants[i] ** exponent)
        self.one = Ratio(self, self._unit, self._unit)
        self.elements = [self._element(e) for e in expressions]

    def reduced(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> "Ratio":
        """top / bottom, with powers of roots lowered and common factors cancelled."""
        for relation in self._root_relations:
            top, bottom = top % relation, bottom % relation
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        return Ratio(self, top, bottom)

    def expression(self, value: "Ratio") -> sympy.Expr:
        """An element as sympy's: a sum of terms, over a factored denominator if it has one."""
        scale, factors = value.bottom.factor()
        top = self._sum(value.top / scale)
        if not factors:
            return top
        content, top = top.primitive()
        return sympy.Mul(content, top, *(self._sum(f) ** -int(power) for f, power in factors))

    def _sum(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        terms = (
            sympy.Mul(to_sympy(c), *(self._power(i, int(e)) for i, e in enumerate(powers) if e))
            for powers, c in polynomial.terms()
        )
        return sympy.Add(*terms)

    def _element(self, expr: sympy.Expr) -> "Ratio":
        if expr.is_Rational:
            return Ratio(self, self._ring.constant(to_fmpq(expr)), self._unit)
        combine, parts = _structure(expr)
        if not parts:
            return Ratio(self, self._variables[expr], self._unit)
        return combine(*map(self._element, parts))


class Ratio:
    """An element of a Field. Its len() is its number of terms, so zero is false."""

    __slots__ = ("_field", "bottom", "top")

    def __init__(self, field: Field, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self._field, self.top, self.bottom = field, top, bottom

    def __len__(self) -> int:
        return len(self.top)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return self._field.reduced(self.top + other.top, self.bottom)
        shared = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / shared, other.bottom / shared
        return self._field.reduced(self.top * theirs + other.top * mine, self.bottom * theirs)

    def __mul__(self, other: "Ratio | int") -> "Ratio":
        if isinstance(other, Ratio):
            return self._field.reduced(self.top * other.top, self.bottom * other.bottom)
        return Ratio(self._field, self.top * other, self.bottom)

    __rmul__ = __mul__

    def __truediv__(self, divisor: int) -> "Ratio":
        return Ratio(self._field, self.top / divisor, self.bottom)

    def __pow__(self, exponent: int) -> "Ratio":
        top, bottom = (self.top, self.bottom) if exponent > 0 else (self.bottom, self.top)
        return self._field.reduced(top ** abs(exponent), bottom ** abs(exponent))


def _structure(expr: sympy.Expr) -> tuple[Callable[..., Ratio], Sequence[sympy.Expr]]:
    """An expression's parts, and the way to put them together. A constant has no parts."""
    if expr.is_Add or expr.is_Mul:
        step = operator.add if expr.is_Add else operator.mul
        return lambda *parts: functools.reduce(step, parts), expr.args
    base, exponent = decompose_power(expr)
    return lambda part: part ** int(exponent), [] if exponent == 1 else [base]


def _constants(expr: sympy.Expr) -> list[sympy.Expr]:
    if expr.is_Rational:
        return []
    _, parts = _structure(expr)
    return [c for part in parts for c in _constants(part)] if parts else [expr]
