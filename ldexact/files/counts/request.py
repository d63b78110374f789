"""The options for reading a count file, and the checks of their form."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.sequences import as_list
from ldexact.files.grids.layout import fold
from ldexact.files.grids.numerals import is_value
from ldexact.files.grids.source import Source

ONCE = "1"  # for --times: each row is one culture, whatever the table looks like


class Condition(NamedTuple):
    """COLUMN=VALUE or COLUMN!=VALUE."""

    column: str
    equal: bool
    value: str

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `ld.read_counts`."""

    column: Sequence[str] = ()
    by: Sequence[str] = ()
    sheet: str | None = None
    cells_column: str | None = None
    tntc: int | None = None
    range: str | None = None
    transpose: bool = False
    where: Sequence[Condition] = ()
    times: str | None = None
    plating_column: str | None = None
    counting: Sequence[Condition] = ()
    settings: Source | None = None
    plating: Fraction | None = None
    upper_column: str | None = None
    lower_edges: bool = False
    # What a settings table may give, and the check of each. Only the models know these.
    parameters: Mapping[str, Callable[[object], object]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.plating is not None and self.plating_column:
            raise InputError("give --plating or --plating-column, not both")
        if self.upper_column and (self.lower_edges or len(self.column) > 1):
            raise InputError("--upper-column goes with one --column, and not with --lower-edges")
        if self.counting and self.cells_column:
            raise InputError("give --counting or --cells-column, not both")

    def headings(self, cells: Iterable[str]) -> list[str]:
        """The names that mark the header. Cells and plating may be in the settings instead.

        `cells` are the texts at the top of the file. They show whether a plating such as a/b
        is one name or a quotient.
        """
        named = [*self.column, *self.by, *(one.column for one in (*self.where, *self.counting))]
        plating = [self.plating_column or ""]
        if "/" in plating[0] and fold(plating[0]) not in map(fold, cells):
            plating = [term for term in plating[0].split("/") if not is_value(term.strip())]
        measures = [] if self.settings is not None else [self.cells_column, *plating]
        others = (*measures, self.times, self.upper_column)
        return named + [name for name in others if name and name != ONCE]


def names(value: object, argument: str) -> list[str]:
    """None, a name or several, as a list."""
    given = _listed(value, argument)
    if not all(isinstance(name, str) and name.strip() for name in given):
        raise bad_argument(argument, "a column's name, or several", value)
    return list(map(str, given))


def one_name(value: object, argument: str) -> str | None:
    """None or a name."""
    given = names(value, argument)
    if len(given) > 1:
        raise bad_argument(argument, "one name", value)
    return given[0] if given else None


def conditions(value: object, argument: str) -> list[Condition]:
    """None, a condition or several, as a list."""
    result = []
    for text in _listed(value, argument):
        left, sign, right = text.partition("=") if isinstance(text, str) else ("", "", "")
        column = left.removesuffix("!").strip()
        if not sign or not column or column.endswith(("<", ">")):
            raise bad_argument(argument, "COLUMN=VALUE or COLUMN!=VALUE", text)
        result.append(Condition(column, not left.endswith("!"), right.removeprefix("=").strip()))
    return result


def _listed(value: Any, argument: str) -> list[Any]:
    return [] if value is None else as_list(value, argument, any_order=True)
