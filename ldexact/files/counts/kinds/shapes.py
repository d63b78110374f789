"""What the columns mean together, and which of them the user's options leave out."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from math import sqrt
from statistics import median_low

from ldexact.files.counts import names
from ldexact.files.counts.cells import roughly
from ldexact.files.counts.columns import CountTable
from ldexact.files.counts.kinds.columns import Classes, Column, ColumnKind, Columns
from ldexact.files.counts.kinds.finding import Finding, Topic
from ldexact.files.counts.kinds.rows import counting_label
from ldexact.files.counts.kinds.samples import numbers
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.counts.request import ReadOptions
from ldexact.files.counts.rows import label_key
from ldexact.files.grids.grid import Grid, GridRow
from ldexact.files.grids.layout import fold, is_labelled
from ldexact.files.grids.numerals import bin_ends, is_value


def candidates(table: CountTable, columns: Columns) -> list[Column]:
    """Return the unread columns that could be the counts, whatever the size of their numbers."""
    free = (columns[index] for index in table.unread if not columns[index].numbers_rows)
    numeric = {index for index in columns.keys() - table.filters if columns[index].is_numeric}
    return [one for one in free if one.index in numeric or is_named(one.name, names.COUNTS)]


def labelled_rows(grid: Grid) -> list[GridRow]:
    """Return the rows of a file that has no header, and a label and several counts on each line."""
    start = next((i for i, row in enumerate(grid.rows) if any(map(is_value, row.cells))), 0)
    above, rows = grid.rows[start - 1].cells if start else [], grid.rows[start:]
    prose = grid.separator == " " and len(above) != len(rows[0].cells)
    if grid.transposed or (sum(map(bool, above)) > 1 and not prose):
        return []
    mirrored = (GridRow(line, cells[::-1]) for line, cells in rows)
    wide = len(rows) > 1 and all(len(row.cells) > 3 for row in rows)
    return rows if _is_row_a_group(rows) or (wide and _is_row_a_group([*mirrored])) else []


def _is_row_a_group(rows: list[GridRow]) -> bool:
    """Return whether each row is a label and its counts. Short rows with one label are cultures."""
    if not all(map(is_labelled, rows)):
        return False
    filled = [list(filter(None, row.cells)) for row in rows]
    return len({cells[0] for cells in filled}) == len(rows) or max(map(len, filled)) > 4


def across(table: CountTable, columns: Columns) -> Iterator[Finding]:
    """Find a row for each group, with its cultures side by side."""
    counts = [columns[index] for index in table.counts]
    free = [columns[index] for index in table.unread if columns[index].is_numeric]
    series = [one for one in counts + free if one.in_series]
    counted = any(is_named(one.name, names.COUNTS) for one in counts or free)
    in_series = len(series) > 1 and series[0] in counts
    if table.times is not None:
        return
    if table.by and counts and 2 * len(table.parts) > len(table.rows):
        plain = sum(one.has_counts and not one.is_described for one in counts + free)
        if in_series or (plain > 2 and not counted):
            yield Finding(Topic.ACROSS)
        elif len(table.parts) == len(table.rows) > 1:
            yield Finding(Topic.SINGLES)
    elif not (counted or table.grid.transposed):
        first = columns[min(columns)]
        bare = len(free) > 1 and all(not c.name and c.kind is ColumnKind.COUNTS for c in free)
        if len(series) > 2 and not table.by and _names_groups(first, series[-1], table.rows):
            sure = not counts or (first.has_labels and len(first.filled) > 1)
            yield from [Finding(Topic.ACROSS, sure=sure)] if sure or in_series else []
        elif bare or (table.by and in_series and len(series) > max(2, len(counts))):
            yield Finding(Topic.ACROSS, sure=False)


def _names_groups(first: Column, culture: Column, rows: list[GridRow]) -> bool:
    """Return whether the first column seems to name groups, with their cultures beside it."""
    numbered = is_named(names.stem(culture.name) or "", names.NUMBERING)
    named = numbered or not names.are_serial(first.cells)
    return named and not is_named(first.name, names.CULTURES) and _is_row_a_group(rows)


def may_be_across(columns: Columns) -> bool:
    """Return whether a series of columns, such as c1, c2, c3, could be the cultures of each row."""
    others = [one for one in columns.values() if not one.in_series]
    return len(columns) - len(others) > 2 and not all(one.numbers_rows for one in others)


def bins(table: CountTable, columns: Columns, request: ReadOptions) -> Iterator[Finding]:
    """Find a frequency table, or bins, that would be read as a list of exact counts."""
    counts, unread = ([columns[i] for i in some] for some in (table.counts, table.unread))
    if request.times is None:
        classes = [one for one in unread if _may_be_classes(one)]
        if pair := frequency_table(counts, unread) or frequency_table(classes, counts):
            yield Finding(Topic.FREQUENCIES, pair)
    if len(counts) == 1 and table.upper is None and not request.lower_edges:
        if pair := two_ends(counts[0], unread):
            yield Finding(Topic.BIN_ENDS, pair, sure=table.times is not None)
        elif table.times is not None and counts[0].has_edges:
            yield Finding(Topic.EDGES, table.counts)


def frequency_table(counts: list[Column], times: list[Column]) -> list[int]:
    """Return the likeliest columns of counts and of their frequencies, if they fit each other."""
    best = max(counts, key=lambda one: one.classes, default=None)
    if not (best and best.classes):
        return []
    others = [one for one in reversed(times) if one is not best and not one.numbers_rows]
    if best.classes is Classes.DISTINCT and best.upwards().classes >= Classes.USUAL:
        best, others = best.upwards(), [one.upwards() for one in others]  # the counts fall
    tallies = min(others, key=lambda one: one.needs, default=None)
    return [best.index, tallies.index] if tallies and best.classes >= tallies.needs else []


def bare_frequency_table(columns: list[Column]) -> list[int]:
    """As `frequency_table`, if nameless columns could be those two and at most the upper ends."""
    counts = max(columns, key=lambda one: one.classes if one.has_counts else 0, default=None)
    if not counts or not counts.classes:
        return []
    ends = two_ends(counts, columns) or [counts.index]
    times = [one for one in columns if one.index not in ends]
    return [ends[0], times[0].index] if len(times) == 1 and times[0].has_counts else []


def two_ends(counts: Column, others: list[Column]) -> list[int]:
    """Return the columns of the lower and upper ends of bins, if one of them is `counts`."""
    numeric = [one for one in others if one is not counts and one.is_numeric]
    if counts.classes < Classes.RISING:  # then only names can show it
        numeric = [one for one in numeric if mentions(one.name, names.LOWER, names.UPPER)]
    pairs = (pair for other in numeric for pair in ((counts, other), (other, counts)))
    return next(([low.index, high.index] for low, high in pairs if low.is_closed_by(high)), [])


def _may_be_classes(column: Column) -> bool:
    """Return whether a column that was not named could have the counts. Row numbers could not."""
    if is_named(column.name, names.COUNTS):
        return True
    if all(cell.isdigit() and cell != "0" for cell in column.filled):
        return False
    from_zero = any(len(cells) > 3 and roughly(cells[0]) == 0 for cells in column.groups)
    indexes = names.is_other(column.name) or (not column.name and column.numbers_rows)
    likely = (from_zero and (column.has_edges or not indexes)) or any(map(bin_ends, column.filled))
    return likely and column.classes >= Classes.RISING


def unused(
    table: CountTable, columns: Columns, request: ReadOptions, plated: bool
) -> Iterator[Finding]:
    """Yield a finding for each column that could change the answer, and one for the other unread.

    `plated` says whether an option or the settings give one plating for a whole group.
    """
    others = []
    for index in [*table.unread, *(i for i in table.by if i not in table.plating)]:
        column, found = columns[index], None
        kind, settable = column.kind, request.settings is None
        labels = kind is ColumnKind.LABELS
        divides = kind is ColumnKind.VOLUMES or (labels and column.is_steady_amount)
        if column.is_plating or (divides and table.plating and index not in table.by):
            found = _plating(table, column, plated)
        elif index in table.by:
            found = Finding(Topic.BY_PLATES, [index]) if counting_label(table, column) else None
        elif kind is ColumnKind.NUMBERING:
            found = Finding(Topic.NUMBERING, [index])
        elif (labels or kind is ColumnKind.VOLUMES) and column.split:
            found = _labels(table, column)
        elif kind is ColumnKind.CELLS and settable and table.cells is None and not request.counting:
            found = Finding(Topic.CELLS, [index])
            if column.has_blocks and column.split:  # each block may be an assay
                yield Finding(Topic.POOLED, [index])
        elif column.is_numeric and settable and fold(column.name) in request.parameters:
            found = Finding(Topic.PARAMETER, [index])
        elif is_named(column.name, names.CULTURES) and column.classes is Classes.REPEATED:
            found = Finding(Topic.REPEATS, [index])
        if found:
            yield found
        elif index not in table.by and index not in table.filters:
            others.append(index)
    if others:
        yield Finding(Topic.UNREAD, others)


def _labels(table: CountTable, column: Column) -> Finding:
    """Whoever names groups has chosen what to pool, so then only kinds of plate are refused."""
    plates = column.has_plain_plates or counting_label(table, column)
    groups = not table.by and (column.has_labels or _differ(table, column.index))
    refused = (plates or groups) and column.index not in table.chosen
    return Finding(Topic.LABELS if refused else Topic.POOLED, [column.index], column.split[::-1])


def _differ(table: CountTable, index: int) -> bool:
    """Return whether the counts differ between a column's labels, by Mood's median test.

    Its statistic must lie 6 standard deviations above its mean, as it does by chance at most about
    twice in a thousand. Sorted counts show nothing, since the labels may be sorted counts too.
    """
    pairs = ((row.cells[index], roughly(row.cells[table.counts[0]])) for row in table.rows)
    known = [(label, count) for label, count in pairs if count is not None]
    counts = [count for _, count in known]
    if table.times is not None or sorted(counts) in (counts, counts[::-1]):
        return False
    middle = median_low(counts)
    sizes, above = Counter(one for one, _ in known), Counter(one for one, n in known if n > middle)
    share, freedom = above.total() / len(known), len(sizes) - 1
    spread = sum((above[label] - share * size) ** 2 / size for label, size in sizes.items())
    return spread > share * (1 - share) * (freedom + 6 * sqrt(2 * freedom)) > 0


def plating_quotient(table: CountTable, columns: Columns, column: Column) -> list[int]:
    """Return the columns of the volume plated and of all that divides it, `column` among them.

    There are none unless the fractions plated are there, or both volumes in one unit.
    """
    kinds = (ColumnKind.AMOUNTS, ColumnKind.VOLUMES)
    free = [c for i, c in columns.items() if (c.kind in kinds or c is column) and c.values]
    free.sort(key=lambda one: max(one.values))
    terms = list(dict.fromkeys([*(columns[i] for i in table.plating_columns), *free]))
    dilutions = [c for c in free if c.kind is kinds[0] and not mentions(c.name, names.VOLUME)]
    volumes = [one for one in terms if one not in dilutions]
    units = {names.unit(one.name) for one in volumes} - {""}
    complete = len(volumes) == 2 or (len(volumes) == 1 and volumes[0].is_named_fraction)
    if not complete or len(units) > 1 or len(table.plating) > len(table.plating_columns):
        return []
    rows = map(numbers, set(zip(*(one.cells for one in volumes + dilutions), strict=True)))
    fit = all(len(row) == len(terms) > 1 and row[0] <= row[1] for row in rows)
    fit &= column in terms and all(min(one.values) >= 1 for one in dilutions)
    return [one.index for one in volumes + dilutions] if fit else []


def _plating(table: CountTable, column: Column, plated: bool) -> Finding | None:
    """Find a plating that is not read, or an amount that the plating which is read leaves out."""
    index, keys = column.index, {cell: label_key(cell) for cell in column.filled}
    usual = next(iter(keys.values())) if column.cells[0] in keys else 1  # an empty cell may be 1
    odd = [row for row in table.rows if keys.get(row.cells[index], usual) != usual][:1]
    if usual == 1 and not odd:
        return None
    if table.plating:
        shares = list(map(table.rough_plating, table.rows))
        pairs = set(zip(shares, column.cells, strict=True))
        accounted = len(pairs) == len(set(shares))  # the plating changes wherever the column does
        # A volume is no fraction, and a quotient includes no amount but its terms.
        divisors = table.plating[1:]
        lacking = mentions(table.names[table.plating_columns[0]], names.VOLUME)
        if divisors:
            insisted = isinstance(divisors[-1], Fraction) and divisors[-1] == 1
            lacking = column.kind in (ColumnKind.AMOUNTS, ColumnKind.VOLUMES) and not insisted
        sure = lacking and bool(odd) and column.kind is not ColumnKind.LABELS
        return Finding(Topic.PLATING, [index], odd, sure) if lacking or not accounted else None
    if odd and index not in table.by:
        return Finding(Topic.PLATING, [index], odd, sure=not plated)
    return None if plated else Finding(Topic.ONE_PLATING, [index], sure=column.is_named_fraction)
