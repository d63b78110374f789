"""Detect frequency tables, where a row gives a count and the number of cultures that had it."""

from fractions import Fraction
from itertools import pairwise, product
from statistics import median_low

from ldexact.common.errors import InputError
from ldexact.common.wording import quoted
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing
from ldexact.files.counts.checks import kinds
from ldexact.files.counts.columns import CountTable, option
from ldexact.files.counts.names import is_named
from ldexact.files.grids.layout import row_numbers
from ldexact.files.grids.numerals import bin_ends

_Classes = list[list[Fraction]]  # the ends of each


def check_frequencies(table: CountTable) -> None:
    """Refuse to read either column of a frequency table as a list of cultures."""
    unread = table.unread
    classes = [index for index in unread if _may_be_classes(table, index)]
    for counts, times in (*product(table.counts, unread), *product(classes, table.counts)):
        if is_frequency_table(table, counts, times):
            raise InputError(
                f"{table.grid.name} looks like a frequency table, in which "
                f"{quoted(table.title(times))} says how many cultures had each count in "
                f"{quoted(table.title(counts))}; if each row is one culture, give --times 1; if "
                f"not, name these columns instead, as in: {option(table, '--column', counts)} "
                + option(table, "--times", times),
                options=["--times", "--column"],
            )


def is_frequency_table(table: CountTable, counts: int, times: int) -> bool:
    """Whether no count comes twice in a group, and the column `times` can say how often it was
    seen.

    A name such as "frequency" nearly settles it. Under a vaguer name the numbers must show it too:
    counts that rise from 0 or 1, and frequencies that fall.
    """
    if not all(map(_are_distinct, table.grouped(counts))) or kinds.numbers_rows(table, times):
        return False
    name, each = table.names[times], table.grouped(times)
    values = kinds.numbers(table.column(times))
    if set(values) <= {1} or not kinds.are_counts(values) or {*map(row_numbers, each)} == {1}:
        return False
    varies = any(len(set(cells)) > 1 for cells in each)
    rising_classes = [_rising(cells) for cells in table.grouped(counts)]
    rising = all(rising_classes)
    classed = rising and any(_starts_low(one) or _has_bins(one) for one in rising_classes)
    if is_named(name, names.FREQUENCIES):
        return varies or classed
    tallied = is_named(name, names.TALLIES)
    if not varies or 2 * len(values) < len(table.rows) or (names.is_other(name) and not tallied):
        return False
    tallies = max(map(kinds.numbers, each), key=len)
    falls = tallies == sorted(tallies, reverse=True)
    thins = _ends_in_ones(tallies)
    return (classed and (tallied or falls)) or (thins and (rising or (tallied and falls)))


def _ends_in_ones(tallies: list[Fraction]) -> bool:
    """Whether numbers end in a tail of ones and twos, as the frequencies of high counts do."""
    half = len(tallies) // 2
    head, tail = tallies[:half], tallies[-half:]
    if half < 2 or median_low(tail) > 2:
        return False
    return (0 not in tallies and sum(head) > 2 * sum(tail)) or tallies[3:][-2:] == [1, 1]


def _may_be_classes(table: CountTable, index: int) -> bool:
    """Whether a column that was not named could have the counts. Row numbers could not."""
    name, cells = table.names[index], table.column(index)
    if is_named(name, names.COUNTS):
        return True
    if all(cell.isdigit() and cell != "0" for cell in cells):
        return False
    rising_classes = [_rising(part) for part in table.grouped(index)]
    from_zero = any(len(one) > 3 and one[0][0] == 0 for one in rising_classes)
    indexes = not name and kinds.numbers_rows(table, index)
    return any(map(_has_bins, rising_classes)) or (
        from_zero and not (indexes or names.is_other(name))
    )


def _are_distinct(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return len(set(filled)) == len(filled)


def _rising(cells: list[str]) -> _Classes:
    """The classes, if each is above the last; otherwise none. One such as >100 is passed over."""
    classes = list(filter(None, (kinds.numbers(bin_ends(cell) or [cell]) for cell in cells)))
    whole = all(ends[0].denominator == 1 for ends in classes)
    return classes if whole and all(a[-1] < b[0] for a, b in pairwise(classes)) else []


def _has_bins(classes: _Classes) -> bool:
    return any(ends[0] < ends[-1] for ends in classes)


def _starts_low(classes: _Classes) -> bool:
    """Whether classes start at 0 or 1, with no gap among the first three."""
    gapless = all(b[0] == a[-1] + 1 for a, b in pairwise(classes[:3]))
    return len(classes) > 2 and classes[0][0] <= 1 and gapless
