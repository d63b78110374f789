"""What a diagnosis is, and how a case is recomputed under a cause.

The rule by which the recomputed values then accept or reject the cause is in `coincidence`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from ldexact.models.base import Model
from ldexact.verification.cases.base import Case, Scores, Variant
from ldexact.verification.cases.estimates import Assay
from ldexact.verification.cases.rounded_values import RoundedValues, TableDecimals
from ldexact.verification.causes.budget import Budget, evaluation_cost
from ldexact.verification.causes.coincidence import (
    MIN_GAIN,
    Recomputed,
    beats_coincidence,
    leaves_digits,
)
from ldexact.verification.causes.screening import Screen
from ldexact.verification.verdict.values import JudgedCase, stated_digits
from ldexact.verification.wording import counted

_SCREENING_ROWS = 24


class Diagnosis(NamedTuple):
    """A likely cause of a failure, as `Report.diagnoses` lists them.

    Attributes
    ----------
    kind : str
        A short name for the cause, such as "underflow" or "other-model".
    message : str
        What was found, as a sentence.
    factor : float or None
        For the kind "rescaled-m", what m must be multiplied by to make the results right.

    Examples
    --------
    >>> import ldexact as ld
    >>> model = ld.Poisson()
    >>> report = ld.verify(lambda m, max_r: model.pmf(range(max_r + 1), 2 * m), model, 1, 9)
    >>> report.diagnoses[0].kind, report.diagnoses[0].factor
    ('rescaled-m', 2.0)
    """

    kind: str
    message: str
    factor: float | None = None


class Claim(NamedTuple):
    """An accepted cause of one case's failure.

    If the true values were recomputed, `digits` are the correct digits against those, and the
    message holds "{}" where they go. They are filled in once the worst over all the cases is known.
    """

    diagnosis: Diagnosis
    digits: float | None = None


class Causes(NamedTuple):
    """The diagnoses of a verification, and the notes on any causes that were left untried."""

    diagnoses: list[Diagnosis]
    notes: list[str]


def printing_claims(judged: JudgedCase) -> list[Claim]:
    """Return the claim that too few digits were printed, if every failing row is right in those."""
    case = judged.case
    printed = case.numbers.printed if isinstance(case, RoundedValues) else None
    if not (printed and np.all(judged.scores.right_as_printed[judged.failing])):
        return []
    if stated_digits([judged]):  # the table claims more digits than these, so it is damaged
        return []
    message = "all printed digits are right, but no value has more than "
    message += counted(printed.digits, "digit")
    if isinstance(case, RoundedValues) and printed.digits - 1 < case.require <= printed.digits:
        message += f", and rounding to those can leave a relative error near 1e{1 - printed.digits}"
    if isinstance(case, TableDecimals):
        message += (
            "; leave out --require (or require=) to hold the table to its own digits,"
            " or write it with more"
        )
    else:
        message += "; print more of them, in exponent notation, or require fewer"
    return [Claim(Diagnosis("printed-digits", message))]


def digits_if_explained(judged: JudgedCase, scores: Scores, choices: float = 1) -> float | None:
    """Return the digits in these recomputed scores, if they show a cause with no fitted number."""
    recomputed = Recomputed(judged.case, scores, judged.scores.digits)
    return scores.worst if beats_coincidence([recomputed], choices) else None


def digits_against(judged: JudgedCase, values: Sequence[arb], choices: float = 1) -> float | None:
    """Return `digits_if_explained` for a cause under which these are the true values."""
    case = judged.case
    if not isinstance(case, RoundedValues):
        return None
    return digits_if_explained(judged, case.score_against(values, case.all_rows), choices)


class Recomputer:
    """Recomputes the failed cases under variants of `model`, within one `budget`.

    `screen` is None unless the cases are made from the counts of an assay.
    """

    def __init__(self, failed: Sequence[JudgedCase], model: Model, assay: Assay | None) -> None:
        self.model, self.budget = model, Budget(model)
        self.screen = Screen(assay, model, self.budget) if assay else None
        for judged in failed:
            if self.screen:
                self.budget.allow_for(self.screen.cost(self.screen.tally, model))
            else:
                counts = _counts(judged.case, _first_failing(judged))
                self.budget.allow_for(evaluation_cost(model, counts, _float_m(judged.case)))

    def spend_on(self, case: Case, variant: Variant, rows: Sequence[int]) -> None:
        """Spend the cost of these rows' true values under a variant."""
        m = _float_m(case) * float(variant.factor)
        if not self.screen:
            self.budget.spend_on(variant.model, _counts(case, rows), m)
        elif case.quantity != "estimate":
            self.screen.spend_on_log_likelihood(variant.model, m)
        elif variant.model != self.model:  # the verdict has made the model's own fit
            self.screen.spend_on_fit(self.screen.tally, variant.model)

    def scores_under(self, judged: JudgedCase, variant: Variant) -> Scores | None:
        """Return every row's score under a variant, or None if a few rows already rule it out.

        Only those few count against the budget, since a cause that they allow is mostly right.
        """
        case, failing = judged.case, _first_failing(judged)
        # Most causes fail on the first rows, or the first failing ones, which are cheap.
        early = [case.all_rows] if self.screen else [case.all_rows[:2], failing[:1], failing]
        for rows in early:
            self.spend_on(case, variant, rows)
            scores = case.score(variant, rows)
            if len(rows) == len(case.rs):
                return scores
            if not leaves_digits(case, scores, judged.scores.worst + MIN_GAIN):
                return None
        return case.score(variant, case.all_rows)

    def digits_under(self, judged: JudgedCase, variant: Variant, kind: str) -> float | None:
        """Return a case's digits under a cause of this kind, or None if it does not explain it."""
        with self.budget.trying(kind):
            if (scores := self.scores_under(judged, variant)) is not None:
                return digits_if_explained(judged, scores)
        return None


def _first_failing(judged: JudgedCase) -> list[int]:
    rows: list[int] = np.flatnonzero(judged.failing)[:_SCREENING_ROWS].tolist()
    return rows


def _counts(case: Case, rows: Sequence[int]) -> list[int]:
    return [case.rs[row] or 0 for row in rows]


def _float_m(case: Case) -> float:
    """Return the m at which a case's cost is estimated, which is 1 if it has none."""
    return min(float(case.m or 1), 1e300)
