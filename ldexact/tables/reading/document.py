"""From a file's bytes to its *document*: the object that its JSON holds, or its CSV stands for."""

import json
import re
from itertools import pairwise
from typing import Any

from gmpy2 import mpz

from ldexact.common.errors import InputError, brief
from ldexact.files.results.json_rows import PROBABILITY_ROWS
from ldexact.tables.reading import csv_lines
from ldexact.tables.reading.members import integer_member
from ldexact.tables.stored import FORMAT, NEWEST_VERSION

_OBJECT = re.compile(r'\{\s*"')
_START_BYTES = 1 << 14  # so much of a file is searched to tell what kind it is


def is_table(content: bytes | str) -> bool:
    """Return whether a file's content seems meant as a table, even if it is damaged.

    That is so if it starts as a JSON object or a table's CSV does, or names our format early on.
    """
    # Without zero bytes, ASCII text reads the same in UTF-8, UTF-16 and UTF-32.
    start = _as_bytes(content[:_START_BYTES]).replace(b"\0", b"").decode("ascii", "ignore")
    if PROBABILITY_ROWS.search(start) and FORMAT not in start:
        return False  # it is what `ldexact pmf` writes
    return bool(
        _OBJECT.match(start.lstrip()) or f'"{FORMAT}"' in start or csv_lines.find_header(start)
    )


def read_document(content: bytes | str, may_be_cut: bool) -> dict[str, Any]:
    """Return the file's document, or refuse if it is not a table of a version that we read."""
    text = _decoded(_as_bytes(content))
    header = None if re.match(r"\s*[{\[]", text) else csv_lines.find_header(text[:_START_BYTES])
    document = _parsed(text) if header is None else csv_lines.document(text, header, may_be_cut)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        if _holds_probabilities(document):
            raise InputError("probabilities are read from text or CSV, not from JSON")
        raise InputError(f'it is not a table: it lacks "format": "{FORMAT}"')
    if (version := integer_member(document, "version", least=1)) > NEWEST_VERSION:
        raise InputError(
            f"it has format version {brief(version)}, and this ldexact reads up to version"
            f" {NEWEST_VERSION}: upgrade ldexact to read the newer file"
        )
    return document


def _as_bytes(content: bytes | str) -> bytes:
    return content.encode("utf-8", "surrogatepass") if isinstance(content, str) else content


def _decoded(content: bytes) -> str:
    try:
        return content.decode(json.detect_encoding(content), "surrogatepass")
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not {error.encoding} text") from None


def _parsed(text: str) -> Any:
    """Parse JSON. Its integers become mpz, since Python refuses an int of over 4,300 digits."""
    try:
        return json.loads(text, parse_int=mpz, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError("its brackets are nested too deeply for a table") from None
    except json.JSONDecodeError as error:
        raise InputError(_why_not_json(error)) from None


def _holds_probabilities(document: Any) -> bool:
    """Return whether the document or its first row has a key p or logp."""
    rows = document.get("rows") if isinstance(document, dict) else None
    holder = rows[0] if isinstance(rows, list) and rows else document
    return isinstance(holder, dict) and ("p" in holder or "logp" in holder)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object, but refuse a repeated key, of which `json` would keep only the last."""
    result = dict(pairs)
    if len(result) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        twice = next(a for a, b in pairwise(keys) if a == b)
        raise InputError(f"the key {brief(twice)} is given twice")
    return result


def _why_not_json(error: json.JSONDecodeError) -> str:
    """Return the likely cause of a parsing error, in words that say what to mend."""
    text = error.doc
    if not re.search(r"\S", text):
        return "it is empty"
    if error.msg == "Extra data" and re.match(r"\s*\{", text):
        extra = brief(text[error.pos :][:200].strip())
        return f"there is text after the JSON, at line {error.lineno} ({extra}): remove it"
    start = _OBJECT.search(text, 0, _START_BYTES)
    before = text[: start.start()].lstrip(" \t\r\n") if start else ""
    if start and before and before[0] not in "{[" and FORMAT in text[start.start() : _START_BYTES]:
        number = text.count("\n", 0, start.start()) + 1
        return (
            f"there is text before the JSON, which starts in line {number}"
            f" ({brief(before.strip())}): remove it, and any text after the JSON"
        )
    if not re.match(r"\s*[{\[]", text):
        return "it is not JSON, the format in which every table reads back"
    if error.pos == len(text) or error.msg.startswith("Unterminated"):
        return f"it is cut short (truncated) at line {error.lineno}"
    return f"its JSON is damaged at line {error.lineno}, column {error.colno}: {error.msg}"
