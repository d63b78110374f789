"""The sum over ages j of (1 - w) w^j C_j, up to x^n, where O_j = t + (1 - t) C_j^2.

Errors are bounded in the norm |C| = sum of the sizes of the coefficients kept. Every C_j tends to
f = t / (1 - t). The part of the sum that is linear in C_j - f is solved for exactly, so that only
the squares of the distances to f are left in the tail.
"""

import math
from collections import deque
from typing import Any, NamedTuple, Protocol

from flint import arb, arb_poly

from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LimitError
from ldexact.common.progress import progress
from ldexact.laws.bellman_harris.steps import Steps

MAX_PRODUCTS = 200_000_000  # of a lifetime's chance and a clone: some minutes


class Totals(NamedTuple):
    """The weighted sums of C_j and of O_j so far, each within `error`."""

    clones: Any
    offspring: Any
    error: arb


class Sums(Protocol):
    """The clones of one age after another."""

    def add(self, weight: arb) -> arb:
        """Add the next age with a weight, and bound its |C_j - f|."""

    def totals(self) -> Totals:
        """What has been added."""


class BallSums:
    """In real or complex balls, from any C_0 of norm at most 1."""

    def __init__(self, start: Any, steps: Steps, t: arb, n: int) -> None:
        self._fixed = t / (1 - t)
        self._ages = steps.clones(start, lambda c: (c * c).truncate(n + 1) * (1 - t) + t)
        self._clones = self._offspring = type(start)([])

    def add(self, weight: arb) -> arb:
        clone, offspring = next(self._ages)
        self._clones += clone * weight
        self._offspring += offspring * weight
        return sum(map(abs, (clone - self._fixed).coeffs()), arb(0))

    def totals(self) -> Totals:
        return Totals(self._clones, self._offspring, arb(0))


def weighted_sum(
    sums: Sums, start: Any, steps: Steps, t: arb, w: arb, tolerance: arb
) -> tuple[Any, arb]:
    """The sum, and a bound on each coefficient's error. Needs 0 <= t < 1/2 and 0 < w < 1."""
    fixed, weight, age = t / (1 - t), arb(1), 0
    recent: deque[arb] = deque(maxlen=steps.longest)
    with progress("ages") as advance:
        while not (tail := weight * _furthest(recent, fixed) ** 2) < tolerance:
            if not tail.is_finite():
                raise Imprecise
            for _ in range(steps.longest // 8 + 1):
                recent.append(sums.add((1 - w) * weight).upper())
                weight, age = weight * w, age + 1
                advance(1)
    clones, offspring, error = sums.totals()
    squares = offspring - clones * (2 * t) + (fixed - 2 * t) * (1 - weight)  # (1 - t) (C - f)^2
    phi = arb_poly(steps.polynomial)(w)
    gain = 1 / (1 - 2 * t * phi)
    total = ((start - fixed) * (1 - phi) + squares * phi) * gain + fixed
    return total, (tail + 2 * error) * phi * gain


def _furthest(recent: deque[arb], fixed: arb) -> arb:
    """A bound on |C_j - f| for all later ages, from those of the last lifetime or of all so far."""
    if recent and all(distance < 1 - fixed for distance in recent):
        return max(recent)
    return arb(2)


def ages_needed(steps: Steps, t: arb, w: arb, doublings: float, bits: float) -> float:
    """Roughly, for a tolerance of 2^-bits, if clones outgrow x^n after so many doublings."""
    fall = max(float(-w.log_base(2)), 1e-300)
    approach = float(-(2 * t).log_base(2)) if t > 0 else math.inf
    growth = float(-steps.ratio(t).log_base(2))
    outgrown = doublings / max(growth, 1e-300) + steps.longest * math.log2(bits)
    return min(bits / fall, outgrown + bits / (fall + 2 * approach / steps.longest))


def check_ages(ages: float, steps: Steps, terms: int) -> None:
    """Refuse a sum in balls, of series with so many terms, that would take too long."""
    products = ages * (len(steps.weights) + 8) * (1 + terms / 16)
    if not products <= MAX_PRODUCTS:
        raise LimitError(
            f"this sum needs about {ages:.0e} ages and {products:.0e} products, and the limit is"
            f" {MAX_PRODUCTS:.0e}: use fewer steps a generation, or a less extreme death or fitness"
        )
