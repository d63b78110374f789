"""Making samples of a simulator's counts: from a function, a file, or the counts themselves."""

import math
import os
from collections.abc import Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import is_many
from ldexact.files.counts.group import Group
from ldexact.files.read_counts import read_counts
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.sample import Sample, sample_of
from ldexact.verification.subjects.calling import Caller, Fault
from ldexact.verification.subjects.m_values import as_float, within_reach
from ldexact.verification.subjects.request import Request

POINTER = (
    "whole numbers that cannot be probabilities"
    ' (for a simulator, give --kind sample or kind="sample")'
)

_GRID = (0.5, 2.0, 10.0)
_CULTURES = 20_000


def are_counts(values: Sequence[Any]) -> bool:
    """Whether values that were given as probabilities look like a simulator's counts."""
    if len(values) < 3 or not all(isinstance(value, Real) for value in values):
        return False
    return all(0 <= value < math.inf and not value % 1 for value in values) and sum(values) > 1


def gather(subject: Any, request: Request) -> Evidence:
    """A sample for each m."""
    request.model.rep.require_numbers()
    if callable(subject):
        request.allow_only("a sample", "kind", "m", "cultures")
        caller = Caller(subject, "sample", Evidence())
        ms = list(map(as_float, request.m or within_reach(request.model, _GRID)))
        make = partial(_simulated, caller, request.cultures or _CULTURES)
        caller.evidence.samples += caller.at_each(ms, make)
        return caller.evidence
    request.allow_only("a sample that is already drawn", "kind", "m")
    groups = _groups(subject)
    notes = [note for group in groups for note in group.notes]
    pairs = zip(_one_each(request.m, len(groups)), groups, strict=True)
    return Evidence(samples=[_drawn(m, group) for m, group in pairs], notes=notes)


def _simulated(caller: Caller, cultures: int, m: sympy.Expr) -> Sample:
    counts = caller.call(cultures + 1, int(m.p) / int(m.q), cultures)
    if len(counts) != cultures:
        amount = "too many" if len(counts) > cultures else f"only {len(counts):,}"
        raise Fault(f"returned {amount} counts for {cultures:,} cultures")
    try:
        return sample_of(m, (c.item() if isinstance(c, np.number) else c for c in counts))
    except InputError as error:
        raise Fault(f"returned a bad value ({error})") from None


def _groups(subject: Any) -> list[Group]:
    if isinstance(subject, str | os.PathLike) or hasattr(subject, "read"):
        return _read(subject)
    if isinstance(subject, Group):
        return [subject]
    items = list(subject) if is_many(subject) and not isinstance(subject, dict | set) else []
    if not items:
        raise bad_argument("a sample", "a function, the path of a file, or counts", subject)
    if all(isinstance(item, Group) for item in items):
        return items
    return [Group("counts", tuple(items))]


def _read(source: Any) -> list[Group]:
    """The reader's advice names options that `verify` itself does not take."""
    try:
        return read_counts(source)
    except InputError as error:
        if " --" not in str(error):
            raise
        raise type(error)(
            f"{error}. In Python these are keywords of ld.read_counts: give its result to verify"
        ) from None


def _one_each(grid: Sequence[sympy.Expr] | None, groups: int) -> Sequence[sympy.Expr]:
    if grid is None or len(grid) not in (1, groups):
        each = f", or one for each of its {groups} groups" * (groups > 1)
        raise InputError(f"a sample needs the one m that it was drawn at (--m 2, or m=2){each}")
    return list(grid) * (groups // len(grid))


def _drawn(m: sympy.Expr, group: Group) -> Sample:
    if len(set(group.cells or ())) > 1 or group.plating or group.parameters:
        raise InputError(
            f"a sample's cultures must all follow the one model that is given, but {group.name}"
            " has cells, plating or settings of its own; leave those out"
        )
    return sample_of(m, group.counts)
