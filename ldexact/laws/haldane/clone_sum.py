"""Haldane's sum over generations, as a sympy function."""

from itertools import count
from typing import Any

import sympy
from flint import acb, acb_poly, arb, arb_poly
from sympy.core.function import PoleError

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.conversions import disc, log2_size
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.balls.unit_disc import bits_to_circle, in_the_disc
from ldexact.common.errors import LimitError, ProofError, brief
from ldexact.laws.haldane.quadratic_map import MAX_STEPS, weighted_iterates
from ldexact.laws.haldane.quadratic_moments import coefficient_at_one, partial_sums
from ldexact.symbolic.forms.generating import Generating
from ldexact.symbolic.forms.partials import Partial
from ldexact.symbolic.moments import finite_where


class CloneSum(Generating):
    """CloneSum(k, z, t, q, n) is the sum over g < n of (1 - q) q^g C_g^(k)(z) / k!.

    Without n, the sum has every g: sympy takes no limit of an expression that holds infinity.
    C_g generates the size of a clone that is g generations old: C_0(z) = z, and
    C_(g+1) = t + (1 - t) C_g^2. It has no closed form. Sympy's own evaluation of such a Sum guesses
    where to stop; this one differentiates exactly, and evaluates with proven error.
    """

    @property
    def full_args(self) -> tuple[Any, ...]:
        return (*self.args, sympy.oo)[:5]

    @property
    def terms(self) -> int | None:
        """n, or None for every g."""
        return None if self.full_args[4] is sympy.oo else int(self.args[4])

    def at_zero(self) -> sympy.Expr | None:
        k, _, t, q, n = self.full_args
        if not (k % 2 or t == 0):  # past C_0, only even powers occur
            return None
        g = int(k).bit_length() - 1
        return (1 - q) * q**g if k and k == 2**g and g < n else sympy.S.Zero

    def at_one(self) -> sympy.Expr:
        k, _, t, q, _ = self.full_args
        if k == 0:
            return sympy.S.One if self.terms is None else 1 - q**self.terms
        value = coefficient_at_one(int(k), t, q, self.terms)
        return value if self.terms else finite_where(self._converges(k), value)

    def waits(self) -> bool:
        """A finite sum's moment is 0/0 at some values."""
        return bool(self.k and self.z == 1 and self.terms)

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex in (3, 4):
            return CloneSumPartial.first(argindex - 1, *self.args)
        return super().fdiff(argindex)

    def _converges(self, order: sympy.Expr) -> Any:
        """Whether the clones' sizes have a moment of this order."""
        _, _, t, q, _ = self.full_args
        return q * (2 - 2 * t) ** order < 1

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        """Where the next derivative at 1 is infinite, the remainder is of a fractional order."""
        try:
            return super()._eval_nseries(x, n, logx, cdir)
        except PoleError:
            step, last = self.z - 1, self.k + n - 1
            if not (step / x).is_number or self._converges(last) is not sympy.true:
                raise
        gaps = (sympy.S.Half**j for j in count(1))
        gap = next(gap for gap in gaps if self._converges(last + gap))
        terms = (sympy.binomial(self.k + j, j) * self.at(self.k + j, 1) * step**j for j in range(n))
        return sympy.Add(*terms) + sympy.Order(x ** (n - 1 + gap), x)

    # Printing.

    def _eval_rewrite_as_Sum(self, *args: Any, **hints: Any) -> Any:
        k, z, t, q, n = self.full_args
        if t != 0:
            return None
        name = sympy.core.symbol.uniquely_named_symbol("g", self).name
        g = sympy.Symbol(name, integer=True, nonnegative=True)
        term = (1 - q) * q**g * sympy.binomial(2**g, k) * z ** (2**g - k)
        return sympy.Sum(sympy.powsimp(term), (g, 0, n - 1))

    def _as_Sum(self) -> sympy.Expr | None:
        return self._eval_rewrite_as_Sum() if self.formula() is None else None

    def _sympystr(self, printer: Any) -> str:
        shown = self._as_Sum()
        return super()._sympystr(printer) if shown is None else str(printer._print(shown))

    def _pretty(self, printer: Any) -> Any:
        shown = self._as_Sum()
        return super()._pretty(printer) if shown is None else printer._print(shown)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        k, z, t, q, n = self.full_args
        if self.formula() is not None:
            return super()._latex(printer, exp)
        if (shown := self._as_Sum()) is not None:
            text = printer._print(shown)
        else:
            show = printer._print
            order, divisor = (f"^{{({show(k)})}}", f"/{show(k)}!") if k else ("", "")
            weight = show((1 - q) * q ** sympy.Symbol("g"))
            text = (
                rf"\sum_{{g=0}}^{{{show(n - 1)}}} {weight} \,"
                rf" C_{{g}}{order}\left({show(z)}; {show(t)}\right){divisor}"
            )
        return rf"\left({text}\right)" + (f"^{{{exp}}}" if exp else "")

    # Balls.

    def complex_enclosure(self, bits: int) -> acb:
        k, z, t, q, _ = self.full_args
        if not (k.is_Integer and k >= 0 and 0 <= t < sympy.S.Half and 0 < q < 1):
            raise ProofError(f"{brief(self)} has parameters outside their range")
        bits += bits_to_circle(z)
        with working_precision(bits):
            point = complex_ball(z)
            if abs(point) < 1:
                return self._inside(point, bits)
        if self.terms is None and (abs(point) > 1 or not in_the_disc(z)):
            raise ProofError(f"{brief(self)} converges only for |z| <= 1")
        if self.terms is None and k == 0:
            return self._inside(point, bits)
        return self._term_by_term(point, bits)

    def _inside(self, point: acb, bits: int) -> acb:
        k, t, q = int(self.k), *map(to_ball, self.parameters[:2])
        real = point.imag.is_zero()
        radius = (1 - abs(point)).lower()  # expanding in radius * u keeps the norm at most 1
        start = arb_poly([point.real, radius]) if real else acb_poly([point, radius])
        tolerance = arb(2) ** (-bits + min(0, log2_size(radius) if k else 0))
        total, error = weighted_iterates(start, t, q, self.terms, k, tolerance)
        return (total[k] + disc(error, real)) / radius**k

    def _term_by_term(self, point: acb, bits: int) -> acb:
        """For |z| <= 1, no term is larger than it is at z = 1, which bounds the tail."""
        k, t, q = int(self.k), *map(to_ball, self.parameters[:2])
        sums = partial_sums(point, k, t, q)
        if self.terms is not None:
            return next(total for g, total in enumerate(sums, 1) if g == self.terms)
        if not self._converges(self.k):
            raise ProofError(f"{brief(self)} does not converge on the unit circle")
        whole = to_ball(self.at_one())
        for _, total, at_one in zip(
            range(MAX_STEPS), sums, partial_sums(acb(1), k, t, q), strict=False
        ):
            tail = whole - at_one.real
            if not tail > whole * arb(2) ** -bits:
                return total + disc(tail, point.imag.is_zero())
        raise LimitError(f"{brief(self)} needs over {MAX_STEPS:,} generations")


class CloneSumPartial(Partial):
    """A derivative of `CloneSum` in z, t and q, for |z| < 1."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        return CloneSum(*point)

    def polydisc(self) -> tuple[arb, arb]:
        k, z, t, q = (abs(complex_ball(argument)) for argument in self.args[1:5])
        edge = (1 + z.max(t / (1 - t))) / 2  # the map to C_(g+1) keeps the disc of this radius
        room = edge - t - (1 - t) * edge * edge
        radius = (room.min(edge - z).min(1 - q) / 2).lower()
        return radius, 3 / radius**k
