"""The CSV of a table with constants, read into the document that its JSON would hold.

Each line is either one term of one factor of a coefficient, or a key and a value of the heading.
The file may have passed through a spreadsheet or a data frame, so the delimiter, the quoting and
the order of the lines and columns are all free.
"""

import io
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.tables.stored import CSV_COLUMNS

_TITLE_LINES = 10  # that may come before the header
_HUGE = 10**600  # an index or exponent is below this, so that Python can always print it

Factors = dict[int, dict[str, Any]]  # of one coefficient, by their numbers


class CsvHeader(NamedTuple):
    """The line that names the columns: its number from 1, its delimiter, and the names."""

    number: int
    delimiter: str
    names: list[str]


def find_header(start: str) -> CsvHeader | None:
    """Return the header, if this text is the start of a table's CSV of either version."""
    for number, line in enumerate(re.split(r"\r\n?|\n", start)[:_TITLE_LINES], 1):
        for delimiter in ",;\t|":
            names = [name.strip(' "').lower() for name in line.split(delimiter)]
            if len({"r", "power", "coefficient", "monomial"}.intersection(names)) >= 3:
                return CsvHeader(number, delimiter, names)
    return None


def document(text: str, header: CsvHeader) -> dict[str, Any]:
    """Return the document that a CSV file stands for."""
    if {"alpha", "model"} <= set(header.names):
        raise InputError(
            "the CSV of a rational or decimal table does not read back: write the table as JSON"
        )
    for name in CSV_COLUMNS:
        if header.names.count(name) != 1:
            raise InputError(f"line {header.number} must name the column {name} once")
    places = list(map(header.names.index, CSV_COLUMNS))
    members: dict[str, Any] = {"notation": []}
    coefficients: dict[tuple[int, int], Factors] = {}
    for number, cells in (lines := _lines(text, header)):
        try:
            if any(cells[len(header.names) :]):
                raise InputError("it has more cells than there are columns")
            _read_line([cells[place] for place in places], members, coefficients)
        except InputError as error:
            if "max_r" in members or next(lines, None):  # or else the file ends inside this line
                raise type(error)(f"line {number}: {error}") from None
    if "max_r" not in members:
        raise InputError("it is cut short (truncated): its last line, with max_r, is missing")
    return {"values": {}, **members, "rows": _rows(coefficients)}


def _lines(text: str, header: CsvHeader) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each line after the header that is not blank."""
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        cells = [cell.strip() for cell in _cells(line, header.delimiter)]
        if number > header.number and any(cells):
            yield number, cells + [""] * (len(header.names) - len(cells))


def _cells(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, with "" for a quote inside quotes.

    Python's own reader refuses a long cell, unless its limit is lifted for the entire process.
    """
    if '"' not in line:
        return line.split(delimiter)
    cells = re.findall(rf'(?: *"((?:[^"]|"")*+)"|([^{delimiter}\n]*))[{delimiter}\n]', line + "\n")
    return [quoted.replace('""', '"') or plain for quoted, plain in cells]


def _read_line(
    cells: list[str], members: dict[str, Any], coefficients: dict[tuple[int, int], Factors]
) -> None:
    """Add a line, whose cells are in the order of CSV_COLUMNS, to `members` or `coefficients`."""
    *term, key, value = cells
    if key and value and not any(term):
        # Remove the apostrophe by which `csv_text` kept a spreadsheet from running the cell.
        _set_key(members, key, re.sub(r"^'(?='*\s*[=+@-])", "", value))
        return
    if key or value or not all(term):
        raise InputError("it must have either the six cells of a term, or a key and its value")
    r, k, i, power = map(_integer, term[:4], CSV_COLUMNS)
    factor = coefficients.setdefault((r, k), {}).setdefault(i, {"power": power, "terms": {}})
    if factor["power"] != power:
        raise InputError(f"factor {i} has the exponent {factor['power']} in an earlier line")
    if cells[4] in factor["terms"]:
        raise InputError(f"the monomial {brief(cells[4])} is in this factor twice")
    factor["terms"][cells[4]] = cells[5]


@lru_cache(maxsize=4096)
def _integer(text: str, name: str) -> int:
    """Read an integer. A program that found blanks in the column may have written 2 as 2.0."""
    value, least = parse_rational(text, name), -_HUGE if name == "exponent" else 0
    if value is None or value.denominator != 1 or not least <= value < _HUGE:
        raise bad_argument(name, "a whole number", text)
    return int(value)


def _set_key(holder: dict[str, Any], key: str, value: str) -> None:
    """Store a value under a dotted key, such as model.family. Only "notation" may be repeated."""
    if key == "notation":
        holder[key].append(value)
        return
    *outer, last = key.split(".")
    for name in outer:
        holder = holder.setdefault(name, {})
        if not isinstance(holder, dict):
            break
    if not isinstance(holder, dict) or last in holder:
        raise InputError(f"the key {brief(key)} is given twice")
    holder[last] = value


def _rows(coefficients: dict[tuple[int, int], Factors]) -> list[dict[str, Any]]:
    """Return the rows as JSON has them, and refuse a gap among the powers or the factors."""
    rows: list[dict[str, Any]] = []
    for r, k in sorted(coefficients):
        if not rows or rows[-1]["r"] != r:
            rows.append({"r": r, "coefficients": []})
        row, factors = rows[-1]["coefficients"], coefficients.pop((r, k))
        if k != len(row):
            raise InputError(f"row {r}: there is no line for the power {len(row)}")
        if (absent := next(i for i in range(len(factors) + 1) if i not in factors)) < len(factors):
            raise InputError(f"row {r}: the power {k} has no line for its factor {absent}")
        if factors[0]["power"] != 1 or list(factors[0]["terms"]) != ["1"]:
            raise InputError(f"row {r}: factor 0 of the power {k} must be one fraction")
        scale, others = factors[0]["terms"]["1"], [factors[i] for i in range(1, len(factors))]
        row.append({"scale": scale, "factors": others} if others else scale)
    return rows
