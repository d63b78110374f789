"""The `Sum` that appears in the H and G of a user's own model.

Sympy's `Sum` fails on generating functions in two ways. Its derivative of x^b is b x^b / x, which
is undefined at x = 0. And its `evalf` computes terms exactly, so that one such as x^(2^k) fills the
memory. `SeriesSum` mends both.

Its `evalf` is proven: terms are added as balls, and `Weights` bounds the rest. Where no bound is
found, the sum stays unevaluated. See "The value of a sum" in docs/derivations/user-models.md.
"""

from functools import lru_cache
from typing import Any

import sympy
from flint import acb
from mpmath.libmp import prec_to_dps

from ldexact.balls.conversions import disc
from ldexact.balls.evaluate import complex_ball, proven_float
from ldexact.common.errors import LimitError
from ldexact.common.exact_numbers import expression
from ldexact.symbolic.forms.callers import UnsolvableSum
from ldexact.symbolic.forms.code_printing import PrintedAsCode
from ldexact.symbolic.limits.refusals import NoExpansionError
from ldexact.symbolic.reasoning import multiplied_out
from ldexact.symbolic.sequences import complex_terms, is_linear, term_at
from ldexact.symbolic.sums.exceptional_terms import exceptional_indices
from ldexact.symbolic.sums.pieces import smooth_pieces
from ldexact.symbolic.sums.weights import MAX_ADDED, Weights
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt_rewrite

_MAX_PROVEN_TERMS = 100_000


