"""What the names in a table's coefficients stand for, and so the values of the coefficients.

A computed table knows each constant as a sympy expression. A table read from a file has only the
text of a definition, which is never run, and perhaps a decimal. The reader replaces those by the
model's own expressions when `Constants.names_in` proves that they are the same.
"""

import math
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import from_rational
from ldexact.balls.evaluate import accurate_ball
from ldexact.symbolic.fields.factored import Exact, Factored, Monomial, powers_in
from ldexact.symbolic.fields.field import Field, Ratio
from ldexact.symbolic.fields.identities import Comparer, Formula
from ldexact.symbolic.printing import exact_latex, exact_text

# The names, in LaTeX, that a table's own formulas use: those of Pr(R = r) = q_r(m) exp(-alpha m),
# and sympy's for its constants and for the functions in the built-in models.
_OUR_NAMES = re.compile(
    r"m|\\alpha|r|R|Pr|q_\{(r|\d+)\}|E|I|\\pi|oo|exp|log|sqrt|binomial|hyper|CRootOf|(Aged?|Clone)?Sum"
)
_ONE_WORD = re.compile(r"(?!\d)[\w\\{}]+")  # a name that cannot be mistaken for a formula


def is_our_name(name: str) -> bool:
    """Return whether a name reads as one that every table uses, as alpha does in Greek too."""
    return bool(_OUR_NAMES.fullmatch(exact_latex(sympy.Symbol(name))))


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
        self._names_in: tuple[Constants, dict[str, str] | None] | None = None  # the last answer

    @classmethod
    def of(cls, values: Mapping[str, sympy.Expr]) -> "Constants":
        """Return the constants with these names and values, and write their definitions."""
        symbols = cls([Constant(n, v, exact_text(v)) for n, v in values.items() if v.is_Symbol])
        return cls(
            [
                Constant(name, value, exact_text(value) if value.is_Symbol else symbols.text(value))
                for name, value in values.items()
            ]
        )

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

    @cached_property
    def renamed(self) -> dict[sympy.Symbol, str]:
        """The user's symbols that formulas must call by their names in the table.

        The symbol's own name is one of ours, or another symbol's, or could be read as a formula.
        """
        symbols = [c for c in self if c.is_symbol]
        own_names = {c.definition for c in symbols}
        taken = {exact_latex(sympy.Symbol(c.name)) for c in self}
        return {
            c.value: c.name
            for c in symbols
            if c.name not in own_names
            and (
                c.definition.isidentifier()  # it lost its name to a clash
                or is_our_name(c.value.name)
                or exact_latex(c.value) in taken
                or not _ONE_WORD.fullmatch(c.definition)
            )
        }

    def text(self, value: sympy.Expr) -> str:
        """Return a formula as the table writes it."""
        return exact_text(value, self.renamed)

    def as_named(self, value: sympy.Expr) -> sympy.Expr:
        """Return a formula with a symbol of the table's name for each `renamed` one, to print."""
        return value.xreplace(
            {s: sympy.Symbol(n, **s.assumptions0) for s, n in self.renamed.items()}
        )

    def formula(self, text: str) -> Formula:
        """Return a text of this table, with the meanings of the symbols in it."""
        return Formula(text, self._symbols)

    @cached_property
    def _symbols(self) -> dict[str, str]:
        """What each name of a symbol means. A formula may use its own name, or the table's.

        A symbol means its own name. If several share one, all but the first add their table's.
        """
        symbols = sorted((c for c in self if c.is_symbol), key=lambda c: c.name != c.definition)
        meanings: dict[str, str] = {}
        for c in symbols:
            shared = c.definition in meanings.values()
            meanings[c.name] = f"{c.definition} as {c.name}" if shared else c.definition
        return meanings | {c.definition: c.definition for c in symbols}

    def names_in(self, ours: "Constants") -> dict[str, str] | None:
        """Return the name in `ours` of each constant, if the two are proven to be the same set.

        Neither their names nor their order need agree, since those follow sympy's order of terms.
        """
        if self._names_in is None or self._names_in[0] is not ours:
            names = self.matches_in(ours)
            self._names_in = ours, names if len(names) == len(self) == len(ours) else None
        return self._names_in[1]

    def with_values_of(self, ours: "Constants") -> "Constants | None":
        """Return `ours` with these names and decimals, if the two are proven to be the same set."""
        if (names := self.names_in(ours)) is None:
            return None
        given = {ours_name: name for name, ours_name in names.items()}
        known = Constants.of({given[c.name]: c.value for c in ours})
        return Constants([replace(c, decimal=self._constants[c.name].decimal) for c in known])

    def matches_in(self, ours: "Constants") -> dict[str, str]:
        """Pair the constants with equal ones of `ours`, up to the first that has no partner."""
        left = {c.name: ours.formula(c.name if c.is_symbol else c.definition) for c in ours}
        comparer, names = Comparer(left.values()), {}
        for constant in self:
            given = self.formula(constant.name if constant.is_symbol else constant.definition)
            likeliest = sorted(left, key=lambda n: (left[n].text != given.text, n != constant.name))
            name = next((n for n in likeliest if comparer.equal(given, left[n])), None)
            if name is None:
                break
            names[constant.name] = name
            del left[name]
        return names

    def expression(self, value: Factored) -> sympy.Expr:
        """Return a coefficient in sympy, with the constants written out.

        It is first multiplied out, so the result does not depend on how it was factored.
        """
        return self._field.expression(self._ratio(value))

    def equal(self, first: Exact, second: Exact, names: Mapping[str, str]) -> bool:
        """Return whether two coefficients are the same rational function, however factored.

        The first is written in another table's names, which `names` translates. True proves that
        they are equal. False does not prove that their values differ, if the constants depend on
        each other.
        """
        if isinstance(first, tuple) and isinstance(second, tuple):
            return first == second
        if first == second and all(theirs == ours for theirs, ours in names.items()):
            return True
        translated = {theirs: self._elements[ours] for theirs, ours in names.items()}
        return not self._field.evaluated(first, translated) - self._ratio(second)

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

    @cached_property
    def _elements(self) -> dict[str, Ratio]:
        return dict(zip(self._constants, self._field.elements, strict=True))

    def _ratio(self, value: Exact) -> Ratio:
        return self._field.evaluated(value, self._elements)
