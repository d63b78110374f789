"""Evaluate sympy expressions in ball arithmetic.

Sympy's `evalf` only estimates its error. Here each operation of an expression is replaced by the
same operation on balls, and each of those returns a ball that contains the true result for all
numbers in its operands. By induction on the expression, the final ball contains its value. It may
be wide, or NaN; an operation that has no counterpart on balls raises ProofError.

`evaluate` is the one walk over an expression. `to_ball` uses it for real values, `complex_ball`
for complex ones, and `symbolic.sequences` to compile the terms of a sequence.

A sympy class of ours takes part through a method `enclosure(bits)`, which returns a real ball that
contains its value, and `complex_enclosure(bits)` if the value may be complex.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from operator import methodcaller
from typing import Any

import sympy
from flint import acb, arb, ctx
from mpmath.libmp import prec_to_dps

from ldexact.balls.conversions import from_rational, plus_or_minus, to_mpf
from ldexact.balls.precision import MAX_BITS, Imprecise, at_rising_precision, certify
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import MAX_BINARY_EXPONENT, exponent_limit

Operation = Callable[..., Any]

_ROUNDING_BITS = 8  # that `accurate_ball` may lose, so that a few roundings cause no second pass


def _lambert_w(z: arb, branch: arb | int = 0) -> arb:
    if not (branch == 0 or branch == -1):
        raise ProofError("no proven bound is known for LambertW off its real branches, 0 and -1")
    return z.lambertw(0 if branch == 0 else -1)


def _polygamma(order: arb, z: arb) -> arb:
    if not (order.is_integer() and order >= 0):  # any other order can give a complex value
        raise ProofError("no proven bound is known for polygamma, but of the orders 0, 1, 2, ...")
    return acb(z).polygamma(order).real


_CONSTANTS: dict[sympy.Expr, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
# These take real or complex balls. Arb and sympy agree on the principal branches of log and Pow.
_COMPLEX_OPERATIONS: dict[type, Operation] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: pow,
    sympy.exp: methodcaller("exp"),
    sympy.log: lambda z, base=None: z.log() if base is None else z.log() / base.log(),
}
_SAME_NAME_IN_ARB = (
    "sin cos tan cot asin acos atan sinh cosh tanh coth asinh acosh atanh"
    " gamma erf erfc erfi floor zeta"
)
_OPERATIONS: dict[type, Operation] = {
    **_COMPLEX_OPERATIONS,
    **{getattr(sympy, name): getattr(arb, name) for name in _SAME_NAME_IN_ARB.split()},
    sympy.Abs: abs,
    sympy.Ei: arb.ei,
    sympy.LambertW: _lambert_w,
    sympy.besseli: lambda order, z: z.bessel_i(order),
    sympy.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sympy.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sympy.ceiling: arb.ceil,
    sympy.factorial: lambda n: (n + 1).gamma(),
    sympy.loggamma: arb.lgamma,
    sympy.polygamma: _polygamma,
    sympy.polylog: lambda s, z: z.polylog(s),
    sympy.rf: arb.rising,
}


def operation_of(expr: sympy.Basic) -> Any:
    """Return `expr.func` for a look-up, or sympy's own class where ours only stands in for it."""
    return getattr(expr, "stands_in_for", expr.func)


def has_ball_operation(expr: sympy.Expr) -> bool:
    """Return whether the outermost operation of `expr` is a function of balls for its arguments."""
    return operation_of(expr) in _OPERATIONS


def evaluate(
    expr: sympy.Expr,
    leaf: Callable[[sympy.Expr], Any],
    combine: Callable[[sympy.Expr, Operation, list[Any]], Any] | None = None,
) -> Any:
    """Return the value of an expression, computed from those of its parts.

    `leaf(part)` returns the value of a part that is not to be taken apart, and otherwise None. The
    value of any other part is its operation on balls applied to the values of its operands, or
    `combine(part, operation, values)` if that is given.
    """
    if (value := leaf(expr)) is not None:
        return value
    operation, operands = _operation(expr)
    values = [evaluate(operand, leaf, combine) for operand in operands]
    return operation(*values) if combine is None else combine(expr, operation, values)


