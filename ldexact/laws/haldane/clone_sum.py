"""The sum over generations in Haldane's H, as a sympy function.

Cells divide together, and each dies with probability t instead of dividing. The size of a clone
that is g generations old is then that of a Galton-Watson process, with generating function

    C_0(z) = z,    C_(g+1)(z) = t + (1 - t) C_g(z)^2.

A clone's age is geometric: it is g with probability (1 - q) q^g, where q = (2 - 2t)^(-1/fitness).
The sum over g has no closed form, and sympy's `evalf` of such a `Sum` guesses where to stop. This
module bounds the truncation error. See "Haldane" in docs/derivations/moments.md.
"""

from typing import Any

import sympy
from flint import acb, acb_poly, arb, arb_poly
from sympy.printing.precedence import PRECEDENCE

from ldexact.balls.conversions import disc, log2_size
from ldexact.balls.evaluate import complex_ball, to_ball
from ldexact.balls.precision import working_precision
from ldexact.balls.unit_disc import bits_lost_in_squaring, bits_to_circle, in_the_disc
from ldexact.common.errors import LimitError, ProofError, brief
from ldexact.laws.haldane.expansions import clone_sum_series
from ldexact.laws.haldane.quadratic_map import (
    MAX_STEPS,
    coefficient_at_one,
    partial_sums,
    weighted_iterates,
)
from ldexact.symbolic.fields.tidying import tidy
from ldexact.symbolic.forms.partials import Partial
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.moments import finite_where
from ldexact.symbolic.typesetting import bound_variable, taylor_latex, with_definitions

_DEFINITION = r"C_0(z; t) = z, \quad C_{g+1}(z; t) = t + (1 - t) \, C_g(z; t)^2"


