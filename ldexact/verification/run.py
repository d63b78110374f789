"""`ld.verify`: its arguments, and the way from a subject to cases, a verdict and its causes."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ldexact.balls.precision import MAX_DIGITS
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.common.exact_numbers import nonnegative, whole
from ldexact.common.progress import track
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model, checked_model
from ldexact.tables import Table, read_table
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.plates import checked_plates
from ldexact.verification.causes.diagnoses import diagnose
from ldexact.verification.causes.samples import diagnose_samples
from ldexact.verification.report.of_samples import report_of_samples
from ldexact.verification.report.of_values import report_of_values
from ldexact.verification.report.report import Report
from ldexact.verification.subjects import files, functions, samples, tables
from ldexact.verification.subjects.calling import CALLS
from ldexact.verification.subjects.m_values import checked_grid
from ldexact.verification.subjects.request import Request
from ldexact.verification.verdict.outcome import judge
from ldexact.verification.verdict.sample_checks import judge_sample

MAX_CULTURES = 10**7


Subject = Callable[..., Any] | str | os.PathLike[str] | Table | Numbers


def verify(
    function: Subject,
    model: Model | None = None,
    m: Number | Numbers | None = None,
    max_r: Number | None = None,
    require: Number = 10,
    *,
    kind: str | None = None,
    counts: Numbers | None = None,
    level: Number = "0.95",
    cells: Number | Numbers | None = None,
    cultures: Number | None = None,
) -> Report:
    """Compare another implementation with exact results, and say why it differs.

    `function` is a function, the path of a file of results, or a table. A function is called
    at each `m` (by default a grid with the hard cases) up to `max_r` (1000), as `kind` says:

    - "pmf", the default, "logpmf" or "cdf": function(m: float, max_r) gives the rows from r = 0.
    - "q": function(m: Fraction, max_r) gives q_0(m), ..., or the polynomials themselves.
    - "loglik", the default with `counts`: function(m: float, counts) gives log L(m).
    - "mle": function(counts) gives the estimate, or (estimate, lower, upper) at `level`.
    - "sample": function(m: float, cultures) gives the counts of that many cultures (20,000), by
      default at m = 0.5, 2 and 10. Counts that are already drawn, or their file, may stand for it.

    `cells` is the final number of cells that goes with `counts`, for all cultures or for each.
    Rounded values pass with `require` correct digits, and exact ones only if they are equal.
    A sound simulator fails with a chance of at most 1e-6. A float m counts at its binary value.
    `model` may be left out only for a table.

    >>> import ldexact as ld
    >>> model = ld.Haldane()
    >>> ld.verify(ld.backends.get("mss", model), model, m=2, max_r=100).passed
    True
    >>> ld.verify(ld.simulate(model, 2, 5000, seed=1), ld.LeaCoulson(), m=2, kind="sample")
    <Report FAILED: ...; other-model>
    """
    if kind is not None and not (isinstance(kind, str) and kind in CALLS):
        raise bad_argument("kind", "one of " + ", ".join(CALLS), kind)
    if cells is not None and counts is None:
        raise InputError("cells goes with the counts of an estimate or a log-likelihood")
    is_table = kind != "sample" and tables.is_table_file(function)
    subject: Any = function
    if is_table:
        subject = read_table(subject)
    if model is None and isinstance(subject, Table):
        model = tables.model_of(subject)
    model = checked_model(model)
    plates = None
    if counts is not None:
        plates, model = checked_plates(model, counts, cells, level)
    request = Request(
        model,
        _checked_require(require),
        m=None if m is None else checked_grid(m),
        max_r=None if max_r is None else checked_range(max_r)[-1],
        kind=kind,
        counts=plates,
        cultures=None if cultures is None else _checked_cultures(cultures),
    )
    evidence = _gather(subject, request)
    with np.errstate(all="ignore"):  # the sizes of zeros and NaNs are infinite and NaN on purpose
        if kind == "sample":
            drawn = evidence.samples
            tested = [judge_sample(s, model.rep, s.m, len(drawn)) for s in track(drawn, "testing")]
            causes = diagnose_samples(tested, model)
            return report_of_samples(evidence, tested, causes, model, request.require)
        outcomes = judge(evidence.cases, model, request.require)
        causes = diagnose(outcomes, model)
        return report_of_values(evidence, outcomes, causes, model, request.require)


def _gather(subject: Any, request: Request) -> Evidence:
    if isinstance(subject, Table):
        return tables.gather(subject, request)
    if request.kind == "sample":
        return samples.gather(subject, request)
    if callable(subject):
        return functions.gather(subject, request)
    if isinstance(subject, str | os.PathLike) or hasattr(subject, "read"):
        return files.gather(subject, request)
    kinds = 'a function, the path of a file, a table, or with kind="sample" counts'
    raise bad_argument("function", kinds, subject)


def _checked_require(require: object) -> float:
    digits = nonnegative(require, "require")
    if digits > MAX_DIGITS:
        raise LimitError(f"require must be at most {MAX_DIGITS:,}; got {brief(require)}")
    return float(digits)


def _checked_cultures(cultures: object) -> int:
    size = whole(cultures, "cultures", least=1)
    if size > MAX_CULTURES:
        raise LimitError(f"cultures must be at most {MAX_CULTURES:,}; got {brief(cultures)}")
    return size
