"""``ldexact verify``."""

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ldexact.cli.options import interruptible, model_options, opened, output_options, plot_option
from ldexact.errors import InputError

if TYPE_CHECKING:
    from ldexact.models.base import Model
    from ldexact.tables import Table

_FAILED = 1


@click.command()
@click.argument("file", required=False)
@click.option(
    "--backend",
    metavar="NAME",
    help="Check one of ours: mss, mss-float32, mss-log, fft, mss-ieee128 (or another width),"
    " likelihood-product or likelihood-logs.",
)
@click.option("--m", metavar="M,M,...", help="The m of the results, unless FILE has that column.")
@click.option("--max", "max_r", metavar="R", help="Every count from 0 to R must be there.")
@click.option("--require", default="10", metavar="N", show_default=True, help="Digits to pass.")
@click.option("--counts", metavar="N,N,...", help="The data of log-likelihoods or estimates.")
@click.option("--level", default="0.95", metavar="P", show_default=True, help="Of the limits.")
@model_options
@output_options(("text", "json"))
@plot_option("the correct digits")
def command(
    file: str | None,
    backend: str | None,
    m: str | None,
    max_r: str | None,
    require: str,
    counts: str | None,
    level: str,
    model: "Model",
    form: str,
    output: str | None,
    plot: str | None,
) -> int:
    """Check another program's results, and say why they differ.

    \b
    FILE is text or CSV (- for stdin), and holds one of these:
      probabilities    columns r and p (or logp), and perhaps m
                       or a bare list, from r = 0
      log-likelihoods  columns m and loglik
      estimates        any of the columns mle, lower and upper

    FILE may also be a JSON file from `ldexact table`. The exit status is 1 if the check fails.
    """
    from ldexact.laws.probabilities import checked_range
    from ldexact.tables import read_table
    from ldexact.verification import verify
    from ldexact.verification.subjects.tables import is_table_file

    if (file is None) == (backend is None):
        raise InputError("give one of FILE and --backend, such as out.csv or --backend mss")
    last = None if max_r is None else checked_range(max_r, "--max")[-1]
    grid, plates = (None if text is None else text.split(",") for text in (m, counts))
    with interruptible():
        subject: Any = file
        if backend is not None:
            subject = _backend(backend, model, plates)
        elif file is not None and is_table_file(file):
            subject = read_table(file)
            model = _model_of(subject, model)
        report = verify(subject, model, grid, last, require, counts=plates, level=level)
    with opened(output) as stream:
        print(report.to_json() if form == "json" else report, file=stream)
    if plot:
        from ldexact.cli.pictures import write_report

        write_report(plot, report)
    return 0 if report.passed else _FAILED


def _backend(name: str, model: "Model", counts: list[str] | None) -> Any:
    from ldexact.arithmetic.exact import whole
    from ldexact.backends.named import LIKELIHOODS, get
    from ldexact.laws.probabilities import checked_range

    function = get(name, model)
    if (name.lower() in LIKELIHOODS) != (counts is not None):
        raise InputError(f"the backend {name} {'takes no' if counts else 'needs'} --counts")
    if counts:
        checked_range(max(whole(count, "--counts") for count in counts), "--counts")
    return function


def _model_of(table: "Table", flagged: "Model") -> "Model":
    """The table's own model, changed as the flags say. --model replaces it altogether."""
    context = click.get_current_context()
    given = {
        name
        for name in ("model", *flagged.parameters)
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT
    }
    if "model" in given:
        return flagged
    if table.model is None:
        raise InputError("the table's model is not a built-in one with numbers; give --model")
    return table.model.replace(**{name: flagged.parameters[name] for name in given})
