"""Taylor coefficients at x = 0 of a sympy expression, exactly or as balls.

The expression's tree is evaluated in the arithmetic of truncated power series, over one of the
rings in `rings`. The first n coefficients of a sum, product, quotient, power or composition depend
only on the first n of its operands, so there is no truncation error, and a ball's radius comes from
rounding alone. Whether a constant term is 0 is always decided on its exact value, never on a ball.

The private functions return series of `ctx.cap` terms. See "Taylor series of a formula" in
docs/derivations/user-models.md.
"""

import math
import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import arb, arb_poly, arb_series, ctx

from ldexact.balls.evaluate import operation_of
from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.exact_numbers import height_bits, to_sympy
from ldexact.symbolic.series.gauss_equation import gauss_series
from ldexact.symbolic.series.rings import (
    BallRing,
    CoefficientRing,
    ExpressionRing,
    NotRational,
    RationalRing,
)
from ldexact.symbolic.series.structure import degree_bound, parity
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.special_functions import ELEMENTARY_IDENTITIES
from ldexact.symbolic.symbols import x

MAX_ORDER_OF_ZERO = 512  # coefficients that are searched for one that is not 0
MAX_DERIVATIVES_SIZE = 3000  # operations in all the derivatives of one function: seconds of sympy

_FREE_OPERATIONS = 4  # in each derivative do not count, so those that stay short have no limit
_DIVIDED = (-1, -2, -3, -4)  # exponents of the factors that are applied by repeated division

# Functions that are expanded through an identity.
_REWRITTEN = {**ELEMENTARY_IDENTITIES, sympy.tanh: lambda z: sympy.sinh(z) / sympy.cosh(z)}
# Functions that FLINT applies to a series of balls itself.
_IN_FLINT = {sympy.tan: arb_series.tan, sympy.LambertW: arb_series.lambertw}
# The kth coefficient at 0, for k >= 1, of functions whose derivatives sympy writes with 1 / x.
_COEFFICIENT_AT_ZERO: dict[Any, Callable[..., sympy.Expr]] = {
    sympy.polylog: lambda k, order: k**-order,
    sympy.LambertW: lambda k: (-k) ** (k - 1) / sympy.factorial(k),
}
# Functions that are expanded as the integral of their derivative, which is simpler.
_INTEGRALS = "log asin acos atan asinh atanh erf erfc erfi"
_WITH_SIMPLER_DERIVATIVE = tuple(getattr(sympy, name) for name in _INTEGRALS.split())


class NoSeries(InputError):
    """An expression has no real Taylor series at 0, or none that can be derived."""

    def __init__(self, expr: sympy.Expr) -> None:
        super().__init__(
            f"a generating function needs a power series in x; none was found for {brief(expr)}"
        )


class _VanishingDenominator(Exception):
    """A denominator is 0 at x = 0. The expression around it may still be analytic there."""


def exact_series(expr: sympy.Expr, terms: int) -> list[sympy.Expr]:
    """Return the coefficients of x^0 to x^(terms - 1), exactly, or raise `NoSeries`."""
    try:
        return [to_sympy(c) for c in _coefficients(expr, RationalRing(), terms)]
    except NotRational:
        return _coefficients(expr, ExpressionRing(), terms)


def ball_series(expr: sympy.Expr, terms: int) -> list[arb]:
    """Return balls that contain the same coefficients, at the working precision."""
    return _coefficients(expr, BallRing(), terms)


@lru_cache(maxsize=1024)
def value_at_zero(expr: sympy.Expr) -> sympy.Expr:
    """Return the constant term exactly, also where substituting x = 0 would give 0/0."""
    return exact_series(expr, 1)[0]


def order_of_zero(expr: sympy.Expr) -> int | None:
    """Return the first power of x whose coefficient is not shown to be 0, if one is found.

    That is a lower bound on the order of the zero at x = 0.
    """
    for terms in (4, 32, MAX_ORDER_OF_ZERO):  # most orders are small, and long series are slow
        for k, coefficient in enumerate(exact_series(expr, terms)):
            if not is_zero(coefficient):
                return k
    return None


