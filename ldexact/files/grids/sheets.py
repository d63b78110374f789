"""One sheet of a workbook as a grid."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

from ldexact.errors import InputError, LimitError, brief
from ldexact.files.grids.grid import Grid, Row, Stored, check_cells
from ldexact.files.grids.numerals import is_value
from ldexact.files.grids.text import tidy
from ldexact.files.wording import quoted, some

MAX_UNPACKED_BYTES = 256 * 10**6

_CELL = re.compile(rb"<(?:\w+:)?c\b([^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_RESULT = re.compile(rb"<(?:\w+:)?v>([^<]+)")

_Faults = dict[tuple[int, int], str]  # by (line, column)


def sheet_grid(data: bytes, name: str, sheet: str | None) -> Grid:
    """The sheet of this name or, if none is named, the only one that holds numbers."""
    with _reading(name):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 10**6
            raise LimitError(f"{name} unpacks to more than the limit of {limit} MB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        grids = {}
        for title in titles if sheet is None else [_find(sheet, titles, name)]:
            place = f"{name}, sheet {quoted(title)}"
            faults = _scan(_sheet_xml(archive, title), place) if archive else {}
            grids[title] = _grid(book.get_sheet_by_name(title), place, faults)
    filled = [title for title, grid in grids.items() if grid.rows]
    numeric = [title for title in filled if _has_numbers(grids[title])] or filled
    if len(numeric) > 1:
        listed = some([quoted(title) for title in numeric])
        raise InputError(f"{name} has the sheets {listed}; choose one with --sheet")
    grid = grids[numeric[0]] if numeric else Grid(name)
    if len(filled) > 1:
        grid.notes.append(f"read the sheet {quoted(numeric[0])}, the only one with numbers")
    return grid


def _has_numbers(grid: Grid) -> bool:
    return any(any(map(is_value, row.cells)) for row in grid.rows)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError(f"{name} is locked with a password; save a copy without one") from None
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(f"{name} is damaged, or is no spreadsheet: {brief(error)}") from error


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
            line, column = int(place[2]), 0
            for letter in place[1].upper():
                column = 26 * column + letter - ord("A") + 1
            height, width = max(height, line), max(width, column)
            check_cells(height * width, name)
            result = _RESULT.search(content)
            if b't="e"' in attributes:
                faults[line, column - 1] = result[1].decode() if result else "#ERROR!"
            elif not result and b't="str"' not in attributes and _FORMULA.search(content):
                faults[line, column - 1] = "#UNCOMPUTED!"
    return faults


def _grid(sheet: CalamineSheet, name: str, faults: _Faults) -> Grid:
    bottom, right = sheet.end or (0, 0)
    check_cells((bottom + 1) * (right + 1), name)
    table = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (line, column), text in faults.items():
        table.extend([] for _ in range(line - len(table)))
        table[line - 1].extend([""] * (column + 1 - len(table[line - 1])))
        table[line - 1][column] = text
    grid = Grid(name, [Row(line, cells) for line, cells in enumerate(table, 1) if any(cells)])
    for (top, left), (end, _) in sheet.merged_cell_ranges or []:
        if top < len(table) and left < len(table[top]):
            below = range(top + 1, min(end + 1, len(table)))
            grid.merged.update({(index + 1, left): table[top][left] for index in below})
    return grid


def _text(value: object) -> str:
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return tidy(str(value)).strip()
