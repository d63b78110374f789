"""The running sums of `ages` in fixed-point arithmetic, for long series of probabilities.

A series is packed in one integer (Kronecker substitution), so that a product of series is one
product of integers. Each coefficient has `places` binary places, in a slot of 2 places + 1 bits. A
unit is 2^-places. Everything is rounded down, so every norm stays at most 1, and no slot of a
product can overflow. A ball bounds the norm of what was rounded away.

See "In fixed-point arithmetic" in docs/derivations/lifetimes.md.
"""

from collections import deque

from flint import arb, arb_poly
from gmpy2 import mpz, pack, unpack

from ldexact.balls.precision import Imprecise
from ldexact.common.errors import LimitError
from ldexact.laws.bellman_harris.ages import AgeTotals
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw

# At 32 steps a generation, these allow counts to 10^6 with a death up to about 0.25 at 15 digits,
# or 0.15 at 30.
MAX_MEMORY_BITS = 1 << 35  # of the series that are kept at once: 4 GB
MAX_WORK = 1.6e12  # bits that are squared, in all: about an hour


class PackedSums:
    """`RunningSums` from C_0 = 1 - e + e x, up to x^n.

    This needs 0 <= t < 1/2. It raises `Imprecise` unless each radius is below a quarter of a unit.
    """

    def __init__(self, e: arb, lifetimes: LifetimeLaw, t: arb, n: int, places: int) -> None:
        self._lifetimes, self._t, self._age = lifetimes, t, 0
        self._places, self._slot, self._terms = places, 2 * places + 1, n + 1
        self._unit = arb(2) ** -places
        self._mask = pack([(1 << (places + 1)) - 1] * (n + 1), self._slot)
        # On the way from earlier clones to a new one, each coefficient is rounded three times, and
        # loses under a unit each time. Each rounded factor loses under two: those are the P(s),
        # and t, 1 - t, e, 1 - e and Pr(s > j).
        self._rounding = (3 * (n + 1) + 2 * (len(lifetimes.weights) + 5)) * self._unit
        self._start = pack([self._in_units(1 - e), self._in_units(e)][: n + 1], self._slot)
        self._probabilities = [
            (s, arb(p), self._in_units(arb(p))) for s, p in lifetimes.probabilities.items()
        ]
        self._dying, self._dividing = self._in_units(t) << places, self._in_units(1 - t)
        self._earlier: deque[tuple[mpz, arb]] = deque(maxlen=lifetimes.longest)  # O_j, its error
        self._clones = self._offspring = mpz(0)  # the weighted sums, with twice the places
        self._error = arb(0)

    def add(self, weight: arb) -> arb:
        """Add the next age with this weight, and return an upper bound on its |C_j - f|.

        If the stored C_j has the error epsilon, then O_j has (1 - t) (2 |C_j| + epsilon) epsilon,
        before its own rounding. With that rounding it is at most 3 epsilon.
        """
        clone, error = self._next_clone()
        norm = int(clone % ((1 << self._slot) - 1)) * self._unit  # the remainder adds the slots
        offspring = self._rounded(self._square(clone) * self._dividing + self._dying)
        self._earlier.append((offspring, ((1 - self._t) * (2 * norm + error) * error).upper()))
        self._age += 1

        rounded_weight = self._in_units(weight)
        self._clones += clone * rounded_weight
        self._offspring += offspring * rounded_weight
        self._error += weight * 3 * error + 2 * self._unit
        constant = int(clone & ((1 << self._slot) - 1)) * self._unit
        return abs(constant - self._t / (1 - self._t)) + norm - constant + error

    def totals(self) -> AgeTotals:
        clones, offspring = (
            arb_poly(list(map(int, unpack(total, self._slot)))) * self._unit**2
            for total in (self._clones, self._offspring)
        )
        return AgeTotals(clones, offspring, self._error)

    def _next_clone(self) -> tuple[mpz, arb]:
        """Return C_j, and a bound on its error: the rounding, and P(s) times that of each O_(j-s).

        The P(s) add to 1, so the rounding of all those O_(j-s) is counted here, once.
        """
        total = self._start * self._in_units(arb(self._lifetimes.survival(self._age)))
        error = self._rounding
        for s, probability, rounded_probability in self._probabilities:
            if s <= self._age:
                offspring, offspring_error = self._earlier[-s]
                total += offspring * rounded_probability
                error = error + probability * offspring_error
        return self._rounded(total), error

    def _square(self, clone: mpz) -> mpz:
        """Return the square. An old clone's low coefficients round to zero, and are skipped."""
        zeros = (clone.bit_scan1() or 0) // self._slot
        if 2 * zeros >= self._terms:
            return mpz(0)
        shift = zeros * self._slot
        core = (clone >> shift) & (self._mask >> 2 * shift)
        return self._rounded(core * core << 2 * shift)

    def _rounded(self, product: mpz) -> mpz:
        """Round a series with twice the places down, and drop its terms past x^n."""
        return (product >> self._places) & self._mask

    def _in_units(self, value: arb) -> mpz:
        """Round a number in [0, 1] down, by under two units."""
        if not 4 * value.rad() < self._unit:
            raise Imprecise
        return max(mpz(0), mpz(int((value / self._unit).lower().floor().unique_fmpz())))


def check_size(ages: float, lifetimes: LifetimeLaw, n: int, places: int) -> None:
    """Refuse a sum that would take too long, or too much memory."""
    size = (n + 1) * (2 * places + 1)  # the bits of one series
    # As measured: each age takes one square, some overhead, and a short product for each lifetime.
    work = ages * (size + 4000) * (1 + len(lifetimes.weights) * places / 25_000)
    if size * (lifetimes.longest + 8) > MAX_MEMORY_BITS or not work <= MAX_WORK:
        raise LimitError(
            f"with these lifetimes, counts up to {n:,} need about {ages:,.0f} products of"
            f" {size / 8e6:,.1f} MB, with {lifetimes.longest:,} kept at once; the limits are 4 GB"
            " kept and 200 GB in all. Censor the large counts, or use fewer steps a generation"
        )
