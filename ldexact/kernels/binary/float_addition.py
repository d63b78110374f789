"""The long addition of long_addition.py in floats, for several counts and several laws at once.

R is the sum of 2^g N_g and K the sum of the N_g, for independent Poisson N_g. At the binary digit
b of a count r, the carry c becomes (c + N_g - b) / 2. One matrix takes that step for every count,
and counts with the same lower digits share their carry. Adding these equations over g shows that,
where R = r, K is the sum of the digits of r and of all the carries. So the moments of K need no
further matrix.

No term is negative, so balls/floats.py bounds the rounding errors. There is no tilt, so a very
small probability gets only an upper bound. See "Long addition in floats" in
docs/derivations/haldane.md. Call everything here under `quiet_floats`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.lib.stride_tricks import sliding_window_view

from ldexact.balls.floats import Intervals, Nonnegative

_NEGLIGIBLE_RATE = 2.0**-400  # a little above `TINY`, below which a mean would lose its digits


class GivenCounts(NamedTuple):
    """Some counts r (the first axis) under some laws (the second)."""

    log_probability: Intervals  # log Pr(R = r)
    mean: Intervals  # of K, given R = r
    variance: Intervals


def add_in_floats(
    rates: Intervals, counts: Sequence[int], windows: Sequence[tuple[int, int]], tolerance: float
) -> GivenCounts:
    """Return the probability of each count, and the moments of K given that count.

    rates[g] holds the positive mean of N_g under each law, and there is at most one g for each
    binary digit of the largest count. N_g is kept from the first to the last number of windows[g].
    Carries whose probability is below `tolerance` are dropped. Any windows and tolerance will do.

    Let k be the least K that the kept carries allow, and D the probability of all that is dropped.
    Since 0 <= K <= r, what is dropped adds to E[(K - k)^j; R = r] between 0 and D max(r, k)^j,
    except that for j = 1 it may also take away as much as D k.
    """
    laws = rates.low.shape[1]
    # `endings` are the distinct values of the counts' digits so far. Let X be the sum of the
    # carries so far, less `all_least`, which ends as K - k. Then sums[j][law, i, c] exp(log_scale)
    # is E[X^j; the digits of R so far are endings[i], and the carry is least + c].
    sums = [Nonnegative(np.full((laws, 1, 1), float(j == 0))) for j in range(3)]
    endings, least, all_least = [0], 0, 0
    log_scale = dropped = Intervals.of(np.zeros(laws))
    for g in range(max(counts).bit_length()):
        first, weights = 0, Nonnegative(np.ones((laws, 1)))
        if g < len(windows):
            first, weights, log_factor, tails = poisson_window(rates[g], *windows[g])
            log_scale, dropped = log_scale + log_factor, dropped + tails
        places = {ending: i for i, ending in enumerate(endings)}
        endings = sorted({r % (2 << g) for r in counts})
        rows = [places[r % (1 << g)] + (r >> g) * len(places) for r in endings]
        matrix = _halving_matrix(weights, sums[0].values.shape[2] + 1, (least + first - 1) % 2)
        sums = [_less_digit(one, rows) @ matrix for one in sums]
        start, stop, ends = _kept_carries(sums[0], log_scale, tolerance)
        least, dropped = (least + first) // 2 + start, dropped + ends
        all_least += least
        zeroth, old, second = (one[..., start:stop] for one in sums)
        excess = Nonnegative(np.arange(float(stop - start)))
        new = old + excess * zeroth
        sums = [zeroth, new, second + excess * (old + new)]

    # R = r if the last carry is 0.
    rows = [endings.index(r) for r in counts]
    kept = (one.rearranged(one.values[:, rows, 0].T * (least == 0)).intervals() for one in sums)
    k = Intervals.of_balls([arb(all_least + r.bit_count()) for r in counts])[:, None]
    most = k.max(Intervals.of_balls(list(map(arb, counts)))[:, None])
    lost = Intervals(np.zeros(laws), (dropped * (-log_scale).exp()).high)
    errors = lost, lost * most - lost * k, lost * most * most
    total, linear, square = (one + error for one, error in zip(kept, errors, strict=True))
    mean = linear / total
    variance = square / total - (mean * mean).max(0.0)
    return GivenCounts(total.max(0.0).log() + log_scale, k + mean, variance)


def poisson_window(
    rate: Intervals, first: int, last: int
) -> tuple[int, Nonnegative, Intervals, Intervals]:
    """Return (first, weights, log_scale, outside) for a Poisson variable N with each mean.

    Pr(N = first + i) is weights[law, i] exp(log_scale), and Pr(N is not in the window) is at most
    `outside`. The window is first widened to hold every mean. By Chernoff's bound, the counts from
    n outward then add to at most exp(n - mean) (mean / n)^n. If the means are negligible, only
    N = 0 is kept, and Pr(N > 0) <= mean.
    """
    if (rate < _NEGLIGIBLE_RATE).all():
        return 0, Nonnegative(np.ones((len(rate.low), 1))), -rate, rate
    first = max(0, min(first, math.floor(rate.low.min())))
    last = max(last, math.floor(rate.high.max()) + 1)
    divisors = Nonnegative(np.arange(first + 1.0, last + 1)[:, None])
    weights, log_scale = (Nonnegative.of_intervals(rate) / divisors).scaled_products()
    log_first = rate.log() * float(first) - rate - Intervals.of(arb(first + 1).lgamma())
    ends = np.array([[float(n)] for n in (first, last + 1) if n])
    tails = (ends - rate + (rate / ends).log() * ends).exp().weighted_sum(np.ones(len(ends)))
    return first, weights.rearranged(weights.values.T), log_scale + log_first, tails


def _less_digit(sums: Nonnegative, rows: list[int]) -> Nonnegative:
    """Return the state of the carry minus a count's binary digit, from that of the carry.

    With n rows in `sums`, the index i + n b in `rows` asks for row i with the digit b. The columns
    of the result start one below the least carry.
    """
    laws, n, width = sums.values.shape
    both = np.zeros((laws, 2 * n, width + 1))
    both[:, :n, 1:] = both[:, n:, :-1] = sums.values
    return sums.rearranged(both[:, rows])


def _halving_matrix(weights: Nonnegative, height: int, parity: int) -> Nonnegative:
    """Return, for each law, the matrix that adds N_g to a carry and halves the sum if it is even.

    It has weights[2 j + parity - i] in row i and column j, where `parity` is that of the least sum.
    """
    laws, n = weights.values.shape
    padded = np.zeros((laws, n + 2 * height - 1))
    padded[:, height : height + n] = weights.values
    toeplitz = sliding_window_view(padded, n + height - 1, axis=1)[:, :0:-1, parity::2]
    return weights.rearranged(np.ascontiguousarray(toeplitz))


def _kept_carries(
    state: Nonnegative, log_scale: Intervals, tolerance: float
) -> tuple[int, int, Intervals]:
    """Return the slice of carries to keep, and an upper bound on the probability of the others."""
    largest = state.rearranged(state.values.max(1)).intervals() * log_scale.exp()[:, None]
    large = np.flatnonzero(largest.high.max(0) > tolerance)
    start, stop = (int(large[0]), int(large[-1]) + 1) if len(large) else (0, 1)
    outside = largest.high.T.copy()
    outside[start:stop] = 0
    return start, stop, Intervals.of(outside).weighted_sum(np.ones(len(outside)))
