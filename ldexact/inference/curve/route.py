"""What the curve asks of a way to compute the chances of some outcomes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from flint import arb

from ldexact.common.outcomes import Outcome
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.law import Law

UNKNOWN = arb.nan()


class Effort(IntEnum):
    """How accurate a point should be."""

    ROUGH = 0  # enough to bound a span
    USUAL = 1
    CAREFUL = 2  # whatever it costs


class Expected:
    """The law of K in a stratum at one m, with what its outcomes share.

    `order` is 2, or 0 if the chances alone are wanted. The moments of K may then be NaN.
    """

    def __init__(self, number: CloneNumber, m: arb, u: arb, order: int = 2) -> None:
        self.number, self.m, self.u, self.order = number, m, u, order
        self.odds, self.log_zero = number.odds(u), number.log_zero_probability(u)
        self._bounds: dict[int, arb] = {}

    @cached_property
    def over_zero(self) -> arb:
        """1 / Pr(K = 0)."""
        return (-self.log_zero).exp()

    def tail_bound(self, first: int) -> arb:
        """`CloneNumber.at_least_bound`, over Pr(K = 0)."""
        if first not in self._bounds:
            self._bounds[first] = self.number.at_least_bound(first, self.u) * self.over_zero
        return self._bounds[first]


class Reading(NamedTuple):
    """An outcome's chance over Pr(K = 0), and the mean and variance of K given the outcome."""

    value: arb
    mean: arb
    variance: arb
    refinable: bool = False  # whether more work at this precision would make the balls narrower


def reading(
    value: arb, first: arb = UNKNOWN, second: arb = UNKNOWN, refinable: bool = False
) -> Reading:
    """From the means of 1, K and K (K - 1) over the outcome, each over Pr(K = 0)."""
    mean = first / value
    return Reading(value, mean, second / value + mean * (1 - mean), refinable)


Reader = Callable[[Expected, Effort], list[tuple[int, Reading]]]  # each with its cultures


class Route(ABC):
    """Use it at the working precision `bits`."""

    def __init__(self, law: Law, bits: int) -> None:
        self.law, self.bits = law, bits

    @abstractmethod
    def reader(self, times: Mapping[Outcome, int]) -> Reader:
        """A function that reads outcomes, each of which occurred so many times, at any m."""

    @abstractmethod
    def beyond(self, outcome: Outcome, at: Expected) -> arb:
        """A bound on the chance of an outcome that is not censored, at this m and above."""

    @abstractmethod
    def order(self, outcome: Outcome) -> int | None:
        """The fewest clones that give the outcome, or None if it takes longer rows to tell."""


def fewest_above(law: Law, r: int) -> int:
    """The fewest clones that can leave more than r colonies."""
    return 0 if law.background != 0 else r // (law.clones.largest_size() or r + 1) + 1
