"""Reading a table's JSON file. Nothing in the file is evaluated."""

import json
import os
import re
from pathlib import Path
from typing import Any

from gmpy2 import mpq, mpz

from ldexact.arithmetic.exact import parse_rational, to_sympy, whole
from ldexact.arithmetic.precision import MAX_DIGITS
from ldexact.errors import InputError, bad_argument, brief
from ldexact.models import FAMILIES, build
from ldexact.models.base import Model
from ldexact.progress import track
from ldexact.tables.content import Coefficient, Heading, Row, StoredRows
from ldexact.tables.formats import JSON_FORMAT, JSON_VERSION
from ldexact.tables.value import Table

_FRACTION = re.compile(r"(\d+)(?:\s*/\s*(0*[1-9]\d*))?", re.ASCII)
_DECIMAL = re.compile(r"\d+(\.\d+)?(e[+-]?\d{1,18})?", re.ASCII)


def read_table(path: str | os.PathLike[str]) -> Table:
    """The table in a JSON file that `Table.write` or `ldexact table` made."""
    if not isinstance(path, str | os.PathLike):
        raise bad_argument("path", "the path of a JSON file", path)
    try:
        return _table(_document(Path(path)))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _document(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes(), parse_int=mpz, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not {error.encoding} text") from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply for a table") from None
    except json.JSONDecodeError as error:
        raise InputError(_why_not_json(error)) from None
    if not isinstance(document, dict) or document.get("format") != JSON_FORMAT:
        if _holds_probabilities(document):
            raise InputError("probabilities are read from text or CSV, not from JSON")
        raise InputError(f'it is not a table: it lacks "format": "{JSON_FORMAT}"')
    if (version := _count(document, "version", least=1)) > JSON_VERSION:
        raise InputError(
            f"it has format version {brief(version)}, and this ldexact reads up to version"
            f" {JSON_VERSION}: upgrade ldexact to read the newer file"
        )
    return document


def _holds_probabilities(document: Any) -> bool:
    """Whether it has a key p or logp, itself or in its first row."""
    rows = document.get("rows") if isinstance(document, dict) else None
    holder = rows[0] if isinstance(rows, list) and rows else document
    return isinstance(holder, dict) and ("p" in holder or "logp" in holder)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {brief(key)} is given twice")
        result[key] = value
    return result


def _why_not_json(error: json.JSONDecodeError) -> str:
    if not re.search(r"\S", error.doc):
        return "it is empty"
    if not re.match(r"\s*[{\[]", error.doc):
        return "it is not JSON, which is the only format of table that reads back"
    if error.pos == len(error.doc) or error.msg.startswith("Unterminated"):
        return f"it is cut short (truncated) at line {error.lineno}"
    return f"its JSON is damaged at line {error.lineno}, column {error.colno}: {error.msg}"


def _table(document: dict[str, Any]) -> Table:
    description = _description(_field(document, "model", dict, "an object"))
    model = _model(description)
    digits = None if document.get("digits") is None else _count(document, "digits", least=1)
    if digits and digits > MAX_DIGITS:
        raise bad_argument('"digits"', f"at most {MAX_DIGITS:,}", digits)
    entries = _field(document, "rows", list, "a list")
    if not entries:
        raise InputError("it has no rows")
    if "max_r" in document and (max_r := _count(document, "max_r")) != len(entries) - 1:
        raise InputError(f'"max_r" is {brief(max_r)}, but the rows end at r = {len(entries) - 1}')
    rows = [_row(entry, r, digits) for r, entry in enumerate(track(entries, "reading"))]
    title = model.rep.label.title if model else _title(description)
    heading = Heading(description, title, _alpha(document, digits), len(rows) - 1, digits, True)
    return Table(heading, StoredRows(rows), model)


def _field(holder: dict[str, Any], key: str, kind: type, rule: str) -> Any:
    if key not in holder:
        raise InputError(f'"{key}" is missing')
    if not isinstance(holder[key], kind):
        raise bad_argument(f'"{" ".join(key.split())}"', rule, holder[key])
    return holder[key]


def _count(holder: dict[str, Any], key: str, least: int = 0) -> int:
    return whole(_field(holder, key, object, "a number"), f'"{key}"', least)


def _description(given: dict[str, Any]) -> dict[str, str]:
    description = {name: _field(given, name, str, "text").strip() for name in given}
    if not description.get("family"):
        raise InputError('the model\'s "family" is missing')
    return {**description, "family": description["family"].lower()}


def _model(description: dict[str, str]) -> Model | None:
    """The model, if it is a built-in one with plain numbers for parameters."""
    parameters = dict(description)
    family = parameters.pop("family")
    numeric = all(parse_rational(text) is not None for text in parameters.values())
    return build(family, parameters) if family in FAMILIES and numeric else None


def _title(description: dict[str, str]) -> str:
    parameters = (f"{name} {text}" for name, text in description.items() if name != "family")
    return ", ".join([description["family"], *parameters])


def _alpha(document: dict[str, Any], digits: int | None) -> Any:
    text = " ".join(_field(document, "alpha", str, "text").split())
    if digits:
        return _coefficient(text, '"alpha"', digits)
    return to_sympy(parse_rational(text)) if _FRACTION.fullmatch(text) else text


def _row(entry: Any, r: int, digits: int | None) -> Row:
    try:
        if not isinstance(entry, dict):
            raise bad_argument("it", "an object", entry)
        if (given := _count(entry, "r")) != r:
            raise InputError(f'"r" is {brief(given)}, but rows must run 0, 1, 2, ... with no gap')
        values = _field(entry, "coefficients", list, "a list")
        if len(values) != r + 1:
            raise InputError(f"it needs {r + 1} coefficients, and has {len(values)}")
        entry.clear()  # so that a long table is not in memory twice
        return [_coefficient(v, f"the coefficient of m^{k}", digits) for k, v in enumerate(values)]
    except InputError as error:
        raise InputError(f"row {r}: {error}") from None


def _coefficient(value: Any, name: str, digits: int | None) -> Coefficient:
    text = str(value).strip().lower() if isinstance(value, str | mpz) else ""
    if digits:
        if _DECIMAL.fullmatch(text):
            return text
        raise bad_argument(name, 'a nonnegative decimal in quotes, such as "0.125"', value)
    if match := _FRACTION.fullmatch(text):
        fraction = mpq(mpz(match[1], 10), mpz(match[2] or "1", 10))
        return fraction.numerator, fraction.denominator
    raise bad_argument(name, 'a nonnegative fraction in quotes, such as "1/8"', value)
