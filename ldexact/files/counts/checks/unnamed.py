"""With no --column: find the one column that can hold the counts, or advise options."""

from dataclasses import replace

from ldexact.common.errors import InputError
from ldexact.files.counts import names
from ldexact.files.counts.checks import kinds, plating
from ldexact.files.counts.checks.across import check_across
from ldexact.files.counts.checks.frequencies import is_frequency_table
from ldexact.files.counts.checks.labels import counting_option
from ldexact.files.counts.columns import CountTable, option
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.grids.layout import row_numbers


def only_count_column(table: CountTable) -> int:
    """The column of counts when none was named: the only one that can be."""
    free = table.unread
    if len(free) == 1 and not table.read and sum(map(bool, table.names)) < 2:
        name = table.names[free[0]]
        if is_named(name, names.NUMBERING) and row_numbers(table.column(free[0])) == 1:
            raise InputError(f"{table.grid.name} has no counts: its one column numbers the rows")
        return free[0]
    if not any(table.names):
        raise _no_header(table)
    rest = [index for index in free if not kinds.numbers_rows(table, index)]
    counted = [index for index in rest if is_named(table.names[index], names.COUNTS)]
    numeric = [
        i for i in rest if i in counted or (kinds.is_numeric(table, i) and i not in table.filters)
    ]
    others = (names.CELLS, names.LABELS, names.NUMBERING, names.FREQUENCIES)
    if len(numeric) == 1 and not is_named(table.names[numeric[0]], *others):
        return numeric[0]
    check_across(table)
    counted = [index for index in counted if not is_named(table.names[index], names.CELLS)]
    options = _clear_options(table, counted[0], rest, numeric) if len(counted) == 1 else None
    raise InputError(
        f"{table.grid.name} has the columns {table.titles(table.in_use())}; name those that hold "
        "mutant counts with --column, any that names groups with --by, any that says how many "
        "cultures had each count with --times, and any of final cell counts with --cells-column, "
        f"as in: {options or '--column NAME'}",
        options=["--column", "--by"],
    )


def _clear_options(
    table: CountTable, counts: int, rest: list[int], numeric: list[int]
) -> str | None:
    """The options to add to a column named as counts, if they leave no numbers unexplained."""
    by = [i for i in rest if i not in (*table.filters, counts) and kinds.splits(table, i)]
    table = replace(table, counts=[counts], by=table.by + by, parts={})
    for row in table.rows:
        table.parts.setdefault(tuple(row.cells[i] for i in table.by), []).append(row)
    flags: dict[str, int] = {}
    for index in (index for index in numeric if index not in table.read):
        name = table.names[index]
        if is_named(name, names.LABELS) or kinds.numbers_rows(table, index):
            continue
        flag = _flag(table, index)
        if flag is None or flags.setdefault(flag, index) != index:
            return None
    plates = {index: label for index in by if (label := kinds.counting_label(table, index))}
    table.cells = flags.get("--cells-column", table.cells)
    table.plating = flags.get("--plating-column", table.plating)
    named = [("--column", counts), *(("--by", i) for i in by if i not in plates), *flags.items()]
    options = [option(table, flag, index) for flag, index in named]
    return " ".join(options + [counting_option(table, i, label) for i, label in plates.items()])


def _flag(table: CountTable, index: int) -> str | None:
    """The option that a column of numbers calls for, by its name and by its cells."""
    name = table.names[index]
    if is_named(name, names.CELLS):
        return "--cells-column"
    if mentions(name, names.PLATING, names.SHARE) and plating.evidence(table, index) == "fractions":
        return "--plating-column"
    if is_named(name, names.FREQUENCIES) and is_frequency_table(table, table.counts[0], index):
        return "--times"
    return None


def _no_header(table: CountTable) -> InputError:
    row = next((row for row in table.rows if sum(map(bool, row.cells)) > 1), table.rows[0])
    filled = [index for index, cell in enumerate(row.cells) if cell]
    area = table.grid.area(row.line, row.line, filled[0], filled[-1])
    return table.grid.error(
        row.line,
        "with no header, several cells on a line could be columns, groups or one list; "
        "add a row that names the columns, or point at the counts: a column of them is "
        f'--column "column {filled[-1] + 1}" or the like, and this line alone is --range {area}',
        options=["--column", "--range"],
    )
