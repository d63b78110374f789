"""Detect several tables in one file. They are refused with their ranges, so that none is pooled."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial

from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.wording import quoted, some
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing
from ldexact.files.counts.checks.kinds import like_final_cells, numbers
from ldexact.files.counts.columns import CountTable, excluding
from ldexact.files.counts.margins import bands, within
from ldexact.files.counts.names import is_named
from ldexact.files.grids.grid import Grid, GridRow
from ldexact.files.grids.numerals import is_entry, is_value

_Heading = tuple[int, str, str]  # its line, what to call it, and how to pool the counts around it


@dataclass
class _Block:
    """One table among several: the columns that it spans, its title, its header and its rows."""

    band: range
    title: str
    header: GridRow | None
    rows: list[GridRow] = field(default_factory=list)

    @property
    def holds_cells(self) -> bool:
        """Whether the largest number of each row is like a final cell count."""
        largest = [max(values) for row in self.rows if (values := numbers(row.cells))]
        titles = self.header.cells if self.header else []
        return like_final_cells(largest) and not any(is_named(c, names.COUNTS) for c in titles)

    def area(self, grid: Grid) -> str:
        rows = [self.header, *self.rows] if self.header else list(self.rows)
        while len(rows) > 2 and any(map(_is_summary, rows[-1].cells)):
            rows.pop()
        used = [index for row in rows for index, cell in enumerate(row.cells) if cell]
        return grid.area(rows[0].line, rows[-1].line, self.band[min(used)], self.band[max(used)])


@contextmanager
def naming_blocks(grid: Grid) -> Iterator[None]:
    """If the layout is refused and the file holds several blocks, give that as the cause."""
    try:
        yield
    except InputError as error:
        blocks = [] if isinstance(error, LimitError) else _blocks(grid)
        blocks = [block for block in blocks if block.header or len(block.rows) > 1]
        stacked = len({block.band for block in blocks}) < len(blocks)
        headers = [tuple(block.header.cells) for block in blocks if block.header]
        if stacked or len(set(headers)) < len(headers):
            raise InputError(f"{grid.name} {_advice(grid, blocks)}", options=["--range"]) from None
        raise


def check_headings(table: CountTable) -> None:
    """Refuse a comment or a word among the rows of one group: other numbers may follow it."""
    headings = [
        (line, f"the comment {quoted(text)}", "delete it")
        for line, (text,) in _comment_headings(table.grid)
    ]
    _check_between(table, headings)
    words = {c for i in table.counts for c in set(table.column(i)) if _is_word(c)}
    if words:
        row = next(row for row in table.rows if any(row.cells[i] in words for i in table.counts))
        _check_word(table, row, next(i for i in table.counts if row.cells[i] in words))
    elif not table.by:
        _check_between(table, list(_bare_headings(table)))


def _check_between(table: CountTable, headings: list[_Heading]) -> None:
    grid = table.grid
    for rows in table.parts.values():
        at = bisect_right(headings, rows[0].line, key=lambda heading: heading[0])
        if at < len(headings) and headings[at][0] < rows[-1].line:
            line, name, pooling = headings[at]
            last = max(row.line for row in rows if row.line < line)
            area = table.area(last, list(range(max(len(row.cells) for row in grid.rows))))
            raise grid.error(
                line,
                f"{name} may start another group; to pool the counts, {pooling}; to keep them "
                f"apart, read one block at a time, as in: --range {area}",
                options=["--range"],
            )


def _bare_headings(table: CountTable) -> Iterator[_Heading]:
    """The rows of words between the counts, unless they may be lost cultures with their labels."""
    lines = {row.line for row in table.counted()}
    between = range(min(lines, default=0), max(lines, default=0))
    lone_labels = cache(partial(_lone_labels, table))
    for n, row in enumerate(table.rows):
        if row.line in lines or row.line not in between or not any(row.cells):
            continue
        index, word = next((index, cell) for index, cell in enumerate(row.cells) if cell)
        labels, numbered = lone_labels(index)
        if word in labels and _is_heading(row, [] if numbered else table.rows[max(n - 2, 0) : n]):
            yield row.line, brief(word), f"add {excluding(table, index, [word])}"


def _lone_labels(table: CountTable, index: int) -> tuple[set[str], bool]:
    """The labels in a column that come once and are in no series, and whether most are in one."""
    if is_named(table.names[index], names.REMARKS):
        return set(), False
    labels = list(filter(None, table.column(index)))
    marks, seen = names.serial(labels), Counter(labels)
    alone = {one for one, mark in zip(labels, marks, strict=True) if not mark and seen[one] == 1}
    return {one for one in alone if not is_named(one, names.SPARE)}, 2 * sum(marks) > len(labels)


def _check_word(table: CountTable, row: GridRow, index: int) -> None:
    """Refuse a word in place of a count if it may head other numbers, which NA would let in."""
    grid, word = table.grid, row.cells[index]
    below = numbers(table.column(index)[table.rows.index(row) :])
    heads = names.is_known(word) or names.names_a_setting(word) or like_final_cells(below)
    cause = f"{brief(word)} is not a count"
    blocks = [] if table.was_split else _blocks(grid)
    for header in (block.header for block in blocks[1:]):
        if header and header.line == row.line:
            may_be_lost = sum(map(bool, header.cells)) == 1 and not heads
            cause += "; if it is a lost culture, write NA; if not," if may_be_lost else ":"
            raise grid.error(
                row.line, f"{cause} the file {_advice(grid, blocks)}", options=["--range"]
            )
    if heads and below:
        cause += ", and the numbers after it may be no mutants; point at the counts with --range"
        raise grid.error(row.line, cause, options=["--range"])


def _advice(grid: Grid, blocks: list[_Block]) -> str:
    listed = [one.area(grid) + f" ({quoted(one.title)})" * bool(one.title) for one in blocks]
    best = max(blocks, key=lambda block: (not block.holds_cells, min(len(block.rows), 3)))
    return (
        f"holds {len(blocks)} blocks: {some(listed, 24)}; read one at a time, "
        f"as in: --range {best.area(grid)}"
    )


def _blocks(grid: Grid) -> list[_Block]:
    """The runs of numbers that headings and empty columns set apart, in reading order."""
    found = [
        block for band in bands(grid.rows) for block in _in_band(within(grid.rows, band), band)
    ]
    return sorted(found, key=lambda block: block.rows[0].line)


def _in_band(rows: list[GridRow], band: range) -> list[_Block]:
    blocks = [_Block(band, "", None)]
    for row in rows:
        block = blocks[-1]
        if not _is_heading(row, block.rows):
            block.rows.append(row)
        elif len(block.rows) > 1 or (block.rows and not _is_detail(block.rows[0])):
            blocks.append(_Block(band, " ".join(filter(None, row.cells)), row))
        else:  # what came before was the top of this block
            blocks[-1] = _Block(band, block.title or " ".join(filter(None, row.cells)), row)
    return [block for block in blocks if block.rows]


def _is_heading(row: GridRow, above: list[GridRow]) -> bool:
    """Whether a row is only words, and stands where there were numbers or after an empty line."""
    if not all(map(_is_word, filter(None, row.cells))):
        return False
    if not above:
        return True
    replaces = any(a and is_entry(b) for a, b in zip(row.cells, above[-1].cells, strict=False))
    return replaces or (len(above) > 1 and row.follows_a_gap(above))


def _is_detail(row: GridRow) -> bool:
    """Whether a row is a label and one number, such as a volume."""
    cells = list(filter(None, row.cells))
    return len(cells) == 2 and not is_entry(cells[0])


def _is_word(cell: str) -> bool:
    if is_entry(cell) or is_missing(cell):
        return False
    return bool(re.match(r"\W*[^\W\d]", cell)) and not is_named(cell, names.LOST)


def _is_summary(cell: str) -> bool:
    return bool(names.SUMMARY.fullmatch(cell) or names.SPREAD.fullmatch(cell))


def _comment_headings(grid: Grid) -> list[GridRow]:
    """The comments on lines of their own, but for counts that were commented out.

    Numbers could also name blocks, and are taken to if any of them opens the file or follows a gap.
    """
    comments = [row for row in grid.comments if row.cells[0]]
    bare = {
        line
        for line, (text,) in comments
        if all(map(is_value, filter(None, re.split(r"[,;\s]+", text))))
    }
    used = bare | {row.line for row in grid.rows}
    if all(line - 1 in used for line in bare):
        return [row for row in comments if row.line not in bare]
    return comments
