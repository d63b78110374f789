"""`ld.verify`: its arguments, and the way from each kind of subject to its evidence."""

import os
from typing import Any

from ldexact.arithmetic.exact import is_many, nonnegative
from ldexact.arithmetic.precision import MAX_DIGITS
from ldexact.errors import InputError, LimitError, bad_argument, brief
from ldexact.files.results.columns import read_results
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model, checked_model
from ldexact.tables import Table, read_table
from ldexact.verification.cases.base import Evidence
from ldexact.verification.cases.references import Plates
from ldexact.verification.subjects import files as reading
from ldexact.verification.subjects.functions import KINDS, Caller
from ldexact.verification.subjects.m_values import checked_grid, hard_grid
from ldexact.verification.verdict.judging import judge
from ldexact.verification.verdict.report import Report

_MAX_R = 1000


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
    subject = read_table(function) if reading.is_table_file(function) else function
    if model is None and isinstance(subject, Table):
        model = subject.model
    model = checked_model(model)
    model.rep.require_numbers()
    digits = _checked_require(require)
    grid = None if m is None else checked_grid(m)
    last = None if max_r is None else checked_range(max_r)[-1]
    plates = None if counts is None else _plates(model, counts, level)
    if callable(subject):
        evidence = _called(Caller(subject, model, digits, Evidence()), kind, grid, last, plates)
    elif isinstance(subject, Table):
        _refuse("a table", m=grid, kind=kind, counts=plates)
        evidence = reading.table(subject, model, last, digits)
    elif isinstance(subject, str | os.PathLike) or hasattr(subject, "read"):
        _refuse("a file, whose columns say what it holds", kind=kind)
        evidence = _read(subject, model, grid, last, plates, digits)
    else:
        raise bad_argument("function", "a function, the path of a file, or a table", function)
    return judge(evidence, model, digits)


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


def _called(
    caller: Caller, kind: str | None, grid: reading.Grid, max_r: int | None, plates: Plates | None
) -> Evidence:
    kind = ("loglik" if plates else "pmf") if kind is None else kind
    if kind not in KINDS:
        raise bad_argument("kind", "one of " + ", ".join(KINDS), kind)
    if kind == "mle":
        _refuse("estimates", m=grid, max_r=max_r)
        caller.estimates(_needed(plates, "estimates"))
    elif kind == "loglik":
        _refuse("log-likelihoods", max_r=max_r)
        caller.log_likelihoods(grid or hard_grid(caller.model), _needed(plates, "log-likelihoods"))
    else:
        _refuse("probabilities", counts=plates)
        last = _MAX_R if max_r is None else max_r
        caller.probabilities(kind, grid or hard_grid(caller.model), last)
    return caller.evidence


def _read(
    path: Any,
    model: Model,
    grid: reading.Grid,
    max_r: int | None,
    plates: Plates | None,
    require: float,
) -> Evidence:
    results = read_results(path)
    if results.kind == "estimates":
        _refuse("estimates", m=grid, max_r=max_r)
        return reading.estimates(results, _needed(plates, "estimates"), require)
    if results.kind == "loglik":
        _refuse("log-likelihoods", max_r=max_r)
        return reading.log_likelihoods(results, grid, _needed(plates, "log-likelihoods"), require)
    _refuse("probabilities", counts=plates)
    return reading.probabilities(results, model, grid, max_r, require)


def _needed(plates: Plates | None, what: str) -> Plates:
    if plates is None:
        raise InputError(f"{what} need the counts that they are of (--counts 0,3,12, or counts=)")
    return plates


def _refuse(what: str, **arguments: object) -> None:
    """An argument that would be ignored is a misunderstanding."""
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"{name} does not apply to {what}; leave it out")
