"""An upper bound on all the Taylor coefficients of a formula at once: Cauchy's method of majorants.

For f = the sum of c_j x^j and a radius r > 0, write |f| for the sum of |c_j| r^j. An upper bound
M on |f| gives |c_j| <= M / r^j for every j. See "Majorants" in docs/derivations/user-models.md.
"""

import math
from itertools import zip_longest

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.symbolic.series.expansion import value_at_zero
from ldexact.symbolic.symbols import x


def majorant(expr: sympy.Expr, radius: arb) -> arb:
    """Return a ball whose upper end is at least |expr|. It is not finite if no bound is found.

    |f + g| <= |f| + |g| and |f g| <= |f| |g|, also where f or g has negative powers of x.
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


def _of_function(expr: sympy.Expr, c: arb, u: arb) -> arb:
    """Return a bound on |f(c + g)|, where f is the outer function, g(0) = 0 and |g| <= u.

    If the Taylor coefficients of F at 0 are at least the absolute values of those of f at c, then
    |f(c + g)| <= F(u). Each branch below returns such an F(u), where its series converges.
    """
    if isinstance(expr, sympy.exp):
        return (c + u).exp()
    if isinstance(expr, sympy.log) and u < c:
        return abs(c.log()) - (1 - u / c).log()
    if expr.is_Pow and x not in expr.exp.free_symbols and u < abs(c):
        exponent = to_ball(expr.exp)  # |binomial(s, j)| <= |binomial(-|s|, j)|
        return abs(c) ** exponent * (1 - u / abs(c)) ** -abs(exponent)
    # The other functions are bounded through their series at 0, at z >= |c + g|.
    if not (z := abs(c) + u) < 1:
        return arb.nan()
    if isinstance(expr, sympy.polylog) and expr.args[0].is_nonnegative:
        return z / (1 - z)  # each coefficient j^-s is at most 1
    if isinstance(expr, sympy.hyper):
        return _of_hyper(expr, z)
    return arb.nan()


def _of_hyper(expr: sympy.hyper, z: arb) -> arb:
    """Return (1 - z)^-c, for a c at which that series majorizes pFq. It needs p <= q + 1.

    The ratio of neighbouring coefficients of pFq is a product of factors (a + j) / (b + j), where
    the factorial gives one b = 1, and a = 1 may stand in for a missing upper parameter. For b > 0,
    each is at most 1 + s / (1 + j) in absolute value, with s = |a| / min(b, 1). Their product is at
    most (c + j) / (1 + j), with c the product of the 1 + s, and that is the ratio for (1 - z)^-c.
    """
    lower = [sympy.S.One, *expr.bq]
    if len(expr.ap) > len(lower) or not all(b.is_positive for b in lower):
        return arb.nan()
    pairs = zip_longest(expr.ap, lower, fillvalue=sympy.S.One)
    c = math.prod(1 + abs(to_ball(a)) / to_ball(b).min(1) for a, b in pairs)
    return (1 - z) ** -c
