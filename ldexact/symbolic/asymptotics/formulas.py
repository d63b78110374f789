"""The asymptotic expansion of a sympy expression, by induction over its tree.

Arithmetic, powers, exp and log are those of `AsymptoticSeries`. A function that is analytic at the
limit of its argument has its Taylor series. The other rules are classical expansions at a singular
point: Stirling's series, and the connection formulas of 2F1 and of the polylogarithm. They are
listed under "Limits" in docs/derivations/user-models.md. The rules are for real arguments, so
nothing is expanded that has a complex part.
"""

# Sympy has no types, so mypy takes a series times a sympy number to be of any type.
# mypy: warn-return-any=false

from collections.abc import Callable
from contextlib import suppress
from functools import cache, reduce
from operator import add, mul

import sympy
from sympy import S, digamma, factorial, gamma, rf

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError
from ldexact.symbolic.asymptotics.arithmetic import AsymptoticSeries
from ldexact.symbolic.asymptotics.scale import ONE, NoExpansion
from ldexact.symbolic.signs import is_written_finite, is_zero, sign_of
from ldexact.symbolic.special_functions import (
    ELEMENTARY_IDENTITIES,
    gamma_quotient,
    gauss_at_one,
    hyper_coefficient,
    polylog_at_one,
)

Series = AsymptoticSeries

# Functions that are expanded through an identity.
_IDENTITIES: dict[type, Callable[..., sympy.Expr]] = {
    **ELEMENTARY_IDENTITIES,
    sympy.tanh: lambda z: 1 - 2 / (sympy.exp(2 * z) + 1),
    sympy.coth: lambda z: 1 + 2 / (sympy.exp(2 * z) - 1),
    sympy.asin: lambda z: 2 * sympy.atan(z / (1 + sympy.sqrt(1 - z**2))),
    sympy.acos: lambda z: sympy.pi / 2 - sympy.asin(z),
    sympy.asinh: lambda z: sympy.log(z + sympy.sqrt(z**2 + 1)),
    sympy.acosh: lambda z: sympy.log(z + sympy.sqrt(z + 1) * sympy.sqrt(z - 1)),
    sympy.atanh: lambda z: (sympy.log(1 + z) - sympy.log(1 - z)) / 2,
    sympy.erfc: lambda z: 1 - sympy.erf(z),
    sympy.factorial: lambda n: gamma(n + 1),
    sympy.beta: lambda a, b: gamma(a) * gamma(b) / gamma(a + b),
    sympy.binomial: lambda n, j: gamma(n + 1) / (gamma(j + 1) * gamma(n - j + 1)),
    sympy.rf: lambda a, n: gamma(a + n) / gamma(a),
    sympy.ff: lambda a, n: gamma(a + 1) / gamma(a - n + 1),
    sympy.catalan: lambda n: gamma(2 * n + 1) / (gamma(n + 1) * gamma(n + 2)),
    sympy.harmonic: lambda n, s=1: (
        digamma(n + 1) + S.EulerGamma if s == 1 else sympy.zeta(s) - sympy.zeta(s, n + 1)
    ),
    sympy.fibonacci: lambda n: (
        (S.GoldenRatio**n - sympy.cos(sympy.pi * n) / S.GoldenRatio**n) / sympy.sqrt(5)
    ),
}
# Functions of their last argument that are analytic at each real point where sympy finds them and
# their first derivative to be finite.
_ANALYTIC = (
    *(sympy.sin, sympy.cos, sympy.atan, sympy.erf, sympy.erfi, sympy.Ei, sympy.LambertW),
    *(sympy.gamma, sympy.loggamma, sympy.polygamma, sympy.polylog, sympy.besseli, sympy.besselj),
)
_WITH_POLES = (
    *(sympy.tan, sympy.cot, sympy.sec, sympy.csc, sympy.coth, sympy.csch, sympy.atanh, sympy.Ei),
    *(sympy.gamma, sympy.factorial, sympy.harmonic, sympy.polygamma, sympy.zeta, sympy.elliptic_k),
)


