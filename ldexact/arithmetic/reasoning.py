"""Proofs from an expression's structure: signs, trends, limits, and generating functions.

An index is a symbol that sympy knows to be a nonnegative integer. False and None mean "not
shown", never "shown to be false".
"""

import math
from collections.abc import Callable, Iterable

import sympy

from ldexact.arithmetic.sequences import term_at
from ldexact.arithmetic.symbols import x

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
    return sign(expr, index) == 1 or sign(sympy.factor(sympy.together(expr)), index) == 1


def never_falls(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Whether each term is at most the next."""
    return trend(expr, index) in (0, 1) or never_negative(later(expr, index, 1) - expr, index)


def is_generating(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Whether each term is a series in x with no negative coefficient that converges at 1."""
    if x not in expr.free_symbols:
        return never_negative(expr, index)
    if expr.is_Add:
        return all(is_generating(part, index) for part in _by_shape(expr))
    if expr.is_Mul:
        return all(is_generating(part, index) for part in _by_factor(expr))
    if isinstance(expr, sympy.exp):
        return is_generating(_moving(expr.exp), index)
    if expr.is_Pow and x not in expr.exp.free_symbols:
        base, exponent = expr.args
        if never_negative(exponent, index):
            return is_whole(exponent, index) and is_generating(base, index)
        # (c - f)^-s is c^-s times a binomial series in f / c, which converges if f(1) < c.
        at_one = base.subs(x, 1)
        return (
            never_negative(-exponent, index)
            and bool(at_one.is_positive or sympy.factor(at_one).is_positive)
            and is_generating(_moving(-base), index)
        )
    return bool(expr == x)


def is_whole(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Whether each term is an integer."""
    if expr.is_Pow and not expr.is_integer:
        return all(is_whole(arg, index) for arg in expr.args) and sign(expr.exp, index) == 1
    if not expr.is_integer and expr.is_polynomial(index):  # such as k (k + 1) / 2
        points = range(sympy.degree(expr, index) + 1)
        return all(term_at(expr, index, k).is_integer for k in points)
    return bool(expr.is_integer)


def _moving(expr: sympy.Expr) -> sympy.Expr:
    """An expression without the terms that are free of x."""
    return sympy.expand_mul(expr).as_independent(x, as_Add=True)[1]


def _by_factor(expr: sympy.Expr) -> list[sympy.Expr]:
    scale, rest = expr.as_independent(x, as_Add=False)
    return [scale, *sympy.Mul.make_args(rest)]


def _by_shape(expr: sympy.Expr) -> list[sympy.Expr]:
    return [part for pair in shapes(expr).items() for part in pair]


def shapes(expr: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """An expression as a sum of shapes that depend on x (or are 1), each with its factor."""
    found: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(expr):
        scale, shape = term.as_independent(x, as_Add=False)
        for part, factor in (shapes(shape) if shape.is_Add else {shape: sympy.S.One}).items():
            found[part] = found.get(part, 0) + scale * factor
    return found


def later(expr: sympy.Expr, index: sympy.Symbol, start: int) -> sympy.Expr:
    """The same terms from `start` on, numbered from 0."""
    return expr.xreplace({index: index + start})


def proven_from(claim: Claim, expr: sympy.Expr, index: sympy.Symbol) -> int | None:
    """An index from which on a claim is shown to hold. A few early terms may be exceptions."""
    return next((k for k in _STARTS if claim(later(expr, index, k), index)), None)


def nonzero_count(term: sympy.Expr, index: sympy.Symbol) -> int | None:
    """How many terms come before a sequence is shown to stay at zero."""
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


def limit(expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr) -> sympy.Expr | None:
    """The limit from below, which may be infinite."""
    value = _by_continuity(expr, symbol, point)
    if value is None and not expr.has(*_JUMPING, sympy.hyper):  # sympy misjudges these
        try:
            value = sympy.limit(expr, symbol, point, "-")
        except (NotImplementedError, sympy.PoleError, ValueError):
            return None
    return value if value is not None and _is_settled(value) else None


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
    unbounded = any(value in _INFINITE for value in values)
    if expr.is_Pow and values[1] == 0 and (unbounded or values[0] == 0):
        return None  # sympy takes oo**0 and 0**0 to be 1
    arithmetic = isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow | sympy.Min | sympy.Max)
    if unbounded and len(values) > 1 and not arithmetic:
        return None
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
    closed = sympy.hyperexpand(value)
    return closed if _is_settled(closed) else value


def is_zero(value: sympy.Expr) -> bool:
    """Whether an exact value is shown to be zero."""
    verdict = value.is_zero
    return sympy.simplify(value) == 0 if verdict is None else bool(verdict)


def parity(expr: sympy.Expr) -> int | None:
    """0 if an expression is shown to be even in x, 1 if odd."""
    mirrored = expr.xreplace({x: -x})
    return 0 if mirrored == expr else 1 if mirrored == -expr else None
