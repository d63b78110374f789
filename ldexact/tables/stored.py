"""Tables for programs: JSON and CSV. A table with constants is version 2, and any other is 1."""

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
from ldexact.tables.content import Coefficient, Heading, Row
from ldexact.tables.notation import notes
from ldexact.tables.terms import alpha_text

FORMAT = "ldexact-table"
NEWEST_VERSION = 2
CSV_COLUMNS = ["r", "power", "factor", "exponent", "monomial", "coefficient", "key", "value"]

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


def number(value: Any) -> str:
    """A rational coefficient, or a decimal one."""
    if isinstance(value, tuple):
        return str(value[0]) if value[1] == 1 else f"{value[0]!s}/{value[1]!s}"
    return str(value)


def as_json(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    """One object, with a line for each row."""
    yield json.dumps(_about(heading, _IN_JSON)).removesuffix("}") + ', "rows": ['
    if not heading.constants:
        for r, row in enumerate(rows):  # numbers need no escapes, and json.dumps would look
            yield f'{"," if r else ""}\n{{"r": {r}, "coefficients": ["'
            yield '", "'.join(map(number, row))  # by itself: a long row is costly to copy
            yield '"]}'
        yield "\n]}\n"
        return
    rows, decimals = _with_decimals(heading, rows)
    shown = _JsonCoefficients()
    for r, row in enumerate(rows):
        yield f'{"," if r else ""}\n{{"r": {r}, "coefficients": ['
        yield from _batched(map(shown, row))
        yield "]}"
    yield f'\n], "values": {json.dumps(decimals())}}}\n'


def _batched(coefficients: Iterable[str]) -> Iterator[str]:
    """Joined by commas, a few at a time: a long row is slow to copy, and many pieces to write."""
    separator, rest = "", iter(coefficients)
    while batch := list(islice(rest, 16)):
        yield separator + ", ".join(batch)
        separator = ", "


class _JsonCoefficients:
    """A kernel uses the same few short factors in every row, so their text is kept."""

    def __init__(self) -> None:
        self._texts: dict[tuple[int, int], str] = {}  # by a polynomial's id, and its power
        self._held: list[Polynomial] = []  # so that no id is used again

    def __call__(self, value: Coefficient) -> str:
        if not isinstance(value, Factored):
            return f'"{number(value)}"'
        kept = self._texts.get
        factors = [kept((id(t), power)) or self._factor(t, power) for t, power in value.factors]
        return f'{{"scale": "{value.scale!s}", "factors": [{", ".join(factors)}]}}'

    def _factor(self, terms: Polynomial, power: int) -> str:
        text = _json_template(*terms) % (power, *printable(terms))
        if len(terms) <= 2:
            self._texts[id(terms), power] = text
            self._held.append(terms)
        return text


@lru_cache(maxsize=4096)
def _json_template(*monomials: str) -> str:
    """For a factor's power and numbers. Most factors share theirs with many others."""
    terms = ", ".join([f'"{monomial}": "%s"' for monomial in monomials])
    return f'{{"power": %d, "terms": {{{terms}}}}}'


def as_csv(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    """A line for each coefficient or, with constants, for each term."""
    if heading.constants:
        yield from _csv_of_terms(heading, rows)
        return
    yield "r,power,coefficient,alpha,model\n"
    for r, row in enumerate(rows):
        end = ",\n" if r else _csv_line(alpha_text(heading), heading.title)
        yield "".join([f"{r},{k},{number(c)},{end}" for k, c in enumerate(row)])


def _csv_of_terms(heading: Heading, rows: Iterable[Row]) -> Iterator[str]:
    """A line with no r has a key of the JSON file. max_r is last, to show that nothing is lost."""
    about = _about(heading, _IN_CSV)
    ending = {"max_r": about.pop("max_r")}
    yield _csv_line(*CSV_COLUMNS)
    yield from _csv_keys(about)
    rows, decimals = _with_decimals(heading, rows)
    for r, row in enumerate(rows):
        for k, value in enumerate(row):
            if not isinstance(value, Factored):
                yield f"{r},{k},0,1,1,{number(value)},,\n"
                continue
            yield f"{r},{k},0,1,1,{value.scale!s},,\n"
            for i, (terms, power) in enumerate(value.factors, 1):
                start = f"{r},{k},{i},{power}"
                yield "".join([f"{start},{term},{c!s},,\n" for term, c in terms.items()])
    yield from (f",,,,,,values.{name},{text}\n" for name, text in decimals().items())
    yield from _csv_keys(ending)


def _csv_keys(holder: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in holder.items():
        if isinstance(value, dict):
            yield from _csv_keys(value, f"{prefix}{key}.")
        else:
            texts = value if isinstance(value, list) else [value]
            yield from (_csv_line(*[""] * 6, prefix + key, str(text)) for text in texts)


def _csv_line(*cells: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(csv_text, cells))
    return line.getvalue()


def _about(heading: Heading, layout: str) -> dict[str, Any]:
    about: dict[str, Any] = {
        "format": FORMAT,
        "version": 2 if heading.constants else 1,
        "model": heading.description,
        "alpha": alpha_text(heading),
        "max_r": heading.max_r,
    }
    if heading.digits is not None:
        about["digits"] = heading.digits
    if heading.constants:
        about["constants"] = {c.name: _described(c) for c in heading.constants}
        about |= {"notation": notes(heading), "layout": layout}
    return about


def _described(constant: Constant) -> dict[str, str]:
    if not constant.is_symbol:
        return {"definition": constant.definition}
    facts = " ".join(_assumptions(constant.value))
    return {"symbol": constant.definition, **({"assumptions": facts} if facts else {})}


def _assumptions(symbol: sympy.Symbol) -> list[str]:
    """What is assumed of a symbol, less whatever follows from the rest."""
    facts = sorted(fact for fact, holds in symbol.assumptions0.items() if holds)
    for fact in sorted(facts, key=len, reverse=True):
        others = [other for other in facts if other != fact]
        if sympy.Dummy(**dict.fromkeys(others, True)).assumptions0.get(fact):
            facts = others
    return facts


def _with_decimals(
    heading: Heading, rows: Iterable[Row]
) -> tuple[Iterable[Row], Callable[[], dict[str, str]]]:
    """The rows, and a function that gives the constants' decimals once they have gone by."""
    if given := {c.name: c.decimal for c in heading.constants if c.decimal is not None}:
        return rows, lambda: given
    cancellation = Cancellation(heading.constants)
    return cancellation.watched(rows), cancellation.decimals
