"""``ldexact table``: write the table that `ld.table` makes."""

from functools import partial
from typing import TYPE_CHECKING

import click

from ldexact.cli.options import interruptible, model_options, output_options
from ldexact.cli.streams import opened

if TYPE_CHECKING:
    from ldexact.models.base import Model


@click.command("table")
@partial(model_options, symbols=True)
@click.option("--max", "max_r", metavar="R", default="10", show_default=True, help="The last r.")
@click.option("--digits", metavar="N", help="Give proven decimals.  [default: exact values]")
@click.option(
    "--method",
    type=click.Choice(["partitions", "recurrence", "powers"], case_sensitive=False),
    help="The route to an exact table.  [default: the fastest]",
)
@output_options(["text", "latex", "markdown", "csv", "json", "gp", "mathematica", "sage"])
def command(
    model: "Model",
    max_r: str,
    digits: str | None,
    method: str | None,
    form: str,
    output: str | None,
) -> None:
    """Print the polynomials q_r in Pr(R = r) = q_r(m) exp(-alpha m).

    A bare name is a symbol, as in --fitness w.
    """
    from ldexact.common.exact_numbers import whole
    from ldexact.laws.polynomials import check_r
    from ldexact.tables import table

    last = whole(max_r, "--max")
    check_r(last, "--max")
    decimals = None if digits is None else whole(digits, "--digits", least=1)
    with interruptible():
        result = table(model, last, digits=decimals, method=method)
    with opened(output) as stream:
        result.write(stream, form)
