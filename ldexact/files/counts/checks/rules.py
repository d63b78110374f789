"""The table of rules: what to say of each finding, and whether to refuse the file for it.

A message is a list of clauses. The first says what was seen, and each later one gives a reading
with its options. A clause is left out if one of its {fields} is empty, so a message has just the
readings that the table allows.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ldexact.common.errors import InputError, LimitError
from ldexact.files.counts.checks import readings
from ldexact.files.counts.columns import CountTable
from ldexact.files.counts.group import PlatingNote
from ldexact.files.counts.kinds import blocks
from ldexact.files.counts.kinds.columns import Columns
from ldexact.files.counts.kinds.finding import Finding, Topic
from ldexact.files.grids.grid import Grid

REFUSE, NOTE = True, False


class Rule(NamedTuple):
    """A finding is refused if its rule refuses and it is sure. Otherwise it gets a note.

    A clause that starts with ! says how to insist on the present reading, so a note leaves it out.
    """

    refuses: bool
    fields: Callable[[CountTable, Columns, Finding], readings.Fields] | None
    clauses: list[str]


_FREQUENCIES = [
    "if two columns have the ends of bins and a third their frequencies, name these, as in: {bins}",
    "if a column has the lower edges of bins and another their frequencies, name these, as in: "
    "{edges}",
    "if a column has exact counts and another their frequencies, name these, as in: {exact}",
]
_PLATING = [
    "if it bears on how much was plated, write the fraction of each culture that was on the plate "
    "as --plating-column {form}, with a column or a number for each term",
    "if one column has the amounts plated, and the others the cultures' volumes and dilutions, "
    "divide them, as in: {quotient}",
    "if the column has the fraction of each culture that was plated, name it, as in: {fractions}",
]
_OMITTED = "the rows {omitted} seem to be no groups"
_COUNTING = (
    "but if {label} marks the plates for counting cells, those are no cultures, so say that "
    "instead, as in: {counting}"
)

# The first rule that refuses is the one reported.
# fmt: off
RULES = {
    Topic.HEADING: Rule(REFUSE, readings.heading, [
        "{heading} may start another group",
        "to pool the counts, {pooling}",
        "to keep them apart, read {areas} one at a time, as in: --range {area}"]),
    Topic.WORD: Rule(REFUSE, readings.word, [
        "{cell} is not a count",
        "if it is a lost culture, write {lost}",
        "if it is a heading, the file {blocks}",
        "if its column has no cultures, leave that out, as in: {without}",
        "{others} may be no mutants, so point at the counts with --range"]),
    Topic.SETTING: Rule(REFUSE, readings.setting, [
        "the {rows} on {lines} may hold settings or a summary",
        "!if those are cultures, {keeping}",
        "if they are no cultures, give any plating or cells in them with --plating, --cells or "
        "--settings, and leave them out, as in: {without}"]),
    Topic.ACROSS: Rule(REFUSE, readings.across, [
        "{subject} seems to have one row a group, with its cultures across", _OMITTED,
        "if so, read it transposed, in place of any --column and --by, as in: {rows}"]),
    Topic.SINGLES: Rule(NOTE, None, ["each group has one culture"]),
    Topic.NO_HEADER: Rule(REFUSE, readings.layouts, [
        "with no header, several cells on a line can be read in several ways",
        "add a row that names the columns",
        "if all are one group, write one count a line",
        "if each column is a group, name them, as in: {columns}",
        "if each row is a group, transpose them, as in: {rows}",
        "if each row is a culture, with its number, labels or cells, name the rest, as in: {named}",
        "if this line alone has the counts, point at it, as in: --range {area}",
        *_FREQUENCIES]),
    Topic.UNNAMED: Rule(REFUSE, readings.layouts, [
        "{file} has the columns {titles}",
        *_FREQUENCIES,
        "name those that hold mutant counts with --column, any that names groups with --by, any "
        "that says how many cultures had each count with --times, and any of final cell counts "
        "with --cells-column, as in: {named}",
        _OMITTED, "if each row is a group, transpose them, as in: {rows}"]),
    Topic.FREQUENCIES: Rule(REFUSE, readings.frequencies, [
        "{file} looks like a frequency table, in which {times} says how many cultures had each "
        "count in {title}",
        "if each row is one culture, give --times 1",
        *(clause.replace("these", "these instead") for clause in _FREQUENCIES)]),
    Topic.BIN_ENDS: Rule(REFUSE, readings.bin_ends, [
        "the columns {titles} look like the two ends of bins, and only one is read",
        "!if its numbers are exact counts, add {exact}",
        "if they are bins, name both in place of --column, as in: {bins}"]),
    Topic.EDGES: Rule(NOTE, None, [
        "the numbers in {title} were read as exact counts",
        "if they are the lower edges of bins, add --lower-edges"]),
    Topic.NUMBERING: Rule(NOTE, None, [
        "the column {title} only numbers the rows, and was not read"]),
    Topic.LABELS: Rule(REFUSE, readings.labels, [
        "the column {title} has {cell} here and {earlier}",
        "add {--by} to keep them apart",
        "add {pooling} to pool them",
        _COUNTING]),
    Topic.POOLED: Rule(NOTE, None, [
        "rows that differ in {title} were pooled", "{--by} keeps them apart"]),
    Topic.BY_PLATES: Rule(NOTE, readings.labels, [
        "all that {--by} sets apart was fitted as mutants", _COUNTING]),
    Topic.PLATING: Rule(REFUSE, readings.plating, [
        "the column {title} {varies} not used {role} the plating",
        "to use it, give no other plating in {given}",
        "!if every culture was plated alike, give {alike}",
        "!if what was named is already the fraction of each culture, say so, as in: {whole}",
        "if it names groups, add {groups}", *_PLATING]),
    Topic.ONE_PLATING: Rule(NOTE, readings.plating, [
        "the column {title} is not used as the plating",
        "if every culture was plated alike, give --plating", *_PLATING]),
    Topic.CELLS: Rule(NOTE, None, [
        "the column {title} was not read",
        "if it has each culture's final cells, {--cells-column} uses them, in place of --cells"]),
    Topic.PARAMETER: Rule(NOTE, None, [
        "the column {title} was not read",
        "if it is that parameter, give --{name}, or a table of the groups' values in --settings"]),
    Topic.REPEATS: Rule(NOTE, None, [
        "the column {title} repeats within a group, and each row was read as a culture",
        "if such rows are plates of one culture, add up their counts",
        "if they are of different groups, label them for --by"]),
    Topic.FINAL_CELLS: Rule(REFUSE, readings.final_cells, [
        "the numbers of {group} on {lines} look like final cells, not mutants",
        "!if they are mutants, say so with --range {area}",
        "if they are cells, give their mean with --cells or --settings, and leave them out{how}"]),
    Topic.UNREAD: Rule(NOTE, readings.unread, [
        "columns that were not read: {titles}",
        "the numbers repeat in {repeating}, so name any that are labels in --by, and any volumes "
        "or dilutions in --plating-column"]),
}
# fmt: on
_FIELD = re.compile(r"\{(.*?)\}")


def judge(table: CountTable, columns: Columns, findings: Iterable[Finding]) -> None:
    """Refuse the table for the first finding that calls for it, and note those before."""
    grid, order = table.grid, list(RULES)
    for finding in sorted(findings, key=lambda one: order.index(one.topic)):
        rule = RULES[finding.topic]
        refused = rule.refuses and finding.sure
        fields = readings.common(table, finding)
        fields |= rule.fields(table, columns, finding) if rule.fields else {}
        seen, *advice = (
            clause.removeprefix("!").format_map(fields)
            for clause in rule.clauses
            if all(map(fields.get, _FIELD.findall(clause))) and (refused or clause[0] != "!")
        )
        message = "; ".join([seen, *advice])
        if not refused:
            unplated = finding.topic is Topic.ONE_PLATING and finding.sure
            grid.notes.append(PlatingNote(message) if unplated else message)
        elif advice:  # a word that heads nothing is refused as any other faulty cell is
            flags = list(dict.fromkeys(re.findall(r"(?<= )--[a-z-]+", " ".join(["", *advice]))))
            if finding.rows:
                raise grid.error(finding.rows[0].line, message, options=flags)
            where = "" if re.search("{file}|{subject}", rule.clauses[0]) else f"{grid.name}: "
            raise InputError(where + message, options=flags)


@contextmanager
def naming_blocks(grid: Grid) -> Iterator[None]:
    """If the layout is refused and the file holds several blocks, give that as the cause."""
    try:
        yield
    except InputError as error:
        found = [] if isinstance(error, LimitError) else blocks.find(grid)
        found = [block for block in found if block.header or len(block.rows) > 1]
        stacked = len({block.band for block in found}) < len(found)
        headers = [tuple(block.header.cells) for block in found if block.header]
        if stacked or len(set(headers)) < len(headers):
            message = f"{grid.name} {readings.listing(grid, found)}"
            raise InputError(message, options=["--range"]) from None
        raise
