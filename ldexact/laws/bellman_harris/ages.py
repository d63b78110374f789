"""T, the sum over ages j of (1 - w) w^j C_j, as a series up to x^n with a bound on its tail.

The symbols are those of the package's docstring. Errors are bounded in the norm |C|, the sum of the
absolute values of the coefficients up to x^n. It bounds each coefficient, and |A B| <= |A| |B|.

Every C_j tends to the extinction probability f = t / (1 - t). The part of T that is linear in the
D_j = C_j - f is solved for exactly, so the tail holds only their squares, and falls twice as fast:

    (T - f) (1 - 2 t phi(w)) = D_0 (1 - phi(w)) + phi(w) sum of (1 - w) w^j (1 - t) D_j^2.

See "The tail of the sum" in docs/derivations/lifetimes.md.
"""

import math
from collections import deque
from typing import Any, NamedTuple, Protocol

from flint import arb, arb_poly

from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LimitError
from ldexact.common.progress import progress
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw

MAX_PRODUCTS = 200_000_000  # of a lifetime's probability and a clone's series: some minutes


class AgeTotals(NamedTuple):
    """The weighted sums of the C_j and of the O_j so far, each within `error` in norm."""

    clones: Any
    offspring: Any
    error: arb


class RunningSums(Protocol):
    """Computes C_j and O_j for one age after another, and keeps their weighted sums."""

    def add(self, weight: arb) -> arb:
        """Add the next age with this weight, and return an upper bound on its |C_j - f|."""

    def totals(self) -> AgeTotals:
        """Return the sums so far."""


class BallSums:
    """`RunningSums` in real or complex balls, from any polynomial C_0 of norm at most 1."""

    def __init__(self, start: Any, lifetimes: LifetimeLaw, t: arb, n: int) -> None:
        self._extinction = t / (1 - t)
        self._ages = lifetimes.clones(start, lambda c: (c * c).truncate(n + 1) * (1 - t) + t)
        self._clones = self._offspring = type(start)([])

    def add(self, weight: arb) -> arb:
        clone, offspring = next(self._ages)
        self._clones += clone * weight
        self._offspring += offspring * weight
        return sum(map(abs, (clone - self._extinction).coeffs()), arb(0))

    def totals(self) -> AgeTotals:
        return AgeTotals(self._clones, self._offspring, arb(0))


def weighted_sum(
    sums: RunningSums,
    start: Any,
    lifetimes: LifetimeLaw,
    t: arb,
    w: arb,
    tolerance: arb,
    expected_ages: float = 1,
) -> tuple[Any, arb]:
    """Return T from C_0 = start, and a bound on its error's norm. Needs 0 <= t < 1/2 and 0 < w < 1.

    If |D_j| <= delta from age J on, those ages add at most w^J delta^2 to the sum of squares. Ages
    are added until that is below `tolerance`. The squares come from the running sums, since
    (1 - t) D^2 = O - 2 t C + f - 2 t. An error in both of those counts 1 + 2t < 2 times.
    `expected_ages` is only the total of the progress bar.
    """
    extinction, weight = t / (1 - t), arb(1)
    recent: deque[arb] = deque(maxlen=lifetimes.longest)
    with progress("ages", math.ceil(expected_ages)) as advance:
        while not (tail := weight * _distance_bound(recent, extinction) ** 2) < tolerance:
            if not tail.is_finite():
                raise Imprecise
            for _ in range(lifetimes.longest // 8 + 1):  # the bound reads a whole lifetime of ages
                recent.append(sums.add((1 - w) * weight).upper())
                weight *= w
                advance(1)
    clones, offspring, error = sums.totals()
    squares = offspring - clones * (2 * t) + (extinction - 2 * t) * (1 - weight)
    phi = arb_poly(lifetimes.generating_function)(w)
    factor = 1 / (1 - 2 * t * phi)
    total = ((start - extinction) * (1 - phi) + squares * phi) * factor + extinction
    return total, (tail + 2 * error) * phi * factor


def _distance_bound(recent: deque[arb], extinction: arb) -> arb:
    """Return an upper bound on |D_j| at all later ages, from bounds at the recent ones.

    `recent` covers the longest lifetime, or else every age so far. Each later D_j is an average of
    D_0 and of terms 2 t D + (1 - t) D^2 from those ages, and such a term is no larger than D while
    |D| < 1 - f. Failing that, |D_j| <= |C_j| + f <= 2.
    """
    if recent and all(distance < 1 - extinction for distance in recent):
        return max(recent)
    return arb(2)


def ages_needed(lifetimes: LifetimeLaw, t: arb, w: arb, doublings: float, bits: float) -> float:
    """Estimate the ages that a tolerance of 2^-bits takes. No result depends on it.

    Either the weight alone falls below the tolerance, or the clones first outgrow x^n, after so
    many `doublings`, and D_j then also shrinks by the factor 2t in each lifetime.
    """
    weight_bits = max(float(-w.log_base(2)), 1e-300)  # each of these three is a rate
    distance_bits = float(-(2 * t).log_base(2)) / lifetimes.longest if t > 0 else math.inf
    growth_bits = max(float(-lifetimes.ratio(t).log_base(2)), 1e-300)
    outgrown = doublings / growth_bits + lifetimes.longest * math.log2(bits)
    return min(bits / weight_bits, outgrown + bits / (weight_bits + 2 * distance_bits))


def check_ages(ages: float, lifetimes: LifetimeLaw, terms: int) -> None:
    """Refuse a sum in balls, of series with so many terms, that would take too long."""
    products = ages * (len(lifetimes.weights) + 8) * (1 + terms / 16)  # as measured
    if not products <= MAX_PRODUCTS:
        raise LimitError(
            f"this sum needs about {ages:.0e} ages and {products:.0e} products, and the limit is"
            f" {MAX_PRODUCTS:.0e}: use fewer steps a generation, or a less extreme death or fitness"
        )
