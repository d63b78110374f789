"""One sheet of a workbook as a grid."""

import datetime
from itertools import product

from ldexact.common.errors import InputError
from ldexact.common.wording import quoted, some
from ldexact.files.grids.grid import Grid, Row, Stored, tidy
from ldexact.files.grids.numerals import is_value
from ldexact.files.grids.workbook import Sheet, read_sheets


def sheet_grid(data: bytes, name: str, sheet: str | None) -> Grid:
    """The sheet of this name or, if none is named, the only one that holds numbers."""
    grids = {one.title: _grid(one) for one in read_sheets(data, name, sheet)}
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


def _grid(sheet: Sheet) -> Grid:
    table = {line: list(map(_text, values)) for line, values in sorted(sheet.rows.items())}
    grid = Grid(sheet.place, [Row(line, cells) for line, cells in table.items() if any(cells)])
    for lines, columns in sheet.merged:
        grid.merged |= dict.fromkeys(product(lines, columns), table[lines[0]][columns[0]])
    return grid


def _text(value: object) -> str:
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return tidy(str(value)).strip()
