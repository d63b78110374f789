"""Run sympy's open-ended searches (limits, sums, simplification) with a limit on their work.

Such a search may never end, and sympy has no way to bound one. A search that is stopped, or that
fails, decides nothing, so no proven digit depends on this module.

Work is counted, not timed, so that a slow or busy machine gives the same answers as a fast one.
The count is kept at a few functions, the *checkpoints*, one of which every long computation in
sympy keeps calling. While a search runs, each checkpoint first charges its cost to the calling
thread, and raises an exception once the search has spent its steps.

The other ways to stop a computation each fail somewhere. A trace or profile function displaces
debuggers and coverage tools. A signal reaches only the main thread, and Windows has no alarm. An
exception sent from a watching thread depends on the clock, and may arrive in the middle of any
statement. A child process would have to import sympy afresh, and cannot be given a lambda.

There are two limits to the method. One long call into compiled code, such as FLINT's factoring,
cannot be stopped; so it is charged beforehand, and `_mask_long_exponents` removes its usual cause.
And what sympy has cached costs little, so a search that needs nearly all of its steps may succeed
only the second time.
"""

import inspect
import math
import pkgutil
import threading
from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager, suppress
from functools import cache
from types import FunctionType
from typing import Any

import mpmath
import sympy

from ldexact.common.locking import precision_lock

Search = Callable[[sympy.Expr], sympy.Expr]

MAX_STEPS = 250_000  # in one search: about a second. A step is about 7 calls of Python functions

_BITS_PER_STEP = 768  # of an integer whose greatest common divisor with another is taken
_TERMS_PER_STEP = 16  # of a sparse polynomial, or pairs of terms in a product
_COEFFICIENTS_PER_STEP = 4  # of a dense polynomial, or pairs of them in a product
_PRIME_BITS = 160  # a test of primality is cubic in the bits, and takes one step at this length

# Numbers in an exponent beyond these are masked. Sympy takes 2^(p/q) for a polynomial of degree p.
_MAX_INTEGER = 2000
_MAX_FRACTION = 64  # in the numerator and the denominator


def _gcd_steps(*numbers: Any) -> int:
    """A search whose fractions grow without end spends its time in reducing them."""
    bits = (n.bit_length() for n in numbers if isinstance(n, int))
    return max(bits, default=0) // _BITS_PER_STEP


def _sparse_steps(*operands: Any) -> int:
    """An operation on sparse polynomials loops over their terms without passing a checkpoint."""
    return 1 + math.prod(len(p) for p in operands if isinstance(p, Sized)) // _TERMS_PER_STEP


def _dense_steps(*operands: Any) -> int:
    """The same holds for dense ones, which are lists. Sympy takes exp(797) to have degree 797."""
    pairs = math.prod(len(p) for p in operands if isinstance(p, list))
    return 1 + pairs // _COEFFICIENTS_PER_STEP


def _division_steps(f: Sized, g: Sized, *_: Any) -> int:
    """Long division passes over the divisor once for each coefficient of the quotient."""
    return max(len(f) - len(g) + 1, 0) * len(g) // _COEFFICIENTS_PER_STEP


def _horner_steps(f: list[Any], factor: Any, *_: Any) -> int:
    """The heuristic greatest common divisor evaluates polynomials at ever longer integers."""
    bits = sum(n.bit_length() for n in (*f, factor) if hasattr(n, "bit_length"))
    return bits // _BITS_PER_STEP


def _evaluation_steps(f: list[Any], point: Any, *_: Any) -> int:
    """Each step of Horner's rule multiplies a number about as long as the result."""
    return len(f) * _horner_steps([point] * len(f), 0) // _TERMS_PER_STEP


