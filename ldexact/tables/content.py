"""What a table holds: a heading, and a source of rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

import sympy
from flint import arb

from ldexact.balls.conversions import to_mpf
from ldexact.balls.precision import certify
from ldexact.common.errors import LimitError
from ldexact.common.exact_numbers import decimal_text
from ldexact.laws.polynomials import ball_rows, check_r
from ldexact.models.base import Model
from ldexact.symbolic.fields.constants import Constants
from ldexact.symbolic.fields.factored import Exact

MAX_DECIMALS = 200_000_000  # digits in a whole table: 100 in each coefficient to r = 2,000

Coefficient: TypeAlias = Exact | str  # text is a decimal
Row = list[Coefficient]  # of m^0, ..., m^r


@dataclass(frozen=True)
class Heading:
    """All that a table says apart from its rows."""

    description: dict[str, str]
    title: str
    alpha: sympy.Expr | str  # text if it is a decimal, or an expression that came from a file
    max_r: int
    digits: int | None
    constants: Constants = field(default_factory=Constants)  # none if every row is of numbers
    legend: tuple[str, ...] = ()  # lines of LaTeX that define the notation
    notes: tuple[str, ...] | None = None  # the same as plain text, if a file gave them
    why_no_model: str = ""  # if a file's description does not make one

    @property
    def from_file(self) -> bool:
        """Whether a table with constants was read, and not computed."""
        return self.notes is not None


class Rows(Protocol):
    """A source of rows."""

    def between(self, first: int, last: int) -> Iterator[Row]:
        """Rows first..last. Any refusal comes from this call, before the first row."""


@dataclass
class Content:
    """A whole table."""

    heading: Heading
    source: Rows

    def rows(self) -> Iterator[Row]:
        """Every row, in order."""
        return self.source.between(0, self.heading.max_r)


@dataclass(frozen=True)
class StoredRows:
    """Rows in memory."""

    rows: list[Row]

    def between(self, first: int, last: int) -> Iterator[Row]:
        return iter(self.rows[first : last + 1])


class DecimalRows:
    """Rows of proven decimals."""

    def __init__(self, model: Model, n: int, digits: int) -> None:
        model.rep.require_polynomials()
        check_r(n)
        model.rep.require_numbers()
        if n * n * digits > 2 * MAX_DECIMALS:
            raise LimitError(
                f"digits must be at most {2 * MAX_DECIMALS // n**2:,} for a table to r = {n};"
                f" got {digits}"
            )
        self._digits = digits

        def compute(bits: int) -> list[arb]:
            row = ball_rows(model.rep, 0, n, bits)
            balls = [ball for r in range(n + 1) for ball in row(r)]
            return [*balls, model.rep.clones.alpha_ball(bits)]

        *self._balls, alpha = certify(compute, digits, "the table", guard=24 + 2 * n.bit_length())
        self.alpha = self._text(alpha)

    def between(self, first: int, last: int) -> Iterator[Row]:
        for r in range(first, last + 1):
            start = r * (r + 1) // 2
            yield list(map(self._text, self._balls[start : start + r + 1]))

    def _text(self, ball: arb) -> str:
        return decimal_text(to_mpf(ball), self._digits)
