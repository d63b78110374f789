"""A file as rows of text cells, each row with the number of its line."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

from ldexact.errors import InputError, LimitError

MAX_CELLS = 5_000_000

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_PLAIN |= {0x2212: ord("-"), 0xA0: ord(" "), 0x3000: ord(" ")}
_AFTER_BOUND = re.compile(r"([>≥]=?) +(?=\d)")


class Stored(str):
    """The text of a number that a spreadsheet holds as a float: its point is a decimal point."""


class Row(NamedTuple):
    """Trimmed cells, of which at least one is filled."""

    line: int
    cells: list[str]


@dataclass
class Grid:
    """The rows of a file, and the notes on how it has been read so far."""

    name: str
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    comments: list[Row] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # of a text file, before they were split
    separator: str | None = None  # " " is any white space; "" one cell a line; None a spreadsheet
    listed: bool = False  # brackets or R's [1] show that the values are one list
    merged: dict[tuple[int, int], str] = field(default_factory=dict)  # by (line, column)

    def error(self, line: int, cause: str, kind: type[InputError] = InputError) -> InputError:
        """The error for a fault on a line."""
        return kind(f"{self.name}, line {line}: {cause}")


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
