"""What a diagnosis is, and the rules by which a cause is accepted.

The true values are recomputed under the cause, and must then agree with the given ones by several
more digits than before. Each digit gained makes an agreement by coincidence ten times less likely.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import arb

from ldexact.common.errors import LdexactError
from ldexact.verification.cases.base import Scores, Variant
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.verdict.values import JudgedCase

MIN_GAIN = 3  # correct digits that a cause must add to those of the worst row
_MIN_DIGITS = 4  # correct digits that it must leave in each row, unless that is right as printed
_FULL_DIGITS = 14  # with more, a short value such as 5.0 is the true one, and no rounding of it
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


def printing_claims(judged: JudgedCase) -> list[Claim]:
    """Return the claim that too few digits were printed, if every failing row is right in those."""
    case = judged.case
    printed = case.numbers.printed if isinstance(case, RoundedValues) else None
    if not (printed and np.all(judged.scores.right_as_printed[judged.failing])):
        return []
    message = (
        f"all printed digits are right, but no value has more than {printed.digits};"
        " print more of them, in exponent notation, or require fewer"
    )
    return [Claim(Diagnosis("printed-digits", message))]


def digits_under(judged: JudgedCase, variant: Variant) -> float | None:
    """Return a case's correct digits under a variant, or None if that does not explain it."""
    scores = scores_under(judged, variant)
    return None if scores is None else digits_if_explained(judged, scores)


def scores_under(judged: JudgedCase, variant: Variant) -> Scores | None:
    """Return every row's score under a variant, or None if a few rows already rule it out."""
    case, failing = judged.case, np.flatnonzero(judged.failing).tolist()
    # Most causes fail on the first rows, or the first failing ones, which are cheap to recompute.
    early = (range(2), failing[:1], failing[:_SCREENING_ROWS])
    screens = [rows for rows in early if len(rows) < len(judged.failing)]
    with suppress(LdexactError):  # a variant that cannot be computed is not claimed
        if all(_gains_enough(judged, case.score(variant, rows)) for rows in screens):
            return case.score(variant, case.all_rows)
    return None


def digits_if_explained(judged: JudgedCase, scores: Scores) -> float | None:
    """Return the correct digits in these recomputed scores, if they are enough to name the cause.

    Zeros would fit too many causes, and so would errors barely above those of printing. So some
    nonzero value must agree, and some original error must exceed about 30 printed units.
    """
    case = judged.case
    if isinstance(case, RoundedValues):
        agrees = np.isfinite(scores.true_magnitudes) & (scores.digits > 1)
        if not (agrees.any() and np.any(judged.scores.error_magnitudes > case.printed_units + 1.5)):
            return None
    return scores.worst if _gains_enough(judged, scores) else None


def _gains_enough(judged: JudgedCase, scores: Scores) -> bool:
    needed = max(_MIN_DIGITS, judged.scores.worst + MIN_GAIN)
    return not np.any(judged.case.failing(scores, needed) & ~scores.right_as_printed)


def digits_if_reproduced(
    case: RoundedValues, worst: float, values: Sequence[arb], gain: float
) -> float | None:
    """Return an estimate's correct digits against other values, if they add `gain` to `worst`.

    This is the rule for an estimate or its limits. One or two numbers could agree by coincidence,
    so it is stricter than the rule for a column: no more digits count than were printed.
    """
    scores = case.score_against(values, case.all_rows)
    printed = scores.true_magnitudes - case.printed_units + math.log10(2)  # to half a unit
    counted = np.where(scores.right_as_printed, printed, np.minimum(scores.digits, printed))
    counted = np.where((scores.digits > _FULL_DIGITS) | (printed == np.inf), scores.digits, counted)
    enough = (counted >= worst + gain) & (scores.right_as_printed | (scores.digits >= _MIN_DIGITS))
    return scores.worst if np.all(enough) and np.isfinite(scores.true_magnitudes).any() else None
