"""The coefficients of a series in t: what they may hold, and whether one is zero.

A coefficient is a sympy expression that is free of t. It may hold the user's other symbols, the
symbol `LOG` for log t, and an `UnknownCoefficient`. As in sympy's own series, the other symbols are
generic: a coefficient counts as zero only if it is zero for all of their values.

The tests in `symbolic.signs` do not serve here. They cannot show that a value such as 1 - p is not
0 for generic p, as dividing by it needs, and they give no sign to a user's Float.
"""

from functools import lru_cache
from typing import Any

import sympy
from flint import acb

from ldexact.balls.evaluate import complex_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.symbolic.limits.refusals import NoExpansionError
from ldexact.symbolic.work_limit import attempt

T = sympy.Dummy("t", positive=True)
LOG = sympy.Dummy("log_t", negative=True)

PERIODIC = (
    "a clone's age is an integer, so the term of order 1/fitness in the plating, or in 1 - x, has a"
    " factor that is periodic in its logarithm, and no formula is known for that factor"
)


class UnknownCoefficient(sympy.Dummy):  # type: ignore[misc]
    """A function of t that is bounded as t tends to 0, and need not converge."""

    def _eval_rewrite_as_intractable(self, *args: Any, **hints: Any) -> None:
        """Refuse a limit that depends on this. Gruntz's algorithm calls this on its result."""
        raise NoExpansionError(f"the limit is not known, and may not exist: {PERIODIC}")


@lru_cache(maxsize=1024)
def unknown_coefficient(owner: sympy.Expr, *, positive: bool) -> sympy.Expr:
    """Return the one unknown coefficient of the expression `owner`, so that it cancels with itself.

    `positive` states that it stays above some positive constant.
    """
    return UnknownCoefficient("periodic", **({"positive": True} if positive else {}))


def is_constant(coefficient: sympy.Expr) -> bool:
    """Return whether a coefficient is independent of t."""
    return LOG not in coefficient.free_symbols and is_known(coefficient)


def is_known(coefficient: sympy.Expr) -> bool:
    """Return whether a coefficient holds no `UnknownCoefficient`."""
    return not any(isinstance(symbol, UnknownCoefficient) for symbol in coefficient.free_symbols)


def highest_logarithm(coefficient: sympy.Expr) -> tuple[sympy.Expr, int] | None:
    """Return (c, j) for the highest term c LOG^j of a polynomial in LOG, and otherwise None."""
    by_degree: dict[int, sympy.Expr] = {}
    for term in sympy.Add.make_args(coefficient):
        factor, degree = term.as_coeff_exponent(LOG)
        if LOG in factor.free_symbols or not (degree.is_Integer and degree >= 0):
            return None
        by_degree[int(degree)] = by_degree.get(int(degree), sympy.S.Zero) + factor
    return by_degree[max(by_degree)], max(by_degree)


def sample_values(expr: sympy.Expr) -> dict[sympy.Symbol, sympy.Expr]:
    """Return a value for each symbol. Those near 0.27 are in the range of x and every parameter."""
    values = {}
    for i, symbol in enumerate(sorted(expr.free_symbols, key=sympy.default_sort_key)):
        value = sympy.Integer(3 + i) if symbol.is_integer else sympy.Rational(3, 11 + 2 * i)
        values[symbol] = -value if symbol.is_negative else value
    return values


def sample_ball(expr: sympy.Expr, bits: int = 64) -> acb:
    """Return a ball for an expression at `sample_values`, or NaN if none is found."""
    try:
        value = expr.xreplace(sample_values(expr))
        with working_precision(bits):
            return complex_ball(value)
    except (LdexactError, ArithmeticError, TypeError):  # the values are outside its domain
        return acb("nan")


@lru_cache(maxsize=4096)
def is_zero(coefficient: sympy.Expr) -> bool | None:
    """Return whether a coefficient is zero, or None if neither answer is proven.

    A ball that excludes 0, at any values of the symbols, proves that it is not. Only algebra can
    prove that it is. With an unknown coefficient, False means that it stays away from 0.
    """
    if coefficient.is_Rational:
        return bool(coefficient == 0)
    if not is_known(coefficient):
        highest = highest_logarithm(coefficient)
        dominated = highest is not None and is_known(highest[0]) and is_zero(highest[0]) is False
        unknown = coefficient.as_independent(*coefficient.atoms(UnknownCoefficient), as_Add=False)
        has_sign = unknown[1].is_positive and is_zero(unknown[0]) is False
        return False if dominated or has_sign else None
    if not sample_ball(coefficient).contains(0):
        return False
    for search in (_cancelled, sympy.simplify):
        if attempt(search, coefficient) == 0:
            return True
    # 2,048 bits allow for the cancellation in any formula that is short enough to be written out.
    return coefficient.is_zero if sample_ball(coefficient, 2048).contains(0) else False


def sign(coefficient: sympy.Expr) -> int | None:
    """Return 1 or -1 if a coefficient is surely positive or negative, and otherwise None."""
    if coefficient.is_positive or coefficient.is_negative:
        return 1 if coefficient.is_positive else -1
    ball = acb("nan") if coefficient.free_symbols else sample_ball(coefficient)
    if not ball.imag.is_zero() or ball.real.contains(0):
        return None
    return 1 if ball.real > 0 else -1


def _cancelled(coefficient: sympy.Expr) -> sympy.Expr:
    """Return a coefficient as one fraction, with held forms and logarithms written out."""
    return sympy.cancel(sympy.expand_log(coefficient.doit(), factor=True))
