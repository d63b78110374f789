"""The sympy objects that stand for the infinite sums of a user's model."""

from functools import lru_cache
from typing import Any

import sympy
from flint import arb
from mpmath.libmp import prec_to_dps

from ldexact.arithmetic.balls import to_mpf
from ldexact.arithmetic.exact import expression
from ldexact.arithmetic.precision import certify
from ldexact.arithmetic.reasoning import limit
from ldexact.arithmetic.sequences import term_at
from ldexact.arithmetic.symbols import x
from ldexact.errors import ProofError
from ldexact.models.mixture import Mixture

_MAX_EVALUATED_TERMS = 4096


class SeriesSum(sympy.Sum):  # type: ignore[misc]
    """A Sum that sympy can differentiate at x = 0, and evaluate though it holds x^(2^k)."""

    __slots__ = ()

    def __new__(cls, function: Any, *limits: Any, **assumptions: Any) -> Any:
        return sympy.S.Zero if function == 0 else super().__new__(cls, function, *limits)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.func(_derivative(self.function, symbol), *self.limits)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        plain, digits = sympy.Sum(*self.args), prec_to_dps(prec) + 3
        (index, first, last), *outer = self.limits
        if self.free_symbols:
            return None
        if outer:  # a sum of sums
            inner = self.func(self.function, (index, first, last))
            return None if last is sympy.oo else self.func(inner.doit(), *outer).evalf(digits)
        term = expression(self.function, "a term")
        if last is sympy.oo and _has_rational_ratio(term, index):  # sympy's own way is good here
            return sympy.Sum(term, *self.limits).evalf(digits)
        total = _added_up(term, index, int(first), last, digits + 10)
        if total is None and not (closed := plain.doit()).has(sympy.Sum):
            return closed.evalf(digits)
        return total


def _has_rational_ratio(term: sympy.Expr, index: sympy.Symbol) -> bool:
    ratio = None if term.atoms(sympy.Function) else sympy.hypersimp(term, index)
    return ratio not in (None, 0) and all(
        side.is_polynomial(index) and sympy.Poly(side, index).domain in (sympy.ZZ, sympy.QQ)
        for side in ratio.as_numer_denom()
    )


def _derivative(term: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """Sympy writes the derivative of x^b as b x^b / x, and even b x^(b-1) fails at b = x = 0."""
    candidates = (p for p in term.atoms(sympy.Pow) if p.base.has(symbol) and p.exp.free_symbols)
    powers = {p for p in candidates if not p.exp.has(symbol)}
    hidden = {power: sympy.Dummy() for power in powers}
    outer = term.xreplace(hidden)
    total = outer.diff(symbol)
    for power, stand_in in hidden.items():
        natural = power.exp.is_integer and power.exp.is_nonnegative
        lower = sympy.Max(power.exp - 1, 0) if natural else power.exp - 1
        total += outer.diff(stand_in) * power.exp * power.base**lower * power.base.diff(symbol)
    return total.xreplace({stand_in: power for power, stand_in in hidden.items()})


def _added_up(
    term: sympy.Expr, index: sympy.Symbol, first: int, last: sympy.Expr, digits: int
) -> sympy.Expr | None:
    """Add terms until a long run of them changes nothing. Like any evalf, this proves nothing."""

    def is_huge(part: sympy.Expr) -> bool:  # an exact 2^-(2^k) would fill the memory
        if not (part.is_Pow and part.base.is_number and part.exp.has(index)):
            return False
        fast = abs(term_at(part.exp, index, first + 20)) > 1000
        return part.base not in (0, 1, -1) and bool(fast or not part.base.is_Integer)

    term = term.replace(is_huge, lambda power: power.base.evalf(2 * digits) ** power.exp)
    total, done = sympy.S.Zero, 0
    while done < _MAX_EVALUATED_TERMS:
        stop = done + max(32, done // 2)
        ks = (k for k in range(first + done, first + stop) if k <= last)
        run = [term_at(term, index, k).evalf(digits) for k in ks]
        total, done = sympy.Add(total, *run), stop
        if not total.is_finite:
            return None
        if not run or sum(map(abs, run)) * 10 ** (digits - 5) < abs(total):
            return total
    return total if total.is_zero else None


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

    def _ball(self, bits: int) -> arb:
        mixture, j = self._mixture(), int(self.args[1])
        found = mixture.balls(j)[j]
        return found if j else mixture.total_ball() - found

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return None if self.free_symbols else _proven(self, prec)


@lru_cache(maxsize=1024)
def _proven(value: Coefficient, prec: int) -> sympy.Expr | None:
    digits, most = prec_to_dps(prec) + 1, 4 * prec + 1024
    try:
        (ball,) = certify(lambda bits: [value._ball(bits)], digits, "a sum", max_bits=most)
    except ProofError:
        return None  # sympy's way to refuse: the expression stays as it is
    return sympy.Float(to_mpf(ball)._mpf_, precision=prec)
