"""The law of the count on a plate, as the engine sees it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import nonnegative
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.label import Label
from ldexact.laws.large_counts import LargeCountKernel

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts


@dataclass(frozen=True)
class Law(ABC):
    """R is the size of K clones, plus a Poisson background. K has the mean alpha m.

    A method that takes `bits` runs at that working precision.
    """

    label: Label
    clones: CloneLaw = field(compare=False)
    number: CloneNumber = field(default_factory=CloneNumber)
    background: sympy.Expr = sympy.S.Zero

    @property
    @abstractmethod
    def G(self) -> sympy.Expr:
        """The generating function, in x and m."""

    @abstractmethod
    def probability(self, r: int, method: str | None) -> sympy.Expr:
        """Pr(R = r), exactly, in m."""

    @abstractmethod
    def series(self, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
        """For each of 1, K and K (K - 1), up to `order`: its mean over R = r, for r = 0..n."""

    @abstractmethod
    def log_series(self, n: int, m: arb, bits: int) -> list[arb]:
        """The coefficients of log G up to x^n."""

    @abstractmethod
    def sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        """Random counts."""

    def own_cumulant(self, n: int) -> sympy.Expr | None:
        """The nth cumulant, where it does not follow from the moments of a clone's size."""
        return None

    @cached_property
    def large_count_kernel(self) -> LargeCountKernel | None:
        """The route to single large counts, if there is one."""
        return None

    @property
    def is_plain(self) -> bool:
        """Whether G is exp(-alpha m + m H)."""
        return self.number.is_poisson and self.background == 0

    @property
    def largest_m(self) -> sympy.Expr | None:
        """The m at which every cell mutates, if there is one."""
        d = self.number.dispersion
        return -1 / (d * self.clones.alpha) if d.is_negative else None

    @property
    def largest_count(self) -> int | None:
        """The most colonies that there can be, if there is a most."""
        return None

    def checked_m(self, value: object) -> sympy.Expr:
        """A user's m."""
        m = nonnegative(value, "m")
        if self.largest_m is not None and m > self.largest_m:
            raise bad_argument("m", f"at most the {self.largest_m} final cells of {self}", value)
        return m

    def require_numbers(self) -> None:
        """Refuse numeric work on a symbolic law."""
        if names := sorted(map(str, self.label.symbols)):
            raise InputError(f"numbers need a value for the symbol {', '.join(names)} in {self}")

    def require_polynomials(self) -> None:
        """Refuse work on the polynomials q_r, where there are none."""
        if not self.number.is_poisson:
            raise InputError(
                f"{self} has no polynomials q_r: its number of mutations is not Poisson, so"
                " Pr(R = r) is no polynomial times exp(-alpha m); use model.probability(r) for the"
                " exact expression, or pmf (ldexact pmf) for numbers"
            )

    def __str__(self) -> str:
        return str(self.label)
