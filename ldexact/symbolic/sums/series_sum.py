"""The `Sum` that appears in the H and G of a user's own model.

Sympy's `Sum` fails on generating functions in two ways. Its derivative of x^b is b x^b / x, which
is undefined at x = 0. And its `evalf` computes terms exactly, so that one such as x^(2^k) fills the
memory. `SeriesSum` mends both.

Its `evalf` is proven if the terms are real and `Weights` finds a bound on their tail. Otherwise it
is an estimate, as sympy's own is; docs/exact-forms.md tells users so. No probability, table or fit
uses that estimate.
"""

from typing import Any

import sympy
from flint import arb
from mpmath.libmp import prec_to_dps

from ldexact.balls.evaluate import proven_float
from ldexact.common.errors import LimitError
from ldexact.common.exact_numbers import expression
from ldexact.symbolic.forms.lambdifying import LambdifiedByEvalf
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.sums.pieces import smooth_pieces
from ldexact.symbolic.sums.weights import Weights
from ldexact.symbolic.work_limit import attempt, attempt_rewrite

_MAX_ESTIMATED_TERMS = 4096
_MAX_PROVEN_TERMS = 100_000


class SeriesSum(LambdifiedByEvalf, sympy.Sum):  # type: ignore[misc]
    """A `Sum` that can be differentiated at x = 0, and evaluated though it holds x^(2^k)."""

    __slots__ = ()

    def __new__(cls, function: Any, *limits: Any, **assumptions: Any) -> Any:
        return sympy.S.Zero if function == 0 else super().__new__(cls, function, *limits)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.func(_derivative(self.function, symbol), *self.limits)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        (index, first, last), *outer = self.limits
        if self.free_symbols:
            return None
        if outer:  # a sum of sums
            inner = self.func(self.function, (index, first, last))
            digits = prec_to_dps(prec) + 3
            return None if last is sympy.oo else self.func(inner.doit(), *outer).evalf(digits)
        k = sympy.Dummy("k", integer=True, nonnegative=True)
        term = expression(self.function, "a term").xreplace({index: k + first})
        count = None if last is sympy.oo else int(last - first + 1)
        found = smooth_pieces(sympy.Tuple(term), k, count)
        parts = [Weights(k, part.count, part.terms[0]) for part in found if part.terms[0] != 0]
        if (proven := _proven(parts, prec)) is not None:
            return proven
        estimates = [_estimated(part, prec_to_dps(prec) + 3) for part in parts]
        return None if None in estimates else sympy.Add(*estimates)


def _proven(parts: list[Weights], prec: int) -> sympy.Expr | None:
    """Return the total as a proven Float, or None if a term is complex or a tail has no bound."""

    def total(bits: int) -> arb:
        for part in parts:  # a term that is not real is refused here, before any search
            part.balls(1)
        return sum((part.total_ball(_MAX_PROVEN_TERMS) for part in parts), arb(0))

    try:
        return proven_float(total, prec, spare_bits=256)
    except LimitError:  # a term is too long to write
        return None


def _estimated(part: Weights, digits: int) -> sympy.Expr | None:
    """Return an estimate of the total of one formula's terms, or None. It is not proven."""
    last = sympy.oo if part.count is None else sympy.Integer(part.count - 1)
    plain = sympy.Sum(part.term, (part.index, 0, last))
    if last is sympy.oo and _has_rational_ratio(part.term, part.index):  # a hypergeometric sum
        return plain.evalf(digits)
    total = _added_up(part.term, part.index, last, digits + 10)
    if total is None and not (closed := attempt_rewrite(sympy.Sum.doit, plain)).has(sympy.Sum):
        return closed.evalf(digits)
    return total


def _has_rational_ratio(term: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether consecutive terms have a ratio that is a rational function over Q."""
    ratio = (
        None if term.atoms(sympy.Function) else attempt(lambda t: sympy.hypersimp(t, index), term)
    )
    return ratio not in (None, 0) and all(
        side.is_polynomial(index) and sympy.Poly(side, index).domain in (sympy.ZZ, sympy.QQ)
        for side in ratio.as_numer_denom()
    )


def _derivative(term: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """Return the derivative of a term, with that of x^b written as b x^max(b - 1, 0).

    For an integer b >= 0 that is right even at x = 0, where sympy's b x^b / x is undefined, and so
    is b x^(b-1) if b = 0.
    """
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
    term: sympy.Expr, index: sympy.Symbol, last: sympy.Expr, digits: int
) -> sympy.Expr | None:
    """Add terms until a long run of them changes nothing. Return None if none does."""

    def is_huge(part: sympy.Expr) -> bool:  # an exact 2^-(2^k) would fill the memory
        if not (part.is_Pow and part.base.is_number and part.exp.has(index)):
            return False
        fast = abs(term_at(part.exp, index, 20)) > 1000
        return part.base not in (0, 1, -1) and bool(fast or not part.base.is_Integer)

    term = term.replace(is_huge, lambda power: power.base.evalf(2 * digits) ** power.exp)
    total, done = sympy.S.Zero, 0
    while done < _MAX_ESTIMATED_TERMS:
        stop = done + max(32, done // 2)
        ks = (k for k in range(done, stop) if k <= last)
        run = [term_at(term, index, k).evalf(digits) for k in ks]
        total, done = sympy.Add(total, *run), stop
        if not total.is_finite:
            return None
        if not run or sum(map(abs, run)) * 10 ** (digits - 5) < abs(total):
            return total
    return total if total.is_zero else None
