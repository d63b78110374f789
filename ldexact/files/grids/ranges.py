"""Cut a grid to a range in A1 notation, and transpose it."""

import re
import sys
from dataclasses import replace
from itertools import takewhile
from string import digits

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.wording import quoted
from ldexact.files.grids.grid import Grid, GridRow, check_cells, column_number
from ldexact.files.grids.numerals import is_entry

_CORNER = r"\$?([A-Z]{1,7})?\$?([1-9]\d{0,9})?"
_RANGE = re.compile(rf"{_CORNER}(?::{_CORNER})?", re.ASCII)
_RULE = "cells such as A3:C7, or A3:C to the last row, or columns A:C, or lines 3:7"


def cut(grid: Grid, text: object) -> Grid:
    """The cells in a range. In a text file, a row is a line and A is its first cell."""
    lines, columns = _parse(text)
    left, right = columns.start - 1, columns.stop - 1
    rows = [GridRow(line, cells[left:right]) for line, cells in grid.rows if line in lines]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        width = max(len(row.cells) for row in grid.rows)
        whole = grid.area(grid.rows[0].line, grid.rows[-1].line, 0, width - 1)
        raise InputError(f"{grid.name} has nothing in the range {text}; its cells are in {whole}")
    grid.notes.append(f"read the range {text}")
    below = next((row for row in grid.rows if row.line >= lines.stop), GridRow(0, []))
    cells = list(filter(None, below.cells[left:right]))
    if len(rows) > 1 and below.line == rows[-1].line + 1 and cells and all(map(is_entry, cells)):
        grid.notes.append(f"the numbers go on below the range, on {grid.at(below.line)}")
    merged = {(line, at - left): value for (line, at), value in grid.merged.items()}
    comments = [row for row in grid.comments if row.line in lines]
    return replace(
        grid, rows=rows, merged=merged, comments=comments, places=columns, has_range=True
    )


def transpose(grid: Grid) -> Grid:
    """The grid with its rows as columns. A row's `line` is then its column in the file.

    Labels that follow some of their cultures become the header, as leading ones do.
    """
    width = max(len(row.cells) for row in grid.rows)
    titles = list(takewhile(lambda row: _is_title(grid, row, width), grid.rows[:-1]))
    for line, cells in titles:
        title = quoted(" ".join(filter(None, cells)))
        grid.notes.append(f"{grid.at(line)} was skipped as a title: {title}")
    grid = replace(grid, rows=grid.rows[len(titles) :])
    check_cells(width * len(grid.rows), grid.name)
    padded = [[*row.cells, *[""] * (width - len(row.cells))] for row in grid.rows]
    columns = enumerate(zip(*padded, strict=True))
    rows = [GridRow(grid.places[index], list(cells)) for index, cells in columns if any(cells)]
    if (at := label_row(rows)) and _has_cultures_before(rows, at):
        rows.insert(0, rows.pop(at))
    rows[0].cells[:] = [cell[:-1] if cell.endswith(":") else cell for cell in rows[0].cells]
    if grid.comments:
        grid.notes.append(f"skipped comments on {grid.at(*(row.line for row in grid.comments))}")
    lines = [row.line for row in grid.rows]
    position = {line: index for index, line in enumerate(lines)}
    merged = {
        (grid.places[at], position[line]): value
        for (line, at), value in grid.merged.items()
        if line in position and 0 <= at < width
    }
    turned = replace(grid, rows=rows, merged=merged, places=lines, transposed=True)
    return replace(turned, comments=[], lines=[], listed=False)


def label_row(rows: list[GridRow]) -> int | None:
    """Return the place of the row that best names the columns: words, and mostly distinct ones."""
    worded = [n for n, row in enumerate(rows) if not any(map(is_entry, row.cells))]
    distinct = {n: len(set(rows[n].cells) - {""}) for n in worded if n == 0 or all(rows[n].cells)}
    best = max(distinct, key=distinct.__getitem__, default=None)
    if 0 in distinct and 2 * (distinct[0] - 1) > len(rows[0].cells) - 1:
        return 0
    return best if not best or 2 * distinct[best] > len(rows[best].cells) > 1 else None


def _has_cultures_before(rows: list[GridRow], at: int) -> bool:
    """Whether a row has no numbers after it, or some of a series such as c1, c2 before it."""
    stems = [row.cells[0].rstrip(digits) for row in rows if row.cells[0][-1:].isdigit()]
    corners = (row.cells[0] for row in rows[:at] if not is_entry(row.cells[0]))
    last = not any(is_entry(cell) for row in rows[at:] for cell in row.cells)
    return last or any(stems.count(corner.rstrip(digits)) > 1 for corner in corners)


def _is_title(grid: Grid, row: GridRow, width: int) -> bool:
    """Whether a row is one phrase, or words that spaces have split and that head no columns."""
    cells = [cell for cell in row.cells if cell]
    if 2 * sum(map(is_entry, cells)) >= len(cells):
        return False
    return len(cells) == 1 < width or (grid.separator == " " and len(cells) != width)


def _parse(text: object) -> tuple[range, range]:
    """The lines and the columns of a range, both counted from 1."""
    plain = "".join(text.upper().split()) if isinstance(text, str) else ""
    match = _RANGE.fullmatch(plain)
    if not match:
        raise bad_argument("--range", _RULE, text)
    left, top, right, bottom = match.groups()
    if ":" not in plain and left and top:
        right, bottom = left, top
    if not (left or top) or not (right or bottom):
        raise bad_argument("--range", _RULE, text)
    lines = sorted([int(top or 1), int(bottom or sys.maxsize - 1)])
    columns = sorted([column_number(left or "A"), column_number(right) if right else 10**12])
    return range(lines[0], lines[1] + 1), range(columns[0], columns[1] + 1)