def _coefficients(expr: sympy.Expr, ring: CoefficientRing, terms: int) -> list[Any]:
    """Return exactly `terms` coefficients. FLINT leaves out the zeros at the end."""
    with working_precision(ctx.prec, terms=max(terms, 2)):  # x itself has two terms
        found = _analytic(expr, ring).coeffs()[:terms]
        return [*found, *[ring.number(sympy.S.Zero)] * (terms - len(found))]


def _analytic(expr: sympy.Expr, ring: CoefficientRing) -> Any:
    """Return the series of an expression in which any poles at 0 cancel.

    If a denominator vanishes, the whole is written as one fraction. The exact coefficients must
    show that its numerator vanishes to the same order, and both are then divided by that power.
    """
    try:
        return _expand(expr, ring)
    except _VanishingDenominator:
        fraction = numerator, denominator = expr.as_numer_denom()
    order = 0 if denominator == 1 else order_of_zero(denominator)
    if not order or not all(map(is_zero, exact_series(numerator, order))):
        raise NoSeries(expr)
    above, below = (ring.series(_coefficients(f, ring, ctx.cap + order)[order:]) for f in fraction)
    return above / below


def _expand(expr: sympy.Expr, ring: CoefficientRing) -> Any:
    """Return the series by the rule for the outermost operation, or `_VanishingDenominator`."""
    if x not in expr.free_symbols:
        return _constant(expr, ring)
    if expr == x:
        return ring.series([ring.number(sympy.S.Zero), ring.number(sympy.S.One)])
    if expr.is_Add:
        return _sum(expr, ring)
    if expr.is_Mul:
        return _product(expr, ring)
    if expr.is_Pow:
        return _power(expr, ring)
    if expr.func in _IN_FLINT and len(expr.args) == 1 and isinstance(ring, BallRing):
        return _IN_FLINT[expr.func](_analytic(expr.args[0], ring))
    if expr.func in _REWRITTEN:
        return _expand(_REWRITTEN[expr.func](*expr.args), ring)
    if isinstance(expr, sympy.besseli) and (series := _bessel_as_hyper(expr, ring)) is not None:
        return _expand(series, ring)
    if isinstance(expr, sympy.Function):
        return _function(expr, ring)
    raise NoSeries(expr)


def _bessel_as_hyper(expr: sympy.besseli, ring: CoefficientRing) -> sympy.Expr | None:
    """Return I_v(z) as (z/2)^v 0F1(; v + 1; z^2/4) / Gamma(v + 1), for v > -1.

    Sympy's own derivatives of I_v grow ever longer. They are still used for exact coefficients
    where z is not 0 at x = 0, so that users see those in terms of I_v.
    """
    order, z = expr.args
    if order.has(x) or not (order + 1).is_positive:
        return None
    if not isinstance(ring, BallRing) and z.subs(x, 0) != 0:
        return None
    return (z / 2) ** order / sympy.gamma(order + 1) * sympy.hyper([], [order + 1], z**2 / 4)


def _constant(value: sympy.Expr, ring: CoefficientRing) -> Any:
    return ring.series([ring.number(value)])


def _sum(expr: sympy.Add, ring: CoefficientRing) -> Any:
    """Add the terms. Balls never cancel exactly, so an even or odd sum has its zeros put in."""
    total = reduce(operator.add, (_expand(arg, ring) for arg in expr.args))
    kept = parity(expr)
    if kept is None:
        return total
    zero = ring.number(sympy.S.Zero)
    return ring.series([c if k % 2 == kept else zero for k, c in enumerate(total.coeffs())])


