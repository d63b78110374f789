"""The interface of one summand of a user's H.

A part is a power series in x whose constant term is ignored, since H(0) = 0. Its coefficients may
be negative, as in H = LeaCoulson().H - x / 2: only those of the whole H must not be. A new way to
write H needs a new subclass, and a branch in `custom_parts` that makes it.
"""

from abc import ABC, abstractmethod

import sympy
from flint import arb

from ldexact.symbolic.symbols import x


class PartOfH(ABC):
    """One summand of H. Balls are at the working precision; with symbols they raise ProofError."""

    may_cancel = False  # whether its exact coefficients must be protected from sympy's `evalf`

    @abstractmethod
    def plated(self, plating: sympy.Expr) -> "PartOfH":
        """Return this part, which is not yet plated, with x replaced by 1 - plating + plating x."""

    @abstractmethod
    def degree(self) -> int | None:
        """Return an upper bound on the degree, if the part is shown to be a polynomial."""

    @abstractmethod
    def alpha(self) -> sympy.Expr:
        """Return the value at x = 1 minus that at x = 0, exactly."""

    def safe_alpha(self) -> sympy.Expr:
        """Return `alpha` in a form that evaluates with proven digits."""
        return self.alpha()

    @abstractmethod
    def alpha_ball(self) -> arb:
        """Return a ball that contains `alpha`."""

    @abstractmethod
    def exact(self, first: int, last: int) -> list[sympy.Expr]:
        """Return the coefficients of x^first to x^last exactly, for 1 <= first <= last."""

    @abstractmethod
    def balls(self, n: int) -> list[arb]:
        """Return n + 1 balls, of which the kth contains the coefficient of x^k for k >= 1."""

    @abstractmethod
    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        """Return the coefficient of x^k for a symbolic k >= 1, if a closed form is found."""

    @abstractmethod
    def factorial_moment(self, n: int) -> sympy.Expr | None:
        """Return the nth derivative at x = 1 from the left, if known, of a part not yet plated.

        It is infinite only where that is shown.
        """


def with_plating(expr: sympy.Expr, plating: sympy.Expr) -> sympy.Expr:
    """Return a generating function after each cell is kept with the probability `plating`."""
    return expr.xreplace({x: 1 - plating + plating * x})
