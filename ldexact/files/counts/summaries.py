"""Leave out rows such as Total and Mean, which are not cultures."""

import re
from fractions import Fraction
from itertools import filterfalse

from ldexact.common.errors import brief
from ldexact.files.counts.cells import roughly
from ldexact.files.counts.columns import CountTable, excluding
from ldexact.files.counts.names import PLATES, REMARKS, SPREAD, SUMMARY, is_named
from ldexact.files.grids.grid import GridRow
from ldexact.files.grids.layout import Layout
from ldexact.files.grids.numerals import is_entry

_LAST = 8  # rows at the end of a table in which sums are looked for


def drop_summaries(table: CountTable) -> None:
    """Leave out the summaries that end a table, and refuse one elsewhere.

    The labels in the columns whose values the user has chosen are no summaries.
    """
    grid = table.grid
    kinds = [i for i, name in enumerate(table.names) if is_named(name, PLATES, REMARKS)]
    columns = sorted(set(range(len(table.names))).difference(kinds, table.chosen))
    texts_of = {i: set(filterfalse(str.isdigit, table.column(i))) for i in columns}
    worded = [i for i in columns if any(map(SUMMARY.search, texts_of[i]))]
    if not (worded or grid.margins):
        return
    labels = ((n, _summary_label(table, row, worded)) for n, row in enumerate(table.rows))
    start, first = next(((n, label) for n, label in labels if label), (0, ""))
    if not first:
        last = table.rows[-1].line
        for word in filter(SUMMARY.fullmatch, grid.margins.get(last, [])):
            grid.notes.append(
                f"{grid.at(last)} was read as a culture, despite {brief(word)} beside it"
            )
        return
    rest = table.rows[start:]
    texts = ([*(row.cells[i] for i in columns), *grid.margins.get(row.line, [])] for row in rest)
    if start and all(any(SUMMARY.search(c) or SPREAD.search(c) for c in cells) for cells in texts):
        lines = grid.at(*(row.line for row in rest))
        grid.notes.append(f"skipped the summary that starts with {brief(first)} on {lines}")
        del table.rows[start:]
    elif first in rest[0].cells:
        raise grid.error(
            rest[0].line,
            f"{brief(first)} looks like a summary among the cultures; if the row is a culture, "
            "reword that cell; if it is a summary, leave it out, as in: "
            + excluding(table, rest[0].cells.index(first), [first]),
            options=["--where"],
        )


def _summary_label(table: Layout, row: GridRow, columns: list[int]) -> str | None:
    """Return the cell that calls a row a summary, if there is one.

    A phrase after the numbers, or anything beyond an empty column, may be a mere remark. It counts
    only if the row does hold the sum or the mean of those above it.
    """
    remarks = list(filter(SUMMARY.search, table.grid.margins.get(row.line, ())))
    for index in columns:
        if SUMMARY.search(text := row.cells[index]):
            before, after = row.cells[:index], row.cells[index + 1 :]
            trails = any(before) and not any(map(is_entry, after))
            if not trails or len(re.findall(r"[^\W\d]+", text)) == 1:
                return text
            remarks.append(text)
    return remarks[0] if remarks and _adds_up(table, row) else None


def _adds_up(table: Layout, row: GridRow) -> bool:
    """Whether a row is near the end, and has the sum or the mean of the rows above it."""
    if row not in table.rows[-_LAST:]:
        return False
    above = [other for other in table.rows if other.line < row.line]
    verdicts = []
    for index, value in enumerate(map(roughly, row.cells)):
        known = [n for other in above if (n := roughly(other.cells[index])) is not None]
        if value is not None and known:
            slack = 0 if value.denominator == 1 else 0.05  # a mean may be rounded
            mean = abs(value - sum(known) / Fraction(len(known))) <= slack
            verdicts.append(len(set(known) - {0}) > 1 and (mean or value == sum(known)))
    return bool(verdicts) and all(verdicts)
