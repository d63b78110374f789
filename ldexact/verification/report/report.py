"""The result of a verification, as users hold it, and the parts that every report shares."""

import copy
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from ldexact.common.display import visible
from ldexact.common.summary import Summary, TitledTable, literal
from ldexact.models.base import Model
from ldexact.verification.cases.base import Floats
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.verdict.samples import BinCheck
from ldexact.verification.wording import decimal_or_exact, listed_m


class Row(NamedTuple):
    """The score of one value, as `Report.rows` lists them.

    Attributes
    ----------
    m : float or None
        None for a polynomial, an estimate or a clone size.
    r : int or None
        The count, or the size of a clone. None for a log-likelihood or an estimate.
    correct_digits : float or None
        -log10 of the relative error, and inf for an exact match. None if the true value is too
        small for the number format.
    ulps : float or None
        The error in units in the last place of the number format, where that has a meaning.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q").rows[1].r
    1
    """

    m: float | None
    r: int | None
    correct_digits: float | None
    ulps: float | None


class AtM(NamedTuple):
    """The verdict at one m, as `Report.by_m` lists them.

    Attributes
    ----------
    m : float
    passed : bool or None
        None if nothing could be compared there.
    correct_digits : float or None
        The fewest of any value at this m. None for a sample, or if nothing could be compared.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q").by_m
    (AtM(m=2.0, passed=True, correct_digits=inf),)
    """

    m: float
    passed: bool | None
    correct_digits: float | None


class ScoreColumn(NamedTuple):
    """The scores of one case. `names` are those of an estimate's rows."""

    m: float | None
    rs: list[int | None]
    digits: Floats
    ulps: Floats
    names: tuple[str, ...] = ()
    index_name: str = "r"


class Departures(NamedTuple):
    """The check of each bin of one sample, and the largest departure that is `allowed` in one."""

    m: float
    checks: tuple[BinCheck, ...]
    allowed: float


@dataclass(frozen=True)
class ReportDetails:
    """What ldexact's own printing and plots use, and is not public."""

    summary: Summary
    columns: tuple[ScoreColumn, ...] = ()
    samples: tuple[Departures, ...] = ()


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Report:
    """What `ld.verify` found. It is true if the check passed, and prints as a summary.

    Attributes
    ----------
    passed : bool
        The verdict.
    model : Model
        The model that the results were compared with.
    require : float
        The correct digits that a rounded value needed. For a table that was held to its own d
        digits, it is the d - 1 that this implies.
    correct_digits, median_digits : float or None
        The fewest and the median correct digits, -log10 of the relative error. They are inf for an
        exact match, and None for a sample.
    ulps : float or None
        The largest error in units in the last place. None for exact results and samples.
    first_failure : int or None
        The lowest r that fails or is missing, at the first m that has one.
    compared, too_small : int
        How many values were compared, and how many were set apart as too small for their number
        format.
    by_m : tuple
        (m, passed, correct_digits) at each m, in increasing order.
    p_value : float or None
        For a sample, an upper bound on the probability that a sound simulator departs this far
        from the law. It fails at 1e-6 or less.
    reasons : tuple of str
        Why the check failed.
    diagnoses : tuple
        The likely causes, each with a `kind`, a `message` and a `factor`.
    notes : tuple of str
        What else a reader should know. Notes do not affect the verdict.

    Examples
    --------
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
    rep: ReportDetails

    @property
    def rows(self) -> list[Row]:
        """The score of every value, as (m, r, correct_digits, ulps). A sample has none.

        A table's alpha counts in the verdict, but has no row here.

        Examples
        --------
        >>> import ldexact as ld
        >>> report = ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q")
        >>> report.rows[0]
        Row(m=2.0, r=0, correct_digits=inf, ulps=None)
        """
        return [
            Row(m, r, _unless_nan(digits), _unless_nan(ulps))
            for m, rs, all_digits, all_ulps, *_ in self.rep.columns
            for r, digits, ulps in zip(rs, all_digits.tolist(), all_ulps.tolist(), strict=True)
            if r is not None or rs[0] is None  # a table's alpha follows its coefficients
        ]

    def to_json(self) -> str:
        """Return the report as JSON, as `ldexact verify --format json` prints it.

        Returns
        -------
        str
            One object. A figure that is not finite is null, and each m is exact, as text.

        Examples
        --------
        >>> import ldexact as ld
        >>> report = ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q")
        >>> print(report.to_json())
        {...  "passed": true,...}
        """
        return json.dumps(self.rep.summary.record(), indent=2, allow_nan=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the report as plain Python data.

        Returns
        -------
        dict
            What `to_json` holds, but with each m of `by_m` as a float.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.verify(lambda m, max_r: [1, m], ld.Poisson(), 2, 1, kind="q").to_dict()["by_m"]
        [{'m': 2.0, 'passed': True, 'correct_digits': None}]
        """
        record = copy.deepcopy(self.rep.summary.record())
        for entry, at in zip(record["by_m"], self.by_m, strict=True):
            entry["m"] = at.m
        return record

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        causes = "".join(f"; {kind}" for kind in dict.fromkeys(d.kind for d in self.diagnoses))
        return f"<Report {visible(self.rep.summary.title)}{causes}>"

    def __str__(self) -> str:
        return self.rep.summary.text()

    def _repr_html_(self) -> str:
        return self.rep.summary.html()


