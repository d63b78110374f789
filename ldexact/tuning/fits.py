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

from flint import arb

from ldexact.common.outcomes import Outcome
from ldexact.tuning.costs import cheapest_split

_LEAST_SHARED = 450  # a shared contour is too inaccurate for a lower count
_SIZES_EXAMINED = 2048  # the clone sizes from which the clones behind a count are guessed
_KEPT_COEFFICIENTS = 60_000  # a larger table of powers is not kept for later fits
_LARGEST_KEPT_COUNT = 5000  # about the largest count that a kept table can serve
_LONG_SERIES, _SHORT_SERIES = 2000, 100
_SMALL_PROBABILITY = 2.0**-28


class RowSplit(NamedTuple):
    """How a sorted list of outcomes is divided between rows and the large-count kernel."""

    by_rows: int  # how many of the first outcomes take rows
    avoidable_cost: float  # of the others, as far as a larger table of powers could have served


class TablePlan(NamedTuple):
    """A table of the powers of a clone's generating function."""

    degree: int  # where its series are truncated
    keep: bool  # whether to hold it for later fits


class SearchGrid(NamedTuple):
    """The first points of a search in t = log m: start + j stride, for integers j."""

    start: float
    stride: float


def search_grid(mutated: int, rate: arb) -> SearchGrid:
    """Return a grid that starts a little below the m at which `mutated` clones are expected.

    `mutated` cultures had a clone for certain, and all cultures together expect rate * m clones.
    The likelihood still rises at that m, so the search usually needs no point below it.
    """
    return SearchGrid(float((max(mutated, 1) / rate).log()) - 0.3, 0.75)


def first_row_length(
    counts: Sequence[int],
    background: float,
    dispersion: float,
    mean_clone_size: Callable[[int], float],
    bits: int,
    for_posterior: bool,
) -> int:
    """Return a number of terms for rows that should serve every m that a fit examines.

    The lower quartile of the counts, over the mean size of a clone, estimates the number of clones
    in a culture. `mean_clone_size(n)` counts each clone of over n cells as n. To that estimate are
    added its sampling error, which a posterior explores further than confidence limits do, and
    enough standard deviations of the number of clones to leave a tail of 2^-bits.
    """
    low = sorted(counts)[len(counts) // 4]
    low = max(0, math.ceil(low - background + 3 * math.sqrt(background)))
    clones = 2 + 24 / len(counts)
    if low < 16:
        clones += low
    else:
        likely = low / mean_clone_size(min(_SIZES_EXAMINED, 1 << low.bit_length() - 3))
        clones += min(low, likely * (1.2 + (3 if for_posterior else 1.2) / math.sqrt(len(counts))))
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
    outcomes: Sequence[Outcome],
    kernel_costs: Sequence[float],
    has_row: Callable[[Outcome], bool],
    *,
    terms: int,
    points: float,
    table_degree: int,
    avoidable_cost: float,
) -> RowSplit:
    """Return the cheapest division of outcomes, sorted by count, between rows and the kernel.

    Each is evaluated at `points` values of m, where the kernel takes `kernel_costs` a point. Rows
    have up to `terms` terms, and come from a table of powers. The table at hand serves counts up
    to `table_degree`. A larger one is built once its absence has cost earlier fits a quarter as
    much as building it: `avoidable_cost` is the sum of what this function reported to them.
    """
    singly = [points * cost for cost in kernel_costs]
    rows, tables = [], []
    for outcome in outcomes:
        r, length = outcome.r, min(terms, outcome.r)
        rows.append(0.15 * length * points + (0 if has_row(outcome) else 0.015 * r * length))
        table = 3 * r * math.sqrt(length) - 4 * avoidable_cost
        tables.append(max(0, table) if r > table_degree else 0)
    together = [cost + table for cost, table in zip(accumulate(rows), tables, strict=True)]
    split = cheapest_split(together, singly)
    others = zip(singly[split:], outcomes[split:], strict=True)
    return RowSplit(split, sum(cost for cost, o in others if o.r < _LARGEST_KEPT_COUNT))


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
