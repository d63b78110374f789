"""How a term behaves as its index k grows, written as an identity and not as an estimate.

Stirling's formula, with its remainder kept, writes a large class of terms as

    k^(A k) exp(B k) k^s f(1 / k) exp(the sum of c mu(a k + b)),

where f is a power series with f(0) != 0, each a > 0, and mu is Binet's function
mu(z) = log Gamma(z) - (z - 1/2) log z + z - log(2 pi) / 2, which tends to 0. The class holds the
rational and hypergeometric terms, their real powers, and powers such as k^k. A, B and s decide
whether the sum converges, and `tails` bounds it. A term outside the class may still lie below one
inside it, its `envelope`. See "Growth" and "Envelopes" in docs/derivations/user-models.md.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from operator import mul

import sympy

from ldexact.common.errors import InputError
from ldexact.symbolic.reasoning import has_no_negative_term, multiplied_out
from ldexact.symbolic.series.expansion import exact_series, order_of_zero, value_at_zero
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import attempt_rewrite

_ZERO = sympy.S.Zero
# Each function as a product of Gamma(z)^c, given by the pairs (z, c).
_AS_GAMMAS: dict[type, Callable[..., list[tuple[sympy.Expr, int]]]] = {
    sympy.factorial: lambda n: [(n + 1, 1)],
    sympy.gamma: lambda z: [(z, 1)],
    sympy.beta: lambda a, b: [(a, 1), (b, 1), (a + b, -1)],
    sympy.binomial: lambda n, j: [(n + 1, 1), (j + 1, -1), (n - j + 1, -1)],
    sympy.rf: lambda a, n: [(a + n, 1), (a, -1)],
    sympy.ff: lambda a, n: [(a + 1, 1), (a - n + 1, -1)],
    sympy.catalan: lambda n: [(2 * n + 1, 1), (n + 1, -1), (n + 2, -1)],
}
_BELOW_ARGUMENT = (sympy.log, sympy.harmonic)  # 0 <= f(u) <= u for u >= 1


class _NoGrowth(Exception):
    """A term is not shown to be in the class that `Growth` describes."""


@dataclass(frozen=True)
class Growth:
    """A term in the form that the module's docstring gives."""

    factor: sympy.Expr  # f, as a formula in x = 1 / k
    power: sympy.Expr = _ZERO  # s
    rate: sympy.Expr = _ZERO  # B
    factorial_power: sympy.Expr = _ZERO  # A; up to the other factors, k^(A k) is (k!)^A
    gammas: tuple[tuple[sympy.Expr, sympy.Expr, sympy.Expr], ...] = ()  # the triples (a, b, c)

    def __mul__(self, other: "Growth") -> "Growth":
        return Growth(
            self.factor * other.factor,
            self.power + other.power,
            self.rate + other.rate,
            self.factorial_power + other.factorial_power,
            self.gammas + other.gammas,
        )

    def raised(self, exponent: sympy.Expr | int) -> "Growth":
        """Return a constant power. Unless it is an integer, `sign` must be 1."""
        return Growth(
            self.factor**exponent,
            self.power * exponent,
            self.rate * exponent,
            self.factorial_power * exponent,
            tuple((a, b, c * exponent) for a, b, c in self.gammas),
        )

    @property
    def sign(self) -> int | None:
        """The sign of the terms at all large k, which is that of f(0)."""
        return sign_of(value_at_zero(self.factor))

    @property
    def is_power_law(self) -> bool:
        """Whether A = B = 0, so that the terms are asymptotic to f(0) k^s."""
        return bool(self.factorial_power == 0 and self.rate == 0)

    @property
    def converges(self) -> bool | None:
        """Whether the terms have a finite sum, or None if symbols leave that open.

        They do exactly when the first of A, B and s + 1 that is not 0 is negative.
        """
        for order in (self.factorial_power, self.rate, self.power + 1):
            if (side := sign_of(order)) != 0:
                return None if side is None else side < 0
        return False


