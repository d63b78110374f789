"""What ``--plot`` draws for each command. No pyplot is used, so no window can open."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import sympy
from matplotlib.figure import Figure
from mpmath import mpf

from ldexact import plots
from ldexact.cli.options import interruptible
from ldexact.cli.streams import note
from ldexact.files.writing import staged
from ldexact.inference.batch import Fit, FitRequest
from ldexact.models.base import Model
from ldexact.plots.canvas import SIZE, literal
from ldexact.plots.counts import draw_pmf
from ldexact.plots.forest import draw_comparisons, draw_estimates, size_for
from ldexact.plots.joint import draw_fitted_cdf, draw_region
from ldexact.verification import Report

_DPI = 150


def write_pmf(
    path: str,
    model: Model,
    values_at: Mapping[sympy.Expr, Sequence[mpf]],
    counts: Sequence[int],
    kind: str,
) -> None:
    """Draw the probabilities that were printed, as a series for each m."""
    with _figure(path, SIZE) as figure:
        axes = figure.add_subplot()
        for m, values in values_at.items():
            draw_pmf(axes, model.rep.label.title, m, counts, values, kind=kind)


def write_report(path: str, report: Report) -> None:
    """Draw the correct digits, or a sample's departures, with the verdict as the title."""
    title = f"{report.model.rep.label.title}: {report.rep.summary.title}"
    with _figure(path, SIZE, title) as figure:
        plots.digits(report, ax=figure.add_subplot())


def write_fits(path: str, fits: Sequence[Fit], request: FitRequest) -> None:
    """Draw one group in detail, the estimates of several, or their fold changes from a control."""
    if request.control:
        _write_comparisons(path, fits, request.control[0])
        return
    names, level = [fit.name for fit in fits], request.level
    if len(fits) > 1:
        with _figure(path, size_for(len(fits)), request.title(fits[0].likelihood.model)) as figure:
            draw_estimates(figure.add_subplot(), names, [fit.estimate for fit in fits])
        return
    like, estimate, posterior = fits[0].likelihood, fits[0].estimate, fits[0].posterior
    title = f"{names[0]}: {like.rep.summary()}"
    if request.free and estimate:
        with _figure(path, (11, 5), title) as figure:
            left, right = figure.subplots(1, 2)
            draw_region(left, like, estimate)
            draw_fitted_cdf(right, like, estimate)
        return
    with _figure(path, (10, 7.5), title) as figure:
        panels = figure.subplot_mosaic("ab;cd" if posterior else "ab;cc")
        plots.likelihood(like, level=level, ax=panels["a"])
        plots.likelihood(like, level=level, log=True, ax=panels["b"])
        plots.cdf(like, estimate.m if estimate else None, ax=panels["c"])
        if posterior:
            plots.posterior(posterior, level=level, ax=panels["d"])


def _write_comparisons(path: str, fits: Sequence[Fit], control: str) -> None:
    others = [fit for fit in fits if fit.name != control]
    title = f"{fits[0].likelihood.model.rep.label.title}; control: {control}"
    with _figure(path, size_for(len(others) + 1), title) as figure:
        names, found = [fit.name for fit in others], [fit.comparison for fit in others]
        draw_comparisons(figure.add_subplot(), names, found)


@contextmanager
def _figure(path: str, size: tuple[float, float], title: str | None = None) -> Iterator[Figure]:
    """Yield a figure, and save it if the block succeeds. Matplotlib's warnings become notes."""
    figure = Figure(figsize=size, layout="constrained")
    if title:
        figure.suptitle(literal(title, 70), fontsize="medium", usetex=False)
    with interruptible():
        yield figure
    with (
        warnings.catch_warnings(record=True) as caught,
        suppress(BrokenPipeError),
        staged(path) as scratch,
    ):
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # those are between libraries
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=_DPI)
    if caught:
        note(f"note: in {path}: {caught[0].message}")
