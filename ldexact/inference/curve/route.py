"""The interface of a route, which is one way to compute the factors of outcomes at any m.

K, u, the odds y and an outcome's factor are defined in this package's `__init__.py`. Every route
returns balls that contain the true values. Routes differ only in their cost and accuracy.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from flint import arb

from ldexact.common.outcomes import Outcome
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.law import Law

UNKNOWN = arb.nan()  # a ball that contains every number, so that no comparison with it is true


class Effort(IntEnum):
    """How much work a route should spend on narrow balls. They are true at every effort."""

    ROUGH = 0  # enough to bound log L on an interval
    USUAL = 1  # about the working precision, unless the outcome is very unlikely at this m
    CAREFUL = 2  # the working precision, whatever it costs


class CloneNumberAt:
    """The law of K in one stratum at one m, before the outcome is known.

    It holds what the stratum's outcomes have in common. `order` is the number of derivatives of
    log L that are wanted. Var K may be left unknown if it is below 2, and E K too if it is 0.
    """

    def __init__(self, number: CloneNumber, m: arb, u: arb, order: int = 2) -> None:
        self.number, self.m, self.u, self.order = number, m, u, order
        self.odds, self.log_zero_probability = number.odds(u), number.log_zero_probability(u)
        self._tail_bounds: dict[int, arb] = {}

    @cached_property
    def scale(self) -> arb:
        """1 / Pr(K = 0), which turns a probability into a factor."""
        return (-self.log_zero_probability).exp()

    def tail_bound(self, first: int) -> arb:
        """Return an upper bound on scale * E[g(K); K >= first], for g = 1, K and K (K - 1)."""
        if first not in self._tail_bounds:
            self._tail_bounds[first] = self.number.at_least_bound(first, self.u) * self.scale
        return self._tail_bounds[first]


class OutcomeValue(NamedTuple):
    """One outcome at one m."""

    factor: arb  # Pr(outcome) / Pr(K = 0)
    mean: arb  # of K, given the outcome
    variance: arb  # of K, given the outcome
    refinable: bool = False  # whether more work at this precision would make the balls narrower


def from_moments(
    factor: arb, first: arb = UNKNOWN, second: arb = UNKNOWN, refinable: bool = False
) -> OutcomeValue:
    """Return an outcome's value from E[g(K); outcome] / Pr(K = 0), for g = 1, K and K (K - 1)."""
    if first is UNKNOWN:
        return OutcomeValue(factor, UNKNOWN, UNKNOWN, refinable)
    mean = first / factor
    if second is UNKNOWN:
        return OutcomeValue(factor, mean, UNKNOWN, refinable)
    return OutcomeValue(factor, mean, second / factor + mean * (1 - mean), refinable)


# Evaluates some outcomes at one m. Each value comes with the power of its factor in L.
OutcomeFunction = Callable[[CloneNumberAt, Effort], list[tuple[int, OutcomeValue]]]


class OutcomeRoute(ABC):
    """A way to compute outcomes under one law. Call its methods at the working precision `bits`."""

    def __init__(self, law: Law, bits: int) -> None:
        self.law, self.bits = law, bits

    @abstractmethod
    def function(self, times: Mapping[Outcome, int]) -> OutcomeFunction:
        """Return a function that evaluates outcomes, each of which occurred `times[outcome]` times.

        It gives one value for each outcome, in order.
        """

    @abstractmethod
    def upper_bound_from(self, outcome: Outcome, at: CloneNumberAt) -> arb:
        """Return an upper bound on Pr(outcome) at this m and at every larger m.

        The outcome must not be right-censored. See "Above the last point" in
        docs/derivations/inference.md.
        """

    @abstractmethod
    def fewest_clones(self, outcome: Outcome) -> int | None:
        """Return the least k with c_k > 0, or None if it takes longer rows to tell."""


def functions_for(
    times: Mapping[Outcome, int], routes: Mapping[Outcome, OutcomeRoute]
) -> list[OutcomeFunction]:
    """Return functions that evaluate these outcomes in order: one for each run on one route."""
    runs = groupby(times, routes.__getitem__)
    return [route.function({outcome: times[outcome] for outcome in run}) for route, run in runs]


def fewest_clones_above(law: Law, r: int) -> int:
    """Return the fewest clones that can leave more than r colonies. A background needs none."""
    return 0 if law.background != 0 else r // (law.clones.largest_size() or r + 1) + 1
