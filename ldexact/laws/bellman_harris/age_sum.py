"""The sum over ages in the H of the Bellman-Harris model, as a sympy function.

A cell lives s steps with probability P(s), and then dies with probability t or else divides. The
size of a clone that is j steps old has the generating function

    C_j(z) = z Pr(s > j) + the sum over s <= j of P(s) (t + (1 - t) C_(j-s)(z)^2).

The mutants grow by the factor 1/q in a step, where q in (0, 1) solves the Euler-Lotka equation 2 (1
- t) E q^s = 1. A clone's age is j with probability (1 - w) w^j, where w = q^(1/fitness). The
truncation error of the sum over j is derived in docs/derivations/lifetimes.md.
"""

from typing import Any

import sympy
from flint import acb, acb_poly, arb, arb_poly
from sympy.printing.precedence import PRECEDENCE

from ldexact.balls.conversions import disc, log2_size
from ldexact.balls.evaluate import accurate_ball, complex_ball
from ldexact.balls.precision import working_precision
from ldexact.balls.unit_disc import bits_lost_in_squaring, bits_to_circle, in_the_disc
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import to_sympy
from ldexact.laws.bellman_harris import ages, exact, expansions, moments
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw
from ldexact.laws.bellman_harris.lifetimes import Lifetimes
from ldexact.symbolic.forms.partials import Partial
from ldexact.symbolic.forms.proven import Opaque
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.moments import finite_where
from ldexact.symbolic.typesetting import bound_variable, letter, taylor_latex, with_definitions

_PER_LINE = 6  # probabilities of lifetimes, in the definition that is printed


def lifetimes_atom(steps: LifetimeLaw) -> Opaque:
    """Return a law of lifetimes as an argument for `AgeSum`."""
    return Opaque(steps, repr(Lifetimes(dict(steps.weights))))


class AgeSum(TaylorCoefficient):
    """AgeSum(k, z, t, fitness, lifetimes) is the sum over j >= 0 of (1 - w) w^j C_j^(k)(z) / k!.

    The last argument comes from `lifetimes_atom`. Stored tables contain the name of this class, and
    explain it by `notation`.
    """

    expansion_rule = expansions.age_sum_series
    notation = (
        "AgeSum(k, z, t, f, P) sums (1 - w) w^j C_j^(k)(z)/k! over all j >= 0, where P gives each"
        " lifetime s its weight, C_j(z) is z for a lifetime above j and t + (1 - t) C_(j-s)(z)^2"
        " otherwise, averaged over s, ^(k) is the kth derivative, and w in (0, 1) makes the mean of"
        " 2 (1 - t) w^(f s) equal to 1"
    )

    @property
    def steps(self) -> LifetimeLaw:
        """The law of lifetimes."""
        return self.parameters[2].content  # type: ignore[no-any-return]

    def at_zero(self) -> sympy.Expr | None:
        """Return the coefficient of z^k if no cell dies, when only finitely many ages have it."""
        k, (t, fitness, _) = int(self.k), self.parameters
        if t != 0:
            return None
        if k == 0:
            return sympy.S.Zero
        if not exact.in_reach(self.steps, k):
            return None
        return exact.sizes(self.steps, exact.age_ratio(self.steps, t, fitness), range(k, k + 1))[0]

    def at_one(self) -> sympy.Expr | None:
        t, fitness, _ = self.parameters
        if self.k == 0:
            return sympy.S.One
        if self._converges(self.k) is sympy.false:
            return sympy.oo
        if self.k == 1 and t.is_Rational and self.steps.longest <= exact.MAX_DEGREE:
            return finite_where(fitness < 1, exact.mean_size(self.steps, t, fitness))
        return None

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex in (3, 4):
            return AgeSumPartial.first(argindex - 1, *self.args)
        return super().fdiff(argindex)

    def _converges(self, order: sympy.Expr) -> Any:
        """Return the condition for a clone's size to have a finite moment of this order."""
        return self.parameters[1] * order < 1

    def latex_sum(self, printer: Any) -> str:
        """Return the sum, and define its letters. W is the w of the module, and Q is its q."""
        (t, fitness, lifetimes), show = self.parameters, printer._print
        C, P, Q, W = (letter(printer, name, sympy.Tuple(t, fitness, lifetimes)) for name in "CPQW")
        j, s, z = (show(bound_variable(name, self)) for name in "jsz")
        ratio = Q if fitness == 1 else W
        clone = taylor_latex(printer, f"{C}_{{{j}}}", self.k, show(self.z))
        text = rf"\sum_{{{j}=0}}^{{\infty}} (1 - {ratio}) {ratio}^{{{j}}} \, {clone}"

        def factor(value: sympy.Expr) -> str:
            return str(printer.parenthesize(value, PRECEDENCE["Mul"], strict=True))

        divided = f"{C}_{{{j}-{s}}}({z})^2"
        if t != 0:
            divided = rf"\left({show(t)} + {factor(1 - t)} \, {divided}\right)"
        values = [f"{P}({n}) = {show(to_sympy(p))}" for n, p in self.steps.probabilities.items()]
        groups = (values[i : i + _PER_LINE] for i in range(0, len(values), _PER_LINE))
        lines = [
            rf"{C}_{{{j}}}({z}) = {z} \sum_{{{s} > {j}}} {P}({s})"
            rf" + \sum_{{{s} \le {j}}} {P}({s}) \, {divided}",
            *map(r", \quad ".join, groups),
            rf"{factor(2 - 2 * t)} \sum_{{{s}}} {P}({s}) \, {Q}^{{{s}}} = 1, \quad 0 < {Q} < 1"
            + ("" if fitness == 1 else rf", \quad {W} = {Q}^{{{show(1 / fitness)}}}"),
        ]
        return with_definitions(printer, text, lines)

    def complex_enclosure(self, bits: int) -> acb:
        k, (t, fitness, _) = self.k, self.parameters
        if not (k.is_Integer and k >= 0 and 0 <= t < sympy.S.Half and fitness > 0):
            raise ProofError(f"{brief(self)} has parameters outside their range")
        bits += bits_to_circle(self.z)
        guard = guard_bits(self.steps, t, fitness)
        with working_precision(bits + guard):
            on_circle = abs(complex_ball(self.z)).contains(1) and self.z != 1
            if on_circle and len(self.steps.weights) == 1 and self._converges(k):  # as in Haldane's
                death, w = rates(self.steps, t, fitness)
                guard += bits_lost_in_squaring(self.z, death, w**self.steps.longest, int(k), bits)
        with working_precision(bits + guard):
            point, (death, w) = complex_ball(self.z), rates(self.steps, t, fitness)
            inside = abs(point) < 1
            if not (inside or (in_the_disc(self.z) and self._converges(k))):
                raise ProofError(f"{brief(self)} does not converge there")
            if inside or k == 0:
                value, error = taylor_inside(point, int(k), self.steps, death, w, bits)
            else:
                value, error = moments.coefficient(point, int(k), self.steps, death, w, bits)
            return value + disc(error, point.imag.is_zero())


