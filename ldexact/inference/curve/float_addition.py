"""Exact counts in floats, under a compound Poisson law whose clone sizes are powers of 2.

That is Haldane's model without death or plating. kernels/binary/float_addition.py gives every count
at a batch of neighbouring points, at a cost that grows with m and hardly with the count. See "Long
addition in floats" in docs/derivations/haldane.md. Call everything here under `quiet_floats`.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb

from ldexact.balls.floats import Intervals
from ldexact.balls.precision import working_precision
from ldexact.inference.curve.float_routes import FloatRoute, FloatValues
from ldexact.kernels.binary.float_addition import add_in_floats
from ldexact.laws.haldane.size_balls import HaldaneSizeBalls
from ldexact.tuning import haldane_large_counts as tuning

MAX_CLONES = 100_000  # expected in a culture; one matrix then takes about 100 MB
_MAX_ENTRIES = 2**20  # about, of the matrices of a batch of several points
_BITS = 96  # of the balls from which floats are made


class FloatAddition(FloatRoute):
    """Some positive counts, by long addition."""

    def __init__(self, sizes: HaldaneSizeBalls, counts: Sequence[int]) -> None:
        self._counts = counts
        with working_precision(_BITS):
            alpha = sizes.alpha(_BITS)
            shares = [weight / alpha for weight in sizes.weights(max(counts))]
            self._shares = Intervals.of_balls(shares)[:, None]  # of the clones with 2^g cells

    def values(self, u: Intervals, order: int = 2) -> FloatValues:
        """Return the values, which are unknown where u is above `MAX_CLONES`."""
        ends = np.full((3, 2, len(self._counts), u.low.shape[-1]), np.nan)
        for rows, means in _alike(u, len(self._counts)):
            for batch in _batches(means):
                found = self._batch([self._counts[i] for i in rows], means[batch])
                ends[:, :, np.array(rows)[:, None], batch] = [(f.low, f.high) for f in found]
        return FloatValues(*(Intervals(*end) for end in ends))

    def upper_bounds_from(self, u: Intervals) -> Intervals:
        """Return Chernoff's bound on Pr(R <= r), which falls as u rises, at the best of some tilts.

        For any s > 0 it is exp(s r - u sum of share_g (1 - exp(-s 2^g))). Leaving out the sizes
        above the largest count only raises it.
        """
        generations = len(self._shares.low)
        tilts = 2.0 ** np.arange(3, -max(self._counts).bit_length(), -0.25)
        sizes = Intervals.of_balls([arb(1 << g) for g in range(generations)])[:, None]
        visible = 1 - (sizes * -tilts).exp()
        exponent = (self._shares * visible).weighted_sum(np.ones(generations))
        counts = Intervals.of_balls(list(map(arb, self._counts)))[:, None]
        return Intervals.of((counts * tilts - u * exponent).exp().high.min(1))

    def _batch(self, counts: list[int], u: Intervals) -> FloatValues:
        """Return the values at some neighbouring points.

        The kernel leaves out the clones that are larger than every count. With s as the sum of
        `rates`, none of them occurs with the probability exp(s - u). Since Pr(K = 0) is exp(-u), a
        count's factor is the kernel's probability times exp(s).
        """
        largest = max(counts)
        rates = self._shares[: largest.bit_length()] * u
        tolerance = tuning.float_tolerance(largest)
        ranges = zip(rates.low.min(1).tolist(), rates.high.max(1).tolist(), strict=True)
        windows = [tuning.float_window(low, high, largest) for low, high in ranges]
        log, mean, variance = add_in_floats(rates, counts, windows, tolerance)
        return FloatValues(log + rates.weighted_sum(np.ones(len(windows))), mean, variance)


def _alike(u: Intervals, n: int) -> list[tuple[list[int], Intervals]]:
    """Return each set of the n counts that have the same means, with those means."""
    if u.low.ndim == 1:
        return [(list(range(n)), u)]
    groups: dict[bytes, list[int]] = {}
    for i, (low, high) in enumerate(zip(u.low, u.high, strict=True)):
        groups.setdefault(low.tobytes() + high.tobytes(), []).append(i)
    return [(rows, u[rows[0]]) for rows in groups.values()]


def _batches(u: Intervals) -> list[list[int]]:
    """Return the indices of the means up to `MAX_CLONES`, in batches that can share windows.

    The root of a Poisson variable has the standard deviation 1/2, whatever its mean. So means whose
    roots differ by under 3 have much the same window. A matrix has about 100 u entries.
    """
    groups: dict[int, list[int]] = {}
    for i in np.flatnonzero((u.low > 0) & (u.high < MAX_CLONES)).tolist():
        groups.setdefault(int(u.high[i] ** 0.5 / 3), []).append(i)
    batches = []
    for group in groups.values():
        size = 1 + int(_MAX_ENTRIES / 100 / (u.high[group[0]] + 100))
        batches += [group[start : start + size] for start in range(0, len(group), size)]
    return batches
