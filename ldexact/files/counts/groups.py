"""From a file and a request to groups: the steps, in their order."""

from dataclasses import replace

from ldexact.errors import InputError
from ldexact.files.counts.building import build_groups
from ldexact.files.counts.cells import reader_for
from ldexact.files.counts.checks import blocks, frequencies, odd_rows, unnamed, unread, values
from ldexact.files.counts.columns import Roles, find_column, find_roles, place
from ldexact.files.counts.group import Group
from ldexact.files.counts.lists import check_list
from ldexact.files.counts.margins import clear_margins
from ldexact.files.counts.names import is_known
from ldexact.files.counts.request import Request
from ldexact.files.counts.rows import split_rows, take_rows, without
from ldexact.files.counts.settings import read_settings
from ldexact.files.counts.summaries import drop_summaries
from ldexact.files.grids.grid import Grid
from ldexact.files.grids.layout import Layout, lay_out
from ldexact.files.grids.ranges import cut, transpose
from ldexact.files.grids.reading import read_grid
from ldexact.files.grids.source import Source
from ldexact.files.wording import quoted


def read_groups(path: Source, request: Request) -> list[Group]:
    """The groups that have counts, each with the notes on the file before its own."""
    grid = _grid(path, request)
    with blocks.naming_blocks(grid):
        table = lay_out(grid, is_known, [n for n in request.headings if place(n) is None])
        roles = find_roles(table, request)
    settings = None
    if request.settings is not None:
        has_cells = roles.cells is not None or bool(request.counting)
        has_plating = roles.plating is not None or request.plating is not None
        settings = read_settings(
            request.settings, request, has_cells=has_cells, has_plating=has_plating
        )
    plated = request.plating is not None or (settings is not None and settings.plating is not None)

    with blocks.naming_blocks(grid):
        _filter(table, request)
        parts = split_rows(table, roles.by)
        if not roles.counts:
            roles.counts = [unnamed.only_count_column(table, parts, roles)]
            grid.notes.append(_what_was_read(table, roles.counts[0]))
    reader = reader_for(table, roles.numbers, request.tntc)
    blocks.check_headings(table, roles, parts)
    counting = take_rows(table, request.counting, "--counting") if request.counting else []
    cultures = replace(table, rows=without(table.rows, counting))
    if not cultures.rows:
        raise InputError(f"{grid.name} has only counting plates, by --counting")
    _check(table, cultures, roles, request, plated=plated)

    groups = build_groups(table, parts, counting, roles, request, reader)
    result = settings.apply(groups) if settings else list(groups.values())
    if request.plating is not None:
        result = [replace(group, plating=(request.plating,) * len(group)) for group in result]
    if settings:
        grid.notes += [f"{settings.table.grid.name}: {note}" for note in settings.table.grid.notes]
    for group in result:
        values.check_cells(group, f"{grid.name}: ")
    notes = ([*grid.notes, *group.notes, *values.value_notes(group)] for group in result)
    return [replace(g, notes=tuple(dict.fromkeys(n))) for g, n in zip(result, notes, strict=True)]


def _grid(path: Source, request: Request) -> Grid:
    grid = read_grid(path, request.sheet)
    if request.range is not None:
        grid = cut(grid, request.range)
    if request.transpose:
        grid = transpose(grid)
    clear_margins(grid, request.headings, complete=bool(request.column))
    if not request.column:
        unnamed.check_labelled_rows(grid)
    return grid


def _filter(table: Layout, request: Request) -> None:
    if request.where:
        kept = take_rows(table, request.where, "--where")
        if lines := [row.line for row in without(table.rows, kept)]:
            table.grid.notes.append(f"--where left out {table.grid.at(*lines)}")
        table.rows = kept
    chosen = [one for one in (*request.where, *request.counting) if one.equal]
    drop_summaries(table, [find_column(table, one.column) for one in chosen])


def _check(
    table: Layout, cultures: Layout, roles: Roles, request: Request, *, plated: bool
) -> None:
    """Refuse what would be read wrongly. `cultures` is the table without its counting plates."""
    parts = split_rows(cultures, roles.by)
    odd_rows.check_settings_rows(cultures, roles)
    unnamed.check_replicates_across(cultures, parts, roles)
    if request.times is None:
        frequencies.check_frequencies(cultures, parts, roles)
    unread.check_labels(cultures, parts, roles, request)
    if roles.plating is None:
        unread.check_plating(table, roles, plated=plated)
    odd_rows.check_final_cells(cultures, parts, roles)
    check_list(cultures)


def _what_was_read(table: Layout, index: int) -> str:
    lines = sorted({table.rows[0].line, table.rows[-1].line})
    span = table.grid.at(*lines).replace(", ", " to ")
    name = table.names[index]
    return f"read the counts on {span}" + (f", under {quoted(name)}" if name else " as one list")
