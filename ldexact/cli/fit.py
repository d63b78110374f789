"""``ldexact fit``: estimate m for each group of cultures.

`inference.batch` does the fits, and `fit_output` prints them. If one of several groups is refused,
the others are still printed, and the exit status is 2.
"""

from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from ldexact.cli.count_input import CountInput, count_options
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
@click.argument("file", nargs=-1, metavar="[FILE]...")
@click.option("--counts", metavar="R,R,...", help='The counts themselves, such as "0,3,12,>500".')
@click.option("--prior", metavar="PRIOR", help="Add the posterior under flat, 1/m, 1/m^2 or m^A.")
@click.option("--control", metavar="NAME", help="Compare each other group with this one.")
@click.option("--pairs", is_flag=True, help="Compare every pair, with Holm's adjusted p-values.")
@click.option("--guaranteed", is_flag=True, help="Add limits whose coverage is at least the level.")
@click.option("--free", type=click.Choice(["fitness", "background"]), help="Estimate it with m.")
@click.option("--classical", is_flag=True, help="Add the classical approximations of m.")
@click.option("--level", default="0.95", metavar="P", show_default=True, help="Of the limits.")
@click.option("--digits", default="15", metavar="N", show_default=True, help="Proven digits.")
@click.option("--jobs", default="1", metavar="N", show_default=True, help="Processes for groups.")
@count_options
@model_options
@output_options(("text", "csv", "json"))
@plot_option("the fit")
def command(
    file: tuple[str, ...],
    counts: str | None,
    count_input: CountInput,
    prior: str | None,
    control: str | None,
    pairs: bool,
    guaranteed: bool,
    free: str | None,
    classical: bool,
    level: str,
    digits: str,
    jobs: str,
    model: "Model",
    form: str,
    output: str | None,
    plot: str | None,
) -> int:
    """Estimate m from the plate counts in FILE (- for stdin), or from --counts.

    Several files are read with the same options, and their groups are named after them.
    """
    from ldexact.balls.precision import resolve_digits
    from ldexact.cli.fit_output import FitOutput
    from ldexact.common.exact_numbers import whole
    from ldexact.inference.batch import FitRequest, fit_all, named_control
    from ldexact.inference.bayes.prior import checked_prior
    from ldexact.inference.estimate import checked_level
    from ldexact.inference.pairs import compare_pairs

    request = FitRequest(
        level=checked_level(level),
        digits=resolve_digits(digits),
        prior=None if prior is None else checked_prior(prior),
        classical=classical,
        guaranteed=guaranteed,
        free=free,
    )
    workers = whole(jobs, "--jobs", 1)
    groups = count_input.read(model, file, counts)
    named = [(group.name, like) for group, like in groups]
    if pairs and len(groups) < 2:
        raise InputError("--pairs needs two groups or more: name them with --by or --column")
    if free is not None and (pairs or guaranteed):
        flag = "--pairs" if pairs else "--guaranteed"
        raise InputError(f"{flag} takes the {free} as known, so it cannot go with --free {free}")
    if free is not None:
        _check_free(free, model, [like.model for _, like in groups], prior, control)
    if control is not None:
        request = replace(request, control=named_control(named, control))
    with interruptible() if workers == 1 else nullcontext():
        fits = fit_all(named, request, workers)
        compared = compare_pairs(named, request.level, request.digits, workers) if pairs else []

    if len(fits) == 1 and fits[0].error:
        raise InputError(fits[0].error)
    used = [count_input.used(group) for group, _ in groups]
    results = FitOutput(model, request, fits, used, compared)
    with opened(output) as stream:
        results.write(stream, form)
    if results.caution and form != "text":
        note(f"note: {results.caution}")
    for refusal in results.refusals:
        note(f"ldexact: {refusal}")
    if plot:
        from ldexact.cli.pictures import write_fits

        write_fits(plot, fits, request)
    return 2 if results.refusals else 0


def _check_free(
    free: str, model: "Model", of_groups: list["Model"], prior: str | None, control: str | None
) -> None:
    """Refuse what contradicts --free. A background that is given is the one to test."""
    from ldexact.inference.joint.parameters import FREE_PARAMETERS

    for flag, value in (("--prior", prior), ("--control", control)):
        if value is not None:
            raise InputError(
                f"{flag} holds {free} fixed, so it cannot go with --free {free}: estimate the"
                f" {free} first, and then give it as --{free}"
            )
    FREE_PARAMETERS[free].check_model(model)
    if free == "fitness" and any(one.parameters[free] != 1 for one in (model, *of_groups)):
        raise InputError("--free fitness estimates it: give none by --fitness or in --settings")
