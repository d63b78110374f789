"""The data of a likelihood: a user's counts, cells and platings, checked and grouped.

Everything here is exact. The rest of ldexact.inference takes a `Cultures`, never raw arguments.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import number
from ldexact.common.outcomes import Outcome, parse_outcome
from ldexact.common.sequences import as_list, is_many, require_same_order
from ldexact.files.counts.group import Group
from ldexact.laws.probabilities import checked_counts
from ldexact.models.base import Model


class Stratum(NamedTuple):
    """The cultures that share a model and a size, and how often each outcome occurred in them.

    They are identically distributed, so each outcome's probability is computed once.
    """

    model: Model
    size: sympy.Expr
    outcomes: Counter[Outcome]


@dataclass(frozen=True)
class Cultures:
    """Independent cultures: the ith follows models[i] with m sizes[i] mutations on average.

    It showed outcomes[i]. The sizes are the final cell counts over their mean, so they average 1.
    The models differ in their plating at most. `mean_cells` is None if no cells were given.
    """

    outcomes: tuple[Outcome, ...]
    sizes: tuple[sympy.Expr, ...]
    models: tuple[Model, ...]
    mean_cells: sympy.Expr | None

    @property
    def m_per_rate(self) -> sympy.Expr:
        """m over the mutation rate: the mean cells, or 1 if none were given."""
        return self.mean_cells or sympy.S.One

    @cached_property
    def strata(self) -> list[Stratum]:
        """The cultures grouped by model and size, in order of first appearance."""
        found: dict[tuple[Model, sympy.Expr], Counter[Outcome]] = {}
        for model, size, outcome in zip(self.models, self.sizes, self.outcomes, strict=True):
            found.setdefault((model, size), Counter())[outcome] += 1
        return [Stratum(*key, outcomes) for key, outcomes in found.items()]

    @property
    def total(self) -> int:
        """The sum of the counts that are neither censored nor binned."""
        return sum(outcome.low for outcome in self.outcomes if outcome.exact)

    @property
    def censored(self) -> int:
        """How many counts are censored."""
        return sum(outcome.censored for outcome in self.outcomes)

    @property
    def binned(self) -> int:
        """How many counts are a bin, such as 6-10."""
        return sum(not (outcome.censored or outcome.exact) for outcome in self.outcomes)

    @property
    def mutated(self) -> int:
        """How many cultures must have had a mutation, so that L(0) = 0 if any did.

        With a background, none must: it can account for any count.
        """
        if self.models[0].rep.background != 0:
            return 0
        return sum(outcome.low > 0 for outcome in self.outcomes)

    @property
    def unbounded(self) -> bool:
        """Whether the counts set no upper limit on m, so that L never falls as m grows.

        That is so if every outcome includes the largest possible count, as a censored one does.
        """
        most = self.models[0].rep.largest_count or math.inf
        return all(outcome.high >= most for outcome in self.outcomes)

    def summary(self) -> str:
        """Return a short description, such as '68 cultures, total 1173'."""
        platings = len({stratum.model for stratum in self.strata})
        n, kinds = len(self.outcomes), {"censored": self.censored, "binned": self.binned}
        inexact = ", ".join(f"{times} {kind}" for kind, times in kinds.items() if times)
        others = f" ({inexact}), the others'" if inexact else ","
        return f"{n} culture{'s' * (n != 1)}{others} total {self.total}" + (
            f", at {platings} platings" if platings > 1 else ""
        )


def checked_cultures(model: Model, counts: Any, cells: Any, plating: Any) -> Cultures:
    """Return the cultures that the arguments of `Likelihood` describe, or raise InputError."""
    if not is_many(counts):
        raise bad_argument("counts", "a list with one count a culture", counts)
    require_same_order({"counts": counts, "cells": cells, "plating": plating})
    outcomes = tuple(map(_checked_outcome, as_list(counts, "counts")))
    n = len(outcomes)
    if not n:
        raise InputError("counts must hold at least one culture; got none")
    models = (
        (model,) * n
        if plating is None
        else _plated_models(model, for_each_culture(plating, "plating", n))
    )
    for one in set(models):
        checked_counts(one.rep, {outcome.r for outcome in outcomes}, "a count")
    if cells is None:
        return Cultures(outcomes, (sympy.S.One,) * n, models, None)
    if not is_many(cells):
        return Cultures(outcomes, (sympy.S.One,) * n, models, _checked_cells(cells))
    each = list(map(_checked_cells, for_each_culture(cells, "cells", n)))
    if model.rep.largest_m is not None and len(set(each)) > 1:
        raise bad_argument("cells", f"the same for every culture of {model}", cells)
    mean = sympy.Add(*each) / n
    return Cultures(outcomes, tuple(value / mean for value in each), models, mean)


def for_each_culture(values: Any, name: str, n: int) -> list[Any]:
    """Return n values, from an argument that is one value for all cultures or one for each."""
    each = as_list(values, name) if is_many(values) else [values] * n
    if len(each) != n:
        raise bad_argument(name, f"one number, or {n} (one a culture)", len(each))
    return each


def _plated_models(model: Model, platings: list[Any]) -> tuple[Model, ...]:
    """Return the model at each plating. Equal platings share one model, and so its caches."""
    exact = [number(plating, "plating", "0.2") for plating in platings]
    models = {e: model if e == model.plating else model.replace(plating=e) for e in set(exact)}
    return tuple(models[e] for e in exact)


def _checked_outcome(count: object) -> Outcome:
    if isinstance(count, Group):
        raise InputError(
            "counts holds whole groups, as read_counts gives them; pass one, such as groups[0]"
        )
    return parse_outcome(count)


def _checked_cells(value: object) -> sympy.Expr:
    result = number(value, "cells")
    if not result.is_positive:
        raise bad_argument("cells", "above 0", value)
    return result
