"""Proofs from an expression's structure: signs, trends and limits.

An index is a symbol that sympy knows to be a nonnegative integer. False and None mean "not
shown", never "shown to be false".
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.work_limit import attempt, tidied

Claim = Callable[[sympy.Expr, sympy.Symbol], bool]

_STARTS = (0, 16, 256)
_NEVER_FALLING = (sympy.Add, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, sympy.exp)
_JUMPING = (sympy.floor, sympy.ceiling, sympy.frac, sympy.sign, sympy.Mod, sympy.Piecewise)
_INFINITE = (sympy.oo, -sympy.oo)
_UNSETTLED = (sympy.nan, sympy.zoo, sympy.AccumBounds, sympy.Limit)


def trend(expr: sympy.Expr, index: sympy.Symbol) -> int | None:
    """1 if the terms never fall, -1 if they never rise, 0 if they are constant."""
    if index not in expr.free_symbols:
        return 0
    if expr == index:
        return 1
    if isinstance(expr, _NEVER_FALLING):
        return _common(trend(arg, index) for arg in expr.args)
    rising = isinstance(expr, sympy.log) or (isinstance(expr, sympy.factorial) and expr.is_integer)
    if rising and sign(expr.args[0], index) == 1:
        return trend(expr.args[0], index)
    if expr.is_Mul:
        signs = [sign(factor, index) for factor in expr.args]
        sizes = (_times(trend(f, index), s) for s, f in zip(signs, expr.args, strict=True))
        return _times(_common(sizes), *signs)
    if expr.is_Pow and sign(expr.base, index) == 1:
        base, exponent = expr.args
        by_base = _times(trend(base, index), sign(exponent, index))
        by_exponent = _times(trend(exponent, index), sign(base - 1, index))
        return _common([by_base, by_exponent])
    return None


def _common(trends: Iterable[int | None]) -> int | None:
    moving = set(trends) - {0}
    return None if len(moving) > 1 else next(iter(moving), 0)


def _times(first: int | None, *others: int | None) -> int | None:
    if first is None or first == 0:
        return first
    signs = [other for other in others if other is not None]
    return first * math.prod(signs) if len(signs) == len(others) else None


def sign(expr: sympy.Expr, index: sympy.Symbol) -> int | None:
    """1 if no term is negative, -1 if none is positive."""
    if expr.is_nonnegative:
        return 1
    if expr.is_nonpositive:
        return -1
    if expr.is_Mul:
        return _times(*(sign(factor, index) for factor in expr.args))
    if expr.is_Pow:
        inner = sign(expr.base, index)
        return inner if expr.exp.is_odd or (inner == 1 and expr.exp.is_real) else None
    if expr.is_Add and (shared := _common(sign(term, index) for term in expr.args)):
        return shared
    if direction := trend(expr, index):
        if (direction * term_at(expr, index, 0)).is_nonnegative:
            return direction
        last = limit(expr, index, sympy.oo)
        if last is not None and (direction * last).is_nonpositive:
            return -direction
    return None


def never_negative(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Whether no term is negative, as written or once factored."""
    return sign(expr, index) == 1 or sign(tidied(_factored, expr), index) == 1


def _factored(expr: sympy.Expr) -> sympy.Expr:
    return sympy.factor(sympy.together(expr))


