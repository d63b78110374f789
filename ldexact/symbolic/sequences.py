"""An expression in an index as a quick function, for sums of millions of terms."""

import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import arb, fmpq

from ldexact.balls.evaluate import ball_function, to_ball
from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import height_bits, to_fmpq
from ldexact.symbolic.symbols import x

Term = Callable[[int], Any]

MAX_TERM_BITS = 1 << 24

_FACTORIALS = (sympy.factorial, sympy.gamma)
_MAX_ROOT = 1000
_MAX_EXACT_EXPONENT = 256  # higher powers are quicker as balls
_FOLDS = {sympy.Add: operator.add, sympy.Mul: operator.mul}
_ROUNDINGS = {sympy.floor: fmpq.floor, sympy.ceiling: fmpq.ceil}


def summation_index(user: sympy.Symbol, taken: set[sympy.Symbol], first: int = 0) -> sympy.Symbol:
    """A symbol with the user's name, not among `taken`, that sympy knows to count from `first`."""
    facts = {"integer": True, "positive" if first > 0 else "nonnegative": True}
    index = sympy.Symbol(user.name, **facts)
    return sympy.Dummy(user.name, **facts) if index in taken or user.name == x.name else index


def term_at(expr: sympy.Expr, index: sympy.Symbol, k: int) -> sympy.Expr:
    """One term, exactly. One that would fill the memory, such as 2^(2^100), is refused."""
    values = {index: sympy.Integer(k)}
    for part in _explosive_parts(expr, index):
        arguments = [sympy.S(arg.xreplace(values)) for arg in part.args]
        if _bits(part.func, arguments) > MAX_TERM_BITS:
            raise LimitError(
                f"exact values must have at most {MAX_TERM_BITS:,} bits; {brief(part)} has more"
                f" at {index} = {brief(k)}"
            )
        values[part] = (power_by_primes if part.is_Pow else part.func)(*arguments)
    return sympy.S(expr.xreplace(values))


def power_by_primes(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """base^exponent. Sympy would write 12^(p/q) as the q-th root of a number with q digits."""
    if not (base.is_Rational and base > 0):
        return base**exponent
    if all(number.q <= _MAX_ROOT for number in exponent.atoms(sympy.Rational)):
        return base**exponent
    primes = sympy.factorrat(base, limit=1 << 16).items()
    return sympy.Mul(*(sympy.Integer(int(p)) ** (int(n) * exponent) for p, n in primes))


@lru_cache(maxsize=256)
def _explosive_parts(expr: sympy.Expr, index: sympy.Symbol) -> list[sympy.Expr]:
    """The powers and factorials that grow with the index, the inner ones first."""
    parts = sympy.postorder_traversal(expr)
    return [p for p in parts if isinstance(p, (sympy.Pow, *_FACTORIALS)) and p.has(index)]


def _bits(kind: type, arguments: list[sympy.Expr]) -> int:
    """About the length of a power or a factorial that sympy would work out."""
    if kind in _FACTORIALS:
        n = int(abs(arguments[0])) if arguments[0].is_Rational else 0
        return n * n.bit_length()
    base, exponent = arguments
    scale = base.as_coeff_Mul()[0]
    return int(abs(exponent)) * (height_bits(scale) - 1) if exponent.is_Rational else 0


def first_index(holds: Callable[[int], bool], start: int | None, most: int) -> int | None:
    """An index from `start` to `most` where a claim holds: the first, if it goes on holding."""
    if start is None or start > most:
        return None
    low, high = start - 1, start
    while not holds(high):
        if high >= most:
            return None
        low, high = high, min(most, 2 * high - start + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def ball_terms(expr: sympy.Expr, index: sympy.Symbol) -> Callable[[int], arb]:
    """Terms as balls at the present working precision. A zero is an exact zero."""
    quick = _compile(expr, index)

    def term(k: int) -> arb:
        ball = arb(quick(k))
        if ball.is_exact() or not ball.contains(0):
            return ball
        return to_ball(term_at(expr, index, k))

    return term


def whole_terms(expr: sympy.Expr, index: sympy.Symbol) -> Callable[[int], int | None]:
    """Terms as ints, or None where a term is not an integer."""
    quick = _compile(expr, index)

    def term(k: int) -> int | None:
        value = quick(k)
        if not isinstance(value, fmpq):
            value = term_at(expr, index, k)
        return int(value.p) if getattr(value, "q", 0) == 1 else None

    return term


def _compile(expr: sympy.Expr, index: sympy.Symbol) -> Term:
    """A function that stays with fractions while they are small, and then takes balls."""

    def by_sympy(k: int) -> Any:
        return _number(term_at(expr, index, k))

    if expr == index:
        return lambda k: fmpq(k)
    if index not in expr.free_symbols:
        value = _number(expr)
        return lambda k: value
    function = ball_function(expr.func)
    if function is None:
        return by_sympy
    parts = [_compile(arg, index) for arg in expr.args]
    if expr.func in _FOLDS:
        fold = _FOLDS[expr.func]
        return reduce(lambda f, g: lambda k: fold(f(k), g(k)), parts)
    if expr.is_Pow:
        base, exponent = parts
        return lambda k: _power(base(k), exponent(k))
    if expr.func in _ROUNDINGS:
        rounding, inner = _ROUNDINGS[expr.func], parts[0]
        return lambda k: fmpq(rounding(v)) if isinstance(v := inner(k), fmpq) else by_sympy(k)
    # At a pole of gamma, say, the ball is useless though the term may be finite.
    return lambda k: v if (v := function(*(arb(f(k)) for f in parts))).is_finite() else by_sympy(k)


def _number(value: sympy.Expr) -> Any:
    return to_fmpq(value) if value.is_Rational else to_ball(value)


def _power(base: Any, exponent: Any) -> Any:
    exact = isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q == 1
    if exact and base and abs(exponent.p) <= _MAX_EXACT_EXPONENT:
        return base**exponent.p
    return arb(base) ** arb(exponent)
