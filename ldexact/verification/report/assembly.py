"""From the verdict and its causes to a report."""

from collections.abc import Iterator, Sequence

import numpy as np

from ldexact.models.base import Model
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes.diagnoses import Diagnosis
from ldexact.verification.report.report import Column, Details, Example, Report
from ldexact.verification.verdict import reasons
from ldexact.verification.verdict.outcome import Outcome

_WORST = 5  # rows that a report shows


def assemble(
    evidence: Evidence,
    outcomes: Sequence[Outcome],
    diagnoses: Sequence[Diagnosis],
    model: Model,
    require: float,
) -> Report:
    """The report of a verification."""
    columns = [
        Column(
            None if o.case.m is None else float(o.case.m),
            list(o.case.rs),
            o.scores.digits,
            o.case.ulps(o.scores),
        )
        for o in outcomes
    ]
    every = np.concatenate([[], *(column.digits for column in columns)])
    digits = np.sort(every[~np.isnan(every)])
    ulps = np.sort(np.concatenate([[], *(column.ulps[column.ulps >= 0] for column in columns)]))
    inaccurate = list(reasons.inaccurate(outcomes, require))
    against = [*evidence.faults, *reasons.invalid(outcomes), *inaccurate]
    if outcomes and not len(digits):
        against.append("no row could be compared: every true value is too small for the format")
    first_m, first_r = _first_failure(outcomes, evidence)
    notes = [
        *evidence.notes,
        *reasons.narrow_formats(outcomes, require),
        *reasons.unchecked(outcomes),
    ]
    return Report(
        passed=not against,
        model=model,
        require=require,
        correct_digits=float(digits[0]) if len(digits) else 0.0,
        median_digits=float(digits[(len(digits) - 1) // 2]) if len(digits) else 0.0,
        ulps=float(ulps[-1]) if len(ulps) else None,
        first_failure=first_r,
        compared=len(digits),
        too_small=len(every) - len(digits),
        reasons=tuple(against),
        diagnoses=tuple(diagnoses),
        notes=tuple(dict.fromkeys(notes)),
        rep=Details(
            inaccurate=bool(inaccurate),
            first_failure_m=first_m,
            median_ulps=float(ulps[len(ulps) // 2]) if len(ulps) else None,
            written="; ".join(list(dict.fromkeys(o.case.written() for o in outcomes))[:3]),
            worst=tuple(_worst(outcomes, columns)),
            columns=tuple(columns),
        ),
    )


def _first_failure(
    outcomes: Sequence[Outcome], evidence: Evidence
) -> tuple[str | None, int | None]:
    """The first m with a row that fails or is missing, and its lowest such r."""
    places = [(o.case.m, o.case.rs[int(o.failing.argmax())]) for o in outcomes if o.failing.any()]
    places += evidence.missing
    if not places:
        return None, None
    first = places[0][0]
    r = min((r for m, r in places if m == first and r is not None), default=None)
    return None if first is None else number_text(first), r


def _worst(outcomes: Sequence[Outcome], columns: Sequence[Column]) -> Iterator[Example]:
    candidates = [
        (float(column.digits[row]), index, row)
        for index, column in enumerate(columns)
        for row in np.argsort(column.digits, kind="stable")[:_WORST].tolist()
        if column.digits[row] < np.inf
    ]
    for digits, index, row in sorted(candidates)[:_WORST]:
        case, ulps = outcomes[index].case, float(columns[index].ulps[row])
        m = None if case.m is None else number_text(case.m)
        shown = case.shown(row, outcomes[index].scores)
        yield Example(m, case.rs[row], *shown, digits, ulps if ulps >= 0 else None)