def never_falls(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Whether each term is at most the next."""
    return trend(expr, index) in (0, 1) or never_negative(later(expr, index, 1) - expr, index)


def is_whole(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Whether each term is an integer."""
    if expr.is_Pow and not expr.is_integer:
        return all(is_whole(arg, index) for arg in expr.args) and sign(expr.exp, index) == 1
    if not expr.is_integer and expr.is_polynomial(index):  # such as k (k + 1) / 2
        points = range(sympy.degree(expr, index) + 1)
        return all(term_at(expr, index, k).is_integer for k in points)
    return bool(expr.is_integer)


def multiplied_out(expr: sympy.Expr, symbol: sympy.Symbol) -> list[sympy.Expr]:
    """The terms of an expression. Unlike `expand`, this leaves denominators and constants alone."""
    if expr.is_Add and expr.has(symbol):
        return [part for term in expr.args for part in multiplied_out(term, symbol)]
    if not expr.is_Mul:
        return [expr]
    first, rest = (multiplied_out(factor, symbol) for factor in expr.as_two_terms())
    products = (sympy.Mul(a, b) for a in first for b in rest)
    return list(sympy.Add.make_args(sympy.Add(*products)))


def later(expr: sympy.Expr, index: sympy.Symbol, start: int) -> sympy.Expr:
    """The same terms from `start` on, numbered from 0."""
    return expr.xreplace({index: index + start})


def proven_from(claim: Claim, expr: sympy.Expr, index: sympy.Symbol) -> int | None:
    """An index from which on a claim is shown to hold. A few early terms may be exceptions."""
    with suppress(LimitError):  # a term may be too long to write
        return next((k for k in _STARTS if claim(later(expr, index, k), index)), None)
    return None


def nonzero_count(term: sympy.Expr, index: sympy.Symbol) -> int | None:
    """How many terms come before a sequence is shown to stay at zero."""
    with suppress(ProofError, LimitError), working_precision(64):
        if not to_ball(term, {index: arb(_STARTS[-1])}).contains(0):
            return None
    count = proven_from(lambda rest, _: bool(rest.is_zero), term, index)
    while count and term_at(term, index, count - 1).is_zero:
        count -= 1
    return count


def max_if_known(*values: int | None) -> int | None:
    """The largest of some starts or degrees, if every one of them was shown."""
    known = [value for value in values if value is not None]
    return max(known) if len(known) == len(values) else None


def last_value(expr: sympy.Expr, index: sympy.Symbol) -> sympy.Expr | None:
    """The limit of the terms."""
    start = _STARTS[-1] if expr.has(sympy.Piecewise) else 0
    return limit(later(expr, index, start), index, sympy.oo)


@lru_cache(maxsize=1024)
def limit(expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr | None:
    """The limit from below, which may be infinite."""
    value = _by_continuity(expr, symbol, point)
    if value is None and expr.is_Add and expr.has(sympy.hyper):  # sympy can take the other terms
        others, hypers = expr.as_independent(sympy.hyper, as_Add=True)
        values = (
            [limit(part, symbol, point) for part in (others, hypers)] if others != 0 else [None]
        )
        value = None if None in values else sympy.Add(*values)
    if value is None and not expr.has(*_JUMPING, sympy.hyper):  # sympy misjudges these
        value = attempt(lambda e: sympy.limit(e, symbol, point, "-"), expr)
        if value is not None and _strays(expr, symbol, point, value):
            return None
    return value if value is not None and _is_settled(value) else None


def _strays(expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr, value: sympy.Expr) -> bool:
    """Whether two far points do not approach sympy's limit, which is wrong at times."""
    with suppress(ProofError, LimitError), working_precision(2000):
        steps = (arb(2) ** 100, arb(2) ** 400)
        places = (step if point is sympy.oo else to_ball(point) - 1 / step for step in steps)
        near, nearer = (to_ball(expr, {symbol: place}) for place in places)
        if value in _INFINITE:
            return bool((nearer - near) * int(sympy.sign(value)) < abs(near) / 1000)
        return bool(abs(nearer - to_ball(value)) > abs(near - to_ball(value)) / 2)
    return False


def _by_continuity(expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr | None:
    if symbol not in expr.free_symbols or expr == symbol:
        return expr.xreplace({symbol: point})
    if isinstance(expr, sympy.hyper):
        return _hyper_at(expr, limit(expr.argument, symbol, point))
    if isinstance(expr, sympy.Piecewise | sympy.Sum):
        return None
    values = [_by_continuity(arg, symbol, point) for arg in expr.args]
    if None in values or (isinstance(expr, _JUMPING) and values[0] not in _INFINITE):
        return None
    if isinstance(expr, sympy.polylog) and values[1] == 1 and (1 - expr.args[0]).is_nonnegative:
        return sympy.oo  # sympy gives zeta's value, which is no limit here
    unbounded = any(value in _INFINITE for value in values)
    if expr.is_Pow and values[1] == 0 and (unbounded or values[0] == 0):
        return None  # sympy takes oo**0 and 0**0 to be 1
    arithmetic = isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow | sympy.Min | sympy.Max)
    if unbounded and len(values) > 1 and not arithmetic:
        return None
    if expr.is_Pow and values[1] is -sympy.oo:  # sympy fails on 1000**-oo
        values = [sympy.Pow(values[0], -1), sympy.oo]
    value = expr.func(*values)
    if value not in _INFINITE and value.has(*_INFINITE) and not expr.has(*_INFINITE):
        return None  # f(oo) is left as it stands, and sympy would take 0 f(oo) to be 0
    return value if _is_settled(value) else None


def _is_settled(value: sympy.Expr) -> bool:
    """Whether a value is a plain infinity, or has no arithmetic with one left in it."""
    operations = value.atoms(sympy.Add, sympy.Mul, sympy.Pow)
    unfinished = any(arg in _INFINITE for operation in operations for arg in operation.args)
    return not (unfinished or value.has(*_UNSETTLED))


def _hyper_at(expr: sympy.hyper, argument: sympy.Expr | None) -> sympy.Expr | None:
    if argument is None or argument in _INFINITE:
        return None
    value = sympy.hyper(expr.ap, expr.bq, argument)
    if argument != expr.radius_of_convergence:
        return value
    if (sympy.Add(*expr.bq) - sympy.Add(*expr.ap)).is_nonpositive:
        return None  # the series diverges
    if (len(expr.ap), len(expr.bq)) == (2, 1):  # Gauss's sum, which hyperexpand often misses
        (a, b), (c,), gamma = expr.ap, expr.bq, sympy.gamma
        return sympy.gammasimp(gamma(c) * gamma(c - a - b) / (gamma(c - a) * gamma(c - b)))
    closed = tidied(sympy.hyperexpand, value)
    return closed if _is_settled(closed) else value


def is_zero(value: sympy.Expr) -> bool:
    """Whether an exact value is shown to be zero."""
    if _sign_of_ball(value) is not None:
        return False
    verdict = value.is_zero
    return attempt(sympy.simplify, value) == 0 if verdict is None else bool(verdict)


def sign_of(value: sympy.Expr, *, zeros: bool = True) -> int | None:
    """1, -1 or 0, if an exact value is shown to have that sign. `zeros` is the slow part."""
    if value.is_Rational or value.is_infinite or value.free_symbols:
        side = 1 if value.is_extended_positive else -1 if value.is_extended_negative else None
    else:
        side = _sign_of_ball(value)
    return 0 if side is None and zeros and is_zero(value) else side


def _sign_of_ball(value: sympy.Expr) -> int | None:
    if value.is_Rational or not value.is_number:
        return None
    with suppress(ProofError, LimitError), working_precision(256):
        ball = to_ball(value)
        return 1 if ball > 0 else -1 if ball < 0 else None
    return None
