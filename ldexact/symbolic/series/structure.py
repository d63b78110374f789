"""What a formula's structure shows about all its Taylor coefficients: their signs and zeros.

False and None mean "not shown", never "shown to be false".
"""

import math

import sympy

from ldexact.symbolic.reasoning import is_whole, never_negative
from ldexact.symbolic.symbols import x
from ldexact.symbolic.work_limit import tidied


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
            and bool(at_one.is_positive or tidied(sympy.factor, at_one).is_positive)
            and is_generating(_moving(-base), index)
        )
    return bool(expr == x)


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


def parity(expr: sympy.Expr) -> int | None:
    """0 if an expression is shown to be even in x, 1 if odd."""
    mirrored = expr.xreplace({x: -x})
    return 0 if mirrored == expr else 1 if mirrored == -expr else None


def possible_powers(expr: sympy.Expr, first: int, last: int) -> list[int]:
    """The powers of x in this range whose coefficients are not shown to be 0."""
    (offset, step), kept = _lattice(expr), parity(expr)
    return [
        j
        for j in range(first, last + 1)
        if ((j - offset) % step == 0 if step else j == offset) and kept in (None, j % 2)
    ]


def _vanishes(expr: sympy.Expr) -> bool:
    """Whether a formula may be 0 at x = 0, so that a root of it would shift the powers."""
    return not expr.xreplace({x: sympy.S.Zero}).is_nonzero


def _lattice(expr: sympy.Expr) -> tuple[int, int]:
    """(offset, step) such that each power of x is the offset plus a multiple of the step."""
    if x not in expr.free_symbols or expr == x:
        return int(expr == x), 0
    if expr.is_Pow and x not in expr.exp.free_symbols:
        offset, step = _lattice(expr.base)
        constant, varying = expr.exp.as_coeff_Add()
        multiple, whole = varying.as_content_primitive()
        if constant.is_Integer and multiple.is_Integer and whole.is_integer:
            stride = 0 if varying == 0 else offset * int(multiple)
            return offset * int(constant), math.gcd(step, stride)
        return (0, step) if step and offset % step == 0 and not _vanishes(expr.base) else (0, 1)
    if not (expr.is_Add or expr.is_Mul or isinstance(expr, sympy.exp | sympy.log | sympy.Pow)):
        return 0, 1
    offsets, steps = zip(*map(_lattice, expr.args), strict=True)
    if expr.is_Mul:
        return sum(offsets), math.gcd(*steps)
    offset = offsets[0] if expr.is_Add else 0
    return offset, math.gcd(*steps, *(other - offset for other in offsets))
