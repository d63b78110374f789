"""The series of Gauss's function 2F1(a, b; c; z), and of the beta function at infinity.

2F1 is analytic but on the cut z >= 1. At z = 1 it is a power series in 1 - z, plus another times
(1 - z)^(c - a - b), which has a logarithm if that exponent is an integer. That second part is the
source of the fractional powers and logarithms at a small plating. See "Gauss's function" in
docs/derivations/expansions.md.
"""

# Sympy has no types, so mypy takes a series times an expression to be of any type.
# mypy: disable-error-code="no-any-return"

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

import sympy
from sympy import S, factorial, rf

from ldexact.symbolic.limits.coefficients import T, sign
from ldexact.symbolic.limits.log_power import LogPowerSeries
from ldexact.symbolic.limits.refusals import NoExpansionError, NoRuleError, unknown_exponent


def gauss_series(function: sympy.hyper, expand: Any) -> LogPowerSeries:
    """Return the series of a `hyper` whose arguments depend on t. `expand` is the `Expander`."""
    if (len(function.ap), len(function.bq)) != (2, 1):
        return _general_series(function, expand)
    (a, b), (c,), z = function.ap, function.bq, function.argument
    expand.check_branch_cut(1 - z)
    if any(T in parameter.free_symbols for parameter in (a, b, c)):
        return _in_parameters(a, b, c, z, expand)
    centred = expand(z).centred()
    if centred is None:  # Pfaff's transformation takes infinity to 1
        if sign(expand(z).leading_term()[0]) == 1:
            raise NoExpansionError("the argument of 2F1 tends to infinity along its branch cut")
        reciprocal = expand.power(expand(1 - z), S.NegativeOne)
        a, b = sorted((a, b), key=lambda p: not p.is_Integer)  # an integer power is shorter
        return expand.power(reciprocal, a) * _at_one(a, c - b, c, reciprocal, expand)
    centre, step = centred
    if expand.equals(centre, 1):
        return _at_one(a, b, c, expand(1 - z), expand)
    return step.substituted_in(partial(_taylor_coefficient, function, centre))


def _general_series(function: sympy.hyper, expand: Any) -> LogPowerSeries:
    """Return Taylor's series of another pFq, whose only finite singular point is 1 if p = q + 1."""
    upper, lower, z = function.args
    centred = None if T in upper.free_symbols | lower.free_symbols else expand(z).centred()
    if centred is None or (len(upper) > len(lower) and expand.equals(centred[0], 1)):
        raise NoExpansionError("only 2F1 is expanded at a singular point, or in a parameter")
    expand.check_branch_cut(1 - z)
    return centred[1].substituted_in(partial(_taylor_coefficient, function, centred[0]))


def _taylor_coefficient(function: sympy.hyper, centre: sympy.Expr, j: int) -> sympy.Expr:
    """Return the jth Taylor coefficient of a pFq: differentiation raises each parameter by 1."""
    upper, lower = ([p + j for p in side] for side in (function.ap, function.bq))
    above, below = (sympy.Mul(*(rf(p, j) for p in side)) for side in (function.ap, function.bq))
    value = 1 if centre == 0 else function.func(upper, lower, centre)
    return above / below / factorial(j) * value


def _term(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, j: int) -> sympy.Expr:
    """Return the coefficient of z^j in 2F1(a, b; c; z)."""
    return rf(a, j) * rf(b, j) / (rf(c, j) * factorial(j))


def _at_one(
    a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, y: LogPowerSeries, expand: Any
) -> LogPowerSeries:
    """Return 2F1(a, b; c; 1 - y) for a y that tends to 0, by the connection formulas."""
    s, y = sympy.expand(c - a - b), y.without_leading_zeros()
    if any(p.is_Integer and p <= 0 for p in (a, b)):  # a polynomial
        degree = int(min(-p for p in (a, b) if p.is_Integer and p <= 0))
        terms = ((y * -1 + 1) ** j * _term(a, b, c, j) for j in range(degree + 1))
        return sum(terms, expand.zero)
    if not s.is_number:
        return _with_unknown_exponent(a, b, c, y, expand)
    if s.is_Integer and (s < 0 or any(p.is_Integer and p <= 0 for p in (c - a, c - b))):
        return expand.power(y, s) * _at_one(c - a, c - b, c, y, expand)  # Euler's transformation
    if s.is_Integer:
        return _logarithmic_case(a, b, int(s), y, expand)
    regular = y.substituted_in(lambda j: _term(a, b, 1 - s, j))
    singular = y.substituted_in(lambda j: _term(c - a, c - b, 1 + s, j)) * expand.power(y, s)
    return regular * _gammas([c, s], [c - a, c - b]) + singular * _gammas([c, -s], [a, b])


