"""The last step of reading: convert the chosen rows and columns into groups of counts."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, repeat
from typing import TypeVar

from ldexact.common.errors import InputError, LimitError
from ldexact.common.wording import quoted
from ldexact.files.counts import bins
from ldexact.files.counts.cells import (
    CellReader,
    empty_cells,
    is_missing,
    read_column,
    read_plating,
    reader_for,
)
from ldexact.files.counts.checks import values
from ldexact.files.counts.columns import CountTable
from ldexact.files.counts.group import UNNAMED, Group
from ldexact.files.counts.request import ReadOptions
from ldexact.files.counts.rows import without
from ldexact.files.grids.grid import MAX_CELLS, GridRow

_T = TypeVar("_T")
Keyed = dict[tuple[str, ...], Group]  # by the labels of --by, and then the name of the column


def build_groups(
    table: CountTable, counting: list[GridRow], request: ReadOptions, file: str | None
) -> Keyed:
    """Return a group for each set of labels and each column of counts, unless it has no counts.

    `counting` holds the rows that are counting plates, which give a group its final cells.
    The name of the `file`, if given, starts each group's name.
    """
    groups, room, reader = {}, MAX_CELLS, reader_for(table, table.numbers, request.tntc)
    plates, repeated = set(map(id, counting)), Counter(table.names[i] for i in table.counts)
    for labels, rows in table.parts.items():
        cultures = [row for row in rows if id(row) not in plates] if plates else rows
        start = labels if file is None else (file, *labels)
        for index in table.counts:
            heading = table.names[index] or (table.title(index) if request.column else UNNAMED)
            if repeated[heading] > 1:
                heading += f" (column {index + 1})"
            name = " / ".join(start if start and len(table.counts) == 1 else (*start, heading))
            group = _group(table, request, name, cultures, index, replace(reader, notes=[]), room)
            room -= len(group)
            if not group:
                table.grid.notes.append(f"{quoted(name)} has no counts, and was left out")
                continue
            if counting:
                group = _with_counted_cells(table, group, without(rows, cultures), index, reader)
            groups[*labels, heading] = group
    if not groups:
        raise InputError(f"{table.grid.name} has no counts: every cell for them is empty or NA")
    return groups


def _group(
    table: CountTable,
    request: ReadOptions,
    name: str,
    rows: list[GridRow],
    index: int,
    reader: CellReader,
    room: int,
) -> Group:
    """Read one column of some rows. `room` is how many more cultures the file may hold."""
    upper = index if table.upper is None else table.upper
    kept = [
        row for row in rows if not (is_missing(row.cells[index]) and is_missing(row.cells[upper]))
    ]
    if table.times is not None:
        kept = [row for row in kept if not is_missing(row.cells[table.times])]
    times = _column_or_ones(table, kept, table.times, reader.times)
    if sum(times) > room:
        raise LimitError(f"{table.grid.name} has more than the limit of {MAX_CELLS:,} cultures")
    seen = [row for row, number in zip(kept, times, strict=True) if number]

    def each(found: list[_T]) -> tuple[_T, ...]:
        if table.times is None:
            return tuple(found)
        return tuple(chain.from_iterable(map(repeat, found, filter(None, times))))

    if table.upper is not None:
        counts = each(bins.from_two_ends(table, seen, index, table.upper, reader))
    else:
        edges = bins.from_lower_edges(table, rows, index, reader) if request.lower_edges else None
        counts = each(read_column(table, seen, index, edges or reader.count))
    cells = (
        None if table.cells is None else each(read_column(table, seen, table.cells, reader.cells))
    )
    plating = each(read_plating(table, seen, table.plating, reader)) if table.plating else None
    if len(kept) < len(rows):
        where = table.grid.at(*(row.line for row in without(rows, kept)))
        reader.notes.append(
            f"skipped {empty_cells(len(rows) - len(kept))} of {quoted(name)} on {where}"
        )
    if table.times is None and values.ends_with_its_sum(counts):
        reader.notes.append(
            f"the count on {table.grid.at(kept[-1].line)} is the sum of those before it; "
            "it was read as a culture, so if it is a total, leave it out with --range"
        )
    return Group(name, counts, cells, tuple(reader.notes), plating)


def _column_or_ones(
    table: CountTable, rows: list[GridRow], index: int | None, convert: Callable[[str], _T]
) -> Sequence[_T | int]:
    """Read a column, or give 1 for each row if there is no such column."""
    return [1] * len(rows) if index is None else read_column(table, rows, index, convert)


def _with_counted_cells(
    table: CountTable, group: Group, rows: list[GridRow], index: int, reader: CellReader
) -> Group:
    """The group with its final cells: the mean of colonies over plating on its counting plates."""
    rows = [row for row in rows if not is_missing(row.cells[index])]
    shares = read_plating(table, rows, table.plating or [Fraction(1)], reader)
    times = _column_or_ones(table, rows, table.times, reader.times)
    plates = zip(times, read_column(table, rows, index, reader.colonies), shares, strict=True)
    total = sum((number * colonies / share for number, colonies, share in plates), Fraction())
    name = quoted(group.name)
    if not total:
        raise InputError(f"{table.grid.name} has no counting plate with colonies for {name}")
    cells = total / sum(times)
    if not table.plating and cells < values.FEWEST_CELLS:
        raise table.grid.error(
            rows[0].line,
            "a counting plate holds only part of a culture; name the column that has each plate's "
            "part with --plating-column, or leave such rows out with --where and give --cells",
            options=["--plating-column", "--where"],
        )
    where = table.grid.at(*(row.line for row in rows))
    note = f"the cells of {name} are the mean from the counting plates on {where}"
    return replace(group, cells=(cells,) * len(group), notes=(*group.notes, note))
