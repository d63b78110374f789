"""Read counts that are written in a row, and refuse those where 1,234 could be one count or two."""

import re

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.files.counts.cells import CellReader, empty_cells, is_missing
from ldexact.files.counts.checks.values import value_notes
from ldexact.files.counts.group import UNNAMED, Group
from ldexact.files.counts.names import COUNTS, is_named
from ldexact.files.grids.grid import tidy
from ldexact.files.grids.layout import Layout
from ldexact.files.grids.numerals import bin_ends, is_value


def parse_counts(text: str, tntc: int | None = None) -> Group:
    """The counts in a list such as "0,3,6-10,>500", where every comma separates two counts."""
    reader = CellReader(None, tntc)
    text = re.sub(r"(?<=\d) (to|[-\u2013]) (?=\d)", r"\1", tidy(text).strip())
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
        reader.notes.append(f"skipped {empty_cells(len(items) - len(counts))} in the list")
    notes = [*reader.notes, *value_notes(Group(UNNAMED, counts))]
    return Group(UNNAMED, counts, None, tuple(dict.fromkeys(notes)))


def check_list(table: Layout) -> None:
    """Refuse a list in a file that can be read in two ways."""
    grid = table.grid
    if grid.separator == "" and not is_named(table.names[0], COUNTS):
        for line, (cell, *_) in table.rows:
            if is_value(cell) and re.search(r"\d[, ]\d", cell):
                raise grid.error(line, _one_or_several(cell))
    if table.was_split and grid.separator in (",", " ") and grid.lines:
        lines = sorted({row.line for row in table.rows})
        for line in lines:
            text = grid.lines[line - 1].strip()
            alone = len(lines) == 1 and is_value(text) and not (grid.listed or grid.has_range)
            if grouped := text if alone else _grouped_item(re.sub(r'"[^"]*"', "x", text)):
                raise grid.error(line, _one_or_several(grouped))
    if not (grid.has_range or any(table.names[:1]) or len(table.names) > 1):
        _check_first_bin(table)


def _check_first_bin(table: Layout) -> None:
    """Refuse a line such as 3-24 above a list with no other bin: it may be a date or a name."""
    first, *rest = table.rows
    alone = bool(rest) and rest[0].line > first.line and bin_ends(first.cells[0])
    if alone and not any(bin_ends(row.cells[0]) for row in rest):
        grid = table.grid
        last = max(len(row.cells) for row in grid.rows) - 1
        raise grid.error(
            first.line,
            f"{brief(first.cells[0])} could be a title or a bin of counts; give --range "
            f"{grid.area(rest[0].line, rest[-1].line, 0, last)} if it is a title, and --range "
            f"{grid.area(first.line, rest[-1].line, 0, last)} if it is a bin",
            options=["--range"],
        )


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
