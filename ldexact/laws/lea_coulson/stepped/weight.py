"""The measure W(u) rho u^(rho-1) du on (a, 1), where W(u) = Pr(2^-l > u) for a Poisson l."""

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
from ldexact.symbolic.reasoning import is_zero


class Piece(NamedTuple):
    """W lies in the ball `height` from `low` to `high` = 2^-first. `low` is at least 2^-last."""

    first: int
    last: float  # infinite where `low` is 0
    low: arb
    high: arb
    height: arb


@dataclass(frozen=True)
class StepWeight:
    """Exact parameters; the methods give balls at the working precision."""

    rho: sympy.Expr
    below: sympy.Expr  # a^rho, in [0, 1)
    mean: sympy.Expr  # of l

    @cached_property
    def octaves(self) -> float:
        """How many l have 2^-l > a: an int, or infinity."""
        if self.below == 0:
            return math.inf
        depth = -sympy.log(self.below, 2) / self.rho
        if depth.is_Rational:
            return int(sympy.ceiling(depth))
        with working_precision(64):
            nearest = round(float(accurate_ball(depth)))
            on_a_step = is_zero(depth - nearest)  # which no ball can show
            return nearest + int(not on_a_step and accurate_ball(depth - nearest) > 0)

    @cached_property
    def narrowness(self) -> int:
        """About -log2(1 - a): the bits that a difference between the two ends loses."""
        with working_precision(32):
            return max(0, -log2_size(accurate_ball(1 - self.below) / accurate_ball(self.rho)))

    def lower_end(self) -> arb:
        """a."""
        return (
            arb(0)
            if self.below == 0
            else accurate_ball(self.below) ** (1 / accurate_ball(self.rho))
        )

    def chances(self, bits: int) -> tuple[list[arb], arb]:
        """Pr(l) for l = 0, 1, ... down to 2^-bits, and a bound on the sum of the others."""
        mean, negligible = accurate_ball(self.mean), arb(2) ** -bits
        chances = [(-mean).exp()]
        while (count := len(chances)) < self.octaves:
            following = chances[-1] * mean / count
            if count > 2 * mean and following < negligible:  # each is under half of the last
                return chances, 2 * following
            chances.append(following)
        return chances, arb(0)

    def jumps(self, chances: list[arb]) -> list[tuple[arb, arb]]:
        """Each u where W steps, if it has these chances only, and how far u^rho W falls there."""
        rho = accurate_ball(self.rho)
        jumps = [(arb(2) ** -i, chance * arb(2) ** (-i * rho)) for i, chance in enumerate(chances)]
        if self.below != 0:
            jumps.append((self.lower_end(), -sum(chances) * accurate_ball(self.below)))
        return jumps

    def pieces(self, cuts: Iterable[int], bits: int) -> list[Piece]:
        """(a, 1) from the top, cut where W has a step that matters, and at 2^-l for l in `cuts`."""
        chances, rest = self.chances(bits)
        heights = list(accumulate(chances))
        heights.append(heights[-1] + up_to(rest))
        tops = sorted(top for top in {*range(len(heights)), *cuts} if 0 <= top < self.octaves)
        highs = [arb(2) ** -top for top in tops]
        ends = zip(
            tops, [*tops[1:], self.octaves], [*highs[1:], self.lower_end()], highs, strict=True
        )
        return [
            Piece(first, last, low, high, heights[min(first, len(chances))])
            for first, last, low, high in ends
        ]