class SeriesSum(UnsolvableSum, PrintedAsCode, sympy.Sum):  # type: ignore[misc]
    """A `Sum` that can be differentiated at x = 0, and evaluated though it holds x^(2^k)."""

    __slots__ = ()

    def __new__(cls, function: Any, *limits: Any, **assumptions: Any) -> Any:
        return sympy.S.Zero if function == 0 else super().__new__(cls, function, *limits)

    def exact_form(self) -> sympy.Expr:
        return sympy.Sum(*self.args)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.func(_derivative(self.function, symbol), *self.limits)

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> sympy.Expr | None:
        """Take an exceptional term by itself at x = 0 or 1, where sympy would cancel 0 / 0."""
        (index, first, last), *outer = self.limits
        at_an_end = old == x and new.is_Number and (new.is_zero or (new - 1).is_zero)
        if at_an_end and not outer and first.is_Integer and (last.is_Integer or last is sympy.oo):
            k = sympy.Dummy("k", integer=True, nonnegative=True)
            term = self.function.xreplace({index: k + first})
            for j in exceptional_indices(term, k, last - first + 1)[:1]:
                ranges = ((first, first + j - 1), (first + j + 1, last))
                others = (self.func(self.function, (index, a, b)) for a, b in ranges if a <= b)
                return sympy.Add(*(part.subs(old, new) for part in (term_at(term, k, j), *others)))
        return super()._eval_subs(old, new)

    def doit(self, **hints: Any) -> sympy.Expr:
        """Return the sum in closed form where one is proven, and otherwise as it is.

        A formula with symbols holds for those of their values at which the sum converges.
        """
        if len(self.limits) > 1 and (written := self._with_a_finite_sum_written_out()) is not None:
            return written.doit(**hints)
        if (parts := self._parts()) is None:
            return self
        totals = [Weights.of(part.index, part.count, part.term).total for part in parts]
        return self if None in totals else sympy.Add(*totals)

    def _eval_nseries(self, symbol: Any, n: int, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        if symbol not in self.free_symbols:
            return self
        raise NoExpansionError(
            "no series is known for a Sum, since that of its terms may miss fractional powers and"
            " logarithms. For the coefficients of H at x = 0, use model.h(k)"
        )

    def _eval_simplify(self, **options: Any) -> sympy.Expr:
        return self  # sympy would return a plain `Sum`

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        if len(self.limits) > 1:
            written = self._with_a_finite_sum_written_out()
            return None if written is None else written.evalf(prec_to_dps(prec) + 3)
        try:
            parts = self._parts()
            if not parts:
                return None if parts is None else sympy.S.Zero
            return proven_float(lambda _: sum(map(_total, parts), acb(0)), prec, spare_bits=256)
        except LimitError:  # a term is too long to write
            return None

    def _parts(self) -> list[Weights] | None:
        """Return sums of smooth terms that add up to this one, if it is one sum of known length."""
        (index, first, last), *outer = self.limits
        if outer or not first.is_Integer:
            return None
        if last is not sympy.oo and not (last.is_Integer and last >= first):
            return None
        k = sympy.Dummy("k", integer=True, nonnegative=True)
        term = self.function.replace(lambda e: isinstance(e, sympy.Subs), lambda e: e.doit())
        term = expression(term, "a term").xreplace({index: k + first})
        count = None if last is sympy.oo else int(last - first + 1)
        found = smooth_pieces(sympy.Tuple(term), k, count)
        return [Weights(k, part.count, part.terms[0]) for part in found if part.terms[0] != 0]

    def _with_a_finite_sum_written_out(self) -> sympy.Expr | None:
        """Return a sum of sums as single terms of an index whose range is short, if it has one."""
        for own in self.limits:
            index, first, last = own
            if first.is_Integer and last.is_Integer and 0 <= last - first < MAX_ADDED:
                inner = self.func(self.function, *(other for other in self.limits if other != own))
                return sympy.Add(*(inner.subs(index, j) for j in range(first, last + 1)))
        return None


def _total(part: Weights) -> acb:
    """Return a ball that contains a sum whose terms may be complex, or raise ProofError."""
    if not part.term.has(sympy.I):
        part.balls(1)  # a term that has no real ball is refused here, before any search
        return acb(part.total_ball(_MAX_PROVEN_TERMS))
    moduli = _moduli(part)
    if (found := moduli.negligible_tail(_MAX_PROVEN_TERMS)) is None:
        total = _by_lerch(part) if part.count is None and moduli.converges else None
        if total is None:
            raise moduli.unproven(part.term, _MAX_PROVEN_TERMS)
        return total
    stop, bound = found
    return sum(map(complex_terms(part.term, part.index), range(stop)), disc(bound))


def _by_lerch(part: Weights) -> acb | None:
    """Return a convergent sum of z^k times a linear combination of powers (k + a)^-s, with a > 0.

    Each gives Lerch's transcendent. This serves on the unit circle, where the terms fall slowly.
    """
    k, z, rest = part.index, sympy.S.One, sympy.S.One
    for factor in sympy.Mul.make_args(part.term):
        base, exponent = factor.as_base_exp()
        if base.has(k) or not is_linear(exponent, k):
            rest *= factor
        else:
            z, rest = z * base ** exponent.diff(k), rest * term_at(factor, k, 0)
    scale, rest = rest.as_independent(k, as_Add=False)
    if rest.is_rational_function(k):
        rest = attempt_rewrite(lambda f: sympy.apart(f, k), rest)
    total = acb(0)
    for fraction in sympy.Add.make_args(rest):
        c, power = fraction.as_independent(k, as_Add=False)
        linear, exponent = power.as_base_exp()
        b, start = linear.diff(k), term_at(linear, k, 0)
        if exponent.has(k) or b.has(k) or not (b.is_positive and start.is_positive):
            return None
        transcendent = complex_ball(z).lerch_phi(complex_ball(-exponent), complex_ball(start / b))
        total += complex_ball(scale * c * b**exponent) * transcendent
    return total


@lru_cache(maxsize=64)
def _moduli(part: Weights) -> Weights:
    """Return real weights whose absolute values are at least those of these complex ones."""

    def bound(term: sympy.Expr) -> sympy.Expr:
        if not term.has(sympy.I):
            return term
        if term.is_Mul:
            return sympy.Mul(*map(bound, term.args))
        if term.is_Add and term.has(part.index):
            return sympy.Add(*(abs(bound(summand)) for summand in term.args))
        if isinstance(term, sympy.exp):
            return sympy.exp(sympy.re(term.exp))
        if term.is_Pow and term.exp.is_real and term.exp != 1:
            if term.base.has(part.index) and term.exp.is_nonnegative:
                return abs(bound(term.base)) ** term.exp
            if term.base.has(part.index) and term.exp.is_negative and sympy.re(term.base) != 0:
                real = _collected(sympy.re(term.base), part.index)  # |u| >= |Re u|
                return (real if term.exp.is_integer else abs(real)) ** term.exp
            return abs(term.base) ** term.exp
        return abs(term)

    return Weights(part.index, part.count, bound(part.term))


def _collected(expr: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """Return a sum with one term for each function of the index, so that their signs show."""
    parts = multiplied_out(expr, index)
    functions = {part.as_independent(index, as_Add=False)[1] for part in parts} - {sympy.S.One}
    return sympy.collect(sympy.Add(*parts), list(sympy.ordered(functions)), exact=True)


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
