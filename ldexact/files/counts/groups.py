"""The steps from files to groups of counts, in their order.

A file becomes a grid, which is cut to the user's range and perhaps transposed. Its header is
found, the options are matched to columns, and the rows are filtered and divided into groups. Then
the rows and columns are classified and the rules applied, and only then are cells converted to
numbers.
"""

import gc
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace

from ldexact.common.errors import InputError
from ldexact.common.progress import progress
from ldexact.common.wording import quoted
from ldexact.files.counts import names
from ldexact.files.counts.building import build_groups
from ldexact.files.counts.checks import values
from ldexact.files.counts.checks.rules import judge, naming_blocks
from ldexact.files.counts.columns import CountTable, assign_columns, place
from ldexact.files.counts.group import Group
from ldexact.files.counts.kinds import shapes
from ldexact.files.counts.kinds.columns import Columns, classify
from ldexact.files.counts.kinds.finding import Finding, Topic
from ldexact.files.counts.kinds.rows import odd_rows
from ldexact.files.counts.lists import check_list
from ldexact.files.counts.margins import clear_margins
from ldexact.files.counts.request import ReadOptions
from ldexact.files.counts.rows import Unmet, split_rows, take_rows, without
from ldexact.files.counts.settings import FileNames, read_settings
from ldexact.files.counts.several import file_labels, typed_paths
from ldexact.files.counts.summaries import drop_summaries
from ldexact.files.grids.grid import Grid, GridRow
from ldexact.files.grids.layout import TOP, Layout, lay_out, row_numbers
from ldexact.files.grids.ranges import cut, transpose
from ldexact.files.grids.reading import read_grid
from ldexact.files.grids.source import Source

_STEPS = 5  # that the progress bar counts for each file