def _product(expr: sympy.Mul, ring: CoefficientRing) -> Any:
    """Multiply the factors, and divide by the denominators.

    With balls, dividing is far quicker than multiplying by an inverse series whose coefficients
    fall at another rate than the other factor's.
    """
    divisors = [f for f in expr.args if f.is_Pow and f.exp in _DIVIDED and f.base.has(x)]
    if any(is_zero(value_at_zero(f.base)) for f in divisors):
        raise _VanishingDenominator
    factors = [f for f in expr.args if f not in divisors] or [sympy.S.One]
    result = reduce(operator.mul, (_expand(factor, ring) for factor in factors))
    for divisor in divisors:
        result = reduce(operator.truediv, [_analytic(divisor.base, ring)] * -divisor.exp, result)
    return result


def _power(expr: sympy.Pow, ring: CoefficientRing) -> Any:
    """Raise a series to a power. A branch point at 0, or a complex value there, is refused."""
    base, exponent = expr.args
    if x in exponent.free_symbols:
        return _function(sympy.exp(exponent * sympy.log(base), evaluate=False), ring)
    if exponent.is_Integer and exponent > 0:
        series = _expand(base, ring)
        if exponent >= ctx.cap and series[0] == 0:  # as for x^(2^100)
            return ring.series([])
        return ring.power(series, exponent)
    constant = value_at_zero(base)
    if is_zero(constant):
        raise _VanishingDenominator if exponent.is_Integer else NoSeries(expr)
    if constant.is_negative and not exponent.is_integer:
        raise NoSeries(expr)
    return ring.power(_analytic(base, ring), exponent)


def _function(expr: sympy.Function, ring: CoefficientRing) -> Any:
    """Return the series of f(g(x)), where g is the only argument of f that holds x.

    In general that is the Taylor series of f about the centre g(0), composed with g(x) - g(0).
    """
    inner, *others = (arg for arg in expr.args if x in arg.free_symbols)
    if others or not isinstance(inner, sympy.Expr):
        raise NoSeries(expr)
    centre = value_at_zero(inner)
    if isinstance(expr, sympy.exp):
        # Sympy writes exp(a/b log(c)) as a power of c, which may fill the memory.
        is_long = isinstance(ring, BallRing) and centre.has(sympy.log) and height_bits(centre) > 16
        constant = sympy.exp(centre, evaluate=not is_long)
        return _constant(constant, ring) * _increment(inner, ring).exp()
    if isinstance(expr, sympy.polylog) and expr.args[0].is_Integer:
        return _by_integration(expr, centre, ring)
    if isinstance(expr, _WITH_SIMPLER_DERIVATIVE):
        return _by_integration(expr, centre, ring)
    if isinstance(ring, BallRing) and (found := _by_gauss_equation(expr, centre)) is not None:
        return ring.series(found)
    taylor = _taylor_of_hyper if isinstance(expr, sympy.hyper) else _taylor_by_derivatives
    outer, increment = taylor(expr, centre, ring), _increment(inner, ring)
    if increment.length() > 2:
        return ring.series(outer)(increment)
    # g is linear, so composing only multiplies the kth coefficient by g'(0)^k.
    derivative, scale = increment[1], ring.number(sympy.S.One)
    for k in range(1, len(outer)):
        scale *= derivative
        outer[k] *= scale
    return ring.series(outer)


def _increment(inner: sympy.Expr, ring: CoefficientRing) -> Any:
    """Return g(x) - g(0), with the exact zero in front that a composition needs."""
    return ring.series([ring.number(sympy.S.Zero), *_analytic(inner, ring).coeffs()[1:]])


def _finite_real(value: sympy.Expr, expr: sympy.Expr) -> sympy.Expr:
    """Return a value met while expanding `expr`; refuse it if unevaluated, infinite or complex."""
    undefined = value.has(sympy.nan, sympy.zoo, sympy.Derivative, sympy.Subs)
    if undefined or value.is_infinite or (value.is_number and value.is_real is False):
        raise NoSeries(expr)
    return value


