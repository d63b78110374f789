"""Scalars: real functions of the variable of integration s that do not depend on x.

`complex_function` evaluates one on a complex ball, and in doing so proves it analytic there.
`split_decay` and `tail_bound` describe one as s tends to infinity. See "Scalars" and "Singular
ends" in docs/derivations/integrals.md.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, arb, ctx

from ldexact.balls.conversions import disc, up_to
from ldexact.balls.evaluate import to_ball
from ldexact.common.errors import ProofError
from ldexact.symbolic.reasoning import multiplied_out
from ldexact.symbolic.signs import sign_of

s = sympy.Dummy("s", positive=True)

# A factor s counts as exp(s / 1024) times `_DAMPED`, which is s exp(-s / 1024) and so below 1024.
_RATE_OF_S = sympy.Rational(1, 1024)
_DAMPED = sympy.Dummy("damped", positive=True)
_MAX_EXPANDED = 8  # the highest power of a sum that is multiplied out
_NAN = acb(arb.nan())


def _power(base: acb, exponent: acb) -> acb:
    return (exponent * base.log(analytic=True)).exp()


def _atan(z: acb) -> acb:
    """Return atan(z), or NaN if z may be on a cut: the imaginary axis beyond i and -i."""
    return z.atan() if abs(z.imag) < 1 or not z.real.contains(0) else _NAN


class _Exprel(sympy.Function):  # type: ignore[misc]
    """The entire function (exp(z) - 1) / z."""


def _exprel(z: acb) -> acb:
    """Return (exp(z) - 1) / z. On a wide ball near 0, use that it is within |z| of 1."""
    if abs(z) < 0.25 and z.rel_accuracy_bits() < 8:
        return 1 + disc(abs(z), real=z.imag.is_zero())
    return z.expm1() / z


# These have no branch cut, and FLINT gives no finite ball where they have a pole.
_MEROMORPHIC = "exp sin cos tan cot sinh cosh tanh coth sech erf erfc gamma"
_OPERATIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: _power,
    sympy.log: lambda z: z.log(analytic=True),
    sympy.atan: _atan,
    sympy.sinc: acb.sinc,
    _Exprel: _exprel,
    sympy.Abs: lambda z: acb(abs(z)) if z.imag.is_zero() else _NAN,  # for real bounds only
    **{getattr(sympy, name): getattr(acb, name) for name in _MEROMORPHIC.split()},
}


@lru_cache(maxsize=4096)
def complex_function(scalar: sympy.Expr) -> Callable[[acb], acb]:
    """Return the scalar as a function of balls, which is finite only where it is analytic."""
    if scalar == s:
        return lambda z: z
    if not scalar.has(s):
        return lambda _: _constant(scalar, ctx.prec)
    operation, operands = _operation(scalar)
    functions = [complex_function(operand) for operand in operands]
    return lambda z: _apply(operation, [function(z) for function in functions])


def real_ball(scalar: sympy.Expr, point: arb) -> arb:
    """Return a ball for the scalar's values on a real ball. It is finite only if they are real."""
    return _real(complex_function(scalar)(acb(point)))


def _real(value: acb) -> arb:
    return value.real if value.is_finite() else arb.nan()


def _apply(operation: Callable[..., acb], values: list[acb]) -> acb:
    """Return the operation's value, or NaN if an operand is not finite, which sin would hide."""
    return operation(*values) if all(map(acb.is_finite, values)) else _NAN


def _operation(scalar: sympy.Expr) -> tuple[Callable[..., acb], tuple[sympy.Expr, ...]]:
    """Return the outermost operation as a function of balls, and its operands."""
    if scalar.is_Pow and scalar.exp.is_Integer:
        n = int(scalar.exp)  # a power of a wide ball may contain 0, so the inverse comes first
        return (lambda z: z**n) if n > 0 else (lambda z: (1 / z) ** -n), (scalar.base,)
    if scalar.func not in _OPERATIONS:
        raise ProofError(
            f"no proven bound is known for {scalar.func.__name__} of the variable of an Integral:"
            f" use powers, log, atan, {', '.join(_MEROMORPHIC.split())}, or a Piecewise of them"
        )
    return _OPERATIONS[scalar.func], scalar.args


@lru_cache(maxsize=4096)
def _constant(value: sympy.Expr, bits: int) -> acb:
    return acb(to_ball(value))


def least(rates: list[sympy.Expr]) -> sympy.Expr:
    """Return the least of some exact numbers, or oo if there are none."""
    return sympy.Min(*rates) if rates else sympy.oo


