"""Tables for programs to read: JSON and CSV. docs/table-files.md specifies both.

A table of fractions or decimals is written in format version 1, and a table with constants in
version 2. A version 2 file gives each coefficient in the form of a `Factored`, and ends with a
decimal for each constant. Those come last because the rows decide how many digits they need.

Writing a table should cost little more than printing its integers, so the rows are put together by
hand rather than by the json and csv modules. That is safe because a row holds only numbers and the
names of constants, which are identifiers. All other text goes through those modules.
"""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy

from ldexact.files.writing import csv_text
from ldexact.symbolic.fields.constants import Constant
from ldexact.symbolic.fields.factored import Factored, Polynomial, printable
from ldexact.tables.cancellation import Cancellation
from ldexact.tables.content import Coefficient, TableHeading, TableRow
from ldexact.tables.heading_text import alpha_text, notes
from ldexact.tables.row_text import number_text

FORMAT = "ldexact-table"
NEWEST_VERSION = 2
CSV_COLUMNS = ["r", "power", "factor", "exponent", "monomial", "coefficient", "key", "value"]
NUMBER_CSV_COLUMNS = ["r", "power", "coefficient", "alpha", "model"]  # of a table with no constants

_IN_JSON = (
    "Pr(R = r) = q_r(m) exp(-alpha m). Row r has the coefficients of m^0, ..., m^r in q_r. Each is"
    " a fraction, or its scale times every factor to its power. A factor is the sum of its terms,"
    " each a monomial in the constants times a whole number."
)
_IN_CSV = (
    "Pr(R = r) = q_r(m) exp(-alpha m). The coefficient of m^power in q_r is the product of its"
    " factors, each to its exponent. A factor is the sum, over its lines, of coefficient times"
    " monomial in the constants."
)


def _number_texts(row: list[Any]) -> list[str]:
    """Return `number_text` of each coefficient in a row of fractions or of decimals."""
    if isinstance(row[0], str):
        return row
    return [f"{top!s}/{bottom!s}" if bottom != 1 else str(top) for top, bottom in row]


