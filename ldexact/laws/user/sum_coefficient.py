"""A coefficient of a user's infinite sum, as a sympy object that evaluates with proven error."""

from functools import lru_cache
from typing import Any

import sympy
from flint import arb

from ldexact.arithmetic.evaluate import proven_float
from ldexact.arithmetic.exact import expression
from ldexact.arithmetic.reasoning import limit
from ldexact.arithmetic.symbols import x
from ldexact.laws.user.clone_series import Mixture
from ldexact.laws.user.series_sum import SeriesSum


class _Recipe(sympy.Atom):  # type: ignore[misc]
    """A mixture, hidden from sympy so that no rewriting spoils the proof of its bounds."""

    __slots__ = ("mixture",)
    mixture: Mixture

    def __new__(cls, mixture: Mixture) -> "_Recipe":
        recipe: _Recipe = super().__new__(cls)
        recipe.mixture = mixture
        return recipe

    def __getnewargs__(self) -> tuple[Mixture]:
        return (self.mixture,)

    def _hashable_content(self) -> tuple[Any, ...]:
        mixture = self.mixture
        return mixture.index, mixture.count or 0, mixture.weight, mixture.clone

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self._hashable_content()))


class Coefficient(sympy.Expr):  # type: ignore[misc]
    """The coefficient of x^j in a mixture; for j = 0, the sum of all the others.

    It prints as a Sum, and evaluates with proven error.
    """

    is_commutative = True

    @classmethod
    def of(cls, mixture: Mixture, j: int) -> "Coefficient":
        """The values of the user's symbols are arguments, so that sympy can substitute them."""
        return cls(_Recipe(mixture), sympy.Integer(j), *mixture.symbols())

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _mixture(self) -> Mixture:
        recipe, _, *values = self.args
        mixture: Mixture = recipe.mixture
        exact = (expression(value, "a parameter") for value in values)
        return mixture.substituted(dict(zip(mixture.symbols(), exact, strict=True)))

    def _eval_rewrite_as_Sum(self, *args: Any, **hints: Any) -> sympy.Expr:
        mixture, j = self._mixture(), self.args[1]
        size, p = mixture.size, mixture.seen
        if not j:
            at_zero = limit(mixture.clone, x, sympy.S.Zero)
            share = 1 - (sympy.Limit(mixture.clone, x, 0) if at_zero is None else at_zero)
        elif mixture.binomial and p == 1:
            share = sympy.KroneckerDelta(size, j)
        elif mixture.binomial:
            share = sympy.binomial(size, j) * p**j * (1 - p) ** (size - j)
        else:
            share = sympy.Subs(sympy.Derivative(mixture.clone, (x, j)), x, 0) / sympy.factorial(j)
        last = sympy.oo if mixture.count is None else mixture.count - 1
        return SeriesSum(mixture.weight * share, (mixture.index, 0, last))

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self._eval_rewrite_as_Sum().diff(symbol)

    def _eval_is_real(self) -> bool | None:
        return self.is_number or None

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self._eval_rewrite_as_Sum()))

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self._eval_rewrite_as_Sum())}\right)"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self._eval_rewrite_as_Sum())

    def enclosure(self, bits: int) -> arb:
        mixture, j = self._mixture(), int(self.args[1])
        found = mixture.balls(j)[j]
        return found if j else mixture.total_ball() - found

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return None if self.free_symbols else _proven(self, prec)


@lru_cache(maxsize=1024)
def _proven(value: Coefficient, prec: int) -> sympy.Expr | None:
    return proven_float(value.enclosure, prec, spare_bits=1024)
