"""Read a second table that gives each group its cells, its plating or other parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from itertools import product
from pathlib import PurePath
from typing import NamedTuple, TypeVar

from ldexact.common.errors import InputError
from ldexact.common.wording import quoted, some
from ldexact.files.counts import names
from ldexact.files.counts.building import Keyed
from ldexact.files.counts.cells import (
    CellReader,
    is_missing,
    quantity,
    read_column,
    read_plating,
    reader_for,
)
from ldexact.files.counts.checks.rules import judge
from ldexact.files.counts.columns import (
    CountTable,
    Parts,
    assign_columns,
    find_column,
    named,
    option,
    plating_terms,
)
from ldexact.files.counts.group import Group
from ldexact.files.counts.kinds.columns import Column, classify
from ldexact.files.counts.kinds.finding import Finding, Topic
from ldexact.files.counts.margins import clear_margins
from ldexact.files.counts.request import ReadOptions
from ldexact.files.counts.rows import label_key, split_rows
from ldexact.files.grids.grid import Grid, GridRow
from ldexact.files.grids.layout import Layout, fold, lay_out

_T = TypeVar("_T")


class FileNames(NamedTuple):
    """The files of counts, which a column of the settings may name."""

    labels: list[str]
    paths: list[str]
    several: bool  # whether their groups are named after them


@dataclass(frozen=True)
class Settings:
    """The table, and what its columns give."""

    table: Layout
    request: ReadOptions
    cells: int | None
    plating: list[int | Fraction]
    parameters: dict[str, int]

    @property
    def given(self) -> list[int]:
        """The columns that are read as values."""
        found = (self.cells, *self.plating, *self.parameters.values())
        return [index for index in found if isinstance(index, int)]

    def apply(self, groups: Keyed, files: FileNames, number: int) -> list[Group]:
        """The groups of the file with this number, with their settings."""
        keys = self._keys(groups, files, number)
        self._check_unread([i for i in self.table.in_use() if i not in (*keys, *self.given)])
        rows_of = split_rows(self.table, list(keys))
        reader = reader_for(self.table, self.given)
        result = []
        wanted = list(zip(*keys.values(), strict=True))
        for group, labels in zip(groups.values(), wanted, strict=True):
            rows = rows_of.get(labels) or _under_other_spelling(labels, rows_of, wanted)
            if not rows:
                raise InputError(
                    f"{self.table.grid.name} has no row for the group {quoted(group.name)}; "
                    f"it has {some([quoted(' / '.join(other)) for other in rows_of])}"
                )
            result.append(self._applied(group, rows, reader))
        return result

    def _keys(self, groups: Keyed, files: FileNames, number: int) -> dict[int, list[str]]:
        """The columns to match on, each with the label that every group needs there."""
        table = self.table
        keys = {
            find_column(table, name): [key[position] for key in groups]
            for position, name in enumerate(self.request.by)
            if named(table, name)
        }
        full, headings = [group.name for group in groups.values()], [key[-1] for key in groups]
        own = [name.removeprefix(f"{files.labels[number]} / ") for name in full]
        free = [index for index in table.in_use() if index not in (*keys, *self.given)]
        cells = {index: set(map(label_key, table.column(index))) for index in free}
        choices = [headings] if keys else [full, own if files.several else full, headings]
        for index, wanted in product(free, choices):
            if cells[index] & set(map(label_key, wanted)):
                keys[index] = wanted
                break
        basenames = [PurePath(path).name for path in files.paths]
        for index, spelled in product(free, (files.labels, files.paths, basenames)):
            likely = files.several or not keys or fold(table.names[index]) == "file"
            usable = index not in keys and spelled.count(spelled[number]) == 1
            if likely and usable and cells[index] & set(map(label_key, spelled)):
                keys[index] = [spelled[number]] * len(groups)
        if not keys:
            raise InputError(
                f"{table.grid.name} needs a column named as in --by, or one with the groups' "
                f"names: {some([quoted(name) for name in full])}",
                options=["--by"],
            )
        return keys

    def _applied(self, group: Group, rows: list[GridRow], reader: CellReader) -> Group:
        if self.cells is not None:
            each = self._values(group, rows, self.cells, reader.cells)
            group = replace(group, cells=(sum(each, Fraction()) / len(each),) * len(group))
            if len(each) > 1:
                note = f"the cells of {quoted(group.name)} are the mean of {len(each)} settings"
                group = replace(group, notes=(*group.notes, note))
        if self.plating:
            terms = [
                self._agreed(
                    group, rows, term, reader.amount if self.plating[1:] else reader.plating
                )
                if isinstance(term, int)
                else term
                for term in self.plating
            ]
            (share,) = read_plating(self.table, rows[:1], terms, reader)
            group = replace(group, plating=(share,) * len(group))
        parameters = {
            name: self._agreed(group, rows, index, _parameter(self.request, name, reader))
            for name, index in self.parameters.items()
        }
        return replace(group, parameters=parameters)

    def _values(
        self, group: Group, rows: list[GridRow], index: int, convert: Callable[[str], _T]
    ) -> list[_T]:
        filled = [row for row in rows if not is_missing(self.table.filled(row, index))]
        if not filled:
            title = quoted(self.table.title(index))
            raise self.table.grid.error(rows[0].line, f"{quoted(group.name)} has no {title}")
        return read_column(self.table, filled, index, convert)

    def _agreed(
        self, group: Group, rows: list[GridRow], index: int, convert: Callable[[str], _T]
    ) -> _T:
        first, *others = self._values(group, rows, index, convert)
        if any(value != first for value in others):
            grid, title = self.table.grid, quoted(self.table.title(index))
            raise InputError(
                f"{grid.name} gives {quoted(group.name)} more than one {title}, on "
                f"{grid.at(*(row.line for row in rows))}; only cells are averaged, so add the "
                "column that tells these rows apart to --by",
                options=["--by"],
            )
        return first

    def _check_unread(self, unread: list[int]) -> None:
        """Refuse a column that seems meant as a setting, and note the rest."""
        table, request = self.table, self.request
        unset = [name for name in request.parameters if name not in self.parameters]
        plated = self.plating or request.plating is not None or request.plating_column
        for index in unread:
            name = table.title(index)
            start = f"{table.grid.name} has a column {quoted(name)}, which would not be read"
            meant = [one for one in unset if one in names.words(name).split()]
            meant += get_close_matches(fold(name), unset, 1, 0.8)
            column = Column(table, index)
            if meant and column.is_numeric:
                raise InputError(
                    f"{start}; call it {quoted(meant[0])} if it is that parameter, or else give it "
                    "a name less like that"
                )
            if not plated and column.is_plating:
                counts = assign_columns(table, ReadOptions())
                judge(counts, classify(table, ()), [Finding(Topic.PLATING, [index])])
        if not self.given:
            cells = [i for i in unread if names.mentions(table.names[i], names.POPULATION)]
            example = f", as in: {option(table, '--cells-column', cells[0])}" if cells else ""
            raise InputError(
                f"{table.grid.name} sets nothing: its columns are {table.titles(table.in_use())}; "
                f"call one cells, plating, {', '.join(unset)}; or name that of the fraction plated "
                f"with --plating-column, or of a culture's final cells with "
                f"--cells-column{example}",
                options=["--plating-column", "--cells-column"],
            )
        if unread:
            table.grid.notes.append(f"columns that were not read: {table.titles(unread)}")


def read_settings(grid: Grid, counts: CountTable, request: ReadOptions) -> Settings:
    """The settings for a table of counts, which may give cells or a plating itself."""
    usual = ("cells", "plating", *request.parameters)
    asked = (*request.by, request.cells_column, request.plating_column)
    asked += tuple((request.plating_column or "").split("/"))
    known = {fold(name) for name in (*usual, *asked) if name}
    rows = ([cell for cell in row.cells if fold(cell) in known] for row in grid.rows)
    headings = max(rows, key=len)
    clear_margins(grid, headings, complete=True)
    table = lay_out(grid, lambda name: fold(name) in known, headings)

    def find(what: str, name: str | None, has: bool) -> int | None:
        present = named(table, name or what) or named(table, what)
        if has and present:
            raise InputError(f"the {what} would come both from {grid.name} and elsewhere; keep one")
        return find_column(table, name or what) if not has and (name or present) else None

    cells = find("cells", request.cells_column, counts.cells is not None or bool(request.counting))
    plated = bool(counts.plating) or request.plating is not None
    share = [] if plated else plating_terms(table, request.plating_column, required=True)
    if not share and (index := find("plating", request.plating_column, plated)) is not None:
        share = [index]
    parameters = {
        name: find_column(table, name) for name in request.parameters if named(table, name)
    }
    return Settings(table, request, cells, share, parameters)


def _under_other_spelling(
    labels: tuple[str, ...], rows_of: Parts, wanted: list[tuple[str, ...]]
) -> list[GridRow]:
    """The rows of the one other spelling of some labels, unless another group is spelled so."""
    key = tuple(map(label_key, labels))
    alike = [other for other in rows_of if tuple(map(label_key, other)) == key]
    return rows_of[alike[0]] if len(alike) == 1 and alike[0] not in wanted else []


def _parameter(request: ReadOptions, name: str, reader: CellReader) -> Callable[[str], object]:
    def convert(text: str) -> object:
        number = quantity(text, reader.mark)
        return request.parameters[name](text if number is None else number)

    return convert
