"""The interface of a law of the count. Users hold a `Model`, and its `rep` is a `Law`.

There are two kinds. A `LawOfClones` is built from the law of a clone's size, on which tables, fits
and most else rest. A `GeneratingFunctionLaw` has only its generating function. Whatever asks that
kind for `clones` or `number` gets a refusal that gives the cause, so a computation that assumes
clones cannot return a number for a law that has none.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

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
    """The law of the count R. `label` names the model, and decides whether two laws are equal.

    A method that takes `bits` must be called at that working precision. It returns balls that
    contain the true values for every m in its ball m, and they may be of any width.
    """

    has_clones: ClassVar[bool] = False

    label: Label

    @property
    @abstractmethod
    def G(self) -> sympy.Expr:
        """The generating function, the sum of Pr(R = r) x^r, in the symbols x and m."""

    @abstractmethod
    def probability(self, r: int, method: str | None) -> sympy.Expr:
        """Return Pr(R = r) exactly, in the symbol m. `method` is a user's choice of algorithm."""

    # What only a `LawOfClones` has. Its fields take the place of these three properties.

    @cached_property
    def clones(self) -> CloneLaw:
        """The law of one clone's size."""
        raise self.without_clones()

    @cached_property
    def number(self) -> CloneNumber:
        """The law of K, the number of clones that leave a colony."""
        raise self.without_clones()

    @cached_property
    def background(self) -> sympy.Expr:
        """The mean of the Poisson count that is added to the clones."""
        raise self.without_clones()

    def series(self, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
        """Return lists over r = 0..n of Pr(R = r), E[K; R = r] and E[K (K - 1); R = r].

        Only the first 1 + `order` of these lists are computed. It needs m > 0.
        """
        raise self.without_clones()

    def log_series(self, n: int, m: arb, bits: int) -> list[arb]:
        """Return the coefficients of log G up to x^n, from which the float backends start."""
        raise self.without_clones()

    def sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        """Return the random counts of independent cultures. These are floats, and not proven."""
        raise self.without_clones()

    def without_clones(self) -> InputError:
        """Return the refusal of work that needs the law of a clone's size."""
        return InputError(f"{self} has no law of a clone's size")

    def require_clones(self) -> None:
        """Refuse work that needs the law of a clone's size, where there is none."""
        if not self.has_clones:
            raise self.without_clones()

    # What any law can be asked.

    def own_cumulant(self, n: int) -> sympy.Expr | None:
        """Return the nth cumulant, if it does not follow from the moments of a clone's size."""
        return None

    def G_ball(self, x: sympy.Rational, m: sympy.Expr, bits: int) -> arb | None:
        """Return G(x) for 0 < x < 1, if the law has a quick way to it.

        G(x) is the probability of no colony, if each is kept only with the probability 1 - x.
        """
        return None

    @cached_property
    def large_count_kernel(self) -> LargeCountKernel | None:
        """The way to compute one large count without the series, if the law has one."""
        return None

    @property
    def is_compound_poisson(self) -> bool:
        """Whether K is Poisson, so that Pr(R = r) is a polynomial q_r(m) times exp(-alpha m)."""
        return self.has_clones and self.number.is_poisson

    @property
    def is_plain(self) -> bool:
        """Whether G is just exp(-alpha m + m H): K is Poisson, and there is no background."""
        return self.is_compound_poisson and self.background == 0

    @property
    def largest_m(self) -> sympy.Expr | None:
        """The m at which every division mutates, in a finite culture; otherwise None."""
        return None

    @property
    def largest_count(self) -> int | None:
        """The most colonies that there can be, in a finite culture; otherwise None."""
        return None

    def largest_count_at(self, m: sympy.Expr) -> int | None:
        """Return the largest count that has a probability above 0 at this m, if there is one."""
        return self.largest_count if m != 0 else 0

    def require_unbounded(self) -> None:
        """Refuse unless None from `largest_count_at` proves that there is no largest count."""
        return

    def require_rising_counts(self) -> None:
        """Refuse unless no Pr(R <= r) ever rises with m, as is so for every law of clones.

        See "Counts that rise with m" in docs/derivations/guaranteed.md.
        """
        if not self.has_clones:
            raise InputError(
                f"guaranteed limits need counts that rise with m, which is not known of {self}: if"
                " G is exp(m (H(x) - H(1))), give it as Custom(H)"
            )

    def fixed_at(self, m: sympy.Expr) -> "Law":
        """Return a law that is this one at this m, and whose formulas are sure to hold there."""
        return self

    def checked_m(self, value: object) -> sympy.Expr:
        """Return a user's m as an exact number, or refuse one outside the law's range."""
        m = nonnegative(value, "m")
        if self.largest_m is not None and (m > self.largest_m) is sympy.true:  # it may hold symbols
            raise bad_argument("m", self._largest_m_rule(), value)
        return m

    def _largest_m_rule(self) -> str:
        return f"at most the {self.largest_m} final cells of {self}"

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


@dataclass(frozen=True)
class LawOfClones(Law):
    """The law of the total size of K clones, plus a Poisson count of mean `background`.

    K counts the clones that leave a colony, and has the mean alpha m. `clones` is the law of one
    clone's size, and `number` that of K. A subclass gives `series`, `log_series` and `sample`.
    """

    has_clones: ClassVar[bool] = True

    clones: CloneLaw = field(compare=False)
    number: CloneNumber = field(default_factory=CloneNumber)
    background: sympy.Expr = sympy.S.Zero

    @property
    def largest_m(self) -> sympy.Expr | None:
        d = self.number.dispersion
        return -1 / (d * self.clones.alpha) if d.is_negative else None

    def largest_count_at(self, m: sympy.Expr) -> int | None:
        return super().largest_count_at(m) if self.background == 0 else None