class CloneSum(TaylorCoefficient):
    """CloneSum(k, z, t, q, n) is the sum over g < n of (1 - q) q^g C_g^(k)(z) / k!.

    Without n the sum is over all g. It is left out then, and not given as oo, because sympy takes
    no limit of an expression that contains infinity.
    """

    expansion_rule = clone_sum_series

    @property
    def full_args(self) -> tuple[Any, ...]:
        """(k, z, t, q, n), where n may be oo."""
        return (*self.args, sympy.oo)[:5]

    @property
    def terms(self) -> int | None:
        """The number of generations n, or None for all of them."""
        return None if self.full_args[4] is sympy.oo else int(self.args[4])

    def at_zero(self) -> sympy.Expr | None:
        """Return the coefficient of z^k if at most one generation contributes to it.

        That is so for t = 0, where C_g = z^(2^g), and for an odd k, which only C_0 can have.
        """
        k, _, t, q, n = self.full_args
        if not (k % 2 or t == 0):
            return None
        g = int(k).bit_length() - 1
        return (1 - q) * q**g if k and k == 2**g and g < n else sympy.S.Zero

    def at_one(self) -> sympy.Expr:
        k, _, t, q, _ = self.full_args
        if k == 0:
            return sympy.S.One if self.terms is None else 1 - q**self.terms
        value = coefficient_at_one(int(k), t, q, self.terms)
        return value if self.terms else finite_where(self._converges(k), value)

    def needs_values_first(self) -> bool:
        """Hold the moments of a finite sum, which are 0/0 where a geometric ratio is 1."""
        return bool(self.k and self.z == 1 and self.terms)

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex in (3, 4):
            return CloneSumPartial.first(argindex - 1, *self.args)
        return super().fdiff(argindex)

    def _converges(self, order: sympy.Expr) -> Any:
        """Return the condition for a clone's size to have a finite moment of this order."""
        _, _, t, q, _ = self.full_args
        return q * (2 - 2 * t) ** order < 1

    # Printing.

    def plain_sum(self) -> sympy.Expr | None:
        k, z, t, q, n = self.full_args
        if t != 0:
            return None
        g = bound_variable("g", self, integer=True, nonnegative=True)
        term = (1 - q) * q**g * sympy.binomial(2**g, k) * z ** (2**g - k)
        return sympy.Sum(sympy.powsimp(term), (g, 0, n - 1))

    def latex_sum(self, printer: Any) -> str | None:
        k, z, t, q, n = self.full_args
        if t == 0:
            return super().latex_sum(printer)
        g, show = bound_variable("g", self), printer._print
        base, exponent = (q, 1) if q.is_Rational else q.as_base_exp()
        weights = (
            printer.parenthesize(w, PRECEDENCE["Mul"], strict=True)
            for w in (tidy(1 - q), base ** (exponent * g))
        )
        clone = taylor_latex(printer, f"C_{{{show(g)}}}", k, f"{show(z)}; {show(t)}")
        terms = r" \, ".join([*weights, clone])
        text = rf"\sum_{{{show(g)}=0}}^{{{show(n - 1)}}} {terms}"
        return with_definitions(printer, text, [_DEFINITION])

    # Balls.

    def complex_enclosure(self, bits: int) -> acb:
        k, z, t, q, _ = self.full_args
        real = t.is_real and q.is_real  # `subs` may have put in a value that makes one nan
        if not (k.is_Integer and k >= 0 and real and 0 <= t < sympy.S.Half and 0 < q < 1):
            raise ProofError(f"{brief(self)} has parameters outside their range")
        bits += bits_to_circle(z)
        with working_precision(bits):
            point = complex_ball(z)
            if abs(point) < 1:
                return self._inside(point, bits)
        if abs(point) > 1 or not in_the_disc(z):
            if self.terms is None:
                raise ProofError(f"{brief(self)} converges only for |z| <= 1")
            return self._term_by_term(point, bits)
        if self.terms is None and not self._converges(k):
            raise ProofError(f"{brief(self)} does not converge on the unit circle")
        lost = bits_lost_in_squaring(z, to_ball(t), to_ball(q), int(k), bits, self.terms)
        with working_precision(bits + lost):
            return (self._term_by_term if k else self._inside)(complex_ball(z), bits)

    def _inside(self, point: acb, bits: int) -> acb:
        """Return the value for |z| < 1, or for k = 0 and |z| <= 1.

        With r <= 1 - |z|, the coefficients of the polynomial z + r u in u have absolute values that
        add up to at most 1, as `weighted_iterates` requires. The coefficient of u^k in the sum is
        r^k times the value, so it and its truncation error are divided by r^k.
        """
        k, t, q = int(self.k), *map(to_ball, self.parameters[:2])
        real = point.imag.is_zero()
        radius = (1 - abs(point)).lower()
        start = arb_poly([point.real, radius]) if real else acb_poly([point, radius])
        tolerance = arb(2) ** (-bits + min(0, log2_size(radius) if k else 0))
        total, error = weighted_iterates(start, t, q, self.terms, k, tolerance)
        return (total[k] + disc(error, real)) / radius**k

    def _term_by_term(self, point: acb, bits: int) -> acb:
        """Return a finite sum at any z, or an infinite one on the unit circle.

        C_g has no negative coefficient, so |C_g^(k)(z)| <= C_g^(k)(1) for |z| <= 1. The tail at z
        is therefore at most the exact sum at 1 less its partial sum at 1.
        """
        k, t, q = int(self.k), *map(to_ball, self.parameters[:2])
        sums = partial_sums(point, k, t, q)
        if self.terms is not None:
            return next(total for g, total in enumerate(sums, 1) if g == self.terms)
        sum_at_one = to_ball(self.at_one())
        for _, total, at_one in zip(
            range(MAX_STEPS), sums, partial_sums(acb(1), k, t, q), strict=False
        ):
            tail = sum_at_one - at_one.real
            if not tail > sum_at_one * arb(2) ** -bits:
                return total + disc(tail, point.imag.is_zero())
        raise LimitError(f"{brief(self)} needs over {MAX_STEPS:,} generations")


class CloneSumPartial(Partial):
    """A derivative of `CloneSum` in z, t and q, for |z| < 1."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        return CloneSum(*point)

    def polydisc(self) -> tuple[arb, arb]:
        """Return R and M = 3 / R^k.

        Let b lie between max(|z|, t / (1 - t)) and 1, so that b - t - (1 - t) b^2 > 0. Let 2 R be
        at most that, b - |z| and 1 - q. While z, t and q move by up to R, the map from C_g to
        C_(g+1) takes the disc of radius b into itself. So the kth Taylor coefficient of each C_g is
        at most R^-k, by Cauchy's estimate, and the weights' absolute values add up to at most (1 -
        q + R) / (1 - q - R) <= 3.
        """
        k, z, t, q = (abs(complex_ball(argument)) for argument in self.args[1:5])
        b = (1 + z.max(t / (1 - t))) / 2
        margin = b - t - (1 - t) * b * b
        radius = (margin.min(b - z).min(1 - q) / 2).lower()
        return radius, 3 / radius**k
