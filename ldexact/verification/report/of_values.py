"""The report on numbers that a program computed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ldexact.models.base import Model
from ldexact.verification.cases.estimates import Estimates
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.number_formats import Floats
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.report.description import Description
from ldexact.verification.report.report import (
    AtM,
    Column,
    Details,
    Report,
    verdict_word,
    where_it_holds,
)
from ldexact.verification.verdict import reasons
from ldexact.verification.verdict.outcome import Outcome

_WORST = 5  # rows that a report shows, unless more m fail


def report_of_values(
    evidence: Evidence,
    outcomes: Sequence[Outcome],
    diagnoses: Sequence[Diagnosis],
    model: Model,
    require: float,
) -> Report:
    """The scores, the verdict at each m and its grounds."""
    found = _Findings(evidence, outcomes, require)
    digits, ulps = found.digits, found.ulps
    worst, median = (float(digits[i]) if len(digits) else 0.0 for i in (0, (len(digits) - 1) // 2))
    most, usual = (float(ulps[i]) if len(ulps) else None for i in (-1, len(ulps) // 2))
    too_small = sum(len(outcome.failing) for outcome in outcomes) - len(digits)
    first_m, first_r = found.first_failure()
    notes = [
        *evidence.notes,
        *reasons.narrow_formats(outcomes, require),
        *reasons.unchecked(outcomes),
    ]
    notes = list(dict.fromkeys(notes))

    shown = Description(found.headline(worst), {"passed": not found.against})
    shown.fact("model", model.rep.label.title, model=model.rep.label.description, require=require)
    written = found.written()
    shown.fact(
        "compared", written and f"{len(digits):,} ({written})", compared=len(digits), format=written
    )
    apart = f"{too_small:,} too small for the number format" if too_small else None
    shown.fact("set apart", apart, too_small=too_small)
    spread = f"worst {found.text(worst)}, median {found.text(median)}"
    shown.fact(
        "correct digits",
        spread if len(digits) and worst < math.inf else None,
        correct_digits=found.rounded(worst),
        median_digits=found.rounded(median),
        exact=worst == math.inf,
    )
    errors = None if most is None else f"worst {most:.3g}, median {usual:.3g}"
    shown.fact("error in ulps", errors, ulps=_short(most), median_ulps=_short(usual))
    places = [f"{name} = {at}" for name, at in (("r", first_r), ("m", first_m)) if at is not None]
    shown.fact("first failure", " at ".join(places), first_failure=first_r, first_failure_m=first_m)
    shown.grounds(found.against, diagnoses, notes)
    found.add_each_m(shown)
    found.add_worst_rows(shown)
    return Report(
        passed=not found.against,
        model=model,
        require=require,
        correct_digits=worst,
        median_digits=median,
        ulps=most,
        first_failure=first_r,
        compared=len(digits),
        too_small=too_small,
        by_m=tuple(found.by_m.values()),
        reasons=tuple(found.against),
        diagnoses=tuple(diagnoses),
        notes=tuple(notes),
        rep=Details(shown, columns=found.columns),
    )


@dataclass
class _Findings:
    """The outcomes, gathered in the ways that a report needs."""

    evidence: Evidence
    outcomes: Sequence[Outcome]
    require: float

    def __post_init__(self) -> None:
        self.columns = tuple(map(_column, self.outcomes))
        self.digits = _sorted_figures([column.digits for column in self.columns])
        self.ulps = _sorted_figures([column.ulps for column in self.columns])
        self.inaccurate = list(reasons.inaccurate(self.outcomes, self.require))
        self.against = [*self.evidence.faults, *reasons.invalid(self.outcomes), *self.inaccurate]
        if self.outcomes and not len(self.digits):
            self.against.append(reasons.NOTHING_COMPARED)
        at_m: dict[Any, list[Outcome]] = {m: [] for m in self.evidence.faulty}
        for outcome in self.outcomes:
            at_m.setdefault(outcome.case.m, []).append(outcome)
        self.by_m = {m: self._at(m, at_m[m]) for m in sorted(at_m.keys() - {None}, key=float)}

    def _at(self, m: sympy.Expr, outcomes: Sequence[Outcome]) -> AtM:
        digits = _sorted_figures([outcome.scores.digits for outcome in outcomes])
        failed = m in self.evidence.faulty or any(outcome.failing.any() for outcome in outcomes)
        if not len(digits):
            return AtM(float(m), False if failed else None, None)
        return AtM(float(m), not failed, float(digits[0]))

    def headline(self, worst: float) -> str:
        """The verdict, and where the subject can be trusted if it fails only at some m."""
        verdict = "FAILED" if self.against else "PASSED"
        required = "all" if self.written() == "exact" else f"{self.require:g}"
        if where := where_it_holds({m: at.passed for m, at in self.by_m.items()}):
            least = min(at.correct_digits or 0 for at in self.by_m.values() if at.passed)
            right = "exactly right" if least == math.inf else f"right to {self.text(least)} digits"
            return f"{verdict}: {right} {where}"
        if self.against and not self.inaccurate:
            return f"{verdict}: {self.against[0]}"
        if worst == math.inf:
            return f"{verdict}: every value compared is exactly right"
        return f"{verdict}: {self.text(worst)} correct digits, {required} required"

    def written(self) -> str:
        """Each number format once, as finely as it was ever printed."""
        finest: dict[str, tuple[float, str]] = {}
        for case in (outcome.case for outcome in self.outcomes):
            name, digits = case.written(), math.inf
            if isinstance(case, RoundedValues) and case.numbers.printing:
                name, digits = case.numbers.form.name, case.numbers.printing.digits
            finest[name] = max(finest.get(name, (0, "")), (digits, case.written()))
        return "; ".join([text for _, text in finest.values()][:3])

    def first_failure(self) -> tuple[str | None, int | None]:
        """The first m with a row that fails or is missing, and its lowest such r."""
        failed = [outcome for outcome in self.outcomes if outcome.failing.any()]
        places = [(o.case.m, o.case.rs[int(o.failing.argmax())]) for o in failed]
        places += self.evidence.missing
        if not places:
            return None, None
        first = places[0][0]
        r = min((r for m, r in places if m == first and r is not None), default=None)
        return None if first is None else number_text(first), r

    def add_each_m(self, shown: Description) -> None:
        """A line for each m, if there are several."""
        lines, records = [], []
        for m, (_, passed, digits) in self.by_m.items():
            name = number_text(m)
            lines.append((name, verdict_word(passed), self.text(digits)))
            records.append({"m": name, "passed": passed, "correct_digits": self.rounded(digits)})
        header = ("m", "verdict", "digits")
        shown.table("each m", header, lines if len(lines) > 1 else [], by_m=records)

    def add_worst_rows(self, shown: Description) -> None:
        """The rows with the fewest digits, among them some from every m that fails."""
        lines, records = [], []
        for digits, index, row in self._worst_rows():
            case, ulps = self.outcomes[index].case, float(self.columns[index].ulps[row])
            m, r = None if case.m is None else number_text(case.m), case.rs[row]
            name, given, true = case.shown(row, self.outcomes[index].scores)
            scores = (self.text(digits), f"{ulps:.3g}" if ulps >= 0 else "-")
            lines.append((m or "-", "-" if r is None else str(r), name, given, true, *scores))
            record = {"m": m, "r": r, "name": name, "given": given, "true": true}
            records.append(record | {"correct_digits": self.rounded(digits), "ulps": _short(ulps)})
        header = ("m", "r", "of", "given", "true", "digits", "ulps")
        shown.table("worst rows", header, lines, worst=records)

    def _worst_rows(self) -> list[tuple[float, int, int]]:
        """(digits, case, row). The failing m take turns, and then the others do."""
        rows = sorted(
            (float(column.digits[row]), index, row)
            for index, column in enumerate(self.columns)
            for row in np.argsort(column.digits, kind="stable")[:_WORST].tolist()
            if column.digits[row] < np.inf
        )
        taken: dict[Any, int] = {}
        turns: list[float] = []
        for _, index, row in rows:
            m, fails = self.outcomes[index].case.m, self.outcomes[index].failing[row]
            if fails:
                taken[m] = taken.get(m, 0) + 1
            turns.append(taken[m] if fails else math.inf)
        chosen = sorted(zip(turns, rows, strict=True))[: max(_WORST, len(taken))]
        return sorted(row for _, row in chosen)

    def rounded(self, digits: float | None) -> float | None:
        """To one decimal, but never up to the requirement."""
        if digits is None or digits == math.inf:
            return None
        rounded = round(digits, 1)
        return math.floor(10 * digits) / 10 if digits < self.require <= rounded else rounded

    def text(self, digits: float | None) -> str:
        """Correct digits, for a reader."""
        return "-" if digits is None else "all" if digits == math.inf else str(self.rounded(digits))


def _column(outcome: Outcome) -> Column:
    case, scores = outcome.case, outcome.scores
    m = None if case.m is None else float(case.m)
    names = tuple(case.names) if isinstance(case, Estimates) else ()
    return Column(m, list(case.rs), scores.digits, case.ulps(scores), names)


def _sorted_figures(arrays: Sequence[Floats]) -> Floats:
    every = np.concatenate([[], *arrays])
    return np.sort(every[~np.isnan(every)])


def _short(ulps: float | None) -> float | None:
    return float(f"{ulps:.3g}") if ulps is not None and ulps <= 1e308 else None
