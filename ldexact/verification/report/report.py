"""The result of a verification, as users hold it."""

import copy
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from ldexact.common.display import visible
from ldexact.common.wording import some
from ldexact.models.base import Model
from ldexact.verification.cases.number_formats import Floats
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.report.description import Description
from ldexact.verification.verdict.sample_checks import Check


class Row(NamedTuple):
    """One value's score. Both figures are None if the true value is too small for the format."""

    m: float | None
    r: int | None
    correct_digits: float | None
    ulps: float | None


class AtM(NamedTuple):
    """The verdict at one m. It is None if nothing could be compared there."""

    m: float
    passed: bool | None
    correct_digits: float | None


class Column(NamedTuple):
    """The scores of the rows at one m."""

    m: float | None
    rs: list[int | None]
    digits: Floats
    ulps: Floats
    names: tuple[str, ...] = ()  # of an estimate's rows


class Departures(NamedTuple):
    """The check of each bin of one sample, and the departure at which one fails."""

    m: float
    checks: tuple[Check, ...]
    allowed: float


@dataclass(frozen=True)
class Details:
    """What ldexact's own printing and plots draw on."""

    description: Description
    columns: tuple[Column, ...] = ()
    samples: tuple[Departures, ...] = ()


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Report:
    """What `ld.verify` found. It is true if it passed, and prints as a summary.

    correct_digits, median_digits: the worst and the median. They are inf for an exact match, and
        None for a sample.
    ulps: the largest error in units in the last place, or None for exact results.
    first_failure: the first r that fails, or None.
    by_m: (m, passed, correct_digits) at each m.
    p_value: for a sample, at least the chance that a sound simulator departs so far; else None.
    reasons: why it failed. diagnoses: the likely causes, each with a `kind` and a `message`.
    compared, too_small: how many values were compared, and how many were set apart.

    >>> import ldexact as ld
    >>> report = ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q")
    >>> report.passed, report.compared
    (True, 2)
    """

    passed: bool
    model: Model
    require: float
    correct_digits: float | None = None
    median_digits: float | None = None
    ulps: float | None = None
    first_failure: int | None = None
    compared: int
    too_small: int = 0
    by_m: tuple[AtM, ...]
    p_value: float | None = None
    reasons: tuple[str, ...]
    diagnoses: tuple[Diagnosis, ...]
    notes: tuple[str, ...]
    rep: Details  # it is not public

    @property
    def rows(self) -> list[Row]:
        """(m, r, correct_digits, ulps) for every value.

        >>> import ldexact as ld
        >>> report = ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q")
        >>> report.rows[0]
        Row(m=2.0, r=0, correct_digits=inf, ulps=None)
        """
        return [
            Row(m, r, _known(digits), _known(ulps))
            for m, rs, all_digits, all_ulps, _ in self.rep.columns
            for r, digits, ulps in zip(rs, all_digits.tolist(), all_ulps.tolist(), strict=True)
        ]

    def to_json(self) -> str:
        """The report as JSON. A figure that is not finite is null, and an m is exact, as text.

        >>> import ldexact as ld
        >>> report = ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q")
        >>> print(report.to_json())
        {...  "passed": true,...}
        """
        return json.dumps(self.rep.description.record, indent=2, allow_nan=False)

    def to_dict(self) -> dict[str, Any]:
        """What the JSON holds, but with each m of `by_m` as a float.

        >>> import ldexact as ld
        >>> ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q").to_dict()["by_m"]
        [{'m': 2.0, 'passed': True, 'correct_digits': None}]
        """
        record = copy.deepcopy(self.rep.description.record)
        for entry, at in zip(record["by_m"], self.by_m, strict=True):
            entry["m"] = at.m
        return record

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        causes = "".join(f"; {kind}" for kind in dict.fromkeys(d.kind for d in self.diagnoses))
        return f"<Report {visible(self.rep.description.headline)}{causes}>"

    def __str__(self) -> str:
        return self.rep.description.text()

    def _repr_html_(self) -> str:
        return self.rep.description.html()


def verdict_word(passed: bool | None) -> str:
    """For the line of one m."""
    return "unchecked" if passed is None else "passed" if passed else "FAILED"


def where_it_holds(verdicts: Mapping[sympy.Expr, bool | None]) -> str | None:
    """As in 'for m up to 100, but not at m = 740', if some of the rising m pass and others fail."""
    checked = [m for m, passed in verdicts.items() if passed is not None]
    good, bad = ([m for m in checked if verdicts[m] is side] for side in (True, False))
    if not (good and bad):
        return None
    names, first = list(map(number_text, good)), checked.index(good[0])
    if len(good) == 1 or checked[first : first + len(good)] != good:
        trusted = f"at m = {some(names, 8)}"
    else:
        trusted = f"for m from {names[0]} to {names[-1]}" if first else f"for m up to {names[-1]}"
    return f"{trusted}, but not at m = {some(list(map(number_text, bad)), 4)}"


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else figure
