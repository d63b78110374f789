"""Classify a column or a row by its name and its cells, for the other checks."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from statistics import median

from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing, roughly
from ldexact.files.counts.columns import CountTable
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.grids.grid import GridRow
from ldexact.files.grids.layout import Layout, fold, position, row_numbers
from ldexact.files.grids.numerals import is_value

MANY_CELLS = 10**5  # more colonies than a plate can show, so more likely a culture's cells


def numbers(cells: Iterable[str]) -> list[Fraction]:
    """The values of the cells that have one."""
    return [value for value in map(roughly, cells) if value is not None]


def are_counts(values: Iterable[Fraction]) -> bool:
    """Whether numbers could have been counted one by one."""
    return all(value.denominator == 1 and 0 <= value < MANY_CELLS for value in values)


def is_numeric(table: Layout, index: int) -> bool:
    """Whether a column has a number, and is not one of remarks."""
    if is_named(table.names[index], names.REMARKS):
        return False
    return any(is_value(cell) and not is_missing(cell) for cell in table.column(index))


def numbers_rows(table: CountTable, index: int) -> bool:
    """Whether a column only numbers the cultures, through the file or within each group."""
    name, cells = table.names[index], table.column(index)
    if is_named(name, names.NUMBERING):
        return all(map(_rises, table.grouped(index)))
    start = row_numbers(cells)
    if fold(name) in ("", "n"):
        return start is not None or all(row_numbers(part) == 1 for part in table.grouped(index))
    # Under any other name, a short run such as 1, 2, 3 could well be counts.
    return start == 1 and len(cells) >= 5 and not is_named(name, names.COUNTS)


def splits(table: CountTable, index: int) -> tuple[GridRow, GridRow] | None:
    """Return two rows of one group that differ in a column, if that is a column of labels."""
    name, cells = table.names[index], table.column(index)
    filled = [cell for cell in cells if not is_missing(cell)]
    repeats = len(set(filled)) < len(filled) or (len(filled) < len(cells) and cells[0])
    margin = any(table.names) and not any(table.names[index:]) and not all(cells)
    worded = 2 * sum(not is_value(cell) for cell in filled if not cell.isdigit()) > len(filled)
    # In a transposed table, the corner names the other columns: strain, above plate1, plate2.
    corner = table.grid.transposed and not repeats and all(names.serial(filled))
    labels = (is_named(name, names.LABELS) and not corner) or (worded and repeats and not margin)
    if is_named(name, names.REMARKS) or not (labels or has_plain_plates(table, index)):
        return None
    for rows in table.parts.values():
        labelled = [row for row in rows if not is_missing(row.cells[index])]
        for row in labelled:
            if row.cells[index] != labelled[0].cells[index]:
                return labelled[0], row
    return None


def has_plain_plates(table: CountTable, index: int) -> bool:
    """Whether the labels in a column tell selective plates from others."""
    media = [names.PLAIN_MEDIA] * is_named(table.names[index], names.PLATES)
    return any(is_named(cell, names.NONSELECTIVE, *media) for cell in set(table.column(index)))


def counting_label(table: CountTable, index: int) -> str | None:
    """The one label in a column that marks counting plates, by its wording or by their numbers."""
    labels = set(filter(None, table.column(index)))
    found = {label for label in labels if is_named(label, names.COUNTING)}
    if not found and any(mentions(label, names.DRUGS) for label in labels):
        found = {label for label in labels if is_named(label, names.PLAIN_MEDIA)}
    if not found and table.plating is not None:
        huge = (huge_rows(table, rows, table.counts[0]) for rows in table.parts.values())
        found = {row.cells[index] for rows in huge for row in rows} & labels
    return found.pop() if len(found) == 1 < len(labels) else None


def like_final_cells(values: Sequence[Fraction | int]) -> bool:
    """Whether numbers are all large and alike, as the cells of parallel cultures are."""
    return bool(values) and min(values) >= MANY_CELLS and max(values) <= 10 * min(values)


def huge_rows(table: CountTable, rows: list[GridRow], index: int) -> list[GridRow]:
    """Return the rows whose numbers look like final cell counts: large, alike, and far above the
    rest.

    Each number is first divided by its row's plating, if there is one.
    """
    cells = {row.cells[index] for row in rows}
    if table.plating is None and all(len(cell) < 6 and cell.isdigit() for cell in cells):
        return []  # the usual case, found quickly
    whole = []
    for row in rows:
        share = 1 if table.plating is None else roughly(table.filled(row, table.plating))
        if share and (count := roughly(row.cells[index])) is not None:
            whole.append((count / share, row))
    huge = [value for value, _ in whole if value >= MANY_CELLS]
    small = [value for value, _ in whole if value < MANY_CELLS]
    if not (like_final_cells(huge) and small) or (table.plating is None and not any(small)):
        return []
    far = min(huge) >= max(1000 * median(small), 100 * max(small))
    if not far or (len(huge) == 1 and huge[0] < 10 * MANY_CELLS):
        return []
    return [row for value, row in whole if value >= MANY_CELLS]


def _rises(cells: list[str]) -> bool:
    """Whether most cells are numbers, each above the one before."""
    known = [n for cell in cells if not is_missing(cell) and (n := position(cell)) is not None]
    return 2 * len(known) >= len(cells) and all(a < b for a, b in pairwise(known))
