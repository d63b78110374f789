"""How a term behaves as its index k grows, as an identity and not as an estimate.

This covers rational and hypergeometric terms, real powers of them, and powers such as k^k.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from operator import mul

import sympy

from ldexact.common.errors import InputError
from ldexact.symbolic.reasoning import is_zero, multiplied_out, sign_of
from ldexact.symbolic.series.expansion import exact_series, order_of_zero, value_at_zero
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import tidied

_ZERO = sympy.S.Zero
_AS_GAMMAS: dict[type, Callable[..., list[tuple[sympy.Expr, int]]]] = {
    sympy.factorial: lambda n: [(n + 1, 1)],
    sympy.gamma: lambda z: [(z, 1)],
    sympy.beta: lambda a, b: [(a, 1), (b, 1), (a + b, -1)],
    sympy.binomial: lambda n, j: [(n + 1, 1), (j + 1, -1), (n - j + 1, -1)],
    sympy.rf: lambda a, n: [(a + n, 1), (a, -1)],
    sympy.ff: lambda a, n: [(a + 1, 1), (a - n + 1, -1)],
    sympy.catalan: lambda n: [(2 * n + 1, 1), (n + 1, -1), (n + 2, -1)],
}


class _Unknown(Exception):
    """A term is not of the kind that `Growth` describes."""


@dataclass(frozen=True)
class Growth:
    """k^(steep k) exp(rate k) k^power factor(1 / k), times exp(c mu(a k + b)) for each (a, b, c).

    `factor` is a power series in x that is not 0 at 0. mu(z) is what Stirling's formula leaves of
    log Gamma(z), and a > 0.
    """

    factor: sympy.Expr
    power: sympy.Expr = _ZERO
    rate: sympy.Expr = _ZERO
    steep: sympy.Expr = _ZERO
    gammas: tuple[tuple[sympy.Expr, sympy.Expr, sympy.Expr], ...] = ()

    def __mul__(self, other: "Growth") -> "Growth":
        return Growth(
            self.factor * other.factor,
            self.power + other.power,
            self.rate + other.rate,
            self.steep + other.steep,
            self.gammas + other.gammas,
        )

    def raised(self, exponent: sympy.Expr | int) -> "Growth":
        """A power. Unless it is whole, the far terms must be above 0."""
        return Growth(
            self.factor**exponent,
            self.power * exponent,
            self.rate * exponent,
            self.steep * exponent,
            tuple((a, b, c * exponent) for a, b, c in self.gammas),
        )

    @property
    def sign(self) -> int | None:
        """The sign of the far terms."""
        return sign_of(value_at_zero(self.factor))

    @property
    def is_power_law(self) -> bool:
        """Whether no factor rises or falls exponentially."""
        return bool(self.steep == 0 and self.rate == 0)

    @property
    def converges(self) -> bool | None:
        """Whether the terms have a finite sum. None if symbols leave it open."""
        for order in (self.steep, self.rate, self.power + 1):
            if (side := sign_of(order)) != 0:
                return None if side is None else side < 0
        return False


@lru_cache(maxsize=256)
def growths(term: sympy.Expr, index: sympy.Symbol) -> tuple[Growth, ...] | None:
    """Growths that add up to the term for all large k, if some are found."""
    for rewriting in (_as_written, _with_gammas_merged, _by_rate):
        try:
            found = [_growth(part, index) for part in rewriting(term, index)]
        except (_Unknown, InputError):
            continue
        return tuple(replace(g, rate=_ZERO) if is_zero(g.rate) else g for g in found)
    return None


def _as_written(term: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr]:
    return [term]


def _with_gammas_merged(term: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr]:
    return [tidied(lambda e: sympy.factor(sympy.expand_func(e.rewrite(sympy.gamma))), term)]


def _by_rate(term: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr]:
    """One part for each rate, so that parts which cancel stay together."""
    by_rate: dict[object, sympy.Expr] = defaultdict(lambda: _ZERO)
    for part in multiplied_out(term, k):
        growth = _growth(part, k)
        by_rate[growth.rate, growth.steep, growth.gammas, sympy.frac(growth.power)] += part
    return list(by_rate.values())


def _growth(term: sympy.Expr, k: sympy.Symbol) -> Growth:
    if not term.has(k):
        if term.is_zero or term.has(sympy.zoo, sympy.nan):
            raise _Unknown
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
    if isinstance(term, sympy.log):  # such as log(1 + 1 / k)
        inner = _growth(term.args[0], k)
        if inner == Growth(inner.factor) and inner.sign == 1:
            return _with_leading_power(Growth(sympy.log(inner.factor)))
    raise _Unknown


def _of_sum(term: sympy.Expr, k: sympy.Symbol) -> Growth:
    """The parts may differ only by whole powers of k."""
    parts = [_growth(part, k) for part in term.args]
    first = parts[0]
    gaps = [part.power - first.power for part in parts]
    alike = all(replace(part, factor=first.factor, power=first.power) == first for part in parts)
    if not alike or not all(gap.is_Integer for gap in gaps):
        raise _Unknown
    top = max(gaps)
    factor = sum(part.factor * x ** (top - gap) for part, gap in zip(parts, gaps, strict=True))
    return _with_leading_power(replace(first, factor=factor, power=first.power + top))


def _with_leading_power(growth: Growth) -> Growth:
    """Move the zero that a factor may have at x = 0 into the power of k."""
    order = order_of_zero(growth.factor)
    if order is None or not _is_nonzero(exact_series(growth.factor, order + 1)[order]):
        raise _Unknown
    factor = growth.factor / x**order
    if order and factor.is_rational_function(x):
        factor = tidied(sympy.cancel, factor)
    return replace(growth, factor=factor, power=growth.power - order)


def _is_nonzero(value: sympy.Expr) -> bool:
    return sign_of(value) in (1, -1)


def _of_power(base: sympy.Expr, exponent: sympy.Expr, k: sympy.Symbol) -> Growth:
    inner, (slope, offset) = _growth(base, k), _linear(exponent, k)
    if inner.sign != 1 and not exponent.is_Integer:
        raise _Unknown
    if slope == 0:
        return inner.raised(offset)
    if not inner.is_power_law or inner.gammas:
        raise _Unknown
    # (k^s f)^k is k^(s k) f(0)^k exp(log(f / f(0)) / x), where x = 1 / k.
    first = value_at_zero(inner.factor)
    rest = sympy.exp(slope * sympy.log(inner.factor / first) / x)
    return inner.raised(offset) * Growth(
        rest, rate=sympy.expand(slope * sympy.log(first)), steep=slope * inner.power
    )


def _of_gamma(z: sympy.Expr, k: sympy.Symbol) -> Growth:
    a, b = _linear(z, k)
    if a == 0:
        return _growth(sympy.gamma(b), k)
    if sign_of(a) != 1:
        raise _Unknown
    rest = Growth(sympy.sqrt(2 * sympy.pi) * sympy.exp(-b), rate=-a, gammas=((a, b, sympy.S.One),))
    return _of_power(a * k + b, z - sympy.S.Half, k) * rest


def _linear(expr: sympy.Expr, k: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """(a, b) with expr = a k + b."""
    if not expr.is_polynomial(k) or (slope := expr.diff(k)).has(k):
        raise _Unknown
    return slope, expr.xreplace({k: _ZERO})
