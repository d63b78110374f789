"""The other ways in which programs come to an estimate of m.

A program first selects its counts: it may leave cultures out, or cap the counts (`tallies`). Then
it applies a *method*: a fit under some law, perhaps with a correction for plating, or a classical
formula. Each can be at fault, and so can both at once. This module proposes those estimators that
pass `screening`, the cheap and likely ones first, and `estimates` tests them.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import product
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.inference import classical
from ldexact.models.base import Model
from ldexact.models.lea_coulson import LeaCoulson
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.estimates import Assay
from ldexact.verification.causes.alternatives import Alternative, other_conventions
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.causes.roots import candidate_roots
from ldexact.verification.causes.screening import Screen, is_plausible
from ldexact.verification.causes.tallies import (
    Capping,
    Selection,
    Tally,
    assay_of,
    capped,
    divided_by_plating,
    without_plating,
)

# The caps on counts that people choose: 10, 15, ..., 50,000, and the powers of 2 from 32.
_ROUND_CAPS = sorted(
    {first * 10**j for first in (10, 15, 20, 25, 30, 40, 50) for j in range(4)}
    | {2**j for j in range(5, 16)}
)
_SMALL_CAPS = 32  # the estimate is not monotonic in the cap, so each one below this is tried
# Roundings of log 2 and of -log log 2, in the formula of Jones's median estimator.
_JONES_CONSTANTS = [
    ("0.693", "0.367"),
    ("0.693", "0.3665"),
    ("0.6931", "0.3665"),
    ("0.69315", "0.36651"),
]
# The number of choices that a proposal counts as, for the rule in `coincidence`. A cap that is not
# round is a fitted number, and counts as one choice among all those up to it.
_ROUND_CAP_CHOICES = {Capping.REPLACE: 3, Capping.CENSOR_ABOVE: 10, Capping.CENSOR_FROM: 10}
_PAIR_CHOICES = 10  # a factor, for a selection together with a method


class _Method(NamedTuple):
    """A fit under another law, to the tally that `prepared` makes of the selected one."""

    law: Alternative
    prepared: Callable[[Tally], Tally] = Counter.copy


@dataclass(frozen=True)
class Estimator:
    """A way to an estimate: the maximum of the likelihood of `tally` under `variant`.

    For an estimate by a formula, `value` takes the place of the maximum. `causes` are the ways in
    which it departs from what the user asked for, each with the end of a sentence as its message.
    """

    screen: Screen
    tally: Tally
    variant: Variant
    causes: tuple[Diagnosis, ...] = ()
    choices: float = 1
    value: float | None = None

    @cached_property
    def assay(self) -> Assay:
        """The cultures of the tally. The cost of their fit is spent when this is first read."""
        screen = self.screen
        if self.tally != screen.tally or self.variant.model != screen.model:
            screen.spend_on_fit(self.tally, self.variant.model)
        is_whole = self.tally == screen.tally
        return screen.assay if is_whole else assay_of(self.tally, screen.assay.level)

    def diagnoses(self, start: str) -> list[Diagnosis]:
        """Return a diagnosis for each cause, whose message has this start and names any other."""
        found = []
        for cause in self.causes:
            others = "".join(f"together with {c.kind}, " for c in self.causes if c is not cause)
            found.append(cause._replace(message=f"{others}{start} {cause.message}"))
        return found

    def values(self, names: Sequence[str], digits: int) -> Sequence[arb]:
        """Return the estimate or the likelihood-ratio limits that are named."""
        if self.value is not None and list(names) == ["mle"]:
            return [arb(self.value)]
        return self.assay.estimate_reference(names)(self.variant, range(len(names)), digits)

    def root_deviance(self, m: float, digits: int) -> float:
        """Return sqrt(2 (max log L - log L(m))): about m's distance in standard errors."""
        model = self.variant.model
        maximum = float(self.assay.fit(model, digits).log_likelihood)
        at_m = self.assay.likelihood(model).log(sympy.Rational(m) * self.variant.factor, 20)
        return math.sqrt(2 * max(maximum - float(at_m), 0))


def other_estimators(
    screen: Screen,
    laws: Sequence[Alternative],
    given: float | None,
    tolerance: float,
    only_laws: bool,
) -> Iterator[Estimator]:
    """Yield the estimators that come within about this relative tolerance of the given estimate.

    With none given, as when a program gives only limits, none is screened out. With `only_laws`,
    the counts are left as they are, and no formula is tried.
    """
    asked = _Method(Alternative("", "", Variant(screen.model)))
    whole, methods = Selection("", "", screen.tally), _methods(screen, laws)
    # No program is likely to have both another family and a fault in its counts.
    combining = [method for method in methods if method.law.kind != "other-model"]
    fits = partial(_screened_fits, screen, given, tolerance)
    yield from fits([] if only_laws else screen.dropped, asked)
    for method in methods:
        yield from fits([whole], method)
    if given is None or only_laws:
        return
    yield from _nearest_classical(screen, whole, given)
    largest = max(
        (culture.outcome.r for culture in screen.tally if culture.outcome.exact), default=0
    )
    caps = [cap for cap in _ROUND_CAPS if cap < largest]
    at_round_caps = {
        capping: [capped(screen.tally, capping, cap, choices) for cap in caps]
        for capping, choices in _ROUND_CAP_CHOICES.items()
    }
    yield from fits(at_round_caps[Capping.REPLACE], asked)
    for method in combining:
        yield from fits(screen.dropped, method)
    for selection in screen.dropped:
        yield from _nearest_classical(screen, selection, given)
    yield from fits(at_round_caps[Capping.CENSOR_ABOVE] + at_round_caps[Capping.CENSOR_FROM], asked)
    yield from fits(_fitted_caps(screen, given, caps, largest), asked)
    for method in combining:
        yield from fits(at_round_caps[Capping.REPLACE], method)


