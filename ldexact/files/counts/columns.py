"""Find the columns that a user's options name, and spell the option that would name a column."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import lru_cache

from ldexact.common.errors import InputError
from ldexact.common.wording import quoted, some, typed
from ldexact.files.counts.cells import is_missing, roughly
from ldexact.files.counts.request import ONCE, ReadOptions
from ldexact.files.grids.grid import GridRow
from ldexact.files.grids.layout import Layout, fold

Parts = dict[tuple[str, ...], list[GridRow]]  # the rows under each combination of labels

_LONGEST = 70  # characters of a name that advice spells out


@dataclass(kw_only=True)
class CountTable(Layout):
    """A layout whose columns have been given their roles, and whose rows are divided into groups.

    Each role holds the index of its column or columns. `parts` maps the labels in the `by` columns
    to their rows.
    """

    counts: list[int]
    by: list[int]
    cells: int | None
    plating: list[int | Fraction]  # as `plating_terms` gives them; empty if none is read
    upper: int | None
    times: int | None
    filters: list[int]  # the columns of --where and --counting
    chosen: list[int]  # those of them whose labels the user has listed with =
    parts: Parts = field(default_factory=dict)

    @property
    def numbers(self) -> list[int]:
        """The columns that are read as numbers."""
        others = (self.cells, self.times, None if self.upper in self.counts else self.upper)
        return self.counts + self.plating_columns + [i for i in others if i is not None]

    @property
    def plating_columns(self) -> list[int]:
        """The columns among the terms of the plating."""
        return [term for term in self.plating if isinstance(term, int)]

    def rough_plating(self, row: GridRow) -> float:
        """A row's plating, for judging its count: 1 if none is read, and 0 if it is faulty."""
        result = 1.0
        for n, term in enumerate(self.plating):
            value = _rough_amount(self.filled(row, term)) if isinstance(term, int) else float(term)
            result = result / value if n and value else value
        return result

    @property
    def read(self) -> list[int]:
        """The columns whose cells go into the groups."""
        return self.numbers + self.by

    @property
    def unread(self) -> list[int]:
        """The other columns."""
        read = set(self.read)
        return [index for index in self.in_use() if index not in read]

    def counted(self) -> list[GridRow]:
        """The rows that have something in a column of counts."""
        missing = set(filter(is_missing, {cell for i in self.counts for cell in self.column(i)}))
        if not missing:
            return self.rows
        lines = {r.line for i in self.counts for r in self.rows if r.cells[i] not in missing}
        return [row for row in self.rows if row.line in lines]

    def area(self, last_line: int, columns: list[int] | None = None) -> str:
        """The range from the header down to a line."""
        columns, first = columns or self.in_use(), self.rows[0].line
        lines = (self.header_line or first, first, last_line)  # transposed, a header may be last
        return self.grid.area(min(lines), max(lines), columns[0], columns[-1])


def assign_columns(layout: Layout, request: ReadOptions) -> CountTable:
    """The table with the columns of a request. With no --column, `counts` is left empty."""

    def find(names: Iterable[str]) -> list[int]:
        return list(dict.fromkeys(find_column(layout, name) for name in names))

    def measure(name: str | None) -> int | None:
        if name is None or (request.settings is not None and not named(layout, name)):
            return None  # then it has to be in the settings
        return find_column(layout, name)

    once = request.times is None or (request.times == ONCE and not named(layout, ONCE))
    conditions = (*request.where, *request.counting)
    table = CountTable(
        **{one.name: getattr(layout, one.name) for one in fields(Layout)},
        counts=find(request.column),
        by=find(request.by),
        cells=measure(request.cells_column),
        plating=plating_terms(layout, request.plating_column, required=request.settings is None),
        upper=find_column(layout, request.upper_column) if request.upper_column else None,
        times=None if once else find_column(layout, request.times or ""),
        filters=find(one.column for one in conditions),
        chosen=find(one.column for one in conditions if one.equal),
    )
    if len(set(table.read)) < len(table.read) - len({*table.plating_columns} & {*table.by}):
        raise InputError(
            "a column can be named in only one of --column, --by, --cells-column, "
            "--plating-column, --upper-column and --times"
        )
    if request.lower_edges and table.times is None:
        raise InputError(
            "--lower-edges needs --times, for the column that says how many cultures each bin had"
        )
    if set(table.by) & set(find(one.column for one in request.counting)):
        raise InputError("the column of --counting cannot be in --by: its plates serve the others")
    return table


def plating_terms(table: Layout, name: str | None, *, required: bool) -> list[int | Fraction]:
    """The column of this name, or the terms of a quotient such as plated_ml/2/dilution.

    A column is its index, and a number is a Fraction. If a column is absent and not `required`,
    there are no terms.
    """
    parts = [] if name is None else [name] if named(table, name) else name.split("/")
    values = [None if named(table, part) else roughly(part.strip()) for part in parts]
    if name and all(values):
        parts, values = [name], [None]  # no column at all, which find_column reports
    columns = [part for part, value in zip(parts, values, strict=True) if not value or value < 0]
    if not (required or all(named(table, part) for part in columns)):
        return []
    return [
        find_column(table, part) if part in columns else Fraction(value or 0)
        for part, value in zip(parts, values, strict=True)
    ]


@lru_cache(maxsize=4096)
def _rough_amount(text: str) -> float:
    value = roughly(text)
    return float(value) if value and 1e-99 < value < 1e99 else 0.0


def find_column(table: Layout, name: str) -> int:
    """The column of this name. Letter case and spaces matter only where they tell two apart."""
    alike = named(table, name)
    if len(alike) == 1:
        return alike[0]
    if alike:
        places = some([f'"column {index + 1}"' for index in alike])
        cause = f"has {len(alike)} columns named {quoted(name)}; call one by its place: {places}"
    elif any(table.names):
        cause = f"has no column {quoted(name)}; its columns are {table.titles(table.in_use())}"
    else:
        cause = f'has no header, and so no column {quoted(name)}; call one by its place: "column 1"'
    raise InputError(f"{table.grid.name} {cause}")


def named(table: Layout, name: str) -> list[int]:
    """The columns that a name can mean. Any column can be called by its place, as "column 2"."""
    alike = table.by_name.get(fold(name), [])
    exact = [index for index in alike if table.names[index] == name.strip()]
    index = place(name)
    return exact or alike or ([index] if index is not None and index < len(table.names) else [])


def place(name: str) -> int | None:
    """The index that a name such as "column 2" stands for."""
    match = re.fullmatch(r"column([1-9]\d{0,8})", fold(name))
    return int(match[1]) - 1 if match else None


def option(table: Layout, flag: str, index: int, condition: str = "") -> str:
    """An option that names a column, as any shell takes it. A condition is such as '!=dilution'."""
    name, condition = (" ".join(text.split()) for text in (table.title(index), condition))
    usable = len(name) <= _LONGEST and named(table, name) == [index]
    by_name = usable and not (condition and "=" in name) and typed(name + condition)
    by_place = typed(f"column {index + 1}{condition}")
    return f"{flag} {by_name or by_place or 'COLUMN' + condition.partition('=')[0] + '=VALUE'}"


def excluding(table: Layout, index: int, labels: Iterable[str]) -> str:
    """The options that leave out the rows with some labels in a column."""
    return " ".join(option(table, "--where", index, f"!={one}") for one in dict.fromkeys(labels))
