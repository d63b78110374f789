"""Frequency tables, whose rows must not be read as cultures."""

from fractions import Fraction
from itertools import pairwise

from ldexact.errors import InputError
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing, roughly
from ldexact.files.counts.checks import kinds
from ldexact.files.counts.columns import Roles, option
from ldexact.files.counts.names import is_named
from ldexact.files.counts.rows import Parts
from ldexact.files.grids.grid import Row
from ldexact.files.grids.layout import Layout, row_numbers
from ldexact.files.grids.numerals import bin_ends, is_value
from ldexact.files.wording import quoted

_Step = tuple[Fraction, Fraction, Row]  # the ends of a class, and its row


def check_frequencies(table: Layout, parts: Parts, roles: Roles) -> None:
    """Refuse to read either column of a frequency table as a list of cultures."""
    unread = roles.unread(table)
    for counts in (index for index in roles.counts if _are_distinct(parts, index)):
        for times in unread:
            if is_frequency_table(table, parts, counts, times):
                raise _refusal(table, roles, counts, times)
    for counts in (index for index in unread if _are_distinct(parts, index)):
        if not _may_be_classes(table, parts, counts):
            continue
        for times in roles.counts:
            if is_frequency_table(table, parts, counts, times):
                raise _refusal(table, roles, counts, times)


def is_frequency_table(table: Layout, parts: Parts, counts: int, times: int) -> bool:
    """Whether no count comes twice in a group, and another column can say how often it was seen.

    The less that column's name says, the more the numbers must look the part.
    """
    name = table.names[times]
    tallies = [n for n in map(roughly, table.column(times)) if n is not None]
    if 2 * len(tallies) < len(table.rows) and not is_named(name, names.FREQUENCIES):
        return False
    if any(n.denominator > 1 or not 0 <= n < kinds.MANY_CELLS for n in tallies):
        return False
    if set(tallies) <= {1} or not _are_distinct(parts, counts):
        return False
    each = [[row.cells[times] for row in rows] for rows in parts.values()]
    if kinds.numbers_rows(table, parts, times) or all(row_numbers(cells) == 1 for cells in each):
        return False
    varies = any(len(set(cells)) > 1 for cells in each)
    found = [_ladder(rows, counts) for rows in parts.values() if len(rows) > 1]
    ladders = found if all(found) else []
    if is_named(name, names.FREQUENCIES):
        return varies or any(map(_starts_low, ladders))
    ranked = len(tallies) > 3 and tallies == sorted(tallies, reverse=True) and tallies[-1] <= 2
    classed = ranked or any(_starts_low(steps) or _has_bins(steps) for steps in ladders)
    if is_named(name, names.TALLIES) and classed:
        return varies
    if not is_named(name, names.TALLIES) and (
        names.is_described(name) or is_named(name, names.NUMBERING)
    ):
        return False
    return varies and any(_thins_out(steps, times) for steps in ladders)


def _are_distinct(parts: Parts, index: int) -> bool:
    for rows in parts.values():
        cells = [row.cells[index] for row in rows if not is_missing(row.cells[index])]
        if len(set(cells)) < len(cells):
            return False
    return True


def _may_be_classes(table: Layout, parts: Parts, index: int) -> bool:
    """Whether a column that was not named could have the counts, and a named one frequencies."""
    name = table.names[index]
    if is_named(name, names.COUNTS):
        return True
    if not any(cell == "0" or not cell.isdigit() for cell in table.column(index)):
        return False  # such as 1, 2, 3, found quickly
    ladders = [_ladder(rows, index) for rows in parts.values()]
    if any(map(_has_bins, ladders)):
        return True
    # What numbers rows starts at 1, or at 0 with no gap and under no name.
    from_zero = any(_starts_low(steps) and steps[0][0] == 0 and len(steps) > 3 for steps in ladders)
    indexes = row_numbers(table.column(index)) == 0 and (
        not name or is_named(name, names.NUMBERING)
    )
    return from_zero and not indexes and not names.is_described(name)


def _ladder(rows: list[Row], index: int) -> list[_Step]:
    """The classes, if each row has a higher one than the last; otherwise none."""
    steps = []
    for row in rows:
        cell = row.cells[index]
        low, high = map(roughly, bin_ends(cell) or (cell, cell))
        if low is not None and high is not None and low.denominator == 1:
            steps.append((low, high, row))
        elif low is not None or not (is_missing(cell) or is_value(cell)):  # >100 may end them
            return []
    return steps if all(below[1] < above[0] for below, above in pairwise(steps)) else []


def _has_bins(steps: list[_Step]) -> bool:
    return any(low < high for low, high, _ in steps)


def _starts_low(steps: list[_Step]) -> bool:
    """Whether classes start at 0 or 1, with no gap among the first three."""
    if len(steps) < 3 or steps[0][0] > 1:
        return False
    return all(above[0] == below[1] + 1 for below, above in pairwise(steps[:3]))


def _thins_out(steps: list[_Step], times: int) -> bool:
    """Whether the numbers beside the classes fall to a few, as the tail of a distribution does."""
    tallies = [roughly(row.cells[times]) or 0 for _, _, row in steps]
    if len(steps) < 4 and not (_starts_low(steps) or _has_bins(steps)):
        return False
    falls = tallies == sorted(tallies, reverse=True)
    tail = len(steps) > 4 and tallies[-2:] == [1, 1]
    return tail or (falls and (tallies[-1] == 1 or _starts_low(steps)))


def _refusal(table: Layout, roles: Roles, counts: int, times: int) -> InputError:
    classes, tallies = quoted(table.title(counts)), quoted(table.title(times))
    return InputError(
        f"{table.grid.name} looks like a frequency table, in which {tallies} says how many "
        f"cultures had each count in {classes}; if each row is one culture, give --times 1; "
        f"if not, name {'both columns' if counts in roles.counts else 'these columns instead'}, "
        f"as in: {option(table, '--column', counts)} {option(table, '--times', times)}"
    )
