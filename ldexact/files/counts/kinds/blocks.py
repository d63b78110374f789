"""Find several tables in one file, by their headings and the empty columns between them."""

import re
from dataclasses import dataclass, field

from ldexact.files.counts.cells import is_missing
from ldexact.files.counts.kinds.samples import like_final_cells, numbers
from ldexact.files.counts.margins import bands, within
from ldexact.files.counts.names import COUNTS, LOST, SPREAD, SUMMARY, is_named
from ldexact.files.grids.grid import Grid, GridRow
from ldexact.files.grids.numerals import is_entry, is_value


@dataclass
class Block:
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
        return like_final_cells(largest) and not any(is_named(c, COUNTS) for c in titles)

    def area(self, grid: Grid) -> str:
        """Return its range, without the summaries at its end."""
        rows = [self.header, *self.rows] if self.header else list(self.rows)
        while len(rows) > 2 and any(is_named(c, SUMMARY, SPREAD) for c in rows[-1].cells):
            rows.pop()
        used = [index for row in rows for index, cell in enumerate(row.cells) if cell]
        return grid.area(rows[0].line, rows[-1].line, self.band[min(used)], self.band[max(used)])


def find(grid: Grid) -> list[Block]:
    """The runs of numbers that headings and empty columns set apart, in reading order."""
    found = [block for band in bands(grid.rows) for block in _in_band(grid, band)]
    return sorted(found, key=lambda block: block.rows[0].line)


def _in_band(grid: Grid, band: range) -> list[Block]:
    blocks = [Block(band, "", None)]
    for row in within(grid.rows, band):
        block = blocks[-1]
        if not is_heading(row, block.rows):
            block.rows.append(row)
        elif len(block.rows) > 1 or (block.rows and not _is_detail(block.rows[0])):
            blocks.append(Block(band, " ".join(filter(None, row.cells)), row))
        else:  # what came before was the top of this block
            blocks[-1] = Block(band, block.title or " ".join(filter(None, row.cells)), row)
    return [block for block in blocks if block.rows]


def is_heading(row: GridRow, above: list[GridRow]) -> bool:
    """Whether a row is only words, and stands where there were numbers or after an empty line."""
    if not all(map(is_word, filter(None, row.cells))):
        return False
    if not above:
        return True
    replaces = any(a and is_entry(b) for a, b in zip(row.cells, above[-1].cells, strict=False))
    return replaces or (len(above) > 1 and row.follows_a_gap(above))


def _is_detail(row: GridRow) -> bool:
    """Whether a row is a label and one number, such as a volume."""
    cells = list(filter(None, row.cells))
    return len(cells) == 2 and not is_entry(cells[0])


def is_word(cell: str) -> bool:
    """Return whether a cell is text that stands for no count and no lost culture."""
    if is_entry(cell) or is_missing(cell):
        return False
    return bool(re.match(r"\W*[^\W\d]", cell)) and not is_named(cell, LOST)


def comments(grid: Grid) -> list[GridRow]:
    """The comments on lines of their own, but for counts that were commented out.

    Numbers could also name blocks, and are taken to if any of them opens the file or follows a gap.
    """
    alone = [row for row in grid.comments if row.cells[0]]
    bare = {row.line for row in alone if all(map(is_value, re.findall(r"[^,;\s]+", row.cells[0])))}
    used = bare | {row.line for row in grid.rows}
    counts = bare if all(line - 1 in used for line in bare) else set()
    return [row for row in alone if row.line not in counts]
