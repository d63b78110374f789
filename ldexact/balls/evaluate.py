"""Sympy expressions as balls. `evalf` estimates its error, so it proves nothing; this does."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from flint import acb, arb, ctx
from mpmath.libmp import prec_to_dps

from ldexact.balls.conversions import from_rational, plus_or_minus, to_mpf
from ldexact.balls.precision import MAX_BITS, certify, working_precision
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import MAX_BINARY_EXPONENT, exponent_limit

_CONSTANTS: dict[sympy.Expr, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
_SAME_NAME = (
    "exp sin cos tan cot asin acos atan sinh cosh tanh coth asinh acosh atanh"
    " gamma erf erfc erfi floor zeta"
)


def _lambert_w(z: arb, branch: arb | int = 0) -> arb:
    if not (branch == 0 or branch == -1):
        raise ProofError("no proven bound is known for LambertW off its real branches, 0 and -1")
    return z.lambertw(0 if branch == 0 else -1)


def _polygamma(order: arb, z: arb) -> arb:
    if not (order.is_integer() and order >= 0):  # any other order can give a complex value
        raise ProofError("no proven bound is known for polygamma, but of the orders 0, 1, 2, ...")
    return acb(z).polygamma(order).real


_FUNCTIONS: dict[Any, Callable[..., arb]] = {
    **{getattr(sympy, name): getattr(arb, name) for name in _SAME_NAME.split()},
    sympy.Abs: abs,
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: pow,
    sympy.Ei: arb.ei,
    sympy.LambertW: _lambert_w,
    sympy.besseli: lambda order, z: z.bessel_i(order),
    sympy.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sympy.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sympy.ceiling: arb.ceil,
    sympy.factorial: lambda n: (n + 1).gamma(),
    sympy.log: lambda z, base=None: z.log() if base is None else z.log() / base.log(),
    sympy.loggamma: arb.lgamma,
    sympy.polygamma: _polygamma,
    sympy.polylog: lambda s, z: z.polylog(s),
    sympy.rf: arb.rising,
}


def to_ball(expr: sympy.Expr, values: Mapping[sympy.Expr, arb] | None = None) -> arb:
    """A ball at the working precision that holds a real expression.

    `values` gives balls for symbols or whole subexpressions. A class of ours takes part through a
    method `enclosure(bits)`. A function with no ball counterpart raises ProofError.
    """
    if expr.is_Rational:
        return from_rational(expr)
    if values and expr in values:
        return values[expr]
    if hasattr(expr, "enclosure") and not expr.free_symbols:
        return expr.enclosure(ctx.prec)
    if expr in _CONSTANTS:
        return _CONSTANTS[expr]()
    if isinstance(expr, sympy.hyper):
        return _hypergeometric(expr, values)
    if expr.func in _FUNCTIONS:
        return _FUNCTIONS[expr.func](*(to_ball(arg, values) for arg in expr.args))
    raise ProofError(f"no proven bound is known for {brief(expr)}, so no digits can be given")


def _hypergeometric(expr: sympy.hyper, values: Mapping[sympy.Expr, arb] | None) -> arb:
    upper, lower = ([to_ball(p, values) for p in side] for side in (expr.ap, expr.bq))
    z = to_ball(expr.argument, values)
    if (len(upper), len(lower)) != (2, 1):
        return z.hypgeom(upper, lower)
    return z.hypgeom_2f1(*upper, *lower, **whole_gaps(expr))


def whole_gaps(series: sympy.hyper) -> dict[str, bool]:
    """Which gaps between the parameters of a 2F1 are whole. Balls cannot show Arb that."""
    (a, b), (c,) = series.ap, series.bq
    gaps = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    return {name: bool(gap.is_Integer) for name, gap in gaps.items()}


def accurate_ball(expr: sympy.Expr) -> arb:
    """As `to_ball`, for a user's number: accurate to the working precision even if it cancels."""
    ball, bits, goal = to_ball(expr), ctx.prec, ctx.prec - 8
    while ball.rel_accuracy_bits() < goal:
        bits *= 2
        if bits > MAX_BITS:
            raise ProofError(f"could not prove any digit of {brief(expr)}")
        with working_precision(bits):
            ball = to_ball(expr)
    if not expr.is_Rational and abs(ball.mid().man_exp()[1] + ball.bits()) > MAX_BINARY_EXPONENT:
        raise exponent_limit("a number", expr)  # exp(-10**9) would ask for 10^9 bits
    return ball


def proven_float(ball: Callable[[int], arb | acb], prec: int, spare_bits: int) -> sympy.Expr | None:
    """For `_eval_evalf`: `ball(bits)` as a Float of `prec` bits, proven relative to its modulus.

    None, which leaves the expression as it is, if 4 `prec` + `spare_bits` bits cannot prove it.
    """
    found = []

    def compute(bits: int) -> list[arb]:
        found.append(value := acb(ball(bits)))
        # An error in the angle hardly shows in the modulus.
        return [abs(value.mid()) + plus_or_minus(value.real.rad() + value.imag.rad())]

    try:
        certify(compute, prec_to_dps(prec) + 1, "a sum", max_bits=4 * prec + spare_bits)
    except ProofError:
        return None
    parts = (arb(0) if part.contains(0) else part for part in (found[-1].real, found[-1].imag))
    real, imaginary = (to_mpf(part)._mpf_ for part in parts)
    return sympy.Float(real, precision=prec) + sympy.I * sympy.Float(imaginary, precision=prec)


def ball_function(kind: type) -> Callable[..., arb] | None:
    """The counterpart on balls of a sympy function or operation, if there is one."""
    return _FUNCTIONS.get(kind)
