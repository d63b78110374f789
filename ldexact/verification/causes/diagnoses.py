"""Why results differ. A cause is claimed only if recomputing with it reproduces them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb

from ldexact.arithmetic.precision import target_bits, working_precision
from ldexact.errors import LdexactError
from ldexact.files.wording import some
from ldexact.models import FAMILIES, build
from ldexact.models.base import Model
from ldexact.progress import track
from ldexact.verification.cases.base import Case, Scores, Variant
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes import float_artefacts
from ldexact.verification.verdict.outcome import Outcome

_GAIN = 3  # digits that a cause must add to the worst row
_LEAST = 4  # and the fewest that it may leave
_FITS = 3  # the cases that a factor on m is fitted to, and the rows that must then confirm it
_FAR = 20_000  # with only counts past this, a rival that needs the whole series takes too long
_CONVENTION = "That is another convention, not a fault"


class Diagnosis(NamedTuple):
    """A cause of failure. `factor` multiplies m, and is None unless the kind is rescaled-m."""

    kind: str
    message: str
    factor: float | None = None


# A diagnosis, and the correct digits under it if it changes the truth. The message has {} for them.
Claim = tuple[Diagnosis, float | None]


def diagnose(outcomes: Sequence[Outcome], model: Model) -> list[Diagnosis]:
    """Each m is judged alone, since a routine may underflow at one and be rescaled at another."""
    failed = [outcome for outcome in outcomes if outcome.failing.any()]
    rivals = list(_rivals(model)) if failed else []
    claims: dict[Diagnosis, list[tuple[Case, float | None]]] = defaultdict(list)
    unexplained = []
    for outcome in track(failed, "diagnosing"):
        found = _printed(outcome) or _tried(outcome, model, rivals) or _artefact(outcome, model)
        for diagnosis, digits in found:
            claims[diagnosis].append((outcome.case, digits))
        if not found:
            unexplained.append(outcome)
    claims |= _rescaled(unexplained, model)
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


def _printed(outcome: Outcome) -> list[Claim]:
    case, scores = outcome.case, outcome.scores
    printing = case.numbers.printing if isinstance(case, RoundedValues) else None
    if not (printing and np.all(scores.faithful[outcome.failing])):
        return []
    message = (
        f"all printed digits are right, but no value has more than {printing.digits};"
        " print more of them, in exponent notation, or require fewer"
    )
    return [(Diagnosis("printed-digits", message), None)]


def _rivals(model: Model) -> Iterator[tuple[Diagnosis, Variant]]:
    """The other things that a routine for this model may be computing."""
    given = {name: value for name, value in model.rep.label.changed if value is not None}
    if "fitness" in given:
        other = 1 / given["fitness"]
        message = (
            f"the values are right {{}} at fitness {number_text(other)}, the reciprocal."
            f" {_CONVENTION}: flan has it"
        )
        yield Diagnosis("reciprocal-fitness", message), Variant(model.replace(fitness=other))
    if "plating" in given:
        message = "the values are right {} if the whole culture is plated"
        yield Diagnosis("plating-ignored", message), Variant(model.replace(plating=1))
    for shift, row in ((1, "r + 1"), (-1, "r - 1")):
        message = f"the value in row r is right {{}} for {row}; counts start at 0"
        yield Diagnosis("shifted-index", message), Variant(model, shift=shift)
    for other in _other_models(model, given):
        message = f"the values are right {{}} for the model {other.rep.label.title}"
        yield Diagnosis("other-model", message), Variant(other)


def _other_models(model: Model, given: dict[str, object]) -> Iterator[Model]:
    """Each family with the parameters that it shares, then with one or all of them left out."""
    seen = {model, model.replace(plating=1) if "plating" in given else model}
    for family in FAMILIES:
        known = build(family, {}).parameters
        shared = {name: value for name, value in given.items() if name in known}
        fewer = [{k: v for k, v in shared.items() if k != name} for name in shared]
        for parameters in [shared, *fewer, {}]:
            if (other := build(family, parameters)) not in seen:
                seen.add(other)
                yield other


def _tried(
    outcome: Outcome, model: Model, rivals: Sequence[tuple[Diagnosis, Variant]]
) -> list[Claim]:
    """The first rival that explains the case. Later ones are more far-fetched."""
    far = model.rep.far and (outcome.case.rs[:2][-1] or 0) > _FAR
    for diagnosis, variant in rivals:
        if variant.shift and outcome.case.quantity not in ("p", "logp", "q"):
            continue
        if far and not variant.model.rep.far:
            continue
        if (digits := _digits_under(outcome, variant)) is not None:
            return [(diagnosis, digits)]
    return []


def _digits_under(outcome: Outcome, variant: Variant) -> float | None:
    """The correct digits under a variant, if it explains the case."""
    failing = np.flatnonzero(outcome.failing).tolist()
    # Most causes fail on the first rows, or the first failing ones, which are cheap to recompute.
    early = (range(2), failing[:1], failing[:24])
    screens = [rows for rows in early if len(rows) < len(outcome.failing)]
    with suppress(LdexactError):  # a variant that cannot be computed is not claimed
        if all(_fits(outcome, outcome.case.score(variant, rows)) for rows in screens):
            return _digits_if_explained(
                outcome, outcome.case.score(variant, outcome.case.everything)
            )
    return None


def _fits(outcome: Outcome, scores: Scores) -> bool:
    needed = max(_LEAST, outcome.scores.worst + _GAIN)
    return not np.any(outcome.case.failing(scores, needed) & ~scores.faithful)


def _digits_if_explained(outcome: Outcome, scores: Scores) -> float | None:
    case = outcome.case
    if isinstance(case, RoundedValues):
        # Zeros, and errors that are barely more than the printing's, would fit too many causes.
        telling = np.isfinite(scores.sizes) & (scores.digits > 1)
        if not (telling.any() and np.any(outcome.scores.errors > case.units + 1.5)):
            return None
    return scores.worst if _fits(outcome, scores) else None


def _artefact(outcome: Outcome, model: Model) -> list[Claim]:
    case, scores, failing = outcome.case, outcome.scores, outcome.failing
    if not isinstance(case, RoundedValues):
        return []
    if (digits := _renormalised(outcome, case)) is not None:
        message = "the values are right {} if the true ones are scaled to sum to 1 over these rows"
        return [(Diagnosis("renormalised", message), digits)]
    if found := float_artefacts.underflow(case, scores, failing, model):
        return [(Diagnosis("underflow", found), None)]
    if (places := float_artefacts.noise_floor(case, scores, failing)) is not None:
        message = (
            "the values are right {} after the decimal point. The error is absolute, as after an"
            " FFT, so small probabilities lose their digits"
        )
        return [(Diagnosis("noise-floor", message), places)]
    return []


def _renormalised(outcome: Outcome, case: RoundedValues) -> float | None:
    if case.quantity not in ("p", "logp") or len(case.rs) < 2:
        return None
    truth = outcome.scores.truth
    with working_precision(target_bits(case.digits) + 32):
        if case.logarithmic:
            total = sum((value.exp() for value in truth), arb(0)).log()
            scaled = [value - total for value in truth]
        else:
            total = sum(truth, arb(0))
            scaled = [value / total for value in truth]
    return _digits_if_explained(outcome, case.against(scaled, case.everything))


def _rescaled(
    outcomes: Sequence[Outcome], model: Model
) -> dict[Diagnosis, list[tuple[Case, float | None]]]:
    """A factor on m that is fitted to one row, and that others confirm."""
    for source, variant in _fitted(outcomes, model):
        tried = ((outcome, _digits_under(outcome, variant)) for outcome in outcomes)
        found = [(outcome, digits) for outcome, digits in tried if digits is not None]
        if sum(outcome.failing.sum() for outcome, _ in found) >= _FITS:
            diagnosis = _rescaling(
                variant.factor, source.case.m if len(found) == 1 else None, model
            )
            return {diagnosis: [(outcome.case, digits) for outcome, digits in found]}
    return {}


def _fitted(outcomes: Sequence[Outcome], model: Model) -> Iterator[tuple[Outcome, Variant]]:
    """Factors that explain the case that they were fitted to."""
    for source in sorted(outcomes, key=_distance_from_one)[:_FITS]:
        with suppress(LdexactError):
            for factor in source.case.factors(model, source.scores):
                if _digits_under(source, variant := Variant(model, factor)) is not None:
                    yield source, variant


def _distance_from_one(outcome: Outcome) -> float:
    m = outcome.case.m
    return float(m + 1 / m) if m else np.inf


def _rescaling(factor: sympy.Rational, m: sympy.Expr | None, model: Model) -> Diagnosis:
    message = f"the values are right {{}} if m is multiplied by {number_text(factor)}"
    if m is not None:
        message += f", that is at m = {number_text(m * factor)}"
    death = model.parameters.get("death", 0)
    if death and abs(factor * (1 - 2 * death) / (1 - death) - 1) < 1e-4:
        message += f". {_CONVENTION}: mlemur's m counts only the clones that survive"
    elif abs(factor - 1) > 1e-3:
        message += ". That may be another convention for m, not a fault"
    return Diagnosis("rescaled-m", message, float(factor))
