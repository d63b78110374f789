"""Which way to compute probabilities: the method for a series, and which counts to take from it."""

import math
from collections.abc import Callable, Sequence

from flint import arb, ctx

from ldexact.balls.conversions import log2_size
from ldexact.kernels.series.exponential import (
    ExponentialMethod,
    has_equal_weights,
    is_even_past_first,
    nonzero_weights,
)
from ldexact.tuning.costs import cheapest_split

_SPARSE = 64  # up to this many nonzero h_k, a Python loop costs less than polynomial products
_SPARSE_WITH_CV = 32  # the same for the negative binomial's recursion, which has two sums
_LONG = 2000  # from this length, scaling and squaring beats the online convolution
_VERY_LONG, _MANY_CLONES = 30_000, 1000  # below this length, not if the mean of K is above this
_PARITY_BITS = 600  # a series whose terms span fewer bits multiplies quickly
_LEAST_RUN = 8000  # below this count, the series costs less than a contour's nodes
_WHOLE_CDF = 4096  # up to this count, one series costs less than a bisection on single counts
_FIRST_KEPT = 32  # a series this short costs little more than one of a single term
_TERMS_FOR_A_CALL = 20  # checking the input and the precision costs as much as this many terms
_TERMS_FOR_ONE_COUNT = 300  # one large count costs about this many, or more at a small m
_LARGEST_ROW = 10_000  # past this count, the powers that rows need take much memory


def exponential_methods(h: Sequence[arb], m: arb, smooth: bool) -> list[ExponentialMethod]:
    """Choose `methods` for `exp_series`. `smooth` says that h_k falls like a power of k."""
    dense, even = _nonzero(h) > _SPARSE, is_even_past_first(h)
    if even and dense:
        return [ExponentialMethod.PARITY, *exponential_methods(h[::2], m, smooth)]
    if smooth and len(h) > _LONG and (len(h) > _VERY_LONG or not m * sum(h) > _MANY_CLONES):
        return [ExponentialMethod.SQUARING]
    if dense:
        return [ExponentialMethod.ONLINE_CONVOLUTION]
    weights = nonzero_weights(h)
    if even and _varies_little(weights, m, len(h)):
        return [ExponentialMethod.PARITY, *exponential_methods(h[::2], m, smooth)]
    if len(weights) > 2 and has_equal_weights(weights):
        return [ExponentialMethod.EQUAL_WEIGHTS]
    return [ExponentialMethod.RECURRENCE]


def prefers_negative_binomial_recurrence(h: Sequence[arb]) -> bool:
    """Whether `negative_power.by_recurrence` beats the exponential of the logarithm."""
    return _nonzero(h) <= _SPARSE_WITH_CV


def counts_from_series(
    counts: Sequence[int], single_cost: Callable[[int], float], term_cost: Callable[[int], float]
) -> int:
    """Choose how many of the sorted counts to read from one series; the rest are computed singly.

    The callables give the cost of a count r alone, and that of each term of a series up to r.
    """
    together, singly, last, single, term = [], [], -1, 0.0, 0.0
    for r in counts:
        if r > 1.1 * last:  # neighbours cost about the same, and there may be a million
            last, single, term = r, single_cost(r), term_cost(r)
        together.append(term * r)
        singly.append(single)
    return cheapest_split(together, singly)


def default_single_cost(bits: int) -> float:
    """The cost of one large count, as measured on Lea-Coulson's contour."""
    return float(5000 * (bits / 140) ** 1.5)


def default_term_cost() -> float:
    """The cost of each term of a series, as measured on Lea-Coulson's."""
    return 3.3


def first_of_run(last: int) -> int | None:
    """Choose where a run of counts that share one contour starts, or None to use the series."""
    return last // 2 if last > _LEAST_RUN else None


def light_tail_ends(counts: Sequence[int], mean: arb, degree: int, bits: int) -> list[int | None]:
    """Choose, for each count r, the last term to add for Pr(R > r), or None to use 1 - cdf.

    The terms fall by about mean / r in each block of `degree`, and have to fall by 2^-bits.
    """

    def end(r: int) -> int | None:
        if not r > 1.1 * mean:
            return None
        last = r + degree * (2 + math.floor(bits / min(float((r / mean).log_base(2)), bits)))
        return last if last <= 2 * r + 4 * degree else None

    return list(map(end, counts))


