"""What the names in a table's coefficients stand for, and so the values of the coefficients.

A computed table knows each constant as a sympy expression. A table read from a file has only the
text of a definition, which is never parsed, and perhaps a decimal. The reader replaces those by the
model's own expressions when `Constants.defined_alike` shows that they are the same.
"""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import from_rational
from ldexact.balls.evaluate import accurate_ball
from ldexact.symbolic.fields.factored import Exact, Factored, Monomial, powers_in
from ldexact.symbolic.fields.field import Field, Ratio


@dataclass(frozen=True)
class Constant:
    """A named number, a named function of the user's symbols, or one of those symbols.

    Attributes
    ----------
    name
        What monomials call it, such as "alpha" or "c_1".
    value
        The constant as a sympy expression.
    definition
        The value as text, as a file holds it.
    decimal
        The decimal that a file gave for it, if it was read from one.
    known
        False if only the text of the definition is known. `value` is then a placeholder: a
        `StoredConstant` that holds the decimal, or a symbol if the file has no decimal.
    """

    name: str
    value: sympy.Expr
    definition: str
    decimal: str | None = None
    known: bool = True

    @property
    def is_symbol(self) -> bool:
        """Whether it is one of the user's symbols, and not a placeholder."""
        return bool(self.known and self.value.is_Symbol)

    @property
    def is_number(self) -> bool:
        return not self.value.free_symbols

    def ball(self) -> arb:
        """Return a ball that contains the constant, at the working precision.

        Each symbol is given a value between 0.3 and 0.4 that depends only on its name, so that
        formulas can be compared at a point. A placeholder gives the ball of its decimal, or NaN.
        """
        samples = {
            s: sympy.Rational(3000 + zlib.crc32(ascii(s.name).encode()) % 997, 10_000)
            for s in self.value.free_symbols
        }
        return accurate_ball(self.value.xreplace(samples)) if self.known else self._stored_ball()

    def _stored_ball(self) -> arb:
        return self.value.enclosure(ctx.prec) if self.is_number else arb.nan()


class Constants:
    """The constants of one table, in the order in which monomials list them."""

    def __init__(self, constants: Sequence[Constant] = ()) -> None:
        self._constants = {constant.name: constant for constant in constants}
        self._balls: dict[tuple[Monomial, int], arb] = {}

    def __iter__(self) -> Iterator[Constant]:
        return iter(self._constants.values())

    def __len__(self) -> int:
        return len(self._constants)

    def __reduce__(self) -> tuple[Any, ...]:
        return Constants, (list(self),)  # without the caches: FLINT's objects cannot be pickled

    @cached_property
    def definitions(self) -> dict[str, str]:
        """The text that defines each name."""
        return {constant.name: constant.definition for constant in self}

    def defined_alike(self, other: "Constants") -> bool:
        """Return whether each name is shown to mean the same in both, by having the same text.

        If so, coefficients that are written alike are equal.
        """
        return self.definitions == other.definitions

    def expression(self, value: Factored) -> sympy.Expr:
        """Return a coefficient in sympy, with the constants written out.

        It is first multiplied out, so the result does not depend on how it was factored.
        """
        return self._field.expression(self._ratio(value))

    def equal(self, first: Exact, second: Exact) -> bool:
        """Return whether two coefficients are the same rational function, however factored.

        True proves that they are equal. False does not prove that their values differ, if the
        constants depend on each other.
        """
        if first == second or (isinstance(first, tuple) and isinstance(second, tuple)):
            return first == second
        return not self._ratio(first) - self._ratio(second)

    def ball(self, value: Factored) -> arb:
        """Return a ball that contains a coefficient, with symbols as in `Constant.ball`.

        It is computed at the working precision, and is wide if the terms of a factor cancel.
        """
        result = from_rational(value.scale)
        for terms, power in value.factors:
            result *= sum(c * self.monomial_ball(term) for term, c in terms.items()) ** power
        return result

    def monomial_ball(self, term: Monomial) -> arb:
        """Return a ball that contains a monomial. It is cached for each working precision."""
        key = term, ctx.prec
        if key not in self._balls:
            if term in self._constants:
                self._balls[key] = self._constants[term].ball()
            else:
                powers = (self.monomial_ball(name) ** e for name, e in powers_in(term))
                self._balls[key] = math.prod(powers, start=arb(1))
        return self._balls[key]

    @cached_property
    def _field(self) -> Field:
        return Field([constant.value for constant in self])

    def _ratio(self, value: Exact) -> Ratio:
        named = dict(zip(self._constants, self._field.elements, strict=True))
        return self._field.evaluated(value, named)
