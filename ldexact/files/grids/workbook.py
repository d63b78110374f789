"""The values in a workbook, read in a process of its own.

A file of 1 KB can describe gigabytes: by a cell in the far corner, by repeated rows or text, or by
a false length. Calamine allocates them before we can look, and aborts the process if that fails.
One cap on a child's memory covers every such way in every format. This module loads no sympy, so
that the child starts quickly.
"""

import io
import os
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
)

from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.wording import quoted, some
from ldexact.files.grids.grid import check_cells, column_number, tidy
from ldexact.files.grids.source import MAX_BYTES

MAX_UNPACKED_BYTES = 256 * 10**6
MAX_MEMORY = 10**9
MAX_SECONDS = 120

_CELL = re.compile(rb"<(?:\w+:)?c\b([^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_RESULT = re.compile(rb"<(?:\w+:)?v>([^<]+)")

_Faults = dict[tuple[int, int], str]  # by (line, column)


class Sheet(NamedTuple):
    """A sheet's values, as calamine gives them."""

    title: str
    place: str  # what messages call it
    rows: dict[int, list[object]]  # by line; the empty ones are left out
    merged: list[tuple[range, range]]  # the lines and the columns of each
    span: int  # cells from A1 to the last one filled
    characters: int


def read_sheets(data: bytes, name: str, sheet: str | None) -> list[Sheet]:
    """The sheet of this name or, if none is named, all of them."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"import {__name__} as module; module.serve()"],
            input=pickle.dumps((data, name, sheet)),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            capture_output=True,
            timeout=MAX_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise LimitError(f"{name} takes more than the limit of {MAX_SECONDS} s to read") from None
    if child.returncode:
        said = child.stderr.decode(errors="replace").strip()
        if re.search("memory allocation|MemoryError", said):
            raise _too_large(name)
        cause = said.splitlines()[-1] if said else f"status {child.returncode}"
        raise InputError(f"{name} could not be read as a spreadsheet: {brief(cause)}")
    answer: list[Sheet] | InputError = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer


def serve() -> None:
    """The child's side of `read_sheets`."""
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # the cap is already lower, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    data, name, sheet = pickle.load(sys.stdin.buffer)
    answer: list[Sheet] | InputError
    try:
        answer = list(_sheets(data, name, sheet))
    except InputError as error:
        answer = error
    except MemoryError:
        answer = _too_large(name)
    except PasswordError:
        answer = InputError(f"{name} is locked with a password; save a copy without one")
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        if re.search("limit exceeded|capacity overflow", str(error)):  # calamine's own checks
            answer = _too_large(name)
        else:
            answer = InputError(f"{name} is damaged, or is no spreadsheet: {brief(error)}")
    pickle.dump(answer, sys.stdout.buffer)


def _too_large(name: str) -> LimitError:
    return LimitError(
        f"{name} is too large: its cells need more than the limit of {MAX_MEMORY // 10**9} GB of "
        "memory; copy the table to a new workbook"
    )


def _sheets(data: bytes, name: str, wanted: str | None) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 10**6
        raise LimitError(f"{name} unpacks to more than the limit of {limit} MB")
    book = _opened(data, archive)
    titles = [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    span = characters = 0
    for title in titles if wanted is None else [_find(wanted, titles, name)]:
        place = f"{name}, sheet {quoted(title)}"
        faults = _scan(_sheet_xml(archive, title), place) if archive else {}
        sheet = _sheet(book.get_sheet_by_name(title), place, faults)
        span, characters = span + sheet.span, characters + sheet.characters
        check_cells(span, f"{name}, unless one sheet is chosen with --sheet,")
        if characters > MAX_BYTES:
            raise LimitError(f"{name} holds more than the limit of {MAX_BYTES // 10**6} MB of text")
        yield sheet


def _opened(data: bytes, archive: zipfile.ZipFile | None) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        if archive and "content.xml" not in archive.namelist():
            raise
    # Calamine reads an xls or ods whole on opening it, and gives the cause of a failure only if a
    # file's extension has told it the format.
    with TemporaryDirectory() as folder:
        path = Path(folder, "book.ods" if archive else "book.xls")
        path.write_bytes(data)
        return CalamineWorkbook.from_path(path)


def _find(sheet: str, titles: list[str], name: str) -> str:
    wanted = tidy(str(sheet)).casefold().split()
    alike = [title for title in titles if tidy(title).casefold().split() == wanted]
    if sheet in alike or len(alike) == 1:
        return sheet if sheet in alike else alike[0]
    listed = some([quoted(title) for title in titles])
    raise InputError(f"{name} has no sheet {brief(sheet)}; its sheets are {listed}")


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    """The XML of an xlsx sheet; nothing for the other formats."""
    if "xl/workbook.xml" not in archive.namelist():
        return b""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = next(one for one in book.iterfind(".//{*}sheet") if one.get("name") == title)
    key = next(value for label, value in entry.items() if label.endswith("}id"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return archive.read("xl/" + target.removeprefix("/").removeprefix("xl/"))


def _scan(xml: bytes, name: str) -> _Faults:
    """Check the range before calamine allocates it, and find the cells that it would give as
    empty though they are not: errors, and formulas that were never computed."""
    faults, height, width = {}, 0, 0
    for cell in _CELL.finditer(xml):
        attributes, content = cell.groups()
        if place := _PLACE.search(attributes):
            line, column = int(place[2]), column_number(place[1].decode().upper())
            height, width = max(height, line), max(width, column)
            check_cells(height * width, name)
            result = _RESULT.search(content)
            if b't="e"' in attributes:
                faults[line, column - 1] = result[1].decode() if result else "#ERROR!"
            elif not result and b't="str"' not in attributes and _FORMULA.search(content):
                faults[line, column - 1] = "#UNCOMPUTED!"
    return faults


def _sheet(sheet: CalamineSheet, place: str, faults: _Faults) -> Sheet:
    bottom, right = sheet.end or (0, 0)
    span = (bottom + 1) * (right + 1)
    check_cells(span, place)
    rows: dict[int, list[object]] = {
        line: list(values)
        for line, values in enumerate(sheet.to_python(skip_empty_area=False), 1)
        if values.count("") < len(values)
    }
    for (line, column), text in faults.items():
        values = rows.setdefault(line, [])
        values.extend([""] * (column + 1 - len(values)))
        values[column] = text
    merged = [
        (range(top + 1, min(end, bottom) + 2), range(left, min(last, right) + 1))
        for (top, left), (end, last) in sheet.merged_cell_ranges or []
        if left < len(rows.get(top + 1, []))
    ]
    check_cells(sum(len(lines) * len(columns) for lines, columns in merged), place)
    characters = sum(len(cell) for row in rows.values() for cell in row if isinstance(cell, str))
    return Sheet(sheet.name, place, rows, merged, span, characters)
