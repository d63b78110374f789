"""Spell what the rules' texts refer to: names, places, and the options for each reading.

Options that are offered for a reading leave out no row but those that the finding is about.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from ldexact.common.errors import brief
from ldexact.common.wording import quoted, some, typed
from ldexact.files.counts import names
from ldexact.files.counts.columns import CountTable, excluding, option
from ldexact.files.counts.group import UNNAMED
from ldexact.files.counts.kinds import blocks, shapes
from ldexact.files.counts.kinds.columns import Column, ColumnKind, Columns, classify
from ldexact.files.counts.kinds.finding import Finding
from ldexact.files.counts.kinds.rows import counting_label
from ldexact.files.counts.kinds.samples import are_counts, like_final_cells, not_counts, numbers
from ldexact.files.counts.names import is_named, mentions
from ldexact.files.grids.grid import Grid
from ldexact.files.grids.layout import Layout, fold, row_numbers
from ldexact.files.grids.ranges import label_row, transpose

_MOST = 30  # columns or labels that advice names one by one
Fields = dict[str, str]  # an empty or absent one removes its clause from the message


def common(table: CountTable, finding: Finding) -> Fields:
    """Return the fields that any rule can use. {--by} is that option for the first column."""
    fields = {"file": table.grid.name, "titles": table.titles(finding.columns)}
    fields["lines"] = table.grid.at(*dict.fromkeys(row.line for row in finding.rows))
    for index in finding.columns[:1]:
        fields |= {flag: option(table, flag, index) for flag in ("--by", "--cells-column")}
        fields |= {"title": quoted(table.title(index)), "name": fold(table.names[index])}
        fields["cell"] = brief(finding.rows[0].cells[index]) if finding.rows else ""
    return fields


def heading(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return a heading, the way past it, and the ranges of the blocks that such headings part."""
    starts, width = [row.line for row in finding.rows], max(len(r.cells) for r in table.grid.rows)
    lines = sorted({row.line for row in table.rows}.difference(starts))
    first, *later = ([*run] for _, run in groupby(lines, lambda line: bisect_right(starts, line)))
    areas = [table.area(first[-1], list(range(width)))]
    areas += [table.grid.area(run[0], run[-1], 0, width - 1) for run in later]
    fields = {"areas": some(areas, _MOST), "area": areas[0]}
    if not finding.columns:
        comment = quoted(finding.rows[0].cells[0])
        return fields | {"heading": f"the comment {comment}", "pooling": "delete it"}
    word = finding.rows[0].cells[finding.columns[0]]
    pooling = f"add {excluding(table, finding.columns[0], [word])}"
    return fields | {"heading": brief(word), "pooling": pooling}


