"""Detect columns that say how much was plated, and that no option names."""

import re
from typing import Literal

from ldexact.common.wording import quoted
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_date, is_missing
from ldexact.files.counts.checks.kinds import numbers
from ldexact.files.counts.columns import CountTable, option
from ldexact.files.counts.group import PlatingNote
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.counts.rows import label_key
from ldexact.files.grids.layout import Layout

_TENFOLD = {10**power for power in range(7)}


def check_plating(table: CountTable) -> None:
    """Refuse to ignore a plating that varies, and note one that a model may still bring."""
    for index in (index for index in table.in_use() if index not in table.numbers):
        if not (found := evidence(table, index)):
            continue
        first, *rest = (row for row in table.rows if not is_missing(row.cells[index]))
        usual = label_key(first.cells[index])
        others = [row for row in rest if label_key(row.cells[index]) != usual]
        if usual != 1 and first is not table.rows[0]:
            others.append(first)  # written only where it is not 1
        column = f"the column {quoted(table.title(index))}"
        if others and index not in table.by:
            cause = f"{column} varies, and would be ignored; {advice(table, index)}"
            raise table.grid.error(others[0].line, cause, options=["--plating-column"])
        if others or usual != 1:
            sure = found == "fractions" and mentions(table.names[index], names.PLATING, names.SHARE)
            note = f"{column} is not used as the plating; {advice(table, index)}"
            table.grid.notes.append(PlatingNote(note) if sure else note)


def advice(table: Layout, index: int) -> str:
    """What to do about a column for which there is `evidence`."""
    start = "if every culture was plated alike, give --plating; if the column"
    if evidence(table, index) == "fractions":
        naming = option(table, "--plating-column", index)
        return f"{start} has the fraction of each culture that was plated, name it, as in: {naming}"
    return (
        f"{start} bears on how much was plated, write the fraction of each culture that was on "
        "the plate in another, and name that with --plating-column"
    )


def evidence(table: Layout, index: int) -> Literal["fractions", "amounts"] | None:
    """Return "fractions" or "amounts" if a column seems to say how much was plated, and otherwise
    None.

    If its name does not say so, its numbers must be round, as 0.05 and 100 are and 0.47 is not.
    """
    name = table.names[index]
    if mentions(name, names.POPULATION, names.NOT_SELECTIVE) or is_named(name, names.REMARKS):
        return None
    other = mentions(name, names.MEASURED) or is_named(name, names.LABELS, names.COUNTS)
    if other and not mentions(name, names.PLATING):
        return None
    titled = mentions(name, names.PLATING, names.SHARE, names.VOLUME)
    cells = [cell for cell in set(table.column(index)) if not is_missing(cell)]
    values = numbers(cells)
    all_numbers = 0 < len(values) == len(cells)
    if all_numbers and all(0 < value <= 1 for value in values):
        rounded = all(value.numerator < 5 or (10 * value).denominator == 1 for value in values)
        chosen = rounded or 2 * len(values) <= len(table.rows)
        if titled or (chosen and 5 * max(values) >= 6 * min(values)):
            return "amounts" if mentions(name, names.VOLUME) else "fractions"
    if titled:
        amounts = [cell for cell in cells if re.search(r"\d", cell)]
        dated = any(is_date(cell) and ":" not in cell for cell in amounts)  # 1:10 is a dilution
        return "amounts" if amounts and not dated else None
    return "amounts" if all_numbers and len(cells) > 1 and set(values) <= _TENFOLD else None
