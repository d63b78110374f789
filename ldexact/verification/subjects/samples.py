"""Making samples of counts that a simulator has already drawn: from a file, groups or a list."""

import math
import os
from collections.abc import Sequence
from numbers import Real
from typing import Any

import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.sequences import as_list, is_many
from ldexact.files.counts.group import Group
from ldexact.files.grids.source import SourceContent
from ldexact.files.read_counts import read_counts
from ldexact.verification.cases.evidence import Evidence, Sample, sample_of
from ldexact.verification.subjects.request import VerificationRequest

LOOKS_LIKE_COUNTS = (
    "whole numbers that cannot be probabilities"
    ' (for a simulator, give --kind sample or kind="sample")'
)


def look_like_counts(values: Sequence[Any]) -> bool:
    """Return whether supposed probabilities are three or more integers >= 0 whose sum is over 1."""
    if len(values) < 3 or not all(isinstance(value, Real) for value in values):
        return False
    return all(0 <= value < math.inf and not value % 1 for value in values) and sum(values) > 1


def is_file(subject: object) -> bool:
    """Return whether a subject is a path, an open file, or the content of one."""
    is_open = callable(getattr(subject, "read", None))  # a data frame may have such a column
    return is_open or isinstance(subject, str | os.PathLike | SourceContent)


def gather(subject: Any, request: VerificationRequest) -> Evidence:
    """Make a sample of each group of counts. The request has one m for all, or one for each."""
    request.model.rep.require_numbers()
    request.allow_only("a sample that is already drawn", "kind", "m")
    groups, grid = _groups(subject), request.m
    if grid is None or len(grid) not in (1, len(groups)):
        each = f", or one for each of its {len(groups)} groups" * (len(groups) > 1)
        raise InputError(f"a sample needs the one m that it was drawn at (--m 2, or m=2){each}")
    pairs = zip(list(grid) * (len(groups) // len(grid)), groups, strict=True)
    notes = [note for group in groups for note in group.notes]
    return Evidence(samples=[_sample(m, group) for m, group in pairs], notes=notes)


def _groups(subject: Any) -> list[Group]:
    if is_file(subject):
        return _read_groups(subject)
    if isinstance(subject, Group):
        return [subject]
    items = as_list(subject, "a sample") if is_many(subject) else []
    if not items:
        raise bad_argument("a sample", "a function, the path of a file, or counts", subject)
    if all(isinstance(item, Group) for item in items):
        return items
    return [Group("counts", tuple(items))]


def _read_groups(source: Any) -> list[Group]:
    """Read a file. If the reader advises options, say where they go: `verify` takes none."""
    try:
        return read_counts(source)
    except InputError as error:
        if not error.options:
            raise
        raise type(error)(
            f"{error}. In Python these are keywords of ld.read_counts: give its result to verify"
        ) from None


def _sample(m: sympy.Expr, group: Group) -> Sample:
    if len(set(group.cells or ())) > 1 or group.plating or group.parameters:
        raise InputError(
            f"a sample's cultures must all follow the one model that is given, but {group.name}"
            " has cells, plating or settings of its own; leave those out"
        )
    return sample_of(m, group.counts)
