"""`ld.verify`: its arguments, and the way from a subject to cases, a verdict and its causes."""

import os
from typing import Any

import numpy as np

from ldexact.arithmetic.exact import is_many, nonnegative
from ldexact.arithmetic.precision import MAX_DIGITS
from ldexact.errors import LimitError, bad_argument, brief
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model, checked_model
from ldexact.tables import Table, read_table
from ldexact.verification.cases.references import Plates
from ldexact.verification.causes.diagnoses import diagnose
from ldexact.verification.report.assembly import assemble
from ldexact.verification.report.report import Report
from ldexact.verification.subjects import files, functions, tables
from ldexact.verification.subjects.m_values import checked_grid
from ldexact.verification.subjects.request import Request
from ldexact.verification.verdict.outcome import judge


def verify(
    function: Any,
    model: Model | None = None,
    m: object = None,
    max_r: object = None,
    require: object = 10,
    *,
    kind: str | None = None,
    counts: object = None,
    level: object = "0.95",
) -> Report:
    """Compare another implementation with exact results, and say why it differs.

    `function` is a function, the path of a file of results, or a table. A function is called
    at each `m` (by default a grid with the hard cases) up to `max_r` (1000), as `kind` says:

    - "pmf", the default, or "logpmf": function(m: float, max_r) gives the rows from r = 0.
    - "q": function(m: Fraction, max_r) gives q_0(m), ..., or the polynomials themselves.
    - "loglik", the default with `counts`: function(m: float, counts) gives log L(m).
    - "mle": function(counts) gives the estimate, or (estimate, lower, upper) at `level`.

    Rounded values pass with `require` correct digits, and exact ones only if they are equal.
    A float m counts at its binary value. `model` may be left out only for a table.
    """
    subject = read_table(function) if tables.is_table_file(function) else function
    if model is None and isinstance(subject, Table):
        model = subject.model
    model = checked_model(model)
    request = Request(
        model,
        _checked_require(require),
        m=None if m is None else checked_grid(m),
        max_r=None if max_r is None else checked_range(max_r)[-1],
        kind=kind,
        counts=None if counts is None else _plates(model, counts, level),
    )
    if callable(subject):
        evidence = functions.gather(subject, request)
    elif isinstance(subject, Table):
        evidence = tables.gather(subject, request)
    elif isinstance(subject, str | os.PathLike) or hasattr(subject, "read"):
        evidence = files.gather(subject, request)
    else:
        raise bad_argument("function", "a function, the path of a file, or a table", function)
    with np.errstate(all="ignore"):  # the sizes of zeros and NaNs are infinite and NaN on purpose
        outcomes = judge(evidence.cases, model, request.require)
        return assemble(evidence, outcomes, diagnose(outcomes, model), model, request.require)


def _checked_require(require: object) -> float:
    digits = nonnegative(require, "require")
    if digits > MAX_DIGITS:
        raise LimitError(f"require must be at most {MAX_DIGITS:,}; got {brief(require)}")
    return float(digits)


def _plates(model: Model, counts: Any, level: object) -> Plates:
    if not is_many(counts):
        raise bad_argument("counts", "a list of counts", counts)
    plates = Plates(list(counts), level)
    plates.likelihood(model)  # bad counts are the caller's fault, not the function's
    return plates
