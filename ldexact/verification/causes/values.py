"""Why computed values fail: the causes, in the order that they are tried.

1. For each case by itself, since a program may underflow at one m and not at another, the first
   of these that explains it: too few printed digits; the right values of another quantity; another
   model; cultures left out of a likelihood; probabilities scaled to sum to 1; underflow. An
   estimate has its own list, in `estimates`.
2. For the cases that remain, together: a factor on m, and then another value of one parameter.
3. For each that still remains, the pattern of rounding or of an absolute error. It comes last
   because a pattern is weaker evidence than values that were reproduced.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from flint import arb

from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.progress import track
from ldexact.models.base import Model
from ldexact.verification.cases.base import Case, Variant
from ldexact.verification.cases.estimates import Assay, GivenEstimates
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.causes.alternatives import Alternative, other_laws
from ldexact.verification.causes.claims import (
    Causes,
    Claim,
    Diagnosis,
    Recomputer,
    digits_against,
    printing_claims,
)
from ldexact.verification.causes.error_patterns import pattern_claims
from ldexact.verification.causes.estimates import estimate_claims
from ldexact.verification.causes.fitted import fit_factor_on_m, fit_parameter
from ldexact.verification.causes.screening import Screen
from ldexact.verification.causes.underflow import underflow_claims
from ldexact.verification.verdict.values import JudgedCase
from ldexact.verification.wording import listed_m


def diagnose_values(cases: Sequence[JudgedCase], model: Model, assay: Assay | None) -> Causes:
    """Return the causes of the cases that fail. One that holds at several m is given once."""
    failed = [judged for judged in cases if judged.failing.any()]
    if not failed:
        return Causes([], [])
    laws = list(other_laws(model))
    recomputer = Recomputer(failed, model, assay)
    explained: dict[Diagnosis, list[tuple[Case, float | None]]] = defaultdict(list)
    unexplained = []
    for judged in track(failed, "diagnosing"):
        claims = printing_claims(judged) or _claims_for_one_case(judged, recomputer, laws)
        for diagnosis, digits in claims:
            explained[diagnosis].append((judged.case, digits))
        if not claims:
            unexplained.append(judged)
    for fit in (fit_factor_on_m, fit_parameter):
        if unexplained and not model.rep.label.symbols and (cause := fit(unexplained, recomputer)):
            explained[cause.diagnosis] += [(j.case, digits) for j, digits in cause.digits.items()]
            unexplained = [judged for judged in unexplained if judged not in cause.digits]
    for judged in unexplained:
        for diagnosis, digits in pattern_claims(judged):
            explained[diagnosis].append((judged.case, digits))
    diagnoses = [_completed(cause, found, len(cases) > 1) for cause, found in explained.items()]
    return Causes(diagnoses, recomputer.budget.notes())


def _completed(
    diagnosis: Diagnosis, found: Sequence[tuple[Case, float | None]], name_m: bool
) -> Diagnosis:
    """Return a diagnosis with the fewest digits of its cases filled in, and perhaps their m."""
    digits = min((digits for _, digits in found if digits is not None), default=0)
    message = diagnosis.message.replace(
        "{}", "in every digit" if digits == np.inf else f"to {digits:.1f} digits", 1
    )
    if found[0][0].quantity == "h":  # which has no m
        message = message.replace("if m is multiplied", "if every true h_k, or m, is multiplied")
    ms = listed_m(dict.fromkeys(case.m for case, _ in found))
    return diagnosis._replace(message=f"{message} ({ms})" if name_m and ms else message)


def _claims_for_one_case(
    judged: JudgedCase, recomputer: Recomputer, laws: Sequence[Alternative]
) -> list[Claim]:
    case, model = judged.case, recomputer.model
    if isinstance(case, GivenEstimates) and recomputer.screen:
        return estimate_claims(case, recomputer.screen, laws)
    others = [(law.diagnosis(), law.variant) for law in laws]
    for diagnosis, variant in [*_other_quantities(case, model), *others]:
        if (digits := recomputer.digits_under(judged, variant, diagnosis.kind)) is not None:
            return [Claim(diagnosis, digits)]
    return (
        _dropped_culture_claims(judged, recomputer.screen)
        or _renormalisation_claims(judged)
        or underflow_claims(judged, model)
    )


def _dropped_culture_claims(judged: JudgedCase, screen: Screen | None) -> list[Claim]:
    """Return the claim that a log-likelihood is that of only some of the cultures."""
    if screen is None or judged.case.quantity != "loglik":
        return []
    for kind, condition, tally, choices in screen.dropped:
        with screen.budget.trying(kind):
            values = screen.log_likelihoods([tally], screen.model, judged.case.m)
            if (digits := digits_against(judged, values, choices)) is not None:
                return [Claim(Diagnosis(kind, f"the values are right {{}} {condition}"), digits)]
    return []


def _other_quantities(case: Case, model: Model) -> Iterator[tuple[Diagnosis, Variant]]:
    """Yield the ways in which right values may be given as something that they are not."""
    if case.quantity in ("loglik", "logp"):
        message = "the values are right {} with the opposite sign, as a minimiser takes them"
        yield Diagnosis("negated", message), Variant(model, negated=True)
    if case.quantity in ("p", "sf") and isinstance(case, RoundedValues):
        message = 'the values are right {} as Pr(R <= r); give --kind cdf, or kind="cdf"'
        yield Diagnosis("cumulative", message), Variant(model, cumulative=True)
    if case.quantity not in ("loglik", "coefficient"):
        r = case.index_name
        start = {"h": "the first value is h_1", "sf": "sf is Pr(R > r), from r = 0"}
        for shift, row in ((1, f"{r} + 1"), (-1, f"{r} - 1")):
            message = f"the value in row {r} is right {{}} for {row}; "
            message += start.get(case.quantity, "counts start at 0")
            yield Diagnosis("shifted-index", message), Variant(model, shift=shift)


def _renormalisation_claims(judged: JudgedCase) -> list[Claim]:
    """Return the claim that the values are those of the law conditioned on the given counts."""
    case, truth = judged.case, judged.scores.truth
    is_law = case.quantity in ("p", "logp", "cdf", "h") and len(case.rs) > 1
    if not (isinstance(case, RoundedValues) and is_law):
        return []
    with working_precision(target_bits(case.reference_digits) + 32):
        if case.logarithmic:
            total = sum((value.exp() for value in truth), arb(0)).log()
            scaled = [value - total for value in truth]
        else:
            total = truth[-1] if case.quantity == "cdf" else sum(truth, arb(0))
            scaled = [value / total for value in truth]
    digits = digits_against(judged, scaled)
    message = "the values are right {} if the true ones are scaled to sum to 1 over these rows"
    return [] if digits is None else [Claim(Diagnosis("renormalised", message), digits)]
