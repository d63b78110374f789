"""Set aside what lies beyond an empty column, such as remarks or another table.

A band is a run of columns with no empty column among them.
"""

from collections.abc import Sequence
from itertools import groupby

from ldexact.common.wording import quoted, some
from ldexact.files.counts import names
from ldexact.files.counts.columns import place
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.grids.grid import Grid, GridRow
from ldexact.files.grids.layout import TOP, fold
from ldexact.files.grids.numerals import is_entry


def bands(rows: Sequence[GridRow]) -> list[range]:
    """The runs of columns that empty columns set apart."""
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    runs = groupby(enumerate(used), key=lambda pair: pair[1] - pair[0])
    columns = ([index for _, index in run] for _, run in runs)
    return [range(run[0], run[-1] + 1) for run in columns]


def within(rows: Sequence[GridRow], band: range) -> list[GridRow]:
    """The rows that have something in a band, cut to it."""
    cut = (GridRow(line, cells[band.start : band.stop]) for line, cells in rows)
    return [row for row in cut if any(row.cells)]


def clear_margins(grid: Grid, headings: Sequence[str], *, complete: bool) -> None:
    """Empty the bands that are no part of the table with these headings, and note them.

    Unless the headings are `complete`, any band of numbers may be the one to read.
    """
    width = max(len(row.cells) for row in grid.rows)
    full = len(grid.rows[-1].cells) == width and all(grid.rows[-1].cells)  # so no column is empty
    if grid.separator in ("", " ") or grid.listed or full:
        return
    wanted = {fold(name) for name in headings if place(name) is None}
    header = next((r for r in grid.rows[:TOP] if wanted and wanted <= {*map(fold, r.cells)}), None)
    first = next((n for n, row in enumerate(grid.rows) if any(map(is_entry, row.cells))), 0)
    rows = grid.rows[grid.rows.index(header) if header else max(first - 1, 0) :]
    if len(found := bands(rows)) < 2:
        return
    content = {band: within(rows, band) for band in found}
    main = _named(found, header, wanted) if header else []
    if not (header and complete):
        main += _numeric(content)
    if not main:
        return
    called = {place(name) for name in headings}
    lines = [row.line for row in content[main[0]]]
    margins = [
        band
        for band in found
        if band not in main and called.isdisjoint(band)
        if not _belongs(content[band], lines, left=band.start < main[0].start)
    ]
    for band in margins:
        _clear(grid, band, content[band])
    if margins:
        width = max(band.stop for band in found if band not in margins)
        grid.rows = [
            GridRow(line, cells[:width]) for line, cells in grid.rows if any(cells[:width])
        ]


def _named(found: list[range], header: GridRow, wanted: set[str]) -> list[range]:
    """The bands that have every wanted name or, if none has, those that have any."""
    held = {band: wanted & {*map(fold, header.cells[band.start : band.stop])} for band in found}
    return [band for band in found if held[band] == wanted] or [b for b in found if held[b]]


def _numeric(content: dict[range, list[GridRow]]) -> list[range]:
    """The bands that could hold the counts: not mere words, nor a few numbers among words."""
    heights = {
        band: sum(any(map(is_entry, r.cells)) for r in rows) for band, rows in content.items()
    }
    tallest = max(heights.values())
    if tallest < 2 and all(len(rows) < 2 for rows in content.values()):
        return []  # one line, which is a list with gaps

    def is_side_note(band: range) -> bool:
        numeric = (row for row in content[band] if any(map(is_entry, row.cells)))
        worded = any(cell and not is_entry(cell) for row in numeric for cell in row.cells)
        return worded and 2 * heights[band] <= tallest

    return [band for band in content if heights[band] and not is_side_note(band)]


def _belongs(rows: list[GridRow], lines: list[int], *, left: bool) -> bool:
    """Whether a band describes the rows on these lines, so that the gap is only spacing."""
    cells = [cell for row in rows for cell in row.cells if cell]
    words = left and not any(map(is_entry, cells))
    if words and rows[0].line == lines[0] and any(is_named(c, names.LABELS) for c in rows[0].cells):
        return True  # even if each label is written only once
    if [row.line for row in rows] != lines:
        return False
    if not words and all(is_named(name, names.REMARKS) for name in rows[0].cells):
        return False
    describes = (names.LABELS, names.PLATES, names.NUMBERING, names.FREQUENCIES, names.REMARKS)
    return words or all(
        is_named(name, *describes) or mentions(name, names.PLATING, names.SHARE)
        for name in rows[0].cells
    )


def _clear(grid: Grid, band: range, rows: list[GridRow]) -> None:
    area = grid.area(rows[0].line, rows[-1].line, band.start, band.stop - 1)
    shown = some([quoted(cell) for cell in rows[0].cells if cell], 6)
    grid.notes.append(
        f"{area} lies beyond an empty column, and was not read; it starts with {shown}"
    )
    for line, cells in rows:
        grid.margins.setdefault(line, []).extend(filter(None, cells))
    for _, cells in grid.rows:
        cells[band.start : band.stop] = [""] * len(cells[band.start : band.stop])
