"""The groups, built from the rows and columns that were chosen."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import chain, repeat, starmap
from typing import TypeVar

from ldexact.errors import InputError, LimitError
from ldexact.files.counts.cells import CellReader, empty_cells, is_missing, read_cell
from ldexact.files.counts.checks import values
from ldexact.files.counts.columns import Roles
from ldexact.files.counts.group import UNNAMED, Group
from ldexact.files.counts.request import Request
from ldexact.files.counts.rows import Parts, without
from ldexact.files.grids.grid import MAX_CELLS, Row
from ldexact.files.grids.layout import Layout
from ldexact.files.wording import quoted

_T = TypeVar("_T")


def build_groups(
    table: Layout,
    parts: Parts,
    counting: list[Row],
    roles: Roles,
    request: Request,
    reader: CellReader,
) -> dict[tuple[str, ...], Group]:
    """The groups that have counts, each under its labels and the name of its column."""
    groups, room = {}, MAX_CELLS
    for labels, rows in parts.items():
        cultures = without(rows, counting) if counting else rows
        for index in roles.counts:
            heading = table.names[index] or (table.title(index) if request.column else UNNAMED)
            if [table.names[at] for at in roles.counts].count(heading) > 1:
                heading += f" (column {index + 1})"
            name = " / ".join(labels if labels and len(roles.counts) == 1 else (*labels, heading))
            group = _group(table, name, cultures, index, roles, replace(reader, notes=[]), room)
            room -= len(group)
            if not group:
                table.grid.notes.append(f"{quoted(name)} has no counts, and was left out")
                continue
            if counting:
                group = _counted(table, group, without(rows, cultures), index, roles, reader)
            groups[*labels, heading] = group
    if not groups:
        raise InputError(f"{table.grid.name} has no counts: every cell for them is empty or NA")
    return groups


def _group(
    table: Layout,
    name: str,
    rows: list[Row],
    index: int,
    roles: Roles,
    reader: CellReader,
    room: int,
) -> Group:
    needed = [index] if roles.times is None else [index, roles.times]
    kept = [row for row in rows if not any(is_missing(row.cells[at]) for at in needed)]
    skipped = [row.line for row in without(rows, kept)]
    repeats = [_times(table, row, roles, reader) for row in kept]
    if sum(repeats) > room:
        raise LimitError(f"{table.grid.name} has more than the limit of {MAX_CELLS:,} cultures")

    def each(at: int, convert: Callable[[str], _T]) -> tuple[_T, ...]:
        pairs = (
            (read_cell(table, r, at, convert), n) for r, n in zip(kept, repeats, strict=True) if n
        )
        return tuple(chain.from_iterable(starmap(repeat, pairs)))

    counts = each(index, reader.count)
    cells = None if roles.cells is None else each(roles.cells, reader.cells)
    plating = None if roles.plating is None else each(roles.plating, reader.plating)
    if skipped:
        where = table.grid.at(*skipped)
        reader.notes.append(f"skipped {empty_cells(len(skipped))} of {quoted(name)} on {where}")
    if roles.times is None and values.ends_with_its_sum(counts):
        reader.notes.append(
            f"the count on {table.grid.at(kept[-1].line)} is the sum of those before it; "
            "it was read as a culture, so if it is a total, leave it out with --range"
        )
    return Group(name, counts, cells, tuple(reader.notes), plating)


def _times(table: Layout, row: Row, roles: Roles, reader: CellReader) -> int:
    return 1 if roles.times is None else read_cell(table, row, roles.times, reader.times)


def _counted(
    table: Layout, group: Group, rows: list[Row], index: int, roles: Roles, reader: CellReader
) -> Group:
    """The group with its final cells: the mean of colonies over plating on its counting plates."""
    plates, total = 0, Fraction()
    rows = [row for row in rows if not is_missing(row.cells[index])]
    for row in rows:
        share = 1 if roles.plating is None else read_cell(table, row, roles.plating, reader.plating)
        times = _times(table, row, roles, reader)
        plates += times
        total += times * read_cell(table, row, index, reader.colonies) / share
    name = quoted(group.name)
    if not total:
        raise InputError(f"{table.grid.name} has no counting plate with colonies for {name}")
    if roles.plating is None and total / plates < values.FEWEST_CELLS:
        raise table.grid.error(
            rows[0].line,
            "a counting plate holds only part of a culture; name the column that has each plate's "
            "part with --plating-column, or leave such rows out with --where and give --cells",
        )
    where = table.grid.at(*(row.line for row in rows))
    note = f"the cells of {name} are the mean from the counting plates on {where}"
    return replace(group, cells=(total / plates,) * len(group), notes=(*group.notes, note))
