"""The flags that say how to read counts, and the way from them to one likelihood a group."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from ldexact.cli.options import Command, note
from ldexact.errors import InputError

if TYPE_CHECKING:
    from ldexact.files.counts.groups import Group
    from ldexact.inference.likelihood import Likelihood
    from ldexact.models.base import Model

# The keywords of read_counts that only a file can have: each one's metavar and help.
_FILE_FLAGS = {
    "column": ("NAME", "A column of counts. Repeatable."),
    "by": ("NAME", "A column of group labels. Repeatable."),
    "sheet": ("NAME", "The sheet of a spreadsheet."),
    "cells_column": ("NAME", "The column with each culture's final cells."),
}
_REPEATABLE = ("column", "by")


@dataclass(frozen=True)
class CountInput:
    """What the flags of `count_options` said."""

    cells: str | None
    tntc: str | None
    layout: dict[str, Any]  # the keywords for read_counts that were given

    @property
    def flags(self) -> list[str]:
        """Those that were given, for a command that has to refuse them."""
        general = [name for name in ("cells", "tntc") if getattr(self, name) is not None]
        return [_flag(name) for name in (*self.layout, *general)]

    def read(
        self, model: "Model", file: str | None, counts: str | None = None
    ) -> "list[tuple[Group, Likelihood]]":
        """Each group of a file, or the list in `counts`, with its likelihood. Prints the notes."""
        from ldexact.inference.likelihood import Likelihood

        if self.cells is not None and "cells_column" in self.layout:
            raise InputError("give --cells or --cells-column, not both")
        groups = self.groups(file, counts)
        for message in dict.fromkeys(message for group in groups for message in group.notes):
            note(f"note: {message}")
        return [(group, Likelihood(model, group, self.cells)) for group in groups]

    def groups(self, file: str | None, counts: str | None = None) -> "list[Group]":
        """The groups alone, with their notes not yet shown."""
        from ldexact.arithmetic.exact import whole
        from ldexact.files.counts.groups import parse_counts, read_counts

        limit = None if self.tntc is None else whole(self.tntc, "--tntc")
        if file is not None and counts is None:
            return read_counts(file, tntc=limit, **self.layout)
        if counts is None or file is not None:
            raise InputError("give one of FILE (- for stdin) and --counts, such as --counts 0,3,12")
        for name in self.layout:
            raise InputError(f"{_flag(name)} goes with a FILE, not with --counts")
        return [parse_counts(counts, limit)]


def count_options(command: Command) -> Command:
    """Add the flags for reading counts. The command receives them as `count_input`.

    It declares the file and --counts itself, and passes them to `count_input.read`.
    """

    @functools.wraps(command)
    def with_input(cells: str | None, tntc: str | None, **flags: Any) -> Any:
        values = {name: flags.pop(name) for name in _FILE_FLAGS}
        layout = {name: value for name, value in values.items() if value not in (None, ())}
        return command(count_input=CountInput(cells, tntc, layout), **flags)

    general = {
        "cells": ("N", "Final cells a culture; adds the mutation rate."),
        "tntc": ("N", "Read TNTC as more than N colonies."),
    }
    result: Command = with_input
    for name, (metavar, text) in reversed((_FILE_FLAGS | general).items()):
        option = click.option(_flag(name), metavar=metavar, help=text, multiple=name in _REPEATABLE)
        result = option(result)
    return result


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
