"""The models and counts whose fitness cannot be estimated, each refused with its reason.

A model is refused if the convexity that the proof needs fails for it (see this package's
`__init__.py`), or if fitness does not change its law. Counts are refused if their likelihood has no
single maximum, since the search could then only run out of precision.
"""

import sympy

from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, LimitError
from ldexact.inference.cultures import Cultures
from ldexact.inference.joint.surface import with_fitness
from ldexact.laws.law import Law
from ldexact.models.base import Model

MAX_DIGITS = 100
_INSTEAD = "; fit at a fixed fitness instead"


def check_free_fitness(model: Model, cultures: Cultures, digits: int) -> Cultures:
    """Return the cultures at fitness 1, or refuse if their fitness cannot be estimated."""
    check_model(model)
    cultures = with_fitness(cultures, sympy.S.One)
    if cultures.unbounded:
        raise InputError("every count is censored, so the likelihood rises for ever: no maximum")
    if reason := _against_counts(cultures):
        raise InputError(f"fitness cannot be estimated from these counts: {reason}{_INSTEAD}")
    if digits > MAX_DIGITS:
        raise LimitError(f"digits must be at most {MAX_DIGITS} when fitness is free; got {digits}")
    return cultures


def check_model(model: Model) -> None:
    """Refuse a model under which no counts could give a fitness."""
    model.rep.require_clones()
    if "fitness" not in model.parameters:
        raise InputError(f"{model} has no fitness to estimate")
    if reason := _against_law(model.replace(fitness=1).rep):
        raise InputError(f"fitness cannot be estimated under {model}: {reason}{_INSTEAD}")


def _against_law(law: Law) -> str | None:
    """Return the reason to refuse a law at fitness 1, if there is one."""
    law.require_numbers()
    if law.largest_m is not None:
        return "a culture with founders has no law for a fitness other than 1"
    if not law.number.is_poisson:
        return "the proof of a joint maximum needs a Poisson number of mutations, and so no cv"
    with working_precision(64):
        if law.clones.age_factor(64) is None:
            return (
                "the proof of a joint maximum needs fitness to change only the rate at which"
                " mutations thin out with age, and with an inoculum it also moves the oldest age"
            )
    if law.clones.largest_size() == 1:
        return "every clone is one cell, so fitness only rescales m"
    return None


def _against_counts(cultures: Cultures) -> str | None:
    """Return the reason to refuse these counts, if there is one.

    If like cultures are only sorted into R <= r and R > r, L depends on one probability, and at
    every fitness some m gives its best value. For r = 0 that holds for unequal cells as well.
    """
    if all(outcome.low == 0 for outcome in cultures.outcomes):
        return "they are likeliest at m = 0, where fitness has no effect"
    low, *others = sorted(set(cultures.outcomes))
    two_classes = low.low == 0 and len(others) == 1 and others[0].censored and others[0].r == low.r
    if two_classes and (
        len(cultures.strata) == 1 or (low.r == 0 and len(set(cultures.models)) == 1)
    ):
        return f"they tell only which cultures had over {low.r}, and every fitness fits that alike"
    return None
