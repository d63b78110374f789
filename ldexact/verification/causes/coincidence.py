"""The one rule by which a recomputed cause is accepted: it must explain more than coincidence can.

A value that is right to d digits agrees with an unrelated candidate to d + g digits with a
probability of about 10^-g, and with the best of n candidates n times as often. So a cause must add
3 + log10(n) digits to those that coincidence gives, and the printed digits must show that it does.

Coincidence gives a cause with no fitted number the digits that the values have already. A fitted
number makes one value right whatever is wrong with it, and with that one every value whose error
moves in step. So coincidence gives it the digits left by the best *plain correction*, which also
has one fitted number, but names no cause:

- one factor on every value, or one constant added to every value;
- where there are several m, a factor exp(c m) on every probability;
- for an estimate and its limits, a term c m in log L, which is what leaving out zeros adds.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ldexact.balls.precision import working_precision
from ldexact.verification.cases.base import Case, Floats, Scores
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.verdict.values import JudgedCase

MIN_GAIN = 3
_MIN_DIGITS = 4  # correct digits that a cause must leave in a row, unless that is right as printed
_FULL_DIGITS = 14  # with more, a short estimate such as 5.0 is the true one, and no rounding of it
# Each further row that is right as printed confirms the first, and so stands for a digit that was
# not printed. Rows are far from independent, so together they stand for no more than this.
_MAX_CONFIRMATION = 1.2


class Recomputed(NamedTuple):
    """A case, its scores under a cause, and the digits that coincidence gives each of its rows."""

    case: Case
    scores: Scores
    by_coincidence: Floats


def beats_coincidence(recomputed: Sequence[Recomputed], choices: float = 1) -> bool:
    """Return whether a cause, picked from this many `choices`, explains all these cases."""
    gain = MIN_GAIN + math.log10(choices)
    least = min(fewest(each.by_coincidence) for each in recomputed)
    if not all(leaves_digits(case, scores, least + gain) for case, scores, _ in recomputed):
        return False
    confirmation = min(sum(len(each.case.rs) for each in recomputed) - 1, _MAX_CONFIRMATION)
    return any(_visible_gain(each, choices == 1) >= gain - confirmation for each in recomputed)


def fewest(digits: Floats) -> float:
    """Return the fewest digits of the rows that were compared, or 0 if none was."""
    compared = digits[~np.isnan(digits)]
    return float(compared.min()) if len(compared) else 0.0


def leaves_digits(case: Case, scores: Scores, digits: float) -> bool:
    """Return whether each scored row has these digits and at least 4, or is right as printed."""
    return not np.any(case.failing(scores, max(digits, _MIN_DIGITS)) & ~scores.right_as_printed)


def _visible_gain(recomputed: Recomputed, is_only_choice: bool) -> float:
    """Return the most by which a row's printed digits exceed those that coincidence gives it.

    A row counts only if it agrees with a true value other than 0: zeros would fit too many causes.
    """
    case, scores, by_coincidence = recomputed
    if not isinstance(case, RoundedValues):
        return math.inf
    true = scores.true_magnitudes
    printed = (np.maximum(true, 0) if case.logarithmic else true) - case.printed_units
    if is_only_choice and case.quantity == "estimate" and scores.worst > _FULL_DIGITS:
        return math.inf if np.isfinite(true).any() else -math.inf
    gains = printed + math.log10(2) - by_coincidence  # a printed value is right to half a unit
    return float(np.fmax.reduce(gains[np.isfinite(true) & (scores.digits > 1)], initial=-np.inf))


def digits_after_plain_correction(
    cases: Sequence[JudgedCase],
    *,
    by_factor: bool = True,
    others: Sequence[tuple[Floats, Floats]] = (),
) -> list[Floats]:
    """Return the digits of each case's rows after the best plain correction to all of them.

    Parameters
    ----------
    by_factor
        Whether a factor on every value is a plain correction, and not the cause itself.
    others
        More corrections, each as the relative errors before it and the direction in which it moves
        them.
    """
    before = np.concatenate([judged.scores.digits for judged in cases])
    errors, magnitudes, true, units, ms = np.concatenate(list(map(_columns, cases)), axis=1)
    used = np.isfinite(errors + magnitudes + true) & ~np.isnan(before)
    # Errors are measured in printed units, so that a row with few digits does not hide the rest.
    weights = 10 ** -np.maximum(units[used], -_FULL_DIGITS)
    best, least = before, np.abs(weights * errors[used]).max(initial=0)
    constant = 10 ** (magnitudes[used].min(initial=np.inf) - magnitudes)
    is_logarithm = cases[0].case.quantity in ("logp", "loglik")
    directions = [constant, *[true, ms * (constant if is_logarithm else true)] * by_factor]
    for start, direction in [*((errors, direction) for direction in directions), *others]:
        e, d = weights * start[used], weights * direction[used]
        left = np.abs(e - d * (d @ e) / (d @ d))  # by least squares
        if (largest := left.max(initial=0)) < least:
            best, least = before.copy(), largest
            best[used] = np.maximum(-np.log10(left / weights), 0)
    return np.split(best, np.cumsum([len(judged.failing) for judged in cases])[:-1])


def _columns(judged: JudgedCase) -> Floats:
    """Return each row's error, the magnitude of its scale, its true value, its unit and its m.

    The scale is the size of the given value, and at least 1 for a logarithm. The error and the true
    value are divided by it, and so is the last printed unit, which is a magnitude. All are NaN for
    exact values, which no plain correction makes right.
    """
    case = judged.case
    if not isinstance(case, RoundedValues):
        return np.full((5, len(case.rs)), np.nan)

    def pairs() -> Iterator[tuple[float, float]]:
        for given, true in zip(case.numbers.balls, judged.scores.truth, strict=True):
            scale = abs(given).max(1) if case.logarithmic else abs(given)
            yield float((given - true) / scale), float(true / scale)

    with working_precision(64):
        errors, true = np.array(list(pairs())).T
    magnitudes = case.numbers.magnitudes.clip(0 if case.logarithmic else -np.inf)
    units = case.printed_units - magnitudes
    return np.array([errors, magnitudes, true, units, np.full_like(true, float(case.m or 1))])
