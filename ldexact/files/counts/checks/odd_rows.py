"""Rows that stand among the cultures and are none: settings, and final cell counts."""

from collections import Counter
from fractions import Fraction
from statistics import median

from ldexact.errors import brief
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing, roughly
from ldexact.files.counts.checks import kinds
from ldexact.files.counts.columns import Roles, option
from ldexact.files.counts.group import UNNAMED
from ldexact.files.counts.rows import Parts, without
from ldexact.files.grids.grid import Row
from ldexact.files.grids.layout import Layout
from ldexact.files.grids.numerals import is_value
from ldexact.files.wording import quoted


def check_settings_rows(table: Layout, roles: Roles) -> None:
    """Refuse a row whose label names a setting, or breaks the series of the cultures' labels."""
    rows = [r for r in table.rows if not all(is_missing(r.cells[at]) for at in roles.counts)]
    for index in roles.unread(table):
        if names.is_named(table.names[index], names.REMARKS):
            continue
        sure, doubtful = _odd_rows(table, rows, index, on_the_right=index > min(roles.counts))
        if sure:
            labels = dict.fromkeys(row.cells[index] for row in sure)
            raise table.grid.error(
                sure[0].line,
                f"{brief(sure[0].cells[index])} looks like a setting, not a culture; "
                f"{_keeping(table, roles, index)}; if not, give what it says with --plating, "
                "--cells or --settings, and leave it out, as in: "
                + " ".join(option(table, "--where", index, f"!={label}") for label in labels),
            )
        for line, cells in doubtful[:3]:
            table.grid.notes.append(
                f"the row with {brief(cells[index])} on {table.grid.at(line)} was read as a "
                "culture like the others; if it is not, add "
                + option(table, "--where", index, f"!={cells[index]}")
            )


def _odd_rows(
    table: Layout, rows: list[Row], index: int, *, on_the_right: bool
) -> tuple[list[Row], list[Row]]:
    """The rows that their labels show to be no cultures, and those that they put in doubt."""
    labels = [row.cells[index] for row in rows if not is_missing(row.cells[index])]
    words = {label for label in set(labels) if not is_value(label)}
    if not words:
        return [], []
    marks = names.serial(labels)
    series = {label for label, mark in zip(labels, marks, strict=True) if mark}
    stems = Counter(map(names.stem, words))
    # A series such as final1, final2, final3 may name cultures, whatever its stem.
    settings = set(filter(names.names_a_setting, words))
    settings -= {label for label in settings & series if 2 * stems[names.stem(label)] > len(rows)}
    strays = {label for label in words - series if not names.is_named(label, names.SPARE)}
    if len(labels) < len(rows) and on_the_right:  # remarks in the margin
        sure = {label for label in settings if label.isalpha() and not label.endswith("ed")}
        doubtful = settings
    elif len(series) > 1 and 2 * sum(marks) >= len(labels) and 2 * len(series) >= sum(marks):
        odd = settings | strays
        ordinary = [row.line for row in rows if row.cells[index] not in odd] or [0]
        outer = {row.cells[index] for row in rows if not ordinary[0] < row.line < ordinary[-1]}
        sure = settings | {label for label in strays & outer if names.stem(label) is None}
        doubtful = strays
    elif kinds.counting_label(table, index):
        return [], []  # kinds of plate, which have advice of their own
    else:
        ends = {rows[0].cells[index], rows[-1].cells[index]}
        sure, doubtful = settings, strays & ends if len(labels) == 1 else set()
    if sum(label in sure or label in doubtful for label in labels) == len(rows):
        return [], []
    return (
        [row for row in rows if row.cells[index] in sure],
        [row for row in rows if row.cells[index] in doubtful],
    )


def _keeping(table: Layout, roles: Roles, index: int) -> str:
    """How to have such a row read as a culture after all."""
    if min(roles.read) < index < max(roles.read):
        return "if it is a culture, label it as the others are"
    first, last = (index + 1, max(table.in_use())) if index < min(roles.read) else (0, index - 1)
    top = table.header_line or table.rows[0].line
    area = table.grid.area(top, table.rows[-1].line, first, last)
    return f"if it is a culture, leave out the labels with --range {area}"


def check_final_cells(table: Layout, parts: Parts, roles: Roles) -> None:
    """Refuse or note a few huge and like numbers among small counts.

    A jackpot can be as large, so a refusal needs more: several such cells at one end of the table,
    either after a gap or side by side. A range that includes them is taken as the user's word.
    """
    grid = table.grid
    for labels, rows in parts.items():
        found = {index: _huge(table, rows, index, roles.plating) for index in roles.counts}
        found = {index: huge for index, huge in found.items() if huge}
        for index, huge in found.items():
            filled = [row for row in rows if not is_missing(row.cells[index])]
            small = without(filled, huge)
            last = filled[-len(huge) :] == huge
            at_an_end = last or filled[: len(huge)] == huge
            if not at_an_end and len(huge) < 2:
                continue
            where = grid.at(*dict.fromkeys(row.line for row in huge))
            name = " / ".join(labels) or table.names[index] or UNNAMED
            cause = f"the numbers of {quoted(name)} on {where} look like final cells, not mutants"
            beside = sum(others == huge for others in found.values()) > 1
            apart = len(huge) > 1 and last and _gap(small, huge[0])
            if labels or grid.pointed or not at_an_end or not (beside or apart):
                grid.notes.append(f"{cause}; if they are, leave them out with --range or --where")
                continue
            top, columns = table.header_line or rows[0].line, table.in_use()
            whole = grid.area(top, rows[-1].line, columns[0], columns[-1])
            above = [r for r in rows if r.line < huge[0].line and not all(map(is_missing, r.cells))]
            if last:
                advice = "--range " + grid.area(top, above[-1].line, columns[0], columns[-1])
            else:
                advice = " ".join(
                    option(table, "--where", index, f"!={r.cells[index]}") for r in huge
                )
            raise grid.error(
                huge[0].line,
                f"{cause}; if they are mutants, say so with --range {whole}; if not, give their "
                f"mean with --cells or --settings, and leave them out, as in: {advice}",
            )


def _huge(table: Layout, rows: list[Row], index: int, plating: int | None) -> list[Row]:
    """The rows that are like final cells and far above the rest, as numbers in a whole culture."""
    cells = (row.cells[index] for row in rows)
    if plating is None and all(len(cell) < 6 and cell.isdigit() for cell in cells):
        return []  # the usual case, found quickly
    huge, values, small = [], list[Fraction](), list[Fraction]()
    for row in rows:
        share = 1 if plating is None else roughly(table.filled(row, plating))
        value = roughly(row.cells[index])
        if value is not None and share:
            value = value if share == 1 else value / share
            if value >= kinds.MANY_CELLS:
                huge.append(row)
                values.append(value)
            else:
                small.append(value)
    if not kinds.like_final_cells(values) or not any(small):
        return []
    far = min(values) >= max(1000 * median(small), 100 * max(small))
    return huge if far and (len(huge) > 1 or values[0] >= 10 * kinds.MANY_CELLS) else []


def _gap(small: list[Row], first: Row) -> bool:
    """Whether more lines part a row from the counts above than part those from each other."""
    step = small[-1].line - small[-2].line if len(small) > 1 else 1
    return first.line - small[-1].line > step
