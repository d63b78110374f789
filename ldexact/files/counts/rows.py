"""Choose a table's rows by the user's conditions, and divide them into groups by their labels."""

import re
from collections.abc import Sequence
from fractions import Fraction

from ldexact.common.errors import InputError, brief
from ldexact.common.wording import quoted, some
from ldexact.files.counts.cells import roughly
from ldexact.files.counts.columns import Parts, find_column, option
from ldexact.files.counts.names import SUMMARY
from ldexact.files.counts.request import Condition
from ldexact.files.grids.grid import GridRow, tidy
from ldexact.files.grids.layout import Layout, fold

Unmet = dict[Condition, list[InputError]]  # from each file that lacks a value to be left out


def take_rows(
    table: Layout, conditions: Sequence[Condition], flag: str, unmet: Unmet | None = None
) -> list[GridRow]:
    """The rows that meet every condition. Several = on one column mean any of them.

    A value that no row has is an error. That for != goes into `unmet`, if given, since another
    file may have the value.
    """
    rows = table.rows
    columns = [find_column(table, condition.column) for condition in conditions]
    for index in dict.fromkeys(columns):
        own = [one for one, at in zip(conditions, columns, strict=True) if at == index]
        spellings = {
            one: _spellings(table, index, one, own, flag, unmet) for one in dict.fromkeys(own)
        }
        wanted = {text for one in own if one.equal for text in spellings[one]}
        unwanted = {text for one in own if not one.equal for text in spellings[one]}
        if wanted:
            rows = [row for row in rows if label(table, row, index) in wanted]
        rows = [row for row in rows if label(table, row, index) not in unwanted]
        if wanted and "" not in wanted | unwanted:
            _check_filled(table, index, wanted, flag)
    if not rows:
        listed = " and ".join(quoted(str(one)) for one in conditions)
        raise InputError(f"{table.grid.name} has no row that meets {flag} {listed}", options=[flag])
    return rows


def without(rows: list[GridRow], others: list[GridRow]) -> list[GridRow]:
    """Return `rows` less `others`, by identity: two rows of a list may be equal."""
    if not others:
        return rows
    left_out = set(map(id, others))
    return [row for row in rows if id(row) not in left_out]


def label(table: Layout, row: GridRow, index: int) -> str:
    """A cell as a label."""
    return " ".join(table.filled(row, index).split())


def _tidy_labels(table: Layout, index: int) -> list[str]:
    """Each row's cell as a label."""
    cells = [row.cells[index] or table.filled(row, index) for row in table.rows]
    tidied = {cell: " ".join(cell.split()) for cell in set(cells)}
    return list(map(tidied.__getitem__, cells))


def split_rows(table: Layout, by: Sequence[int]) -> Parts:
    """The rows under each combination of labels, in the order of the file."""
    if not by:
        return {(): table.rows}
    parts: Parts = {}
    keys = zip(*(_labels(table, index) for index in by), strict=True)
    for key, row in zip(keys, table.rows, strict=True):
        parts.setdefault(key, []).append(row)
    return parts


def _labels(table: Layout, index: int) -> list[str]:
    """Each row's label. None may be empty, nor differ from another only in its spelling."""
    labels = _tidy_labels(table, index)
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(labels):
        first = spellings.setdefault(fold(text).rstrip("."), text)
        if text and text == first:
            continue
        line, earlier = (table.rows[labels.index(one)].line for one in (text, first))
        cause = f"the column {quoted(table.title(index))} is empty; give every row its group"
        if text:
            cause = (
                f"{brief(text)} and {brief(first)} on {table.grid.at(earlier)} may be one group or "
                "two; spell them alike, or make them differ in more than letter case and spacing"
            )
        raise table.grid.error(line, cause)
    return labels


def label_key(text: str) -> str | Fraction | int:
    """What the spellings of one label share: wt and WT, or 0.1 and 0.10. But 01 is not 1."""
    number = None if re.match(r"0\d", text) else roughly(text)
    return fold(text).rstrip(".") if number is None else number


def _spellings(
    table: Layout,
    index: int,
    condition: Condition,
    own: list[Condition],
    flag: str,
    unmet: Unmet | None,
) -> list[str]:
    """The labels in a column that a condition's value means."""
    title = quoted(table.title(index))
    present = list(dict.fromkeys(_tidy_labels(table, index)))
    value, *typed = (" ".join(tidy(one.value).split()) for one in (condition, *own))
    key = label_key(value)
    alike = [text for text in present if label_key(text) == key]
    if len(alike) > 1 and isinstance(key, str):
        if value in alike and set(alike) <= set(typed):
            return [value]
        raise InputError(
            f"{table.grid.name} has {some([quoted(text) for text in alike])} in the column "
            f"{title}, which may be one label or several; give {flag} for each, with = or !=",
            options=[flag],
        )
    if not alike and value:
        error = InputError(
            f"{table.grid.name} has no {quoted(value)} in the column {title}, for {flag}; "
            f"it has {some([quoted(text) for text in present])}",
            options=[flag],
        )
        if unmet is None or condition.equal:
            raise error
        unmet.setdefault(condition, []).append(error)
        return []
    return alike or [""]


def _check_filled(table: Layout, index: int, wanted: set[str], flag: str) -> None:
    """Refuse an empty cell under a wanted label, which may have been written once for its rows."""
    if not label(table, table.rows[0], index):
        return
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        blank = not label(table, row, index) and not any(map(SUMMARY.search, row.cells))
        if blank and label(table, above, index) in wanted:
            raise table.grid.error(
                row.line,
                f"the column {quoted(table.title(index))} is empty; if that means the label above, "
                "write it in every row; if not, say so, as in: " + option(table, flag, index, "!="),
                options=[flag],
            )
