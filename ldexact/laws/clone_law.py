"""The interface of a clone's law: what a family must give, and what it may add for speed."""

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
from ldexact.laws.asymptotics import StableParameters, TailRequest
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.table_form import TableForm

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

MAX_EXACT_H = 10_000  # the largest k of an exact h_k that needs all those before it


def check_exact_k(k: int) -> None:
    """Refuse an exact h_k past the limit."""
    if k > MAX_EXACT_H:
        raise LimitError(f"k must be at most {MAX_EXACT_H:,} for this model; got {brief(k)}")


class CloneLaw(ABC):
    """The law of the number of colonies that one mutation leaves, plating included.

    h_k is the probability of k colonies, for k >= 1. A family must give `alpha`, `H` and `exact_h`;
    everything else has a default that follows from those, or is optional. A method that takes
    `bits` must be called at that working precision.
    """

    smooth = False  # whether h_k falls steadily, like a power of k

    @cached_property
    @abstractmethod
    def alpha(self) -> sympy.Expr:
        """H(1), exactly: the probability that a mutation leaves any colony."""

    @cached_property
    @abstractmethod
    def H(self) -> sympy.Expr:
        """The sum of h_k x^k over k >= 1."""

    @abstractmethod
    def exact_h(self, n: int) -> list[sympy.Expr]:
        """Return [0, h_1, ..., h_n] exactly, with no Float in them."""

    def one_h(self, k: int) -> sympy.Expr:
        """Return h_k alone, for k >= 1."""
        check_exact_k(k)
        return self.exact_h(k)[k]

    @property
    def safe_alpha(self) -> sympy.Expr:
        """alpha in the form that users see, which evaluates with proven digits.

        It is the same expression as H at x = 1, so that sympy reduces G(1) to 1.
        """
        return self.alpha

    def safe_h(self, k: int) -> sympy.Expr:
        """Return h_k in the form that users see, which evaluates with proven digits."""
        return self.shown_h(k, self.one_h(k))

    def takes_h_from_list(self, k: int) -> bool:
        """Return whether h_k costs about as much as `exact_h(k)`, and is its last entry."""
        return k <= MAX_EXACT_H

    def shown_h(self, k: int, exact: sympy.Expr) -> sympy.Expr:
        """Return `safe_h(k)`, given `one_h(k)`. Many h_k can then share one call of `exact_h`."""
        return exact

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """Return h_k for a symbolic k >= 1, if it has a closed form."""
        return None

    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """Return the nth derivative of H at 1, for n >= 1, if it is known.

        Where it diverges it is oo. If that depends on a symbol, use
        `symbolic.moments.finite_where`.
        """
        return None

    def tail_expansion(self, request: TailRequest) -> sympy.Expr:
        """Return the expansion of the count's tail, or raise an error that says what is true.

        Only a law with no `largest_size` is asked.
        """
        raise InputError(
            "no expansion is known for the tail of a user's own model. If h_k is asymptotic to a"
            " constant times a power of k, then Pr(R = r) is asymptotic to m h_r, whatever cv and"
            " background are. pmf and sf give proven values"
        )

    def infinite_variance_limit(self) -> StableParameters:
        """Return the count's stable limit as m grows, or raise an error that says what is true.

        It need only hold where the variance is infinite, for a Poisson K and no background.
        """
        raise InputError(
            "no limit as m grows is known for a user's own model with an infinite variance. It has"
            " a stable limit of index a < 2 just if the sum of h_k over k > r is r^-a times a"
            " slowly varying function of r, and a normal one just if the sum of k^2 h_k over"
            " k <= r varies slowly"
        )

    def rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        """Return the exact q_0, ..., q_n from a recurrence made for this law, if any."""
        return None

    def table_form(self) -> TableForm | None:
        """Return named constants, and perhaps a recurrence, for tables whose h_k are not rational.

        Without it, a table finds its constants in `exact_h`, and uses a general method.
        """
        return None

    def alpha_ball(self, bits: int) -> arb:
        """Return a ball that contains alpha."""
        return to_ball(self.alpha)

    def psi_ball(self, z: sympy.Rational, bits: int) -> arb | None:
        """Return alpha - H(1 - z) for 0 < z < 1, if the family has a quick way to it.

        It is the alpha of z times the plating. A family with a `large_count_kernel` for every cv
        and background need not give it.
        """
        return None

    def age_factor(self, bits: int) -> arb | None:
        """Return the c for which mutations of age T have the intensity m c exp(-T / fitness), if
        any.

        The joint fit of m and fitness needs this form. Fitness must not enter in any other way:
        neither the set of possible ages nor a clone's size at a given age may depend on it.
        """
        return None

    def h_balls(self, n: int, bits: int) -> list[arb]:
        """Return balls that contain 0, h_1, ..., h_n. Where h_k is zero, its ball is exact."""
        return [to_ball(h) for h in self.exact_h(n)]

    def yule_parameter(self) -> sympy.Expr | None:
        """Return rho if a visible clone has the Yule-Simon law, whose powers have a recurrence."""
        return None

    def largest_size(self) -> int | None:
        """Return the largest size of a clone, which is the degree of H, if H is a polynomial."""
        return None

    def large_count_kernel(self) -> LargeCountKernel | None:
        """Return the way to compute one large count under a Poisson K, if the family has one."""
        return None

    def fewest_clones_for(self, r: int) -> int:
        """Return the fewest clones whose sizes can add to exactly r >= 1.

        Only a law with a `large_count_kernel` is asked. The default is right if every h_k is
        positive.
        """
        return 1

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        """A random count for each culture, whose mean number of mutations is in `means`.

        Import numpy only here: the other commands start faster without it.
        """
        raise InputError("only the built-in models can be simulated")


@dataclass
class StatedClones(CloneLaw):
    """The law of a user's subclass of `Model`, which gives the three exact formulas alone."""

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
