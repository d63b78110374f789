"""The report on a simulator's counts."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import sympy

from ldexact.models.base import Model
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.value_text import at_m, counted, number_text
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.report.description import Description
from ldexact.verification.report.report import (
    AtM,
    Departures,
    Details,
    Report,
    verdict_word,
    where_it_holds,
)
from ldexact.verification.verdict.sample_checks import RISK, Check, SampleOutcome, unseen_error

_WORST = 5  # bins that a report shows, unless more samples fail


def report_of_samples(
    evidence: Evidence,
    outcomes: Sequence[SampleOutcome],
    diagnoses: Sequence[Diagnosis],
    model: Model,
    require: float,
) -> Report:
    """The verdict at each m, where a sample departs, and what a pass could have missed."""
    failed = [outcome for outcome in outcomes if not outcome.passed]
    against = [*evidence.faults, *map(_reason, failed)]
    p_value = min((outcome.p_value for outcome in outcomes), default=None)
    compared, notes = sum(len(o.sample) for o in outcomes), list(dict.fromkeys(evidence.notes))
    tried: set[Any] = {*evidence.faulty, *(outcome.sample.m for outcome in outcomes)}
    ms = sorted(tried, key=float)
    at = {m: [outcome for outcome in outcomes if outcome.sample.m == m] for m in ms}
    passed = {m: m not in evidence.faulty and all(o.passed for o in at[m]) for m in ms}
    unseen = {m: max(unseen_error(o, model.rep) for o in at[m]) for m in ms if passed[m] and m}

    shown = Description(_headline(passed, unseen, against), {"passed": not against})
    shown.fact("model", model.rep.label.title, model=model.rep.label.description)
    bins = sum(len(outcome.each_bin) for outcome in outcomes)
    sizes = f"{counted(compared, 'count')} in {counted(bins, 'bin')}" if compared else None
    shown.fact("compared", sizes, compared=compared, format="counts", correct_digits=None)
    chance = None if p_value is None else f"{_upward(p_value)} (it fails at {RISK:g} or less)"
    shown.fact("p-value", chance, p_value=p_value)
    shown.grounds(against, diagnoses, notes)
    lines, records = [], []
    for m in ms:
        least, error = min((o.p_value for o in at[m]), default=None), unseen.get(m, math.inf)
        figures = (_upward(least) if least else "-", _percent(error) if m in unseen else "-")
        lines.append((number_text(m), verdict_word(passed[m]), *figures))
        record = {"m": number_text(m), "passed": passed[m], "correct_digits": None}
        records.append(
            record | {"p_value": least, "unseen_error": error if error < math.inf else None}
        )
    header = ("m", "verdict", "p-value", "error in m that could be missed")
    shown.table("each m", header, lines if len(lines) > 1 else [], by_m=records)
    _add_worst_bins(shown, failed)
    return Report(
        passed=not against,
        model=model,
        require=require,
        compared=compared,
        by_m=tuple(AtM(float(m), passed[m], None) for m in ms),
        p_value=p_value,
        reasons=tuple(against),
        diagnoses=tuple(diagnoses),
        notes=tuple(notes),
        rep=Details(
            shown,
            samples=tuple(
                Departures(float(o.sample.m), tuple(o.each_bin), o.allowed) for o in outcomes
            ),
        ),
    )


def _headline(
    passed: dict[sympy.Expr, bool], unseen: dict[sympy.Expr, float], against: Sequence[str]
) -> str:
    if where := where_it_holds(passed):
        return f"FAILED: the counts fit {where}"
    if against:
        return f"FAILED: {against[0]}"
    error = max(unseen.values(), default=math.inf)
    size = f"an error in m of up to {_percent(error)}" if error < math.inf else "any error in m"
    return f"PASSED: the counts fit, though {size} could have been missed"


def _reason(outcome: SampleOutcome) -> str:
    """The departure that is hardest to put down to chance."""
    check = max([*outcome.each_bin, *outcome.up_to_each], key=lambda c: abs(c.departure))
    where = at_m(outcome.sample.m)
    if abs(outcome.shift) > abs(check.departure):
        return f"the counts are too {'high' if outcome.shift > 0 else 'low'} on the whole{where}"
    return (
        f"{counted(check.seen, 'culture')} had {_span(check)} colonies{where},"
        f" against {_expected(check)} expected"
    )


def _add_worst_bins(shown: Description, failed: Sequence[SampleOutcome]) -> None:
    lines, records = [], []
    for outcome in failed:
        m, checks = number_text(outcome.sample.m), outcome.each_bin
        for check in sorted(checks, key=lambda c: -abs(c.departure))[: _WORST // len(failed) or 1]:
            figures = (f"{check.seen:,}", _expected(check), f"{check.departure:+.1f}")
            lines.append((m, _span(check), *figures))
            records.append({"m": m, **check._asdict()})
    header = ("m", "colonies", "cultures", "expected", "standard deviations")
    shown.table("worst bins", header, lines, worst=records)


def _span(check: Check) -> str:
    if check.last is None:
        return f"{check.first:,} or more"
    return f"{check.first:,}" + f" to {check.last:,}" * (check.last > check.first)


def _expected(check: Check) -> str:
    return f"{check.expected:,.1f}" if check.expected > 0.1 else "under 0.1"


def _percent(error: float) -> str:
    return f"{_upward(100 * error)}%" if error < math.inf else "any"


def _upward(bound: float) -> str:
    """An upper bound to two digits, which is still one."""
    return f"{float(Context(2, ROUND_CEILING).create_decimal(repr(bound))):g}"
