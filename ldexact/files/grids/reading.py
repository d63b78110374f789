"""Read any text file, or one sheet of a workbook, as a grid. Every reader starts here."""

import datetime
from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING

from ldexact.common.errors import InputError
from ldexact.common.wording import quoted, some
from ldexact.files.grids.grid import Grid, GridRow, Stored, tidy
from ldexact.files.grids.numerals import is_value
from ldexact.files.grids.source import Source, decode, read_source
from ldexact.files.grids.text import text_grid

if TYPE_CHECKING:
    from ldexact.files.grids.workbook import Sheet

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the container of an xls


def read_grid(
    source: Source, sheet: str | None = None, split: Callable[[str, str], Grid] = text_grid
) -> Grid:
    """The cells of a file. Its content says what it is, whatever its extension."""
    name, content = read_source(source)
    if isinstance(content, bytes) and content.startswith(_WORKBOOKS):
        grid = _sheet_grid(content, name, sheet)
    elif sheet is not None:
        raise InputError(
            f"{name} is text and has no sheets; leave out --sheet", options=["--sheet"]
        )
    else:
        text, notes = (content, []) if isinstance(content, str) else decode(content, name)
        grid = split(text, name)
        grid.notes += notes
    if not grid.rows:
        raise InputError(f"{name} is empty" + " but for comments" * bool(grid.comments))
    return grid


def _sheet_grid(data: bytes, name: str, sheet: str | None) -> Grid:
    """The sheet of this name or, if none is named, the only one that holds numbers."""
    from ldexact.files.grids.workbook import read_sheets  # which is slow to load

    grids = {one.title: _grid(one) for one in read_sheets(data, name, sheet)}
    filled = [title for title, grid in grids.items() if grid.rows]
    numeric = [title for title in filled if _has_numbers(grids[title])] or filled
    if len(numeric) > 1:
        listed = some([quoted(title) for title in numeric])
        raise InputError(
            f"{name} has the sheets {listed}; choose one with --sheet", options=["--sheet"]
        )
    grid = grids[numeric[0]] if numeric else Grid(name)
    if len(filled) > 1:
        grid.notes.append(f"read the sheet {quoted(numeric[0])}, the only one with numbers")
    return grid


def _has_numbers(grid: Grid) -> bool:
    return any(any(map(is_value, row.cells)) for row in grid.rows)


def _grid(sheet: "Sheet") -> Grid:
    table = {line: list(map(_text, values)) for line, values in sorted(sheet.rows.items())}
    grid = Grid(sheet.place, [GridRow(line, cells) for line, cells in table.items() if any(cells)])
    for lines, columns in sheet.merged:
        grid.merged |= dict.fromkeys(product(lines, columns), table[lines[0]][columns[0]])
    return grid


def _text(value: object) -> str:
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return tidy(str(value)).strip()
