"""What one cell of a count file says: a count, a lower bound, a final cell count, or nothing."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from ldexact.errors import InputError, LimitError, brief
from ldexact.files.grids.grid import Stored
from ldexact.files.grids.numerals import TOO_MANY, decimal_mark, read_number

MAX_COUNT = 10**18

_MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "missing"})
_BOUND = re.compile(r"(>=|≥|>)(.+)|(.+\d) ?\+")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b.*|\d\d?:\d\d.*|\d\d?-[A-Za-z]{3}")
_MEANINGS = "write a whole number, a bound such as >500, or NA for a lost culture"


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no value. A dash does not: it may mean zero."""
    return text.casefold() in _MISSING


def mark_of(texts: Iterable[str]) -> str | None:
    """The decimal mark that these cells show."""
    return decimal_mark(text if isinstance(text, Stored) else text.strip(">=≥+") for text in texts)


@dataclass
class CellReader:
    """Reads the cells of one file. Its errors give the cause, and leave the place to the caller."""

    mark: str | None
    tntc: int | None
    notes: list[str] = field(default_factory=list)

    def count(self, text: str) -> int | str:
        """A count, or ">N" for one that is known only to be above N."""
        if TOO_MANY.fullmatch(text):
            if self.tntc is None:
                raise InputError(
                    f"{brief(text)} needs the most colonies that can be counted on a plate; "
                    "give it with --tntc"
                )
            self.notes.append(f"{text} was read as >{self.tntc}")
            return f">{self.tntc}"
        bound = _BOUND.fullmatch(text)
        if not bound:
            return self._whole(text, text)
        least = self._whole(bound[2] or bound[3], text)
        if bound[1] == ">":
            return f">{least}"
        if least == 0:
            raise InputError(f"{brief(text)} is true of every culture; {_MEANINGS}")
        self.notes.append(f"{text} was read as at least {least}, which is >{least - 1}")
        return f">{least - 1}"

    def cells(self, text: str) -> Fraction:
        """A culture's final number of cells."""
        value = read_number(text, self.mark)
        if value is None or value <= 0:
            raise InputError(f"a final cell count must be a number above 0; got {brief(text)}")
        return Fraction(int(value.numerator), int(value.denominator))

    def _whole(self, digits: str, text: str) -> int:
        if len(digits) < 16 and digits.isascii() and digits.isdigit():
            return int(digits)
        value = read_number(digits, self.mark)
        if value is None:
            raise InputError(f"{brief(text)} is {_what_else(text)}; {_MEANINGS}")
        if value < 0:
            raise InputError(f"a count cannot be negative; got {brief(text)}")
        if value.denominator != 1:
            raise InputError(
                f"{brief(text)} is not a whole number: counts must be as seen on the plate, "
                "and dilution goes into --plating"
            )
        if value > MAX_COUNT:
            raise LimitError(f"a count must be at most 10^18; got {brief(text)}")
        if value >= 2**53 and isinstance(digits, Stored):
            raise InputError(f"a spreadsheet rounds a number as large as {text}; enter it as text")
        if value >= 10**11 and re.search(r"[.,]\d{1,5}E", digits):
            self.notes.append(f"{text} was read as exactly {value}, though it looks rounded")
        return int(value)


def _what_else(text: str) -> str:
    if _DATE.fullmatch(text):
        return "a date or a time, not a count"
    if text.startswith("#") and text.endswith(("!", "?", "#")):
        return "a spreadsheet formula with no value, not a count"
    return "not a count"
