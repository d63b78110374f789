"""The law of one clone's size: what a family must give, and what it may add for speed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.common.errors import InputError, LimitError, brief
from ldexact.kernels.polynomials.rational_rows import RationalRow
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.table_form import TableForm

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

MAX_EXACT_H = 10_000


def check_exact_k(k: int) -> None:
    """Refuse an exact h_k past the limit."""
    if k > MAX_EXACT_H:
        raise LimitError(f"k must be at most {MAX_EXACT_H:,} for this model; got {brief(k)}")


class CloneLaw(ABC):
    """h_k is the chance that one mutation leaves k colonies on the plate, plating included.

    A method that takes `bits` runs at that working precision.
    """

    smooth = False  # whether h_k falls steadily, like a power of k

    @cached_property
    @abstractmethod
    def alpha(self) -> sympy.Expr:
        """H(1), exactly."""

    @cached_property
    @abstractmethod
    def H(self) -> sympy.Expr:
        """The sum of h_k x^k over k >= 1."""

    @abstractmethod
    def exact_h(self, n: int) -> list[sympy.Expr]:
        """h_0 = 0, h_1, ..., h_n, exactly, with no Float."""

    def one_h(self, k: int) -> sympy.Expr:
        """h_k alone, for k >= 1."""
        check_exact_k(k)
        return self.exact_h(k)[k]

    @property
    def safe_alpha(self) -> sympy.Expr:
        """alpha in a form that evaluates safely, and that is the very same as H at x = 1."""
        return self.alpha

    def safe_h(self, k: int) -> sympy.Expr:
        """`one_h` in a form that evaluates safely."""
        return self.one_h(k)

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """h_k for a symbolic k >= 1, if it has a closed form."""
        return None

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """The nth derivative of H at 1, for n >= 1, if it is known.

        Where it diverges it is oo. If a symbol decides, use `expressions.moments.finite_where`.
        """
        return None

    def legend(self) -> list[str]:
        """Lines of LaTeX that define any notation in alpha and H."""
        return []

    def rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        """q_0, ..., q_n from a kernel made for this law, if it has one."""
        return None

    def table_form(self) -> TableForm | None:
        """Named constants, and perhaps a kernel, for h_k that are not rational.

        Without it, a table finds its constants in `exact_h`, and takes a general route.
        """
        return None

    def alpha_ball(self, bits: int) -> arb:
        """A ball that holds alpha."""
        return to_ball(self.alpha)

    def age_factor(self, bits: int) -> arb | None:
        """The c for which mutations of age T have the intensity m c exp(-T / fitness), if any.

        Neither the measure on the ages nor a clone's size at a given age may depend on fitness.
        """
        return None

    def h_balls(self, n: int, bits: int) -> list[arb]:
        """Balls that hold h_0, ..., h_n. Where h_k is zero, its ball is an exact zero."""
        return [to_ball(h) for h in self.exact_h(n)]

    def largest_size(self) -> int | None:
        """The degree of H, if it is a polynomial."""
        return None

    def large_count_kernel(self) -> LargeCountKernel | None:
        """The route to single large counts, if there is one."""
        return None

    def fewest_clones_for(self, r: int) -> int:
        """The fewest clones that can add to exactly r >= 1. Goes with `large_count_kernel`."""
        return 1

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        """A random count for each culture, whose mean number of mutations is in `means`.

        Import numpy only here: the other commands start faster without it.
        """
        raise InputError("only the built-in models can be simulated")


@dataclass
class StatedClones(CloneLaw):
    """A law given by the three exact formulas alone."""

    alpha_formula: Callable[[], sympy.Expr]
    H_formula: Callable[[], sympy.Expr]
    h_formula: Callable[[int], list[sympy.Expr]]

    @cached_property
    def alpha(self) -> sympy.Expr:
        return self.alpha_formula()

    @cached_property
    def H(self) -> sympy.Expr:
        return self.H_formula()

    def exact_h(self, n: int) -> list[sympy.Expr]:
        return self.h_formula(n)