def word(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return what a word in place of a count may head. NA would let other numbers in."""
    (index,), (row,) = finding.columns, finding.rows
    text, below = row.cells[index], numbers(table.column(index)[table.rows.index(row) :])
    if table.grid.transposed and 0 in table.unread and row.cells[0]:  # a column of words
        return {"without": excluding(table, 0, row.cells[:1]), "lost": "NA"}
    heads = names.is_known(text) or names.names_a_setting(text) or like_final_cells(below)
    found = [] if table.was_split else blocks.find(table.grid)
    for header in (one.header for one in found[1:] if one.header and one.header.line == row.line):
        lost = sum(map(bool, header.cells)) == 1 and not heads
        return {"lost": "NA" if lost else "", "blocks": listing(table.grid, found)}
    return {"others": "the numbers after it"} if heads and below else {}


def listing(grid: Grid, found: list[blocks.Block]) -> str:
    """Return the words that list some blocks, and say how to read them."""
    listed = [one.area(grid) + f" ({quoted(one.title)})" * bool(one.title) for one in found]
    best = max(found, key=lambda block: (not block.holds_cells, min(len(block.rows), 3)))
    return (
        f"holds {len(found)} blocks: {some(listed, 24)}; read one at a time, "
        f"as in: --range {best.area(grid)}"
    )


def setting(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the labels of some rows, and the options that leave out the rows or the labels."""
    (index,), rows = finding.columns, finding.rows
    labels = list(dict.fromkeys(row.cells[index] for row in rows))
    called = f"labelled {some(list(map(brief, labels)))}" if any(labels) else "with no label"
    keeping = "label them as the others are"
    if not min(table.read) < index < max(table.read):
        beside = [i for i in columns if (i - index) * (table.read[0] - index) > 0]
        area = table.area(table.rows[-1].line, beside)
        keeping = f"leave out the labels with --range {area}"
    called = f"row{'s' * (len(rows) > 1)} {called}"
    return {"rows": called, "keeping": keeping, "without": excluding(table, index, labels)}


def final_cells(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the options with and without some huge numbers, if their rows have no other counts."""
    index, rows = finding.columns[0], finding.rows
    name = " / ".join(table.filled(rows[0], at) for at in table.by) or table.names[index]
    fields = {"group": quoted(name or UNNAMED)}
    counted, how = table.counted(), " of each column, reading one column at a time"
    if len(finding.columns) == len(table.counts):
        how = ", as in: " + excluding(table, index, [row.cells[index] for row in rows])
        if counted[-len(rows) :] == rows:
            how = f", as in: --range {table.area(counted[-len(rows) - 1].line)}"
    return fields | {"how": how, "area": table.area(table.rows[-1].line)}


def labels(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the options that pool a column's labels, or take one of them for counting plates."""
    (index,), fields = finding.columns, {}
    for row in finding.rows[1:]:
        fields["earlier"] = f"{brief(row.cells[index])} on {table.grid.at(row.line)}"
    if found := _counting(table, columns, index):
        return fields | {"label": brief(found[0]), "counting": found[1]}
    distinct = dict.fromkeys(table.filled(row, index) for row in table.rows)
    each = (option(table, "--where", index, f"={label}") for label in distinct)
    fields["pooling"] = "--where with = for each label" if len(distinct) > _MOST else " ".join(each)
    return fields


def _counting(table: CountTable, columns: Columns, index: int) -> tuple[str, str] | None:
    """Return any label of counting plates, and the options that use them or else leave them out."""
    if not (label := counting_label(table, columns[index])):
        return None
    shares = [i for i in table.unread if columns[i].kind is ColumnKind.FRACTIONS]
    if table.cells is not None or not (table.plating or len(shares) == 1):
        return label, option(table, "--where", index, f"!={label}")
    plating = "" if table.plating else option(table, "--plating-column", shares[0]) + " "
    return label, plating + option(table, "--counting", index, f"={label}")


def unread(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the columns whose numbers repeat, and differ within a group, as labels could."""
    full = (columns[i] for i in finding.columns if columns[i].filled.total() == len(table.rows))
    repeating = [c for c in full if c.is_numeric and 1.5 * len(c.filled) <= len(c.cells)]
    return {"repeating": table.titles(c.index for c in repeating if c.split and not c.in_series)}


def plating(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the options that read a column as fractions, as a term of a quotient, or as labels."""
    column = columns[finding.columns[0]]
    fields = {"varies": "varies, and is" if finding.rows else "is", "role": "as"}
    if table.plating:
        fields |= {"role": "in", "whole": _quotient(table, [*table.plating, Fraction(1)])}
    else:
        fields |= {"alike": "--plating", "given": "" if finding.sure else "--plating or --settings"}
        if not mentions(column.name, names.PLATING, names.SHARE, names.VOLUME):
            fields["groups"] = option(table, "--by", column.index)
        if column.kind is ColumnKind.FRACTIONS:
            return fields | {"fractions": option(table, "--plating-column", column.index)}
    if terms := shapes.plating_quotient(table, columns, column):
        fields["quotient"] = _quotient(table, terms)
    return fields | {"form": "PLATED/CULTURE/DILUTION"}


def _quotient(table: CountTable, terms: Sequence[int | Fraction]) -> str:
    text = typed("/".join(table.title(t) if isinstance(t, int) else f"{float(t):g}" for t in terms))
    return f"--plating-column {text}" if text else ""


def frequencies(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the options for a frequency table: as `exact` counts, lower `edges` or `bins`."""
    counts, times = finding.columns
    tallies, fields = option(table, "--times", times), {"times": quoted(table.title(times))}
    if ends := shapes.two_ends(columns[counts], [c for i, c in columns.items() if i != times]):
        return fields | {"bins": f"{_both_ends(table, *ends)} {tallies}"}
    fields["exact"] = f"{option(table, '--column', counts)} {tallies}"
    return fields | {"edges": f"{fields['exact']} --lower-edges" if columns[counts].jumps else ""}


def bin_ends(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the options that read two columns as `bins`, or the named one as `exact` counts."""
    exact = option(table, "--upper-column", table.counts[0])
    return {"bins": _both_ends(table, *finding.columns), "exact": exact}


def _both_ends(table: CountTable, low: int, high: int) -> str:
    return f"{option(table, '--column', low)} {option(table, '--upper-column', high)}"


def across(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return the options that make a group of each row."""
    subject = table.grid.name
    if table.by and table.counts and finding.sure:
        each = "each group" if len(table.parts) == len(table.rows) else "most groups"
        subject = f"{each} would have one culture: {subject}"
    elif finding.rows:
        subject = "each row starts with a label or ends with one, so the file"
    first = table.header_line or table.rows[0].line
    body = [row for row in table.grid.rows if row.line >= first]
    turned = transpose(replace(table.grid, rows=body, notes=[]))
    if (at := label_row(turned.rows)) is None and not any(table.names):
        rows = Layout(turned, [""] * len(body), turned.rows)
    else:
        header, *rest = turned.rows[at or 0 :]
        rows = Layout(turned, header.cells, rest)
    groups = [Column(rows, index) for index in range(len(rows.names))]
    numbered = rows.rows and any(rows.names) and row_numbers(groups[0].cells) == 1
    corner = groups[0] if table.header_line or numbered else None  # it names the cultures
    groups = [one for one in groups if one.is_numeric and one is not corner]
    settings = []
    if corner and len(corner.filled) == len(corner.cells):
        cells = {r.cells[corner.index]: [r.cells[one.index] for one in groups] for r in rows.rows}
        settings = not_counts(cells, cultures=True)
    kept = [row for row in rows.rows if not (corner and row.cells[corner.index] in settings)]
    cells = {rows.title(one.index): [row.cells[one.index] for row in kept] for one in groups}
    odd = not_counts(cells, cultures=False)
    groups = [one for one in groups if rows.title(one.index) not in odd]
    groups = [one for one in groups if is_named(one.name, names.COUNTS)] or groups
    whole = table.grid.area(first, body[-1].line, 0, max(len(row.cells) for row in body) - 1)
    area = f"--range {whole} " if len(body) < len(table.grid.rows) else ""
    without = excluding(rows, corner.index, settings) if corner else ""
    options = f"{area}--transpose {_each_column(rows, groups)} {without}".strip()
    return {"subject": subject, "rows": options, "omitted": some(list(map(quoted, odd)))}


def _each_column(table: Layout, columns: list[Column]) -> str:
    if not 0 < len(columns) <= _MOST:
        return "--column NAME for each group"
    return " ".join(option(table, "--column", one.index) for one in columns)


def layouts(table: CountTable, columns: Columns, finding: Finding) -> Fields:
    """Return all the options for each reading of a table whose counts were not named."""
    fields, headed = {"titles": table.titles(columns)}, any(table.names)
    if headed:
        fields["named"] = "--column NAME"
    elif all(one.has_counts for one in columns.values()):
        fields["columns"] = _each_column(table, list(columns.values()))
    elif len(lines := [row.line for row in table.rows if are_counts(row.cells)]) == 1:
        fields["area"] = table.grid.area(lines[0], lines[0], min(columns), max(columns))
    if not table.grid.transposed and ("columns" in fields or shapes.may_be_across(columns)):
        fields |= across(table, columns, finding)
    table, columns, others = _with_roles(table, columns)
    rest = [c for c in shapes.candidates(table, columns) if not is_named(c.name, names.LABELS)]
    counted = [c for c in rest if is_named(c.name, names.COUNTS)]
    pair = shapes.frequency_table(counted if len(counted) == 1 else rest, rest)
    pair = pair if headed else shapes.bare_frequency_table([columns[i] for i in table.unread])
    ways = frequencies(table, columns, finding._replace(columns=pair)) if pair else {}
    if len(counted) == len(rest) == 1:
        ways = {"named": _each_column(table, counted)}
    elif len(rest) == 2 and "exact" in ways and len(counted) == 1 and not counted[0].has_edges:
        named = is_named(table.names[pair[1]], names.FREQUENCIES)
        ways = {"named": ways["exact"]} if named else ways
    elif not headed and 0 < len(rest) < len(columns) and all(one.has_counts for one in rest):
        ways["named"] = _each_column(table, rest)
    return fields | {key: " ".join([text, *others]) for key, text in ways.items() if text}


def _with_roles(table: CountTable, columns: Columns) -> tuple[CountTable, Columns, list[str]]:
    """Return the table with its labels, cells and plating in their roles, and the options for that.

    Words divide the rows first, since numbers that repeat may only number each group's cultures.
    """
    given = len(table.by)
    for worded in (True, False):
        free = [columns[i] for i in table.unread if i not in table.filters]
        free = [c for c in free if c.has_labels == worded and (worded or c.name or not c.index)]
        by = table.by + [c.index for c in free if c.kind is ColumnKind.LABELS and c.split]
        table = replace(table, by=by, parts={})
        for row in table.rows:
            table.parts.setdefault(tuple(row.cells[i] for i in by), []).append(row)
        columns = classify(table, table.parts.values())
    options = []
    for column in shapes.candidates(table, columns):
        if column.kind is ColumnKind.CELLS and table.cells is None:
            table.cells = column.index
            options.append(option(table, "--cells-column", column.index))
        elif column.is_named_fraction and not table.plating:
            table.plating = [column.index]
            options.append(option(table, "--plating-column", column.index))
    plates = {i: _counting(table, columns, i) for i in table.by[given:]}
    grouping = [option(table, "--by", index) for index, found in plates.items() if not found]
    return table, columns, grouping + options + [found[1] for found in plates.values() if found]
