"""An expression in an index as a quick function, for sums of millions of terms."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from flint import arb, fmpq

from ldexact.arithmetic.evaluate import ball_function, to_ball
from ldexact.arithmetic.exact import to_fmpq
from ldexact.arithmetic.symbols import x

Term = Callable[[int], Any]

_MAX_EXACT_EXPONENT = 256  # higher powers are quicker as balls
_FOLDS = {sympy.Add: operator.add, sympy.Mul: operator.mul}
_ROUNDINGS = {sympy.floor: fmpq.floor, sympy.ceiling: fmpq.ceil}


def summation_index(user: sympy.Symbol, taken: set[sympy.Symbol], first: int = 0) -> sympy.Symbol:
    """A symbol with the user's name, not among `taken`, that sympy knows to count from `first`."""
    facts = {"integer": True, "positive" if first > 0 else "nonnegative": True}
    index = sympy.Symbol(user.name, **facts)
    return sympy.Dummy(user.name, **facts) if index in taken or user.name == x.name else index


def term_at(expr: sympy.Expr, index: sympy.Symbol, k: int) -> sympy.Expr:
    """One term, exactly."""
    return sympy.S(expr.xreplace({index: sympy.Integer(k)}))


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
