"""The estimate's cause first, and then that of the limits about it."""

import math
from collections.abc import Sequence
from contextlib import suppress

from ldexact.common.errors import LdexactError
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.estimates import Estimates
from ldexact.verification.causes.claims import GAIN, Claim, Diagnosis, digits_under, printed_digits
from ldexact.verification.causes.estimates.limits import distance, other_limits
from ldexact.verification.causes.estimates.methods import Method, digits_if_reproduced
from ldexact.verification.causes.estimates.points import other_methods
from ldexact.verification.causes.rivals import Rival
from ldexact.verification.verdict.outcome import Outcome, judge_case

_ON_PEAK = 0.004  # standard errors: log L is then within 10^-5 of its maximum
_ROUGH = 3  # the fewest digits that an optimiser is taken to give
_FINE = 7.5  # with more, another method could not show itself past an optimiser's own error
_SLIGHT = ("printed-digits", "optimiser-tolerance")


def estimate_claims(case: Estimates, model: Model, laws: Sequence[Rival]) -> list[Claim]:
    """The causes of a case that fails."""
    cells = case.plates.mean_cells
    if cells and cells != 1:
        rates = case.as_rates(cells)
        if _miss(rates, model) < _miss(case, model):
            found = _claims(rates, model, laws)
            first = judge_case(rates.part(case.names[0]) or rates, model, case.require)
            causes = [claim for claim in found if claim[0].kind not in _SLIGHT]
            if not first.failing.any() or any(not _of_limits(claim) for claim in found):
                message = "the values are mutation rates; m is each times the final cells"
                return [(Diagnosis("rate-for-m", message), None), *causes]
    return _claims(case, model, laws)


def _miss(case: Estimates, model: Model) -> float:
    """The powers of ten between the last value and the truth."""
    true = case.score(Variant(model), case.everything).sizes[-1]
    return float(abs(case.numbers.sizes[-1] - true))


def _of_limits(claim: Claim) -> bool:
    return claim[0].kind in ("wald-limits", "stewart-limits", "other-level")


def _claims(case: Estimates, model: Model, laws: Sequence[Rival]) -> list[Claim]:
    if len(case.names) > 1 and (found := _one_law_for_all(case, model, laws)):
        return found
    point, limits = case.part("mle"), case.part("lower", "upper")
    method, claims = Method(None, case.plates, Variant(model)), list[Claim]()
    unexplained = []
    for part in filter(None, (point, limits)):
        outcome = judge_case(part, model, case.require)
        if not outcome.failing.any() or _follows(part, outcome, method):
            continue
        found = printed_digits(outcome)
        if not found and part is limits:
            found = _limit_claims(part, outcome, method, point.ms if point else [])
        if not found and (part is point or not point) and outcome.scores.worst < _FINE:
            method, found = _method_claims(part, outcome, method, laws)
        claims += found
        if not found:
            unexplained.append(outcome)
    return [*_tolerance(unexplained, Method(None, case.plates, Variant(model))), *claims]


def _one_law_for_all(case: Estimates, model: Model, laws: Sequence[Rival]) -> list[Claim]:
    """Several values confirm each other, so that a few printed digits are enough."""
    outcome = judge_case(case, model, case.require)
    for law in laws if outcome.failing.all() else []:
        quick = not law.too_slow(model, case.plates.largest(model))
        if quick and (digits := digits_under(outcome, law.variant)) is not None:
            return [(law.diagnosis(), digits)]
    return []


def _follows(limits: Estimates, outcome: Outcome, method: Method) -> bool:
    """Whether the estimate's cause explains the limits too."""
    if method.diagnosis is None:
        return False
    values = method.values(limits.names, limits.digits)
    return digits_if_reproduced(limits, outcome.scores.worst, values, GAIN - 1) is not None


def _method_claims(
    part: Estimates, outcome: Outcome, asked: Method, laws: Sequence[Rival]
) -> tuple[Method, list[Claim]]:
    given = part.ms[0] if part.names[0] == "mle" else None
    for method in other_methods(part.plates, asked.variant.model, laws, given):
        with suppress(LdexactError):  # what cannot be computed is not claimed
            values = method.values(part.names, part.digits)
            digits = digits_if_reproduced(part, outcome.scores.worst, values, method.gain)
            if method.diagnosis and digits is not None:
                return method, [(method.diagnosis, digits)]
    return asked, []


def _limit_claims(
    limits: Estimates, outcome: Outcome, method: Method, given: Sequence[float]
) -> list[Claim]:
    """The given estimate may be printed more coarsely than the one that its limits came from."""
    with suppress(LdexactError):
        centres = [*given, float(method.values(["mle"], limits.digits)[0])]
        for diagnosis, values, gain in other_limits(limits, method, centres):
            digits = digits_if_reproduced(limits, outcome.scores.worst, values, gain)
            if digits is not None:
                return [(diagnosis, digits)]
    return []


def _tolerance(outcomes: Sequence[Outcome], asked: Method) -> list[Claim]:
    """The claim that a search stopped where log L could hardly tell it from the right place."""
    near = [outcome for outcome in outcomes if _stopped_early(outcome, asked)]
    if not near:
        return []
    digits = min(outcome.scores.worst for outcome in near)
    places = [
        "the estimate is on the peak" if case.names[0] == "mle" else "the limits are at their level"
        for case in (outcome.case for outcome in near)
        if isinstance(case, Estimates)
    ]
    message = (
        f"{' and '.join(places)}, right {{}}, as an optimiser's tolerance would leave it;"
        f" --require {math.floor(digits)} suits that"
    )
    return [(Diagnosis("optimiser-tolerance", message), digits)]


def _stopped_early(outcome: Outcome, asked: Method) -> bool:
    case = outcome.case
    if not isinstance(case, Estimates) or outcome.scores.worst < _ROUGH:
        return False
    truth = map(float, asked.values(case.names, case.digits))
    return all(
        abs(distance(asked, m, case.digits) - distance(asked, true, case.digits)) < _ON_PEAK
        for m, true in zip(case.ms, truth, strict=True)
    )
