"""Groups that a file sets apart by its rows alone, which are refused so that none is pooled."""

import re
from bisect import bisect_right
from collections.abc import Iterable

from ldexact.files.grids.grid import Grid, Row
from ldexact.files.grids.layout import is_labelled
from ldexact.files.grids.numerals import is_value
from ldexact.files.wording import quoted

_RESHAPE = "give each culture a row under a header such as strain,count, and add --by strain"


def is_row_a_group(rows: list[Row]) -> bool:
    """Whether each row is a label and its counts. Short rows that share a label are cultures."""
    if not rows or not all(map(is_labelled, rows)):
        return False
    filled = [list(filter(None, row.cells)) for row in rows]
    return len({cells[0] for cells in filled}) == len(rows) or max(map(len, filled)) > 4


def check_labelled_rows(grid: Grid) -> None:
    """Refuse one row a strain with no header, since adding a header would not mend it."""
    start = next((i for i, row in enumerate(grid.rows) if any(map(is_value, row.cells))), 0)
    headed = start > 0 and sum(map(bool, grid.rows[start - 1].cells)) > 1
    if not headed and is_row_a_group(grid.rows[start:]):
        cause = f"each row starts with a label, and one row a strain is not read; {_RESHAPE}"
        raise grid.error(grid.rows[start].line, cause)


def check_blocks(grid: Grid, groups: Iterable[list[Row]]) -> None:
    """Refuse a comment among the rows of one group: it may be the heading of another."""
    headings = _headings(grid)
    for rows in groups:
        at = bisect_right(headings, rows[0].line, key=lambda row: row.line)
        if at < len(headings) and headings[at].line < rows[-1].line:
            raise grid.error(
                headings[at].line,
                f"the comment {quoted(headings[at].cells[0])} may start another group; "
                f"to pool the counts, delete it; to keep them apart, {_RESHAPE}",
            )


def _headings(grid: Grid) -> list[Row]:
    """The comments on lines of their own, but for counts that were commented out.

    Numbers could also name blocks, and are taken to if any of them opens the file or follows a gap.
    """
    comments = [row for row in grid.comments if row.cells[0]]
    numbers = {
        line
        for line, (text,) in comments
        if all(map(is_value, filter(None, re.split(r"[,;\s]+", text))))
    }
    used = numbers | {row.line for row in grid.rows}
    if all(line - 1 in used for line in numbers):
        return [row for row in comments if row.line not in numbers]
    return comments
