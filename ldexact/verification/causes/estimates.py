"""Why an estimate or its confidence limits fail. Each of the two may have its own cause.

1. If the values are nearer the mutation rate than m, they are tried as rates.
2. One other law may explain all the values at once.
3. Otherwise the estimate is tried against each of `other_estimators`. The limits are then tried
   under the estimator that was found, and against each of `other_limits`.
4. What is left may be as near the truth as an optimiser's tolerance would leave it.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

from ldexact.common.errors import LdexactError
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.estimates import GivenEstimates
from ldexact.verification.causes.alternatives import Alternative
from ldexact.verification.causes.claims import (
    MIN_GAIN,
    Claim,
    Diagnosis,
    digits_if_reproduced,
    digits_under,
    printing_claims,
)
from ldexact.verification.causes.estimators import Estimator, other_estimators, other_limits
from ldexact.verification.verdict.values import judge_case

_OPTIMISER_ERROR = 0.004  # in standard errors: log L is then within 10^-5 of its maximum
_OPTIMISER_MIN_DIGITS = 3  # fewer are not put down to a tolerance
# An optimiser in float64 finds a maximum to about half of 15 digits. With more than that already
# right, no other estimator could show a gain.
_OPTIMISER_MAX_DIGITS = 7.5
_KINDS_OF_LIMITS = ("wald-limits", "stewart-limits", "other-level")
_MINOR_KINDS = ("printed-digits", "optimiser-tolerance")


def estimate_claims(case: GivenEstimates, model: Model, laws: Sequence[Alternative]) -> list[Claim]:
    """Return the causes of a failing estimate and its limits."""
    cells = case.assay.mean_cells
    if cells and cells != 1:
        rates = case.as_rates(cells)
        if _orders_of_magnitude_off(rates, model) < _orders_of_magnitude_off(case, model):
            # They are rates only if the first value is then right, or its error is explained.
            found = _claims(rates, model, laws)
            first = judge_case(rates.part(case.names[0]) or rates, model, case.require)
            kinds = {claim.diagnosis.kind for claim in found}
            if not first.failing.any() or kinds.difference(_KINDS_OF_LIMITS):
                message = "the values are mutation rates; m is each times the final cells"
                others = [claim for claim in found if claim.diagnosis.kind not in _MINOR_KINDS]
                return [Claim(Diagnosis("rate-for-m", message)), *others]
    return _claims(case, model, laws)


def _orders_of_magnitude_off(case: GivenEstimates, model: Model) -> float:
    """Return |log10(given / true)| for the last value, which is the least likely to be 0."""
    true = case.score(Variant(model), case.all_rows).true_magnitudes[-1]
    return float(abs(case.numbers.magnitudes[-1] - true))


def _claims(case: GivenEstimates, model: Model, laws: Sequence[Alternative]) -> list[Claim]:
    if len(case.names) > 1 and (found := _one_law_for_all(case, model, laws)):
        return found
    estimate, limits = case.part("mle"), case.part("lower", "upper")
    estimator = asked = Estimator(None, case.assay, Variant(model))
    claims: list[Claim] = []
    unexplained = []
    for part in filter(None, (estimate, limits)):
        judged = judge_case(part, model, case.require)
        worst = judged.scores.worst
        if not judged.failing.any() or _follow_from(estimator, part, worst):
            continue
        found = printing_claims(judged)
        if not found and part is limits:
            found = _limit_claims(part, worst, estimator, estimate.ms if estimate else [])
        if not found and (part is estimate or not estimate) and worst < _OPTIMISER_MAX_DIGITS:
            estimator, found = _find_estimator(part, worst, model, laws) or (asked, [])
        claims += found
        if not found:
            unexplained.append((part, worst))
    return [*_tolerance_claims(unexplained, asked), *claims]


def _one_law_for_all(
    case: GivenEstimates, model: Model, laws: Sequence[Alternative]
) -> list[Claim]:
    """Return another law that explains every value. They confirm each other, as a column's do."""
    judged = judge_case(case, model, case.require)
    for law in laws if judged.failing.all() else []:
        quick = not law.too_slow(model, case.assay.largest_count(model))
        if quick and (digits := digits_under(judged, law.variant)) is not None:
            return [Claim(law.diagnosis(), digits)]
    return []


def _follow_from(estimator: Estimator, limits: GivenEstimates, worst: float) -> bool:
    """Return whether a cause that was found for the estimate explains the limits too."""
    if estimator.diagnosis is None:
        return False
    values = estimator.values(limits.names, limits.reference_digits)
    return digits_if_reproduced(limits, worst, values, MIN_GAIN - 1) is not None


def _find_estimator(
    part: GivenEstimates, worst: float, model: Model, laws: Sequence[Alternative]
) -> tuple[Estimator, list[Claim]] | None:
    """Return the first estimator that reproduces these values, with its claim."""
    given = part.ms[0] if part.names[0] == "mle" else None
    for estimator in other_estimators(part.assay, model, laws, given):
        with suppress(LdexactError):  # what cannot be computed is not claimed
            values = estimator.values(part.names, part.reference_digits)
            digits = digits_if_reproduced(part, worst, values, estimator.gain)
            if estimator.diagnosis and digits is not None:
                return estimator, [Claim(estimator.diagnosis, digits)]
    return None


def _limit_claims(
    limits: GivenEstimates, worst: float, estimator: Estimator, given: Sequence[float]
) -> list[Claim]:
    """Return the first other way to limits that reproduces these.

    They are tried about the `given` estimate and about the estimator's own, since a program may
    print its estimate with fewer digits than it used.
    """
    with suppress(LdexactError):
        centres = [*given, float(estimator.values(["mle"], limits.reference_digits)[0])]
        for diagnosis, values, gain in other_limits(limits, estimator, centres):
            if (digits := digits_if_reproduced(limits, worst, values, gain)) is not None:
                return [Claim(diagnosis, digits)]
    return []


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
    digits = part.reference_digits
    return all(
        abs(asked.root_deviance(m, digits) - asked.root_deviance(float(true), digits))
        < _OPTIMISER_ERROR
        for m, true in zip(part.ms, asked.values(part.names, digits), strict=True)
    )
