"""The report on numbers that a program computed: their correct digits, overall and at each m."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from ldexact.common.summary import TitledTable
from ldexact.models.base import Model
from ldexact.verification.cases.base import Floats
from ldexact.verification.cases.estimates import GivenEstimates
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.causes.claims import Causes
from ldexact.verification.report.report import (
    AtM,
    Report,
    ReportDetails,
    ScoreColumn,
    report_summary,
    verdict_word,
    where_it_holds,
)
from ldexact.verification.verdict.values import (
    NOTHING_COMPARED,
    JudgedCase,
    format_notes,
    inaccuracy_reasons,
    invalid_reasons,
    stated_digits,
)
from ldexact.verification.wording import counted, decimal_or_exact

_WORST_ROWS = 5  # that a report shows, unless more m fail


def report_of_values(
    evidence: Evidence,
    cases: Sequence[JudgedCase],
    causes: Causes,
    model: Model,
    require: float,
) -> Report:
    """Return the report. It passes if there is no fault, some row was compared, and none fails."""
    found = _Findings(evidence, cases, require)
    digits = found.digits
    ulps = _sorted_without_nan([column.ulps for column in found.columns])
    worst, median = (float(digits[i]) if len(digits) else 0.0 for i in (0, (len(digits) - 1) // 2))
    max_ulps, median_ulps = (float(ulps[i]) if len(ulps) else None for i in (-1, len(ulps) // 2))
    too_small = sum(len(judged.failing) for judged in cases) - len(digits)
    first_m, first_r = found.first_failure()
    firsts = ((found.index_name, first_r), ("m", first_m))
    places = [f"{name} = {at}" for name, at in firsts if at is not None]
    notes = tuple(dict.fromkeys([*evidence.notes, *format_notes(cases, require), *causes.notes]))
    formats = found.formats()
    spread = f"worst {found.text(worst)}, median {found.text(median)}"
    summary = report_summary(
        found.headline(worst),
        {
            "model": model.rep.label.title,
            "compared": formats and f"{len(digits):,} ({formats})",
            "set apart": f"{too_small:,} too small for the number format" if too_small else None,
            "correct digits": spread if len(digits) and worst < math.inf else None,
            "error in ulps": f"worst {max_ulps:.3g}, median {median_ulps:.3g}"
            if len(ulps)
            else None,
            "first failure": " at ".join(places),
        },
        {
            "model": model.rep.label.description,
            "require": require,
            "compared": len(digits),
            "format": formats,
            "too_small": too_small,
            "correct_digits": found.rounded(worst),
            "median_digits": found.rounded(median),
            "exact": worst == math.inf,
            "ulps": _three_digits(max_ulps),
            "median_ulps": _three_digits(median_ulps),
            "first_failure": first_r,
            "first_failure_m": first_m,
        },
        reasons=found.reasons,
        diagnoses=causes.diagnoses,
        notes=notes,
        by_m=found.table_by_m(),
        worst=found.table_of_worst_rows(),
    )
    return Report(
        passed=not found.reasons,
        model=model,
        require=require,
        correct_digits=worst,
        median_digits=median,
        ulps=max_ulps,
        first_failure=first_r,
        compared=len(digits),
        too_small=too_small,
        by_m=tuple(found.by_m.values()),
        reasons=tuple(found.reasons),
        diagnoses=tuple(causes.diagnoses),
        notes=notes,
        rep=ReportDetails(summary, columns=found.columns),
    )


class _Findings:
    """The judged cases, with their sorted `digits`, `reasons` to fail and verdicts `by_m`."""

    def __init__(self, evidence: Evidence, cases: Sequence[JudgedCase], require: float) -> None:
        self.evidence, self.cases, self.require = evidence, cases, require
        self.index_name = cases[0].case.index_name if cases else "r"
        self.columns = tuple(map(_score_column, cases))
        self.digits = _sorted_without_nan([column.digits for column in self.columns])
        self.inaccuracies = list(inaccuracy_reasons(cases, require))
        self.reasons = [*evidence.faults, *invalid_reasons(cases), *self.inaccuracies]
        if cases and not len(self.digits):
            self.reasons.append(NOTHING_COMPARED)
        at: dict[Any, list[JudgedCase]] = {m: [] for m in evidence.faulty_ms}
        for judged in cases:
            at.setdefault(judged.case.m, []).append(judged)
        self.by_m = {m: self._verdict_at(m, at[m]) for m in sorted(at.keys() - {None}, key=float)}

    def _verdict_at(self, m: sympy.Expr, cases: Sequence[JudgedCase]) -> AtM:
        digits = _sorted_without_nan([judged.scores.digits for judged in cases])
        failed = m in self.evidence.faulty_ms or any(judged.failing.any() for judged in cases)
        if not len(digits):
            return AtM(float(m), False if failed else None, None)
        return AtM(float(m), not failed, float(digits[0]))

    def headline(self, worst: float) -> str:
        """Return the verdict, with where the subject can be trusted if it fails only at some m."""
        verdict = "FAILED" if self.reasons else "PASSED"
        if where := where_it_holds({m: at.passed for m, at in self.by_m.items()}):
            least = min(at.correct_digits or 0 for at in self.by_m.values() if at.passed)
            right = "exactly right" if least == math.inf else f"right to {self.text(least)} digits"
            return f"{verdict}: {right} {where}"
        if self.reasons and not self.inaccuracies:
            return f"{verdict}: {self.reasons[0]}"
        if worst == math.inf:
            return f"{verdict}: every value compared is exactly right"
        if stated := stated_digits(self.cases):
            own = counted(stated, "digit")
            if self.reasons:
                return f"{verdict}: {self.text(worst)} correct digits, in a table of {own}"
            return f"{verdict}: every value is right to the table's {own}"
        required = "all" if self.formats() == "exact" else f"{self.require:g}"
        return f"{verdict}: {self.text(worst)} correct digits, {required} required"

    def formats(self) -> str:
        """Return the first three number formats, each with the most digits it was printed to."""
        finest: dict[str, tuple[float, str]] = {}
        for case in (judged.case for judged in self.cases):
            name, digits = case.format_text(), math.inf
            if isinstance(case, RoundedValues) and case.numbers.printed:
                name, digits = case.numbers.format.name, case.numbers.printed.digits
            finest[name] = max(finest.get(name, (0, "")), (digits, case.format_text()))
        return "; ".join([text for _, text in finest.values()][:3])

    def first_failure(self) -> tuple[str | None, int | None]:
        """Return the first m with a row that fails or is missing, and its lowest such r."""
        failed = [judged for judged in self.cases if judged.failing.any()]
        places = [(j.case.m, j.case.rs[int(j.failing.argmax())]) for j in failed]
        places += self.evidence.missing
        if not places:
            return None, None
        first = places[0][0]
        r = min((r for m, r in places if m == first and r is not None), default=None)
        return None if first is None else decimal_or_exact(first), r

    def table_by_m(self) -> tuple[TitledTable, list[dict[str, Any]]]:
        """Return the verdict at each m, as a table and for JSON."""
        rows, records = [], []
        for m, (_, passed, digits) in self.by_m.items():
            name = decimal_or_exact(m)
            rows.append((name, verdict_word(passed), self.text(digits)))
            records.append({"m": name, "passed": passed, "correct_digits": self.rounded(digits)})
        return TitledTable("each m", ("m", "verdict", "digits"), rows), records

    def table_of_worst_rows(self) -> tuple[TitledTable, list[dict[str, Any]]]:
        """Return the rows with the fewest digits, as a table and for JSON."""
        rows, records = [], []
        for digits, index, row in self._worst_rows():
            case, ulps = self.cases[index].case, float(self.columns[index].ulps[row])
            m, r = None if case.m is None else decimal_or_exact(case.m), case.rs[row]
            name, given, true = case.row_text(row, self.cases[index].scores)
            scores = (self.text(digits), f"{ulps:.3g}" if ulps >= 0 else "-")
            rows.append((m or "-", "-" if r is None else str(r), name, given, true, *scores))
            record = {"m": m, "r": r, "name": name, "given": given, "true": true}
            figures = {"correct_digits": self.rounded(digits), "ulps": _three_digits(ulps)}
            records.append(record | figures)
        header = ("m", self.index_name, "of", "given", "true", "digits", "ulps")
        return TitledTable("worst rows", header, rows), records

    def _worst_rows(self) -> list[tuple[float, int, int]]:
        """Return (digits, index of the case, row) for the rows to show, the worst first.

        The worst row of every failing m is chosen, then the second worst of each, and so on. Rows
        that pass fill any places that are left.
        """
        rows = sorted(
            (float(column.digits[row]), index, row)
            for index, column in enumerate(self.columns)
            for row in np.argsort(column.digits, kind="stable")[:_WORST_ROWS].tolist()
            if column.digits[row] < np.inf
        )
        failures_at = Counter[Any]()
        ranks: list[float] = []  # of each row among the failures at its m
        for _, index, row in rows:
            m, fails = self.cases[index].case.m, self.cases[index].failing[row]
            if fails:
                failures_at[m] += 1
            ranks.append(failures_at[m] if fails else math.inf)
        chosen = sorted(zip(ranks, rows, strict=True))[: max(_WORST_ROWS, len(failures_at))]
        return sorted(row for _, row in chosen)

    def rounded(self, digits: float | None) -> float | None:
        """Return correct digits to one decimal, but never rounded up to the requirement."""
        if digits is None or digits == math.inf:
            return None
        rounded = round(digits, 1)
        return math.floor(10 * digits) / 10 if digits < self.require <= rounded else rounded

    def text(self, digits: float | None) -> str:
        """Return correct digits as a reader sees them."""
        return "-" if digits is None else "all" if digits == math.inf else str(self.rounded(digits))


def _score_column(judged: JudgedCase) -> ScoreColumn:
    case, scores = judged.case, judged.scores
    m = None if case.m is None else float(case.m)
    names = tuple(case.names) if isinstance(case, GivenEstimates) else ()
    return ScoreColumn(m, list(case.rs), scores.digits, case.ulps(scores), names, case.index_name)


def _sorted_without_nan(arrays: Sequence[Floats]) -> Floats:
    every = np.concatenate([[], *arrays])
    return np.sort(every[~np.isnan(every)])


def _three_digits(ulps: float | None) -> float | None:
    """Return ulps for JSON, which has no NaN or infinity."""
    return float(f"{ulps:.3g}") if ulps is not None and ulps <= 1e308 else None
