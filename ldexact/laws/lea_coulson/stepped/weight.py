"""The measure W(u) rho u^(rho-1) du on (a, 1), where W(u) = Pr(2^-l > u) for a Poisson l.

W is the sum over l of Pr(l) times the indicator of u < 2^-l. Each such term is called a step. With
no inoculum there are infinitely many, so the later ones are bounded and not summed. See "Clones by
age" in docs/derivations/lea-coulson.md.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.conversions import log2_size, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.signs import is_zero


class WeightPiece(NamedTuple):
    """An interval `low` < u < `high` on which the ball `height` holds every value of W.

    `high` is 2^-first, and `low` is at least 2^-last.
    """

    first: int
    last: float  # infinite where `low` is 0
    low: arb
    high: arb
    height: arb


@dataclass(frozen=True)
class StepWeight:
    """The measure for exact parameters. The methods return balls at the working precision."""

    rho: sympy.Expr
    inoculum: sympy.Expr  # a^rho, in [0, 1)
    lag: sympy.Expr  # the mean of l

    @cached_property
    def step_count(self) -> float:
        """The number of l >= 0 with 2^-l > a, exactly: an int, or infinity if a = 0."""
        if self.inoculum == 0:
            return math.inf
        doublings = -sympy.log(self.inoculum, 2) / self.rho  # -log2(a)
        if doublings.is_Rational:
            return int(sympy.ceiling(doublings))
        with working_precision(64):
            nearest = round(float(accurate_ball(doublings)))
            on_a_step = is_zero(doublings - nearest)  # which no ball can show
            return nearest + int(not on_a_step and accurate_ball(doublings - nearest) > 0)

    @cached_property
    def cancelled_bits(self) -> int:
        """About -log2(1 - a): the bits that a difference between the two ends loses."""
        with working_precision(32):
            return max(0, -log2_size(accurate_ball(1 - self.inoculum) / accurate_ball(self.rho)))

    def lower_end(self) -> arb:
        """Return a."""
        return (
            arb(0)
            if self.inoculum == 0
            else accurate_ball(self.inoculum) ** (1 / accurate_ball(self.rho))
        )

    def probabilities(self, bits: int) -> tuple[list[arb], arb]:
        """Return Pr(l) for the first steps l < L, and an upper bound on the sum of the others.

        Past l = 2 lag, each Pr(l) is under half the one before, so those from L on add to at most
        2 Pr(L). L is the first such l with Pr(l) < 2^-bits, unless the steps end sooner.
        """
        mean, negligible = accurate_ball(self.lag), arb(2) ** -bits
        probabilities = [(-mean).exp()]
        while (count := len(probabilities)) < self.step_count:
            following = probabilities[-1] * mean / count
            if count > 2 * mean and following < negligible:
                return probabilities, 2 * following
            probabilities.append(following)
        return probabilities, arb(0)

    def jumps(self, probabilities: list[arb]) -> list[tuple[arb, arb]]:
        """Return (u_j, omega_j) for each point at which W jumps, if it has only these steps.

        omega_j is the amount by which u^rho W(u) falls there. At the lower end a it is negative.
        """
        rho = accurate_ball(self.rho)
        jumps = [(arb(2) ** -i, p * arb(2) ** (-i * rho)) for i, p in enumerate(probabilities)]
        if self.inoculum != 0:
            jumps.append((self.lower_end(), -sum(probabilities) * accurate_ball(self.inoculum)))
        return jumps

    def pieces(self, cuts: Iterable[int], bits: int) -> list[WeightPiece]:
        """Return (a, 1) in pieces from the top down, cut at the steps and at 2^-l for l in `cuts`.

        The steps that `probabilities(bits)` leaves out are in the radius of the later heights.
        """
        probabilities, rest = self.probabilities(bits)
        heights = list(accumulate(probabilities))
        heights.append(heights[-1] + up_to(rest))
        tops = sorted(top for top in {*range(len(heights)), *cuts} if 0 <= top < self.step_count)
        highs = [arb(2) ** -top for top in tops]
        ends = zip(
            tops, [*tops[1:], self.step_count], [*highs[1:], self.lower_end()], highs, strict=True
        )
        return [
            WeightPiece(first, last, low, high, heights[min(first, len(probabilities))])
            for first, last, low, high in ends
        ]
