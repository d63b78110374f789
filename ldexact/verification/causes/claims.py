"""What a cause is, and the rule for claiming one: recomputing with it must reproduce the values."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ldexact.common.errors import LdexactError
from ldexact.verification.cases.base import Scores, Variant
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.verdict.outcome import Outcome

GAIN = 3  # digits that a cause must add to the worst row
LEAST = 4  # and the fewest that it may leave


class Diagnosis(NamedTuple):
    """A cause of failure. `factor` multiplies m, and is None unless the kind is rescaled-m."""

    kind: str
    message: str
    factor: float | None = None


# A diagnosis, and the correct digits under it if it changes the truth. The message has {} for them.
Claim = tuple[Diagnosis, float | None]


def printed_digits(outcome: Outcome) -> list[Claim]:
    """The claim that nothing is wrong but the printing."""
    case, scores = outcome.case, outcome.scores
    printing = case.numbers.printing if isinstance(case, RoundedValues) else None
    if not (printing and np.all(scores.faithful[outcome.failing])):
        return []
    message = (
        f"all printed digits are right, but no value has more than {printing.digits};"
        " print more of them, in exponent notation, or require fewer"
    )
    return [(Diagnosis("printed-digits", message), None)]


def digits_under(outcome: Outcome, variant: Variant) -> float | None:
    """The correct digits under a variant, if it explains the case."""
    scores = scores_under(outcome, variant)
    return None if scores is None else digits_if_explained(outcome, scores)


def scores_under(outcome: Outcome, variant: Variant) -> Scores | None:
    """Every row's score under a variant, unless a few rows already rule it out."""
    failing = np.flatnonzero(outcome.failing).tolist()
    # Most causes fail on the first rows, or the first failing ones, which are cheap to recompute.
    early = (range(2), failing[:1], failing[:24])
    screens = [rows for rows in early if len(rows) < len(outcome.failing)]
    with suppress(LdexactError):  # a variant that cannot be computed is not claimed
        if all(_fits(outcome, outcome.case.score(variant, rows)) for rows in screens):
            return outcome.case.score(variant, outcome.case.everything)
    return None


def digits_if_explained(outcome: Outcome, scores: Scores) -> float | None:
    """The correct digits in these scores, if they are enough to claim their cause."""
    case = outcome.case
    if isinstance(case, RoundedValues):
        # Zeros, and errors that are barely more than the printing's, would fit too many causes.
        telling = np.isfinite(scores.sizes) & (scores.digits > 1)
        if not (telling.any() and np.any(outcome.scores.errors > case.units + 1.5)):
            return None
    return scores.worst if _fits(outcome, scores) else None


def _fits(outcome: Outcome, scores: Scores) -> bool:
    needed = max(LEAST, outcome.scores.worst + GAIN)
    return not np.any(outcome.case.failing(scores, needed) & ~scores.faithful)
