"""The columns that the options name, and the options that name a column."""

import re
from dataclasses import dataclass

from ldexact.errors import InputError
from ldexact.files.counts.request import ONCE, Request
from ldexact.files.grids.layout import Layout, fold
from ldexact.files.wording import quoted, some, typed

_LONGEST = 70  # characters of a name that advice spells out


@dataclass
class Roles:
    """The columns that have a job."""

    counts: list[int]
    by: list[int]
    cells: int | None
    plating: int | None
    times: int | None
    filters: list[int]  # those in --where and --counting

    @property
    def numbers(self) -> list[int]:
        """Those that are read as numbers."""
        return self.counts + [i for i in (self.cells, self.plating, self.times) if i is not None]

    @property
    def read(self) -> list[int]:
        """Those whose cells go into the groups."""
        return self.numbers + self.by

    def unread(self, table: Layout) -> list[int]:
        """The other columns of the table."""
        read = set(self.read)
        return [index for index in table.in_use() if index not in read]


def find_roles(table: Layout, request: Request) -> Roles:
    """The columns of a request. With no --column, `counts` is left empty."""

    def measure(name: str | None) -> int | None:
        if name is None or (request.settings is not None and not named(table, name)):
            return None  # then it has to be in the settings
        return find_column(table, name)

    once = request.times is None or (request.times == ONCE and not named(table, ONCE))
    roles = Roles(
        counts=list(dict.fromkeys(find_column(table, name) for name in request.column)),
        by=list(dict.fromkeys(find_column(table, name) for name in request.by)),
        cells=measure(request.cells_column),
        plating=measure(request.plating_column),
        times=None if once else find_column(table, request.times or ""),
        filters=[find_column(table, one.column) for one in (*request.where, *request.counting)],
    )
    if len(set(roles.read)) < len(roles.read) - (roles.plating in roles.by):
        raise InputError(
            "a column can be named in only one of --column, --by, --cells-column, "
            "--plating-column and --times"
        )
    if any(find_column(table, one.column) in roles.by for one in request.counting):
        raise InputError("the column of --counting cannot be in --by: its plates serve the others")
    return roles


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
        cause = f"has no header, and so no column {quoted(name)}"
    raise InputError(f"{table.grid.name} {cause}")


def named(table: Layout, name: str) -> list[int]:
    """The columns that a name can mean. Any column can be called by its place, as "column 2"."""
    alike = [index for index, title in enumerate(table.names) if fold(title) == fold(name)]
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
