"""Classify the rows: find those that are headings, settings or final cells, and so no cultures."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import compress, takewhile
from statistics import median

from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing, roughly
from ldexact.files.counts.columns import CountTable
from ldexact.files.counts.kinds import blocks
from ldexact.files.counts.kinds.columns import Column, ColumnKind, Columns
from ldexact.files.counts.kinds.finding import Finding, Topic
from ldexact.files.counts.kinds.samples import MANY_CELLS, like_final_cells, numbers, rises
from ldexact.files.counts.names import is_named, names_a_setting
from ldexact.files.counts.rows import without
from ldexact.files.grids.grid import GridRow
from ldexact.files.grids.layout import row_numbers
from ldexact.files.grids.numerals import is_value

_NO_DIGITS = str.maketrans("", "", "0123456789")


def odd_rows(table: CountTable, columns: Columns) -> Iterator[Finding]:
    """Yield a finding for each set of rows that may be no cultures."""
    counted = table.counted()
    words = set(filter(blocks.is_word, {cell for i in table.counts for cell in columns[i].filled}))
    yield from _headings(table, columns, [] if words or table.by else counted)
    if words:
        row, index = next((r, i) for r in table.rows for i in table.counts if r.cells[i] in words)
        yield Finding(Topic.WORD, [index], [row])
    for column in (columns[index] for index in table.unread):
        texts = set(column.cells)
        stems = set("\n".join(texts).translate(_NO_DIGITS).split("\n"))
        alike = "" not in texts and len(stems) == 1
        if not (alike or all(map(is_value, texts)) or column.kind is ColumnKind.REMARKS):
            yield from _settings(table, column, counted)
    yield from _final_cells(table)


def _headings(table: CountTable, columns: Columns, counted: list[GridRow]) -> Iterator[Finding]:
    """Find comments inside a group, and rows between the `counted` ones that have only a label.

    Such a label is a heading if it comes once and is in no series, as that of a lost culture is.
    """

    @cache
    def lone_labels(index: int) -> tuple[set[str], bool]:
        seen = {} if columns[index].kind is ColumnKind.REMARKS else columns[index].filled
        marks = names.serial(list(seen))
        alone = {one for one, mark in zip(seen, marks, strict=True) if not mark and seen[one] == 1}
        return {w for w in alone if not is_named(w, names.SPARE)}, 2 * sum(marks) > len(marks)

    found: dict[int, tuple[list[int], GridRow]]  # by line: the column of a label, and the row
    found = {row.line: ([], row) for row in blocks.comments(table.grid)}
    lines = {row.line for row in counted}
    for n, row in enumerate(table.rows if counted else []):
        if row.line not in lines and counted[0].line < row.line < counted[-1].line:
            index = next((index for index, cell in enumerate(row.cells) if cell), table.counts[0])
            alone, numbered = lone_labels(index)
            above = [] if numbered else table.rows[max(n - 2, 0) : n]
            if row.cells[index] in alone and blocks.is_heading(row, above):
                found[row.line] = [index], row
    starts = sorted(found)
    for rows in table.parts.values():
        first, stop = bisect_right(starts, rows[0].line), bisect_left(starts, rows[-1].line)
        if inside := [found[line] for line in starts[first:stop]]:
            yield Finding(Topic.HEADING, inside[0][0], [row for _, row in inside])
            return


def _settings(table: CountTable, column: Column, counted: list[GridRow]) -> Iterator[Finding]:
    """Find the rows whose label names a setting, or breaks the series of the cultures' labels."""
    index, labels = column.index, [row.cells[column.index] for row in counted]
    words = {label for label in set(labels) if not is_value(label)}
    filled = [label for label in labels if not is_missing(label)]
    series = _series(column.name, filled)
    stems = Counter(map(names.stem, words.intersection(series)))
    # A series such as final1, final2, final3 may name cultures, whatever its stem.
    sure = {w for w in words if names_a_setting(w) and 2 * stems[names.stem(w)] <= len(labels)}
    doubtful = {w for w in words - set(series) if not is_named(w, names.SPARE, names.COUNTS)}
    if len(filled) < len(labels) and index > min(table.counts):  # remarks in the margin
        sure, doubtful = {w for w in sure if w.isalpha() and not w.endswith("ed")}, sure
    elif len(set(series)) > 1 and len(filled) <= 2 * len(series) <= 4 * len(set(series)):
        odd = sure | doubtful  # most labels are one series, and these break it
        ordinary = [n for n, label in enumerate(labels) if label not in odd] or [0]
        outer = {*labels[: ordinary[0]], *labels[ordinary[-1] + 1 :]}
        lone = {w for w in doubtful if w and names.stem(w) is None}
        sure |= {w for w in lone if w in outer or names.is_other(w)}
        if "" not in labels[ordinary[0] :] and "" in outer:  # rows above the first number
            sure.add("")
    elif counting_label(table, column):
        return  # kinds of plate, which have a rule of their own
    else:
        doubtful &= {labels[0], labels[-1]} - {""} if len(filled) == 1 else set()
    if sure | doubtful >= set(labels):
        return
    if sure:  # rows with no counts above these are settings that were left empty
        above = takewhile(lambda label: label not in labels, column.cells)
        sure |= {label for label in above if label and labels[0] in sure}
    for odd in [sure] if sure else [{w} for w in dict.fromkeys(labels) if w in doubtful][:3]:
        rows = [row for row in table.rows if row.cells[index] in odd]
        yield Finding(Topic.SETTING, [index], rows, bool(sure))


