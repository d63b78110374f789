"""Detect columns of labels that no option names, but that tell groups or kinds of plate apart."""

from ldexact.common.errors import brief
from ldexact.common.wording import quoted
from ldexact.files.counts.checks import kinds, plating
from ldexact.files.counts.columns import CountTable, option


def check_labels(table: CountTable) -> None:
    """Note the columns that are not read, and refuse to pool rows that one of them sets apart.

    Whoever names groups has chosen what to pool, so then only different kinds of plate are refused.
    """
    unread, grid = [], table.grid
    for index in table.unread:
        title, by = quoted(table.title(index)), option(table, "--by", index)
        if kinds.numbers_rows(table, index):
            grid.notes.append(f"the column {title} only numbers the rows, and was not read")
        elif (pair := kinds.splits(table, index)) and not plating.evidence(table, index):
            counting = _if_counting(table, index)
            plates = counting or kinds.has_plain_plates(table, index)
            if index not in table.chosen and (plates or not table.by):
                first, other = pair
                raise grid.error(
                    other.line,
                    f"the column {title} has {brief(other.cells[index])} here and "
                    f"{brief(first.cells[index])} on {grid.at(first.line)}; add {by} to keep them "
                    f"apart; {counting or 'to pool them, give --where with = for each label'}",
                    options=["--by"],
                )
            grid.notes.append(f"rows that differ in {title} were pooled; {by} keeps them apart")
        elif index not in table.filters:
            unread.append(index)
    for index in table.by:
        if counting := _if_counting(table, index):
            by = option(table, "--by", index)
            grid.notes.append(f"all that {by} sets apart was fitted as mutants; {counting}")
    if unread:
        grid.notes.append(f"columns that were not read: {table.titles(unread)}")


def counting_option(table: CountTable, index: int, label: str) -> str:
    """The option that takes cells from the plates with a label, or else leaves those out."""
    if table.plating is None or table.cells is not None:
        return option(table, "--where", index, f"!={label}")
    return option(table, "--counting", index, f"={label}")


def _if_counting(table: CountTable, index: int) -> str:
    """The advice for a column that marks counting plates, or nothing."""
    if not (label := kinds.counting_label(table, index)):
        return ""
    options = counting_option(table, index, label)
    shares = [i for i in table.unread if plating.evidence(table, i) == "fractions"]
    if table.plating is None and table.cells is None and len(shares) == 1:
        counting = option(table, "--counting", index, f"={label}")
        options = f"{option(table, '--plating-column', shares[0])} {counting}"
    return (
        f"but if {brief(label)} marks the plates for counting cells, those are no cultures, so "
        f"say that instead, as in: {options}"
    )
