"""The cultures of an assay as a tally, and what programs do to them before they fit m.

A *tally* says how often each distinct culture occurs. Changing one takes a step for each distinct
culture, however many cultures there are.
"""

import math
from collections import Counter
from collections.abc import Iterator
from enum import Enum
from typing import Any, NamedTuple

import sympy

from ldexact.common.argument_types import Number
from ldexact.common.outcomes import Outcome
from ldexact.files.counts.group import Group
from ldexact.inference.cultures import Cultures
from ldexact.models.base import Model
from ldexact.verification.cases.estimates import Assay

ZERO = Outcome(0, 0)


class Culture(NamedTuple):
    """What a culture showed, its cells over the assay's mean, and its own plating if it has one."""

    outcome: Outcome
    size: sympy.Expr
    plating: sympy.Expr | None


Tally = Counter[Culture]


class Selection(NamedTuple):
    """The tally that a program may have used, and the kind and wording of that cause.

    `choices` is the number of such tallies among which this one was picked.
    """

    kind: str
    condition: str
    tally: Tally
    choices: int = 1


def tally_of(cultures: Cultures) -> Tally:
    """Return the tally of these cultures. They have platings of their own only if those differ."""
    differ = len({stratum.model for stratum in cultures.strata}) > 1
    return Counter(
        {
            Culture(outcome, size, model.plating if differ else None): times
            for model, size, outcomes in cultures.strata
            for outcome, times in outcomes.items()
        }
    )


def assay_of(tally: Tally, level: Number) -> Assay:
    """Return an assay of these cultures, with their sizes in place of their cells."""
    counts = tuple(c.outcome.r if c.outcome.exact else str(c.outcome) for c in tally.elements())
    cells: Any = any(c.size != 1 for c in tally) and tuple(c.size for c in tally.elements())
    plating: Any = any(c.plating for c in tally) and tuple(c.plating for c in tally.elements())
    return Assay(Group("counts", counts, cells or None, plating=plating or None), level)


def with_cultures_dropped(cultures: Cultures, tally: Tally) -> Iterator[Selection]:
    """Yield the tally of these cultures without the zeros, without the first and without the last.

    Where two of those are the same, one selection says so.
    """
    own_plating = any(culture.plating for culture in tally)
    ends: dict[Culture, str] = {}
    for place, i in (("first", 0), ("last", -1)):
        plating = cultures.models[i].plating if own_plating else None
        end = Culture(cultures.outcomes[i], cultures.sizes[i], plating)
        ends[end] = "first or the last" if end in ends else place
    zeros = Counter({culture: times for culture, times in tally.items() if culture.outcome == ZERO})
    if zeros and zeros != tally:
        condition = "if the cultures with no colony are left out; they belong in the fit"
        if zeros.total() == 1 and (only := next(iter(zeros))) in ends:
            condition += f". The only one is the {ends.pop(only)}, so a line may have been skipped"
        yield Selection("zeros-dropped", condition, tally - zeros)
    for end, place in ends.items() if tally.total() > 1 else ():
        condition = f"if the {place} culture, whose count is {end.outcome}, is left out"
        condition += ", as when the first line is taken for a header" * (place == "first")
        yield Selection("culture-dropped", condition, tally - Counter([end]), 2)


def _changed(tally: Tally, change: Any) -> Tally:
    result: Tally = Counter()
    for culture, times in tally.items():
        result[change(culture)] += times
    return result


def without_plating(tally: Tally) -> Tally:
    """Return the same cultures with no platings of their own."""
    return _changed(tally, lambda culture: culture._replace(plating=None))


def divided_by_plating(tally: Tally, model: Model) -> Tally:
    """Return the cultures with each count divided by its plating, to the nearest integer."""

    def divided(culture: Culture) -> Culture:
        plating = float(culture.plating or model.plating)
        low, high = (end if end == math.inf else round(end / plating) for end in culture.outcome)
        return Culture(Outcome(int(low), high), culture.size, None)

    return _changed(tally, divided)


class Capping(Enum):
    """What a program does with the counts past a cap."""

    REPLACE = "each larger count is replaced by the cap"
    CENSOR_ABOVE = "each larger count is censored, as more than the cap"
    CENSOR_FROM = "each count from there up is censored, as at least the cap"


def capped(tally: Tally, capping: Capping, cap: int, choices: int = 1) -> Selection:
    """Return the tally with its exact counts capped."""
    last_kept = cap - 1 if capping is Capping.CENSOR_FROM else cap
    outcome = Outcome(cap, cap) if capping is Capping.REPLACE else Outcome(last_kept + 1, math.inf)

    def change(culture: Culture) -> Culture:
        is_past = culture.outcome.exact and culture.outcome.r > last_kept
        return culture._replace(outcome=outcome) if is_past else culture

    condition = f"if the counts are capped at {cap}: {capping.value}"
    return Selection("capped-counts", condition, _changed(tally, change), choices)
