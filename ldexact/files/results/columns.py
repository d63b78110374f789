"""Read the probabilities, log-likelihoods or estimates that another program printed."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.wording import quoted
from ldexact.files.grids.layout import Layout, fold, lay_out, row_numbers
from ldexact.files.grids.reading import read_grid
from ldexact.files.grids.source import Source
from ldexact.files.results.json_rows import results_grid
from ldexact.files.results.printed_numbers import Value, read_value

Kind = Literal["probabilities", "loglik", "estimates"]

MAX_COLUMN_DIGITS = 10**9  # in a column written out without exponents, as its exact values are held

_KINDS: dict[Kind, tuple[str, ...]] = {
    "probabilities": ("p", "logp", "q", "cdf", "sf"),
    "loglik": ("loglik",),
    "estimates": ("mle", "lower", "upper"),
}
_SPELLINGS = {
    "r": "r k",
    "m": "m",
    "p": "p pr prob probability pmf",
    "logp": "logp lnp logpr logprob logprobability logpmf",
    "q": "q",
    "cdf": "cdf cumulative",
    "sf": "sf",
    "loglik": "loglik loglikelihood logl",
    "mle": "mle",
    "lower": "lower",
    "upper": "upper",
}
_ROLES = {spelling: role for role, known in _SPELLINGS.items() for spelling in known.split()}
_AUTOMATIC = re.compile(r"|x\d*|(v|var|column)\d+|\[,\d+\]")  # names that a language made up
_CLONE_SIZES = re.compile(r"h|h_?k|h\(k\)")  # a role only where clone sizes were asked for
_FIRST_ROW = ("0", "1", "[1,]")  # its name in pandas and in R
_EXPECTED = "r and p, logp, cdf or q, m and loglik, or any of mle, lower and upper"


class ResultRow(NamedTuple):
    """One row of results.

    line: its line in the file. The values of a list may share one.
    r: the count, for probabilities; otherwise None.
    m: the row's m, finite and at least 0, if the file has that column; otherwise None.
    values: one for each of `Results.columns`, in that order.
    """

    line: int
    r: int | None
    m: Value | None
    values: tuple[Value, ...]


@dataclass(frozen=True)
class Results:
    """The content of a file of results.

    name: what to call the file in a message.
    kind: "probabilities", "loglik" or "estimates".
    columns: which values each row has. For probabilities any of "p", "logp" and "q", or else
        "cdf" and "sf", or "h"; for log-likelihoods "loglik"; for estimates any of "mle", "lower"
        and "upper", in that order.
    rows: at least one, in the order of the file. No pair of m and r comes twice.
    notes: what was skipped or assumed.
    """

    name: str
    kind: Kind
    columns: tuple[str, ...]
    rows: tuple[ResultRow, ...]
    notes: tuple[str, ...]


def read_results(path: Source, *, only: str | None = None) -> Results:
    """Read what R, Julia, MATLAB, C, Fortran or numpy wrote, from a path, "-" or an open file.

    The file has the columns r and p, logp or q, and perhaps m; or m and loglik; or any of mle,
    lower and upper. With no names, one column or a list is p from r = 0, and two columns are r
    and p. NaN, infinities and negative values are results, and are left for the caller to
    judge. A malformed file raises an InputError that gives the line and the cause.

    A column cdf or sf is read if there are no other probabilities. If `only` is "cdf", "sf" or
    "h", that alone is read: from its own column, or else from the one that would be p. The clone
    sizes h have no m, and start at 1.
    """
    table = _without_row_name(lay_out(read_grid(path, split=results_grid), _role, printed=True))
    roles = _chosen(table, _roles(table, only or "p"), only)
    kind = "probabilities" if only else _kind(table, roles)
    columns = (only,) if only else tuple(name for name in _KINDS[kind] if name in roles)
    values = zip(*(_values(table, roles[name]) for name in columns), strict=True)
    nothing = [None] * len(table.rows)
    ms = _ms(table, roles["m"]) if "m" in roles else nothing
    keys = [m and m.number for m in ms]
    rs = _rs(table, roles.get("r"), keys, only) if kind == "probabilities" else nothing
    rows = tuple(map(ResultRow, [row.line for row in table.rows], rs, ms, values))
    return Results(table.grid.name, kind, columns, rows, tuple(table.grid.notes))


def _role(name: str) -> str | None:
    return _ROLES.get(re.sub(r"[-_.()]", "", fold(name)))


def _without_row_name(table: Layout) -> Layout:
    """One value beside its row's name looks like a list of two, unless the header is heeded."""
    grid, name = table.grid, table.names[0]
    if not (table.was_split and name and len(table.rows) == 2 and len(grid.rows) > 1):
        return table
    (header, row), cells = grid.rows[-2:], table.column(0)
    marked = bool(grid.lines) and grid.lines[row.line - 1].lstrip().startswith(('"', "[1,]"))
    telling = marked or _role(name) in _KINDS["estimates"]
    if (row.cells[0] and not header.cells[0]) or (telling and cells[0] in _FIRST_ROW):
        del table.rows[0]
    elif telling and header.cells[1:] and cells[1] in _FIRST_ROW:  # under an empty header
        del table.rows[1]
    return table


