"""A user's counts, checked and gathered."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import is_many, number
from ldexact.common.outcomes import Outcome, parse_outcome
from ldexact.files.counts.group import Group
from ldexact.laws.probabilities import checked_counts
from ldexact.models.base import Model


class Stratum(NamedTuple):
    """The cultures that share a model and a size, and how often each outcome occurred."""

    model: Model
    size: sympy.Expr
    outcomes: Counter[Outcome]


@dataclass(frozen=True)
class Cultures:
    """Culture i follows models[i], with m times sizes[i] mutations; the sizes average 1.

    The models differ in their plating at most.
    """

    outcomes: tuple[Outcome, ...]
    sizes: tuple[sympy.Expr, ...]
    models: tuple[Model, ...]
    mean_cells: sympy.Expr | None

    @property
    def m_per_rate(self) -> sympy.Expr:
        """The mean cells or, with none given, 1: m then stands for the rate."""
        return self.mean_cells or sympy.S.One

    @cached_property
    def strata(self) -> list[Stratum]:
        """The cultures, gathered."""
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
        """How many counts are a range."""
        return sum(not (outcome.censored or outcome.exact) for outcome in self.outcomes)

    @property
    def mutated(self) -> int:
        """How many cultures must have had a mutation."""
        if self.models[0].rep.background != 0:
            return 0
        return sum(outcome.low > 0 for outcome in self.outcomes)

    @property
    def unbounded(self) -> bool:
        """Whether no count speaks against a large m."""
        most = self.models[0].rep.largest_count or math.inf
        return all(outcome.high >= most for outcome in self.outcomes)

    def summary(self) -> str:
        """Such as '68 cultures, total 1173'."""
        platings = len({stratum.model for stratum in self.strata})
        n, kinds = len(self.outcomes), {"censored": self.censored, "binned": self.binned}
        vague = ", ".join(f"{times} {kind}" for kind, times in kinds.items() if times)
        others = f" ({vague}), the others'" if vague else ","
        return f"{n} culture{'s' * (n != 1)}{others} total {self.total}" + (
            f", at {platings} platings" if platings > 1 else ""
        )


def checked_cultures(model: Model, counts: Any, cells: Any, plating: Any) -> Cultures:
    """The cultures that a user's arguments describe."""
    if not is_many(counts) or isinstance(counts, dict | set | frozenset):
        raise bad_argument("counts", "a list with one count a culture", counts)
    outcomes = tuple(map(_outcome, counts))
    n = len(outcomes)
    if not n:
        raise InputError("counts must hold at least one culture; got none")
    models = (model,) * n if plating is None else _plated(model, _each(plating, "plating", n))
    for one in set(models):
        checked_counts(one.rep, {outcome.r for outcome in outcomes}, "a count")
    if cells is None:
        return Cultures(outcomes, (sympy.S.One,) * n, models, None)
    if not is_many(cells):
        return Cultures(outcomes, (sympy.S.One,) * n, models, _cells(cells))
    each = list(map(_cells, _each(cells, "cells", n)))
    if model.rep.largest_m is not None and len(set(each)) > 1:
        raise bad_argument("cells", f"the same for every culture of {model}", cells)
    mean = sympy.Add(*each) / n
    return Cultures(outcomes, tuple(value / mean for value in each), models, mean)


def _each(values: Any, name: str, n: int) -> list[Any]:
    each = list(values) if is_many(values) else [values] * n
    if len(each) != n:
        raise bad_argument(name, f"one number, or {n} (one a culture)", len(each))
    return each


def _plated(model: Model, platings: list[Any]) -> tuple[Model, ...]:
    exact = [number(plating, "plating") for plating in platings]
    models = {e: model if e == model.plating else model.replace(plating=e) for e in set(exact)}
    return tuple(models[e] for e in exact)


def _outcome(count: object) -> Outcome:
    if isinstance(count, Group):
        raise InputError(
            "counts holds whole groups, as read_counts gives them; pass one, such as groups[0]"
        )
    return parse_outcome(count)


def _cells(value: object) -> sympy.Expr:
    result = number(value, "cells")
    if not result.is_positive:
        raise bad_argument("cells", "above 0", value)
    return result
