"""Read bins that a table gives by their lower edges, or by their two ends in two columns."""

import re
from bisect import bisect_right
from collections.abc import Callable

from ldexact.common.errors import InputError, brief
from ldexact.files.counts.cells import CellReader, is_missing, least, read_column
from ldexact.files.counts.columns import CountTable
from ldexact.files.counts.rows import without
from ldexact.files.grids.grid import GridRow

_UNBOUNDED = re.compile(r"\+?inf(inity)?|∞|\+|more|(and|or) (more|above|over)", re.IGNORECASE)


def from_lower_edges(
    table: CountTable, rows: list[GridRow], index: int, reader: CellReader
) -> Callable[[str], int | str]:
    """Return the function that reads an edge as its bin, which ends just below the next edge.

    `rows` are all those of a group, since a bin with no cultures still ends the one before it.
    """
    filled = [row for row in rows if not is_missing(row.cells[index])]
    for row in without(rows, filled):
        if table.times is not None and not is_missing(row.cells[table.times]):
            raise table.grid.error(row.line, "the bin has no lower edge")
    edges = sorted(set(map(least, read_column(table, filled, index, reader.count))))
    reader.notes.append(
        "each count was read as the lower edge of a bin that ends below the next edge; "
        "the last bin has no upper end"
    )

    def convert(text: str) -> int | str:
        low = reader.count(text)
        if isinstance(low, str):  # a bound or a bin, written out
            return low
        following = bisect_right(edges, low)
        return _bin(low, edges[following] - 1 if following < len(edges) else None)

    return convert


def from_two_ends(
    table: CountTable, rows: list[GridRow], index: int, upper: int, reader: CellReader
) -> list[int | str]:
    """Return each row's bin, with both ends included. An empty upper end means no limit."""

    def low_end(text: str) -> int | str:
        if is_missing(text):
            raise InputError("the bin has no lower end; write 0 if it starts there")
        return reader.count(text)

    def high_end(text: str) -> int | None:
        return None if is_missing(text) or _UNBOUNDED.fullmatch(text) else reader.whole(text)

    lows = read_column(table, rows, index, low_end)
    if upper == index:
        return lows
    bins: list[int | str] = []
    ends = list(zip(lows, read_column(table, rows, upper, high_end), strict=True))
    starts = {low for low, high in ends if low != high}
    for row, (low, high) in zip(rows, ends, strict=True):
        if high is not None and high != low and high in starts and table.times is not None:
            raise table.grid.error(
                row.line,
                f"{high} ends this bin and starts another; write ends that both belong to the bin; "
                "if each bin stops below its upper end, give --lower-edges in place of "
                "--upper-column, with a last row for the last end",
                options=["--lower-edges"],
            )
        try:
            if isinstance(low, str) and high is not None:
                raise InputError(f"the lower end of a bin must be a whole number; got {brief(low)}")
            bins.append(low if isinstance(low, str) else _bin(low, high))
        except InputError as error:
            raise table.grid.error(row.line, str(error)) from None
    reader.notes.append("the two columns were read as bins, with both ends included")
    return bins


def _bin(low: int, high: int | None) -> int | str:
    if high is None:
        if low == 0:
            raise InputError("a bin from 0 with no upper end is true of every culture")
        return f">{low - 1}"
    if high < low:
        raise InputError(f"a bin cannot end at {high}, below its start at {low}")
    return low if low == high else f"{low}-{high}"