def asymptotic_series(expr: sympy.Expr, symbol: sympy.Symbol, variable: Series) -> Series:
    """Return the expansion of an expression, given that of its symbol, or raise `NoExpansion`."""

    @cache
    def series(part: sympy.Expr) -> Series:
        return expanded(part).require_real()

    def expanded(part: sympy.Expr) -> Series:
        if symbol not in part.free_symbols:
            return variable.constant(_defined(part))
        if part == symbol:
            return variable
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else mul, map(series, part.args))
        if part.is_Pow:
            base, exponent = part.args
            if not exponent.has(symbol):
                return series(base) ** exponent
            if base.is_negative and exponent.is_integer:  # the sign alternates
                return variable.like([], [series((-base) ** exponent).bound])
            return (series(exponent) * series(base).log()).exp()
        if isinstance(part, sympy.fibonacci) and len(part.args) > 1:  # a Fibonacci polynomial
            raise NoExpansion
        if part.func in _IDENTITIES:
            return series(_IDENTITIES[part.func](*part.args))
        if isinstance(part, sympy.Min | sympy.Max):
            first, rest = part.args[0], part.func(*part.args[1:])
            larger = series(first - rest).sign() == 1
            return series(first if larger == isinstance(part, sympy.Max) else rest)
        if isinstance(part, sympy.Heaviside):
            return variable.constant(int(series(part.args[0]).sign() == 1))
        if not isinstance(part, sympy.Function) or any(a.has(symbol) for a in part.args[:-1]):
            raise NoExpansion
        if not isinstance(part.args[-1], sympy.Expr):
            raise NoExpansion
        return _function(part, series(part.args[-1]))

    return series(expr)


def may_be_a_pole(value: sympy.Expr) -> bool:
    """Return whether a constant holds a function at what may be its pole, unseen by sympy.

    An example is gamma(log(4) - 2 log(2)). A finite ball shows that there is no pole.
    """
    for f in value.atoms(*_WITH_POLES):
        if f.is_number and not f.args[-1].is_Rational:
            with suppress(ProofError, LimitError), working_precision(256):
                if to_ball(f).is_finite():
                    continue
            return True
    return False


def _defined(value: sympy.Expr) -> sympy.Expr:
    if not is_written_finite(value) or value.has(sympy.Derivative) or may_be_a_pole(value):
        raise NoExpansion
    return value


def _function(f: sympy.Function, u: Series) -> Series:
    """Return the expansion of f, whose last argument has the expansion u."""
    if isinstance(f, sympy.exp):
        return u.exp()
    if isinstance(f, sympy.log):
        return u.log()
    if isinstance(f, sympy.Abs | sympy.sign):
        return u * u.sign() if isinstance(f, sympy.Abs) else u.constant(u.sign())
    if isinstance(f, sympy.floor | sympy.ceiling):
        return u + u.like([], [ONE])
    if isinstance(f, sympy.hyper):
        return _hypergeometric(tuple(f.ap), tuple(f.bq), u)
    if (centre := u.limit()).is_infinite:
        return _at_infinity(f, u)
    small = u.split()[2]
    if isinstance(f, sympy.polylog) and is_zero(centre):
        return small.substituted_in(lambda j: S(j) ** -f.args[0] if j else S.Zero)
    if isinstance(f, sympy.polylog) and is_zero(centre - 1):
        t = (u.log() * -1).split()[2]
        if not f.args[0].is_number or t.sign() != 1:
            raise NoExpansion
        return polylog_at_one(f.args[0], t, pow, Series.log)
    at_a_pole = centre.is_Integer and centre <= 0
    if isinstance(f, sympy.gamma) and at_a_pole:
        return _function(f, u + 1) * u**-1
    if isinstance(f, sympy.polygamma) and at_a_pole:
        n = f.args[0]
        if not (n.is_Integer and n >= 0):
            raise NoExpansion
        return _function(f, u + 1) + u ** (-n - 1) * ((-1) ** (n + 1) * factorial(n))
    if isinstance(f, sympy.LambertW) and (len(f.args) > 1 or sign_of(centre + 1 / S.Exp1) != 1):
        raise NoExpansion
    if isinstance(f, sympy.besseli | sympy.besselj) and not f.order.is_integer and is_zero(centre):
        raise NoExpansion
    if not isinstance(f, _ANALYTIC):
        raise NoExpansion
    z = sympy.Dummy()
    outer = f.func(*f.args[:-1], z)
    return small.substituted_in(lambda j: _defined(outer.diff(z, j).subs(z, centre)) / factorial(j))


