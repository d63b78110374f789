"""The series of Gauss's function 2F1(a, b; c; z), and of the beta function at infinity.

2F1 is analytic but on the cut z >= 1. At z = 1 it is a power series in 1 - z, plus another times
(1 - z)^(c - a - b), which has a logarithm if that exponent is an integer. That second part is the
source of the fractional powers and logarithms at a small plating. See "Gauss's function" in
docs/derivations/expansions.md.
"""

# Sympy has no types, so mypy takes a series times an expression to be of any type.
# mypy: disable-error-code="no-any-return"

from functools import partial
from typing import Any

import sympy
from sympy import S

from ldexact.symbolic.limits.coefficients import T, sign
from ldexact.symbolic.limits.log_power import LogPowerSeries
from ldexact.symbolic.limits.refusals import NoExpansionError, NoRuleError, unknown_exponent
from ldexact.symbolic.special_functions import (
    gamma_quotient,
    gauss_at_one,
    hyper_coefficient,
    polylog_at_one,
)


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
    value = 1 if centre == 0 else function.func(upper, lower, centre)
    return hyper_coefficient(function.ap, function.bq, j) * value


def _at_one(
    a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, y: LogPowerSeries, expand: Any
) -> LogPowerSeries:
    """Return 2F1(a, b; c; 1 - y) for a y that tends to 0, by the connection formulas."""
    s, y = sympy.expand(c - a - b), y.without_leading_zeros()
    if any(p.is_Integer and p <= 0 for p in (a, b)):  # a polynomial
        degree = int(min(-p for p in (a, b) if p.is_Integer and p <= 0))
        terms = ((y * -1 + 1) ** j * hyper_coefficient([a, b], [c], j) for j in range(degree + 1))
        return sum(terms, expand.zero)
    if not s.is_number:  # only Gauss's sum is known, and only if s is positive
        expand.obstacle = unknown_exponent(s)
        if not s.is_positive:
            raise NoExpansionError(expand.obstacle)
        return y.vanishing() + gamma_quotient([c, s], [c - a, c - b])
    if s.is_Integer and (s < 0 or any(p.is_Integer and p <= 0 for p in (c - a, c - b))):
        return expand.power(y, s) * _at_one(c - a, c - b, c, y, expand)  # Euler's transformation
    return gauss_at_one((a, b, c), y, expand.power, expand.log, gamma_quotient)


def _in_parameters(
    a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, z: sympy.Expr, expand: Any
) -> LogPowerSeries:
    """Return the series of a 2F1 whose a, b or c varies, with z away from the cut.

    A held 2F1 has derivatives in one parameter, which sympy's own lacks.
    """
    a, b = sorted((a, b), key=lambda p: T in p.free_symbols)
    point = expand.centres([1 - z])
    if point is None or expand.equals(point[0], 0) or sign(point[0]) == -1:
        raise NoExpansionError("2F1 is not expanded in a parameter where its argument is 1 or more")
    limits = expand.centres([a, b, c])
    if point[0] == 1 and limits is not None and sign(limits[2]) == 1:  # the defining series
        return expand(z).substituted_in(lambda j: expand(hyper_coefficient([a, b], [c], j)))
    if T not in a.free_symbols | c.free_symbols and limits is not None:
        return expand.taylor(lambda b, z: expand.hold(sympy.hyper([a, b], [c], z)), [b, z])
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
        terms = (expand(hyper_coefficient([a, b], [c], j) * z**j) for j in range(count))
        return sum(terms, small.remainder((small**count).size))
    if lower is None or (lower[0].is_number and sign(lower[0]) != 1):
        raise NoExpansionError("2F1 is not expanded where its lower parameter is not positive")
    return expand.taylor(lambda c, z: expand.hold(sympy.hyper([a, b], [c], z)), [c, z])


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
    """Return the series of Li_s(z) for a fixed s, which may occur in a user's H."""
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
    t = expand(-sympy.log(z)).without_leading_zeros()
    return polylog_at_one(s, t, expand.power, expand.log)