def _by_integration(expr: sympy.Function, centre: sympy.Expr, ring: CoefficientRing) -> Any:
    """Return f(g(x)) as f(g(0)) plus the integral of its derivative."""
    elementary = sympy.expand_func(expr, deep=False)  # a polylog of order 1 or less is elementary
    if not isinstance(elementary, expr.func):
        return _expand(elementary, ring)
    constant = _finite_real(expr.func(*expr.args[:-1], centre), expr)
    return _constant(constant, ring) + _analytic(expr.diff(x), ring).integral()


def _by_gauss_equation(expr: sympy.Function, centre: sympy.Expr) -> list[arb] | None:
    """Return balls for the series of a 2F1 whose argument is (p + q x) / (r + s x), s != 0."""
    if not isinstance(expr, sympy.hyper) or (len(expr.ap), len(expr.bq)) != (2, 1):
        return None
    fraction = expr.argument.as_numer_denom()
    if degree_bound(fraction[0]) not in (0, 1) or degree_bound(fraction[1]) != 1:
        return None
    derivative = exact_series(expr.argument, 2)[1]
    if sign_of(1 - centre) != 1 or not (sign_of(derivative) and sign_of(fraction[1].subs(x, 0))):
        return None
    ring, (a, b), (c,) = BallRing(), expr.ap, expr.bq
    values = (sympy.hyper([a + j, b + j], [c + j], centre) for j in (0, 1))
    first = [ring.number(f * s) for f, s in zip(values, (1, a * b / c * derivative), strict=True)]
    numerator, denominator = (arb_poly(ball_series(f, 2)) for f in fraction)
    if is_zero(centre):
        numerator[0] = 0
    parameters = [ring.number(p) for p in (a, b, c)]
    return gauss_series(parameters, numerator, denominator, first, ctx.cap)


def _taylor_of_hyper(expr: sympy.hyper, centre: sympy.Expr, ring: CoefficientRing) -> list[Any]:
    """Return the Taylor coefficients of pFq(a; b; z) about a centre below its branch point.

    The kth is (a)_k / ((b)_k k!) times pFq(a + k; b + k; centre), where (a)_k is the product of
    the rising factorials of the parameters.
    """
    if (expr.radius_of_convergence - centre).is_nonpositive:
        raise NoSeries(expr)
    upper, lower = ([ring.number(p) for p in side] for side in (expr.ap, expr.bq))
    factor, result = ring.number(sympy.S.One), []
    for k in range(ctx.cap):
        if centre == 0:
            result.append(factor)
        else:
            raised = sympy.hyper([p + k for p in expr.ap], [p + k for p in expr.bq], centre)
            result.append(factor * ring.number(raised))
        factor *= math.prod(p + k for p in upper)
        factor /= math.prod(p + k for p in lower) * (k + 1)
    return result


def _taylor_by_derivatives(
    expr: sympy.Function, centre: sympy.Expr, ring: CoefficientRing
) -> list[Any]:
    """Return the Taylor coefficients of any other function, from sympy's derivatives of it."""
    if (
        centre == 0
        and operation_of(expr) in _COEFFICIENT_AT_ZERO
        and x in expr.args[-1].free_symbols
    ):
        coefficient = _COEFFICIENT_AT_ZERO[operation_of(expr)]
        terms = (coefficient(sympy.Integer(k), *expr.args[:-1]) for k in range(1, ctx.cap))
        return [ring.number(term) for term in (sympy.S.Zero, *terms)]
    derivative = expr.func(*(x if x in arg.free_symbols else arg for arg in expr.args))
    factor, result, size = ring.number(sympy.S.One), [], 0
    for k in range(ctx.cap):
        size += sympy.count_ops(derivative) - _FREE_OPERATIONS
        if size > MAX_DERIVATIVES_SIZE:
            raise LimitError(f"{brief(expr)} can be expanded to x^{k - 1} at most")
        result.append(factor * ring.number(_finite_real(derivative.subs(x, centre), expr)))
        derivative = sympy.expand_mul(derivative.diff(x), deep=False)
        factor /= k + 1
    return result
