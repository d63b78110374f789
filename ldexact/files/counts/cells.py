"""What one cell of a count file says: a count, a lower bound, a bin, a measurement, or nothing."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import TypeVar

from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.common.outcomes import parse_outcome
from ldexact.common.wording import number_text
from ldexact.files.grids.grid import GridRow, Stored
from ldexact.files.grids.layout import Layout
from ldexact.files.grids.numerals import (
    TOO_MANY,
    bin_ends,
    decimal_mark,
    is_unambiguous,
    read_number,
)

MAX_COUNT = 10**18

_T = TypeVar("_T")
_MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "missing"})
_BOUND = re.compile(r"(>=|≥|>)(.+)|(.+\d) ?\+")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b.*|\d\d?:\d\d.*|\d\d?[-.] ?[^\W\d]{3}\.?|[^\W\d]{3}[-. ]\d\d?"
    r"|0\d-\d+|\d+-0\d|\d\d?-\d{4}|\d{4}-\d\d?"
)
_MEANINGS = (
    "write a whole number, a bound such as >500, a bin such as 6-10, or NA for a lost culture"
)


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no value. A dash does not: it may mean zero."""
    return text.casefold() in _MISSING


def empty_cells(number: int) -> str:
    """For a note on skipped cells."""
    return f"{number:,} empty or NA cell{'s' * (number > 1)}"


def is_date(text: str) -> bool:
    """Whether a cell is a date or a time."""
    return bool(_DATE.fullmatch(text))


@lru_cache(maxsize=4096, typed=True)  # the type tells a spreadsheet's 1.234 from the text
def quantity(text: str, mark: str | None) -> Fraction | None:
    """The value of a number, a fraction such as 1/10 or a percentage; None if it is none."""
    if is_unambiguous(text):
        top, bottom = Decimal(text).as_integer_ratio()
        return Fraction(top) if bottom == 1 else Fraction(top, bottom)  # the first is quicker
    digits = text[:-1].strip() if text.endswith("%") else text
    value = parse_rational(digits) if "/" in digits else read_number(digits, mark)
    if value is None:
        return None
    return Fraction(int(value.numerator), int(value.denominator) * (1 if digits is text else 100))


@lru_cache(maxsize=4096)
def roughly(text: str) -> Fraction | int | None:
    """As `quantity`, for judging a column. It reads 1,234 as 1234, and never raises."""
    if _is_plain(text):
        return int(text)
    if text[:1].isalpha():
        return None
    try:
        return quantity(text, ".")
    except InputError:
        return None


def least(count: int | str) -> int:
    """The fewest colonies that a count, a bound or a bin stands for."""
    if isinstance(count, int):
        return count
    return parse_outcome(count).low


