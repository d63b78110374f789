"""What the names in some coefficients stand for."""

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
    """A named number, a named function of the user's symbols, or one of those symbols."""

    name: str
    value: sympy.Expr
    definition: str  # the value as text
    decimal: str | None = None  # as a file gave it
    known: bool = True  # if not, `value` stands in for a definition that was read as mere text

    @property
    def is_symbol(self) -> bool:
        return bool(self.known and self.value.is_Symbol)

    @property
    def is_number(self) -> bool:
        return not self.value.free_symbols

    def ball(self) -> arb:
        """At the working precision. A symbol takes a value near 1/3 that depends on its name."""
        samples = {
            s: sympy.Rational(3000 + zlib.crc32(ascii(s.name).encode()) % 997, 10_000)
            for s in self.value.free_symbols
        }
        return accurate_ball(self.value.xreplace(samples)) if self.known else self._stored_ball()

    def _stored_ball(self) -> arb:
        return self.value.enclosure(ctx.prec) if self.is_number else arb.nan()


class Constants:
    """The constants of one table."""

    def __init__(self, constants: Sequence[Constant] = ()) -> None:
        self._constants = {constant.name: constant for constant in constants}
        self._balls: dict[tuple[Monomial, int], arb] = {}

    def __iter__(self) -> Iterator[Constant]:
        return iter(self._constants.values())

    def __len__(self) -> int:
        return len(self._constants)

    def __reduce__(self) -> tuple[Any, ...]:
        return Constants, (list(self),)

    @cached_property
    def definitions(self) -> dict[str, str]:
        """Where these are equal, coefficients that are written alike are equal."""
        return {constant.name: constant.definition for constant in self}

    def expression(self, value: Factored) -> sympy.Expr:
        """A coefficient in sympy, with the constants written out. Equal ones come out alike."""
        return self._field.expression(self._ratio(value))

    def equal(self, first: Exact, second: Exact) -> bool:
        """Whether two coefficients are shown to be equal, however they are factored."""
        if first == second or (isinstance(first, tuple) and isinstance(second, tuple)):
            return first == second
        return not self._ratio(first) - self._ratio(second)

    def ball(self, value: Factored) -> arb:
        """A coefficient at the working precision, with symbols as in `Constant.ball`."""
        result = from_rational(value.scale)
        for terms, power in value.factors:
            result *= sum(c * self.monomial_ball(term) for term, c in terms.items()) ** power
        return result

    def monomial_ball(self, term: Monomial) -> arb:
        """The same for a monomial."""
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