def _roles(table: Layout, unnamed: str) -> dict[str, int]:
    """The column that plays each part. Values with no name are taken to be `unnamed`."""
    grid, roles, others = table.grid, dict[str, int](), []
    for index in table.in_use():
        name = table.names[index]
        role = "h" if unnamed == "h" and _CLONE_SIZES.fullmatch(fold(name)) else _role(name)
        if role in roles:
            raise InputError(f"{grid.name} has two columns for {role}; keep one")
        if role:
            roles[role] = index
        else:
            others.append(index)
    if others and others[0] == 0 and _has_row_names(table):
        del others[0]
    automatic = all(_AUTOMATIC.fullmatch(fold(table.names[index])) for index in others)
    if not roles and table.header_line and 0 in others and not table.names[0]:
        raise grid.error(table.header_line, "the first column has no name; call it r, or delete it")
    if not roles and (len(others) == 1 or (automatic and len(others) == 2)):
        grid.notes.append(f"the values were read as {'r and ' * len(others[1:])}{unnamed}")
        return dict(zip(("r", unnamed)[-len(others) :], others, strict=True))
    if others and "r" not in roles and roles.keys() & {*_KINDS["probabilities"], "h"}:
        name = quoted(table.title(others[0]))
        raise InputError(f"{grid.name} has a column {name} but none named r; rename or delete it")
    if others:
        grid.notes.append(f"columns that were not read: {table.titles(others)}")
    return roles


def _chosen(table: Layout, roles: dict[str, int], only: str | None) -> dict[str, int]:
    """The roles that are read, where there are probabilities of several kinds."""
    if only:
        if not roles.keys() & {only, "p"}:
            raise InputError(f"{table.grid.name} has no column {only} or p; name one so")
        if only == "h" and "m" in roles:
            raise InputError(
                f"{table.grid.name} has a column m, but clone sizes do not depend on m"
            )
        roles[only] = roles[only] if only in roles else roles.pop("p")
        unread = roles.keys() - {"r", "m", only}
    else:
        unread = roles.keys() & {"cdf", "sf"} if roles.keys() & {"p", "logp", "q"} else set()
    if unread:
        titles = table.titles(sorted(roles[name] for name in unread))
        table.grid.notes.append(f"columns that were not read: {titles}")
    return {name: index for name, index in roles.items() if name not in unread}


def _has_row_names(table: Layout) -> bool:
    """Whether the first column is the row names that R and pandas put under an empty header."""
    if table.names[0] or not any(table.names):
        return False
    roles = set(map(_role, table.names))
    if roles <= {None, *_KINDS["probabilities"]}:  # with no r beside them, other numbers might be r
        return row_numbers(table.column(0)) is not None
    return True


def _kind(table: Layout, roles: dict[str, int]) -> Kind:
    kinds = [kind for kind, names in _KINDS.items() if roles.keys() & names]
    if kinds == ["loglik", "estimates"] and "m" not in roles:
        table.grid.notes.append("the log-likelihood beside the estimates was not read")
        return "estimates"
    if len(kinds) == 1 and (kinds != ["loglik"] or "m" in roles):
        return kinds[0]
    found = table.titles(table.in_use()) if any(table.names) else "not named"
    line = table.header_line or table.rows[0].line
    pointer = "" if kinds else ". For a simulator's counts, give --kind sample"
    if not kinds and any(_CLONE_SIZES.fullmatch(fold(name)) for name in table.names):
        pointer = ". For clone sizes, give --kind h"
    raise table.grid.error(line, f"the columns must be {_EXPECTED}; they are {found}{pointer}")


def _values(table: Layout, index: int) -> list[Value]:
    values, size = [], 0
    for line, cells in table.rows:
        try:
            value = read_value(cells[index])
        except InputError as error:
            raise table.grid.error(line, str(error), type(error), options=error.options) from None
        values.append(value)
        size += abs(value.place)
        if size > MAX_COLUMN_DIGITS:
            cause = (
                f"written out in full, the values pass the limit of {MAX_COLUMN_DIGITS:,} digits"
            )
            raise table.grid.error(line, cause, LimitError)
    return values


def _ms(table: Layout, index: int) -> list[Value]:
    ms = _values(table, index)
    for row, m in zip(table.rows, ms, strict=True):
        if isinstance(m.number, float) or m.number < 0:
            raise table.grid.error(row.line, f"m must be a number, at least 0; got {brief(m.text)}")
    return ms


def _rs(table: Layout, index: int | None, ms: list[object], only: str | None) -> list[int]:
    """Each row's r: as written, or else counted from 0 for each m, or from 1 for clone sizes."""
    if index is None and only == "h":
        table.grid.notes.append("with no column k, the first value was taken to be at k = 1")
        return list(range(1, len(ms) + 1))
    if index is None:
        table.grid.notes.append("with no column r, the first value was taken to be at r = 0")
        return _positions(ms)
    cells = table.column(index)
    if all(map(str.isdecimal, cells)) and max(map(len, cells)) < 20:
        rs = list(map(int, cells))
    else:
        rs = []
        for row, r in zip(table.rows, _values(table, index), strict=True):
            if isinstance(r.number, float) or r.number < 0 or r.number.denominator != 1:
                cause = f"r must be a whole number, at least 0; got {brief(r.text)}"
                raise table.grid.error(row.line, cause)
            rs.append(int(r.number))
    if len(set(rs)) < len(rs):
        _check_repeats(table, rs, ms)
    return rs


def _positions(ms: list[object]) -> list[int]:
    counters = defaultdict[object, Iterator[int]](itertools.count)
    return [next(counters[m]) for m in ms]


def _check_repeats(table: Layout, rs: list[int], ms: list[object]) -> None:
    lines: dict[tuple[object, int], int] = {}
    for row, m, r in zip(table.rows, ms, rs, strict=True):
        if (m, r) in lines:
            advice = "; add a column m if the rows differ in that" if m is None else ""
            raise table.grid.error(row.line, f"r = {brief(r)} is on line {lines[m, r]} too{advice}")
        lines[m, r] = row.line
