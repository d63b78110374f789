"""The command line: one module a command. Sympy and the rest load only when a command runs."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from ldexact import __version__
from ldexact.errors import InputError, LdexactError

_COMMANDS = ("table", "pmf", "fit", "verify", "simulate")
_BAD_INPUT = 2
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"ldexact.cli.{cmd_name}").command if cmd_name in _COMMANDS else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Also refuse a flag that is given twice: click would drop the first value."""
        name, command, rest = super().resolve_command(ctx, args)
        given = command.make_parser(ctx).parse_args(list(rest))[2] if command else []
        for flag in given:
            if not flag.multiple and given.count(flag) > 1:
                raise InputError(f"give {flag.opts[-1]} once; got it {given.count(flag)} times")
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            status = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader has all that it wants. Python flushes stdout again on its way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        return status


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ldexact", message="%(prog)s %(version)s")
def group() -> None:
    """Exact polynomials and proven probabilities for the Luria-Delbrück experiment."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0, 1 for a failed verification, 2 for bad input."""
    if arguments is None:  # the process is ours, and collecting sympy's objects slows it
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a group's name may not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = group.main(arguments, "ldexact", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = _BAD_INPUT
    except click.ClickException as error:
        status = _complain(error.format_message())
    except (LdexactError, OSError) as error:
        status = _complain(str(error))
    except (click.Abort, KeyboardInterrupt):
        status = _INTERRUPTED
    sys.exit(status or 0)


def _complain(message: str) -> int:
    click.echo("ldexact: " + " ".join(line.strip() for line in message.splitlines()), err=True)
    return _BAD_INPUT
