"""The sum over ages, as a sympy function."""

from typing import Any

import sympy
from flint import acb, acb_poly, arb, arb_poly

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.conversions import disc, log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.balls.unit_disc import bits_to_circle, in_the_disc
from ldexact.common.errors import ProofError, brief
from ldexact.laws.bellman_harris import ages, exact, moments
from ldexact.laws.bellman_harris.lifetimes import Lifetimes
from ldexact.laws.bellman_harris.steps import Steps
from ldexact.symbolic.forms.generating import Generating
from ldexact.symbolic.moments import finite_where


class StepsAtom(sympy.AtomicExpr):  # type: ignore[misc]
    """A law of lifetimes, as an argument that sympy does not look into."""

    __slots__ = ("steps",)
    is_commutative = is_real = True
    steps: Steps

    def __new__(cls, steps: Steps) -> "StepsAtom":
        self: StepsAtom = super().__new__(cls)
        self.steps = steps
        return self

    def __getnewargs__(self) -> tuple[Steps]:
        return (self.steps,)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.steps.weights,)

    def _sympystr(self, printer: Any) -> str:
        return repr(Lifetimes(dict(self.steps.weights)))


class AgeSum(Generating):
    """AgeSum(k, z, t, fitness, lifetimes) is the sum over j >= 0 of (1 - w) w^j C_j^(k)(z) / k!.

    C_j = z Pr(s > j) + the sum over s <= j of P(s) (t + (1 - t) C_(j-s)^2) generates the size of a
    clone that is j steps old. w is q^(1 / fitness), where 2 (1 - t) times the mean of q^s is 1.
    """

    notation = (
        "AgeSum(k, z, t, f, P) sums (1 - w) w^j C_j^(k)(z)/k! over all j >= 0, where P gives each"
        " lifetime s its weight, C_j(z) is z for a lifetime above j and t + (1 - t) C_(j-s)(z)^2"
        " otherwise, averaged over s, ^(k) is the kth derivative, and w in (0, 1) makes the mean of"
        " 2 (1 - t) w^(f s) equal to 1"
    )

    @property
    def steps(self) -> Steps:
        return self.parameters[2].steps  # type: ignore[no-any-return]

    def at_zero(self) -> sympy.Expr | None:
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

    def _converges(self, order: sympy.Expr) -> Any:
        """Whether the clones' sizes have a moment of this order."""
        return self.parameters[1] * order < 1

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if self.formula() is not None:
            return super()._latex(printer, exp)
        k, z = map(printer._print, self.args[:2])
        order, divisor = (f"^{{({k})}}", f"/{k}!") if self.k != 0 else ("", "")
        text = rf"\sum_{{j=0}}^{{\infty}} (1 - W) W^j \, C_j{order}\left({z}\right){divisor}"
        return rf"\left({text}\right)" + (f"^{{{exp}}}" if exp else "")

    def complex_enclosure(self, bits: int) -> acb:
        k, (t, fitness, _) = self.k, self.parameters
        if not (k.is_Integer and k >= 0 and 0 <= t < sympy.S.Half and fitness > 0):
            raise ProofError(f"{brief(self)} has parameters outside their range")
        bits += bits_to_circle(self.z)
        with working_precision(bits + guard_bits(self.steps, t, fitness)):
            point, (death, w) = complex_ball(self.z), rates(self.steps, t, fitness)
            inside = abs(point) < 1
            if not (inside or (in_the_disc(self.z) and self._converges(k))):
                raise ProofError(f"{brief(self)} does not converge there")
            if inside or k == 0:
                value, error = taylor_inside(point, int(k), self.steps, death, w, bits)
            else:
                value, error = moments.coefficient(point, int(k), self.steps, death, w, bits)
            return value + disc(error, point.imag.is_zero())


def rates(steps: Steps, t: sympy.Expr, fitness: sympy.Expr) -> tuple[arb, arb]:
    """t and w."""
    death = accurate_ball(t)
    return death, steps.ratio(death) ** accurate_ball(1 / fitness)


def guard_bits(steps: Steps, t: sympy.Expr, fitness: sympy.Expr) -> int:
    """What 1 - w loses, and what a sum of many ages does."""
    return 16 + 2 * max(0, log2_size(accurate_ball(steps.longest * (1 + fitness) / (1 - 2 * t))))


def taylor_inside(z: acb, k: int, steps: Steps, t: arb, w: arb, bits: int) -> tuple[acb, arb]:
    """The coefficient of order k and a bound on its error, for |z| < 1, or k = 0 and |z| <= 1."""
    radius = (1 - abs(z)).lower()  # expanding in radius * u keeps the norm at most 1
    terms = [z, radius][: k + 1]
    start = arb_poly([acb(c).real for c in terms]) if z.imag.is_zero() else acb_poly(terms)
    doublings = k.bit_length() - (log2_size(radius) if radius > 0 else -bits)
    ages.check_ages(ages.ages_needed(steps, t, w, doublings, bits), steps, k)
    sums = ages.BallSums(start, steps, t, k)
    total, error = ages.weighted_sum(sums, start, steps, t, w, arb(2) ** -bits)
    scale = radius**k if k else 1
    return acb(total[k]) / scale, error / scale
