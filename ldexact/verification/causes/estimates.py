"""Why an estimate or its confidence limits fail. Each of the two may have its own cause.

1. If the values are nearer the mutation rate than m, they are tried as rates.
2. The estimate is tried against each of `other_estimators`, with its limits or else alone. Limits
   that are left are tried against formulas, and at other levels, for the estimator that was found.
3. What is left may show the pattern of an optimiser's tolerance.
"""

import math
from collections.abc import Sequence

import numpy as np

from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.estimates import GivenEstimates
from ldexact.verification.causes.alternatives import Alternative
from ldexact.verification.causes.claims import Claim, Diagnosis, digits_against, printing_claims
from ldexact.verification.causes.coincidence import MIN_GAIN
from ldexact.verification.causes.estimators import Estimator, other_estimators
from ldexact.verification.causes.limits import limits_at_other_levels, limits_by_formula
from ldexact.verification.causes.screening import Screen, is_plausible
from ldexact.verification.verdict.values import JudgedCase, judge_case

_OPTIMISER_ERROR = 0.004  # in standard errors: log L is then within 10^-5 of its maximum
_OPTIMISER_MIN_DIGITS = 3  # fewer are not put down to a tolerance
_SAME_COUNTS_DIGITS = 7.5  # other counts, or a formula, would not leave so many right
# An error is put down to a tolerance only if leaving out one culture would move the estimate by
# more than the upper multiple of it, or else by less than the lower, which is no move at all.
_INFLUENCE_RANGE = (1 / 30, 3)
_IN_STEP = 0.1  # relative errors that differ by less than this share of their size move in step
_KINDS_OF_LIMITS = ("wald-limits", "stewart-limits", "other-level")
_MINOR_KINDS = ("printed-digits", "optimiser-tolerance")


def estimate_claims(
    case: GivenEstimates, screen: Screen, laws: Sequence[Alternative]
) -> list[Claim]:
    """Return the causes of a failing estimate and its limits."""
    model, cells = screen.model, case.assay.mean_cells
    if cells and cells != 1:
        rates = case.as_rates(cells)
        if _orders_of_magnitude_off(rates, model) < _orders_of_magnitude_off(case, model):
            # They are rates only if the first value is then right, or its error is explained.
            found = _claims(rates, screen, laws)
            first = judge_case(rates.part(case.names[0]) or rates, model, case.require)
            kinds = {claim.diagnosis.kind for claim in found}
            if not first.failing.any() or kinds.difference(_KINDS_OF_LIMITS):
                message = "the values are mutation rates; m is each times the final cells"
                others = [claim for claim in found if claim.diagnosis.kind not in _MINOR_KINDS]
                return [Claim(Diagnosis("rate-for-m", message)), *others]
    return _claims(case, screen, laws)


def _orders_of_magnitude_off(case: GivenEstimates, model: Model) -> float:
    """Return |log10(given / true)| for the last value, which is the least likely to be 0."""
    true = case.score(Variant(model), case.all_rows).true_magnitudes[-1]
    return float(abs(case.numbers.magnitudes[-1] - true))


def _claims(case: GivenEstimates, screen: Screen, laws: Sequence[Alternative]) -> list[Claim]:
    estimate, limits = case.part("mle"), case.part("lower", "upper")
    estimator = asked = Estimator(screen, screen.tally, Variant(screen.model))
    claims: list[Claim] = []
    unexplained = []
    for part in filter(None, (estimate, limits)):
        judged = judge_case(part, screen.model, case.require)
        if not judged.failing.any() or (estimator.causes and _digits_by(estimator, part, 1)):
            continue
        found = printing_claims(judged)
        if not found and part is limits:
            found = _limit_claims(part, judged, estimator, estimate.ms if estimate else [])
        if not found and (part is estimate or not estimate):
            estimator, found = _find_estimator(case, part, screen, laws) or (asked, [])
        claims += found
        if not found:
            unexplained.append((part, judged.scores.worst))
    tolerance = [] if _errors_move_in_step(case, asked) else _tolerance_claims(unexplained, asked)
    return [*tolerance, *claims]


def _digits_by(estimator: Estimator, part: GivenEstimates, choices: float) -> float | None:
    """Return the digits of some values under an estimator, or None if it does not explain them."""
    screen = estimator.screen
    with screen.budget.trying(estimator.causes[0].kind):
        values = estimator.values(part.names, part.reference_digits)
        return digits_against(judge_case(part, screen.model, part.require), values, choices)
    return None


