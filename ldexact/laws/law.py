"""The interface of a law of the count. Users hold a `Model`, and its `rep` is a `Law`."""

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
    """The law of R, the total size of K clones plus a Poisson count of mean `background`.

    K counts the clones that leave a colony, and has the mean alpha m. `clones` is the law of one
    clone's size, and `number` that of K. `label` names the model, and decides whether two laws are
    equal.

    A method that takes `bits` must be called at that working precision. It returns balls that
    contain the true values for every m in its ball m, and they may be of any width.
    """

    label: Label
    clones: CloneLaw = field(compare=False)
    number: CloneNumber = field(default_factory=CloneNumber)
    background: sympy.Expr = sympy.S.Zero

    @property
    @abstractmethod
    def G(self) -> sympy.Expr:
        """The generating function, the sum of Pr(R = r) x^r, in the symbols x and m."""

    @abstractmethod
    def probability(self, r: int, method: str | None) -> sympy.Expr:
        """Return Pr(R = r) exactly, in the symbol m. `method` is a user's choice of algorithm."""

    @abstractmethod
    def series(self, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
        """Return lists over r = 0..n of Pr(R = r), E[K; R = r] and E[K (K - 1); R = r].

        Only the first 1 + `order` of these lists are computed. It needs m > 0.
        """

    @abstractmethod
    def log_series(self, n: int, m: arb, bits: int) -> list[arb]:
        """Return the coefficients of log G up to x^n."""

    @abstractmethod
    def sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        """Return the random counts of independent cultures. These are floats, and not proven."""

    def own_cumulant(self, n: int) -> sympy.Expr | None:
        """Return the nth cumulant, if it does not follow from the moments of a clone's size."""
        return None

    @cached_property
    def large_count_kernel(self) -> LargeCountKernel | None:
        """The way to compute one large count without the series, if the law has one."""
        return None

    @property
    def is_plain(self) -> bool:
        """Whether G is just exp(-alpha m + m H): K is Poisson, and there is no background."""
        return self.number.is_poisson and self.background == 0

    @property
    def largest_m(self) -> sympy.Expr | None:
        """The m at which every division mutates, in a finite culture; otherwise None."""
        d = self.number.dispersion
        return -1 / (d * self.clones.alpha) if d.is_negative else None

    @property
    def largest_count(self) -> int | None:
        """The most colonies that there can be, in a finite culture; otherwise None."""
        return None

    def checked_m(self, value: object) -> sympy.Expr:
        """Return a user's m as an exact number, or refuse one outside the law's range."""
        m = nonnegative(value, "m")
        if self.largest_m is not None and m > self.largest_m:
            raise bad_argument("m", f"at most the {self.largest_m} final cells of {self}", value)
        return m

    def require_numbers(self) -> None:
        """Refuse numeric work on a law with a symbol among its parameters."""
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
