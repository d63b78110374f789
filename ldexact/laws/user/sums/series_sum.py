"""The Sum that stands in a user's H."""

from typing import Any

import sympy
from mpmath.libmp import prec_to_dps

from ldexact.arithmetic.effort import attempt, tidied
from ldexact.arithmetic.exact import expression
from ldexact.arithmetic.sequences import term_at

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
        if total is None and not (closed := tidied(sympy.Sum.doit, plain)).has(sympy.Sum):
            return closed.evalf(digits)
        return total


def _has_rational_ratio(term: sympy.Expr, index: sympy.Symbol) -> bool:
    ratio = (
        None if term.atoms(sympy.Function) else attempt(lambda t: sympy.hypersimp(t, index), term)
    )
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
