"""Truncated power series over three kinds of coefficient: balls, rationals, sympy expressions.

Series are cut at FLINT's `ctx.cap` terms, so they are used inside `working_precision`.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import sympy
from flint import arb, arb_series, ctx, fmpq, fmpq_series

from ldexact.balls.evaluate import to_ball
from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import to_fmpq, to_sympy
from ldexact.kernels.series.thinning import binomial_terms

MAX_EXACT_POWER = 10**6  # a higher power of a fraction has millions of digits


class Irrational(Exception):
    """A coefficient does not fit the ring of rationals."""


class Ring(Protocol):
    """Its series have +, *, /, composition, indexing, `exp`, `integral`, `coeffs` and `length`."""

    def number(self, value: sympy.Expr) -> Any:
        """A constant as a coefficient."""

    def series(self, coefficients: Sequence[Any]) -> Any:
        """The series with these coefficients."""

    def power(self, base: Any, exponent: sympy.Expr) -> Any:
        """A power. The constant term is not zero, unless the exponent is a natural number."""


class Balls:
    """Coefficients that are balls at the working precision."""

    def number(self, value: sympy.Expr) -> arb:
        return to_ball(value)

    def series(self, coefficients: Sequence[arb]) -> arb_series:
        return arb_series(list(coefficients), prec=ctx.cap)

    def power(self, base: arb_series, exponent: sympy.Expr) -> arb_series:
        if exponent.is_Integer and base.length() == 2 and base[0] > 0:
            return self.series(binomial_terms(base[0], base[1], int(exponent), ctx.cap))
        if exponent.is_Integer and exponent < 0:
            return base.inv() ** int(-exponent)  # to invert a power would lose far more bits
        return base ** (int(exponent) if exponent.is_Integer else to_ball(exponent))


class Rationals:
    """Coefficients that are FLINT's fractions. Any other constant raises `Irrational`."""

    def number(self, value: sympy.Expr) -> fmpq:
        if not value.is_Rational:
            raise Irrational
        return to_fmpq(value)

    def series(self, coefficients: Sequence[fmpq]) -> fmpq_series:
        return fmpq_series(list(coefficients), prec=ctx.cap)

    def power(self, base: fmpq_series, exponent: sympy.Expr) -> fmpq_series:
        first = to_sympy(base[0])
        scale = self.number(_exact_power(first, exponent))
        if exponent.is_Integer and abs(exponent) <= ctx.cap:
            return (base if exponent > 0 else base.inv()) ** abs(int(exponent))
        return ((base / base[0]).log() * self.number(exponent)).exp() * scale


class Expressions:
    """Coefficients that are any sympy expressions."""

    def number(self, value: sympy.Expr) -> sympy.Expr:
        return value

    def series(self, coefficients: Sequence[sympy.Expr]) -> "_Series":
        return _Series(coefficients)

    def power(self, base: "_Series", exponent: sympy.Expr) -> "_Series":
        if base[0] == 0:  # then the exponent is a natural number
            rest = self.power(_Series(base.coeffs()[1:]), exponent) if base.length() else base
            return _Series([sympy.S.Zero] * int(exponent) + rest.coeffs())
        # P = f^s obeys f P' = s f' P.
        result = [_exact_power(base[0], exponent)]
        for k in range(1, ctx.cap):
            steps = range(1, min(k + 1, base.length()))
            total = _dot((base[i] * ((exponent + 1) * i - k), result[k - i]) for i in steps)
            result.append(_dot([(total, 1 / base[0] / k)]))
        return _Series(result)


class _Series:
    """The part of FLINT's series interface that `Ring` names, by schoolbook recurrences."""

    def __init__(self, coefficients: Iterable[sympy.Expr]) -> None:
        self._terms = list(coefficients)[: ctx.cap]
        while self._terms and self._terms[-1] == 0:
            self._terms.pop()

    def coeffs(self) -> list[sympy.Expr]:
        return list(self._terms)

    def length(self) -> int:
        return len(self._terms)

    def __getitem__(self, k: int) -> sympy.Expr:
        return self._terms[k] if k < self.length() else sympy.S.Zero

    def __add__(self, other: "_Series") -> "_Series":
        return _Series(self[k] + other[k] for k in range(max(self.length(), other.length())))

    def __mul__(self, other: "_Series") -> "_Series":
        short, long = sorted((self, other), key=_Series.length)
        return _Series(
            _dot((c, long[k - i]) for i, c in enumerate(short.coeffs()[: k + 1]))
            for k in range(min(ctx.cap, short.length() + long.length() - 1))
        )

    def __truediv__(self, other: "_Series") -> "_Series":
        result: list[sympy.Expr] = []
        for k in range(ctx.cap):
            steps = range(1, min(k + 1, other.length()))
            known = _dot((other[i], result[k - i]) for i in steps)
            result.append(_dot([(self[k] - known, 1 / other[0])]))
        return _Series(result)

    def __call__(self, inner: "_Series") -> "_Series":
        result = _Series([])
        for coefficient in reversed(self._terms):
            result = result * inner + _Series([coefficient])
        return result

    def integral(self) -> "_Series":
        return _Series([sympy.S.Zero, *(c / (k + 1) for k, c in enumerate(self._terms))])

    def exp(self) -> "_Series":
        result = [sympy.exp(self[0])]
        for k in range(1, ctx.cap):
            steps = range(1, min(k + 1, self.length()))
            result.append(_dot((self[i] * sympy.Rational(i, k), result[k - i]) for i in steps))
        return _Series(result)


def _dot(pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> sympy.Expr:
    """A sum of products, multiplied out so that like terms merge."""
    terms = sympy.Add.make_args
    return sympy.Add(*(s * t for a, b in pairs for s in terms(a) for t in terms(b)))


def _exact_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if exponent.is_Rational and abs(exponent) > MAX_EXACT_POWER and base not in (0, 1, -1):
        raise LimitError(
            f"exact values need exponents of at most {MAX_EXACT_POWER:,}; got {brief(exponent)}"
        )
    return base**exponent
