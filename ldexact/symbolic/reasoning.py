"""Prove the sign, monotonicity and limit of a sequence from the structure of its expression.

The tail bounds for a user's sums need such facts about all terms, which no evaluation of finitely
many can give. Each is proven by induction on the expression, from rules such as "a sum of
nondecreasing sequences is nondecreasing". The rules are sound but incomplete: False and None mean
"not shown", never "shown to be false".

An index is a symbol that sympy knows to be a nonnegative integer, and the terms are the values at
0, 1, 2, ... Sympy's assumptions (`is_nonnegative` and the like) are trusted. So is `sympy.limit`,
where `limit` falls back on it: see "What is trusted" in docs/derivations/user-models.md.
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
from ldexact.symbolic.work_limit import attempt, attempt_rewrite

Claim = Callable[[sympy.Expr, sympy.Symbol], bool]

_STARTS = (0, 16, 256)  # where a claim is tried from, since early terms may be exceptions
_NONDECREASING = (sympy.Add, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, sympy.exp)
_DISCONTINUOUS = (sympy.floor, sympy.ceiling, sympy.frac, sympy.sign, sympy.Mod, sympy.Piecewise)
_INFINITE = (sympy.oo, -sympy.oo)
_INDETERMINATE = (sympy.nan, sympy.zoo, sympy.AccumBounds, sympy.Limit)


def monotonicity(expr: sympy.Expr, index: sympy.Symbol) -> int | None:
    """Return 1 if the terms are nondecreasing, -1 if nonincreasing, 0 if constant, or None.

    The rules are these. A nondecreasing function of sequences that all move one way moves that way.
    So does the absolute value of a product, if each factor has a fixed sign and their absolute
    values all move one way. For b >= 0, b^e moves with b if e >= 0, and with e if b >= 1; and
    against them if e <= 0 or b <= 1.
    """
    if index not in expr.free_symbols:
        return 0
    if expr == index:
        return 1
    if isinstance(expr, _NONDECREASING):
        return _common(monotonicity(arg, index) for arg in expr.args)
    rising = isinstance(expr, sympy.log) or (isinstance(expr, sympy.factorial) and expr.is_integer)
    if rising and sign(expr.args[0], index) == 1:
        return monotonicity(expr.args[0], index)
    if expr.is_Mul:
        signs = [sign(factor, index) for factor in expr.args]
        sizes = (_times(monotonicity(f, index), s) for s, f in zip(signs, expr.args, strict=True))
        return _times(_common(sizes), *signs)
    if expr.is_Pow and sign(expr.base, index) == 1:
        base, exponent = expr.args
        by_base = _times(monotonicity(base, index), sign(exponent, index))
        by_exponent = _times(monotonicity(exponent, index), sign(base - 1, index))
        return _common([by_base, by_exponent])
    return None


def _common(trends: Iterable[int | None]) -> int | None:
    """Return the direction or sign that all the nonzero ones share, 0 if none, or else None."""
    moving = set(trends) - {0}
    return None if len(moving) > 1 else next(iter(moving), 0)


def _times(first: int | None, *others: int | None) -> int | None:
    """Return a product of directions and signs. None is unknown, but a first factor 0 gives 0."""
    if first is None or first == 0:
        return first
    signs = [other for other in others if other is not None]
    return first * math.prod(signs) if len(signs) == len(others) else None


def sign(expr: sympy.Expr, index: sympy.Symbol) -> int | None:
    """Return 1 if no term is negative, -1 if none is positive, or None.

    Besides the rules for sums, products and powers, this uses that the terms of a monotone sequence
    lie between its first term and its limit.
    """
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
    if direction := monotonicity(expr, index):
        if (direction * term_at(expr, index, 0)).is_nonnegative:
            return direction
        last = limit(expr, index, sympy.oo)
        if last is not None and (direction * last).is_nonpositive:
            return -direction
    return None


def has_no_negative_term(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether every term is shown to be at least 0, as written or once factored."""
    return sign(expr, index) == 1 or sign(attempt_rewrite(_factored, expr), index) == 1


