"""With no --column: the one column that can be the counts, or the options that read the layout."""

from dataclasses import replace

from ldexact.errors import InputError
from ldexact.files.counts import names
from ldexact.files.counts.checks import kinds
from ldexact.files.counts.checks.frequencies import is_frequency_table
from ldexact.files.counts.columns import Roles, option
from ldexact.files.counts.names import is_named
from ldexact.files.counts.rows import Parts
from ldexact.files.grids.grid import Grid, Row
from ldexact.files.grids.layout import Layout, is_labelled, row_numbers
from ldexact.files.grids.numerals import is_value
from ldexact.files.grids.ranges import transpose

_WIDEST = 30  # columns that advice names
_ACROSS = "seems to have one row a group, with its cultures across; if so, read it transposed"


def only_count_column(table: Layout, parts: Parts, roles: Roles) -> int:
    """The column of counts when none was named: the only one that can be."""
    free = roles.unread(table)
    if len(free) == 1 and not roles.read and sum(map(bool, table.names)) < 2:
        name = table.names[free[0]]
        if is_named(name, names.NUMBERING) and row_numbers(table.column(free[0])) == 1:
            raise InputError(f"{table.grid.name} has no counts: its one column numbers the rows")
        return free[0]
    if not any(table.names):
        raise _no_header(table)
    rest = [index for index in free if not kinds.numbers_rows(table, parts, index)]
    counted = [index for index in rest if is_named(table.names[index], names.COUNTS)]
    numeric = [
        i for i in rest if i in counted or (kinds.is_numeric(table, i) and i not in roles.filters)
    ]
    others = (names.CELLS, names.LABELS, names.NUMBERING, names.FREQUENCIES)
    if len(numeric) == 1 and not is_named(table.names[numeric[0]], *others):
        return numeric[0]
    start = f"{table.grid.name} has the columns {table.titles(table.in_use())}"
    if not counted and _has_cultures_across(table, numeric):
        raise InputError(
            f"{start}, and {_ACROSS}, as in: {_transposed(table.grid, table.header_line)}"
        )
    options = _clear_options(table, parts, roles, rest, numeric) or "--column NAME"
    tallied = any(is_named(table.names[index], names.FREQUENCIES) for index in numeric)
    raise InputError(
        f"{start}; name those that hold mutant counts with --column, any that names groups with "
        "--by, "
        + "any that says how many cultures had each count with --times, " * tallied
        + f"and any of final cell counts with --cells-column, as in: {options}"
    )


def check_labelled_rows(grid: Grid) -> None:
    """Refuse one row a group with no header, since adding a header would not mend it."""
    start = next((i for i, row in enumerate(grid.rows) if any(map(is_value, row.cells))), 0)
    above = grid.rows[start - 1].cells if start else []
    prose = grid.separator == " " and len(above) != len(grid.rows[start].cells)
    headed = sum(map(bool, above)) > 1 and not prose
    if not headed and not grid.transposed and _is_row_a_group(grid.rows[start:]):
        line = grid.rows[start].line
        cause = f"each row starts with a label, so the file {_ACROSS}"
        raise grid.error(line, f"{cause}, as in: {_transposed(grid, line)}")


def check_replicates_across(table: Layout, parts: Parts, roles: Roles) -> None:
    """Refuse groups of one culture, where the others of each stand beside it in its row."""
    if roles.times is not None or (roles.by and any(len(rows) > 1 for rows in parts.values())):
        return
    numeric = [
        i
        for i in table.in_use()
        if i in roles.counts or (i not in roles.read and kinds.is_numeric(table, i))
    ]
    series = _series(table, numeric)
    if not roles.by:
        if roles.counts[0] in series and _has_cultures_across(table, numeric):
            options = _transposed(table.grid, table.header_line)
            table.grid.notes.append(f"the file {_ACROSS}, with these options instead: {options}")
        return
    counted = any(is_named(table.names[index], names.COUNTS) for index in roles.counts)
    plain = [index for index in numeric if _may_be_counts(table, index)]
    if roles.counts[0] in series or (len(plain) > 2 and not counted):
        raise InputError(
            f"each group would have one culture: {table.grid.name} {_ACROSS}, with these options "
            f"in place of --column and --by, as in: {_transposed(table.grid, table.header_line)}"
        )
    if len(parts) > 1:
        table.grid.notes.append("each group has one culture")


def _may_be_counts(table: Layout, index: int) -> bool:
    values = kinds.numbers_in(table.column(index)) or []
    whole = all(value.denominator == 1 and value < kinds.MANY_CELLS for value in values)
    name = table.names[index]
    return whole and not (
        names.is_described(name) or is_named(name, names.NUMBERING, names.TALLIES)
    )


def _is_row_a_group(rows: list[Row]) -> bool:
    """Whether each row is a label and its counts. Short rows that share a label are cultures."""
    if not rows or not all(map(is_labelled, rows)):
        return False
    filled = [list(filter(None, row.cells)) for row in rows]
    return len({cells[0] for cells in filled}) == len(rows) or max(map(len, filled)) > 4