@lru_cache(maxsize=4096)
def split_decay(scalar: sympy.Expr, damped: bool = False) -> tuple[sympy.Expr, sympy.Expr]:
    """Return (rate, rest) such that the scalar is exp(-rate s) rest, for real s > 0.

    The slowest exponential is taken out of each sum, so that the rest usually has a finite limit
    other than 0. With `damped`, a factor s is counted as a slowly growing exponential.
    """
    zero = sympy.S.Zero
    if not scalar.has(s):
        return zero, scalar
    if scalar == s:
        return (-_RATE_OF_S, _DAMPED) if damped else (zero, s)
    if isinstance(scalar, sympy.exp):
        terms = sympy.Add.make_args(sympy.expand_mul(_rejoined(scalar.exp, False)))
        linear = [term for term in terms if not (term / s).has(s)]
        others = sympy.Add(*(term for term in terms if term not in linear))
        return -sympy.Add(*(term / s for term in linear)), sympy.exp(_rejoined(others, damped))
    if scalar.is_Pow and scalar.exp.has(s):
        return split_decay(sympy.exp(scalar.exp * sympy.log(scalar.base), evaluate=False), damped)
    if scalar.is_Pow or isinstance(scalar, sympy.Abs | sympy.log):
        rate, rest = split_decay(scalar.args[0], damped)
        if scalar.is_Pow:
            return rate * scalar.exp, rest**scalar.exp
        if isinstance(scalar, sympy.Abs):
            return rate, sympy.Abs(rest, evaluate=False)
        if not damped:
            return zero, sympy.log(rest) - rate * s
        slow = sympy.exp(-_RATE_OF_S * s)
        if rate != 0:
            return -_RATE_OF_S, slow * sympy.log(rest) - rate * _DAMPED
        return zero, sympy.log(rest)
    if scalar.is_Mul:
        rates, rests = zip(*(split_decay(f, damped) for f in scalar.args), strict=True)
        return sympy.Add(*rates), sympy.Mul(*rests)
    if scalar.is_Add:
        plain = _split_sum(scalar, damped)
        # 1 - exp(w) decays as w does, which shows once the two 1s have cancelled.
        opened = {e: _without_cancelling(e) for e in scalar.atoms(sympy.exp)}
        other = _split_sum(scalar.xreplace(opened), damped)
        return other if sign_of(other[0] - plain[0]) == 1 else plain
    if isinstance(scalar, sympy.sin) and sign_of(split_decay(scalar.args[0])[0]) == 1:
        return split_decay(scalar.args[0] * sympy.sinc(scalar.args[0]), damped)
    return zero, scalar.func(*(_rejoined(arg, damped) for arg in scalar.args))


def _split_sum(scalar: sympy.Expr, damped: bool) -> tuple[sympy.Expr, sympy.Expr]:
    """Return `split_decay` of a sum, whose terms are first multiplied out so that they cancel."""
    powers = (f for term in sympy.Add.make_args(scalar) for f in sympy.Mul.make_args(term))
    short = (f for f in powers if f.is_Pow and f.exp in range(2, _MAX_EXPANDED + 1))
    opened = scalar.xreplace({f: sympy.expand_multinomial(f, deep=False) for f in short})
    expanded = sympy.Add(*multiplied_out(opened, s))
    parts = [split_decay(term, damped) for term in sympy.Add.make_args(expanded)]
    rate = least([own for own, _ in parts])
    return rate, sympy.Add(*(sympy.exp((rate - own) * s) * rest for own, rest in parts))


def _without_cancelling(exponential: sympy.exp) -> sympy.Expr:
    """Return exp(c + w) as exp(c) (1 + w exprel(w)) if w decays, and otherwise as it is."""
    c, w = exponential.exp.as_independent(s, as_Add=True)
    return sympy.exp(c) * (1 + w * _Exprel(w)) if sign_of(split_decay(w)[0]) == 1 else exponential


def _rejoined(scalar: sympy.Expr, damped: bool) -> sympy.Expr:
    rate, rest = split_decay(scalar, damped)
    return sympy.exp(-rate * s) * rest


def with_decay_outside(scalar: sympy.Expr) -> sympy.Expr:
    """Return the same scalar in a form that stays accurate on wide balls at large s."""
    return _rejoined(scalar, False)


def tail_bound(scalar: sympy.Expr, start: int) -> tuple[sympy.Expr, arb]:
    """Return (rate, ball) such that exp(rate s) times the scalar is in the ball for s >= start.

    The ball is not finite if no bound is found.
    """

    def enclosed(part: sympy.Expr) -> acb:
        if part == _DAMPED:
            return acb(up_to(1 / to_ball(_RATE_OF_S)))
        if part == s:
            return _NAN
        if not part.has(s, _DAMPED):
            return _constant(part, ctx.prec)
        if isinstance(part, sympy.exp):
            derivative = part.exp.diff(s)
            if derivative.is_number and not part.has(_DAMPED) and sign_of(derivative) == -1:
                return acb(up_to(to_ball(part.exp.subs(s, start)).exp()))
        operation, operands = _operation(part)
        return _apply(operation, [enclosed(operand) for operand in operands])

    rate, rest = split_decay(scalar, damped=True)
    return rate, _real(enclosed(rest))
