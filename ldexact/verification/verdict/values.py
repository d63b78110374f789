"""The verdict on computed values: which rows fail, and the reasons and notes for a report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ldexact.models.base import Model
from ldexact.verification.cases.base import Case, Mask, Scores, Variant
from ldexact.verification.cases.rounded_values import RoundedValues, TableDecimals
from ldexact.verification.wording import at_m, counted, listed_m

NOTHING_COMPARED = "no row could be compared: every true value is too small for the format"


@dataclass(frozen=True, eq=False)
class JudgedCase:
    """A case, the scores of all its rows under the model that was asked for, and which fail."""

    case: Case
    scores: Scores
    failing: Mask


def judge_case(case: Case, model: Model, require: float) -> JudgedCase:
    """Score every row of a case, and mark those that fail."""
    scores = case.score(Variant(model), case.all_rows)
    if isinstance(case, TableDecimals) and case.stated_digits:
        return JudgedCase(case, scores, case.wrong_in_last_place(scores))
    return JudgedCase(case, scores, case.failing(scores, require))


def stated_digits(judged: Sequence[JudgedCase]) -> int | None:
    """Return the digits of a table of decimals, if it was held to those and not to `require`."""
    case = judged[0].case if judged else None
    return case.stated_digits if isinstance(case, TableDecimals) else None


def invalid_reasons(judged: Sequence[JudgedCase]) -> Iterator[str]:
    """Yield a reason for each sort of value that can never be right: negative, infinite or NaN."""
    found: dict[str, list[tuple[Case, int]]] = {}
    for each in judged:
        if isinstance(each.case, RoundedValues):
            for row in np.flatnonzero(each.scores.invalid).tolist():
                size = each.case.numbers.magnitudes[row]
                sort = "negative" if size < np.inf else "infinite" if size > 0 else "NaN or NA"
                found.setdefault(sort, []).append((each.case, row))
    for sort, places in found.items():
        case, row = places[0]
        place = (
            "" if case.rs[row] is None else f" in row {case.index_name} = {case.rs[row]}"
        ) + at_m(case.m)
        yield f"{_values_are(len(places))} {sort}" + (f", first{place}" if place else "")


def inaccuracy_reasons(judged: Sequence[JudgedCase], require: float) -> Iterator[str]:
    """Yield a reason for rounded values with too few digits, and one for wrong exact values."""
    inaccurate = f"right to fewer than {counted(require, 'digit')}"
    if stated := stated_digits(judged):
        inaccurate = f"off by a unit or more in the last of the table's {counted(stated, 'digit')}"
    for rounded, fault in ((True, inaccurate), (False, "not exact")):
        chosen = [each for each in judged if isinstance(each.case, RoundedValues) == rounded]
        if count := sum(int(np.sum(each.failing & ~each.scores.invalid)) for each in chosen):
            yield f"{_values_are(count)} {fault}"


def _values_are(count: int) -> str:
    return "1 value is" if count == 1 else f"{count:,} values are"


def format_notes(judged: Sequence[JudgedCase], require: float) -> Iterator[str]:
    """Yield a note where a number format has too few digits to pass, or too small a range."""
    for each in judged:
        if isinstance(each.case, RoundedValues):
            used = each.case.numbers.format
            if used.binary and used.digits < require and each.failing.any():
                yield f"a number in {used.name} holds only {used.digits:.1f} digits"
    checked = {each.case.m for each in judged if not np.isnan(each.scores.digits).all()}
    if ms := listed_m(dict.fromkeys(each.case.m for each in judged if each.case.m not in checked)):
        yield f"{ms} went unchecked: every value there is too small for the format"
