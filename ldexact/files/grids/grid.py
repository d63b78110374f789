"""A file as rows of text cells, each row with the number of its line."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ldexact.common.errors import InputError, LimitError
from ldexact.common.wording import some

MAX_CELLS = 5_000_000

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_PLAIN |= {0x2212: ord("-"), 0xA0: ord(" "), 0x3000: ord(" ")}
_AFTER_BOUND = re.compile(r"([>≥]=?) +(?=\d)")


class Stored(str):
    """The text of a number that a spreadsheet holds as a float: its point is a decimal point."""


class GridRow(NamedTuple):
    """Trimmed cells, of which at least one is filled."""

    line: int
    cells: list[str]

    def follows_a_gap(self, above: "Sequence[GridRow]") -> bool:
        """Whether more lines part it from the rows above than part the last two of those."""
        step = above[-1].line - above[-2].line if len(above) > 1 else 1
        return self.line - above[-1].line > step


@dataclass
class Grid:
    """The rows of a file, and the notes on how it has been read so far."""

    name: str
    rows: list[GridRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    comments: list[GridRow] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # of a text file, before they were split
    separator: str | None = None  # " " is any white space; "" one cell a line; None a spreadsheet
    listed: bool = False  # brackets or R's [1] show that the values are one list
    merged: dict[tuple[int, int], str] = field(default_factory=dict)  # by (line, column)
    margins: dict[int, list[str]] = field(default_factory=dict)  # cells set aside, by line
    places: Sequence[int] = range(1, 10**12)  # where each column is in the file
    has_range: bool = False  # whether the user gave the range
    transposed: bool = False  # a row's `line` is a column of the file, and `places` are lines

    def at(self, *lines: int) -> str:
        """Where rows are in the file, as in 'line 3', 'lines 3, 7' or 'column C'."""
        unit, names = ("column", map(letters, lines)) if self.transposed else ("line", lines)
        return f"{unit}{'s' * (len(lines) > 1)} {some(list(names), 6)}"

    def area(self, first_line: int, last_line: int, first_column: int, last_column: int) -> str:
        """The range of the file that holds some cells, as in 'A3:C7'."""
        corners = (first_line, self.places[first_column]), (last_line, self.places[last_column])
        if self.transposed:
            return ":".join(f"{letters(line)}{place}" for line, place in corners)
        return ":".join(f"{letters(place)}{line}" for line, place in corners)

    def error(
        self,
        line: int,
        cause: str,
        kind: type[InputError] = InputError,
        *,
        options: Sequence[str] = (),
    ) -> InputError:
        """Return the error for a fault on a line. `options` are those that `cause` advises."""
        return kind(f"{self.name}, {self.at(line)}: {cause}", options=options)


def letters(number: int) -> str:
    """A spreadsheet's name for a column: A for 1, and AA for 27."""
    earlier, last = divmod(number - 1, 26)
    return (letters(earlier) if earlier else "") + chr(ord("A") + last)


def column_number(name: str) -> int:
    """The inverse of `letters`."""
    return 26 * column_number(name[:-1]) + ord(name[-1]) - ord("A") + 1 if name else 0


def check_cells(cells: int, name: str) -> None:
    """Refuse a grid that would be too large, before it is built."""
    if cells > MAX_CELLS:
        raise LimitError(f"{name} spans more than the limit of {MAX_CELLS:,} cells")


def tidy(text: str) -> str:
    """Text without invisible characters, and with one spelling of accents, digits and signs."""
    text = _INVISIBLE.sub("", text)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    return _AFTER_BOUND.sub(r"\1", text) if ">" in text or "≥" in text else text
