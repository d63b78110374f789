"""Detect tables with a row for each group and its cultures side by side, which need --transpose."""

from dataclasses import replace

from ldexact.common.errors import InputError
from ldexact.files.counts import names
from ldexact.files.counts.checks import kinds
from ldexact.files.counts.columns import CountTable, excluding, option
from ldexact.files.counts.names import is_named
from ldexact.files.grids.grid import Grid, GridRow
from ldexact.files.grids.layout import Layout, is_labelled, row_numbers
from ldexact.files.grids.numerals import is_value
from ldexact.files.grids.ranges import transpose

_WIDEST = 30  # columns that advice names


def check_labelled_rows(grid: Grid) -> None:
    """Refuse one row a group with no header, since adding a header would not mend it."""
    start = next((i for i, row in enumerate(grid.rows) if any(map(is_value, row.cells))), 0)
    above, rows = grid.rows[start - 1].cells if start else [], grid.rows[start:]
    prose = grid.separator == " " and len(above) != len(rows[0].cells)
    if grid.transposed or (sum(map(bool, above)) > 1 and not prose):
        return
    if _is_row_a_group(rows):
        cause = f"each row starts with a label, so the file {_advice(grid, rows[0].line)}"
        raise grid.error(rows[0].line, cause, options=["--transpose"])
    mirrored = [GridRow(line, cells[::-1]) for line, cells in rows if len(cells) > 3]
    if len(mirrored) == len(rows) > 1 and _is_row_a_group(mirrored):
        raise grid.error(
            rows[0].line, f"the file {_advice(grid, rows[0].line)}", options=["--transpose"]
        )


def check_across(table: CountTable) -> None:
    """Refuse to make a group of each row where the other cultures stand beside it.

    Columns that are named like cultures, such as c1, c2, c3, get a note in less clear cases.
    """
    if table.times is not None or (table.by and len(table.parts) < len(table.rows)):
        return
    grid = table.grid
    numeric = sorted([*table.counts, *(i for i in table.unread if kinds.is_numeric(table, i))])
    series = _series(table, numeric)
    counted = any(is_named(table.names[i], names.COUNTS) for i in table.counts or numeric)
    if table.by and table.counts:
        plain = [index for index in numeric if _may_be_counts(table, index)]
        if table.counts[0] in series or (len(plain) > 2 and not counted):
            advice = _advice(grid, table.header_line)
            raise InputError(
                f"each group would have one culture: {grid.name} {advice}", options=["--transpose"]
            )
        grid.notes += ["each group has one culture"] * (len(table.parts) > 1)
    elif not counted and _has_cultures_across(table, series):
        cause = f"{grid.name} {_advice(grid, table.header_line)}"
        if not table.counts or any(kinds.splits(table, index) for index in table.unread):
            raise InputError(cause, options=["--transpose"])
        grid.notes += [cause] * (table.counts[0] in series)


def _may_be_counts(table: CountTable, index: int) -> bool:
    name = table.names[index]
    other = names.is_other(name) or is_named(name, names.TALLIES)
    return not other and kinds.are_counts(kinds.numbers(table.column(index)))


def _is_row_a_group(rows: list[GridRow]) -> bool:
    """Whether each row is a label and its counts. Short rows that share a label are cultures."""
    if not all(map(is_labelled, rows)):
        return False
    filled = [list(filter(None, row.cells)) for row in rows]
    return len({cells[0] for cells in filled}) == len(rows) or max(map(len, filled)) > 4


def _series(table: CountTable, columns: list[int]) -> list[int]:
    """The columns with names such as plate1, plate2."""
    stems = [names.stem(table.names[index]) for index in columns]
    pairs = zip(columns, stems, strict=True)
    return [index for index, stem in pairs if stem is not None and stems.count(stem) > 1]


def _has_cultures_across(table: CountTable, series: list[int]) -> bool:
    """Whether the columns are numbered as cultures are, and the rows are not."""
    if len(series) < 3 or table.grid.transposed or not _is_row_a_group(table.rows):
        return False
    if is_named(table.names[table.in_use()[0]], names.CULTURES):
        return False  # several plates of each culture
    labels = [next(filter(None, row.cells)) for row in table.rows]
    stem = names.stem(table.names[series[0]]) or ""
    return is_named(stem, names.NUMBERING) or 2 * sum(names.serial(labels)) <= len(labels)


def _advice(grid: Grid, first_line: int | None) -> str:
    """The options that read each row from a line on as a group, but for rows of settings."""
    turned = transpose(replace(grid, notes=[]))
    table = Layout(turned, turned.rows[0].cells, turned.rows[1:])
    groups, corners = [], []
    for index in (index for index, line in enumerate(turned.places) if line >= (first_line or 0)):
        name, cells = table.names[index], table.column(index)
        if not any(map(is_value, cells)) or row_numbers(cells) == 1:
            corners.append(index)
        elif not (names.names_a_setting(name) or names.SUMMARY.search(name)):
            groups += [index] * (not kinds.like_final_cells(kinds.numbers(cells)))
    groups = [index for index in groups if is_named(table.names[index], names.COUNTS)] or groups
    options = [option(table, "--column", index) for index in groups]
    if not 0 < len(options) <= _WIDEST:
        options = ["--column NAME"]
    for index in corners[:1]:
        options.append(excluding(table, index, filter(names.names_a_setting, table.column(index))))
    return (
        "seems to have one row a group, with its cultures across; if so, read it transposed, in "
        f"place of any --column and --by, as in: --transpose {' '.join(options).strip()}"
    )
