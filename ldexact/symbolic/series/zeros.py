"""The zeros of a real formula in 0 < x < 1: their exact places, or a proof that there are none.

A product vanishes where a factor does. The roots of a polynomial are isolated exactly, and an
equation such as exp(f) = c is inverted. Any other formula is enclosed in balls on the pieces of a
bisection. See "The series reaches H(1)" in docs/derivations/user-models.md.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import sympy
from flint import arb

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.series.structure import degree_bound
from ldexact.symbolic.signs import sign_of
from ldexact.symbolic.symbols import x

MAX_ISOLATED_DEGREE = 200  # of a polynomial whose roots are isolated
MAX_PIECES = 4000  # in one bisection

_END_BITS = 32  # at an end where a formula is 0 or singular, the last 2^-32 has no enclosure
_FINEST_BITS = 48  # no piece is shorter than 2^-48
_TAYLOR_ORDER = 4  # the most derivatives that narrow an enclosure


class UnlocatedZero(Exception):
    """A formula may be 0 at some point `near` a float. It is so if `changes_sign`."""

    def __init__(self, near: float, changes_sign: bool) -> None:
        self.near, self.changes_sign = near, changes_sign


def zeros_inside(g: sympy.Expr, breaks: Sequence[sympy.Expr] = ()) -> set[sympy.Expr]:
    """Return exact points of (0, 1) that include each zero of g there, or raise `UnlocatedZero`.

    g has no symbol but x. It is analytic on (0, 1), except perhaps at the points `breaks`.
    """
    if not g.has(x) or isinstance(g, sympy.exp):
        return set()
    if g.is_Mul:
        return set().union(*(zeros_inside(factor, breaks) for factor in g.args))
    if g.is_Pow:  # a negative power is 0 only where its base is infinite
        return set(breaks) if g.exp.is_negative else zeros_inside(g.base, breaks)
    if (roots := _roots_of_numerator(g)) is not None:
        return roots
    if (simpler := _inverted(g)) is not None:
        return zeros_inside(simpler, breaks)
    with working_precision(192):
        ends = sorted({sympy.S.Zero, sympy.S.One, *breaks}, key=lambda end: float(to_ball(end)))
        derivatives = [g]
        for left, right in pairwise(ends):
            _exclude_zeros(derivatives, left, right)
    return {point for point in breaks if not sign_of(limit(g, x, point) or sympy.S.Zero)}


def _roots_of_numerator(g: sympy.Expr) -> set[sympy.Expr] | None:
    """Return the roots in (0, 1) of a rational function's numerator, if they can be written."""
    if not g.is_rational_function(x):
        return None
    numerator = g.as_numer_denom()[0]
    if (degree := degree_bound(numerator)) is None or degree > MAX_ISOLATED_DEGREE:
        return None
    if degree == 1:
        derivative = numerator.diff(x)
        roots = [-numerator.subs(x, 0) / derivative] if sign_of(derivative) else None
    elif (polynomial := sympy.Poly(numerator, x)).domain in (sympy.ZZ, sympy.QQ):
        factors = (factor for factor, _ in polynomial.factor_list()[1])
        near = [factor for factor in factors if factor.intervals(inf=0, sup=1)]
        if any(factor.degree() > 2 for factor in near):
            return None
        roots = [root for factor in near for root in factor.real_roots()]
    else:
        return None
    sides = {root: (sign_of(root), sign_of(1 - root)) for root in roots or ()}
    if roots is None or any(None in pair for pair in sides.values()):
        return None
    return {root for root, pair in sides.items() if pair == (1, 1)}


def _inverted(g: sympy.Expr) -> sympy.Expr | None:
    """Return a simpler formula that is 0 wherever g is, if g is a + b f(u) for an invertible f."""
    constant, varying = g.as_independent(x, as_Add=True)
    scale, f = varying.as_independent(x, as_Add=False)
    value = -constant / scale
    if isinstance(f, sympy.log):
        return f.args[0] - sympy.exp(value)
    if isinstance(f, sympy.exp) and (side := sign_of(value)) is not None:
        return f.exp - sympy.log(value) if side == 1 else sympy.S.One
    if f.is_Pow and f.exp.is_Rational and not f.exp.is_Integer and f.exp.q <= MAX_ISOLATED_DEGREE:
        side = sign_of(value)  # a principal root is never negative
        return f.base - value ** (1 / f.exp) if side == 1 else sympy.S.One if side == -1 else None
    return None


def _exclude_zeros(derivatives: list[sympy.Expr], left: sympy.Expr, right: sympy.Expr) -> None:
    """Raise `UnlocatedZero` unless g = derivatives[0] keeps one sign between two points.

    If g is 0 or singular at an end, no ball around that end excludes 0. The last piece there is
    then only checked to end with the right sign, by the asymptotic expansion of g.
    """
    g, start, length = derivatives[0], to_ball(left), to_ball(right - left)
    pending = [(0, 0)]  # (j, n) is the jth of 2^n equal pieces
    for _ in range(MAX_PIECES):
        if not pending:
            return
        j, n = pending.pop()
        radius = length / 2 ** (n + 1)
        centre = start + (2 * j + 1) * radius
        if _is_nonzero(derivatives, centre, radius):
            continue
        if n >= _END_BITS and j in (0, 2**n - 1):
            end, side = (right, -1) if j else (left, 1)
            eventual = limit(sympy.sign(g), x, end, side)
            if eventual is not None and _ball(g, centre + side * radius) * int(eventual) < 0:
                raise UnlocatedZero(float(centre), changes_sign=True)
        elif n < _FINEST_BITS:
            pending += [(2 * j + 1, n + 1), (2 * j, n + 1)]
        else:
            break
    wide = radius * 2 ** (_FINEST_BITS - _END_BITS)
    continuous = _ball(g, centre + plus_or_minus(wide)).is_finite()
    crosses = _ball(g, centre - wide) * _ball(g, centre + wide) < 0
    raise UnlocatedZero(float(centre), changes_sign=bool(continuous and crosses))


def _is_nonzero(derivatives: list[sympy.Expr], centre: arb, radius: arb) -> bool:
    """Return whether g is shown not to be 0 within `radius` of `centre`.

    By Taylor's theorem, it lies in its Taylor polynomial of degree n - 1 about the centre, plus the
    range of its nth derivative times h^n / n!, where |h| <= radius. That is narrower than the plain
    ball, which is n = 0, where terms of g cancel. More derivatives are appended as needed.
    """
    step, polynomial, power = plus_or_minus(radius), arb(0), arb(1)
    for n in range(_TAYLOR_ORDER + 1):
        if n == len(derivatives):
            derivatives.append(derivatives[-1].diff(x))
        enclosure = polynomial + _ball(derivatives[n], centre + step) * power
        if not enclosure.is_finite():
            return False
        if not enclosure.contains(0):
            return True
        polynomial += _ball(derivatives[n], centre) * power
        if polynomial.contains(0):
            return False
        power *= step / (n + 1)
    return False


def _ball(g: sympy.Expr, point: arb) -> arb:
    with suppress(ProofError, LimitError):
        return to_ball(g, {x: point})
    return arb.nan()
