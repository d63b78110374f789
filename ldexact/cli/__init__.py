"""The command line. Each command is the function `command` in the module of its own name.

A command reads its flags, calls the library, and prints; it computes nothing itself. `options` and
`count_input` have the flags that commands share, and `streams` handles the output. The library is
imported inside the commands, so that --help does not wait for sympy to load.

The exit status is 0 for success, 1 only for a failed verification, 2 for a refusal or any other
error, and 130 after Ctrl-C.
"""

import atexit
import gc
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from ldexact import __version__
from ldexact.cli.streams import note, standard_streams
from ldexact.common.errors import InputError, LdexactError

_COMMANDS = ("table", "pmf", "fit", "verify", "simulate")
_NO_RESULT = 2
_INTERRUPTED = 130  # 128 + SIGINT, as shells report it


class _LazyCommands(click.Group):
    """A group that imports a command's module only when that command is wanted."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"ldexact.cli.{cmd_name}").command if cmd_name in _COMMANDS else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _refuse_repeats(command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (BrokenPipeError, EOFError) as error:  # click would exit with 1, or as for Ctrl-C
            raise RuntimeError(repr(error)) from error


@click.group(cls=_LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ldexact", message="%(prog)s %(version)s")
def group() -> None:
    """Exact polynomials and proven probabilities for the Luria-Delbrück experiment."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit with its status. `arguments` defaults to the process's own."""
    if arguments is None:
        # The process is ours, so we may make garbage collection rarer, and skip it at exit.
        # It would spend much time on sympy's many objects, and free few.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    with standard_streams():
        try:
            status = group.main(arguments, "ldexact", standalone_mode=False)
            sys.stdout.flush()
        except (click.Abort, KeyboardInterrupt):
            status = _INTERRUPTED
        except SystemExit:  # shell completion
            raise
        except BaseException as error:  # a panic in a Rust library is no Exception
            status = _NO_RESULT
            with suppress(MemoryError):
                _report(error)
        with suppress(OSError):  # what was printed before an error
            sys.stdout.flush()
    sys.exit(status or 0)


def _refuse_repeats(command: click.Command, args: list[str]) -> None:
    """Refuse a flag that is given twice, unless it is meant to be repeatable.

    Click would silently keep the last value. So the arguments are first parsed by a copy of the
    command, in which every flag collects all its values.
    """
    options = [one for one in command.params if isinstance(one, click.Option)]
    collectors: list[click.Parameter] = [
        click.Option([f"given{i}", *one.opts, *one.secondary_opts], count=True)
        if one.is_flag
        else click.Option([f"given{i}", *one.opts], multiple=True, nargs=one.nargs)
        for i, one in enumerate(options)
    ]
    counter = click.Command(command.name, params=collectors, add_help_option=False)
    found = counter.make_context(command.name, list(args), resilient_parsing=True).params
    for i, option in enumerate(options):
        given = found[f"given{i}"]
        times = given if isinstance(given, int) else len(given or ())
        if times > 1 and not option.multiple:
            raise InputError(f"give {option.opts[-1]} once; got it {times} times")


def _report(error: BaseException) -> None:
    """Print an error as one line on stderr. Python's development mode adds a bug's traceback."""
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        error.show()
        return
    if isinstance(error, click.ClickException):
        message = error.format_message()
    elif isinstance(error, LdexactError | OSError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "out of memory: ask for less, or close other programs"
    else:
        if sys.flags.dev_mode:
            sys.excepthook(type(error), error, error.__traceback__)
        message = (
            f"internal error, {type(error).__name__}: {error}"
            " (set PYTHONDEVMODE=1 to see where, and please report it)"
        )
    note("ldexact: " + " ".join(line.strip() for line in message.split("\n")))
