"""The limit of a sympy expression, by continuity or else from its asymptotic expansion.

Both methods are proofs, and None means only that neither applies. Other symbols are real constants.
A limit that holds them is right for all their values but those at which a denominator or a leading
coefficient vanishes. See "Limits" in docs/derivations/user-models.md.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy

from ldexact.symbolic.asymptotics.arithmetic import (
    AsymptoticSeries,
    TooFewKnownTerms,
    is_complex,
    may_be_zero,
)
from ldexact.symbolic.asymptotics.formulas import asymptotic_series, may_be_a_pole
from ldexact.symbolic.asymptotics.scale import ONE, K, NoExpansion
from ldexact.symbolic.signs import is_zero, sign_of

MAX_ASYMPTOTIC_TERMS = 16  # a limit is not found if more leading terms than these cancel

_INFINITE = (sympy.oo, -sympy.oo)
_INDETERMINATE = (sympy.nan, sympy.zoo, sympy.AccumBounds, sympy.Limit)
_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Min, sympy.Max)
# Functions that are continuous along the real line, up to each point at which sympy gives them a
# value other than nan and zoo.
_CONTINUOUS_NAMES = (
    "Abs exp log sin cos tan cot sec csc asin acos atan sinh cosh tanh coth sech csch asinh acosh"
    " atanh erf erfc erfi Ei Si Shi LambertW gamma factorial harmonic polylog besseli besselj"
    " elliptic_k elliptic_e"
)
_CONTINUOUS = (*_ARITHMETIC, *(getattr(sympy, name) for name in _CONTINUOUS_NAMES.split()))
# Functions that are so where all their arguments are positive.
_CONTINUOUS_IF_POSITIVE = (
    *(sympy.beta, sympy.binomial, sympy.rf, sympy.loggamma, sympy.zeta),
    *(sympy.lowergamma, sympy.uppergamma, sympy.expint),
)


@lru_cache(maxsize=4096)
def limit(
    expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr, side: int = -1
) -> sympy.Expr | None:
    """Return the limit as the symbol tends to `point`, which may be oo; None if none is proven.

    A finite point is approached from below, or from above if `side` is 1. The limit may be
    infinite.
    """
    if symbol not in expr.free_symbols or expr == symbol:
        value = expr.xreplace({symbol: point})
    elif (value := _by_continuity(expr, symbol, point, side)) is None:
        value = _by_expansion(expr, symbol, point, side, AsymptoticSeries.limit)
    return value if value is not None and _is_determinate(value) else None


def leading_coefficient(
    expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr, side: int
) -> sympy.Expr | None:
    """Return the coefficient of the term to which an expression is asymptotic, if it is found."""
    value = limit(expr, symbol, point, side)
    if value is not None and value != 0 and value not in _INFINITE:
        return value
    return _by_expansion(expr, symbol, point, side, lambda series: series.leading()[1])


def _by_expansion(
    expr: sympy.Expr,
    symbol: sympy.Symbol,
    point: sympy.Expr,
    side: int,
    read: Callable[[AsymptoticSeries], sympy.Expr],
) -> sympy.Expr | None:
    """Return what `read` finds in the expansion in a large k. The symbol is k or point +- 1 / k."""
    terms = [(K, sympy.S.One)] if point is sympy.oo else [(ONE, point), (K**-1, sympy.S(side))]
    length = 2
    while length <= MAX_ASYMPTOTIC_TERMS:
        variable = AsymptoticSeries((), None, length).like(terms)
        try:
            return read(asymptotic_series(expr, symbol, variable))
        except TooFewKnownTerms:
            length *= 2
        except NoExpansion:
            break
    return None


def _by_continuity(
    expr: sympy.Expr, symbol: sympy.Symbol, point: sympy.Expr, side: int
) -> sympy.Expr | None:
    """Return the outermost operation applied to the limits of its operands, or None.

    None is returned at every indeterminate form, and wherever a function may be discontinuous.
    """
    if isinstance(expr, sympy.hyper):
        constant = not any(p.has(symbol) for p in (*expr.ap, *expr.bq))
        return _hyper_at(expr, limit(expr.argument, symbol, point, side)) if constant else None
    if not isinstance(expr, (*_ARITHMETIC, sympy.Function)) or isinstance(expr, sympy.Piecewise):
        return None
    values = [limit(arg, symbol, point, side) for arg in expr.args]
    if None in values or not _is_continuous(expr, values):
        return None
    if isinstance(expr, sympy.polylog) and values[1] == 1 and (1 - expr.args[0]).is_nonnegative:
        return None  # sympy gives zeta's value, which is no limit here
    if isinstance(expr, sympy.Pow | sympy.log):
        values = [sympy.S.Zero if _is_hidden_zero(value) else value for value in values]
        if may_be_zero(values[0]) and not (expr.is_Pow and sign_of(values[1]) == 1):
            return None
    unbounded = any(value in _INFINITE for value in values)
    if expr.is_Pow and values[1] == 0 and (unbounded or values[0] == 0):
        return None  # sympy takes oo**0 and 0**0 to be 1
    if unbounded and len(values) > 1 and not isinstance(expr, _ARITHMETIC):
        return None
    if expr.is_Pow and values[1] is -sympy.oo:  # sympy fails on 1000**-oo
        values = [sympy.Pow(values[0], -1), sympy.oo]
    value = expr.func(*values)
    if may_be_a_pole(value) or _may_be_on_a_cut(expr, value):
        return None
    if value not in _INFINITE and value.has(*_INFINITE) and not expr.has(*_INFINITE):
        return None  # f(oo) is left as it stands, and sympy would take 0 f(oo) to be 0
    return value if _is_determinate(value) else None


def _may_be_on_a_cut(f: sympy.Expr, value: sympy.Expr) -> bool:
    """Return whether a function has a value that is not real, and may have a branch cut.

    A complex argument could then reach the cut from either side.
    """
    entire = f.is_Add or f.is_Mul or isinstance(f, sympy.exp) or (f.is_Pow and f.exp.is_integer)
    return not entire and is_complex(value)


def _is_hidden_zero(value: sympy.Expr) -> bool:
    """Return whether a value is 0, as log(4) - 2 log(2) is. Sympy would divide by that."""
    return bool(value.is_number and value.is_finite is not False and is_zero(value))


def _is_continuous(function: sympy.Expr, values: list[sympy.Expr]) -> bool:
    """Return whether a function is continuous at these values of its arguments."""
    if isinstance(function, sympy.floor | sympy.ceiling):
        return values[0] in _INFINITE or values[0].is_integer is False
    if isinstance(function, _CONTINUOUS_IF_POSITIVE):
        return all(sign_of(value) == 1 for value in values)
    if isinstance(function, sympy.polygamma):
        return sign_of(values[1]) == 1
    # Our own generating functions have `at_one`, and are continuous up to 1 by Abel's theorem.
    return isinstance(function, _CONTINUOUS) or hasattr(function, "at_one")


def _is_determinate(value: sympy.Expr) -> bool:
    """Return whether a value is oo or -oo, or else has no arithmetic with infinity left in it."""
    operations = value.atoms(sympy.Add, sympy.Mul, sympy.Pow)
    unfinished = any(arg in _INFINITE for operation in operations for arg in operation.args)
    return not (unfinished or value.has(*_INDETERMINATE))


def _hyper_at(expr: sympy.hyper, argument: sympy.Expr | None) -> sympy.Expr | None:
    """Return the limit of a hypergeometric series as its argument tends to `argument`, or None.

    At its radius of convergence, the series converges if the lower parameters add up to more than
    the upper ones, and Abel's theorem then makes its sum the limit. If symbols decide that, the
    result is for those values at which it converges.

    At -oo, 2F1(a, b; c; u) is O(|u|^-min(a, b) log |u|), whichever of a and b is the smaller.
    """
    is_2f1 = (len(expr.ap), len(expr.bq)) == (2, 1)
    if is_2f1 and argument is -sympy.oo and all(sign_of(a) == 1 for a in expr.ap):
        return sympy.S.Zero
    if argument is None or argument in _INFINITE:
        return None
    if argument == 0:
        return sympy.S.One
    if expr.radius_of_convergence != 1 or not is_zero(argument - 1):
        return sympy.hyper(expr.ap, expr.bq, argument)
    excess = sympy.Add(*expr.bq) - sympy.Add(*expr.ap)
    if excess.is_nonpositive or (excess.is_number and sign_of(excess) != 1):
        return None
    if is_2f1:  # Gauss's sum
        (a, b), (c,), gamma = expr.ap, expr.bq, sympy.gamma
        return sympy.gammasimp(gamma(c) * gamma(excess) / (gamma(c - a) * gamma(c - b)))
    return sympy.hyper(expr.ap, expr.bq, 1)