def as_json(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield one JSON object, with a line for each row."""
    yield json.dumps(_heading_members(heading, _IN_JSON)).removesuffix("}") + ', "rows": ['
    if not heading.constants:
        for r, row in enumerate(rows):  # numbers need no escapes, and json.dumps would look
            yield f'{"," if r else ""}\n{{"r": {r}, "coefficients": ["'
            yield '", "'.join(_number_texts(row))  # by itself: a long row is costly to copy
            yield '"]}'
        yield "\n]}\n"
        return
    rows, decimals = _rows_and_decimals(heading, rows)
    as_text = _JsonCoefficients()
    for r, row in enumerate(rows):
        yield f'{"," if r else ""}\n{{"r": {r}, "coefficients": ['
        yield from _batched(map(as_text, row))
        yield "]}"
    yield f'\n], "values": {json.dumps(decimals())}}}\n'


def _batched(coefficients: Iterable[str]) -> Iterator[str]:
    """Join coefficients by commas, 16 at a time.

    One long piece would be slow to copy, and many short ones slow to write.
    """
    separator, rest = "", iter(coefficients)
    while batch := list(islice(rest, 16)):
        yield separator + ", ".join(batch)
        separator = ", "


class _JsonCoefficients:
    """Writes coefficients as JSON, and remembers the text of each factor of one or two terms.

    A kernel puts the same few such factors, as the very same objects, in every row.
    """

    def __init__(self) -> None:
        self._texts: dict[tuple[int, int], str] = {}  # by a polynomial's id, and its power
        self._held: list[Polynomial] = []  # so that no id is used again

    def __call__(self, value: Coefficient) -> str:
        if not isinstance(value, Factored):
            return f'"{number_text(value)}"'
        cached_text = self._texts.get
        factors = [
            cached_text((id(t), power)) or self._factor(t, power) for t, power in value.factors
        ]
        return f'{{"scale": "{value.scale!s}", "factors": [{", ".join(factors)}]}}'

    def _factor(self, terms: Polynomial, power: int) -> str:
        text = _json_template(*terms) % (power, *printable(terms))
        if len(terms) <= 2:
            self._texts[id(terms), power] = text
            self._held.append(terms)
        return text


@lru_cache(maxsize=4096)
def _json_template(*monomials: str) -> str:
    """Return the JSON of a factor with these monomials, with blanks for its power and integers."""
    terms = ", ".join([f'"{monomial}": "%s"' for monomial in monomials])
    return f'{{"power": %d, "terms": {{{terms}}}}}'


def as_csv(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield a line for each coefficient or, with constants, for each term of each factor."""
    if heading.constants:
        yield from _csv_of_terms(heading, rows)
        return
    yield _csv_line(*NUMBER_CSV_COLUMNS)
    for r, row in enumerate(rows):
        # Only the line of q_0 fills the columns alpha and model.
        end = ",\n" if r else _csv_line(alpha_text(heading), heading.title)
        yield "".join([f"{r},{k},{number_text(c)},{end}" for k, c in enumerate(row)])


def _csv_of_terms(heading: TableHeading, rows: Iterable[TableRow]) -> Iterator[str]:
    """Yield the CSV of version 2, in which factor 0 of a coefficient is its scale.

    A line with no r holds a key and a value of the JSON file. max_r comes last, so that a reader
    can tell a truncated file.
    """
    members = _heading_members(heading, _IN_CSV)
    ending = {"max_r": members.pop("max_r")}
    yield _csv_line(*CSV_COLUMNS)
    yield from _csv_keys(members)
    rows, decimals = _rows_and_decimals(heading, rows)
    for r, row in enumerate(rows):
        for k, value in enumerate(row):
            if not isinstance(value, Factored):
                yield f"{r},{k},0,1,1,{number_text(value)},,\n"
                continue
            yield f"{r},{k},0,1,1,{value.scale!s},,\n"
            for i, (terms, power) in enumerate(value.factors, 1):
                start = f"{r},{k},{i},{power}"
                yield "".join([f"{start},{term},{c!s},,\n" for term, c in terms.items()])
    yield from (f",,,,,,values.{name},{text}\n" for name, text in decimals().items())
    yield from _csv_keys(ending)


def _csv_keys(holder: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Yield a line for each value in a nested object, under a dotted key such as model.family."""
    for key, value in holder.items():
        if isinstance(value, dict):
            yield from _csv_keys(value, f"{prefix}{key}.")
        else:
            texts = value if isinstance(value, list) else [value]
            yield from (_csv_line(*[""] * 6, prefix + key, str(text)) for text in texts)


def _csv_line(*cells: str) -> str:
    """Return one line, with its cells quoted, and guarded against being run by a spreadsheet."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(csv_text, cells))
    return line.getvalue()


def _heading_members(heading: TableHeading, layout: str) -> dict[str, Any]:
    """Return the members that come before the rows. `layout` explains version 2 to a reader."""
    members: dict[str, Any] = {
        "format": FORMAT,
        "version": 2 if heading.constants else 1,
        "model": heading.description,
        "alpha": alpha_text(heading),
        "max_r": heading.max_r,
    }
    if heading.digits is not None:
        members["digits"] = heading.digits
    if heading.constants:
        members["constants"] = {c.name: _constant_members(c) for c in heading.constants}
        members |= {"notation": notes(heading), "layout": layout}
    return members


def _constant_members(constant: Constant) -> dict[str, str]:
    if not constant.is_symbol:
        return {"definition": constant.definition}
    facts = " ".join(_assumptions(constant.value))
    return {"symbol": constant.definition, **({"assumptions": facts} if facts else {})}


def _assumptions(symbol: sympy.Symbol) -> list[str]:
    """Return what is assumed of a symbol, less whatever follows from the rest."""
    facts = sorted(fact for fact, holds in symbol.assumptions0.items() if holds)
    for fact in sorted(facts, key=len, reverse=True):
        others = [other for other in facts if other != fact]
        if sympy.Dummy(**dict.fromkeys(others, True)).assumptions0.get(fact):
            facts = others
    return facts


def _rows_and_decimals(
    heading: TableHeading, rows: Iterable[TableRow]
) -> tuple[Iterable[TableRow], Callable[[], dict[str, str]]]:
    """Return the rows, and a function that gives the constants' decimals after the rows are read.

    A table that came from a file keeps the decimals of that file.
    """
    if given := {c.name: c.decimal for c in heading.constants if c.decimal is not None}:
        return rows, lambda: given
    cancellation = Cancellation(heading.constants)
    return cancellation.watched(rows), cancellation.decimals