def _with_unknown_exponent(
    a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, y: LogPowerSeries, expand: Any
) -> LogPowerSeries:
    """Return Gauss's sum and a remainder that tends to 0, if c - a - b is a positive symbol."""
    s = sympy.expand(c - a - b)
    expand.obstacle = unknown_exponent(s)
    if not s.is_positive:
        raise NoExpansionError(expand.obstacle)
    return y.vanishing() + _gammas([c, s], [c - a, c - b])


def _logarithmic_case(
    a: sympy.Expr, b: sympy.Expr, s: int, y: LogPowerSeries, expand: Any
) -> LogPowerSeries:
    """Return 2F1(a, b; a + b + s; 1 - y), for an integer s >= 0."""
    logarithm = expand.log(y)

    def coefficient(j: int) -> LogPowerSeries:
        digammas = sum(sympy.digamma(p + s + j) for p in (a, b))
        digammas -= sympy.digamma(j + 1) + sympy.digamma(j + s + 1)
        return (logarithm + sympy.expand_func(digammas)) * _term(a + s, b + s, S(s + 1), j)

    factor = -_gammas([a + b + s], [a, b, S(s + 1)])
    singular = y.substituted_in(coefficient) * (y * -1) ** s * factor
    if s == 0:
        return singular
    count = min(s, y.terms_needed())
    regular = sum((y**j * _term(a, b, S(1 - s), j) for j in range(count)), expand.zero)
    if count < s:
        regular += y.remainder((y**count).size)
    return regular * _gammas([S(s), a + b + s], [a + s, b + s]) + singular


def _gammas(above: Iterable[sympy.Expr], below: Iterable[sympy.Expr]) -> sympy.Expr:
    """Return the product of Gamma over `above`, divided by that over `below`.

    Each argument is shifted to a standard one, so that the factors cancel where they can. Then the
    reflection formula Gamma(f) Gamma(1 - f) = pi / sin(pi f) removes pairs.
    """
    value, counts = S.One, Counter[sympy.Expr]()
    for argument, exponent in [*((p, 1) for p in above), *((p, -1) for p in below)]:
        shift = sympy.floor(argument if argument.is_number else argument.as_coeff_Add()[0])
        if argument.is_Integer:
            value *= sympy.gamma(argument) ** exponent
        else:
            value *= rf(argument - shift, shift) ** exponent
            counts[argument - shift] += exponent
    for f in list(counts):
        if f != S.Half and counts[f] > 0 and counts[1 - f] > 0:
            value *= sympy.pi / sympy.sin(sympy.pi * f)
            counts.subtract([f, 1 - f])
    return value * sympy.Mul(*(sympy.gamma(f) ** n for f, n in counts.items()))


