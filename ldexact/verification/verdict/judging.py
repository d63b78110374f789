"""From evidence to a report: the scores, the verdict and its reasons."""

from collections.abc import Iterator, Sequence

import numpy as np

from ldexact.files.wording import some
from ldexact.models.base import Model
from ldexact.progress import track
from ldexact.verification.cases.base import Evidence, Variant
from ldexact.verification.cases.rounded import Approximate
from ldexact.verification.cases.value_text import at_m, number_text
from ldexact.verification.causes.diagnoses import Outcome, diagnose
from ldexact.verification.verdict.report import Column, Details, Example, Report

_WORST = 5  # rows that a report shows


@np.errstate(all="ignore")  # the sizes of zeros and NaNs are infinite and NaN on purpose
def judge(evidence: Evidence, model: Model, require: float) -> Report:
    """Score every case against the model, and look for the cause of what fails."""
    outcomes = []
    for case in track(evidence.cases, "comparing"):
        scores = case.score(Variant(model), case.everything)
        outcomes.append(Outcome(case, scores, case.failing(scores, require)))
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
    inaccurate = list(_inaccurate(outcomes, require))
    reasons = [*evidence.faults, *_invalid(outcomes), *inaccurate]
    if outcomes and not len(digits):
        reasons.append("no row could be compared: every true value is too small for the format")
    first_m, first_r = _first_failure(outcomes, evidence)
    notes = [*evidence.notes, *_notes(outcomes, require), *_unchecked(outcomes)]
    return Report(
        passed=not reasons,
        model=model,
        require=require,
        correct_digits=float(digits[0]) if len(digits) else 0.0,
        median_digits=float(digits[(len(digits) - 1) // 2]) if len(digits) else 0.0,
        ulps=float(ulps[-1]) if len(ulps) else None,
        first_failure=first_r,
        compared=len(digits),
        too_small=len(every) - len(digits),
        reasons=tuple(reasons),
        diagnoses=tuple(diagnose(outcomes, model)),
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


def _invalid(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A reason for each kind of value that can never be right."""
    found: dict[str, list[tuple[Outcome, int]]] = {}
    for outcome in outcomes:
        if isinstance(outcome.case, Approximate):
            for row in np.flatnonzero(outcome.scores.invalid).tolist():
                size = outcome.case.numbers.sizes[row]
                kind = "negative" if size < np.inf else "infinite" if size > 0 else "NaN or NA"
                found.setdefault(kind, []).append((outcome, row))
    for kind, places in found.items():
        case, row = places[0][0].case, places[0][1]
        place = ("" if case.rs[row] is None else f" in row r = {case.rs[row]}") + at_m(case.m)
        yield f"{_values(len(places))} {kind}" + (f", first{place}" if place else "")


def _inaccurate(outcomes: Sequence[Outcome], require: float) -> Iterator[str]:
    for rounded, fault in ((True, f"right to fewer than {require:g} digits"), (False, "not exact")):
        chosen = [o for o in outcomes if isinstance(o.case, Approximate) == rounded]
        if count := sum(int(np.sum(o.failing & ~o.scores.invalid)) for o in chosen):
            yield f"{_values(count)} {fault}"


def _values(count: int) -> str:
    return "1 value is" if count == 1 else f"{count:,} values are"


def _notes(outcomes: Sequence[Outcome], require: float) -> Iterator[str]:
    for outcome in outcomes:
        if isinstance(case := outcome.case, Approximate):
            form = case.numbers.form
            if form.binary and form.digits < require and outcome.failing.any():
                yield f"a number in {form.name} holds only {form.digits:.1f} digits"


def _unchecked(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A note of each m at which every row was set apart."""
    checked = {o.case.m for o in outcomes if not np.isnan(o.scores.digits).all()}
    ms = dict.fromkeys(o.case.m for o in outcomes if o.case.m not in checked)
    if names := [number_text(m) for m in ms if m is not None]:
        yield f"m = {some(names, 8)} went unchecked: every value there is too small for the format"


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
