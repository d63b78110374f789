"""``ldexact verify``: check a file of results, or a float backend, with `ld.verify`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ldexact.cli.count_input import CountInput, count_options
from ldexact.cli.options import interruptible, model_options, output_options, plot_option
from ldexact.cli.streams import opened
from ldexact.common.errors import InputError
from ldexact.models.parameters import PARAMETERS

if TYPE_CHECKING:
    from ldexact.files.counts.group import Group
    from ldexact.models.base import Model
    from ldexact.tables import Table

_FAILED = 1
_KINDS = ["sample", "cdf", "sf", "h", "pmf", "logpmf", "q", "loglik", "mle"]


@click.command()
@click.argument("file", required=False)
@click.option(
    "--backend",
    metavar="NAME",
    help="Check one of ours: mss, mss-float32, mss-log, fft, mss-ieee128 (or another width),"
    " likelihood-product or likelihood-logs.",
)
@click.option(
    "--kind",
    type=click.Choice(_KINDS, case_sensitive=False),
    help="FILE holds a simulator's counts, Pr(R <= r), Pr(R > r), or clone sizes."
    " The other kinds are known from the names of its columns.",
)
@click.option("--m", metavar="M,M,...", help="The m of the results, unless FILE has that column.")
@click.option("--max", "max_r", metavar="R", help="Every count from 0 to R must be there.")
@click.option(
    "--require", metavar="N", help="Digits to pass.  [default: 10, or all of a decimal table's]"
)
@click.option("--counts", metavar="N,N,...", help="The data of log-likelihoods or estimates.")
@click.option("--counts-file", metavar="FILE", help="The same, read as `ldexact fit` reads it.")
@click.option("--level", default="0.95", metavar="P", show_default=True, help="Of the limits.")
@count_options
@model_options
@output_options(("text", "json"))
@plot_option("the correct digits, or a sample's departures")
def command(
    file: str | None,
    backend: str | None,
    kind: str | None,
    m: str | None,
    max_r: str | None,
    require: str | None,
    counts: str | None,
    counts_file: str | None,
    count_input: CountInput,
    level: str,
    model: "Model",
    form: str,
    output: str | None,
    plot: str | None,
) -> int:
    """Check another program's results, and say why they differ.

    \b
    FILE is text or CSV (- for stdin), and holds one of these:
      probabilities    columns r and p (or logp, cdf or sf), and perhaps m
                       or a bare list, from r = 0
      clone sizes      columns k and h, or a list from k = 1, with --kind h
      log-likelihoods  columns m and loglik
      estimates        any of the columns mle, lower and upper
      a sample         counts, as for `ldexact fit`, with --kind sample

    FILE may also be JSON or CSV from `ldexact table` or `pmf`. The exit status is 1 if the check
    fails.
    """
    from ldexact.laws.probabilities import checked_range
    from ldexact.tables import Table
    from ldexact.verification import verify
    from ldexact.verification.subjects.request import DEFAULT_REQUIRE
    from ldexact.verification.subjects.tables import table_or_content

    if (file is None) == (backend is None):
        raise InputError("give one of FILE and --backend, such as out.csv or --backend mss")
    last = None if max_r is None else checked_range(max_r, "--max")[-1]
    if backend is not None and kind is not None:
        raise InputError("--kind goes with a FILE, not with --backend")
    if file == counts_file == "-":
        raise InputError("only one of FILE and --counts-file can be standard input")
    _check_count_flags(count_input, kind == "sample", counts, counts_file)
    grid = None if m is None else m.split(",")
    with interruptible():
        subject: Any = file
        plates: Any = None if counts is None else counts.split(",")
        if counts_file is not None:
            plates = _one_group(count_input, counts_file, model)
        if backend is not None:
            subject = _backend(backend, model, plates)
        elif kind == "sample":
            subject = count_input.groups(file)
        elif file is not None and isinstance(subject := table_or_content(file), Table):
            model = _model_of(subject, model)
        options: dict[str, Any] = {"counts": plates, "cells": count_input.cells, "level": level}
        digits = DEFAULT_REQUIRE if require is None else require
        report = verify(subject, model, grid, last, digits, kind=kind, **options)
    with opened(output) as stream:
        print(report.to_json() if form == "json" else report, file=stream)
    if plot:
        from ldexact.cli.pictures import write_report

        write_report(plot, report)
    return 0 if report.passed else _FAILED


def _check_count_flags(
    count_input: CountInput, is_sample: bool, counts: str | None, counts_file: str | None
) -> None:
    """Refuse a flag for counts that would be ignored, since the user must have meant something."""
    if counts is not None and counts_file is not None:
        raise InputError("give --counts or --counts-file, not both")
    for flag in count_input.flags if counts_file is None else ():
        if flag == "--cells" and counts is None:
            raise InputError("--cells goes with --counts or --counts-file")
        if flag != "--cells" and not is_sample:
            raise InputError(f"{flag} goes with --counts-file, or with --kind sample")


def _one_group(count_input: CountInput, path: str, model: "Model") -> "Group":
    """Return the counts in a file, which must hold exactly one group."""
    from ldexact.common.wording import quoted, some

    group, *others = groups = [group for group, _ in count_input.read(model, path)]
    if others:
        names = some([quoted(group.name) for group in groups], 6)
        raise InputError(
            f"--counts-file must give one group, but has {names};"
            " choose one with --column or --where, or leave out --by"
        )
    return group


def _backend(name: str, model: "Model", counts: Iterable[object] | None) -> Any:
    """Return the float backend of this name, after checking that it and --counts go together."""
    from ldexact.common.exact_numbers import whole
    from ldexact.laws.probabilities import checked_range
    from ldexact.verification.float_backends import LIKELIHOODS, get

    function = get(name, model)
    if (name.lower() in LIKELIHOODS) != (counts is not None):
        raise InputError(f"the backend {name} {'takes no' if counts else 'needs'} --counts")
    if counts:
        checked_range(max(whole(count, "--counts") for count in counts), "--counts")
    return function


def _model_of(table: "Table", from_flags: "Model") -> "Model":
    """Return the table's own model, changed as the flags say. --model replaces it altogether."""
    from ldexact.verification.subjects.tables import model_of

    context = click.get_current_context()
    given = {
        name
        for name in ("model", *PARAMETERS)
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT
    }
    if "model" in given:
        return from_flags
    return model_of(table).replace(**{name: context.params[name] for name in given})
