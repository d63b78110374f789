"""The steps from a file to groups of counts, in their order.

The file becomes a grid, which is cut to the user's range and perhaps transposed. Its header is
found, the options are matched to columns, and the rows are filtered and divided into groups. Then
the checks run, and only then are cells converted to numbers.
"""

from dataclasses import replace

from ldexact.common.errors import InputError
from ldexact.common.wording import quoted
from ldexact.files.counts.building import build_groups
from ldexact.files.counts.checks import (
    across,
    blocks,
    frequencies,
    labels,
    odd_rows,
    plating,
    unnamed,
    values,
)
from ldexact.files.counts.columns import CountTable, assign_columns, place
from ldexact.files.counts.group import Group
from ldexact.files.counts.lists import check_list
from ldexact.files.counts.margins import clear_margins
from ldexact.files.counts.names import is_known
from ldexact.files.counts.request import ReadOptions
from ldexact.files.counts.rows import split_rows, take_rows, without
from ldexact.files.counts.settings import read_settings
from ldexact.files.counts.summaries import drop_summaries
from ldexact.files.grids.grid import GridRow
from ldexact.files.grids.layout import lay_out
from ldexact.files.grids.ranges import cut, transpose
from ldexact.files.grids.reading import read_grid
from ldexact.files.grids.source import Source


def read_groups(path: Source, request: ReadOptions) -> list[Group]:
    """Return the groups that have counts. Each has the notes on the file, and then its own."""
    table = _table(path, request)
    grid, settings = table.grid, read_settings(table, request)
    blocks.check_headings(table)
    counting = take_rows(table, request.counting, "--counting") if request.counting else []
    cultures = _without_counting(table, counting) if counting else table

    odd_rows.check_settings_rows(cultures)
    across.check_across(cultures)
    if request.times is None:
        frequencies.check_frequencies(cultures)
    labels.check_labels(cultures)
    if {table.plating, request.plating, settings and settings.plating} == {None}:
        plating.check_plating(table)
    odd_rows.check_final_cells(cultures)
    check_list(cultures)

    groups = build_groups(table, counting, request)
    result = settings.apply(groups) if settings else list(groups.values())
    if request.plating is not None:
        result = [replace(group, plating=(request.plating,) * len(group)) for group in result]
    if settings:
        grid.notes += [f"{settings.table.grid.name}: {note}" for note in settings.table.grid.notes]
    for group in result:
        values.check_cells(group, f"{grid.name}: ")
    notes = ([*grid.notes, *group.notes, *values.value_notes(group)] for group in result)
    return [replace(g, notes=tuple(dict.fromkeys(n))) for g, n in zip(result, notes, strict=True)]


def _table(path: Source, request: ReadOptions) -> CountTable:
    """The rows and the columns that the request asks for."""
    grid = read_grid(path, request.sheet)
    if request.range is not None:
        grid = cut(grid, request.range)
    if request.transpose:
        grid = transpose(grid)
    clear_margins(grid, request.headings, complete=bool(request.column))
    if not request.column:
        across.check_labelled_rows(grid)
    with blocks.naming_blocks(grid):
        wanted = [name for name in request.headings if place(name) is None]
        table = assign_columns(lay_out(grid, is_known, wanted), request)
        if request.where:
            kept = take_rows(table, request.where, "--where")
            if lines := [row.line for row in without(table.rows, kept)]:
                grid.notes.append(f"--where left out {grid.at(*lines)}")
            table.rows = kept
        drop_summaries(table)
        table.parts = split_rows(table, table.by)
        if not table.counts:
            table.counts = [unnamed.only_count_column(table)]
            span = grid.at(*sorted({table.rows[0].line, table.rows[-1].line})).replace(",", " to")
            name = table.names[table.counts[0]]
            under = f", under {quoted(name)}" if name else " as one list"
            grid.notes.append(f"read the counts on {span}{under}")
    return table


def _without_counting(table: CountTable, counting: list[GridRow]) -> CountTable:
    cultures = replace(table, rows=without(table.rows, counting))
    if not cultures.rows:
        raise InputError(
            f"{table.grid.name} has only counting plates, by --counting", options=["--counting"]
        )
    return replace(cultures, parts=split_rows(cultures, table.by))