class AgeSumPartial(Partial):
    """A derivative of `AgeSum` in z, t and the fitness, for |z| < 1, or of a moment."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        return AgeSum(*point, evaluate=False)

    def polydisc(self) -> tuple[arb, arb]:
        return expansions.polydisc(self.args[1:], moves_z=bool(self.args[0][1]))


def rates(steps: LifetimeLaw, t: sympy.Expr, fitness: sympy.Expr) -> tuple[arb, arb]:
    """Return the probability of death t and the ratio w of the law of ages, as balls."""
    death = accurate_ball(t)
    return death, steps.ratio(death) ** accurate_ball(1 / fitness)


def guard_bits(steps: LifetimeLaw, t: sympy.Expr, fitness: sympy.Expr) -> int:
    """Return the bits to add to the working precision for a sum over ages.

    1/(1 - w) is of the order of the longest lifetime times (1 + fitness) / (1 - 2t). Its bits are
    lost once in forming 1 - w, and once more in adding about that many ages.
    """
    return 16 + 2 * max(0, log2_size(accurate_ball(steps.longest * (1 + fitness) / (1 - 2 * t))))


def taylor_inside(z: acb, k: int, steps: LifetimeLaw, t: arb, w: arb, bits: int) -> tuple[acb, arb]:
    """Return (value, error) with |AgeSum(k, z) - value| <= error, for |z| < 1.

    For k = 0 this also holds on |z| = 1. With r <= 1 - |z|, the coefficients of the polynomial z +
    r u in u have absolute values that add up to at most 1, as the sum over ages requires. Its
    coefficient of u^k is r^k AgeSum(k, z), so that and its error are divided by r^k.
    """
    radius = (1 - abs(z)).lower()
    terms = [z, radius][: k + 1]
    start = arb_poly([acb(c).real for c in terms]) if z.imag.is_zero() else acb_poly(terms)
    doublings = k.bit_length() - (log2_size(radius) if radius > 0 else -bits)
    needed = ages.ages_needed(steps, t, w, doublings, bits)
    ages.check_ages(needed, steps, k)
    sums = ages.BallSums(start, steps, t, k)
    total, error = ages.weighted_sum(sums, start, steps, t, w, arb(2) ** -bits, needed)
    scale = radius**k if k else 1
    return acb(total[k]) / scale, error / scale