def _find_estimator(
    case: GivenEstimates, part: GivenEstimates, screen: Screen, laws: Sequence[Alternative]
) -> tuple[Estimator, list[Claim]] | None:
    """Return the first estimator that reproduces a case or its first part, with its claims.

    A program finds its limits as roots, and so more accurately than its maximum. They may show a
    cause under which the estimate gains only a digit, and is as near as an optimiser leaves it.
    """
    given = part.ms[0] if part.names[0] == "mle" else None
    if given is not None and not is_plausible(given):
        return None
    # No estimator can be accepted unless it is right as printed, or adds `MIN_GAIN` digits. The
    # factor 3 allows for the error of Newton's step.
    worst = judge_case(part, screen.model, part.require).scores.worst
    printing = 10 ** float(part.printed_units[0] - part.numbers.magnitudes[0])
    tolerance = min(3 * max(10 ** -(worst + MIN_GAIN), printing), 10 ** -(worst + 1))
    limits = case.part("lower", "upper") if given is not None else None
    if limits:
        tolerance = max(tolerance, 10 ** -max(worst + 1, _OPTIMISER_MIN_DIGITS))
    for estimator in other_estimators(screen, laws, given, tolerance, worst > _SAME_COUNTS_DIGITS):
        for values in (case, part, limits) if limits and estimator.value is None else (part,):
            if (digits := _digits_by(estimator, values, estimator.choices)) is None:
                continue
            if values is limits:
                every = estimator.values(case.names, case.reference_digits)
                digits = case.score_against(every, case.all_rows).worst
            start = "the estimate is" if list(values.names) == ["mle"] else "the values are"
            diagnoses = estimator.diagnoses(f"{start} right {{}}")
            return estimator, [Claim(diagnosis, digits) for diagnosis in diagnoses]
    return None


def _limit_claims(
    limits: GivenEstimates, judged: JudgedCase, estimator: Estimator, given: Sequence[float]
) -> list[Claim]:
    """Return the first other way to limits that reproduces these.

    Formulas are tried about the `given` estimate and about the estimator's own, since a program may
    print its estimate with fewer digits than it used.
    """
    for kind in ("wald-limits", "other-level"):
        with estimator.screen.budget.trying(kind):
            centres = [*given, float(estimator.values(["mle"], limits.reference_digits)[0])]
            for diagnosis, values, choices in (
                limits_at_other_levels(limits, estimator)
                if kind == "other-level"
                else limits_by_formula(limits, estimator, centres)
            ):
                if (digits := digits_against(judged, values, choices)) is not None:
                    return [Claim(diagnosis, digits)]
    return []


# An optimiser's tolerance cannot be recomputed. Its pattern is that each value is very near the
# truth, nearer than a change in the data would leave it, and has an error of its own.


def _errors_move_in_step(case: GivenEstimates, asked: Estimator) -> bool:
    """Return whether an estimate and both its limits have nearly one relative error.

    Each comes from a search of its own, so a tolerance would not leave them so.
    """
    true = [float(value) for value in asked.values(case.names, case.reference_digits)]
    errors = np.divide(case.ms, true) - 1
    return len(errors) == 3 and bool(np.ptp(errors) < _IN_STEP * np.abs(errors).max())


def _tolerance_claims(
    parts: Sequence[tuple[GivenEstimates, float]], asked: Estimator
) -> list[Claim]:
    """Return the claim that a search stopped where log L hardly differs from its right value.

    Each part comes with its fewest correct digits.
    """
    near = [
        (part, worst)
        for part, worst in parts
        if worst >= _OPTIMISER_MIN_DIGITS and _is_within_tolerance(part, asked)
    ]
    if not near:
        return []
    digits = min(worst for _, worst in near)
    places = [
        "the estimate is on the peak" if part.names[0] == "mle" else "the limits are at their level"
        for part, _ in near
    ]
    message = (
        f"{' and '.join(places)}, right {{}}, as an optimiser's tolerance would leave it;"
        f" --require {math.floor(digits)} suits that"
    )
    return [Claim(Diagnosis("optimiser-tolerance", message), digits)]


def _is_within_tolerance(part: GivenEstimates, asked: Estimator) -> bool:
    """Return whether the errors are small, and unlike the influence of any one culture."""
    digits, (low, high) = part.reference_digits, _INFLUENCE_RANGE
    with asked.screen.budget.trying("optimiser-tolerance"):
        error = max(
            abs(asked.root_deviance(m, digits) - asked.root_deviance(float(true), digits))
            for m, true in zip(part.ms, asked.values(part.names, digits), strict=True)
        )
        return error < _OPTIMISER_ERROR and not any(
            low * error < influence < high * error for influence in _influences(part, asked)
        )
    return False


def _influences(part: GivenEstimates, asked: Estimator) -> list[float]:
    """Return about how many standard errors these values move if each culture is left out.

    That is the culture's score over the root of the information. The limits also move apart by
    about 1 / cultures, even if the estimate stays.
    """
    screen, m = asked.screen, float(asked.values(["mle"], part.reference_digits)[0])
    widening = [] if "mle" in part.names else [1 / asked.tally.total()]
    if not is_plausible(m):
        return widening
    [(_, second)] = screen.derivatives([asked.tally], asked.variant, m)
    scores = screen.scores(asked.tally, asked.variant, m).values()
    return [*widening, *(float(abs(score) / np.sqrt(-second)) for score in scores)]
