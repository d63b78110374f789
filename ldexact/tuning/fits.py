"""Choices for a fit of m: the length of rows, the route for each count, and where a search starts.

The *row* of an outcome holds its probability given k = 0, 1, ... clones. A row is dear to make and
cheap to evaluate, so rows suit small counts and many points. A large count may be cheaper to
compute afresh at each m, by the law's large-count kernel. inference/curve/ proves its results for
any of these choices. Costs are in microseconds.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb

from ldexact.balls.floats import Floats
from ldexact.common.outcomes import Outcome
from ldexact.tuning.costs import cheapest_split

_LEAST_SHARED = 450  # a shared contour is too inaccurate for a lower count
_SIZES_EXAMINED = 2048  # the clone sizes from which the clones behind a count are guessed
_KEPT_COEFFICIENTS = 60_000  # a larger table of powers is not kept for later fits
_FINE_STRIDE = 1 / 16  # in floats; everyday data then need no bisection
_NARROW = 2.0**-28  # half the width of a span around a root, if the errors of floats allow it
_SET_UP_CONTOURS = 40_000  # the cost of the nodes, which the first count on a contour bears
_LONG_SERIES, _SHORT_SERIES = 2000, 100
_SMALL_PROBABILITY = 2.0**-28


class TablePlan(NamedTuple):
    """A table of the powers of a clone's generating function."""

    degree: int  # where its series are truncated
    keep: bool  # whether to hold it for later fits


class SearchGrid(NamedTuple):
    """The first points of a search in t = log m: start + j stride, for 0 <= j < points."""

    start: float
    stride: float
    points: int


def search_grid(mutated: int, rate: arb, float_reach: float | None) -> SearchGrid:
    """Return a grid that starts a little below the m at which `mutated` clones are expected.

    `mutated` cultures had a clone for certain, and all cultures together expect rate * m clones.
    The likelihood still rises at that m, so the search usually needs no point below it. Points in
    floats cost little, so they go on as far as floats reach.
    """
    start = float((max(mutated, 1) / rate).log()) - 0.3
    if float_reach is None:
        return SearchGrid(start, stride_in_balls(), 1)
    return SearchGrid(start, _FINE_STRIDE, 1 + max(0, int((float_reach - start) / _FINE_STRIDE)))


def stride_in_balls() -> float:
    """Return the step in t by which a grid grows at its ends."""
    return 0.75


def around_roots(
    t: Floats, log: Floats, first: Floats, second: Floats, errors: Floats, drop: float
) -> list[float]:
    """Return a pair of points closely around the highest peak, and each crossing `drop` below it.

    The arguments are log L and its two derivatives on a grid, and the errors of log L and of the
    first derivative as two rows. A root is that of Hermite's quintic. One that the grid already
    surrounds closely gets no new points.
    """
    found: list[float] = []

    def root_in(i: int, order: int, level: float) -> float:
        """Surround the root of the quintic's derivative of this order; return its value there."""
        (a, b), values = t[i : i + 2].tolist(), (log, first, second)
        ends = [v * (b - a) ** j for j in range(3) for v in values[j][i : i + 2].tolist()]
        x, value, derivative = _quintic_root(ends, order, level)
        error = float(errors[order, i]) * (b - a) ** (order + 1)
        half = max(_NARROW, 32 * error / (abs(derivative) or 1))
        if 4 * half < b - a and 0 <= x <= 1:
            found.extend(a + x * (b - a) + sign * half for sign in (-1, 1))
        return value + level

    peaks = np.flatnonzero((first[:-1] > 0) & (first[1:] < 0))
    if len(peaks):
        level = root_in(int(peaks[log[peaks].argmax()]), 1, 0.0) - drop
        for i in np.flatnonzero((log[:-1] - level) * (log[1:] - level) < 0) if drop else ():
            root_in(int(i), 0, level)
    return found


