"""A row written as a polynomial in m, for the formats that print formulas.

Such a format supplies a function that writes one term, a coefficient times m^k. `terms` applies it
to a row, and `joined` adds the results. `TermSyntax` helps with a coefficient that has constants.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ldexact.symbolic.fields.factored import Factored, Monomial, Polynomial, monomial
from ldexact.tables.content import Coefficient, TableRow

_ZEROS = ((0, 1), "0")  # exact, and as a decimal
_GROUP = 100  # terms


def terms(row: TableRow, show: Callable[[Coefficient, int], str]) -> list[str]:
    """Return `show(coefficient, power)` for each nonzero term, highest power first."""
    return [show(c, k) for k, c in enumerate(row) if c not in _ZEROS][::-1]


def signed(part: str) -> str:
    """Return a term with the " + " or " - " that joins it to the term before."""
    return f" - {part[1:]}" if part.startswith("-") else f" + {part}"


def joined(parts: Sequence[str]) -> str:
    """Return the sum of some terms, or "0" if there are none."""
    return "".join([parts[0], *map(signed, parts[1:])]) if parts else "0"


def grouped_sum(parts: Sequence[str]) -> str:
    """Return the sum of some terms, with a long one in parenthesized groups.

    A parser nests each + inside the next, and Python's and GP's fail at some thousands.
    """
    while len(parts) > _GROUP:
        parts = [f"({joined(parts[i : i + _GROUP])})" for i in range(0, len(parts), _GROUP)]
    return joined(parts)


def number_text(value: Any) -> str:
    """Return a rational coefficient as "3/8" or "3", and a decimal as it is."""
    if isinstance(value, tuple):
        return str(value[0]) if value[1] == 1 else f"{value[0]!s}/{value[1]!s}"
    return str(value)


@dataclass(frozen=True)
class TermSyntax:
    """How a format writes a coefficient that is not rational.

    Attributes
    ----------
    number, monomial
        Functions that write an integer, and a monomial in the constants or m.
    times
        What stands between an integer and its monomial.
    raised
        A template for a base and its exponent.
    before_sign
        The white space before each + or - in a sum.
    add
        A function that writes the sum of some terms, if not simply with their signs.
    """

    number: Callable[[Any], str]
    monomial: Callable[[Monomial], str]
    times: str
    raised: str
    before_sign: str = " "
    add: Callable[[Sequence[str]], str] | None = None

    def one_line(self, coefficient: Coefficient, k: int) -> str:
        """Write a coefficient times m^k with the operators of plain text, as in 5*m^3/48."""
        if isinstance(coefficient, Factored):
            sign, above, below = self.parts(coefficient, k)
            divisor = f"({'*'.join(below)})" if len(below) > 1 else "".join(below)
            return f"{sign}{'*'.join(above)}{divisor and '/'}{divisor}"
        if k == 0:
            return number_text(coefficient)
        power = "m" if k == 1 else f"m^{k}"
        if isinstance(coefficient, str):
            return f"{coefficient}*{power}"
        top, bottom = coefficient
        scaled = power if top == 1 else f"{top!s}*{power}"
        return scaled if bottom == 1 else f"{scaled}/{bottom!s}"

    def parts(self, value: Factored, k: int) -> tuple[str, list[str], list[str]]:
        """Return the sign of value m^k, and the factors of its numerator and its denominator."""
        integers = abs(value.scale.numerator), value.scale.denominator
        top, bottom = ([] if number == 1 else [self.number(number)] for number in integers)
        for polynomial, power in value.factors:
            (top if power > 0 else bottom).append(self._factor(polynomial, abs(power)))
        if k:
            top.append(self.monomial(monomial([("m", k)])))
        return "-" if value.scale < 0 else "", top or ["1"], bottom

    def _factor(self, polynomial: Polynomial, power: int) -> str:
        """Write a power of a polynomial, in parentheses unless the polynomial is a bare name."""
        text = self._sum(polynomial)
        term, number = next(iter(polynomial.items()))
        if len(polynomial) > 1 or number != 1 or not term.isidentifier():
            text = f"({text})"
        return text if power == 1 else self.raised.format(text, power)

    def _sum(self, polynomial: Polynomial) -> str:
        """Write the highest powers first, unless reversing avoids a leading minus, as in 1 - u."""
        parts = [self._term(c, term) for term, c in polynomial.items()]
        if parts[0][0] == "-" != parts[-1][0]:
            parts.reverse()
        if self.add:
            return self.add(parts)
        return f"{self.before_sign}+ ".join(parts).replace("+ -", "- ")

    def _term(self, coefficient: Any, term: Monomial) -> str:
        if term == "1":
            return self.number(coefficient)
        if abs(coefficient) == 1:
            return ("-" if coefficient < 0 else "") + self.monomial(term)
        return f"{self.number(coefficient)}{self.times}{self.monomial(term)}"
