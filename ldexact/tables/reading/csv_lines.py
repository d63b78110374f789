"""A table's CSV, read into the document that its JSON would hold.

With constants, each line is either one term of one factor of a coefficient, or a key and a value of
the heading. Without them, each line is a coefficient, and one also holds alpha and the model.
The file may have passed through a spreadsheet or a data frame, so the delimiter, the quoting and
the order of the lines and columns are all free.
"""

import io
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from gmpy2 import mpz

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.common.exact_numbers import parse_rational
from ldexact.tables.stored import CSV_COLUMNS, FORMAT, NUMBER_CSV_COLUMNS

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


def document(text: str, header: CsvHeader, may_be_cut: bool) -> dict[str, Any]:
    """Return the document that a CSV file stands for.

    The CSV of a table without constants does not say which row is its last, so it is read only if
    the caller accepts a table that `may_be_cut` short.
    """
    if {"alpha", "model"} <= set(header.names):
        if may_be_cut:
            return _document_of_numbers(text, header)
        raise InputError(
            "the CSV of a rational or decimal table does not read back: write the table as JSON"
        )
    places = _places(header, CSV_COLUMNS)
    members: dict[str, Any] = {"notation": []}
    coefficients: dict[tuple[int, int], Factors] = {}
    for number, cells in (lines := _lines(text, header)):
        try:
            _read_line(_in_order(cells, places, header), members, coefficients)
        except InputError as error:
            if "max_r" in members or next(lines, None):  # or else the file ends inside this line
                raise type(error)(f"line {number}: {error}") from None
    if "max_r" not in members:
        raise InputError("it is cut short (truncated): its last line, with max_r, is missing")
    return {"values": {}, **members, "rows": _rows(coefficients)}


def _document_of_numbers(text: str, header: CsvHeader) -> dict[str, Any]:
    """Return the document of a table of fractions or decimals. The longest decimal gives digits."""
    places, headings = _places(header, NUMBER_CSV_COLUMNS), set()
    coefficients: dict[tuple[int, int], Factors] = {}
    digits = 0
    for number, cells in _lines(text, header):
        try:
            r, k, value, alpha, title = _in_order(cells, places, header)
            if (place := (_integer(r, "r"), _integer(k, "power"))) in coefficients:
                raise InputError("an earlier line has the same r and power")
        except InputError as error:
            raise type(error)(f"line {number}: {error}") from None
        coefficients[place] = {0: {"power": 1, "terms": {"1": value}}}
        if alpha or title:
            headings.add((alpha, title))
        if decimal := re.match(r"(\d*)(?:\.(\d*)|(?=e))", value, re.IGNORECASE):
            digits = max(digits, len("".join(decimal.groups("")).lstrip("0")))
    if len(headings) != 1 or not all(heading := headings.pop()):
        raise InputError("the columns alpha and model must each hold one value, in the same line")
    members = {
        "alpha": heading[0],
        "model": _description(heading[1]),
        "digits": mpz(digits) or None,
    }
    return {"format": FORMAT, "version": mpz(1), **members, "rows": _rows(coefficients)}


def _description(title: str) -> dict[str, Any]:
    """Return the family and the parameters in a title such as 'haldane, plating 3/1250'."""
    family, *parameters = re.split(r", (?=[A-Za-z_]\w* )", title)
    description = {"family": family}
    for parameter in parameters:
        _set_key(description, *parameter.split(" ", 1))
    return description


def _places(header: CsvHeader, columns: list[str]) -> list[int]:
    """Return the place of each of these columns in a line."""
    for name in columns:
        if header.names.count(name) != 1:
            raise InputError(f"line {header.number} must name the column {name} once")
    return list(map(header.names.index, columns))


def _in_order(cells: list[str], places: list[int], header: CsvHeader) -> list[str]:
    """Return a line's cells at these places."""
    if any(cells[len(header.names) :]):
        raise InputError("it has more cells than there are columns")
    return [cells[place] for place in places]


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