def _series(name: str, labels: list[str]) -> list[str]:
    """Return the labels that number cultures, as c1, c2 do. Plain numbers may be other counts."""
    series = list(compress(labels, names.serial(labels)))
    plain = list(filter(is_value, series))
    indexes = is_named(name, names.NUMBERING) or (not name and rises(plain))
    numbered = indexes or (len(plain) > 2 and row_numbers(plain) == 1)
    return series if numbered or 2 * len(plain) <= len(series) else []


def counting_label(table: CountTable, column: Column) -> str | None:
    """Return the one label that marks counting plates, by its wording or by their numbers."""
    labels = column.filled.keys()
    found = {label for label in labels if is_named(label, names.COUNTING)}
    if not found and any(names.mentions(label, names.DRUGS) for label in labels):
        found = {label for label in labels if is_named(label, names.PLAIN_MEDIA)}
    if not found and table.plating and table.counts:
        huge = (_huge_rows(table, rows, table.counts[0]) for rows in table.parts.values())
        found = {row.cells[column.index] for rows in huge for row in rows} & labels
    return found.pop() if len(found) == 1 < len(labels) else None


def _final_cells(table: CountTable) -> Iterator[Finding]:
    """Find a few huge and like numbers among small counts.

    A jackpot can be as large, so to be sure there must be several at one end of the table, either
    after a gap or side by side. A range that includes them is taken as the user's word.
    """
    for rows in table.parts.values():
        found: dict[tuple[int, ...], tuple[list[int], list[GridRow]]] = {}
        for index in table.counts:
            if huge := _huge_rows(table, rows, index):
                found.setdefault(tuple(map(id, huge)), ([], huge))[0].append(index)
        for indices, huge in found.values():
            filled = [row for row in rows if not is_missing(row.cells[indices[0]])]
            last = filled[-len(huge) :] == huge
            at_an_end = last or filled[: len(huge)] == huge
            apart = last and len(huge) > 1 and huge[0].follows_a_gap(without(filled, huge))
            sure = at_an_end and (len(indices) > 1 or apart)
            if at_an_end or len(huge) > 1:
                asked = bool(table.by) or table.grid.has_range
                yield Finding(Topic.FINAL_CELLS, indices, huge, sure and not asked)


def _huge_rows(table: CountTable, rows: list[GridRow], index: int) -> list[GridRow]:
    """Return the rows whose count over its plating is large, alike, and far above the rest."""
    if not table.plating and all(n < MANY_CELLS for n in numbers({r.cells[index] for r in rows})):
        return []  # the usual case, found quickly
    known = ((roughly(row.cells[index]), table.rough_plating(row), row) for row in rows)
    whole = [(n / e, row) for n, e, row in known if e and n is not None and -1e99 < n < 1e99]
    huge = [value for value, _ in whole if value >= MANY_CELLS]
    small = [value for value, _ in whole if value < MANY_CELLS]
    if not (like_final_cells(huge) and small and (table.plating or any(small))):
        return []
    least = MANY_CELLS if len(huge) > 1 else 10 * MANY_CELLS  # one alone may be a jackpot
    far = min(huge) >= max(least, 1000 * median(small), 100 * max(small))
    return [row for value, row in whole if value >= MANY_CELLS] if far else []
