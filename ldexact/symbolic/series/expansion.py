"""Taylor coefficients at x = 0 of a sympy expression, exactly or as balls."""

import math
import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import arb, arb_series, ctx

from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, LimitError, brief
from ldexact.common.exact_numbers import to_sympy
from ldexact.symbolic.reasoning import is_zero
from ldexact.symbolic.series.rings import Balls, Expressions, Irrational, Rationals, Ring
from ldexact.symbolic.series.structure import parity
from ldexact.symbolic.symbols import x

_DIVIDED = (-1, -2, -3, -4)  # exponents of factors that are applied by division
_MAX_ORDER_OF_ZERO = 512  # of a denominator
_MAX_DERIVATIVES_SIZE = 3000  # operations in all, beyond a few in each: sympy takes seconds

_REWRITTEN = {
    sympy.sinh: lambda z: (sympy.exp(z) - sympy.exp(-z)) / 2,
    sympy.cosh: lambda z: (sympy.exp(z) + sympy.exp(-z)) / 2,
    sympy.tanh: lambda z: sympy.sinh(z) / sympy.cosh(z),
    sympy.tan: lambda z: sympy.sin(z) / sympy.cos(z),
    sympy.cot: lambda z: sympy.cos(z) / sympy.sin(z),
    sympy.sec: lambda z: 1 / sympy.cos(z),
    sympy.csc: lambda z: 1 / sympy.sin(z),
}
_IN_FLINT = {sympy.tan: arb_series.tan, sympy.LambertW: arb_series.lambertw}
_AT_ZERO: dict[Any, Callable[..., sympy.Expr]] = {  # sympy's derivatives of these divide by x
    sympy.polylog: lambda k, order: k**-order,
    sympy.LambertW: lambda k: (-k) ** (k - 1) / sympy.factorial(k),
}
_INTEGRALS = "log asin acos atan asinh atanh erf erfc erfi"
_WITH_SIMPLER_DERIVATIVE = tuple(getattr(sympy, name) for name in _INTEGRALS.split())


class NoSeries(InputError):
    """An expression has no real Taylor series at 0, or none that can be derived."""

    def __init__(self, expr: sympy.Expr) -> None:
        super().__init__(
            f"a generating function needs a power series in x; none was found for {brief(expr)}"
        )


class _Pole(Exception):
    """A denominator vanishes at 0. The expression around it may still be regular."""


def exact_series(expr: sympy.Expr, terms: int) -> list[sympy.Expr]:
    """The first `terms` coefficients, exactly."""
    try:
        return [to_sympy(c) for c in _coefficients(expr, Rationals(), terms)]
    except Irrational:
        return _coefficients(expr, Expressions(), terms)


def ball_series(expr: sympy.Expr, terms: int) -> list[arb]:
    """The first `terms` coefficients, as balls at the working precision."""
    return _coefficients(expr, Balls(), terms)


@lru_cache(maxsize=1024)
def value_at_zero(expr: sympy.Expr) -> sympy.Expr:
    """The constant term, exactly."""
    return exact_series(expr, 1)[0]


def _coefficients(expr: sympy.Expr, ring: Ring, terms: int) -> list[Any]:
    with working_precision(ctx.prec, terms=max(terms, 2)):
        found = _regular(expr, ring).coeffs()[:terms]
        return [*found, *[ring.number(sympy.S.Zero)] * (terms - len(found))]


def _regular(expr: sympy.Expr, ring: Ring) -> Any:
    """The series of an expression in which any poles at 0 cancel."""
    try:
        return _expand(expr, ring)
    except _Pole:
        top, bottom = expr.as_numer_denom()
    order = 0 if bottom == 1 else order_of_zero(bottom)
    if not order or not all(map(is_zero, exact_series(top, order))):
        raise NoSeries(expr)
    above, below = (
        ring.series(_coefficients(part, ring, ctx.cap + order)[order:]) for part in (top, bottom)
    )
    return above / below


def order_of_zero(expr: sympy.Expr) -> int | None:
    """The first power of x whose coefficient is not shown to be 0."""
    for terms in (4, 32, _MAX_ORDER_OF_ZERO):
        for k, coefficient in enumerate(exact_series(expr, terms)):
            if not is_zero(coefficient):
                return k
    return None


def _expand(expr: sympy.Expr, ring: Ring) -> Any:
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
    if expr.func in _IN_FLINT and len(expr.args) == 1 and isinstance(ring, Balls):
        return _IN_FLINT[expr.func](_regular(expr.args[0], ring))
    if expr.func in _REWRITTEN:
        return _expand(_REWRITTEN[expr.func](*expr.args), ring)
    if isinstance(expr, sympy.besseli) and (series := _bessel_as_hyper(expr, ring)) is not None:
        return _expand(series, ring)
    if isinstance(expr, sympy.Function):
        return _function(expr, ring)
    raise NoSeries(expr)


def _bessel_as_hyper(expr: sympy.besseli, ring: Ring) -> sympy.Expr | None:
    """Sympy's own derivatives grow ever longer. Exact values away from 0 keep their usual form."""
    order, z = expr.args
    if order.has(x) or not (order + 1).is_positive:
        return None
    if not isinstance(ring, Balls) and z.subs(x, 0) != 0:
        return None
    return (z / 2) ** order / sympy.gamma(order + 1) * sympy.hyper([], [order + 1], z**2 / 4)


