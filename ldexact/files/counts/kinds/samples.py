"""What some cells look like together, whether they are a column, a row or part of one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import isnan

from ldexact.files.counts import names
from ldexact.files.counts.cells import roughly
from ldexact.files.counts.names import is_named
from ldexact.files.grids.layout import position
from ldexact.files.grids.numerals import is_entry

MANY_CELLS = 10**5  # more colonies than a plate can show, so more likely a culture's cells
TENFOLD = {10**power for power in range(7)}


def numbers(cells: Iterable[str]) -> list[Fraction | int]:
    """Return the values of the cells that have one."""
    return [value for value in map(roughly, cells) if value is not None]


def like_final_cells(values: Sequence[Fraction | float]) -> bool:
    """Return whether numbers are all large and alike, as the cells of parallel cultures are."""
    return bool(values) and min(values) >= MANY_CELLS and max(values) <= 10 * min(values)


def are_counts(cells: Iterable[str]) -> bool:
    """Return whether some cells are numbers, and those could be mutants."""
    distinct = set(cells)
    values = numbers(distinct)
    whole = all(value.denominator == 1 and value >= 0 for value in values)
    return whole and bool(values or any(map(is_entry, distinct))) and not like_final_cells(values)


def rises(cells: Sequence[str]) -> bool:
    """Return whether most cells are numbers, each above the one before."""
    known = [n for n in map(position, cells) if n is not None and not isnan(n)]
    return 2 * len(known) >= len(cells) and all(a < b for a, b in pairwise(known))


def not_counts(cells_of: dict[str, list[str]], *, cultures: bool) -> list[str]:
    """Return the labels that name something else, or most of whose cells are no counts.

    The longest series, such as cfu1, cfu2, is kept whatever its stem. If the labels should be those
    of `cultures` and not of groups, one such as "day" or "tubes" is a setting too.
    """
    odd = {label for label, cells in cells_of.items() if _are_odd(cells)}
    stems = Counter(filter(None, (names.stem(label) for label in cells_of if label not in odd)))
    series = [stem for stem, size in stems.most_common(1) if size > 1]
    for label, cells in cells_of.items():
        other = names.is_other(label) or is_named(label, names.FREQUENCIES, names.TALLIES)
        values = numbers(cells)  # those of a setting are alike, or powers of ten
        even = TENFOLD.issuperset(values) or max(values) < 3 * min(values) or not are_counts(cells)
        setting = other if cultures else names.names_a_setting(label) and even
        if (setting or names.SUMMARY.search(label)) and not is_named(label, names.COUNTS):
            odd.add(label)
    return [label for label in cells_of if label in odd and names.stem(label) not in series]


def _are_odd(cells: list[str]) -> bool:
    counts = [are_counts([cell]) or cell.isdigit() for cell in cells if cell]
    return 2 * sum(counts) < len(counts) or like_final_cells(numbers(cells))