@lru_cache(maxsize=256)
def growths(term: sympy.Expr, index: sympy.Symbol) -> tuple[Growth, ...] | None:
    """Return growths whose sum equals the term at all large k, if some are found.

    Three ways of writing the term are tried in turn.
    """
    if has_nonlinear_exponent(term, index):
        return None
    for rewriting in (_as_written, _with_gammas_merged, _grouped_by_rate):
        try:
            found = [_growth(part, index) for part in rewriting(term, index)]
        except (_NoGrowth, InputError):  # InputError: f has no series
            continue
        # A rate such as log(4) - 2 log(2) must be seen to be 0.
        return tuple(replace(g, rate=_ZERO) if is_zero(g.rate) else g for g in found)
    return None


def has_nonlinear_exponent(term: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether a power has a polynomial exponent of degree 2 or more, as in exp(-(k - 9)^2).

    Such a term is not hypergeometric and has no growth. Sympy is not asked about it, since it would
    multiply the exponent out and work with polynomials of a high degree in e.
    """
    exponents = (power.exp for power in term.atoms(sympy.Pow, sympy.exp))
    return any(e.is_polynomial(index) and e.diff(index).has(index) for e in exponents)


def _as_written(term: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr]:
    return [term]


def _with_gammas_merged(term: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr]:
    """Return the term as one product, after using Gamma(z + 1) = z Gamma(z)."""
    return [
        attempt_rewrite(lambda e: sympy.factor(sympy.expand_func(e.rewrite(sympy.gamma))), term)
    ]


def _grouped_by_rate(term: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr]:
    """Return the term's summands, with those that differ by integer powers of k added together.

    Summands that cancel, as in 1/k - 1/(k + 1), thus stay together.
    """
    groups: dict[object, sympy.Expr] = defaultdict(lambda: _ZERO)
    for part in multiplied_out(term, k):
        g = _growth(part, k)
        groups[g.rate, g.factorial_power, g.gammas, sympy.frac(g.power)] += part
    return list(groups.values())


def _growth(term: sympy.Expr, k: sympy.Symbol) -> Growth:
    """Return the growth of a term from those of its operands, or raise `_NoGrowth`."""
    if not term.has(k):
        if term.is_zero or term.has(sympy.zoo, sympy.nan):
            raise _NoGrowth
        return Growth(term)
    if term == k:
        return Growth(sympy.S.One, power=sympy.S.One)
    if term.is_Mul:
        return reduce(mul, (_growth(factor, k) for factor in term.args))
    if term.is_Add:
        return _of_sum(term, k)
    if isinstance(term, sympy.Pow | sympy.exp):
        return _of_power(term.base, term.exp, k)
    if term.func in _AS_GAMMAS:
        return reduce(
            mul, (_of_gamma(z, k).raised(c) for z, c in _AS_GAMMAS[term.func](*term.args))
        )
    if isinstance(term, sympy.log):  # of f(1 / k) alone, such as log(1 + 1 / k)
        inner = _growth(term.args[0], k)
        if inner == Growth(inner.factor) and inner.sign == 1:
            return _normalized(Growth(sympy.log(inner.factor)))
    raise _NoGrowth


def _of_sum(term: sympy.Expr, k: sympy.Symbol) -> Growth:
    """Return the growth of a sum whose summands differ only in f, and in s by integers."""
    parts = [_growth(part, k) for part in term.args]
    first = parts[0]
    gaps = [part.power - first.power for part in parts]
    alike = all(replace(part, factor=first.factor, power=first.power) == first for part in parts)
    if not alike or not all(gap.is_Integer for gap in gaps):
        raise _NoGrowth
    top = max(gaps)
    factor = sum(part.factor * x ** (top - gap) for part, gap in zip(parts, gaps, strict=True))
    return _normalized(replace(first, factor=factor, power=first.power + top))


def _normalized(growth: Growth) -> Growth:
    """Return the same term with f(0) != 0, by moving a zero of f at x = 0 into the power s."""
    order = order_of_zero(growth.factor)
    if order is None or sign_of(exact_series(growth.factor, order + 1)[order]) not in (1, -1):
        raise _NoGrowth
    factor = growth.factor / x**order
    if order and factor.is_rational_function(x):
        factor = attempt_rewrite(sympy.cancel, factor)
    return replace(growth, factor=factor, power=growth.power - order)


def _of_power(base: sympy.Expr, exponent: sympy.Expr, k: sympy.Symbol) -> Growth:
    """Return the growth of base^(a k + b). Unless a = 0, the base must be k^s f(1 / k)."""
    inner, (a, b) = _growth(base, k), _linear(exponent, k)
    if inner.sign != 1 and not exponent.is_Integer:
        raise _NoGrowth
    if a == 0:
        return inner.raised(b)
    if not inner.is_power_law or inner.gammas:
        raise _NoGrowth
    # (k^s f)^k is k^(s k) f(0)^k exp(log(f / f(0)) / x), and the last factor is a series in x.
    constant = value_at_zero(inner.factor)
    series = sympy.exp(a * sympy.log(inner.factor / constant) / x)
    rate = sympy.expand(a * sympy.log(constant))
    return inner.raised(b) * Growth(series, rate=rate, factorial_power=a * inner.power)


def _of_gamma(z: sympy.Expr, k: sympy.Symbol) -> Growth:
    """Return the growth of Gamma(z) = z^(z - 1/2) sqrt(2 pi) exp(-z) exp(mu(z)), at z = a k + b."""
    a, b = _linear(z, k)
    if a == 0:
        return _growth(sympy.gamma(b), k)
    if sign_of(a) != 1:
        raise _NoGrowth
    rest = Growth(sympy.sqrt(2 * sympy.pi) * sympy.exp(-b), rate=-a, gammas=((a, b, sympy.S.One),))
    return _of_power(a * k + b, z - sympy.S.Half, k) * rest


def _linear(expr: sympy.Expr, k: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """Return (a, b) such that the expression is a k + b."""
    if not expr.is_polynomial(k) or (a := expr.diff(k)).has(k):
        raise _NoGrowth
    return a, expr.xreplace({k: _ZERO})


def envelope(term: sympy.Expr, index: sympy.Symbol, side: int = 1) -> sympy.Expr:
    """Return a simpler term E with |term| <= |E| at every index, or with |term| >= |E| for side -1.

    The lower bounds serve in denominators. A factor that has a growth, or for which no rule is
    known, is returned as it is.
    """
    if not term.has(index) or growths(term, index) is not None:
        return term
    if term.is_Mul:
        return sympy.Mul(*(envelope(factor, index, side) for factor in term.args))
    if isinstance(term, sympy.Pow | sympy.exp):
        if term.base.is_number and sign_of(term.base) == 1:
            return _without_roundings(term, index, side)
        if term.exp.is_number and (sign := sign_of(term.exp)):
            base = term.base if side * sign == 1 else _leading_summand(term.base, index)
            return envelope(base, index, side * sign) ** term.exp
    if side == 1 and isinstance(term, sympy.sin | sympy.cos) and term.args[0].is_real:
        return sympy.S.One
    logarithmic = isinstance(term, _BELOW_ARGUMENT) and len(term.args) == 1
    if side == 1 and logarithmic and has_no_negative_term(term.args[0] - 1, index):
        return envelope(term.args[0], index)
    return term


def _leading_summand(term: sympy.Expr, index: sympy.Symbol) -> sympy.Expr:
    """Return the summand that grows fastest if none is ever negative, and else the whole term.

    Any of them is then a lower bound, so the floats that pick one enter no proof.
    """
    if not term.is_Add or not all(has_no_negative_term(t, index) for t in term.args):
        return term

    def order(part: sympy.Expr) -> tuple[float, ...]:
        found = growths(part, index) if part.free_symbols <= {index} else None
        if not found:
            return ()
        return float(found[0].factorial_power), float(found[0].rate), float(found[0].power)

    return max(term.args, key=order)


def _without_roundings(power: sympy.Expr, index: sympy.Symbol, side: int) -> sympy.Expr:
    """Return a bound on a power of a positive number: floor(u) and ceiling(u) are within 1 of u."""
    exponent, slack = sympy.S.Zero, sympy.S.Zero
    for part in sympy.Add.make_args(power.exp):
        scale, rounded = part.as_independent(index, as_Add=False)
        if isinstance(rounded, sympy.floor | sympy.ceiling):
            part, slack = scale * rounded.args[0], slack + abs(scale)
        exponent += part
    return power.base ** (exponent + side * sympy.sign(power.base - 1) * slack)
