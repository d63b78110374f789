"""The three rings of coefficients in which a formula is expanded: balls, rationals, expressions.

Each ring makes truncated power series with one interface, so that `expansion` is written once.
Every series has `ctx.cap` terms, which is a setting of FLINT's: use them inside
`working_precision`.
"""

from collections.abc import Sequence
from typing import Any, Protocol

import sympy
from flint import arb, arb_series, ctx, fmpq, fmpq_series

from ldexact.balls.evaluate import to_ball
from ldexact.common.exact_numbers import to_fmpq, to_sympy
from ldexact.kernels.series.thinning import binomial_terms
from ldexact.symbolic.series.power_series import ExactPowerSeries, exact_power


class NotRational(Exception):
    """A coefficient is not in the ring of rationals."""


class CoefficientRing(Protocol):
    """A ring of coefficients, and the truncated power series over it.

    The series have +, *, /, indexing, composition by a call, `exp`, `integral`, `coeffs` and
    `length`, as FLINT's do.
    """

    def number(self, value: sympy.Expr) -> Any:
        """Return a constant as an element of the ring."""

    def series(self, coefficients: Sequence[Any]) -> Any:
        """Return the series that starts with these coefficients, and goes on with zeros."""

    def power(self, base: Any, exponent: sympy.Expr) -> Any:
        """Return a power of a series.

        The constant term may be 0 only if the exponent is a positive integer below `ctx.cap`.
        """


class BallRing:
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


class RationalRing:
    """Coefficients that are FLINT's fractions. Any other constant raises `NotRational`."""

    def number(self, value: sympy.Expr) -> fmpq:
        if not value.is_Rational:
            raise NotRational
        return to_fmpq(value)

    def series(self, coefficients: Sequence[fmpq]) -> fmpq_series:
        return fmpq_series(list(coefficients), prec=ctx.cap)

    def power(self, base: fmpq_series, exponent: sympy.Expr) -> fmpq_series:
        scale = self.number(exact_power(to_sympy(base[0]), exponent))
        if exponent.is_Integer and abs(exponent) <= ctx.cap:
            return (base if exponent > 0 else base.inv()) ** abs(int(exponent))
        # f^s = f(0)^s exp(s log(f / f(0))), in which only f(0)^s can be irrational.
        return ((base / base[0]).log() * self.number(exponent)).exp() * scale


class ExpressionRing:
    """Coefficients that are any sympy expressions. This is much the slowest ring."""

    def number(self, value: sympy.Expr) -> sympy.Expr:
        return value

    def series(self, coefficients: Sequence[sympy.Expr]) -> ExactPowerSeries:
        return ExactPowerSeries(coefficients, ctx.cap)

    def power(self, base: ExactPowerSeries, exponent: sympy.Expr) -> ExactPowerSeries:
        return base.power(exponent)
