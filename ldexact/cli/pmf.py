"""``ldexact pmf``: print probabilities or tails, from the model's `pmf`, `cdf` or `sf`."""

import json
from collections.abc import Iterable, Iterator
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
from ldexact.common.progress import track

if TYPE_CHECKING:
    from ldexact.models.base import Model

_Probabilities = Iterable[tuple[int, str]]  # each count, with its probability as a decimal


@click.command()
@click.option("--m", required=True, metavar="NUMBER", help="Mean number of mutations a culture.")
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
@output_options(("text", "csv", "json"))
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
    from ldexact.common.exact_numbers import decimal_text, nonnegative, whole
    from ldexact.laws.probabilities import checked_range
    from ldexact.symbolic.printing import exact_text

    if (max_r is None) == (listed is None):
        raise InputError("give one of --max and --r, such as --max 100 or --r 127,128")
    counts = [whole(r, "--r") for r in listed.split(",")] if listed is not None else None
    counts = counts or list(checked_range(max_r, "--max"))
    rate, shown = nonnegative(m, "--m"), resolve_digits(digits)
    with interruptible():
        values = getattr(model, kind)(counts, rate, shown)

    if plot:
        from ldexact.cli.pictures import write_pmf

        write_pmf(plot, model, rate, counts, values, kind)
    pairs = track(zip(counts, values, strict=True), "writing", len(counts))
    rows = ((r, decimal_text(p, shown)) for r, p in pairs)
    title = f"# model: {model.rep.label.title}; m = {exact_text(rate)}; {shown} proven digits\n"
    column = "p" if kind == "pmf" else kind
    with opened(output) as stream:
        if form == "json":
            head = {"model": model.rep.label.description, "m": exact_text(rate), "digits": shown}
            stream.writelines(_json(head, column, rows))
        elif form == "csv":
            note(title.strip("# \n"))
            stream.write(f"r,{column}\n")
            stream.writelines(f"{r},{p}\n" for r, p in rows)
        else:
            width = len(str(max(counts)))
            stream.write(f"{title}{'r':>{width}}  {column}\n")
            stream.writelines(f"{r:>{width}}  {p}\n" for r, p in rows)


def _json(head: dict[str, object], column: str, rows: _Probabilities) -> Iterator[str]:
    """Yield one JSON object, with a line for each count."""
    yield json.dumps(head).removesuffix("}") + ', "rows": ['
    for index, (r, p) in enumerate(rows):
        yield f'{"," if index else ""}\n  {{"r": {r}, "{column}": "{p}"}}'
    yield "\n]}\n"