def read_groups(path: Source | list[Source], request: ReadOptions) -> list[Group]:
    """Return the groups that have counts. Those of a list of files are named after their files."""
    sources = path if isinstance(path, list) else [path]
    if request.settings == "-" and "-" in sources:
        raise InputError("only one of FILE and --settings can be standard input")
    files = FileNames(file_labels(sources), typed_paths(sources), isinstance(path, list))
    settings: list[Grid] = []
    unmet: Unmet = {}
    groups = []
    with _collector_paused(), progress("reading", _STEPS * len(sources)) as advance:
        for number, source in enumerate(sources):
            grid = read_grid(source, request.sheet)
            if request.settings is not None and not settings:
                settings.append(read_grid(request.settings))  # once, since it may be a pipe
            advance(1)
            table = _table(grid, request, unmet)
            for errors in (errors for errors in unmet.values() if len(errors) == len(sources)):
                raise errors[0]
            advance(1)
            groups += _groups(table, request, deepcopy(settings), files, number, advance)
    for name, times in Counter(group.name for group in groups).most_common(files.several):
        if times > 1:
            raise InputError(f"{times} groups would be named {quoted(name)}; rename a file")
    return groups


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the search for reference cycles. Rows have none, and it would add half to the time.

    All threads share the setting. Each that turns it off also turns it on again, and one that finds
    it off leaves it alone, so it ends as it began however they overlap.
    """
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()


def _table(grid: Grid, request: ReadOptions, unmet: Unmet) -> CountTable:
    """Return the rows and the columns that the request asks for."""
    if request.range is not None:
        grid = cut(grid, request.range)
    if request.transpose:
        grid = transpose(grid)
    headings = request.headings(cell for row in grid.rows[:TOP] for cell in row.cells)
    clear_margins(grid, headings, complete=bool(request.column))
    if not request.column and (rows := shapes.labelled_rows(grid)):
        table = assign_columns(Layout(grid, [], rows), ReadOptions())
        judge(table, {}, [Finding(Topic.ACROSS, rows=rows)])
    with naming_blocks(grid):
        wanted = [name for name in headings if place(name) is None]
        table = assign_columns(lay_out(grid, names.is_known, wanted), request)
        if request.where:
            kept = take_rows(table, request.where, "--where", unmet)
            if lines := [row.line for row in without(table.rows, kept)]:
                grid.notes.append(f"--where left out {grid.at(*lines)}")
            table.rows = kept
        drop_summaries(table)
        table.parts = split_rows(table, table.by)
    return table


def _groups(
    table: CountTable,
    request: ReadOptions,
    settings_grid: Sequence[Grid],
    files: FileNames,
    number: int,
    advance: Callable[[int], None],
) -> list[Group]:
    """Return the groups of one file. Each has the notes on the file, and then its own."""
    grid = table.grid
    counting = take_rows(table, request.counting, "--counting") if request.counting else []
    cultures = _without_counting(table, counting) if counting else table
    columns = classify(table, cultures.parts.values(), table.read)
    if not table.counts:
        with naming_blocks(grid):
            table.counts = cultures.counts = [_only_count_column(cultures, columns)]
    advance(1)

    settings = read_settings(settings_grid[0], table, request) if settings_grid else None
    plated = request.plating is not None or bool(settings and settings.plating)
    findings = [
        *odd_rows(cultures, columns),
        *shapes.across(cultures, columns),
        *shapes.bins(cultures, columns, request),
        *shapes.unused(table, columns, request, plated),
    ]
    judge(cultures, columns, findings)
    check_list(cultures)
    advance(1)

    label = files.labels[number] if files.several else None
    groups = build_groups(table, counting, request, label)
    result = settings.apply(groups, files, number) if settings else list(groups.values())
    if request.plating is not None:
        result = [replace(group, plating=(request.plating,) * len(group)) for group in result]
    for group in result:
        values.check_cells(group, f"{grid.name}: ")
    prefix = f"{grid.name}: " if files.several else ""
    shared = tuple(dict.fromkeys(type(note)(prefix + note) for note in grid.notes))
    if settings:
        shared += tuple(f"{settings.table.grid.name}: {n}" for n in settings.table.grid.notes)
    own = (dict.fromkeys([*group.notes, *values.value_notes(group)]) for group in result)
    notes = (shared + tuple(prefix + note for note in some) for some in own)
    result = [replace(group, notes=some) for group, some in zip(result, notes, strict=True)]
    advance(1)
    return result


def _only_count_column(table: CountTable, columns: Columns) -> int:
    """Return the column of counts when none was named. If several could be, refuse."""
    grid, found = table.grid, [columns[index] for index in table.unread]
    if len(found) == 1 and not table.read and sum(map(bool, table.names)) < 2:
        if names.is_named(found[0].name, names.NUMBERING) and row_numbers(found[0].cells) == 1:
            raise InputError(f"{grid.name} has no counts: its one column numbers the rows")
    elif not any(table.names):
        rows = [row for row in table.rows if sum(map(bool, row.cells)) > 1] or table.rows
        judge(table, columns, [Finding(Topic.NO_HEADER, rows=rows[:1])])
    else:
        found = shapes.candidates(table, columns)
        others = (names.CELLS, names.LABELS, names.NUMBERING, names.FREQUENCIES)
        if len(found) != 1 or names.is_named(found[0].name, *others):
            judge(table, columns, [*shapes.across(table, columns), Finding(Topic.UNNAMED)])
    span = grid.at(*sorted({table.rows[0].line, table.rows[-1].line})).replace(",", " to")
    under = f", under {quoted(found[0].name)}" if found[0].name else " as one list"
    grid.notes.append(f"read the counts on {span}{under}")
    return found[0].index


def _without_counting(table: CountTable, counting: list[GridRow]) -> CountTable:
    cultures = replace(table, rows=without(table.rows, counting))
    if not cultures.rows:
        raise InputError(
            f"{table.grid.name} has only counting plates, by --counting", options=["--counting"]
        )
    return replace(cultures, parts=split_rows(cultures, table.by))
