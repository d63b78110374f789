"""Sympy's open-ended searches (limits, sums, simplifying), with a limit on their effort."""

import inspect
import sys
from collections.abc import Callable
from types import FrameType

import mpmath
import sympy

MAX_CALLS = 1_500_000  # of Python functions in one search: about a second

_MAX_FRACTION = 64  # in an exponent. Sympy takes 2^(p/q) for a polynomial of degree p
_MAX_INTEGER = 2000
_BITS_A_CALL = 64
_CLEANING_UP = ("__del__", "__exit__")


class _Exhausted(BaseException):
    """Not an Exception, which sympy would catch to try its next method."""


def attempt(search: Callable[[sympy.Expr], sympy.Expr], expr: sympy.Expr) -> sympy.Expr | None:
    """`search(expr)`, or None if sympy fails or takes too long. None says nothing about `expr`.

    Effort is counted in calls, not in seconds, so a slow machine gives the same answers.
    """
    masked, numbers = _without_long_exponents(expr)
    calls = 0

    def count(frame: FrameType, event: str, argument: object) -> None:
        nonlocal calls
        calls += 1
        if frame.f_code.co_name == "igcd":
            calls += _cost_of_gcd(frame)
        if calls > MAX_CALLS and _may_be_stopped(frame):
            raise _Exhausted

    tracer = sys.gettrace()
    with mpmath.workprec(mpmath.mp.prec):  # which sympy changes on the way
        try:
            sys.settrace(count)
            found = search(masked)
        except (_Exhausted, Exception):  # sympy gives up with errors of many kinds
            return None
        finally:
            sys.settrace(tracer)
    return None if found is None else sympy.S(found).xreplace(numbers)


def attempt_rewrite(search: Callable[[sympy.Expr], sympy.Expr], expr: sympy.Expr) -> sympy.Expr:
    """An equal expression from `search`, or else the same one."""
    found = attempt(search, expr)
    return expr if found is None else found


def _cost_of_gcd(frame: FrameType) -> int:
    """In calls. A search whose fractions grow without end spends its time reducing them."""
    numbers = (n for n in frame.f_locals.get("args", ()) if isinstance(n, int))
    return max(map(int.bit_length, numbers), default=0) // _BITS_A_CALL


def _may_be_stopped(frame: FrameType) -> bool:
    """Python ignores an exception in a finalizer, and a generator may be running as one."""
    code = frame.f_code
    return not code.co_flags & inspect.CO_GENERATOR and code.co_name not in _CLEANING_UP


def _without_long_exponents(expr: sympy.Expr) -> tuple[sympy.Expr, dict[sympy.Expr, sympy.Expr]]:
    """Symbols in place of long numbers in exponents, which fill the memory within one call."""
    symbols: dict[sympy.Expr, sympy.Expr] = {}

    def stand_in(number: sympy.Rational) -> sympy.Expr:
        if max(abs(number.p), number.q) <= (_MAX_INTEGER if number.q == 1 else _MAX_FRACTION):
            return number
        fresh = sympy.Dummy(positive=True, integer=number.is_Integer or None)
        return sympy.sign(number) * symbols.setdefault(abs(number), fresh)

    def masked(power: sympy.Expr) -> sympy.Expr:
        exponent = power.exp.xreplace({n: stand_in(n) for n in power.exp.atoms(sympy.Rational)})
        return power if exponent == power.exp else power.base**exponent

    found = expr.replace(lambda e: isinstance(e, sympy.Pow | sympy.exp), masked)
    return found, {symbol: number for number, symbol in symbols.items()}


tidied = attempt_rewrite  # FORMER NAME
