"""The terms of a sequence that is given as a sympy expression in an index.

`term_at` gives one term exactly. `ball_terms` and `integer_terms` compile the expression into
nested Python functions, which are quick enough for sums of millions of terms. The compiled function
computes in exact fractions where it can, and otherwise in balls, so its result always contains the
true term. `term_at` is the plain route that it is tested against.
"""

import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import acb, arb, fmpq

from ldexact.balls.evaluate import Operation, complex_ball, evaluate, has_ball_operation, to_ball
from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import height_bits, to_fmpq
from ldexact.symbolic.powers import power_as_written
from ldexact.symbolic.symbols import x
from ldexact.tuning.expressions import highest_exact_exponent

Term = Callable[[int], Any]  # from the index to an exact fraction (fmpq) or a ball

MAX_TERM_BITS = 1 << 24  # of one exact term: about 5 million digits

_FACTORIALS = (sympy.factorial, sympy.gamma)
_BINARY_OPERATORS = {sympy.Add: operator.add, sympy.Mul: operator.mul}
_ROUNDINGS = {sympy.floor: fmpq.floor, sympy.ceiling: fmpq.ceil}


def summation_index(user: sympy.Symbol, taken: set[sympy.Symbol], first: int = 0) -> sympy.Symbol:
    """Return a symbol to replace a user's index, which sympy knows to be an integer >= 0.

    It is known to be positive if `first`, its least value, is. It has the user's name, but differs
    from x and from each symbol in `taken`.
    """
    facts = {"integer": True, "positive" if first > 0 else "nonnegative": True}
    index = sympy.Symbol(user.name, **facts)
    return sympy.Dummy(user.name, **facts) if index in taken or user.name == x.name else index


def term_at(expr: sympy.Expr, index: sympy.Symbol, k: int) -> sympy.Expr:
    """Return the term at k, exactly. One that would fill the memory, as 2^(2^100), is refused."""
    values = {index: sympy.Integer(k)}
    for part in _powers_and_factorials(expr, index):
        arguments = [sympy.S(arg.xreplace(values)) for arg in part.args]
        if _estimated_bits(part.func, arguments) > MAX_TERM_BITS:
            raise LimitError(
                f"exact values must have at most {MAX_TERM_BITS:,} bits; {brief(part)} has more"
                f" at {index} = {brief(k)}"
            )
        values[part] = (power_as_written if part.is_Pow else part.func)(*arguments)
    return sympy.S(expr.xreplace(values))


@lru_cache(maxsize=256)
def _powers_and_factorials(expr: sympy.Expr, index: sympy.Symbol) -> list[sympy.Expr]:
    """Return those that depend on the index, the inner ones first."""
    parts = sympy.postorder_traversal(expr)
    return [p for p in parts if isinstance(p, (sympy.Pow, *_FACTORIALS)) and p.has(index)]


def _estimated_bits(kind: type, arguments: list[sympy.Expr]) -> int:
    """Estimate the length of the fraction that sympy would compute for a power or a factorial."""
    if kind in _FACTORIALS:
        n = int(abs(arguments[0])) if arguments[0].is_Rational else 0
        return n * n.bit_length()
    base, exponent = arguments
    scale = base.as_coeff_Mul()[0]
    return int(abs(exponent)) * (height_bits(scale) - 1) if exponent.is_Rational else 0


def is_linear(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether an expression is written as a + b k, where k is the index and b may be 0."""
    return bool(expr.is_polynomial(index)) and not expr.diff(index).has(index)


def first_index(holds: Callable[[int], bool], start: int | None, most: int) -> int | None:
    """Return an index from `start` to `most` at which `holds` is true, or None if none is found.

    This is exponential search followed by bisection. `holds` has been seen to be true at the index
    returned. That is the first such index, provided that `holds` stays true once it is true.
    """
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
    """Return a function from k to a ball for the kth term, for the present working precision.

    A term whose ball contains 0 is computed again by sympy, so that a zero is an exact zero.
    """
    compiled = _compile(expr, index)

    def term(k: int) -> arb:
        ball = arb(compiled(k))
        if ball.is_exact() or not ball.contains(0):
            return ball
        return to_ball(term_at(expr, index, k))

    return term


def complex_terms(expr: sympy.Expr, index: sympy.Symbol) -> Callable[[int], acb]:
    """Return a function from k to a complex ball for the kth term, like `ball_terms`.

    Only arithmetic, powers and exp may have complex operands that depend on the index.
    """

    def leaf(part: sympy.Expr) -> Term | None:
        if index not in part.free_symbols:
            value = complex_ball(part)
            return lambda k: value
        if part.is_Add or part.is_Mul or isinstance(part, sympy.Pow | sympy.exp):
            return None
        real = ball_terms(part, index)
        return lambda k: acb(real(k))

    def combine(part: sympy.Expr, operation: Operation, operands: list[Term]) -> Term:
        return lambda k: operation(*(f(k) for f in operands))

    compiled: Callable[[int], acb] = evaluate(expr, leaf, combine)
    return compiled


def integer_terms(expr: sympy.Expr, index: sympy.Symbol) -> Callable[[int], int | None]:
    """Return a function from k to the kth term as an int, or to None if it is not an integer."""
    compiled = _compile(expr, index)

    def term(k: int) -> int | None:
        value = compiled(k)
        if not isinstance(value, fmpq):
            value = term_at(expr, index, k)
        return int(value.p) if getattr(value, "q", 0) == 1 else None

    return term


def _compile(expr: sympy.Expr, index: sympy.Symbol) -> Term:
    """Return the terms as a function. Parts that are free of the index are evaluated only once."""
    highest_exact = highest_exact_exponent()

    def by_sympy(part: sympy.Expr, k: int) -> Any:
        return _fraction_or_ball(term_at(part, index, k))

    def leaf(part: sympy.Expr) -> Term | None:
        if part == index:
            return lambda k: fmpq(k)
        if index not in part.free_symbols:
            value = _fraction_or_ball(part)
            return lambda k: value
        return None if has_ball_operation(part) else lambda k: by_sympy(part, k)

    def combine(part: sympy.Expr, operation: Operation, operands: list[Term]) -> Term:
        if binary := _BINARY_OPERATORS.get(part.func):
            return reduce(lambda f, g: lambda k: binary(f(k), g(k)), operands)
        if part.is_Pow:
            base, exponent = operands
            return lambda k: _power(base(k), exponent(k), highest_exact)
        if rounding := _ROUNDINGS.get(part.func):  # a ball may have an integer inside it
            (f,) = operands
            return lambda k: fmpq(rounding(v)) if isinstance(v := f(k), fmpq) else by_sympy(part, k)

        def term(k: int) -> Any:
            # At a pole of gamma, say, the ball is NaN though a binomial coefficient is finite.
            value = operation(*(arb(f(k)) for f in operands))
            return value if value.is_finite() else by_sympy(part, k)

        return term

    compiled: Term = evaluate(expr, leaf, combine)
    return compiled


def _fraction_or_ball(value: sympy.Expr) -> Any:
    return to_fmpq(value) if value.is_Rational else to_ball(value)


def _power(base: Any, exponent: Any, highest_exact: int) -> Any:
    exact = isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q == 1
    if exact and base and abs(exponent.p) <= highest_exact:
        return base**exponent.p
    return arb(base) ** arb(exponent)
