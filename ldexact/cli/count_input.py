"""The flags that say how to read plate counts, which `fit` and `verify` share.

`count_options` adds them to a command. The command receives a `CountInput`, whose `read` gives each
group of cultures with its likelihood.
"""

import functools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from ldexact.cli.options import Command
from ldexact.cli.streams import note
from ldexact.common.errors import InputError
from ldexact.models.parameters import PARAMETERS

if TYPE_CHECKING:
    from ldexact.files.counts.group import Group
    from ldexact.inference.likelihood import Likelihood
    from ldexact.models.base import Model

Files = str | Sequence[str] | None

# The keywords of read_counts that only a file can have: each one's metavar and help.
_FILE_FLAGS: dict[str, tuple[str | None, str]] = {
    "column": ("NAME", "A column of counts. Repeatable."),
    "by": ("NAME", "A column of group labels. Repeatable."),
    "sheet": ("NAME", "The sheet of a spreadsheet."),
    "cells_column": ("NAME", "The column with each culture's final cells."),
    "plating_column": ("NAME", "The column of fractions plated, or a quotient: plated/grown."),
    "range": ("A3:C7", "Read only these cells. In a text file, a row is a line."),
    "transpose": (None, "Read rows as columns."),
    "where": ("COLUMN=VALUE", "Read only such rows; or != to leave them out. Repeatable."),
    "times": ("NAME", "The column that says how many cultures had each count."),
    "upper_column": ("NAME", "The upper ends of bins, whose lower ends are in --column."),
    "lower_edges": (None, "With --times, each count starts a bin that ends below the next."),
    "counting": ("COLUMN=VALUE", "Such rows are counting plates, and give the final cells."),
    "settings": ("FILE", "A table with each group's cells, plating or other parameters."),
}
_REPEATABLE = ("column", "by", "where", "counting")
# With these flags a file sets a group's parameters, so the output reports the values used.
_SET_PARAMETERS = {"plating_column", "counting", "settings"}


@dataclass(frozen=True)
class CountInput:
    """The values of the flags that `count_options` adds."""

    cells: str | None
    tntc: str | None
    layout: dict[str, Any]  # the keywords for read_counts that were given
    parameters: dict[str, str]  # the model's flags that were given, even at their defaults

    @property
    def flags(self) -> list[str]:
        """The names of the flags that were given, for a command that has to refuse them."""
        general = [name for name in ("cells", "tntc") if getattr(self, name) is not None]
        return [_flag(name) for name in (*self.layout, *general)]

    def read(
        self, model: "Model", file: Files, counts: str | None = None
    ) -> "list[tuple[Group, Likelihood]]":
        """Return each group of the files, or the one group in `counts`, with its likelihood.

        The reader's notes are printed on stderr.
        """
        from ldexact.files.counts.group import PlatingNote
        from ldexact.inference.likelihood import Likelihood

        for name in ("cells_column", "counting"):
            if self.cells is not None and name in self.layout:
                raise InputError(f"give --cells or {_flag(name)}, not both")
        files, groups = _listed(file), self.groups(file, counts)
        notes = dict.fromkeys(message for group in groups for message in group.notes)
        for message in notes:
            if isinstance(message, PlatingNote):  # with --plating, there would be none
                raise InputError(f"{files[0]}: {message}" if len(files) == 1 else message)
        for message in _merged(notes) if len(files) > 1 else notes:
            note(f"note: {message}")
        return [(group, Likelihood(model, group, self.cells)) for group in groups]

    def groups(self, file: Files, counts: str | None = None) -> "list[Group]":
        """Return the groups without likelihoods, and without printing their notes."""
        from ldexact.common.exact_numbers import whole
        from ldexact.files.counts.lists import parse_counts
        from ldexact.files.read_counts import read_counts

        limit = None if self.tntc is None else whole(self.tntc, "--tntc")
        files = _listed(file)
        if files and counts is None:
            plating = self.parameters.get("plating")
            path = files if len(files) > 1 else files[0]
            groups = read_counts(path, tntc=limit, plating=plating, **self.layout)
            if plating is not None:  # the model has it
                groups = [replace(group, plating=None) for group in groups]
            return list(map(self._checked, groups))
        if counts is None or files:
            raise InputError("give one of FILE (- for stdin) and --counts, such as --counts 0,3,12")
        for name in self.layout:
            raise InputError(f"{_flag(name)} goes with a FILE, not with --counts")
        return [self._checked(parse_counts(counts, limit))]

    def used(self, group: "Group") -> dict[str, str | list[str]]:
        """Return the parameters that files set for a group: one value, or one for each culture."""
        from ldexact.common.wording import number_text
        from ldexact.symbolic.printing import exact_text

        if _SET_PARAMETERS.isdisjoint(self.layout):
            return {}
        result: dict[str, str | list[str]] = {}
        for name, values in (("plating", group.plating), ("cells", group.cells)):
            if values:
                alike = len(set(values)) == 1
                result[name] = number_text(values[0]) if alike else list(map(number_text, values))
        for name, value in group.parameters.items():
            text = exact_text(value)
            result[name] = number_text(Fraction(text)) if re.fullmatch(r"\d+/\d+", text) else text
        return result

    def _checked(self, group: "Group") -> "Group":
        """Return the group, or refuse it if it conflicts with the flags."""
        from ldexact.common.exact_numbers import parse_rational
        from ldexact.files.counts.checks.values import check_cells

        twice = [name for name in group.parameters if name in self.parameters]
        for name in twice + ["cells"] * bool(self.cells and group.cells):
            raise InputError(f"give --{name} or a column of {name} in --settings, not both")
        cells = parse_rational(self.cells, "cells") if self.cells else None
        if cells is not None and cells > 0:
            each = Fraction(int(cells.numerator), int(cells.denominator))
            check_cells(replace(group, cells=(each,) * len(group)))
        return group


def count_options(command: Command) -> Command:
    """Add the flags for reading counts. The command receives them as `count_input`.

    It declares the file and --counts itself, and passes them to `count_input.read`.
    """

    @functools.wraps(command)
    def with_input(cells: str | None, tntc: str | None, **flags: Any) -> Any:
        values = {name: flags.pop(name) for name in _FILE_FLAGS}
        layout = {name: value for name, value in values.items() if value not in (None, (), False)}
        given = click.get_current_context().params
        parameters = {name: given[name] for name in PARAMETERS if given.get(name) is not None}
        return command(count_input=CountInput(cells, tntc, layout, parameters), **flags)

    general = {
        "cells": ("N", "Final cells a culture; the mutation rate is m over this."),
        "tntc": ("N", "Read TNTC as more than N colonies."),
    }
    result: Command = with_input
    for name, (metavar, text) in reversed((_FILE_FLAGS | general).items()):
        kind: dict[str, Any] = {"multiple": name in _REPEATABLE} if metavar else {"is_flag": True}
        result = click.option(_flag(name), metavar=metavar, help=text, **kind)(result)
    return result


def _listed(file: Files) -> list[str]:
    return [file] if isinstance(file, str) else list(file or ())


def _merged(notes: Iterable[str]) -> list[str]:
    """Return notes of the form "FILE: text" with each text once, after the names of its files."""
    files: dict[str, list[str]] = {}
    for message in notes:
        file, _, text = message.partition(": ")
        files.setdefault(text, []).append(file)
    return [f"{', '.join(names)}: {text}" for text, names in files.items()]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
