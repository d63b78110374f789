"""Classify a column, by its values and its name."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from enum import Enum, IntEnum, auto
from fractions import Fraction
from functools import cached_property
from itertools import filterfalse, groupby, pairwise
from statistics import median_low

from ldexact.files.counts import names
from ldexact.files.counts.cells import is_date, is_missing, roughly
from ldexact.files.counts.kinds import samples
from ldexact.files.counts.kinds.samples import MANY_CELLS, TENFOLD, numbers
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.grids.grid import GridRow
from ldexact.files.grids.layout import Layout, fold, row_numbers
from ldexact.files.grids.numerals import bin_ends, is_value


class ColumnKind(Enum):
    REMARKS = auto()
    FRACTIONS = auto()  # of each culture that were plated
    AMOUNTS = auto()  # volumes plated, or dilutions
    NUMBERING = auto()  # of the rows, through the file or within each group
    VOLUMES = auto()  # of the cultures
    CELLS = auto()
    LABELS = auto()
    COUNTS = auto()
    OTHER = auto()


class Classes(IntEnum):
    """How much a column looks like the counts of a frequency table. Each implies those before."""

    REPEATED = 0
    DISTINCT = 1
    RISING = 2
    USUAL = 3  # with bins, or with no gap among three first classes from 0 or 1
    EDGES = 4  # and with gaps such as those between the lower edges of bins
    NEVER = 5


class Column:
    """A column's cells, and what they look like. Each property is worked out at most once.

    `parts` has the rows of each group's cultures. `in_series` says that other columns are named as
    this one is, but for a number: plate1, plate2.
    """

    def __init__(self, table: Layout, index: int, parts: Collection[list[GridRow]] = ()) -> None:
        self.index, self.name, self.in_series = index, table.names[index], False
        self.cells = table.column(index)
        self.is_described = names.is_other(self.name) or is_named(self.name, names.TALLIES)
        self._table, self._parts = table, parts
        self.filled = Counter(self.cells)  # without those that are empty or NA
        for cell in list(filter(is_missing, filterfalse(str.isdigit, self.filled))):
            del self.filled[cell]
        self.is_numeric = not is_named(self.name, names.REMARKS) and any(map(is_value, self.filled))

    @cached_property
    def kind(self) -> ColumnKind:
        """The first kind that fits."""
        name, described = self.name, self.is_described
        if is_named(name, names.REMARKS):
            return ColumnKind.REMARKS
        if self.in_series and not described and self.has_counts and not self.has_blocks:
            return ColumnKind.COUNTS
        if plating := self._plating():
            return plating
        if self.numbers_rows:
            return ColumnKind.NUMBERING
        if mentions(name, names.VOLUME) and self.values and max(self.values) < MANY_CELLS:
            return ColumnKind.VOLUMES
        huge = not described and samples.like_final_cells(self.values) and not self.has_labels
        if huge or (self.values and is_named(name, names.CELLS)):
            return ColumnKind.CELLS
        if self.has_labels or self.has_blocks:
            return ColumnKind.LABELS
        return ColumnKind.COUNTS if self.has_counts and not described else ColumnKind.OTHER

    @property
    def is_named_fraction(self) -> bool:
        """Whether both its name and its values say that it has the fractions plated."""
        return self.kind is ColumnKind.FRACTIONS and mentions(self.name, names.PLATING, names.SHARE)

    @property
    def is_plating(self) -> bool:
        """Whether it has fractions or volumes plated, or dilutions."""
        return self.kind in (ColumnKind.FRACTIONS, ColumnKind.AMOUNTS)

    @property
    def is_steady_amount(self) -> bool:
        """Whether it has one positive number a group, under a name that says nothing of them."""
        positive = not self.is_described and all((roughly(cell) or 0) > 0 for cell in self.filled)
        return positive and not self.split

    def upwards(self) -> "Column":
        """Return the column with each group read from its last row to its first."""
        return Column(self._table, self.index, [rows[::-1] for rows in self._parts])

    @cached_property
    def groups(self) -> list[list[str]]:
        """Its cells in each group."""
        return [[row.cells[self.index] for row in rows] for rows in self._parts] or [self.cells]

    @cached_property
    def split(self) -> list[GridRow]:
        """Two rows of one group that differ in it, if there are any."""
        for rows, cells in zip(self._parts, self.groups, strict=False):
            if len(labels := [cell for cell in dict.fromkeys(cells) if cell in self.filled]) > 1:
                return [rows[cells.index(label)] for label in labels[:2]]
        return []

    @cached_property
    def values(self) -> list[Fraction | int]:
        """The number in each distinct cell that has one."""
        return numbers(self.filled)

    @cached_property
    def has_counts(self) -> bool:
        """Whether it has numbers, and they could be mutants."""
        return samples.are_counts(self.filled)

    @cached_property
    def numbers_rows(self) -> bool:
        """Whether it only numbers the cultures, through the file or within each group."""
        if is_named(self.name, names.NUMBERING):
            return all(map(samples.rises, set(map(tuple, self.groups))))
        start = row_numbers(self.cells)
        if fold(self.name) in ("", "n") and (len(self.cells) > 2 or not self.index):
            return start is not None or all(row_numbers(part) == 1 for part in self.groups)
        # Under any other name, a short run such as 1, 2, 3 could well be counts.
        return start == 1 and len(self.cells) >= 5 and not is_named(self.name, names.COUNTS)

    @cached_property
    def has_labels(self) -> bool:
        """Whether its name or its words show that it sets rows apart."""
        size = sum(self.filled.values())
        repeats = len(self.filled) < size or (size < len(self.cells) and bool(self.cells[0]))
        if is_named(self.name, names.LABELS):
            # In a transposed table, the corner names the other columns: strain, above plate1.
            series = self._table.grid.transposed and names.are_serial(list(self.filled))
            return repeats or not series
        words = sum(n for cell, n in self.filled.items() if not is_value(cell))
        titles = self._table.names
        margin = "" in self.cells and any(titles) and not any(titles[self.index :])
        return (2 * words > size and repeats and not margin) or self.has_plain_plates

    @cached_property
    def has_plain_plates(self) -> bool:
        """Whether its labels tell selective plates from others."""
        kinds = [names.NONSELECTIVE] + [names.PLAIN_MEDIA] * is_named(self.name, names.PLATES)
        return any(is_named(cell, *kinds) for cell in self.filled if not cell[-1].isdigit())

    @cached_property
    def has_blocks(self) -> bool:
        """Whether its values come in runs, or about equally often, as doses do."""
        sizes = self.filled.values()
        gaps = sum(sizes) < len(self.cells)
        other = is_named(self.name, names.CULTURES, names.COUNTS, names.FREQUENCIES)
        if gaps or other or not 1 < len(sizes) <= len(self.cells) / 2:
            return False
        runs = [len(list(run)) for _, run in groupby(self.cells)]
        even = 4 * min(sizes) >= 3 * max(*sizes, 4) and not is_named(self.name, names.NUMBERING)
        return even or runs.count(1) <= (1 if len(self.cells) > 4 * len(runs) else 0)

    def _plating(self) -> ColumnKind | None:
        """Return the kind, if the column seems to say how much was plated.

        If its name does not say so, its numbers must be round, as 0.05 and 100 are and 0.47 is not.
        """
        name = self.name
        other = mentions(name, names.MEASURED) or is_named(name, names.LABELS, names.COUNTS)
        if mentions(name, names.POPULATION, names.NOT_SELECTIVE) or (
            other and not mentions(name, names.PLATING)
        ):
            return None
        titled = mentions(name, names.PLATING, names.SHARE, names.VOLUME)
        if self.filled and all(0 < (roughly(cell) or 0) <= 1 for cell in self.filled):
            values = self.values
            rounded = all(value.numerator < 5 or (10 * value).denominator == 1 for value in values)
            chosen = rounded or 2 * len(values) <= len(self.cells)
            if titled or (chosen and 5 * max(values) >= 6 * min(values)):
                return ColumnKind.AMOUNTS if mentions(name, names.VOLUME) else ColumnKind.FRACTIONS
        if titled:
            amounts = [cell for cell in self.filled if re.search(r"\d", cell)]
            dated = any(is_date(cell) and ":" not in cell for cell in amounts)  # 1:10 is a dilution
            return ColumnKind.AMOUNTS if amounts and not dated else None
        tenfold = len(self.filled) > 1 and all(roughly(cell) in TENFOLD for cell in self.filled)
        return ColumnKind.AMOUNTS if tenfold else None

    @cached_property
    def classes(self) -> Classes:
        """How much it looks like the counts of a frequency table."""
        usual = False
        groups = ([cell for cell in cells if cell in self.filled] for cells in self.groups)
        if any(len(set(cells)) < len(cells) for cells in groups):
            return Classes.REPEATED
        for cells in self.groups:  # a class such as >100 is passed over
            ends = list(filter(None, (numbers(bin_ends(cell) or [cell]) for cell in cells)))
            gaps = [b[0] - a[-1] for a, b in pairwise(ends)]
            if not ends or min(gaps, default=1) <= 0 or any(e[0].denominator > 1 for e in ends):
                return Classes.DISTINCT
            usual |= any(e[0] < e[-1] for e in ends) or (ends[0][0] <= 1 and gaps[:2] == [1, 1])
        return Classes.RISING if not usual else Classes.EDGES if self.has_edges else Classes.USUAL

    @cached_property
    def needs(self) -> Classes:
        """What another column must look like for this one to be its frequencies.

        A name such as "frequency" nearly settles it. Under a vaguer name the numbers must show it
        too: they fall, or end in a tail of ones and twos, as the frequencies of high counts do.
        """
        plausible = self.has_counts and 1 < max(self.values, default=0) < MANY_CELLS
        if not plausible or {*map(row_numbers, self.groups)} == {1}:
            return Classes.NEVER
        varies = any(len(set(cells)) > 1 for cells in self.groups)
        if is_named(self.name, names.FREQUENCIES):
            return Classes.DISTINCT if varies else Classes.USUAL
        tallied = is_named(self.name, names.TALLIES)
        sparse = 2 * sum(self.filled.values()) < len(self.cells)
        if not varies or sparse or (names.is_other(self.name) and not tallied):
            return Classes.NEVER
        tallies = max(map(numbers, self.groups), key=len)
        falls, half = tallies == sorted(tallies, reverse=True), len(tallies) // 2
        steep = 0 not in tallies and sum(tallies[:half]) > 2 * sum(tallies[-half:])
        if half > 1 and median_low(tallies[-half:]) <= 2 and (steep or tallies[3:][-2:] == [1, 1]):
            return Classes.DISTINCT if tallied and falls else Classes.RISING
        if tallied or falls:
            return Classes.USUAL
        return Classes.EDGES if sum(tallies[:half]) > sum(tallies[-half:]) else Classes.NEVER

    @cached_property
    def jumps(self) -> list[Fraction | int]:
        """Its numbers that follow a gap, if it could hold the lower edges of bins."""
        if any(map(bin_ends, self.filled)):
            return []
        return [b for a, b in pairwise(sorted(set(self.values))) if b > a + 1]

    @property
    def has_edges(self) -> bool:
        """Whether it has gaps and is named so, or goes as 5, 10, 30 or 6, 11, 21 or 5, 9, 17 do."""
        later = [[int(n) - shift for n in self.jumps] for shift in (0, 1)]
        even = any(all(n % 5 == 0 for n in x) or all(n.bit_count() == 1 for n in x) for x in later)
        named = mentions(self.name, names.LOWER)
        return bool(self.jumps) if named else even and len(self.jumps) > 2

    def is_closed_by(self, upper: "Column") -> bool:
        """Return whether its cells and those of `upper` look like the two ends of bins."""
        named = mentions(upper.name, names.UPPER)
        both_named = named and mentions(self.name, names.LOWER)
        if not (both_named or (self.classes >= Classes.RISING and upper.classes >= Classes.RISING)):
            return False
        pairs = [p for p in map(numbers, zip(self.cells, upper.cells, strict=True)) if len(p) == 2]
        if not upper.has_counts or max((b - a for a, b in pairs), default=0) <= 0:
            return False
        joined = sum(0 <= b[0] - a[1] <= 1 for a, b in pairwise(pairs))
        counting_up = any(row_numbers(one.groups[0]) is not None for one in (self, upper))
        adjacent = 2 * joined > len(pairs) > 2 and not counting_up
        return all(a <= b for a, b in pairs) and (named or adjacent)


Columns = dict[int, Column]


def classify(table: Layout, parts: Collection[list[GridRow]], also: Iterable[int] = ()) -> Columns:
    """Return the columns that are in use, and `also` some that may be empty, by their indices."""
    columns = {i: Column(table, i, parts) for i in sorted({*table.in_use(), *also})}
    stems = Counter(names.stem(one.name) for one in columns.values())
    for one in columns.values():
        one.in_series = (stem := names.stem(one.name)) is not None and stems[stem] > 1
    return columns
