"""``ldexact simulate``: print random plate counts, with the seed that repeats them."""

import json
from typing import TYPE_CHECKING

import click

from ldexact.cli.options import model_options, output_options
from ldexact.cli.streams import note, opened

if TYPE_CHECKING:
    from ldexact.models.base import Model


@click.command()
@click.option("--m", required=True, metavar="NUMBER", help="Mean number of mutations a culture.")
@click.option("--cultures", required=True, metavar="N", help="How many cultures.")
@click.option("--seed", metavar="N", help="Repeats a run.  [default: random, and printed]")
@model_options
@output_options(("text", "csv", "json"))
def command(
    m: str, cultures: str, seed: str | None, model: "Model", form: str, output: str | None
) -> None:
    """Print random plate counts. `ldexact fit` reads the text and the CSV."""
    import secrets

    from ldexact.common.exact_numbers import nonnegative, whole
    from ldexact.models.simulation import simulate
    from ldexact.symbolic.printing import exact_text

    used = secrets.randbits(48) if seed is None else whole(seed, "--seed")
    rate = exact_text(nonnegative(m, "--m"))
    counts = simulate(model, m, cultures, used)
    title = f"model: {model.rep.label.title}; m = {rate}; seed {exact_text(used)}"
    with opened(output) as stream:
        if form == "json":
            record = {"model": model.rep.label.description, "m": rate, "seed": exact_text(used)}
            stream.write(json.dumps({**record, "counts": counts}) + "\n")
        elif form == "csv":
            note(title)
            stream.write("culture,count\n")
            stream.writelines(f"{i},{count}\n" for i, count in enumerate(counts, 1))
        else:
            stream.write(f"# {title}\n")
            stream.writelines(f"{count}\n" for count in counts)