def _factored(expr: sympy.Expr) -> sympy.Expr:
    return sympy.factor(sympy.together(expr))


def is_nondecreasing(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether each term is shown to be at most the next."""
    return monotonicity(expr, index) in (0, 1) or has_no_negative_term(
        shifted(expr, index, 1) - expr, index
    )


def is_integer_valued(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether each term is shown to be an integer.

    A polynomial of degree d, such as k (k + 1) / 2, is integer-valued if it is so at 0, ..., d.
    """
    if expr.is_Pow and not expr.is_integer:
        return (
            all(is_integer_valued(arg, index) for arg in expr.args) and sign(expr.exp, index) == 1
        )
    if not expr.is_integer and expr.is_polynomial(index):  # such as k (k + 1) / 2
        points = range(sympy.degree(expr, index) + 1)
        return all(term_at(expr, index, k).is_integer for k in points)
    return bool(expr.is_integer)


def multiplied_out(expr: sympy.Expr, symbol: sympy.Symbol) -> list[sympy.Expr]:
    """Return the summands of an expression, with its products of sums in `symbol` expanded.

    Unlike `expand`, this leaves denominators and constants as they are.
    """
    if expr.is_Add and expr.has(symbol):
        return [part for term in expr.args for part in multiplied_out(term, symbol)]
    if not expr.is_Mul:
        return [expr]
    first, rest = (multiplied_out(factor, symbol) for factor in expr.as_two_terms())
    products = (sympy.Mul(a, b) for a in first for b in rest)
    return list(sympy.Add.make_args(sympy.Add(*products)))


def shifted(expr: sympy.Expr, index: sympy.Symbol, start: int) -> sympy.Expr:
    """Return the sequence of the terms from `start` on, numbered from 0."""
    return expr.xreplace({index: index + start})


def proven_from(claim: Claim, expr: sympy.Expr, index: sympy.Symbol) -> int | None:
    """Return an index from which on a claim is shown to hold, or None."""
    with suppress(LimitError):  # a term may be too long to write
        return next((k for k in _STARTS if claim(shifted(expr, index, k), index)), None)
    return None


def nonzero_count(term: sympy.Expr, index: sympy.Symbol) -> int | None:
    """Return an n such that every term from the nth on is shown to be 0, or None.

    One late term is tried in balls first, which rules out most sequences quickly.
    """
    with suppress(ProofError, LimitError), working_precision(64):
        if not to_ball(term, {index: arb(_STARTS[-1])}).contains(0):
            return None
    count = proven_from(lambda rest, _: bool(rest.is_zero), term, index)
    while count and term_at(term, index, count - 1).is_zero:
        count -= 1
    return count


def max_if_known(*values: int | None) -> int | None:
    """Return the largest of some numbers, or None if any of them is None."""
    known = [value for value in values if value is not None]
    return max(known) if len(known) == len(values) else None


def sequence_limit(expr: sympy.Expr, index: sympy.Symbol) -> sympy.Expr | None:
    """Return the limit of the terms, or None. Shifting drops the early cases of a Piecewise."""
    start = _STARTS[-1] if expr.has(sympy.Piecewise) else 0
    return limit(shifted(expr, index, start), index, sympy.oo)


@lru_cache(maxsize=1024)
def limit(expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr | None:
    """Return the limit as the symbol rises to `point`, which may be oo; None if not found.

    The limit may be infinite. It is taken by continuity if possible, and otherwise by
    `sympy.limit`, whose answer is dropped if two numerical values speak against it.
    """
    value = _by_continuity(expr, symbol, point)
    if value is None and expr.is_Add and expr.has(sympy.hyper):  # sympy can take the other terms
        others, hypers = expr.as_independent(sympy.hyper, as_Add=True)
        values = (
            [limit(part, symbol, point) for part in (others, hypers)] if others != 0 else [None]
        )
        value = None if None in values else sympy.Add(*values)
    if value is None and not expr.has(*_DISCONTINUOUS, sympy.hyper):  # sympy misjudges these
        value = attempt(lambda e: sympy.limit(e, symbol, point, "-"), expr)
        if value is not None and _is_contradicted(expr, symbol, point, value):
            return None
    return value if value is not None and _is_determinate(value) else None


def _is_contradicted(
    expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr, value: sympy.Expr
) -> bool:
    """Return whether the values at two points fail to approach the limit that sympy claims.

    The points are 2^100 and 2^400, or their reciprocals below a finite `point`. From the first to
    the second, the distance to a finite limit must halve, and a value that tends to infinity must
    grow by a thousandth. This catches sympy's known mistakes, but passing it proves nothing.
    """
    with suppress(ProofError, LimitError), working_precision(2000):
        steps = (arb(2) ** 100, arb(2) ** 400)
        places = (step if point is sympy.oo else to_ball(point) - 1 / step for step in steps)
        near, nearer = (to_ball(expr, {symbol: place}) for place in places)
        if value in _INFINITE:
            return bool((nearer - near) * int(sympy.sign(value)) < abs(near) / 1000)
        return bool(abs(nearer - to_ball(value)) > abs(near - to_ball(value)) / 2)
    return False


def _by_continuity(expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr | None:
    """Return the limit by applying each operation to the limits of its operands, or None.

    None is returned at every indeterminate form, and wherever a function may be discontinuous.
    """
    if symbol not in expr.free_symbols or expr == symbol:
        return expr.xreplace({symbol: point})
    if isinstance(expr, sympy.hyper):
        return _hyper_at(expr, limit(expr.argument, symbol, point))
    if isinstance(expr, sympy.Piecewise | sympy.Sum):
        return None
    values = [_by_continuity(arg, symbol, point) for arg in expr.args]
    if None in values or (isinstance(expr, _DISCONTINUOUS) and values[0] not in _INFINITE):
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
    return value if _is_determinate(value) else None


def _is_determinate(value: sympy.Expr) -> bool:
    """Return whether a value is oo or -oo, or else has no arithmetic with infinity left in it."""
    operations = value.atoms(sympy.Add, sympy.Mul, sympy.Pow)
    unfinished = any(arg in _INFINITE for operation in operations for arg in operation.args)
    return not (unfinished or value.has(*_INDETERMINATE))


def _hyper_at(expr: sympy.hyper, argument: sympy.Expr | None) -> sympy.Expr | None:
    """Return the limit of a hypergeometric series as its argument tends to `argument`, or None.

    At its radius of convergence, the series converges if the lower parameters add up to more than
    the upper ones, and Abel's theorem then makes its sum the limit.
    """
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
    closed = attempt_rewrite(sympy.hyperexpand, value)
    return closed if _is_determinate(closed) else value


def is_zero(value: sympy.Expr) -> bool:
    """Return whether an exact value is shown to be zero. A ball that excludes 0 settles it."""
    if _sign_of_ball(value) is not None:
        return False
    verdict = value.is_zero
    return attempt(sympy.simplify, value) == 0 if verdict is None else bool(verdict)


def sign_of(value: sympy.Expr, *, zeros: bool = True) -> int | None:
    """Return the sign of an exact value as 1, -1 or 0, or None if it is not shown.

    With `zeros` false, the slow attempt to show that the value is 0 is left out.
    """
    if value.is_Rational or value.is_infinite or value.free_symbols:
        side = 1 if value.is_extended_positive else -1 if value.is_extended_negative else None
    else:
        side = _sign_of_ball(value)
    return 0 if side is None and zeros and is_zero(value) else side


def _sign_of_ball(value: sympy.Expr) -> int | None:
    """Return the sign of an irrational number if a ball of 256 bits shows it, or else None."""
    if value.is_Rational or not value.is_number:
        return None
    with suppress(ProofError, LimitError), working_precision(256):
        ball = to_ball(value)
        return 1 if ball > 0 else -1 if ball < 0 else None
    return None