def _operation(expr: sympy.Expr) -> tuple[Operation, Sequence[sympy.Expr]]:
    """Return the outermost operation of an expression as a function of balls, and its operands."""
    if operation_of(expr) in _OPERATIONS:
        return _OPERATIONS[operation_of(expr)], expr.args
    if expr in _CONSTANTS:
        return _CONSTANTS[expr], ()
    if not isinstance(expr, sympy.hyper):
        raise ProofError(f"no proven bound is known for {brief(expr)}, so no digits can be given")
    operands, upper = (expr.argument, *expr.ap, *expr.bq), len(expr.ap)
    if not _is_2f1(expr):
        return lambda z, *p: z.hypgeom(list(p[:upper]), list(p[upper:])), operands
    # Arb's transformations of a 2F1 are singular where one of these differences is an integer. It
    # can take the limit, but it must be told to, since a ball cannot show that 4/3 - 1/3 is one.
    _, a, b, c = operands
    differences = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    flags = {name: bool(value.is_Integer) for name, value in differences.items()}
    return lambda z, *p: z.hypgeom_2f1(*p, **flags), operands


def _is_2f1(expr: sympy.Expr) -> bool:
    return isinstance(expr, sympy.hyper) and (len(expr.ap), len(expr.bq)) == (2, 1)


def to_ball(expr: sympy.Expr, values: Mapping[sympy.Expr, arb] | None = None) -> arb:
    """Return a ball at the working precision that contains the value of a real expression.

    `values` gives balls for symbols, or for any other parts of the expression.
    """

    def leaf(part: sympy.Expr) -> arb | None:
        if part.is_Rational:
            return from_rational(part)
        if values and part in values:
            return values[part]
        if hasattr(part, "enclosure") and not part.free_symbols:
            return part.enclosure(ctx.prec)
        return None

    return evaluate(expr, leaf)


def complex_ball(expr: sympy.Expr) -> acb:
    """Return a complex ball at the working precision that contains the value of an expression.

    Only arithmetic, exp, log, 2F1 and our own objects may have complex operands.
    """
    return evaluate(expr, _complex_leaf)


def _complex_leaf(part: sympy.Expr) -> acb | None:
    if part is sympy.I:
        return acb(0, 1)
    if hasattr(part, "complex_enclosure"):
        return part.complex_enclosure(ctx.prec)
    return None if part.func in _COMPLEX_OPERATIONS or _is_2f1(part) else acb(to_ball(part))


def accurate_ball(expr: sympy.Expr) -> arb:
    """Return a ball for a real number, with a relative radius of at most 2^(8 - working precision).

    Unlike `to_ball`, this raises the precision to make up for cancellation, as in 1 - exp(-10^-30).
    It is for a user's parameters, so it also refuses a number of an absurd size.
    """
    goal = ctx.prec - _ROUNDING_BITS

    def attempt(bits: int) -> arb:
        if (found := to_ball(expr)).rel_accuracy_bits() < goal:
            raise Imprecise
        return found

    ball = to_ball(expr)
    if ball.rel_accuracy_bits() < goal:
        ball = at_rising_precision(
            attempt, 2 * ctx.prec, MAX_BITS, lambda _: f"could not prove any digit of {brief(expr)}"
        )
    if not expr.is_Rational and abs(ball.mid().man_exp()[1] + ball.bits()) > MAX_BINARY_EXPONENT:
        raise exponent_limit("a number", expr)  # exp(-10**9) would ask for 10^9 bits
    return ball


def proven_float(ball: Callable[[int], arb | acb], prec: int, spare_bits: int) -> sympy.Expr | None:
    """Return the number in `ball(bits)` as a sympy Float of `prec` bits, for an `_eval_evalf`.

    The error is proven to be small relative to the modulus of the number, and a real or imaginary
    part whose ball contains 0 is given as 0. If a working precision of 4 `prec` + `spare_bits` bits
    is not enough, return None, on which sympy leaves the expression unevaluated.
    """
    found = []

    def modulus_with_error(bits: int) -> list[arb]:
        found.append(value := acb(ball(bits)))
        # The radius of abs(value) would hardly show an error in the angle.
        return [abs(value.mid()) + plus_or_minus(value.real.rad() + value.imag.rad())]

    try:
        certify(modulus_with_error, prec_to_dps(prec) + 1, "a sum", max_bits=4 * prec + spare_bits)
    except ProofError:
        return None
    parts = (arb(0) if part.contains(0) else part for part in (found[-1].real, found[-1].imag))
    real, imaginary = (to_mpf(part)._mpf_ for part in parts)
    return sympy.Float(real, precision=prec) + sympy.I * sympy.Float(imaginary, precision=prec)
