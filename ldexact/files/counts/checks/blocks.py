"""Several tables in one file, which are refused with their ranges so that none is pooled."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ldexact.errors import InputError, LimitError, brief
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing, roughly
from ldexact.files.counts.checks.kinds import like_final_cells
from ldexact.files.counts.columns import Roles, option
from ldexact.files.counts.margins import bands, within
from ldexact.files.counts.rows import Parts, without
from ldexact.files.grids.grid import Grid, Row
from ldexact.files.grids.layout import Layout
from ldexact.files.grids.numerals import is_entry, is_value
from ldexact.files.wording import quoted, some


@dataclass
class _Block:
    band: range
    title: str
    header: Row | None
    rows: list[Row] = field(default_factory=list)

    @property
    def holds_cells(self) -> bool:
        """Whether the largest number of each row is like a final cell count."""
        numbers = ([n for n in map(roughly, row.cells) if n is not None] for row in self.rows)
        return like_final_cells([max(row) for row in numbers if row]) and not any(
            names.is_named(cell, names.COUNTS) for cell in (self.header or Row(0, [])).cells
        )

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
            raise InputError(f"{grid.name} {_advice(grid, blocks)}") from None
        raise


def check_headings(table: Layout, roles: Roles, parts: Parts) -> None:
    """Refuse a heading or a comment among the rows of one group: it may start another."""
    grid = table.grid
    comments = _comment_headings(grid)
    for rows in parts.values():
        at = bisect_right(comments, rows[0].line, key=lambda row: row.line)
        if at < len(comments) and comments[at].line < rows[-1].line:
            line, (text,) = comments[at]
            last = max(row.line for row in rows if row.line < line)
            width = max(len(row.cells) for row in grid.rows)
            area = grid.area(table.header_line or rows[0].line, last, 0, width - 1)
            raise grid.error(
                line,
                f"the comment {quoted(text)} may start another group; to pool the counts, delete "
                f"it; to keep them apart, read one block at a time, as in: --range {area}",
            )
    _check_words(table, roles)
    if not roles.by and not table.was_split:
        _check_bare_headings(table, roles)


def _check_bare_headings(table: Layout, roles: Roles) -> None:
    """Refuse a row of words with no counts, if it starts a block between two runs of counts."""
    counted = [row for row in table.rows if not all(is_missing(row.cells[i]) for i in roles.counts)]
    empty = [
        r
        for r in without(table.rows, counted)
        if counted and counted[0].line < r.line < counted[-1].line
    ]
    blocks = _blocks(table.grid) if empty else []
    starts = {block.header.line for block in blocks if block.header}
    for row in (row for row in empty if row.line in starts):
        index, word = next((i, cell) for i, cell in enumerate(row.cells) if cell)
        labels = [cell for cell in table.column(index) if cell]
        lost = names.serial(labels)[labels.index(word)] or labels.count(word) > 1
        if not lost and not names.is_named(table.names[index], names.REMARKS):
            pooling = option(table, "--where", index, f"!={word}")
            raise table.grid.error(
                row.line,
                f"{brief(word)} may start another group; if it does not, add {pooling}; "
                f"if it does, the file {_advice(table.grid, blocks)}",
            )


def _check_words(table: Layout, roles: Roles) -> None:
    """Refuse a word among the counts that may head other numbers, which NA would let in."""
    grid = table.grid
    words = (
        (n, i) for n, row in enumerate(table.rows) for i in roles.counts if _is_word(row.cells[i])
    )
    if not (found := next(words, None)):
        return
    position, index = found
    line, word = table.rows[position].line, table.rows[position].cells[index]
    below = [n for row in table.rows[position:] if (n := roughly(row.cells[index])) is not None]
    heads = names.is_known(word) or names.names_a_setting(word) or like_final_cells(below)
    cause = f"{brief(word)} is not a count"
    blocks = [] if table.was_split else _blocks(grid)
    for block in blocks[1:]:
        if block.header and block.header.line == line:
            may_be_lost = sum(map(bool, block.header.cells)) == 1 and not heads
            cause += "; if it is a lost culture, write NA; if not," if may_be_lost else ":"
            raise grid.error(line, f"{cause} the file {_advice(grid, blocks)}")
    if heads and below:
        cause += ", and the numbers after it may be no mutants; point at the counts with --range"
        raise grid.error(line, cause)


def _advice(grid: Grid, blocks: list[_Block]) -> str:
    listed = [
        block.area(grid)
        + (
            f" ({quoted(block.title)}{', like final cells' * block.holds_cells})"
            if block.title
            else ""
        )
        for block in blocks
    ]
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


def _in_band(rows: list[Row], band: range) -> list[_Block]:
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


def _is_heading(row: Row, above: list[Row]) -> bool:
    """Whether a row is only words, and stands where there were numbers or after an empty line."""
    if not all(map(_is_word, filter(None, row.cells))):
        return False
    if not above:
        return True
    replaces = any(a and is_entry(b) for a, b in zip(row.cells, above[-1].cells, strict=False))
    spaced = len(above) > 1 and row.line - above[-1].line > above[-1].line - above[-2].line
    return replaces or spaced


def _is_detail(row: Row) -> bool:
    """Whether a row is a label and one number, such as a volume."""
    cells = list(filter(None, row.cells))
    return len(cells) == 2 and not is_entry(cells[0])


def _is_word(cell: str) -> bool:
    if is_entry(cell) or is_missing(cell):
        return False
    return bool(re.match(r"\W*[^\W\d]", cell)) and not names.is_named(cell, names.LOST)


def _is_summary(cell: str) -> bool:
    return bool(names.SUMMARY.fullmatch(cell) or names.SPREAD.fullmatch(cell))


def _comment_headings(grid: Grid) -> list[Row]:
    """The comments on lines of their own, but for counts that were commented out.

    Numbers could also name blocks, and are taken to if any of them opens the file or follows a gap.
    """
    comments = [row for row in grid.comments if row.cells[0]]
    numbers = {
        line
        for line, (text,) in comments
        if all(map(is_value, filter(None, re.split(r"[,;\s]+", text))))
    }
    used = numbers | {row.line for row in grid.rows}
    if all(line - 1 in used for line in numbers):
        return [row for row in comments if row.line not in numbers]
    return comments