def _unless_nan(figure: float) -> float | None:
    return None if math.isnan(figure) else figure


def report_summary(
    headline: str,
    lines: Mapping[str, str | None],
    values: Mapping[str, Any],
    *,
    reasons: Sequence[str],
    diagnoses: Sequence[Diagnosis],
    notes: Sequence[str],
    by_m: tuple[TitledTable, list[dict[str, Any]]],
    worst: tuple[TitledTable, list[dict[str, Any]]],
) -> Summary:
    """Return a report's summary: its own `lines` and `values`, and then what every report has.

    A line with no text is left out, and so is a reason that the headline already gives. `by_m` and
    `worst` are each a table for a reader, and its rows for JSON. The first table is shown only if
    there are several m.
    """
    texts = [(label, text) for label, text in lines.items() if text]
    texts += [("reason", reason) for reason in reasons if not headline.endswith(reason)]
    texts += [("diagnosis", f"{kind}: {message}") for kind, message, _ in diagnoses]
    texts += [("note", note) for note in notes]
    causes = [{k: v for k, v in d._asdict().items() if v is not None} for d in diagnoses]
    grounds = {"reasons": reasons, "diagnoses": causes, "notes": notes}
    return Summary(
        headline,
        {"passed": not reasons, **values, **grounds, "by_m": by_m[1], "worst": worst[1]},
        [(label, literal(text)) for label, text in texts],
        none_is_undefined=True,
        tables=[by_m[0], worst[0]] if len(by_m[1]) > 1 else [worst[0]],
    )


def verdict_word(passed: bool | None) -> str:
    """Return the verdict at one m, as a table shows it."""
    return "unchecked" if passed is None else "passed" if passed else "FAILED"


def where_it_holds(verdicts: Mapping[sympy.Expr, bool | None]) -> str | None:
    """Return text such as 'for m up to 100, but not at m = 740', if some m pass and others fail.

    The m must be in increasing order.
    """
    checked = [m for m, passed in verdicts.items() if passed is not None]
    good, bad = ([m for m in checked if verdicts[m] is side] for side in (True, False))
    if not (good and bad):
        return None
    start = checked.index(good[0])
    if len(good) == 1 or checked[start : start + len(good)] != good:
        trusted = f"at {listed_m(good)}"
    else:
        first, last = decimal_or_exact(good[0]), decimal_or_exact(good[-1])
        trusted = f"for m from {first} to {last}" if start else f"for m up to {last}"
    return f"{trusted}, but not at {listed_m(bad, 4)}"
