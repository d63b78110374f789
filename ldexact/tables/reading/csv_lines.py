"""The CSV of a table with constants, as the object that its JSON would hold."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from ldexact.errors import InputError, bad_argument, brief
from ldexact.tables.stored import CSV_COLUMNS

_HEADER = re.compile(
    r'^[ "]*r[ "]*([,;\t])[ "]*power[ "]*\1[ "]*(factor|coefficient)\b', re.I | re.M
)

Factors = dict[int, dict[str, Any]]  # of one coefficient, by their numbers


def header(start: str) -> re.Match[str] | None:
    """The start of the header, if this is the start of a table's CSV."""
    return _HEADER.search(start.replace("\r", "\n"))


def document(text: str) -> dict[str, Any]:
    """The lines may come in any order."""
    found = header(text[: 1 << 14])
    if found is None or found[2].lower() != "factor":
        raise InputError(
            "the CSV of a rational or decimal table does not read back: write the table as JSON"
        )
    if not re.search(r'max_r[ "]*[,;\t][ "]*[0-9]', text):
        raise InputError("it is cut short (truncated): its last line, with max_r, is missing")
    lines = _cells(text, found.start(), found[1])
    number, names = next(lines)
    if [name.lower() for name in names] != CSV_COLUMNS:
        raise InputError(f"line {number} must name the columns {', '.join(CSV_COLUMNS)}")
    about: dict[str, Any] = {"notation": []}
    coefficients: dict[tuple[int, int], Factors] = {}
    for number, cells in lines:
        try:
            _take(cells, about, coefficients)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return {"values": {}, **about, "rows": _rows(coefficients)}


def _cells(text: str, start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Python's reader refuses a long cell, so it gets only the short lines that have quotes."""
    first = len(text[:start].splitlines()) + 1
    for number, line in enumerate(io.StringIO(text[start:], newline=None), first):
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.replace('"', "").split(delimiter, len(CSV_COLUMNS) - 1)
        cells = [cell.strip().rstrip(delimiter) for cell in cells]  # a spreadsheet pads its rows
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _take(
    cells: list[str], about: dict[str, Any], coefficients: dict[tuple[int, int], Factors]
) -> None:
    if len(cells) == len(CSV_COLUMNS) and not any(cells[:6]):
        _set(about, cells[6], re.sub(r"^'(?='*\s*[=+@-])", "", cells[7]))
        return
    if len(cells) != 6:
        raise InputError("it must have either the six cells of a term, or a key and its value")
    r, k, i, power = map(_integer, cells[:4], CSV_COLUMNS)
    factor = coefficients.setdefault((r, k), {}).setdefault(i, {"power": power, "terms": {}})
    if factor["power"] != power:
        raise InputError(f"factor {i} has the exponent {factor['power']} in an earlier line")
    if cells[4] in factor["terms"]:
        raise InputError(f"the monomial {brief(cells[4])} is in this factor twice")
    factor["terms"][cells[4]] = cells[5]


def _integer(text: str, name: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,40}" if name == "exponent" else r"[0-9]{1,9}", text):
        raise bad_argument(name, "a whole number", text)
    return int(text)


def _set(holder: dict[str, Any], key: str, value: str) -> None:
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
