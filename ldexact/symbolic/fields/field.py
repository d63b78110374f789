"""Exact arithmetic on sympy expressions, as rational functions of the constants in them.

A *constant* is whatever is left of an expression below its sums, products and integer powers: a
symbol, log(3/1250), 2^(1/5). Each constant becomes a variable of FLINT's sparse polynomials over
the rationals, which have quick products and greatest common divisors.

An identity between rational functions stays true when the constants' values replace the variables,
wherever no denominator vanishes. So every result is exact, even if the constants depend on each
other, as log 2, log 3 and log 6 do. Such a dependence only means that equal numbers may be
different elements. The one kind that is used is that a root satisfies its polynomial, which keeps
its powers low. See "Arithmetic with constants" in docs/derivations/tables.md.
"""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence

import sympy
from flint import fmpq_mpoly, fmpq_mpoly_ctx
from sympy.core.exprtools import decompose_power

from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import to_fmpq, to_sympy
from ldexact.symbolic.fields.factored import Exact, Polynomial, powers_in

_MAX_POWER = 20_000  # the highest power that is multiplied out; only a damaged file comes near it


class Field:
    """The rational functions of the constants in some expressions.

    Attributes
    ----------
    constants
        The constants, in the order in which they first occur. Variable i stands for constants[i].
    elements
        The given expressions, as elements.
    one
        The unit.
    """

    def __init__(self, expressions: Sequence[sympy.Expr]) -> None:
        self.constants = list(dict.fromkeys(c for e in expressions for c in _constants(e)))
        self._ring = fmpq_mpoly_ctx.get(("c", len(self.constants)), "lex")
        self._unit = self._ring.constant(1)
        self._variables = dict(zip(self.constants, self._ring.gens(), strict=True))
        relations = (_root_polynomial(c, variable) for c, variable in self._variables.items())
        self._relations = [relation for relation in relations if relation is not None]
        self._power = functools.cache(lambda i, exponent: self.constants[i] ** exponent)
        self.one = Ratio(self, self._unit, self._unit)
        self.elements = [self.element(e) for e in expressions]

    @property
    def free(self) -> int:
        """The number of constants that are not roots, and whose powers are therefore unbounded."""
        return len(self.constants) - len(self._relations)

    def reduced(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> "Ratio":
        """Return top / bottom, with no common factor and with a monic denominator.

        Both are first reduced modulo the polynomial of each root. That keeps their values, since
        the polynomial is zero at the root.
        """
        for relation in self._relations:
            top, bottom = top % relation, bottom % relation
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        return Ratio(self, top, bottom)

    def denominator(self, values: Sequence["Ratio"]) -> "Ratio":
        """Return the least common multiple of the denominators of some elements."""
        multiple = self._unit
        for value in values:
            multiple *= value.bottom / value.bottom.gcd(multiple)
        return Ratio(self, multiple, self._unit)

    def evaluated(self, value: Exact, named: Mapping[str, "Ratio"]) -> "Ratio":
        """Return a coefficient as an element, given the element that each name in it stands for."""
        if isinstance(value, tuple):
            return self.one * int(value[0]) / int(value[1])
        top, bottom = self._unit * to_fmpq(value.scale), self._unit
        for terms, power in value.factors:
            upper, lower = self._substituted(terms, named)[:: 1 if power > 0 else -1]
            _check_power(abs(power), upper, lower)
            top, bottom = top * upper ** abs(power), bottom * lower ** abs(power)
        return self.reduced(top, bottom)

    def _substituted(
        self, terms: Polynomial, named: Mapping[str, "Ratio"]
    ) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Return the numerator and denominator of a polynomial, with an element for each name.

        The polynomial is homogenized, so that no step needs a gcd. If a name stands for t / b and
        has degree d, its power e becomes t^e b^(d - e), and the denominator gains b^d.
        """
        exponents = [dict(powers_in(term)) for term in terms]
        degrees: dict[str, int] = {}
        for powers in exponents:
            degrees |= {name: e for name, e in powers.items() if e > degrees.get(name, 0)}
        if not degrees:
            return self._unit * sum(terms.values()), self._unit
        homogeneous = {
            tuple(e for name, d in degrees.items() for e in (p.get(name, 0), d - p.get(name, 0))): c
            for p, c in zip(exponents, terms.values(), strict=True)
        }
        parts, bottom = [], self._unit
        for name, degree in degrees.items():
            _check_power(degree, named[name].top, named[name].bottom)
            parts += [named[name].top, named[name].bottom]
            bottom *= named[name].bottom ** degree
        ring = fmpq_mpoly_ctx.get(("t", len(parts)), "lex")
        return ring.from_dict(homogeneous).compose(*parts, ctx=self._ring), bottom

    def expression(self, value: "Ratio") -> sympy.Expr:
        """Return an element in sympy: a sum of terms, over a factored denominator if it has one."""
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

    def element(self, expr: sympy.Expr) -> "Ratio":
        """Return an expression as an element. All its constants must be among the field's."""
        if expr.is_Rational:
            return Ratio(self, self._ring.constant(to_fmpq(expr)), self._unit)
        combine, parts = _decomposed(expr)
        if not parts:
            return Ratio(self, self._variables[expr], self._unit)
        return combine(*map(self.element, parts))


class Ratio:
    """An element top / bottom of a `Field`.

    Its len() is the number of terms in its numerator, so zero is false. An operation with an int
    cannot create a common factor, and so skips `Field.reduced`.
    """

    __slots__ = ("_field", "bottom", "top")

    def __init__(self, field: Field, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self._field, self.top, self.bottom = field, top, bottom

    def __len__(self) -> int:
        return len(self.top)

    def __add__(self, other: "Ratio | int") -> "Ratio":
        if not isinstance(other, Ratio):
            return Ratio(self._field, self.top + self.bottom * other, self.bottom)
        if self.bottom == other.bottom:
            return self._field.reduced(self.top + other.top, self.bottom)
        shared = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / shared, other.bottom / shared
        return self._field.reduced(self.top * theirs + other.top * mine, self.bottom * theirs)

    __radd__ = __add__

    def __sub__(self, other: "Ratio | int") -> "Ratio":
        return self + other * -1

    def __rsub__(self, other: int) -> "Ratio":
        return self * -1 + other

    def __mul__(self, other: "Ratio | int") -> "Ratio":
        if isinstance(other, Ratio):
            return self._field.reduced(self.top * other.top, self.bottom * other.bottom)
        return Ratio(self._field, self.top * other, self.bottom)

    __rmul__ = __mul__

    def __truediv__(self, divisor: "Ratio | int") -> "Ratio":
        if isinstance(divisor, Ratio):
            return self._field.reduced(self.top * divisor.bottom, self.bottom * divisor.top)
        return Ratio(self._field, self.top / divisor, self.bottom)

    def __pow__(self, exponent: int) -> "Ratio":
        top, bottom = (self.top, self.bottom) if exponent > 0 else (self.bottom, self.top)
        return self._field.reduced(top ** abs(exponent), bottom ** abs(exponent))


def _root_polynomial(constant: sympy.Expr, variable: fmpq_mpoly) -> fmpq_mpoly | None:
    """Return a polynomial in `variable` that is zero at the constant, if that is a root.

    `_decomposed` has written b^(p/q) as the pth power of the constant b^(1/q), so here p = 1.
    """
    if constant.is_Pow and constant.base.is_Rational and constant.exp.is_Rational:
        return variable**constant.exp.q - to_fmpq(constant.base)
    if isinstance(constant, sympy.CRootOf):
        return sum(to_fmpq(c) * variable**e for (e,), c in constant.poly.terms())
    return None


def _check_power(power: int, *bases: fmpq_mpoly) -> None:
    """Refuse a huge power, unless each base is a bare monomial, whose powers stay short."""
    if power > _MAX_POWER and any(base.coeffs() != [1] for base in bases):
        raise LimitError(
            f"a power in a coefficient must be at most {_MAX_POWER:,}; got {brief(power)}"
        )


def _decomposed(expr: sympy.Expr) -> tuple[Callable[..., Ratio], Sequence[sympy.Expr]]:
    """Return a function that rebuilds an expression from its parts, and those parts.

    A sum, a product or an integer power has parts. A constant has none.
    """
    if expr.is_Add or expr.is_Mul:
        step = operator.add if expr.is_Add else operator.mul
        return lambda *parts: functools.reduce(step, parts), expr.args
    base, exponent = decompose_power(expr)
    return lambda part: part ** int(exponent), [] if exponent == 1 else [base]


def _constants(expr: sympy.Expr) -> list[sympy.Expr]:
    """Return the constants in an expression, in order, with repeats."""
    if expr.is_Rational:
        return []
    _, parts = _decomposed(expr)
    return [c for part in parts for c in _constants(part)] if parts else [expr]