def prefers_whole_cdf(r: int) -> bool:
    """Whether a search for a quantile should compute the cdf at every count up to r at once."""
    return r < _WHOLE_CDF


def next_count(bracket: tuple[int, int], tried: Sequence[tuple[int, float]]) -> int | None:
    """Choose where to compute the cdf next in a search for a quantile, or None to bisect.

    The quantile is in `bracket`, ends included. `tried` lists the counts so far, each with the log
    odds of its cdf less those of p. The choice is that of the secant method in log r, if its steps
    shrink as Brent's method requires.
    """
    if len(tried) < 2:
        return None
    (before, at_before), (last, at_last) = tried[-2:]
    if not (min(before, last) > 0 and math.isfinite(at_before - at_last) and at_before != at_last):
        return None
    log_ratio = math.log1p(abs(before - last) / min(before, last)) * (1 if before > last else -1)
    step = math.ceil(last * math.expm1(min(log_ratio * at_last / (at_last - at_before), 50)))
    if len(tried) > 4 and 2 * abs(step) > max(abs(before - tried[-3][0]), 2):
        return None
    return min(last + step, bracket[1] - 1) if bracket[0] <= last + step <= bracket[1] else None


def cost_in_terms(counts: Sequence[int], has_kernel: bool) -> float:
    """Estimate the cost of one call for these counts, in units of one term of a series."""
    singly = len(counts) * _TERMS_FOR_ONE_COUNT if has_kernel else math.inf
    return _TERMS_FOR_A_CALL + min(max(counts), singly)


def length_to_keep(count: int, missed_cost: float) -> int:
    """Choose the length of a frozen law's list of values, which lacks `count`, or 0 to leave it.

    A longer list is made once the calls that it would have answered have cost as much as it does.
    """
    length = max(1 << count.bit_length(), _FIRST_KEPT)
    return length if missed_cost >= length else 0


def rows_for_many_m(
    counts: Sequence[Sequence[int]], mean_clones: float, dispersion: float, has_kernel: bool
) -> tuple[int, int, int] | None:
    """Choose the largest count, the `terms` and the `stride` for `balls_at_many_m`, or None.

    `counts` lists the counts at each m. `mean_clones` is the largest mean of K.
    """
    distinct = {r for at_m in counts for r in at_m if r <= _LARGEST_ROW or not has_kernel}
    if not distinct or (n := max(distinct)) > _LARGEST_ROW:
        return None
    # Past this k, Pr(K >= k) is below about exp(-80).
    scale = 1 + dispersion * mean_clones if dispersion else 1
    terms = int(min(n + 1, mean_clones + 13 * math.sqrt(mean_clones * scale) + 80 * scale - 50))
    stride = math.isqrt(terms) + 1
    by_rows = 1000 + 4 * stride * n + sum(r * (0.5 * stride + 0.03 * terms) for r in distinct)
    by_series = 0.0
    for at_m in counts:
        if small := [r for r in at_m if r <= n]:
            by_rows += sum(0.08 * min(r, terms) for r in small)
            singly = len(small) * default_single_cost(100) if has_kernel else math.inf
            by_series += 400 + min(8 * max(small), singly)
    return (n, terms, stride) if by_rows < by_series else None


def _nonzero(h: Sequence[arb]) -> int:
    return len(h) - sum(map(arb.is_zero, h))


def _varies_little(weights: dict[int, arb], m: arb, length: int) -> bool:
    """Whether a long, sparse series has terms so alike in size that `by_parity` is the quicker."""
    if length <= _LONG or 2 * max(weights) < length:
        return False
    smallness = sum(max(0, -log2_size(m * weight / k)) for k, weight in weights.items())
    return bool(ctx.prec + smallness + 4 * m * weights.get(1, 0) < _PARITY_BITS)