def _series(table: Layout, columns: list[int]) -> list[int]:
    """The columns with names such as plate1, plate2."""
    stems = [names.stem(table.names[index]) for index in columns]
    pairs = zip(columns, stems, strict=True)
    return [index for index, stem in pairs if stem is not None and stems.count(stem) > 1]


def _has_cultures_across(table: Layout, numeric: list[int]) -> bool:
    """Whether the columns are numbered as cultures are, and the rows are not."""
    series = _series(table, numeric)
    if len(series) < 3 or table.grid.transposed or not _is_row_a_group(table.rows):
        return False
    if is_named(table.names[table.in_use()[0]], names.CULTURES):
        return False  # several plates of each culture
    labels = [next(filter(None, row.cells)) for row in table.rows]
    stem = names.stem(table.names[series[0]]) or ""
    return is_named(stem, names.NUMBERING) or 2 * sum(names.serial(labels)) <= len(labels)


def _transposed(grid: Grid, first_line: int | None) -> str:
    """The options that read each row from a line on as a group, but for rows of settings."""
    turned = transpose(replace(grid, notes=[]))
    table = Layout(turned, turned.rows[0].cells, turned.rows[1:])
    groups, corner = [], None
    for index in (index for index, line in enumerate(turned.places) if line >= (first_line or 0)):
        if not any(map(is_value, table.column(index))) or row_numbers(table.column(index)) == 1:
            corner = index if corner is None else corner
        elif not names.names_a_setting(table.names[index]) and not names.SUMMARY.search(
            table.names[index]
        ):
            groups.append(index)
    counted = [index for index in groups if is_named(table.names[index], names.COUNTS)]
    groups = [
        i
        for i in counted or groups
        if not kinds.like_final_cells(kinds.numbers_in(table.column(i)) or [])
    ]
    options = [option(table, "--column", index) for index in groups]
    if not 0 < len(options) <= _WIDEST:
        options = ["--column NAME"]
    if corner is not None:
        settings = [cell for cell in table.column(corner) if names.names_a_setting(cell)]
        options += [option(table, "--where", corner, f"!={cell}") for cell in settings]
    return " ".join(["--transpose", *options])


def _clear_options(
    table: Layout, parts: Parts, roles: Roles, rest: list[int], numeric: list[int]
) -> str:
    """The options to add, if one column is named as counts and no numbers are left to explain."""
    counts = [index for index in numeric if is_named(table.names[index], names.COUNTS)]
    counts = [index for index in counts if not is_named(table.names[index], names.CELLS)]
    if len(counts) != 1:
        return ""
    by = [i for i in rest if i not in roles.filters + counts and kinds.splits(table, parts, i)]
    finer: Parts = {}
    for key, rows in parts.items():
        for row in rows:
            finer.setdefault((*key, *(row.cells[i] for i in by)), []).append(row)
    left = [
        i for i in numeric if i not in by + counts and not is_named(table.names[i], names.LABELS)
    ]
    left = [index for index in left if not kinds.numbers_rows(table, finer, index)]
    tallies = [index for index in left if is_named(table.names[index], names.FREQUENCIES)]
    shares = [i for i in left if names.mentions(table.names[i], names.PLATING, names.SHARE)]
    single = {
        "--cells-column": [i for i in left if is_named(table.names[i], names.CELLS)],
        "--plating-column": [i for i in shares if kinds.plating_evidence(table, i) == "fractions"],
        "--times": [i for i in tallies if is_frequency_table(table, finer, counts[0], i)],
    }
    explained = [index for indices in single.values() for index in indices]
    if sorted(explained) != left or any(len(indices) > 1 for indices in single.values()):
        return ""
    plates = {index: label for index in by if (label := kinds.counting_label(table, index))}
    by = [index for index in by if index not in plates]
    gives_cells = single["--plating-column"] and not single["--cells-column"]
    flag, sign = ("--counting", "=") if gives_cells else ("--where", "!=")
    counting = [option(table, flag, index, sign + label) for index, label in plates.items()]
    flags = {"--column": counts, "--by": by, **single}
    named = [option(table, flag, index) for flag, indices in flags.items() for index in indices]
    return " ".join(named + counting)


def _no_header(table: Layout) -> InputError:
    row = next((row for row in table.rows if sum(map(bool, row.cells)) > 1), table.rows[0])
    filled = [index for index, cell in enumerate(row.cells) if cell]
    area = table.grid.area(row.line, row.line, filled[0], filled[-1])
    return table.grid.error(
        row.line,
        "with no header, several cells on a line could be columns, groups or one list; "
        "add a row that names the columns, or point at the counts: a column of them is "
        f'--column "column {filled[-1] + 1}" or the like, and this line alone is --range {area}',
    )
