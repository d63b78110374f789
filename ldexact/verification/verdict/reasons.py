"""Why a subject failed, and what a reader should know about the verdict."""

from collections.abc import Iterator, Sequence

import numpy as np

from ldexact.common.wording import some
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import at_m, counted, number_text
from ldexact.verification.verdict.outcome import Outcome

NOTHING_COMPARED = "no row could be compared: every true value is too small for the format"


def invalid(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A reason for each kind of value that can never be right."""
    found: dict[str, list[tuple[Outcome, int]]] = {}
    for outcome in outcomes:
        if isinstance(outcome.case, RoundedValues):
            for row in np.flatnonzero(outcome.scores.invalid).tolist():
                size = outcome.case.numbers.sizes[row]
                kind = "negative" if size < np.inf else "infinite" if size > 0 else "NaN or NA"
                found.setdefault(kind, []).append((outcome, row))
    for kind, places in found.items():
        case, row = places[0][0].case, places[0][1]
        place = ("" if case.rs[row] is None else f" in row r = {case.rs[row]}") + at_m(case.m)
        yield f"{_values(len(places))} {kind}" + (f", first{place}" if place else "")


def inaccurate(outcomes: Sequence[Outcome], require: float) -> Iterator[str]:
    """A reason for the values that have too few digits."""
    for rounded, fault in (
        (True, f"right to fewer than {counted(require, 'digit')}"),
        (False, "not exact"),
    ):
        chosen = [o for o in outcomes if isinstance(o.case, RoundedValues) == rounded]
        if count := sum(int(np.sum(o.failing & ~o.scores.invalid)) for o in chosen):
            yield f"{_values(count)} {fault}"


def _values(count: int) -> str:
    return "1 value is" if count == 1 else f"{count:,} values are"


def narrow_formats(outcomes: Sequence[Outcome], require: float) -> Iterator[str]:
    """A note of each number format that cannot hold the digits required."""
    for outcome in outcomes:
        if isinstance(case := outcome.case, RoundedValues):
            form = case.numbers.form
            if form.binary and form.digits < require and outcome.failing.any():
                yield f"a number in {form.name} holds only {form.digits:.1f} digits"


def unchecked(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A note of each m at which every row was set apart."""
    checked = {o.case.m for o in outcomes if not np.isnan(o.scores.digits).all()}
    ms = dict.fromkeys(o.case.m for o in outcomes if o.case.m not in checked)
    if names := [number_text(m) for m in ms if m is not None]:
        yield f"m = {some(names, 8)} went unchecked: every value there is too small for the format"
