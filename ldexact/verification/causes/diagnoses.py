"""Why values differ: the causes, in the order that they are tried."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from flint import arb

from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.progress import track
from ldexact.common.wording import some
from ldexact.models.base import Model
from ldexact.verification.cases.base import Case, Variant
from ldexact.verification.cases.estimates import Estimates
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes import fitted, float_artefacts, rivals
from ldexact.verification.causes.claims import (
    Claim,
    Diagnosis,
    digits_if_explained,
    digits_under,
    printed_digits,
)
from ldexact.verification.causes.estimates import estimate_claims
from ldexact.verification.verdict.outcome import Outcome


def diagnose(outcomes: Sequence[Outcome], model: Model) -> list[Diagnosis]:
    """Each m is judged alone, since a routine may underflow at one and be rescaled at another."""
    failed = [outcome for outcome in outcomes if outcome.failing.any()]
    laws = list(rivals.other_laws(model)) if failed else []
    claims: dict[Diagnosis, list[tuple[Case, float | None]]] = defaultdict(list)
    unexplained = []
    for outcome in track(failed, "diagnosing"):
        found = printed_digits(outcome) or _fixed(outcome, model, laws)
        for diagnosis, digits in found:
            claims[diagnosis].append((outcome.case, digits))
        if not found:
            unexplained.append(outcome)
    for search in (fitted.other_m, fitted.other_parameter):
        if unexplained and not model.rep.label.symbols and (fit := search(unexplained, model)):
            diagnosis, explained = fit
            claims[diagnosis] += [(outcome.case, digits) for outcome, digits in explained]
            unexplained = [o for o in unexplained if all(o is not done for done, _ in explained)]
    for outcome in unexplained:  # a pattern says less than any cause that was recomputed
        for diagnosis, digits in _noise_floor(outcome):
            claims[diagnosis].append((outcome.case, digits))
    return [_worded(diagnosis, found, len(outcomes) > 1) for diagnosis, found in claims.items()]


def _worded(
    diagnosis: Diagnosis, found: Sequence[tuple[Case, float | None]], several: bool
) -> Diagnosis:
    digits = min((digits for _, digits in found if digits is not None), default=0)
    message = diagnosis.message.replace(
        "{}", "in every digit" if digits == np.inf else f"to {digits:.1f} digits", 1
    )
    ms = list(dict.fromkeys(case.m for case, _ in found if case.m is not None))
    where = f" (m = {some(list(map(number_text, ms)), 8)})" if several and ms else ""
    return diagnosis._replace(message=message + where)


def _fixed(outcome: Outcome, model: Model, laws: Sequence[rivals.Rival]) -> list[Claim]:
    """The first cause that explains the case, of those with no number to fit across the m."""
    case = outcome.case
    if isinstance(case, Estimates):
        return estimate_claims(case, model, laws)
    reach = case.rs[:2][-1] or 0
    quick = [(law.diagnosis(), law.variant) for law in laws if not law.too_slow(model, reach)]
    for diagnosis, variant in [*_slips(case, model), *quick]:
        if (digits := digits_under(outcome, variant)) is not None:
            return [(diagnosis, digits)]
    return _artefact(outcome, case, model) if isinstance(case, RoundedValues) else []


def _slips(case: Case, model: Model) -> Iterator[tuple[Diagnosis, Variant]]:
    """Right values, given as something that they are not."""
    if case.quantity in ("loglik", "logp"):
        message = "the values are right {} with the opposite sign, as a minimiser takes them"
        yield Diagnosis("negated", message), Variant(model, negated=True)
    if case.quantity == "p" and isinstance(case, RoundedValues):
        message = 'the values are right {} as Pr(R <= r); give --kind cdf, or kind="cdf"'
        yield Diagnosis("cumulative", message), Variant(model, cumulative=True)
    if case.quantity not in ("loglik", "coefficient"):
        for shift, row in ((1, "r + 1"), (-1, "r - 1")):
            message = f"the value in row r is right {{}} for {row}; counts start at 0"
            yield Diagnosis("shifted-index", message), Variant(model, shift=shift)


def _artefact(outcome: Outcome, case: RoundedValues, model: Model) -> list[Claim]:
    scores, failing = outcome.scores, outcome.failing
    if (digits := _renormalised(outcome, case)) is not None:
        message = "the values are right {} if the true ones are scaled to sum to 1 over these rows"
        return [(Diagnosis("renormalised", message), digits)]
    if found := float_artefacts.underflow(case, scores, failing, model):
        return [(Diagnosis("underflow", found), None)]
    return []


def _noise_floor(outcome: Outcome) -> list[Claim]:
    if not isinstance(case := outcome.case, RoundedValues):
        return []
    places = float_artefacts.noise_floor(case, outcome.scores, outcome.failing)
    message = (
        "the values are right {} after the decimal point. The error is absolute, as after an"
        " FFT, so small probabilities lose their digits"
    )
    return [] if places is None else [(Diagnosis("noise-floor", message), places)]


def _renormalised(outcome: Outcome, case: RoundedValues) -> float | None:
    if case.quantity not in ("p", "logp", "cdf") or len(case.rs) < 2:
        return None
    truth = outcome.scores.truth
    with working_precision(target_bits(case.digits) + 32):
        if case.logarithmic:
            total = sum((value.exp() for value in truth), arb(0)).log()
            scaled = [value - total for value in truth]
        else:
            total = truth[-1] if case.quantity == "cdf" else sum(truth, arb(0))
            scaled = [value / total for value in truth]
    return digits_if_explained(outcome, case.against(scaled, case.everything))
