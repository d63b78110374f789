"""What a table holds: a heading, and a source of rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import sympy
from flint import arb, arb_poly

from ldexact.arithmetic.balls import decimal_text, to_mpf
from ldexact.arithmetic.precision import certify
from ldexact.errors import LimitError
from ldexact.kernels.polynomials.general_rows import rows_by_products
from ldexact.kernels.polynomials.rational_rows import Pair
from ldexact.laws.polynomials import check_r
from ldexact.models.base import Model

MAX_DECIMALS = 200_000_000  # digits in a whole table: 100 in each coefficient to r = 2,000

Coefficient: TypeAlias = Pair | sympy.Expr | str  # rational, exact but not rational, or a decimal
Row = list[Coefficient]  # of m^0, ..., m^r


@dataclass(frozen=True)
class Heading:
    """All that a table says apart from its rows."""

    description: dict[str, str]
    title: str
    alpha: sympy.Expr | str  # text if it is a decimal, or an expression that came from a file
    max_r: int
    digits: int | None
    rational: bool  # whether the rows are free of sympy expressions
    legend: tuple[str, ...] = ()  # lines of LaTeX that define the notation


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
    """Rows of proven decimals. The powers of H have only positive terms, so few bits are lost."""

    def __init__(self, model: Model, n: int, digits: int) -> None:
        check_r(n)
        model.rep.require_numbers()
        if n * n * digits > 2 * MAX_DECIMALS:
            raise LimitError(
                f"digits must be at most {2 * MAX_DECIMALS // n**2:,} for a table to r = {n};"
                f" got {digits}"
            )
        self._digits = digits

        def compute(bits: int) -> list[arb]:
            row = rows_by_products(arb_poly(model.rep.clones.h_balls(n, bits)[1:]), 0, n)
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
