"""Find a grid's layout: any title, and then a plain list, or a header over rows of equal length."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ldexact.common.errors import InputError
from ldexact.common.wording import quoted, some
from ldexact.files.grids.grid import Grid, GridRow, check_cells, tidy
from ldexact.files.grids.numerals import TOO_MANY, is_entry, is_value
from ldexact.files.grids.text import words

TOP = 50  # rows in which a header is looked for by its names
_QUOTED = 100  # characters of a comment that a note shows
_MISTYPED = re.compile(
    r"[^\w\s]*\d[\d.,]*(?:[eE][-+]?\d+)?(?:[a-zA-Z]| ?[^\w\s]*)|[-?]|\++"
    rf"|[^\w\s]*(?i:{TOO_MANY.pattern}) ?(?:[^\w\s]*|\(.*\)|>\d+)"
)


@dataclass
class Layout:
    """Rows of equal length. A list is a table of one column; a column's name may be empty."""

    grid: Grid
    names: list[str]
    rows: list[GridRow]
    header_line: int | None = None
    was_split: bool = False  # a list with several values on a line

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    def filled(self, row: GridRow, index: int) -> str:
        """A cell, or the merged cell that it is part of."""
        return row.cells[index] or self.grid.merged.get((row.line, index), "")

    def title(self, index: int) -> str:
        """What a column is called in messages and options."""
        return self.names[index] or f"column {index + 1}"

    def titles(self, columns: Iterable[int]) -> str:
        """Columns as a list for a message."""
        return some([quoted(self.title(index)) for index in columns], 30)

    def in_use(self) -> list[int]:
        """The columns that have a name or any content."""
        return [
            i for i, name in enumerate(self.names) if name or any(r.cells[i] for r in self.rows)
        ]

    @cached_property
    def by_name(self) -> dict[str, list[int]]:
        """The columns under each folded name."""
        result: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            result.setdefault(fold(name), []).append(index)
        return result


def fold(name: str) -> str:
    """A name without what people vary freely: letter case and spaces."""
    return "".join(tidy(name).casefold().split())


def lay_out(
    grid: Grid,
    is_known: Callable[[str], object],
    wanted: Sequence[str] = (),
    *,
    printed: bool = False,
) -> Layout:
    """Find the header and the data, and note what is left out.

    The header is the row that has every `wanted` name; or else one with a name that `is_known`;
    or else the last row of words before the numbers. A file that is `printed` by a program may
    have habits that would be ambiguous in a typed one: row names, and lines of five values.
    """
    start = _first_data(grid.rows, is_known, wanted)
    above, rows = grid.rows[:start], grid.rows[start:]
    if not rows:
        raise InputError(f"{grid.name} has no numbers; it ends with {_shown(above[-1])}")
    header = above.pop() if above else _commented_header(grid, rows[0], is_known)
    for row in above:
        if all(map(is_value, _filled(row))):
            raise grid.error(row.line, f"there are numbers above the header {_shown(header)}")
        if header and len(_filled(row)) == 1 and _shown(row) == _shown(header):
            cause = f"{_shown(row)} is on {grid.at(header.line)} too, so it is no title"
            raise grid.error(row.line, f"{cause} and no number; write each count as a number")
    if _is_list(grid, header, rows) or (printed and not header and _is_wrapped_by_r(grid, rows)):
        if header and len(_filled(header)) > 1:
            above.append(header)
        name = _filled(header)[0] if header and header not in above else ""
        values = [GridRow(row.line, [cell]) for row in rows for cell in _items(row)]
        table = Layout(grid, [name], values, was_split=True)
    else:
        if header and _has_row_names(grid, header, rows, printed=printed):
            header.cells.insert(0, "")
        names = _make_even(grid, header, rows, printed=printed)
        table = Layout(grid, names, rows, header.line if header else None)
    grid.notes += [f"{grid.at(row.line)} was skipped as a title: {_shown(row)}" for row in above]
    if grid.comments:
        grid.notes.append(_comments_note(grid, rows[0]))
    return table


def is_labelled(row: GridRow) -> bool:
    """Whether a row is a word and then several values."""
    label, *rest = _filled(row)
    return (
        not (_is_value_or_typo(label) or is_entry(label))
        and len(rest) > 1
        and all(map(is_entry, rest))
    )


def row_numbers(cells: Sequence[str]) -> int | None:
    """The first number, if the cells count up by one from 0 or 1, as row names do."""
    start = position(cells[0])
    if (
        start is not None
        and start in (0, 1)
        and all(position(cell) == n for n, cell in enumerate(cells, int(start)))
    ):
        return int(start)
    return None


