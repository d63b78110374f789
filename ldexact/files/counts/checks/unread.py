"""Columns that no option names, but that change what the counts mean."""

from fractions import Fraction
from statistics import median

from ldexact.errors import InputError, brief
from ldexact.files.counts import names
from ldexact.files.counts.cells import is_missing, roughly
from ldexact.files.counts.checks import kinds
from ldexact.files.counts.columns import Roles, find_column, option
from ldexact.files.counts.names import is_named
from ldexact.files.counts.request import Request
from ldexact.files.counts.rows import Parts
from ldexact.files.grids.grid import Row
from ldexact.files.grids.layout import Layout, fold
from ldexact.files.wording import quoted


def check_labels(table: Layout, parts: Parts, roles: Roles, request: Request) -> None:
    """Note the columns that are not read, and refuse to pool rows that one of them sets apart.

    Whoever names groups has chosen what to pool, so then only different kinds of plate are refused.
    """
    unread, notes = [], table.grid.notes
    listed = [find_column(table, one.column) for one in request.where if one.equal]
    for index in roles.unread(table):
        title = quoted(table.title(index))
        if kinds.numbers_rows(table, parts, index):
            notes.append(f"the column {title} only numbers the rows, and was not read")
        elif (pair := kinds.splits(table, parts, index)) and not kinds.plating_evidence(
            table, index
        ):
            counting = kinds.counting_label(table, index) or _dense_label(table, roles, index)
            plates = counting or any(
                is_named(c, names.NONSELECTIVE) for c in set(table.column(index))
            )
            if index not in listed and (plates or not roles.by):
                raise _mixed(table, roles, index, pair, counting)
            by = option(table, "--by", index)
            notes.append(f"rows that differ in {title} were pooled; {by} keeps them apart")
        elif index not in roles.filters:
            unread.append(index)
    for index in roles.by:
        if label := kinds.counting_label(table, index):
            options = counting_options(table, roles, index, label)
            notes.append(
                f"{brief(label)} was fitted as mutants; if it marks the plates for counting cells, "
                f"replace {option(table, '--by', index)} with {options}"
            )
    if unread:
        notes.append(f"columns that were not read: {table.titles(unread)}")


def check_plating(table: Layout, roles: Roles, *, plated: bool) -> None:
    """Refuse to ignore a plating that varies, unless the user has said what the plating is."""
    if plated:
        return
    for index in (index for index in table.in_use() if index not in roles.numbers):
        if not (evidence := kinds.plating_evidence(table, index)):
            continue
        title = quoted(table.title(index))
        first, *rest = (row for row in table.rows if not is_missing(row.cells[index]))
        other = next((row for row in rest if _differ(row.cells[index], first.cells[index])), None)
        if other is None and roughly(first.cells[index]) != 1:
            other = None if first is table.rows[0] else first  # written only where it is not 1
        if evidence == "fractions":
            advice = (
                "if it is the fraction of each culture that was plated, name it, as in: "
                + option(table, "--plating-column", index)
            )
        else:
            advice = (
                "if it bears on how much was plated, write the fraction of each culture that was "
                "on the plate in a column, and name that with --plating-column"
            )
        if other is not None and index not in roles.by:
            raise table.grid.error(
                other.line,
                f"the column {title} varies, and would be ignored; "
                f"if every culture was plated alike, give --plating; {advice}",
            )
        if other is not None or roughly(first.cells[index]) != 1:
            table.grid.notes.append(f"the column {title} was not used as the plating; {advice}")


def _mixed(
    table: Layout, roles: Roles, index: int, pair: tuple[Row, Row], counting: str | None
) -> InputError:
    first, other = (brief(row.cells[index]) for row in pair)
    by = option(table, "--by", index)
    advice = f"add {by} to keep them apart, or delete the column to pool them"
    if counting:
        options = counting_options(table, roles, index, counting)
        advice = (
            f"add {by} to keep them apart; but if {brief(counting)} marks the plates for counting "
            f"cells, those are no cultures, so say so, as in: {options}"
        )
    return table.grid.error(
        pair[1].line,
        f"the column {quoted(table.title(index))} has {other} here and {first} on "
        f"{table.grid.at(pair[0].line)}; {advice}",
    )


def counting_options(table: Layout, roles: Roles, index: int, label: str) -> str:
    """The options that take cells from the plates with a label, or else leave those out."""
    shares = [i for i in roles.unread(table) if kinds.plating_evidence(table, i) == "fractions"]
    if roles.cells is not None or (roles.plating is None and len(shares) != 1):
        return option(table, "--where", index, f"!={label}")
    plating = (
        "" if roles.plating is not None else option(table, "--plating-column", shares[0]) + " "
    )
    return plating + option(table, "--counting", index, f"={label}")


def _dense_label(table: Layout, roles: Roles, index: int) -> str | None:
    """The label of the plates that stand for far more cells than any other, whatever it is."""
    if roles.plating is None:
        return None
    scaled: dict[str, list[Fraction]] = {}
    for row in table.rows:
        count, share = (
            roughly(row.cells[roles.counts[0]]),
            roughly(table.filled(row, roles.plating)),
        )
        if count is not None and share:
            scaled.setdefault(row.cells[index], []).append(count / share)
    ranked = sorted(scaled, key=lambda label: median(scaled[label]))
    if len(ranked) < 2 or min(scaled[ranked[-1]]) < kinds.MANY_CELLS:
        return None
    return ranked[-1] if median(scaled[ranked[-1]]) > 1000 * median(scaled[ranked[-2]]) else None


def _differ(first: str, second: str) -> bool:
    return fold(first) != fold(second) and (
        roughly(first) is None or roughly(first) != roughly(second)
    )
