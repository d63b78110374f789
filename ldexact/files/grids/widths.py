"""Rows that are shorter or longer than their header."""

import re

from ldexact.files.grids.grid import Grid, Row, check_cells
from ldexact.files.grids.numerals import is_entry, is_value


def make_even(grid: Grid, header: Row | None, rows: list[Row], *, printed: bool) -> list[str]:
    """Give the rows one length, unless cells may have slipped; and return the columns' names."""
    names = header.cells if header else [""] * max(len(row.cells) for row in rows)
    width = len(names)
    odd = [row for row in rows if len(row.cells) != width]
    shapes = {_shape(row, width) for row in rows if odd and len(row.cells) == width}
    widest = width
    for row in odd:
        if header and not printed and _ends_in_a_remark(grid, row, width, shapes):
            widest = max(widest, len(row.cells))
        elif header or printed:
            _check_width(grid, row, width, some_fit=len(odd) < len(rows), printed=printed)
    check_cells(widest * len(rows), grid.name)
    for row in rows if widest > width else odd:
        row.cells[:] = (row.cells + [""] * widest)[:widest]
    return names + [""] * (widest - width)


def _shape(row: Row, width: int) -> tuple[bool, ...]:
    return tuple(map(is_entry, row.cells[:width]))


def _ends_in_a_remark(grid: Grid, row: Row, width: int, shapes: set[tuple[bool, ...]]) -> bool:
    """Whether a row is like the others, and then has words in a column with no name."""
    extra = [cell for cell in row.cells[width:] if cell]
    worded = bool(extra) and not re.match(r"\W*\d", extra[0]) and not is_value(extra[0])
    return worded and grid.separator != " " and _shape(row, width) in shapes


def _check_width(grid: Grid, row: Row, width: int, *, some_fit: bool, printed: bool) -> None:
    cause = f"the row has {len(row.cells)} cells where the table has {width}"
    if grid.separator == " ":
        raise grid.error(row.line, f"{cause}; part the columns with commas or tabs, not spaces")
    if len(row.cells) < width:
        return
    spilled = grid.separator == "," and re.search(r"\d,\d", ",".join(row.cells))
    if any(row.cells[width:]) or (spilled and some_fit):
        advice = "; a number with a comma in it needs quotes" if spilled else ""
        if width == 1 and len(row.cells) > 2 and not printed:
            area = grid.area(row.line, row.line, 0, len(row.cells) - 1)
            advice += f"; if this line alone has the counts, point at it, as in: --range {area}"
        raise grid.error(row.line, f"{cause}; give every column a name{advice}")