def _primality_steps(*numbers: Any) -> int:
    """Factoring in several variables looks for a prime above a bound on the coefficients."""
    return sum((n.bit_length() // _PRIME_BITS) ** 3 for n in numbers if hasattr(n, "bit_length"))


def _factoring_steps(polynomial: sympy.Poly, *_: Any) -> int:
    """A polynomial in one variable is factored by FLINT, in one call."""
    return len(polynomial.all_coeffs()) ** 2 // 2 if polynomial.is_univariate else 1


# Each checkpoint, with its cost as a function of its arguments; None is one step.
CHECKPOINTS: dict[str, Callable[..., int] | None] = {
    "sympy:Basic.__new__": None,  # makes every expression and number
    "sympy:Basic.args.fget": None,  # read in every walk over an expression
    "sympy:Basic.__hash__": None,  # in every look-up in sympy's cache
    "sympy.core.intfunc:igcd": _gcd_steps,
    "sympy.polys.densebasic:dup_strip": _dense_steps,  # ends each operation on dense polynomials
    "sympy.polys.galoistools:gf_strip": _dense_steps,  # the same over finite fields
    "sympy.polys.galoistools:gf_mul": _dense_steps,
    "sympy.polys.galoistools:gf_div": _division_steps,
    "sympy.polys.densearith:dup_mul_ground": _horner_steps,
    "sympy.polys.densetools:dup_eval": _evaluation_steps,
    "sympy:isprime": _primality_steps,
    "sympy:Poly.factor_list": _factoring_steps,
    "sympy.polys.rings:PolyElement.__mul__": _sparse_steps,
    "sympy.polys.rings:PolyElement.leading_expv": _sparse_steps,  # in each step of a division
    "sympy.polys.sparsetools:smp_leading_expv": _sparse_steps,  # the same, from sympy 1.15
    "sympy.ntheory.ecm:Point.add": None,  # in factoring a long integer
    "mpmath.libmp:mpf_add": None,  # in every numerical sum and integral
}

# A search is not stopped inside these. An import would be left half done, and so would the table
# that sympy builds for its first integral; and Python ignores an exception in a finalizer.
_UNINTERRUPTIBLE = ("<module>", "_create_lookup_table", "__del__", "__exit__")


class _OutOfSteps(BaseException):
    """Not an Exception, which sympy would catch in order to try its next method."""


class _Budget(threading.local):
    """The steps that the present thread may still take. They are unlimited outside a search."""

    steps = math.inf


_budget = _Budget()


def attempt(search: Search, expr: sympy.Expr, max_steps: int = MAX_STEPS) -> sympy.Expr | None:
    """Return `search(expr)`, or None if it fails or needs more than `max_steps` steps.

    None says nothing about `expr`. A search inside a search has steps of its own.
    """
    masked, numbers = _mask_long_exponents(expr)
    # Sympy changes mpmath's precision as it goes, and a stopped search does not change it back.
    with precision_lock(), mpmath.workprec(mpmath.mp.prec), _counting(max_steps):
        try:
            found = search(masked)
        except (_OutOfSteps, Exception):  # sympy gives up with errors of many kinds
            return None
    return None if found is None else sympy.S(found).xreplace(numbers)


def attempt_rewrite(search: Search, expr: sympy.Expr, max_steps: int = MAX_STEPS) -> sympy.Expr:
    """Return the equal expression that `search` finds, or `expr` itself if the attempt fails."""
    found = attempt(search, expr, max_steps)
    return expr if found is None else found


@contextmanager
def _counting(steps: int) -> Iterator[None]:
    """Give this thread so many steps, and make the checkpoints count. The caller holds the lock.

    Sympy's modules import these functions by name, so rebinding a name would miss most calls.
    Instead each function object gets the code of `_forward`, and has its own put back afterwards.
    """
    codes, outer_steps = {f: f.__code__ for f in _checkpoints()}, _budget.steps
    try:
        for function in codes:
            function.__code__ = _forward.__code__
        _budget.steps = steps
        yield
    finally:
        _budget.steps = outer_steps
        for function, code in codes.items():
            function.__code__ = code


def _forward(*args: Any, _counted: Callable[..., Any], **kwargs: Any) -> Any:
    """The code of every checkpoint during a search. `_counted` is a default of that function."""
    return _counted(*args, **kwargs)


@cache
def _checkpoints() -> list[FunctionType]:
    """Return the checkpoints, each with the default that `_forward` needs and its own code ignores.

    One that another version of sympy lacks, or has in compiled code, is left out. So is one with a
    closure, whose code Python does not allow to be replaced by that of `_forward`.
    """
    found = []
    for name, cost in CHECKPOINTS.items():
        with suppress(ImportError, AttributeError):
            function = inspect.unwrap(pkgutil.resolve_name(name))
            if isinstance(function, FunctionType) and not function.__closure__:
                defaults = function.__kwdefaults__ or {}
                function.__kwdefaults__ = {**defaults, "_counted": _counted_copy(function, cost)}
                found.append(function)
    return found


def _counted_copy(function: FunctionType, cost: Callable[..., int] | None) -> Callable[..., Any]:
    """Return a function that charges the cost, and then runs the present code of `function`."""
    copy = FunctionType(function.__code__, function.__globals__, argdefs=function.__defaults__)
    copy.__kwdefaults__ = function.__kwdefaults__

    def counted(*args: Any, **kwargs: Any) -> Any:
        _budget.steps -= 1 if cost is None else cost(*args)
        if _budget.steps < 0 and _may_stop():
            raise _OutOfSteps
        return copy(*args, **kwargs)

    return counted


def _may_stop() -> bool:
    """Return whether a search is on the stack, with nothing uninterruptible called from it."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_name not in _UNINTERRUPTIBLE:
        if frame.f_code is attempt.__code__:
            return True
        frame = frame.f_back
    return False


def _mask_long_exponents(expr: sympy.Expr) -> tuple[sympy.Expr, dict[sympy.Expr, sympy.Expr]]:
    """Put positive symbols for the long numbers in exponents, and return those numbers too.

    A polynomial of such a degree would fill the memory between two checkpoints. What sympy finds
    for all positive values of a symbol holds for the number as well.
    """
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