def _methods(screen: Screen, laws: Sequence[Alternative]) -> list[_Method]:
    """Return the fits that a program may make in place of the right one, the likeliest first."""
    model, plating = screen.model, screen.model.plating
    found = [_Method(law) for law in [*laws, *other_conventions(model)]]
    if any(culture.plating for culture in screen.tally):
        unplated, condition = model.replace(plating=1), "if the whole of each culture is plated"
        law = Alternative("plating-ignored", condition, Variant(unplated))
        found.append(_Method(law, without_plating))
    elif plating != 1:
        unplated, start = model.replace(plating=1), "as the maximum with no plating,"
        stewart = (
            f"{start} times Stewart's (e - 1) / (e log e)."
            " That approximates the plated likelihood's own maximum"
        )
        divided = f"{start} divided by the plating. That overstates m: fit the plated likelihood"
        corrections = [
            ("stewart-plating", stewart, 1 / classical.stewart_factor(plating)),
            ("plating-ignored", divided, plating),
        ]
        pairs = product(corrections, dict.fromkeys([unplated, LeaCoulson()]))
        found[:0] = [
            _Method(Alternative(kind, condition, Variant(law, factor)))
            for (kind, condition, factor), law in pairs
        ]
    else:
        return found
    condition = (
        "if each count is divided by the plating, and then taken for that of a whole culture."
        " Fit the counts themselves, with the plated likelihood"
    )
    law = Alternative("plating-ignored", condition, Variant(unplated))
    return [*found, _Method(law, partial(divided_by_plating, model=model))]


def _estimator(
    screen: Screen, selection: Selection, law: Alternative, tally: Tally, value: float | None = None
) -> Estimator:
    """Return the estimator for a selection and a law. One with no kind is no fault."""
    both = (Diagnosis(selection.kind, selection.condition), law.diagnosis(""))
    causes = tuple(c._replace(message=c.message.strip()) for c in both if c.kind)
    choices = selection.choices * (_PAIR_CHOICES if len(causes) > 1 else 1)
    return Estimator(screen, tally, law.variant, causes, choices, value)


def _screened_fits(
    screen: Screen,
    given: float | None,
    tolerance: float,
    selections: Sequence[Selection],
    method: _Method,
) -> list[Estimator]:
    """Return one method's estimators whose Newton steps from `given` are small, least first."""
    for selection in selections[:1]:
        with screen.budget.trying(selection.kind or method.law.kind):
            tallies = [method.prepared(selection.tally) for selection in selections]
            steps = [0.0] * len(tallies)
            if given is not None:
                steps = screen.newton_steps(tallies, method.law.variant, given)
            near = sorted((abs(step), i) for i, step in enumerate(steps) if abs(step) <= tolerance)
            return [_estimator(screen, selections[i], method.law, tallies[i]) for _, i in near]
    return []


def _fitted_caps(screen: Screen, given: float, caps: list[int], largest: int) -> list[Selection]:
    """Return the counts replaced by each cap at which the Newton step from `given` changes sign."""

    def selection(cap: int) -> Selection:
        return capped(screen.tally, Capping.REPLACE, cap, max(cap, 10))

    @cache
    def step(cap: int) -> float:
        return screen.newton_steps([selection(cap).tally], Variant(screen.model), given)[0]

    grid = {*range(1, min(largest, _SMALL_CAPS)), *caps, min(largest, 2 * _ROUND_CAPS[-1])}
    with screen.budget.trying("capped-counts"):
        roots = map(int, candidate_roots(step, sorted(grid), integer=True))
        return [selection(cap) for cap in roots if cap < largest]
    return []


def _nearest_classical(screen: Screen, selection: Selection, given: float) -> list[Estimator]:
    """Return the classical estimate that is nearest the given one, with plating or without."""
    model, tally, level = screen.model, selection.tally, screen.assay.level
    with screen.budget.trying("other-estimator"):
        screen.spend_on_cultures(tally)
        found = _classical_estimates(assay_of(tally, level), model)
        if model.plating != 1 or any(culture.plating for culture in tally):
            screen.spend_on_cultures(tally)
            assay = assay_of(without_plating(tally), level)
            unplated = _classical_estimates(assay, model.replace(plating=1))
            found |= {f"{name}, with no allowance for plating": m for name, m in unplated.items()}
        if name := min(found, key=lambda name: abs(found[name] - given), default=None):
            condition = f"as the classical estimate {name}, which is not the maximum"
            law = Alternative("other-estimator", condition, Variant(model))
            return [_estimator(screen, selection, law, tally, found[name])]
    return []


def _classical_estimates(assay: Assay, model: Model) -> dict[str, float]:
    cultures, values = assay.likelihood(model).rep, {}
    formulas = classical.formulas(cultures)
    with working_precision(128):
        if "jones-median" in formulas:
            median = accurate_ball(classical.scaled_median(cultures))
            for a, b in _JONES_CONSTANTS:
                name = f"jones-median, with its constants rounded to {a} and {b}"
                formulas[name] = partial(classical.jones_median, median, (a, b))
        for name, formula in formulas.items():
            with suppress(LdexactError):
                values[name] = float(formula())
    return {name: m for name, m in values.items() if is_plausible(m)}
