"""What a column seems to hold, by its name and by its cells."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from ldexact.files.counts import names
from ldexact.files.counts.cells import is_date, is_missing, roughly
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.counts.rows import Parts
from ldexact.files.grids.grid import Row
from ldexact.files.grids.layout import Layout, fold, position, row_numbers
from ldexact.files.grids.numerals import is_value

MANY_CELLS = 10**5  # more colonies than a plate can show, so more likely a culture's cells


def is_numeric(table: Layout, index: int) -> bool:
    """Whether a column has a number, and is not one of remarks."""
    if is_named(table.names[index], names.REMARKS):
        return False
    return any(is_value(cell) and not is_missing(cell) for cell in table.column(index))


def numbers_in(cells: Sequence[str]) -> list[Fraction] | None:
    """The values of the cells that are filled, if all are numbers."""
    values = []
    for cell in cells:
        if (value := roughly(cell)) is not None:
            values.append(value)
        elif not is_missing(cell):
            return None
    return values or None


def numbers_rows(table: Layout, parts: Parts, index: int) -> bool:
    """Whether a column only numbers the cultures, through the file or within each group."""
    name, cells = table.names[index], table.column(index)
    each = [[row.cells[index] for row in rows] for rows in parts.values()]
    if is_named(name, names.NUMBERING):
        return all(map(_rises, each))
    start = row_numbers(cells)
    if fold(name) in ("", "n"):
        return start is not None or all(row_numbers(part) == 1 for part in each)
    # Under any other name, a short run such as 1, 2, 3 could well be counts.
    return start == 1 and len(cells) >= 5 and not is_named(name, names.COUNTS)


def splits(table: Layout, parts: Parts, index: int) -> tuple[Row, Row] | None:
    """Two rows of one group that a column of labels sets apart."""
    name, cells = table.names[index], table.column(index)
    filled = [cell for cell in cells if not is_missing(cell)]
    repeats = len(set(filled)) < len(filled) or (len(filled) < len(cells) and cells[0])
    worded = 2 * sum(map(is_value, filled)) < len(filled) and not _is_margin(table, index)
    kinds = any(is_named(cell, names.NONSELECTIVE) for cell in set(filled))
    # In a transposed table, the corner names the other columns: strain, above plate1, plate2.
    corner = table.grid.transposed and not repeats and all(names.serial(filled))
    labels = is_named(name, names.LABELS) and not corner
    if is_named(name, names.REMARKS) or not (labels or kinds or (worded and repeats)):
        return None
    for rows in parts.values():
        labelled = [row for row in rows if not is_missing(row.cells[index])]
        for row in labelled:
            if row.cells[index] != labelled[0].cells[index]:
                return labelled[0], row
    return None


def counting_label(table: Layout, index: int) -> str | None:
    """The label that marks the counting plates, if a column has just one such among others."""
    labels = set(filter(None, table.column(index)))
    found = [label for label in labels if is_named(label, names.COUNTING)]
    if not found and any(mentions(label, names.DRUGS) for label in labels):
        found = [label for label in labels if is_named(label, names.PLAIN_MEDIA)]
    return found[0] if len(found) == 1 < len(labels) else None


def plating_evidence(table: Layout, index: int) -> Literal["fractions", "amounts"] | None:
    """Whether a column seems to say how much was plated: as fractions, or as other amounts."""
    name = table.names[index]
    if mentions(name, names.POPULATION, names.NOT_SELECTIVE) or is_named(name, names.REMARKS):
        return None
    cells = [cell for cell in dict.fromkeys(table.column(index)) if not is_missing(cell)]
    other = mentions(name, names.MEASURED) or is_named(name, names.LABELS, names.COUNTS)
    titled = mentions(name, names.PLATING) or (
        not other and mentions(name, names.SHARE, names.VOLUME)
    )
    values = numbers_in(cells) if titled or not other else None
    if values and all(0 < value <= 1 for value in values):
        repeated = 2 * len(values) <= len(table.rows)
        if titled or (
            5 * max(values) >= 6 * min(values) and (repeated or all(map(_is_round, values)))
        ):
            return "amounts" if mentions(name, names.VOLUME) else "fractions"
    if titled:
        amounts = [cell for cell in cells if re.search(r"\d", cell)]
        dated = any(is_date(cell) and ":" not in cell for cell in amounts)  # 1:10 is a dilution
        return "amounts" if amounts and not dated else None
    tenfold = values and all(re.fullmatch("10{0,6}", str(value)) for value in values)
    return "amounts" if tenfold and 1 in (values or []) and len(cells) > 1 else None


def like_final_cells(values: Sequence[Fraction | int]) -> bool:
    """Whether numbers are all large and alike, as the cells of parallel cultures are."""
    return bool(values) and min(values) >= MANY_CELLS and max(values) <= 10 * min(values)


def _is_round(value: Fraction) -> bool:
    """Whether a fraction looks chosen rather than measured: 0.05, 1/8 or 3/4, but not 0.47."""
    return value.numerator < 5 or (10 * value).denominator == 1


def _is_margin(table: Layout, index: int) -> bool:
    """Whether a column with no name is to the right of all that have one, and partly empty."""
    return any(table.names) and not any(table.names[index:]) and not all(table.column(index))


def _rises(cells: list[str]) -> bool:
    """Whether most cells are numbers, each above the one before."""
    numbers = [position(cell) for cell in cells if is_value(cell) and not is_missing(cell)]
    known = [number for number in numbers if number is not None]
    return 2 * len(known) >= len(cells) and all(a < b for a, b in pairwise(known))
