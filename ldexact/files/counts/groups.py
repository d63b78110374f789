"""Mutant counts from the files that labs keep."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeVar

from ldexact.arithmetic.exact import is_many, whole
from ldexact.errors import InputError, bad_argument, brief
from ldexact.files.counts import columns
from ldexact.files.counts.cells import CellReader, is_missing, mark_of
from ldexact.files.counts.rows import check_blocks, check_labelled_rows
from ldexact.files.grids.grid import Row, tidy
from ldexact.files.grids.layout import Layout, lay_out
from ldexact.files.grids.numerals import is_value
from ldexact.files.grids.reading import read_grid
from ldexact.files.grids.source import Source
from ldexact.files.wording import on_lines, quoted

_T = TypeVar("_T")
_UNNAMED = "counts"


@dataclass(frozen=True)
class Group:
    """The cultures of one experiment. Iterating gives their counts.

    A count is an int, or a string such as ">500" if it is censored. `cells` has each culture's
    final number of cells, if those were read, and `plating` the fraction of each that was plated.
    `parameters` are those of the model that the group sets. `notes` say what was skipped or
    assumed.
    """

    name: str
    counts: tuple[int | str, ...]
    cells: tuple[Fraction, ...] | None = None
    notes: tuple[str, ...] = ()
    plating: tuple[Fraction, ...] | None = None
    parameters: Mapping[str, object] = field(default_factory=dict, hash=False)

    def __iter__(self) -> Iterator[int | str]:
        return iter(self.counts)

    def __len__(self) -> int:
        return len(self.counts)


def read_counts(
    path: Source,
    *,
    column: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    sheet: str | None = None,
    cells_column: str | None = None,
    tntc: int | str | None = None,
) -> list[Group]:
    """Read groups of counts from text, CSV, TSV or a spreadsheet.

    `path` is a path, "-" for standard input, or an open file. `column` names the columns of
    counts, `by` those whose labels part the rows into groups, and `cells_column` that of the
    final cell counts; letter case and spaces do not matter. `sheet` chooses among a workbook's
    sheets. `tntc` is the most that can be counted: a plate marked TNTC had more.

    A file that can be read in two ways raises an InputError that gives the line and the cause.
    """
    most = None if tntc is None else whole(tntc, "tntc")
    wanted = [_names(column, "column"), _names(by, "by"), _names(cells_column, "cells_column")]
    if len(wanted[2]) > 1:
        raise bad_argument("cells_column", "one name", cells_column)
    grid = read_grid(path, sheet)
    if not wanted[0]:
        check_labelled_rows(grid)
    table = lay_out(grid, columns.is_known, [name for names in wanted for name in names])
    counted, labels, cells = (
        list(dict.fromkeys(columns.find_column(table, name) for name in names)) for names in wanted
    )
    if len({*counted, *labels, *cells}) < len(counted + labels + cells):
        raise InputError("a column can be named in only one of --column, --by and --cells-column")
    columns.drop_summaries(table)
    parts = columns.split_rows(table, labels)
    check_blocks(grid, parts.values())
    if not counted:
        counted = [columns.only_count_column(table, parts, labels + cells)]
        grid.notes.append(_what_was_read(table, counted[0]))
    columns.check_unread(table, parts, counted + labels + cells, grouped=bool(labels))
    _check_list(table)
    mark = mark_of(cell for index in counted + cells for cell in table.column(index))
    reader = CellReader(mark or ("." if grid.separator == "," else None), most)
    groups = []
    for key, rows in parts.items():
        for index in counted:
            heading = table.names[index] or (table.title(index) if column else _UNNAMED)
            name = " / ".join(key if key and len(counted) == 1 else (*key, heading))
            groups.append(_group(table, name, rows, index, cells, replace(reader, notes=[])))
    return _with_notes(groups, table)


def parse_counts(text: str, tntc: int | str | None = None) -> Group:
    """The counts in a list such as "0,3,>500", where every comma parts two counts."""
    reader = CellReader(None, None if tntc is None else whole(tntc, "tntc"))
    text = tidy(text).strip()
    items = re.split(r"\s*[,;]\s*|\s+", text.strip("[],; ").removesuffix("."))
    try:
        if grouped := _grouped_item(text):
            raise InputError(_one_or_several(grouped))
        counts = tuple(reader.count(item) for item in items if not is_missing(item))
    except InputError as error:
        raise type(error)(f"--counts: {error}") from None
    if not counts:
        raise bad_argument("--counts", "a list of counts, such as 0,3,12", text)
    if len(counts) < len(items):
        reader.notes.append(f"skipped {_cells(len(items) - len(counts))} in the list")
    return Group(_UNNAMED, counts, None, tuple(dict.fromkeys(reader.notes)))


def _names(value: str | Sequence[str] | None, argument: str) -> list[str]:
    names = [] if value is None else list(value) if is_many(value) else [value]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise bad_argument(argument, "a column's name, or several", value)
    return list(map(str, names))


def _what_was_read(table: Layout, index: int) -> str:
    lines = sorted({table.rows[0].line, table.rows[-1].line})
    span = f"line{'s' * (len(lines) > 1)} {' to '.join(map(str, lines))}"
    name = table.names[index]
    return f"read the counts on {span}" + (f", under {quoted(name)}" if name else " as one list")


def _one_or_several(text: str) -> str:
    return (
        f"{brief(text)} could be one number or several; write counts without thousands "
        "separators or decimals, and part them with a comma and a space, or one a line"
    )


def _grouped_item(text: str) -> str | None:
    """What looks like one number inside a list: 1,000 anywhere, or 1,234 in "5, 1,234, 7"."""
    pattern = r"\d+[, ]0\d\d\b" + (r"|\d+,\d{3}\b" if re.search(r"[\s;]", text) else "")
    found = re.search(rf"(?<![\d.])(?:{pattern})", text)
    return found[0] if found else None


def _check_list(table: Layout) -> None:
    """Refuse a comma or a space that could lie either inside a count or between two."""
    grid = table.grid
    if grid.separator == "" and not columns.names_counts(table.names[0]):
        for line, (cell, *_) in table.rows:
            if is_value(cell) and re.search(r"\d[, ]\d", cell):
                raise grid.error(line, _one_or_several(cell))
    if table.was_split and grid.separator in (",", " "):
        lines = sorted({row.line for row in table.rows})
        for line in lines:
            text = grid.lines[line - 1].strip()
            whole_line = text if len(lines) == 1 and is_value(text) and not grid.listed else None
            if grouped := whole_line or _grouped_item(re.sub(r'"[^"]*"', "x", text)):
                raise grid.error(line, _one_or_several(grouped))


def _group(
    table: Layout, name: str, rows: list[Row], index: int, cells: list[int], reader: CellReader
) -> Group:
    def read(convert: Callable[[str], _T], text: str, line: int) -> _T:
        try:
            return convert(text)
        except InputError as error:
            raise table.grid.error(line, str(error), type(error)) from None

    kept = [row for row in rows if not is_missing(row.cells[index])]
    counts = tuple(read(reader.count, row.cells[index], row.line) for row in kept)
    finals = tuple(
        read(reader.cells, row.cells[at] or table.grid.merged.get((row.line, at), ""), row.line)
        for at in cells
        for row in kept
    )
    if skipped := [row.line for row in rows if is_missing(row.cells[index])]:
        reader.notes.append(
            f"skipped {_cells(len(skipped))} of {quoted(name)} on {on_lines(skipped)}"
        )
    if _ends_with_its_sum(counts):
        reader.notes.append(
            f"the count on line {kept[-1].line} is the sum of those before it; "
            "it was read as a culture, so delete it if it is a total"
        )
    return Group(name, counts, finals if cells else None, tuple(reader.notes))


def _cells(number: int) -> str:
    return f"{number:,} empty or NA cell{'s' * (number > 1)}"


def _ends_with_its_sum(counts: tuple[int | str, ...]) -> bool:
    earlier = [count for count in counts[:-1] if isinstance(count, int) and count]
    return len(earlier) > 2 and counts[-1] == sum(earlier) >= 10


def _with_notes(groups: list[Group], table: Layout) -> list[Group]:
    """The groups that have counts, each with the notes on the file before its own."""
    if not any(groups):
        raise InputError(f"{table.grid.name} has no counts: every cell for them is empty or NA")
    shared = table.grid.notes + [
        f"{quoted(group.name)} has no counts, and was left out" for group in groups if not group
    ]
    return [
        replace(group, notes=tuple(dict.fromkeys([*shared, *group.notes])))
        for group in groups
        if group
    ]
