"""``ldexact pmf``: print probabilities or tails, from the model's `pmf`, `cdf` or `sf`."""

from typing import TYPE_CHECKING

import click

from ldexact.cli.options import (
    interruptible,
    model_options,
    output_options,
    plot_option,
)
from ldexact.cli.streams import note, opened
from ldexact.common.errors import InputError

if TYPE_CHECKING:
    from ldexact.models.base import Model


@click.command()
@click.option(
    "--m", required=True, metavar="M,M,...", help="Mean number of mutations a culture, or several."
)
@click.option("--max", "max_r", metavar="R", help="Give every count from 0 to R.")
@click.option("--r", "listed", metavar="R,R,...", help="Give these counts only.")
@click.option(
    "--of",
    "kind",
    type=click.Choice(("pmf", "cdf", "sf")),
    default="pmf",
    show_default=True,
    help="Pr(R = r), Pr(R <= r) or Pr(R > r).",
)
@click.option("--digits", default="30", metavar="N", show_default=True, help="Proven digits.")
@model_options
@output_options(("text", "latex", "markdown", "csv", "json"))
@plot_option("the probabilities")
def command(
    m: str,
    max_r: str | None,
    listed: str | None,
    kind: str,
    digits: str,
    model: "Model",
    form: str,
    output: str | None,
    plot: str | None,
) -> None:
    """Print Pr(R = r), or a tail, with every digit proven."""
    from ldexact.balls.precision import resolve_digits
    from ldexact.cli.pmf_output import WRITERS, ProbabilityColumn, ProbabilityGrid
    from ldexact.common.exact_numbers import nonnegative, whole
    from ldexact.laws.probabilities import checked_range

    if (max_r is None) == (listed is None):
        raise InputError("give one of --max and --r, such as --max 100 or --r 127,128")
    counts = [whole(r, "--r") for r in listed.split(",")] if listed is not None else None
    counts = counts or list(checked_range(max_r, "--max"))
    rates = {nonnegative(text, "--m"): "".join(text.lower().split()) for text in m.split(",")}
    shown = resolve_digits(digits)
    if len(rates) > 1:  # verify refuses a pair of m and r that comes twice
        counts = list(dict.fromkeys(counts))
    with interruptible():
        columns = [
            ProbabilityColumn(rate, text.lstrip("+-"), getattr(model, kind)(counts, rate, shown))
            for rate, text in rates.items()
        ]

    if plot:
        from ldexact.cli.pictures import write_pmf

        write_pmf(plot, model, {column.m: column.values for column in columns}, counts, kind)
    grid = ProbabilityGrid(model.rep.label, kind, shown, counts, columns)
    with opened(output) as stream:
        if form == "csv":
            note(grid.title)
        stream.writelines(WRITERS[form](grid))
