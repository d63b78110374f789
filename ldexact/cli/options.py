"""The flags that the commands share: the model, the output and the plot.

Each decorator adds some flags to a command, checks their values, and passes the result on. Paths
are checked before the computation, so that a long run is not lost to a mistyped one.
"""

import functools
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import click

from ldexact.cli.streams import use_utf8_in_pipes
from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.files.writing import check_writable, format_for
from ldexact.models import FAMILIES, build
from ldexact.models.parameters import PARAMETERS

Command = Callable[..., Any]

# These words are attempts at a number, and are never taken for a symbol.
_NOT_NAMES = ("inf", "infinity", "oo", "na", "nan", "none", "null")
_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff")


def model_options(command: Command, symbols: bool = False) -> Command:
    """Add the model's flags. The command receives the built model as `model`.

    With `symbols`, a bare name as a parameter's value is a symbol.
    """

    @functools.wraps(command)
    def with_model(model: str, **flags: Any) -> Any:
        given = {name: value for name in PARAMETERS if (value := flags.pop(name)) is not None}
        # A default, such as --death 0, is true of a model that lacks the parameter too.
        changed = {k: value for k, value in given.items() if value != str(PARAMETERS[k].default)}
        values = {name: _value(name, text, symbols) for name, text in changed.items()}
        return command(model=build(model, values), **flags)

    result: Command = with_model
    for name, parameter in reversed(PARAMETERS.items()):
        result = click.option(f"--{name}", metavar=parameter.metavar, help=parameter.help)(result)
    families = click.Choice(list(FAMILIES), case_sensitive=False)
    return click.option("--model", type=families, default="lea-coulson", show_default=True)(result)


def _value(name: str, text: str, symbols: bool) -> object:
    """Return a flag's text, or the symbol that it names."""
    if not text.strip().isidentifier() or text.strip().lower() in _NOT_NAMES:
        return text
    import sympy

    symbol = PARAMETERS[name].exact(sympy.Symbol(text.strip()))  # not every parameter takes one
    if not symbols:
        raise InputError(
            f"{name} must be a number here, such as --{name} 0.25; got {brief(text)}. Only"
            " `ldexact table` takes a name as a symbol"
        )
    return symbol


def output_options(formats: Sequence[str]) -> Callable[[Command], Command]:
    """Add --format and -o. The command receives `form`, and `output`: None or a writable path."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_form(form: str | None, output: str | None, **flags: Any) -> Any:
            output = None if output == "-" else output
            form = form or format_for(output, formats)
            if output is not None:
                check_writable(output)
                _check_not_an_input("-o", output)
            elif form != "text":
                use_utf8_in_pipes()
            return command(form=form, output=output, **flags)

        to_file = click.option("-o", "--output", metavar="FILE", help="Write here, not to stdout.")
        choice = click.option(
            "--format",
            "form",
            type=click.Choice(formats, case_sensitive=False),
            help="[default: text, or as the extension of -o says]",
        )
        return choice(to_file(with_form))

    return decorate


def plot_option(what: str) -> Callable[[Command], Command]:
    """Add --plot, beside `output_options`. The command receives `plot`: None or a writable path."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_plot(plot: str | None, output: str | None, **flags: Any) -> Any:
            if plot is not None:
                if os.path.splitext(plot)[1].lower() not in _PICTURES:
                    raise bad_argument("--plot", "a file ending in " + ", ".join(_PICTURES), plot)
                check_writable(plot)
                _check_not_an_input("--plot", plot)
                if output is not None and _same_file(output, plot):
                    raise InputError(f"--plot and -o must be different files; both are {plot}")
            return command(plot=plot, output=output, **flags)

        text = f"Also draw {what}, as .png, .pdf, .svg, .jpg or .tif."
        return click.option("--plot", metavar="FILE", help=text)(with_plot)

    return decorate


def _check_not_an_input(flag: str, path: str) -> None:
    """Refuse to write over an input: an argument, or another flag whose metavar is FILE."""
    context = click.get_current_context()
    for parameter in context.command.params:
        names_file = isinstance(parameter, click.Argument) or parameter.metavar == "FILE"
        given = context.params.get(parameter.name or "")
        if not names_file or parameter.name in ("output", "plot") or not given:
            continue
        inputs = [given] if isinstance(given, str) else given
        if any(_is_stdin(path) if one == "-" else _same_file(path, one) for one in inputs):
            raise InputError(f"{flag} must not be the input file, which it would replace: {path}")


def _is_stdin(path: str) -> bool:
    """Return whether standard input is redirected from this file."""
    with suppress(AttributeError, OSError, ValueError):  # stdin may be closed, or no file
        stdin = os.fstat(sys.stdin.fileno())
        return os.path.isfile(path) and os.path.samestat(os.stat(path), stdin)
    return False


def _same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C end the process at once; Python's handler would wait for FLINT to return."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
