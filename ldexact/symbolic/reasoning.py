"""Prove the sign, monotonicity and limit of a sequence from the structure of its expression.

The tail bounds for a user's sums need such facts about all terms, which no evaluation of finitely
many can give. Each is proven by induction on the expression, from rules such as "a sum of
nondecreasing sequences is nondecreasing". The rules are sound but incomplete: False and None mean
"not shown", never "shown to be false".

An index is a symbol that sympy knows to be a nonnegative integer, and the terms are the values at
0, 1, 2, ... Sympy's assumptions (`is_nonnegative` and the like) are trusted: see "What is trusted"
in docs/derivations/user-models.md.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress

import sympy
from flint import arb

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError
from ldexact.symbolic.asymptotics.limits import limit
from ldexact.symbolic.sequences import term_at
from ldexact.symbolic.signs import is_zero, sign_of
from ldexact.symbolic.work_limit import attempt_rewrite

Claim = Callable[[sympy.Expr, sympy.Symbol], bool]

_STARTS = (0, 16, 256)  # where a claim is tried from, since early terms may be exceptions
_NONDECREASING = (sympy.Add, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, sympy.exp)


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
        if last is not None and sign_of(direction * last) in (-1, 0):
            return -direction
    return None


def has_no_negative_term(expr: sympy.Expr, index: sympy.Symbol) -> bool:
    """Return whether every term is shown to be at least 0, as written or once factored.

    Factoring may be slow, so it is not tried if a ball shows the first term to be negative.
    """
    if sign(expr, index) == 1:
        return True
    with suppress(ProofError, LimitError), working_precision(64):
        if to_ball(expr, {index: arb(0)}) < 0:
            return False
    return sign(attempt_rewrite(_factored, expr), index) == 1


def _factored(expr: sympy.Expr) -> sympy.Expr:
    """Return an expression factored, with its powers 2^-k and (1/2)^k written alike."""
    factored = sympy.factor(sympy.together(expr))
    return factored.replace(
        lambda part: part.is_Pow and part.base.is_Rational and part.base.p == 1,
        lambda power: sympy.Integer(power.base.q) ** -power.exp,
    )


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


def proven_from(
    claim: Claim, expr: sympy.Expr, index: sympy.Symbol, starts: Iterable[int] = _STARTS
) -> int | None:
    """Return the first of `starts` from which on a claim is shown to hold, or None."""
    with suppress(LimitError):  # a term may be too long to write
        return next((k for k in starts if claim(shifted(expr, index, k), index)), None)
    return None


def nonzero_count(term: sympy.Expr, index: sympy.Symbol) -> int | None:
    """Return an n such that every term from the nth on is shown to be 0, or None.

    One late term is tried in balls first, which rules out most sequences quickly.
    """
    with suppress(ProofError, LimitError), working_precision(64):
        if not to_ball(term, {index: arb(_STARTS[-1])}).contains(0):
            return None
    count = proven_from(lambda rest, _: bool(rest.is_zero), term, index)
    while count and is_zero(term_at(term, index, count - 1)):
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