def _quintic_root(ends: list[float], order: int, level: float) -> tuple[float, float, float]:
    """Return a root in [0, 1] of p or p', p there, and the next derivative, by Newton's method.

    `ends` holds p + level at 0 and at 1, then p' at both, and then p''.
    """
    f0, f1, (g0, g1, h0, h1) = ends[0] - level, ends[1] - level, ends[2:]
    f, g, h = f1 - f0 - g0 - h0 / 2, g1 - g0 - h0, h1 - h0
    c3, c4, c5 = 10 * f - 4 * g + h / 2, 7 * g - 15 * f - h, 6 * f - 3 * g + h / 2
    x = g0 / (g0 - g1) if order else f0 / (f0 - f1)
    for _ in range(5):
        p = (
            f0 + x * (g0 + x * (h0 / 2 + x * (c3 + x * (c4 + x * c5)))),
            g0 + x * (h0 + x * (3 * c3 + x * (4 * c4 + x * 5 * c5))),
            h0 + x * (6 * c3 + x * (12 * c4 + x * 20 * c5)),
        )
        x = min(1.0, max(0.0, x - p[order] / (p[order + 1] or 1)))
    return x, p[0], p[order + 1]


def float_reach(terms: int, rate: float) -> float:
    """Return the log m at which the mean rate * m of K is 5 standard deviations below `terms`."""
    return 2 * math.log(math.sqrt(terms + 6.25) - 2.5) - math.log(rate or 1e-300)


def needs_longer_rows(terms: int, clones: float, dispersion: float) -> bool:
    """Return whether rows in floats leave out much of K's law, and longer ones need not."""
    spread = math.sqrt(clones * (1 + dispersion * clones))
    return terms < clones + 7 * spread + 20 * dispersion * clones and clones < 4000


def always_in_floats(terms: int) -> int:
    """Return a count up to which rows in floats cost less than any other route."""
    return int(12_000 / terms**0.25)


def float_table_degree(count: int) -> int:
    """Return the degree of the table in floats for a count: coarse, so that fits share tables."""
    return count | (1 << count.bit_length() - (1 if count < 1024 else 2 if count < 4096 else 4)) - 1


def split_float_rows(
    counts: Sequence[int],
    kernel_costs: Sequence[float] | None,
    terms: int,
    points: float,
    is_all: bool,
) -> int:
    """Return how many of some sorted counts should take rows in floats, and not balls.

    A grid has about `points` points. Balls take `kernel_costs` at each or, with no kernel, rows.
    `is_all` says that there is no further count, so that the grid may need no balls at all.
    """
    costs = kernel_costs or [50 + 0.15 * terms] * len(counts)
    tables = [r * (1 + 9e-5 * r * math.sqrt(min(terms, r))) for r in counts]
    tables[-1] -= _SET_UP_CONTOURS * is_all
    return cheapest_split(tables, [points * cost for cost in costs])