def position(cell: str) -> float | None:
    """The number of a row, however it is printed: 2, 2.0, 2e+00 or R's [2,]."""
    try:
        return float(cell.strip("[,]").replace(",", "."))
    except ValueError:
        return None


def _filled(row: GridRow) -> list[str]:
    return [cell for cell in row.cells if cell]


def _items(row: GridRow) -> list[str]:
    """The cells from the first filled one to the last."""
    filled = [index for index, cell in enumerate(row.cells) if cell]
    return row.cells[filled[0] : filled[-1] + 1]


def _shown(row: GridRow | None) -> str:
    return quoted(" ".join(_filled(row)) if row else "")


def _comments_note(grid: Grid, first: GridRow) -> str:
    """Where the comments are, and what the first few above the data say."""
    texts = [row.cells[0] for row in grid.comments if row.line < first.line and row.cells[0]]
    shown = [repr(text[:_QUOTED] + "..." * (len(text) > _QUOTED)) for text in texts]
    note = f"skipped comments on {grid.at(*(row.line for row in grid.comments))}"
    return f"{note}: {some(shown, 3)}" if shown else note


def _is_value_or_typo(cell: str) -> bool:
    return is_value(cell) or bool(_MISTYPED.fullmatch(cell))


def _first_data(
    rows: list[GridRow], is_known: Callable[[str], object], wanted: Sequence[str]
) -> int:
    names = set(map(fold, wanted))
    for index, row in enumerate(rows[:TOP] if names else []):
        if names <= set(map(fold, row.cells)):
            return index + 1
    for index, row in enumerate(rows[:TOP]):
        if all(map(is_value, _filled(row))):
            break
        cells = [cell for cell in row.cells if not TOO_MANY.fullmatch(cell)]  # may name a column
        if any(map(is_known, cells)) and not any(map(is_value, cells)):
            below = rows[index + 1 : index + 2]
            if (
                not below
                or _is_data(below[0])
                or _is_binned(below[0], [])
                or len(_filled(below[0])) <= len(_filled(row))
            ):
                return index + 1
    start = next((index for index, row in enumerate(rows) if _is_data(row)), len(rows))
    while start and _is_binned(rows[start - 1], rows[start : start + 1]):
        start -= 1
    return start + 1 if _is_dated_title(rows[start : start + TOP]) else start


def _is_dated_title(rows: list[GridRow]) -> bool:
    """Whether the first row is words with a number among them, over nothing but numbers."""
    if len(rows) < 2 or _is_value_or_typo(_filled(rows[0])[0]) or is_entry(_filled(rows[0])[0]):
        return False
    first = _filled(rows[0])
    lead = len(first) - 2 * sum(map(is_value, first))  # of words over numbers
    alike = any(len(_filled(row)) == len(first) for row in rows[1:])
    return (lead > 0 or (lead == 0 and not alike)) and all(
        all(map(is_entry, _filled(row))) for row in rows[1:]
    )


def _is_binned(row: GridRow, below: list[GridRow]) -> bool:
    """Whether a row that has no number has a bin, and is no title such as "Date,3-24"."""
    cells = _filled(row)
    alike = all(len(_filled(other)) == len(cells) for other in below)
    return all(map(is_entry, cells)) or (
        any(map(is_entry, cells)) and alike and not cells[0].endswith(":")
    )


def _is_data(row: GridRow) -> bool:
    cells = _filled(row)
    if cells[0].endswith(":") and len(cells) == 2:  # a detail, such as "Year:" and 2021
        return False
    return any(map(_is_value_or_typo, cells))


def _commented_header(
    grid: Grid, first: GridRow, is_known: Callable[[str], object]
) -> GridRow | None:
    """A header in the comment just above the data, where numpy.savetxt puts it."""
    for comment in [row for row in grid.comments if row.line < first.line][-1:]:
        text = comment.cells[0]
        if ": " in text or " = " in text:  # details, such as "model: haldane; m = 2"
            return None
        for names in (re.split(r"\s*[,;\t]\s*", text), words(text)):
            if len(names) == len(first.cells) and (len(names) > 1 or is_known(text)):
                grid.comments.remove(comment)
                return GridRow(comment.line, names)
    return None