def _at_infinity(f: sympy.Function, u: Series) -> Series:
    """Return the expansion of f where its last argument u tends to oo or -oo."""
    if isinstance(f, sympy.sin | sympy.cos):
        return u.like([], [ONE])
    side, inverse = u.sign(), u**-1
    if isinstance(f, sympy.atan):
        series = inverse.substituted_in(lambda j: S(-1) ** (j // 2) / j if j % 2 else S.Zero)
        return series * -1 + side * sympy.pi / 2
    if isinstance(f, sympy.erf):  # erfc(u) is exp(-u^2) / (u sqrt(pi)) times a series in u^-2
        series = (inverse * inverse).substituted_in(lambda j: S(-1) ** j * rf(S.Half, j))
        return series * inverse * (u * u * -1).exp() * (-1 / sympy.sqrt(sympy.pi)) + side
    if side == 1 and isinstance(f, sympy.gamma | sympy.loggamma):  # Stirling's series
        series = inverse.substituted_in(
            lambda j: _bernoulli(j + 1) / (j * (j + 1)) if j else S.Zero
        )
        logarithm = series + (u + -S.Half) * u.log() + u * -1 + sympy.log(2 * sympy.pi) / 2
        return logarithm.exp() if isinstance(f, sympy.gamma) else logarithm
    if side == 1 and isinstance(f, sympy.polygamma) and f.args[0] == 0:
        return u.log() + inverse.substituted_in(lambda j: -_bernoulli(j) / j if j else S.Zero)
    if side == 1 and isinstance(f, sympy.polygamma) and f.args[0].is_Integer and f.args[0] > 0:
        n = f.args[0]
        return _hurwitz_zeta(n + 1, inverse) * ((-1) ** (n + 1) * factorial(n))
    if side == 1 and isinstance(f, sympy.zeta) and len(f.args) == 2:
        return _hurwitz_zeta(f.args[0], inverse)
    raise NoExpansion


def _bernoulli(n: int) -> sympy.Expr:
    """Return the Bernoulli number B_n, with B_1 = 1/2."""
    return S.Half if n == 1 else sympy.bernoulli(n)


def _hurwitz_zeta(s: sympy.Expr, inverse: Series) -> Series:
    """Return zeta(s, u) for a large u = 1 / `inverse`, by the Euler-Maclaurin formula."""
    series = inverse.substituted_in(lambda j: _defined(_bernoulli(j) * rf(s, j - 1) / factorial(j)))
    return series * inverse ** (s - 1)


def _hypergeometric(
    upper: tuple[sympy.Expr, ...], lower: tuple[sympy.Expr, ...], u: Series
) -> Series:
    """Return pFq(upper; lower; u). Only 1F0, 2F1 and polynomials are expanded at 1 and at -oo."""

    def coefficient(j: int) -> sympy.Expr:
        return _defined(hyper_coefficient(upper, lower, j))

    if degrees := [int(-a) for a in upper if a.is_Integer and a <= 0]:
        return reduce(lambda f, j: f * u + coefficient(j), range(min(degrees), -1, -1), u * 0)
    if (len(upper), len(lower)) == (1, 0):
        return (u * -1 + 1) ** -upper[0]
    centre, is_2f1 = u.limit(), (len(upper), len(lower)) == (2, 1)
    if is_2f1 and centre is S.NegativeInfinity:  # Pfaff's transformation
        (a, b), (c,), rest = upper, lower, u * -1 + 1
        return rest**-a * _hypergeometric((a, c - b), lower, rest**-1 * -1 + 1)
    if centre.is_infinite or len(upper) > len(lower) + 1:
        raise NoExpansion
    small = u.split()[2]
    if is_zero(centre):
        return small.substituted_in(coefficient)
    if len(upper) <= len(lower) or sign_of(1 - centre) == 1:
        return small.substituted_in(
            lambda j: (
                coefficient(j) * sympy.hyper([a + j for a in upper], [b + j for b in lower], centre)
            )
        )
    if is_2f1 and is_zero(centre - 1) and small.sign() == -1:
        return _gauss_at_one(upper[0], upper[1], lower[0], small * -1)
    raise NoExpansion


def _gauss_at_one(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, t: Series) -> Series:
    """Return 2F1(a, b; c; 1 - t) as t falls to 0, where neither a nor b is 0, -1, -2, ..."""
    s = sympy.expand(c - a - b)
    if s.is_Integer and s < 0:  # Euler's transformation
        return t**s * _hypergeometric((c - a, c - b), (c,), t * -1 + 1)
    if s.is_number and s.is_integer is None:
        raise NoExpansion

    def quotient(above: list[sympy.Expr], below: list[sympy.Expr]) -> sympy.Expr:
        return _defined(sympy.gammasimp(gamma_quotient(above, below)))

    return gauss_at_one((a, b, c), t, pow, Series.log, quotient)
