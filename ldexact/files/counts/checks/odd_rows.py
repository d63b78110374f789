"""Detect rows among the cultures that are not cultures: settings, and final cell counts."""

from collections import Counter

from ldexact.common.errors import brief
from ldexact.common.wording import quoted
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing
from ldexact.files.counts.checks import kinds
from ldexact.files.counts.columns import CountTable, excluding
from ldexact.files.counts.group import UNNAMED
from ldexact.files.counts.rows import without
from ldexact.files.grids.grid import GridRow
from ldexact.files.grids.numerals import is_value


def check_settings_rows(table: CountTable) -> None:
    """Refuse a row whose label names a setting, or breaks the series of the cultures' labels."""
    grid, rows = table.grid, table.counted()
    for index in (i for i in table.unread if not names.is_named(table.names[i], names.REMARKS)):
        labels = [row.cells[index] for row in rows]
        sure, doubtful = _odd_labels(table, index, labels)
        if sure:
            raise grid.error(
                rows[labels.index(sure[0])].line,
                f"{_called(sure[0])} looks like a setting or a summary; if it is a "
                f"culture, {_keeping(table, index)}; if not, give any plating or cells in it with "
                "--plating, --cells or --settings, and leave it out, as in: "
                + excluding(table, index, sure),
                options=["--where"],
            )
        for label in doubtful[:3]:
            grid.notes.append(
                f"{_called(label)} on {grid.at(rows[labels.index(label)].line)} was "
                f"read as a culture; if it is none, add {excluding(table, index, [label])}"
            )


def _called(label: str) -> str:
    return f"the row labelled {brief(label)}" if label else "the row with no label"


def _odd_labels(table: CountTable, index: int, labels: list[str]) -> tuple[list[str], list[str]]:
    """The labels that show their rows to be no cultures, and those that put them in doubt."""
    distinct = dict.fromkeys(labels)
    words = {label for label in distinct if not is_value(label)}
    if not words:
        return [], []
    filled = [label for label in labels if not is_missing(label)]
    series = [label for label, mark in zip(filled, names.serial(filled), strict=True) if mark]
    numbered = len(set(series)) > 1 and len(filled) <= 2 * len(series) <= 4 * len(set(series))
    stems = Counter(map(names.stem, words.intersection(series)))
    sure = set(filter(names.names_a_setting, words))
    # A series such as final1, final2, final3 may name cultures, whatever its stem.
    sure -= {label for label in sure if 2 * stems[names.stem(label)] > len(labels)}
    doubtful = {word for word in words - set(series) if not names.is_named(word, names.SPARE)}
    if len(filled) < len(labels) and index > min(table.counts):  # remarks in the margin
        sure, doubtful = {w for w in sure if w.isalpha() and not w.endswith("ed")}, sure
    elif numbered:
        odd = sure | doubtful
        ordinary = [n for n, label in enumerate(labels) if label not in odd] or [0]
        outer = {*labels[: ordinary[0]], *labels[ordinary[-1] + 1 :]}
        sure |= {label for label in outer & doubtful if label and names.stem(label) is None}
        if "" not in labels[ordinary[0] :] and "" in outer:  # rows above the first number
            sure.add("")
    elif kinds.counting_label(table, index):
        return [], []  # kinds of plate, which have advice of their own
    else:
        doubtful &= {labels[0], labels[-1]} - {""} if len(filled) == 1 else set()
    if sure | doubtful >= distinct.keys():
        return [], []
    return [w for w in distinct if w in sure], [w for w in distinct if w in doubtful]


def _keeping(table: CountTable, index: int) -> str:
    """How to have such a row read as a culture after all."""
    if min(table.read) < index < max(table.read):
        return "label it as the others are"
    columns = [i for i in table.in_use() if (i - index) * (table.read[0] - index) > 0]
    return f"leave out the labels with --range {table.area(table.rows[-1].line, columns)}"


def check_final_cells(table: CountTable) -> None:
    """Refuse or note a few huge and like numbers among small counts.

    A jackpot can be as large, so a refusal needs more: several such cells at one end of the table,
    either after a gap or side by side. A range that includes them is taken as the user's word.
    """
    grid = table.grid
    for labels, rows in table.parts.items():
        found = {index: kinds.huge_rows(table, rows, index) for index in table.counts}
        for index, huge in ((index, huge) for index, huge in found.items() if huge):
            filled = [row for row in rows if not is_missing(row.cells[index])]
            last = filled[-len(huge) :] == huge
            at_an_end = last or filled[: len(huge)] == huge
            beside = list(found.values()).count(huge) > 1
            apart = last and len(huge) > 1 and huge[0].follows_a_gap(without(filled, huge))
            name = quoted(" / ".join(labels) or table.names[index] or UNNAMED)
            where = grid.at(*dict.fromkeys(row.line for row in huge))
            cause = f"the numbers of {name} on {where} look like final cells, not mutants"
            if at_an_end and (beside or apart) and not (labels or grid.has_range):
                raise grid.error(
                    huge[0].line,
                    f"{cause}; if they are mutants, say so with --range {table.area(rows[-1].line)}"
                    "; if not, give their mean with --cells or --settings, and leave them out, "
                    f"as in: {_leaving_out(table, index, huge, last=last)}",
                    options=["--range", "--cells"],
                )
            if at_an_end or len(huge) > 1:
                grid.notes.append(f"{cause}; if they are, leave them out with --range or --where")


def _leaving_out(table: CountTable, index: int, rows: list[GridRow], *, last: bool) -> str:
    if not last:
        return excluding(table, index, [row.cells[index] for row in rows])
    return "--range " + table.area(max(r.line for r in table.counted() if r.line < rows[0].line))