def first_row_length(
    counts: Sequence[int],
    background: float,
    dispersion: float,
    mean_clone_size: Callable[[int], float],
    bits: int,
    wide: bool,
) -> int:
    """Return a number of terms for rows that should serve every m that a fit examines.

    The lower quartile of the counts, over the mean size of a clone, estimates the number of clones
    in a culture. `mean_clone_size(n)` counts each clone of over n cells as n. To that estimate are
    added its sampling error, more of it if the range of m is `wide`, and enough standard deviations
    of the number of clones to leave a tail of 2^-bits.
    """
    low = sorted(counts)[len(counts) // 4]
    low = max(0, math.ceil(low - background + 3 * math.sqrt(background)))
    clones = 2 + 24 / len(counts)
    if low < 16:
        clones += low
    else:
        likely = low / mean_clone_size(min(_SIZES_EXAMINED, 1 << low.bit_length() - 3))
        clones += min(low, likely * (1.2 + (3 if wide else 1.2) / math.sqrt(len(counts))))
    clones *= 1 + 8 * math.sqrt(max(0, dispersion))
    terms = int(clones + math.sqrt(clones * bits) + bits / 4)
    step = max(64, 1 << terms.bit_length() - 3)  # coarse, so that similar fits share their rows
    return step * (terms // step + 1)


def points_in_fit(cultures: int, clones: float, dispersion: float) -> float:
    """Return about how many values of m a fit evaluates, if a culture has this many clones."""
    if dispersion:
        clones = min(clones, 1 / abs(dispersion))
    return 25 + 0.3 * math.sqrt(cultures * clones)


def contour_cost(
    outcome: Outcome,
    background: float,
    own_cost: Callable[[int], float],
    term_cost: Callable[[int], float],
    bits: int,
) -> float:
    """Return the cost of one outcome at one m, under a law whose large counts come from contours.

    `own_cost(r)` is that of a contour for r alone, and `term_cost(r)` that of each term of the
    series up to r. They apply where an end of the outcome is too low for a shared contour.
    """
    least = _LEAST_SHARED + 2 * background
    if (outcome.low or outcome.r) >= least:
        return 120 * (bits / 100) ** 2
    if outcome.r < _LEAST_SHARED:
        return math.inf
    by_series = outcome.r if outcome.r < least else outcome.low
    return own_cost(outcome.r) + 4 * by_series * term_cost(by_series)


def split_rows(
    counts: Sequence[int],
    kernel_costs: Sequence[float],
    terms: int,
    points: float,
    by_recurrence: Sequence[bool],
    by_contours: bool,
    series_costs: Sequence[float] | None,
) -> tuple[int, bool]:
    """Return how many of some sorted counts should avoid the kernel, and whether by a series.

    Each is evaluated at `points` values of m, where the kernel takes `kernel_costs` a point. Rows
    have up to `terms` terms, and come from one table of powers, or from a recurrence. At a few
    points, it may cost less to compute the law's series at each: `series_costs` up to each count.
    """
    rows, together = 0.0, []
    for r, recurs in zip(counts, by_recurrence, strict=True):
        length = min(terms, r)
        rows += length * (0.15 * points + (1 if recurs else 0.015 * r))
        together.append(rows + r * (0.18 * length if recurs else 3 * math.sqrt(length)))
    singly = [points * cost for cost in kernel_costs]
    if by_contours and counts:
        singly[-1] += _SET_UP_CONTOURS
    series = [points * cost for cost in series_costs or [math.inf] * len(counts)]
    n = cheapest_split(list(map(min, together, series)), singly)
    return n, n > 0 and series[n - 1] < together[n - 1]


def haldane_series_costs(
    counts: Sequence[int], strata: int, is_thinned: bool, bits: int
) -> list[float]:
    """Return the cost at one m of Haldane's series and its moments, up to each of some counts.

    The counts are sorted. Each stratum needs its own series, at worst for one of the largest.
    """
    term = (30 if is_thinned else 10) * bits / 100
    sums = list(accumulate(counts, initial=0))
    return [term * (sums[n] - sums[max(0, n - strata)]) for n in range(1, len(sums))]


def prefers_recurrence(count: int, terms: int, rho: float, denominator: int) -> bool:
    """Return whether rows up to a count are better from the recurrence of the Yule-Simon law.

    Its cost and memory grow as the count times the terms, and with the length of the fraction rho.
    Its errors are absolute, which does not suit the quickly falling probabilities of a large rho.
    """
    return terms <= 256 and count * terms <= 400_000 and 0.4 <= rho <= 2.5 and denominator < 2**64


def plan_table(count: int, table_degree: int, terms: int) -> TablePlan:
    """Plan a table of powers for `count`, which is above the degree of the table at hand.

    While tables are small their degree at least doubles, as a series of fits soon asks for more.
    """

    def is_small(degree: int) -> bool:
        return degree * math.isqrt(max(0, min(terms, degree))) <= _KEPT_COEFFICIENTS

    degree = max(count, 2 * table_degree) if is_small(2 * table_degree) else count
    return TablePlan(degree, is_small(degree))


def baby_steps(terms: int) -> int:
    """Return the number of baby steps for this many powers.

    It is below the square root, because giant steps get shorter as they go, and often end early.
    """
    return math.isqrt(terms // 2) + 1


def prefers_fixed_point(probabilities: Sequence[arb]) -> bool:
    """Return whether to take the powers of this law of clone sizes in fixed point, or in balls.

    Fixed point is faster, but its errors are absolute, and it cannot prove that a term is zero.
    So it suits a series that has no small term, or is long and never has two zeros in a row.
    """
    gaps = (a.is_zero() and b.is_zero() for a, b in pairwise(probabilities))
    if len(probabilities) > _SHORT_SERIES and all(
        p > _SMALL_PROBABILITY for p in probabilities[1:]
    ):
        return True
    return len(probabilities) > _LONG_SERIES and not any(gaps)
