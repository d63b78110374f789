"""Which columns of a table hold the counts, and which rows belong together."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ldexact.errors import InputError, brief
from ldexact.files.counts.cells import is_missing
from ldexact.files.counts.rows import is_row_a_group
from ldexact.files.grids.grid import Row
from ldexact.files.grids.layout import Layout, fold, position, row_numbers
from ldexact.files.grids.numerals import is_value
from ldexact.files.wording import on_lines, quoted, typed

Groups = dict[tuple[str, ...], list[Row]]

_WIDEST = 30  # columns that a message lists

# What labs call their columns, in folded form.
_COUNTS = re.compile(r"(\w*_|mutant|colony)?(counts?|colonies|mutants|cfus?)|r")
_NUMBERING = re.compile(
    r"(culture|tube|well|plate|replicate|rep|sample|row|index|id|number|no|nr|#)"
    r"[_.]?(id|number|no|nr|#)?\.?"
)
_LABELS = re.compile(r"strain|genotype|group|condition|treatment|experiment|expt|dose|medium")
_PLATES = re.compile(r"(plate|medium|media|agar|selection)_?(type|kind)?|type")
_REMARKS = re.compile(r"(note|comment|remark)s?")
_CELLS = re.compile(r"(final|total|viable)?_?(cells|cell_?counts?|nt)")
_FREQUENCIES = re.compile(
    r"freq(uency)?\.?|((n|no\.?|number|#)_?(of)?_?)?(cultures|tubes|wells|plates)"
)

_NONSELECTIVE = re.compile(r"counts?|total|viable|tit(er|re)|(non-?|un)?selective|permissive")
_SUMMARY = re.compile(r"\b((sub)?totals?|sum|mean|average|avg|median|variance)\b", re.IGNORECASE)
_SPREAD = re.compile(r"(s\.?d|s\.?e\.?m?|std?\.? ?(dev)?|var|min|max|n)\b", re.IGNORECASE)


def names_counts(name: str) -> bool:
    """Whether a header says that its column holds counts."""
    return bool(_COUNTS.fullmatch(fold(name)))


def is_known(name: str) -> bool:
    """Whether a word is one that marks the header of a count file."""
    return names_counts(name) or bool(_NUMBERING.fullmatch(fold(name)))


def find_column(table: Layout, name: str) -> int:
    """The column of this name. Letter case and spaces matter only where they tell two apart."""
    alike = _named(table, name)
    if len(alike) == 1:
        return alike[0]
    if alike:
        cause = f"has {len(alike)} columns named {quoted(name)}; rename all but one"
    elif any(table.names):
        cause = f"has no column {quoted(name)}; its columns are {table.titles(table.in_use())}"
    else:
        cause = f"has no header, and so no column {quoted(name)}"
    raise InputError(f"{table.grid.name} {cause}")


def drop_summaries(table: Layout) -> None:
    """Leave out the rows such as Total and Mean that end a table."""
    columns = [i for i, name in enumerate(table.names) if not _is(name, _PLATES, _REMARKS)]

    def says(row: Row, pattern: re.Pattern[str]) -> str | None:
        cells = (row.cells[index] for index in columns)
        find = pattern.search if pattern is _SUMMARY else pattern.match
        return next((cell for cell in cells if find(cell)), None)

    start = next((i for i, row in enumerate(table.rows) if says(row, _SUMMARY)), None)
    if start is None:
        return
    rest = table.rows[start:]
    label = brief(says(rest[0], _SUMMARY))
    if start == 0 or not all(says(row, _SUMMARY) or says(row, _SPREAD) for row in rest):
        cause = f"{label} looks like a summary among the cultures; delete the row, or rename it"
        raise table.grid.error(rest[0].line, cause)
    lines = on_lines([row.line for row in rest])
    table.grid.notes.append(f"skipped the summary that starts with {label} on {lines}")
    del table.rows[start:]


def split_rows(table: Layout, by: Sequence[int]) -> Groups:
    """The rows under each combination of labels, in the order of the file."""
    labels = [_labels(table, index) for index in by]
    groups: Groups = {}
    for row, *key in zip(table.rows, *labels, strict=True):
        groups.setdefault(tuple(key), []).append(row)
    return groups


def only_count_column(table: Layout, groups: Groups, taken: Sequence[int]) -> int:
    """The column of counts when none was named: the only one that can be."""
    free = [index for index in table.in_use() if index not in taken]
    if len(free) == 1 and not taken and sum(map(bool, table.names)) < 2:
        if _is(table.names[free[0]], _NUMBERING) and row_numbers(table.column(free[0])) == 1:
            raise InputError(f"{table.grid.name} has no counts: its one column numbers the rows")
        return free[0]
    if not any(table.names):
        raise _unnamed(table)
    rest = [index for index in free if not _numbers_rows(table, groups, index)]
    numeric = [i for i in rest if _is_numeric(table, i) or names_counts(table.names[i])]
    others = (_CELLS, _LABELS, _NUMBERING, _FREQUENCIES)
    if len(numeric) == 1 and not _is(table.names[numeric[0]], *others):
        return numeric[0]
    options = _clear_options(table, groups, rest, numeric) or "--column NAME"
    raise InputError(
        f"{table.grid.name} has the columns {table.titles(table.in_use())}; "
        f"{_obstacle(table, numeric)}name those that hold "
        "mutant counts with --column, any that names groups with --by, and any of final cell "
        f"counts with --cells-column, as in: {options}"
    )


def check_unread(table: Layout, groups: Groups, taken: Sequence[int], *, grouped: bool) -> None:
    """Note the columns that are not read, and refuse to pool rows that one of them sets apart.

    Whoever names groups has chosen what to pool, so then only different kinds of plate are refused.
    """
    unread, notes = [], table.grid.notes
    for index in (index for index in table.in_use() if index not in taken):
        title = quoted(table.title(index))
        if _numbers_rows(table, groups, index):
            notes.append(f"the column {title} only numbers the rows, and was not read")
        elif pair := _splits(table, groups, index):
            first, other = (brief(row.cells[index]) for row in pair)
            option = _option(table, "--by", index)
            if not grouped or any(_is(cell, _NONSELECTIVE) for cell in set(table.column(index))):
                raise table.grid.error(
                    pair[1].line,
                    f"the column {title} has {other} here and {first} on line {pair[0].line}; "
                    f"add {option} to keep them apart, or delete the column to pool them",
                )
            notes.append(f"rows that differ in {title} were pooled; {option} keeps them apart")
        else:
            unread.append(index)
    if unread:
        notes.append(f"columns that were not read: {table.titles(unread)}")


def _is(name: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(fold(name)) for pattern in patterns)


def _named(table: Layout, name: str) -> list[int]:
    titles = [table.title(index) for index in range(len(table.names))]
    alike = [index for index, title in enumerate(titles) if fold(title) == fold(name)]
    return [index for index in alike if titles[index] == name.strip()] or alike


def _clear_options(table: Layout, groups: Groups, rest: list[int], numeric: list[int]) -> str:
    """The options to add, if one column is named as counts and no numbers are left to explain."""
    by = [i for i in rest if _splits(table, groups, i)]
    parts: Groups = {}
    for key, rows in groups.items():
        for row in rows:
            parts.setdefault((*key, *(row.cells[i] for i in by)), []).append(row)
    cells = [i for i in numeric if _is(table.names[i], _CELLS)]
    left = [i for i in numeric if i not in by + cells and not _is(table.names[i], _LABELS)]
    left = [i for i in left if not _numbers_rows(table, parts, i)]
    if len(left) != 1 or len(cells) > 1 or not names_counts(table.names[left[0]]):
        return ""
    flags = {"--column": left, "--by": by, "--cells-column": cells}
    return " ".join(_option(table, flag, i) for flag, indices in flags.items() for i in indices)


def _obstacle(table: Layout, numeric: list[int]) -> str:
    """What may need changing in the file before any option helps, as the start of a sentence."""
    for title in map(table.title, table.in_use()[:_WIDEST]):
        if len(_named(table, title)) > 1:
            return f"rename all but one of those named {quoted(title)}, then "
    if any(_is(table.names[index], _FREQUENCIES) for index in numeric):
        return "a frequency table is not read, so list each culture's count; otherwise "
    if len(numeric) > 2 and is_row_a_group(table.rows):
        return "one row a strain is not read, so give each culture a row; otherwise "
    return ""


def _option(table: Layout, flag: str, index: int) -> str:
    """The option that names a column, or a placeholder if no short name picks that one alone."""
    name = " ".join(table.title(index).split())
    usable = len(name) <= 70 and _named(table, name) == [index]
    return f"{flag} {(usable and typed(name)) or 'NAME'}"


def _unnamed(table: Layout) -> InputError:
    row = next((row for row in table.rows if sum(map(bool, row.cells)) > 1), table.rows[0])
    return table.grid.error(
        row.line,
        "with no header, several cells on a line could be columns, groups or one list; "
        "add a row that names the columns, or put each count on a line of its own",
    )


def _is_numeric(table: Layout, index: int) -> bool:
    if _is(table.names[index], _REMARKS):
        return False
    return any(is_value(cell) and not is_missing(cell) for cell in table.column(index))


def _labels(table: Layout, index: int) -> list[str]:
    labels, title = [], quoted(table.title(index))
    spellings: dict[str, tuple[str, int]] = {}
    for line, cells in table.rows:
        label = " ".join((cells[index] or table.grid.merged.get((line, index), "")).split())
        if not label:
            raise table.grid.error(line, f"the column {title} is empty; give every row its group")
        first, first_line = spellings.setdefault(fold(label).rstrip("."), (label, line))
        if label != first:
            raise table.grid.error(
                line,
                f"{brief(label)} and {brief(first)} on line {first_line} may be one group or two; "
                "spell them alike, or make them differ in more than letter case and spacing",
            )
        labels.append(label)
    return labels


def _numbers_rows(table: Layout, groups: Groups, index: int) -> bool:
    """Whether a column only numbers the cultures, through the file or within each group."""
    name, cells = table.names[index], table.column(index)
    if _is(name, _NUMBERING):
        return all(_rises([row.cells[index] for row in rows]) for rows in groups.values())
    start = row_numbers(cells)
    if fold(name) in ("", "n"):
        parts = ([row.cells[index] for row in rows] for rows in groups.values())
        return start is not None or all(row_numbers(part) == 1 for part in parts)
    # Under any other name, a short run such as 1, 2, 3 could well be counts.
    return start == 1 and len(cells) >= 5 and not names_counts(name)


def _rises(cells: list[str]) -> bool:
    """Whether most cells are numbers, each above the one before."""
    numbers = [position(cell) for cell in cells if is_value(cell) and not is_missing(cell)]
    known = [number for number in numbers if number is not None]
    return 2 * len(known) >= len(cells) and all(a < b for a, b in pairwise(known))


def _splits(table: Layout, groups: Groups, index: int) -> tuple[Row, Row] | None:
    """Two rows of one group that a column of labels sets apart."""
    name, cells = table.names[index], table.column(index)
    filled = [cell for cell in cells if not is_missing(cell)]
    repeats = len(set(filled)) < len(filled) or (len(filled) < len(cells) and cells[0])
    worded = 2 * sum(map(is_value, filled)) < len(filled)
    kinds = any(_is(cell, _NONSELECTIVE) for cell in set(filled))
    if _is(name, _REMARKS) or not (_is(name, _LABELS) or kinds or (worded and repeats)):
        return None
    for rows in groups.values():
        labelled = [row for row in rows if not is_missing(row.cells[index])]
        for row in labelled:
            if row.cells[index] != labelled[0].cells[index]:
                return labelled[0], row
    return None
