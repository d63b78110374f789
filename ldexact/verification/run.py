"""`ld.verify`, which takes a subject through the steps that the package's docstring lists."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.progress import track
from ldexact.models.base import Model, checked_model
from ldexact.tables import Table
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.causes.samples import diagnose_samples
from ldexact.verification.causes.values import diagnose_values
from ldexact.verification.report.of_samples import report_of_samples
from ldexact.verification.report.of_values import report_of_values
from ldexact.verification.report.report import Report
from ldexact.verification.subjects import files, functions, samples, tables
from ldexact.verification.subjects.request import (
    DEFAULT_REQUIRE,
    VerificationRequest,
    checked_request,
)
from ldexact.verification.verdict.samples import judge_sample
from ldexact.verification.verdict.values import judge_case

Subject = Callable[..., Any] | str | os.PathLike[str] | Table | Numbers


def verify(
    function: Subject,
    model: Model | None = None,
    m: Number | Numbers | None = None,
    max_r: Number | None = None,
    require: Number = DEFAULT_REQUIRE,
    *,
    kind: str | None = None,
    counts: Numbers | None = None,
    level: Number = "0.95",
    cells: Number | Numbers | None = None,
    cultures: Number | None = None,
) -> Report:
    """Compare another implementation with exact results, and say why it differs.

    Rounded values pass with `require` correct digits, and exact ones only if they equal the truth.
    A simulator's counts are tested against the law, and a sound simulator fails with a probability
    of at most 1e-6.

    Parameters
    ----------
    function : callable, path, Table or counts
        What to check: a function, a file of results, a table or its file. A file may be open, or
        "-" for standard input. With ``kind="sample"`` it may also be counts that are already drawn,
        or their file.
    model : Model, optional
        The model that the results should follow. It may be left out only for a table.
    m : number or list of numbers, optional
        Where to check. A float counts at its binary value. By default a function is called from
        m = 1e-9 to where Pr(R = 0) underflows in float64, and a simulator at m = 0.5, 2 and 10.
    max_r : int, optional
        The last count, or the last clone size. A function is called with 1000 by default. If it is
        given, a file or a table must have every row up to it.
    require : number, default 10
        The correct digits, -log10 of the relative error, that each rounded value must have. If it
        is left out, a table of decimals is held to its own digits instead: each coefficient, and
        alpha, must be off by less than one unit in the last place.
    kind : str, optional
        How the function is called, and what it returns:

        - "pmf" (the default), "logpmf", "cdf" or "sf": ``function(m, max_r)``, with m a float,
          returns a value for each r from 0 to max_r. "sf" is Pr(R > r).
        - "h": ``function(max_k)`` returns h_1, ..., h_max_k, where max_k is `max_r`. There is no m.
        - "q": ``function(m, max_r)``, with m a Fraction, returns q_0(m), q_1(m), ..., or the
          polynomials themselves.
        - "loglik" (the default with `counts`): ``function(m, counts)`` returns log L(m).
        - "mle": ``function(counts)`` returns the estimate, or (estimate, lower, upper).
        - "sample": ``function(m, cultures)`` returns a count for each culture.

        For a file, "cdf", "sf" and "h" say what its values are. Any other kind must agree with the
        names of its columns.
    counts : list, optional
        The counts that a log-likelihood or an estimate is made from.
    level : number, default "0.95"
        The confidence level of an estimate's limits.
    cells : number or list of numbers, optional
        The final number of cells that goes with `counts`, for all cultures or for each.
    cultures : int, optional
        How many counts a simulator is asked for at each m. The default is 20,000.

    Returns
    -------
    Report
        The verdict, the correct digits at each m, and the likely causes of a failure. An exception
        in the function gives a failed report, and is not raised.

    Examples
    --------
    >>> import ldexact as ld
    >>> model = ld.Haldane()
    >>> ld.verify(ld.backends.get("mss", model), model, m=2, max_r=100).passed
    True
    >>> ld.verify(ld.simulate(model, 2, 5000, seed=1), ld.LeaCoulson(), m=2, kind="sample")
    <Report FAILED: ...; other-model>
    """
    if kind is not None and not (isinstance(kind, str) and kind in functions.KINDS):
        raise bad_argument("kind", "one of " + ", ".join(functions.KINDS), kind)
    if cells is not None and counts is None:
        raise InputError("cells goes with the counts of an estimate or a log-likelihood")
    subject: Any = function
    if kind != "sample" and samples.is_file(subject) and not callable(subject):
        subject = tables.table_or_content(subject)
    if model is None and isinstance(subject, Table):
        model = tables.model_of(subject)
    request = checked_request(
        checked_model(model),
        m=m,
        max_r=max_r,
        require=require,
        kind=kind,
        counts=counts,
        level=level,
        cells=cells,
        cultures=cultures,
    )
    if isinstance(subject, Table) and subject.digits and require is DEFAULT_REQUIRE:
        # An error under one unit in the last of d places leaves d - 1 correct digits.
        request = replace(request, require=subject.digits - 1.0, stated_digits=subject.digits)
    evidence = _gather(subject, request)
    with np.errstate(all="ignore"):  # the magnitudes of 0 and NaN are -inf and NaN on purpose
        judge = _judge_samples if kind == "sample" else _judge_values
        return judge(evidence, request)


def _gather(subject: Any, request: VerificationRequest) -> Evidence:
    if isinstance(subject, Table):
        return tables.gather(subject, request)
    if callable(subject):
        return functions.gather(subject, request)
    if request.kind == "sample":
        return samples.gather(subject, request)
    if samples.is_file(subject):
        return files.gather(subject, request)
    kinds = 'a function, the path of a file, a table, or with kind="sample" counts'
    raise bad_argument("function", kinds, subject)


def _judge_values(evidence: Evidence, request: VerificationRequest) -> Report:
    model, require = request.model, request.require
    judged = [judge_case(case, model, require) for case in track(evidence.cases, "comparing")]
    causes = diagnose_values(judged, model, request.counts)
    return report_of_values(evidence, judged, causes, model, require)


def _judge_samples(evidence: Evidence, request: VerificationRequest) -> Report:
    model, require = request.model, request.require
    drawn = evidence.samples
    judged = [judge_sample(s, model.rep, s.m, len(drawn)) for s in track(drawn, "testing")]
    return report_of_samples(evidence, judged, diagnose_samples(judged, model), model, require)