@dataclass
class CellReader:
    """Reads the cells of one file. Its errors give the cause, and the caller adds the place.

    `mark` is the file's decimal mark, if known, and `tntc` the most colonies that can be counted.
    `notes` collects what had to be assumed.
    """

    mark: str | None
    tntc: int | None
    notes: list[str] = field(default_factory=list)

    def count(self, text: str) -> int | str:
        """A count; or ">N" for one known only to be above N, and "A-B" for one from A to B."""
        if _is_plain(text):
            return int(text)
        if TOO_MANY.fullmatch(text):
            if self.tntc is None:
                raise InputError(
                    f"{brief(text)} needs the most colonies that can be counted on a plate; "
                    "give it with --tntc",
                    options=["--tntc"],
                )
            self.notes.append(f"{text} was read as >{self.tntc}")
            return f">{self.tntc}"
        if ends := bin_ends(text):
            low, high = (self._whole(end, text) for end in ends)
            self.notes.append("counts such as 6-10 were read as bins, with both ends included")
            return low if low == high else f"{low}-{high}"
        bound = _BOUND.fullmatch(text)
        if not bound:
            return self._whole(text, text)
        fewest = self._whole(bound[2] or bound[3], text)
        if bound[1] == ">":
            return f">{fewest}"
        if fewest == 0:
            raise InputError(f"{brief(text)} is true of every culture; {_MEANINGS}")
        self.notes.append(f"{text} was read as at least {fewest}, which is >{fewest - 1}")
        return f">{fewest - 1}"

    def cells(self, text: str) -> Fraction:
        """A culture's final number of cells."""
        if _is_plain(text) and (whole := int(text)):
            return Fraction(whole)
        value = None if "/" in text or "%" in text else quantity(text, self.mark)
        if value is None or value.numerator <= 0:
            raise InputError(f"a final cell count must be a number above 0; got {brief(text)}")
        return value

    def plating(self, text: str) -> Fraction:
        """The fraction of a culture that was plated."""
        value = quantity(text, self.mark)
        if value is None or not 0 < value <= 1:
            raise InputError(
                "a plating must be the fraction of the culture that was on the plate, above 0 and "
                f"at most 1, such as 0.1, 1/10 or 10%; got {brief(text)}"
            )
        return value

    def amount(self, text: str) -> Fraction:
        """A volume or a dilution, as a term of the plating."""
        value = quantity(text, self.mark)
        if value is None or value <= 0:
            raise InputError(f"a volume or dilution must be a number above 0; got {brief(text)}")
        return value

    def colonies(self, text: str) -> Fraction:
        """What grew on a counting plate, which may be an average of several."""
        value = None if "/" in text or "%" in text else quantity(text, self.mark)
        if value is None or value < 0:
            raise InputError(f"a counting plate needs a number of colonies; got {brief(text)}")
        return value

    def times(self, text: str) -> int:
        """How many cultures had a count."""
        value = read_number(text, self.mark)
        if value is None or value < 0 or value.denominator != 1:
            raise InputError(f"a number of cultures must be whole, at least 0; got {brief(text)}")
        return int(value)

    def whole(self, text: str) -> int:
        """An exact count."""
        return self._whole(text, text)

    def _whole(self, digits: str, text: str) -> int:
        value = read_number(digits, self.mark)
        if value is None:
            raise InputError(f"{brief(text)} is {_what_else(text)}")
        if value < 0:
            raise InputError(f"a count cannot be negative; got {brief(text)}")
        if value.denominator != 1:
            raise InputError(
                f"{brief(text)} is not a whole number: counts must be as seen on the plate, "
                "and dilution goes into --plating",
                options=["--plating"],
            )
        if value > MAX_COUNT:
            raise LimitError(f"a count must be at most 10^18; got {brief(text)}")
        if value >= 2**53 and isinstance(digits, Stored):
            raise InputError(f"a spreadsheet rounds a number as large as {text}; enter it as text")
        if value >= 10**11 and re.search(r"[.,]\d{1,5}E", digits):
            self.notes.append(f"{text} was read as exactly {value}, though it looks rounded")
        return int(value)


def reader_for(table: Layout, columns: Iterable[int], tntc: int | None = None) -> CellReader:
    """A reader with the decimal mark that these columns show."""
    cells = (cell for index in columns for cell in table.column(index))
    texts = {cell for cell in cells if not (cell.isdigit() or isinstance(cell, Stored))}
    mark = decimal_mark(text.strip(">=≥+% ") for text in texts)
    return CellReader(mark or ("." if table.grid.separator == "," else None), tntc)


def read_column(
    table: Layout, rows: Iterable[GridRow], index: int, convert: Callable[[str], _T]
) -> list[_T]:
    """The values in some rows of a column, or an error that says where the faulty cell is."""
    values = []
    for row in rows:
        try:
            values.append(convert(row.cells[index] or table.filled(row, index)))
        except InputError as error:
            raise table.grid.error(
                row.line, str(error), type(error), options=error.options
            ) from None
    return values


def read_plating(
    table: Layout, rows: list[GridRow], terms: Sequence[int | Fraction], reader: CellReader
) -> list[Fraction]:
    """The fraction plated in each row: the first term over the others. An int is a column."""
    if len(terms) == 1 and isinstance(terms[0], int):
        return read_column(table, rows, terms[0], reader.plating)
    columns = (
        read_column(table, rows, term, reader.amount)
        if isinstance(term, int)
        else [term] * len(rows)
        for term in terms
    )
    shares = [first / prod(divisors) for first, *divisors in zip(*columns, strict=True)]
    for row, share in zip(rows, shares, strict=True):
        if share > 1:
            raise table.grid.error(
                row.line,
                f"the plating comes to {number_text(share)}, which is above 1; the volumes plated "
                "and grown must be in one unit, and a tenfold dilution is 10",
            )
    return shares


def _is_plain(text: str) -> bool:
    return len(text) < 16 and text.isascii() and text.isdigit()


def _what_else(text: str) -> str:
    if is_date(text):
        return (
            "a date or a time, not a count; a spreadsheet turns a bin such as 6-10 into a date, "
            'so write that as "6 to 10"'
        )
    if text.startswith("#") and text.endswith(("!", "?", "#")):
        return "a spreadsheet formula with no value, not a count; " + _MEANINGS
    return "not a count; " + _MEANINGS
