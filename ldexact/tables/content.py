"""What a table holds: a heading, and a source of rows.

Row r lists the coefficients of m^0, ..., m^r in q_r. In an exact table each is an `Exact`, and in a
table of decimals each is the text of a decimal. The sources are `laws.polynomials.ExactRows`,
`DecimalRows`, and `StoredRows` for rows that are already in memory.
"""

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
from ldexact.symbolic.fields.identities import Formula, shown_equal
from ldexact.symbolic.printing import definitions

MAX_DECIMALS = 200_000_000  # digits in a whole table: 100 in each coefficient to r = 2,000

Coefficient: TypeAlias = Exact | str  # text is a decimal
TableRow = list[Coefficient]  # of m^0, ..., m^r


@dataclass(frozen=True)
class TableHeading:
    """All that a table says apart from its rows.

    Attributes
    ----------
    description, title
        The model's family and parameters, as a file holds them and as one line of text.
    alpha
        H(1). It is text if it is a decimal, or a file's formula that is not known to be the
        model's.
    max_r
        The last r.
    digits
        The significant digits of each decimal, or None if the table is exact.
    constants
        What the names in the coefficients stand for. Empty if all are rational or decimal.
    notes
        The lines that define the notation in alpha and the constants, if a file gave them.
    why_no_model
        The reason, if no model can be made from a file's description.
    states_max_r
        False for a file that does not give its last r, and so may have lost its last rows.
    """

    description: dict[str, str]
    title: str
    alpha: sympy.Expr | str
    max_r: int
    digits: int | None
    constants: Constants = field(default_factory=Constants)
    notes: tuple[str, ...] | None = None
    why_no_model: str = ""
    states_max_r: bool = True

    @property
    def legend(self) -> list[str]:
        """Lines of LaTeX that define the letters in alpha and the constants."""
        values = [self.alpha, *(constant.value for constant in self.constants if constant.known)]
        return definitions([self.constants.as_named(v) for v in values if not isinstance(v, str)])

    @property
    def from_file(self) -> bool:
        """Whether this is a table with constants that was read from a file, and not computed."""
        return self.notes is not None

    def describes_same_model(self, other: "TableHeading") -> bool:
        """Return whether the two name one family, with parameters that are shown to be equal."""
        return self.description.keys() == other.description.keys() and all(
            shown_equal(Formula(other.description[key]), Formula(text))
            for key, text in self.description.items()
        )


class TableRows(Protocol):
    """A source of rows."""

    def between(self, first: int, last: int) -> Iterator[TableRow]:
        """Return rows first..last. Any refusal comes from this call, before the first row."""


@dataclass
class TableContent:
    """A heading with its rows: what the package's own code sees of a `Table`."""

    heading: TableHeading
    source: TableRows

    def rows(self) -> Iterator[TableRow]:
        """Return every row, in order."""
        return self.source.between(0, self.heading.max_r)


@dataclass(frozen=True)
class StoredRows:
    """Rows in memory."""

    rows: list[TableRow]

    def between(self, first: int, last: int) -> Iterator[TableRow]:
        return iter(self.rows[first : last + 1])


class DecimalRows:
    """The rows to r = n as decimals, each wrong by less than one unit in its last place.

    `ball_rows` encloses every coefficient in a ball, and `certify` raises the precision until each
    ball is exactly zero or has a radius of at most 10^-(digits + 3) of its midpoint. The midpoint
    is then rounded to `digits` digits, which adds at most half a unit. alpha is treated in the same
    way. See "Tables of decimals" in docs/derivations/tables.md.
    """

    def __init__(self, model: Model, n: int, digits: int) -> None:
        model.rep.require_polynomials()
        check_r(n)
        model.rep.require_numbers()
        if n * n * digits > 2 * MAX_DECIMALS:  # there are about n^2 / 2 coefficients
            raise LimitError(
                f"digits must be at most {2 * MAX_DECIMALS // n**2:,} for a table to r = {n};"
                f" got {digits}"
            )
        self._digits = digits

        def compute(bits: int) -> list[arb]:
            row = ball_rows(model.rep, 0, n, bits)
            balls = [ball for r in range(n + 1) for ball in row(r)]
            return [*balls, model.rep.clones.alpha_ball(bits)]

        # A coefficient passes through up to n products of series, each a sum of up to n terms.
        guard = 24 + 2 * n.bit_length()
        *self._balls, alpha = certify(compute, digits, "the table", guard=guard)
        self.alpha = self._text(alpha)

    def between(self, first: int, last: int) -> Iterator[TableRow]:
        for r in range(first, last + 1):
            start = r * (r + 1) // 2  # the earlier rows have 1 + 2 + ... + r coefficients
            yield list(map(self._text, self._balls[start : start + r + 1]))

    def _text(self, ball: arb) -> str:
        return decimal_text(to_mpf(ball), self._digits)
