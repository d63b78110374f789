"""The report on a simulator's counts: where they depart from the law, or what a pass could miss."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import sympy

from ldexact.common.summary import TitledTable
from ldexact.models.base import Model
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.causes.claims import Causes
from ldexact.verification.report.report import (
    AtM,
    Departures,
    Report,
    ReportDetails,
    report_summary,
    verdict_word,
    where_it_holds,
)
from ldexact.verification.verdict.samples import (
    SIGNIFICANCE,
    BinCheck,
    JudgedSample,
    undetectable_error,
)
from ldexact.verification.wording import at_m, counted, decimal_or_exact

_WORST_BINS = 5  # that a report shows, unless more samples fail


def report_of_samples(
    evidence: Evidence,
    samples: Sequence[JudgedSample],
    causes: Causes,
    model: Model,
    require: float,
) -> Report:
    """Return the report. It passes if the evidence has no fault and every sample passed."""
    failed = [judged for judged in samples if not judged.passed]
    reasons = (*evidence.faults, *map(_reason, failed))
    notes = tuple(dict.fromkeys([*evidence.notes, *causes.notes]))
    p_value = min((judged.p_value for judged in samples), default=None)
    compared = sum(len(judged.sample) for judged in samples)
    bins = sum(len(judged.each_bin) for judged in samples)
    tried: set[Any] = {*evidence.faulty_ms, *(judged.sample.m for judged in samples)}
    at = {m: [j for j in samples if j.sample.m == m] for m in sorted(tried, key=float)}
    passed = {m: m not in evidence.faulty_ms and all(j.passed for j in at[m]) for m in at}
    errors = {
        m: max(undetectable_error(j, model.rep) for j in at[m]) for m in at if passed[m] and m
    }
    summary = report_summary(
        _headline(passed, errors, reasons),
        {
            "model": model.rep.label.title,
            "compared": f"{counted(compared, 'count')} in {counted(bins, 'bin')}" * bool(compared),
            "p-value": None
            if p_value is None
            else f"{_rounded_up(p_value)} (it fails at {SIGNIFICANCE:g} or less)",
        },
        {
            "model": model.rep.label.description,
            "compared": compared,
            "format": "counts",
            "correct_digits": None,
            "p_value": p_value,
        },
        reasons=reasons,
        diagnoses=causes.diagnoses,
        notes=notes,
        by_m=_table_by_m(at, passed, errors),
        worst=_worst_bins(failed),
    )
    departures = tuple(
        Departures(float(j.sample.m), tuple(j.each_bin), j.critical_departure) for j in samples
    )
    return Report(
        passed=not reasons,
        model=model,
        require=require,
        compared=compared,
        by_m=tuple(AtM(float(m), passed[m], None) for m in at),
        p_value=p_value,
        reasons=reasons,
        diagnoses=tuple(causes.diagnoses),
        notes=notes,
        rep=ReportDetails(summary, samples=departures),
    )


def _headline(
    passed: dict[sympy.Expr, bool], errors: dict[sympy.Expr, float], reasons: Sequence[str]
) -> str:
    if where := where_it_holds(passed):
        return f"FAILED: the counts fit {where}"
    if reasons:
        return f"FAILED: {reasons[0]}"
    error = max(errors.values(), default=math.inf)
    size = f"an error in m of up to {_percent(error)}" if error < math.inf else "any error in m"
    return f"PASSED: the counts fit, though {size} could have been missed"


def _reason(judged: JudgedSample) -> str:
    """Return the sample's largest departure from the law, in words."""
    check = max([*judged.each_bin, *judged.up_to_each], key=lambda c: abs(c.departure))
    where, overall = at_m(judged.sample.m), judged.score_departure
    if abs(overall) > abs(check.departure):
        return f"the counts are too {'high' if overall > 0 else 'low'} on the whole{where}"
    return (
        f"{counted(check.seen, 'culture')} had {_range_text(check)} colonies{where},"
        f" against {_expected_text(check)} expected"
    )


def _table_by_m(
    at: dict[sympy.Expr, list[JudgedSample]],
    passed: dict[sympy.Expr, bool],
    errors: dict[sympy.Expr, float],
) -> tuple[TitledTable, list[dict[str, Any]]]:
    """Return the verdict at each m, as a table and for JSON. `errors` are the undetectable ones."""
    rows, records = [], []
    for m, samples in at.items():
        name, error = decimal_or_exact(m), errors.get(m, math.inf)
        least = min((judged.p_value for judged in samples), default=None)
        figures = (_rounded_up(least) if least else "-", _percent(error) if m in errors else "-")
        rows.append((name, verdict_word(passed[m]), *figures))
        record = {"m": name, "passed": passed[m], "correct_digits": None, "p_value": least}
        records.append(record | {"unseen_error": error if error < math.inf else None})
    header = ("m", "verdict", "p-value", "error in m that could be missed")
    return TitledTable("each m", header, rows), records


def _worst_bins(failed: Sequence[JudgedSample]) -> tuple[TitledTable, list[dict[str, Any]]]:
    """Return the bins that depart most in each failed sample, as a table and for JSON."""
    rows, records = [], []
    for judged in failed:
        m, checks = decimal_or_exact(judged.sample.m), judged.each_bin
        for check in sorted(checks, key=lambda c: -abs(c.departure))[
            : _WORST_BINS // len(failed) or 1
        ]:
            figures = (f"{check.seen:,}", _expected_text(check), f"{check.departure:+.1f}")
            rows.append((m, _range_text(check), *figures))
            records.append({"m": m, **check._asdict()})
    header = ("m", "colonies", "cultures", "expected", "standard deviations")
    return TitledTable("worst bins", header, rows), records


def _range_text(check: BinCheck) -> str:
    if check.last is None:
        return f"{check.first:,} or more"
    return f"{check.first:,}" + f" to {check.last:,}" * (check.last > check.first)


def _expected_text(check: BinCheck) -> str:
    return f"{check.expected:,.1f}" if check.expected > 0.1 else "under 0.1"


def _percent(error: float) -> str:
    return f"{_rounded_up(100 * error)}%" if error < math.inf else "any"


def _rounded_up(bound: float) -> str:
    """Return an upper bound to two digits, rounded up so that it is still an upper bound."""
    return f"{float(Context(2, ROUND_CEILING).create_decimal(repr(bound))):g}"