def _constant(value: sympy.Expr, ring: Ring) -> Any:
    return ring.series([ring.number(value)])


def _sum(expr: sympy.Add, ring: Ring) -> Any:
    """Balls do not cancel exactly, so the zeros of an even or an odd sum are put in."""
    total = reduce(operator.add, (_expand(arg, ring) for arg in expr.args))
    kept = parity(expr)
    if kept is None:
        return total
    zero = ring.number(sympy.S.Zero)
    return ring.series([c if k % 2 == kept else zero for k, c in enumerate(total.coeffs())])


def _product(expr: sympy.Mul, ring: Ring) -> Any:
    """To divide is far quicker than to multiply by an inverse that falls at another rate."""
    divisors = [f for f in expr.args if f.is_Pow and f.exp in _DIVIDED and f.base.has(x)]
    if any(is_zero(value_at_zero(f.base)) for f in divisors):
        raise _Pole
    factors = [f for f in expr.args if f not in divisors] or [sympy.S.One]
    result = reduce(operator.mul, (_expand(factor, ring) for factor in factors))
    for divisor in divisors:
        result = reduce(operator.truediv, [_regular(divisor.base, ring)] * -divisor.exp, result)
    return result


def _power(expr: sympy.Pow, ring: Ring) -> Any:
    base, exponent = expr.args
    if x in exponent.free_symbols:
        return _function(sympy.exp(exponent * sympy.log(base), evaluate=False), ring)
    if exponent.is_Integer and exponent > 0:
        series = _expand(base, ring)
        if exponent >= ctx.cap and series[0] == 0:
            return ring.series([])
        return ring.power(series, exponent)
    first = value_at_zero(base)
    if is_zero(first):
        raise _Pole if exponent.is_Integer else NoSeries(expr)
    if first.is_negative and not exponent.is_integer:
        raise NoSeries(expr)
    return ring.power(_regular(base, ring), exponent)


def _function(expr: sympy.Function, ring: Ring) -> Any:
    """f(g(x)), where g is the only argument with x."""
    inner, *others = (arg for arg in expr.args if x in arg.free_symbols)
    if others or not isinstance(inner, sympy.Expr):
        raise NoSeries(expr)
    centre = value_at_zero(inner)
    if isinstance(expr, sympy.exp):
        return _constant(sympy.exp(centre), ring) * _offset(inner, ring).exp()
    if isinstance(expr, sympy.polylog) and expr.args[0].is_Integer:
        return _integrated(expr, centre, ring)
    if isinstance(expr, _WITH_SIMPLER_DERIVATIVE):
        return _integrated(expr, centre, ring)
    outer = (_hypergeometric if isinstance(expr, sympy.hyper) else _derivatives)(expr, centre, ring)
    offset = _offset(inner, ring)
    if offset.length() > 2:
        return ring.series(outer)(offset)
    slope, scale = offset[1], ring.number(sympy.S.One)
    for k in range(1, len(outer)):
        scale *= slope
        outer[k] *= scale
    return ring.series(outer)


def _offset(inner: sympy.Expr, ring: Ring) -> Any:
    """g(x) - g(0), with an exact zero in front."""
    return ring.series([ring.number(sympy.S.Zero), *_regular(inner, ring).coeffs()[1:]])


def _real(value: sympy.Expr, expr: sympy.Expr) -> sympy.Expr:
    """A value met while expanding `expr`, which must be a finite real number."""
    unsettled = value.has(sympy.nan, sympy.zoo, sympy.Derivative, sympy.Subs)
    if unsettled or value.is_infinite or (value.is_number and value.is_real is False):
        raise NoSeries(expr)
    return value


def _integrated(expr: sympy.Function, centre: sympy.Expr, ring: Ring) -> Any:
    """f(g(0)) plus the integral of the derivative."""
    elementary = sympy.expand_func(expr, deep=False)  # polylog of order 1 or less
    if not isinstance(elementary, expr.func):
        return _expand(elementary, ring)
    first = _real(expr.func(*expr.args[:-1], centre), expr)
    return _constant(first, ring) + _regular(expr.diff(x), ring).integral()


def _hypergeometric(expr: sympy.hyper, centre: sympy.Expr, ring: Ring) -> list[Any]:
    """Each derivative of pFq is a pFq with its parameters raised by 1."""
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


def _derivatives(expr: sympy.Function, centre: sympy.Expr, ring: Ring) -> list[Any]:
    """The Taylor coefficients of any other function, from sympy's derivatives."""
    if centre == 0 and expr.func in _AT_ZERO and x in expr.args[-1].free_symbols:
        terms = (_AT_ZERO[expr.func](sympy.Integer(k), *expr.args[:-1]) for k in range(1, ctx.cap))
        return [ring.number(term) for term in (sympy.S.Zero, *terms)]
    derivative = expr.func(*(x if x in arg.free_symbols else arg for arg in expr.args))
    factor, result, size = ring.number(sympy.S.One), [], 0
    for k in range(ctx.cap):
        if (size := size + sympy.count_ops(derivative) - 4) > _MAX_DERIVATIVES_SIZE:
            raise LimitError(f"{brief(expr)} can be expanded to x^{k - 1} at most")
        result.append(factor * ring.number(_real(derivative.subs(x, centre), expr)))
        derivative = sympy.expand_mul(derivative.diff(x), deep=False)
        factor /= k + 1
    return result
