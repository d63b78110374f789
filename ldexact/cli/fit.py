"""``ldexact fit``."""

from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import click

from ldexact.cli.options import (
    interruptible,
    model_options,
    note,
    opened,
    output_options,
    plot_option,
)
from ldexact.errors import InputError

if TYPE_CHECKING:
    from ldexact.files.counts.groups import Group
    from ldexact.models.base import Model


@click.command()
@click.argument("file", required=False)
@click.option("--counts", metavar="R,R,...", help="The counts themselves, such as 0,3,12,>500.")
@click.option("--prior", metavar="PRIOR", help="Add the posterior under flat, 1/m, 1/m^2 or m^A.")
@click.option("--level", default="0.95", metavar="P", show_default=True, help="Of the limits.")
@click.option("--digits", default="15", metavar="N", show_default=True, help="Proven digits.")
@click.option("--column", multiple=True, metavar="NAME", help="A column of counts. Repeatable.")
@click.option("--by", multiple=True, metavar="NAME", help="A column of group labels. Repeatable.")
@click.option("--sheet", metavar="NAME", help="The sheet of a spreadsheet.")
@click.option("--cells", metavar="N", help="Final cells a culture; adds the mutation rate.")
@click.option("--cells-column", metavar="NAME", help="The column with each culture's final cells.")
@click.option("--tntc", metavar="N", help="Read TNTC as more than N colonies.")
@click.option("--jobs", default="1", metavar="N", show_default=True, help="Processes for groups.")
@model_options
@output_options(("text", "csv", "json"))
@plot_option("the fit")
def command(
    prior: str | None,
    level: str,
    digits: str,
    cells: str | None,
    jobs: str,
    model: "Model",
    form: str,
    output: str | None,
    plot: str | None,
    **source: Any,
) -> int:
    """Estimate m from the plate counts in FILE (- for stdin), or from --counts."""
    from ldexact.arithmetic.exact import whole
    from ldexact.arithmetic.precision import resolve_digits
    from ldexact.cli.fit_output import FitOutput
    from ldexact.inference.batch import fit_all
    from ldexact.inference.estimate import checked_level
    from ldexact.inference.likelihood import Likelihood
    from ldexact.inference.posterior import checked_prior

    if cells is not None and source["cells_column"] is not None:
        raise InputError("give --cells or --cells-column, not both")
    coverage, shown, workers = (
        checked_level(level),
        resolve_digits(digits),
        whole(jobs, "--jobs", 1),
    )
    power = None if prior is None else checked_prior(prior)
    groups = _groups(**source)
    for message in dict.fromkeys(message for group in groups for message in group.notes):
        note(f"note: {message}")
    likelihoods = [Likelihood(model, group, cells) for group in groups]
    with interruptible() if workers == 1 else nullcontext():
        fits = fit_all(likelihoods, coverage, power, shown, workers)

    if len(fits) == 1 and fits[0].error:
        raise InputError(fits[0].error)
    results = FitOutput(model, coverage, power, shown, [group.name for group in groups], fits)
    with opened(output) as stream:
        results.write(stream, form)
    refused = [(group, fit) for group, fit in zip(groups, fits, strict=True) if fit.error]
    for group, fit in refused:
        note(f"ldexact: {group.name}: {fit.error}")
    if plot:
        from ldexact.cli.pictures import write_fits

        write_fits(plot, results.names, fits, coverage)
    return 2 if refused else 0


def _groups(file: str | None, counts: str | None, tntc: str | None, **layout: Any) -> "list[Group]":
    from ldexact.arithmetic.exact import whole
    from ldexact.files.counts.groups import parse_counts, read_counts

    limit = None if tntc is None else whole(tntc, "--tntc")
    if file is not None and counts is None:
        return read_counts(file, tntc=limit, **layout)
    if counts is None or file is not None:
        raise InputError("give one of FILE (- for stdin) and --counts, such as --counts 0,3,12")
    for name in (name for name, value in layout.items() if value):
        raise InputError(f"--{name.replace('_', '-')} goes with a FILE, not with --counts")
    return [parse_counts(counts, limit)]