def _is_list(grid: Grid, header: GridRow | None, rows: list[GridRow]) -> bool:
    """Whether the rows are one line of values, or one line that was wrapped."""
    if grid.listed and len(rows) > 1 and grid.separator in (" ", ",", ""):
        return True
    named = len(_filled(header)) if header else 0
    if len(rows) == 1:
        values = _filled(rows[0])
        titled = len(values) > named + 1 or (grid.separator == " " and _is_prose(header))
        return len(values) > 1 and (named < 2 or (titled and is_entry(values[0])))
    widths = {len(row.cells) for row in rows}
    return (
        grid.separator in (",", ";")
        and len(widths) > 1
        and all(row.cells[0] and not row.cells[-1] for row in rows[:-1])
        and (named < 2 or named < max(widths) - 2)
    )


def _is_prose(header: GridRow | None) -> bool:
    """Whether words separated by spaces are a title, such as "Run of 3 May" or "p =", not names."""
    return header is not None and any(
        is_value(cell) or cell[-1] in "=:" for cell in _filled(header)
    )


def _is_wrapped_by_r(grid: Grid, rows: list[GridRow]) -> bool:
    """Whether the rows are a vector as R's write() wraps it."""
    full = all(len(row.cells) == 5 for row in rows[:-1]) and len(rows[-1].cells) <= 5
    if grid.separator != " " or len(rows) < 2 or not full:
        return False
    return row_numbers([row.cells[0] for row in rows]) is None


def _has_row_names(grid: Grid, header: GridRow, rows: list[GridRow], *, printed: bool) -> bool:
    """R's write.table and print give the column of row names no header."""
    if not grid.lines or any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return False
    marked = grid.lines[rows[0].line - 1].lstrip().startswith(('"', "["))
    indented = grid.lines[header.line - 1].startswith(" ")
    return (
        (marked or (grid.separator in (" ", "\t") and (printed or indented)))
        and any(row.cells[-1] for row in rows)
        and row_numbers([row.cells[0] for row in rows]) == 1
    )


def _make_even(
    grid: Grid, header: GridRow | None, rows: list[GridRow], *, printed: bool
) -> list[str]:
    """Pad the rows to one length, and return the columns' names.

    A row whose cells may be under the wrong names is refused.
    """
    names = header.cells if header else [""] * max(len(row.cells) for row in rows)
    width = len(names)
    odd = [row for row in rows if len(row.cells) != width]
    shapes = {_shape(row, width) for row in rows if odd and len(row.cells) == width}
    widest = width
    for row in odd:
        if header and not printed and _ends_in_a_remark(grid, row, width, shapes):
            widest = max(widest, len(row.cells))
        elif header or printed:
            _check_width(grid, row, width, some_fit=len(odd) < len(rows), printed=printed)
    check_cells(widest * len(rows), grid.name)
    for row in rows if widest > width else odd:
        row.cells[:] = (row.cells + [""] * widest)[:widest]
    return names + [""] * (widest - width)


def _shape(row: GridRow, width: int) -> tuple[bool, ...]:
    return tuple(map(is_entry, row.cells[:width]))


def _ends_in_a_remark(grid: Grid, row: GridRow, width: int, shapes: set[tuple[bool, ...]]) -> bool:
    """Whether a row is like the others, and then has words in a column with no name."""
    extra = [cell for cell in row.cells[width:] if cell]
    worded = bool(extra) and not re.match(r"\W*\d", extra[0]) and not is_value(extra[0])
    return worded and grid.separator != " " and _shape(row, width) in shapes


def _all_counts(rows: list[GridRow]) -> bool:
    """Whether there are several rows, and none has a decimal or a power of ten."""
    return len(rows) > 1 and not any(re.search(r"\d[.eE]", c) for r in rows for c in r.cells)


def _check_width(grid: Grid, row: GridRow, width: int, *, some_fit: bool, printed: bool) -> None:
    cause = f"the row has {len(row.cells)} cells where the table has {width}"
    if grid.separator == " ":
        raise grid.error(row.line, f"{cause}; part the columns with commas or tabs, not spaces")
    if len(row.cells) < width:
        return
    spilled = grid.separator == "," and re.search(r"\d,\d", ",".join(row.cells))
    if any(row.cells[width:]) or (spilled and some_fit):
        advice = "; a number with a comma in it needs quotes" if spilled else ""
        options = []
        if width == 1 and not printed:
            area = grid.area(row.line, row.line, 0, len(row.cells) - 1)
            below = [other for other in grid.rows if other.line >= row.line]
            if all(len(other.cells) > 1 for other in below[:2]) and _all_counts(below):
                whole = grid.area(row.line, below[-1].line, 0, max(len(r.cells) for r in below) - 1)
                advice += f"; if the name is a title, leave it out, as in: --range {whole}"
            advice += f"; if this line alone has the counts, point at it, as in: --range {area}"
            options = ["--range"]
        raise grid.error(row.line, f"{cause}; give every column a name{advice}", options=options)
