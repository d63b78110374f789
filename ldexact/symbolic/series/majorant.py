"""A bound on all the Taylor coefficients of a formula at once, from its structure."""

import math
from itertools import zip_longest

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.symbolic.series.expansion import value_at_zero
from ldexact.symbolic.symbols import x


def majorant(expr: sympy.Expr, radius: arb) -> arb:
    """A ball whose top is at least the sum of |c_j| radius^j. It is not finite if none is found.

    That sum is subadditive and submultiplicative, also where a part has negative powers of x.
    """
    if x not in expr.free_symbols:
        return abs(to_ball(expr))
    if expr == x:
        return radius
    if expr.is_Add or expr.is_Mul:
        parts = [majorant(arg, radius) for arg in expr.args]
        return sum(parts) if expr.is_Add else math.prod(parts)
    if expr.is_Pow and expr.exp.is_Integer and (expr.exp > 0 or expr.base == x):
        return majorant(expr.base, radius) ** int(expr.exp)
    inner, *others = (arg for arg in expr.args if x in arg.free_symbols)
    known = (sympy.Pow, sympy.exp, sympy.log, sympy.polylog, sympy.hyper)
    if others or not isinstance(expr, known) or not isinstance(inner, sympy.Expr):
        return arb.nan()
    centre = to_ball(value_at_zero(inner))
    return _of_function(expr, centre, (majorant(inner, radius) - abs(centre)).abs_upper())


def _of_function(expr: sympy.Expr, centre: arb, moving: arb) -> arb:
    """For f(centre + u), where `moving` is a majorant of u."""
    if isinstance(expr, sympy.exp):
        return (centre + moving).exp()
    if isinstance(expr, sympy.log) and moving < centre:
        return abs(centre.log()) - (1 - moving / centre).log()
    if expr.is_Pow and x not in expr.exp.free_symbols and moving < abs(centre):
        exponent = to_ball(expr.exp)
        return abs(centre) ** exponent * (1 - moving / abs(centre)) ** -abs(exponent)
    if not (reach := abs(centre) + moving) < 1:
        return arb.nan()
    if isinstance(expr, sympy.polylog) and expr.args[0].is_nonnegative:
        return reach / (1 - reach)
    if isinstance(expr, sympy.hyper):
        return _of_hyper(expr, reach)
    return arb.nan()


def _of_hyper(expr: sympy.hyper, reach: arb) -> arb:
    """Compare the ratios of neighbouring terms with those of the series of (1 - z)^-c."""
    lower = [sympy.S.One, *expr.bq]
    if len(expr.ap) > len(lower) or not all(b.is_positive for b in lower):
        return arb.nan()
    # Each (|a| + j) / (b + j) is at most 1 + (|a| / min(b, 1)) / (1 + j), and a lower parameter
    # with no partner counts as a = 1. A product of 1 + s / (1 + j) is at most 1 + S / (1 + j),
    # where 1 + S is the product of 1 + s.
    pairs = zip_longest(expr.ap, lower, fillvalue=sympy.S.One)
    c = math.prod(1 + abs(to_ball(a)) / to_ball(b).min(1) for a, b in pairs)
    return (1 - reach) ** -c