def _in_parameters(
    a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, z: sympy.Expr, expand: Any
) -> LogPowerSeries:
    """Return the series of a 2F1 whose a, b or c varies, with z away from the cut."""
    a, b = sorted((a, b), key=lambda p: T in p.free_symbols)
    point = expand.centres([1 - z])
    if point is None or expand.equals(point[0], 0) or sign(point[0]) == -1:
        raise NoExpansionError("2F1 is not expanded in a parameter where its argument is 1 or more")
    limits = expand.centres([a, b, c])
    if point[0] == 1 and limits is not None and sign(limits[2]) == 1:  # the defining series
        return expand(z).substituted_in(lambda j: expand(_term(a, b, c, j)))
    if T not in a.free_symbols | c.free_symbols and limits is not None:
        return expand.taylor(lambda b, z: _held(a, b, c, z, expand), [b, z])
    if T in b.free_symbols:  # Euler's transformation, or else Pfaff's, may make b constant
        if T in sympy.expand(c - b).free_symbols:
            raise NoExpansionError("2F1 is not expanded where its parameters vary independently")
        if T in a.free_symbols:
            a, b, factor = sympy.expand(c - a), sympy.expand(c - b), (1 - z) ** (c - a - b)
        else:
            b, factor, z = sympy.expand(c - b), (1 - z) ** -a, z / (z - 1)
        return expand(factor) * _in_parameters(a, b, c, z, expand)
    lower = expand.centres([c])
    if lower is None and sign(expand(c).leading_term()[0]) == 1 and expand(c).size.power < 0:
        # As c grows, the defining series is asymptotic: its terms are those of 1/c^j.
        small = expand.power(expand(c), S.NegativeOne)
        count = small.terms_needed()
        terms = (expand(_term(a, b, c, j) * z**j) for j in range(count))
        return sum(terms, small.remainder((small**count).size))
    if lower is None or (lower[0].is_number and sign(lower[0]) != 1):
        raise NoExpansionError("2F1 is not expanded where its lower parameter is not positive")
    return expand.taylor(lambda c, z: _held(a, b, c, z, expand), [c, z])


def _held(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, z: sympy.Expr, expand: Any) -> sympy.Expr:
    """Return 2F1 held, so that it has derivatives in one parameter."""
    return expand.hold(sympy.hyper([a, b], [c], z))


def beta_series(function: sympy.beta, expand: Any) -> LogPowerSeries:
    """Return the series of B(k, s) as k tends to +infinity, for a fixed s.

    By Stirling's series it is Gamma(s) k^-s exp(E), where E is the sum over j >= 1 of (-1)^j
    (B_(j+1)(s) - B_(j+1)(0)) / (j (j + 1) k^j), with Bernoulli's polynomials B_j.
    """
    s, k = sorted(function.args, key=lambda p: T in p.free_symbols)
    large = expand(k)
    if T in s.free_symbols or sign(large.leading_term()[0]) != 1 or large.size.power >= 0:
        raise NoRuleError("the beta function is expanded only as one argument grows")

    def coefficient(j: int) -> sympy.Expr:
        difference = sympy.bernoulli(j + 1, s) - sympy.bernoulli(j + 1, 0)
        return (-1) ** j * difference / (j * (j + 1)) if j else S.Zero

    exponent = expand.power(large, S.NegativeOne).substituted_in(coefficient)
    return expand.exp(exponent) * expand.power(large, -s) * sympy.gamma(s)


def polylog_series(function: sympy.polylog, expand: Any) -> LogPowerSeries:
    """Return the series of Li_s(z) for a fixed s, which may occur in a user's H.

    At z = 1, with u = log z, it is Gamma(1 - s) (-u)^(s-1) plus the sum of zeta(s - j) u^j / j!.
    For an integer s >= 1, that first term and the one with j = s - 1 have poles which cancel, and
    leave (H_(s-1) - log(-u)) u^(s-1) / (s - 1)!, with the harmonic number H.
    """
    s, z = function.args
    centred = None if T in s.free_symbols else expand(z).centred()
    if centred is None:
        raise NoExpansionError("a polylogarithm is not expanded at infinity, or in its order")
    if centred[0] == 0:
        return centred[1].substituted_in(lambda j: S(j) ** -s if j else S.Zero)
    if not expand.equals(centred[0], 1):
        expand.check_branch_cut(1 - z)
        return expand.taylor(function.func, function.args)
    if not s.is_number:
        raise NoExpansionError(unknown_exponent(s - 1))
    u = expand(sympy.log(z)).without_leading_zeros()
    regular = u.substituted_in(lambda j: S.Zero if s - j == 1 else sympy.zeta(s - j) / factorial(j))
    if not (s.is_Integer and s >= 1):
        return regular + expand.power(u * -1, s - 1) * sympy.gamma(1 - s)
    logarithm = expand.log(u * -1) - sympy.harmonic(s - 1)
    return regular - logarithm * u ** int(s - 1) * (1 / factorial(s - 1))
