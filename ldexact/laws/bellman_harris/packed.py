"""`BallSums` for long series with no negative coefficient, each packed in one integer.

A coefficient has `places` binary places and is always rounded down, so every norm stays at most 1,
and the slots of a product cannot overflow. A ball bounds the norm of what was rounded away.
"""

from collections import deque

from flint import arb, arb_poly
from gmpy2 import mpz, pack, unpack

from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LimitError
from ldexact.laws.bellman_harris.ages import Totals
from ldexact.laws.bellman_harris.steps import Steps

MAX_MEMORY_BITS = 1 << 35
MAX_WORK = 2e12  # bits that are squared, in all: an hour or two


class PackedSums:
    """From C_0 = 1 - e + e x. Needs 0 <= t < 1/2, and balls well within 2^-places."""

    def __init__(self, e: arb, steps: Steps, t: arb, n: int, places: int) -> None:
        self._steps, self._t, self._age = steps, t, 0
        self._places, self._slot, self._terms = places, 2 * places + 1, n + 1
        self._unit = arb(2) ** -places
        self._mask = pack([(1 << (places + 1)) - 1] * (n + 1), self._slot)
        # From the clones before it to a clone, each coefficient is rounded three times and loses
        # under a unit each time. Each of the rounded factors is short by under two.
        self._rounding = (3 * (n + 1) + 2 * (len(steps.weights) + 5)) * self._unit
        self._start = pack([self._fixed(1 - e), self._fixed(e)][: n + 1], self._slot)
        self._chances = [(s, arb(p), self._fixed(arb(p))) for s, p in steps.chances.items()]
        self._dying, self._dividing = self._fixed(t) << places, self._fixed(1 - t)
        self._earlier: deque[tuple[mpz, arb]] = deque(maxlen=steps.longest)
        self._clones = self._offspring = mpz(0)
        self._error = arb(0)

    def add(self, weight: arb) -> arb:
        clone, missing = self._next_clone()
        norm = int(clone % ((1 << self._slot) - 1)) * self._unit
        offspring = self._rounded(self._square(clone) * self._dividing + self._dying)
        lost = ((1 - self._t) * (2 * norm + missing) * missing).upper()  # before any rounding
        self._earlier.append((offspring, lost))
        self._age += 1

        share = self._fixed(weight)
        self._clones += clone * share
        self._offspring += offspring * share
        self._error += weight * 3 * missing + 2 * self._unit  # O_j lacks the most
        constant = int(clone & ((1 << self._slot) - 1)) * self._unit
        return abs(constant - self._t / (1 - self._t)) + norm - constant + missing

    def totals(self) -> Totals:
        clones, offspring = (
            arb_poly(list(map(int, unpack(total, self._slot)))) * self._unit**2
            for total in (self._clones, self._offspring)
        )
        return Totals(clones, offspring, self._error)

    def _next_clone(self) -> tuple[mpz, arb]:
        """C_j, and the norm of what is missing from it."""
        total = self._start * self._fixed(arb(self._steps.outlives(self._age)))
        missing = self._rounding
        for s, chance, factor in self._chances:
            if s <= self._age:
                offspring, lost = self._earlier[-s]
                total += offspring * factor
                missing = missing + chance * lost
        return self._rounded(total), missing

    def _square(self, clone: mpz) -> mpz:
        """Old clones are large, so the zeros at the low end are left out of the product."""
        zeros = (clone.bit_scan1() or 0) // self._slot
        if 2 * zeros >= self._terms:
            return mpz(0)
        shift = zeros * self._slot
        core = (clone >> shift) & (self._mask >> 2 * shift)
        return self._rounded(core * core << 2 * shift)

    def _rounded(self, product: mpz) -> mpz:
        return (product >> self._places) & self._mask

    def _fixed(self, value: arb) -> mpz:
        """A number in [0, 1], less by under two units."""
        if not 4 * value.rad() < self._unit:
            raise Imprecise
        return max(mpz(0), mpz(int((value / self._unit).lower().floor().unique_fmpz())))


def check_size(ages: float, steps: Steps, n: int, places: int) -> None:
    """Refuse a sum that would take too long, or too much memory."""
    size = (n + 1) * (2 * places + 1)
    work = ages * (size + 4000) * (1 + len(steps.weights) * places / 25_000)
    if size * (steps.longest + 8) > MAX_MEMORY_BITS or not work <= MAX_WORK:
        raise LimitError(
            f"with these lifetimes, counts up to {n:,} need about {ages:,.0f} products of"
            f" {size / 8e6:,.1f} MB, with {steps.longest:,} kept at once; the limits are 4 GB kept"
            " and 250 GB in all. Censor the large counts, or use fewer steps a generation"
        )
