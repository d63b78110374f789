"""What the formats for human readers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ldexact.symbolic.fields.constants import Constant
from ldexact.symbolic.fields.factored import Factored, Monomial, Polynomial, monomial
from ldexact.symbolic.printing import exact_text
from ldexact.tables.content import Coefficient, Heading, Row

_ZEROS = ((0, 1), "0")


def terms(row: Row, show: Callable[[Coefficient, int], str]) -> list[str]:
    """Each nonzero term of a polynomial as `show(coefficient, power)`, highest power first."""
    return [show(c, k) for k, c in enumerate(row) if c not in _ZEROS][::-1]


def signed(part: str) -> str:
    """A term as it follows another."""
    return f" - {part[1:]}" if part.startswith("-") else f" + {part}"


def joined(parts: Sequence[str]) -> str:
    """The sum of some terms."""
    return "".join([parts[0], *map(signed, parts[1:])]) if parts else "0"


def caption(heading: Heading, title: str | None = None) -> str:
    """The line that names the model. A format passes the `title` if it has to be escaped."""
    unit = "digit" if heading.digits == 1 else "digits"
    kind = "Exact" if heading.digits is None else f"To {heading.digits} significant {unit}"
    return f"Model: {title or ' '.join(heading.title.split())}. {kind}."


def alpha_text(heading: Heading) -> str:
    """Alpha, as a file holds it."""
    return heading.alpha if isinstance(heading.alpha, str) else exact_text(heading.alpha)


def defined(heading: Heading) -> list[Constant]:
    """The constants that need a line: not alpha, which has one, nor a symbol by its own name."""
    given = "alpha", alpha_text(heading)
    return [
        c for c in heading.constants if c.name != c.definition and (c.name, c.definition) != given
    ]


@dataclass(frozen=True)
class Style:
    """How a format writes a coefficient that is not rational."""

    number: Callable[[Any], str]
    monomial: Callable[[Monomial], str]
    times: str
    raised: str  # a template for a base and its exponent
    gap: str = " "  # before the sign of a term

    def parts(self, value: Factored, k: int) -> tuple[str, list[str], list[str]]:
        """The sign of value m^k, and the factors of its numerator and of its denominator."""
        whole = abs(value.scale.numerator), value.scale.denominator
        top, bottom = ([] if number == 1 else [self.number(number)] for number in whole)
        for polynomial, power in value.factors:
            (top if power > 0 else bottom).append(self._factor(polynomial, abs(power)))
        if k:
            top.append(self.monomial(monomial([("m", k)])))
        return "-" if value.scale < 0 else "", top or ["1"], bottom

    def _factor(self, polynomial: Polynomial, power: int) -> str:
        text = self._sum(polynomial)
        term, number = next(iter(polynomial.items()))
        if len(polynomial) > 1 or number != 1 or not term.isidentifier():
            text = f"({text})"
        return text if power == 1 else self.raised.format(text, power)

    def _sum(self, polynomial: Polynomial) -> str:
        """Highest powers first, unless rising ones avoid a leading minus, as in 1 - u."""
        parts = [self._term(c, term) for term, c in polynomial.items()]
        if parts[0][0] == "-" != parts[-1][0]:
            parts.reverse()
        return f"{self.gap}+ ".join(parts).replace("+ -", "- ")

    def _term(self, coefficient: Any, term: Monomial) -> str:
        if term == "1":
            return self.number(coefficient)
        if abs(coefficient) == 1:
            return ("-" if coefficient < 0 else "") + self.monomial(term)
        return f"{self.number(coefficient)}{self.times}{self.monomial(term)}"
