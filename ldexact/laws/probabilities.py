"""Proven probabilities of any law: Pr(R = r), Pr(R <= r) and Pr(R > r).

`proven_balls` checks a user's arguments, and calls `probability_balls` at rising precision until
every ball is narrow enough. `probability_balls` takes each count from one of these sources, each of
which gives a ball that contains the true value:

- the power series of the generating function G up to x^n (`Law.series`), for all counts up to n;
- the law's `LargeCountKernel`, for a single large count, or for a run of consecutive ones;
- for Pr(R > r) under a light tail, the sum of the terms past r, with the rest bounded.

Which count takes which source is a matter of speed, and `tuning.probabilities` decides it. A law
with no clones has only the first source, and `balls_at_exact_m` takes it.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, islice

import sympy
from flint import arb

from ldexact.balls.conversions import log2_size, log_or_minus_infinity, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import MAX_BITS, certify, target_bits, working_precision
from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import whole
from ldexact.common.locking import with_precision_lock
from ldexact.common.progress import progress, track
from ldexact.kernels.poisson import poisson_pmf, poisson_tails
from ldexact.laws.generating_function_law import GeneratingFunctionLaw
from ldexact.laws.law import Law
from ldexact.tuning import probabilities as tuning

MAX_SERIES = 2_000_000  # the largest r that needs all the probabilities below it
MAX_SERIES_BITS = 1 << 30  # r times the working precision: a few GB of memory
MAX_LARGE_COUNT = 10**18
MAX_LIGHT_DEGREE = 1 << 14  # of H, for `light_tails`, which takes a multiple of this many terms


@with_precision_lock
def proven_balls(
    law: Law, kind: str, counts: Iterable[object], m: object, digits: int
) -> Sequence[arb]:
    """Return balls that prove `digits` of "pmf", "logpmf", "cdf" or "sf", for a user's input."""
    law.require_numbers()
    exact_m = law.checked_m(m)
    wanted = checked_counts(law, counts)
    if not wanted:
        return []

    def compute(bits: int) -> list[arb]:
        values = balls_at_exact_m(law, kind.removeprefix("log"), wanted, exact_m, bits)
        return list(map(log_or_minus_infinity, values)) if kind == "logpmf" else values

    # The first precision to try. A series loses about log2(r) bits. At a large m, exp(-alpha m)
    # loses log2(m) more; at a small one, 1 - cdf loses -log2(m).
    with working_precision(32):
        log2_m = 0 if exact_m.is_zero else log2_size(accurate_ball(exact_m))
    guard = 12 + min(max(wanted), MAX_SERIES).bit_length() + abs(log2_m)
    within_memory = min(MAX_BITS, MAX_SERIES_BITS // (8 * max(wanted) + 8))
    max_bits = max(within_memory, 4 * (target_bits(digits) + guard) + 8192)
    with progress("probabilities", 1):
        return certify(compute, digits, f"{kind} at m = {brief(m)}", guard=guard, max_bits=max_bits)


def count_limit(law: Law) -> int:
    """Return the largest count whose probability can be asked for."""
    if isinstance(law, GeneratingFunctionLaw):
        return law.longest_series or MAX_SERIES
    return MAX_LARGE_COUNT if law.large_count_kernel else MAX_SERIES


def checked_counts(law: Law, counts: Iterable[object], name: str = "r") -> list[int]:
    """Return a user's counts as ints, or refuse at once those that the law cannot reach."""
    limit = count_limit(law)
    result = [whole(count, name) for count in islice(counts, MAX_SERIES + 2)]
    if (largest := max(result, default=0)) > limit:
        raise LimitError(f"{name} must be at most {limit:,} for {law}; got {brief(largest)}")
    if len(result) > MAX_SERIES + 1:
        raise LimitError(f"{name} must hold at most {MAX_SERIES + 1:,} values; got more")
    return result


def checked_range(max_r: object, name: str = "max_r") -> range:
    """Return the counts from 0 to a user's `max_r`."""
    last = whole(max_r, name)
    if last > MAX_SERIES:
        raise LimitError(f"{name} must be at most {MAX_SERIES:,}; got {brief(last)}")
    return range(last + 1)


def balls_at_exact_m(
    law: Law, kind: str, counts: Sequence[int], m: sympy.Expr, bits: int
) -> list[arb]:
    """Return the same as `probability_balls`, for a law with or without clones."""
    if not isinstance(law, GeneratingFunctionLaw):
        return probability_balls(law, kind, counts, accurate_ball(m), bits)
    most = law.largest_count_at(m)  # past it, each value is exactly 0 or 1
    n = max((r for r in counts if most is None or r < most + (kind == "pmf")), default=0)
    _check_length(n, accurate_ball(m), bits)
    values = _summed(kind, law.pmf_balls(n, m) if counts else [])
    if most is not None:
        del values[most + (kind == "pmf") :]
    result = [values[r] if r < len(values) else arb(int(kind == "cdf")) for r in counts]
    return result if kind == "pmf" else [value.min(1) for value in result]


def probability_balls(law: Law, kind: str, counts: Sequence[int], m: arb, bits: int) -> list[arb]:
    """Return a ball that contains "pmf", "cdf" or "sf" at each count, for every value in `m`.

    Call it at the working precision `bits`. The balls may be of any width.
    """
    if m.is_zero():
        return [_background_only(accurate_ball(law.background), kind, r) for r in counts]
    ordered = sorted(set(counts))
    known = light_tails(law, ordered, m, bits) if kind == "sf" else {}
    if (most := law.largest_count) is not None:  # past it, each value is exactly 0 or 1
        known |= {r: arb(int(kind == "cdf")) for r in ordered if r >= most + (kind == "pmf")}
    known |= _single_counts(law, kind, [r for r in ordered if r not in known], m, bits)
    remaining = [r for r in ordered if r not in known]
    values = _all_counts_up_to(law, kind, remaining[-1], m, bits) if remaining else []
    result = [values[r] if r < len(values) else known[r] for r in counts]
    if kind == "sf":
        cancelled = [r for r, value in zip(counts, result, strict=True) if not value > 0]
        summed = _geometric_tails(law, cancelled, m, bits)
        result = [summed.get(r, value) for r, value in zip(counts, result, strict=True)]
    return result if kind == "pmf" else [value.min(1) for value in result]


def moments(law: Law, r: int, m: arb, bits: int, cumulative: bool) -> list[arb]:
    """Return `LargeCountKernel.moments` to order 2, from the series where no kernel applies."""
    kernel = law.large_count_kernel
    if kernel and (found := kernel.moments(r, m, bits, cumulative, 2)):
        return found
    return [sum(row) if cumulative else row[r] for row in series(law, r, m, bits, order=2)]


def series(law: Law, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
    """Return `Law.series`, or refuse if it would not fit in memory."""
    _check_length(n, m, bits)
    return law.series(n, m, bits, order)


def _check_length(n: int, m: arb, bits: int) -> None:
    if n > _longest_series(bits):
        raise LimitError(
            f"r = {n:,} at m = {m.str(6, radius=False)} needs every probability below it, at"
            f" {bits:,} bits; the limits are r = {MAX_SERIES:,} and r times bits = 2^30"
        )


def _longest_series(bits: int) -> int:
    return min(MAX_SERIES, MAX_SERIES_BITS // bits)


def _background_only(background: arb, kind: str, r: int) -> arb:
    """At m = 0 the count is the background alone: Poisson, or certainly 0."""
    if background.is_zero():
        return arb(int(kind == "cdf" or (kind == "pmf" and r == 0)))
    if kind == "pmf":
        return poisson_pmf(r, background)
    return poisson_tails(r, background)[kind == "sf"]


def _single_counts(law: Law, kind: str, ordered: list[int], m: arb, bits: int) -> dict[int, arb]:
    """Compute the largest of the sorted counts one at a time, by the law's kernel.

    It works downward, and stops at the first count that the kernel declines: the series then has to
    reach that count, and gives all the smaller ones on its way.
    """
    if (kernel := law.large_count_kernel) is None:
        return {}
    reachable = ordered[: bisect_right(ordered, _longest_series(bits))]
    from_series = tuning.counts_from_series(
        reachable,
        lambda r: kernel.cost(r, float(m), bits),
        lambda r: kernel.term_cost(r, float(m), bits),
    )
    found = {}
    for r in track(ordered[min(from_series, len(reachable)) :][::-1], "large counts"):
        if kind == "sf":
            value = kernel.above(r, m, bits)
        elif (
            kind == "pmf"
            and r <= _longest_series(bits)
            and kernel.is_slower_than_series(r, m, bits)
        ):
            break
        else:
            value, *_ = kernel.moments(r, m, bits, kind == "cdf", 0) or [None]
        if value is None:
            break
        found[r] = value
    return found


def _all_counts_up_to(law: Law, kind: str, n: int, m: arb, bits: int) -> list[arb]:
    """Return the values at r = 0..n: the upper ones in runs from the kernel, the rest by series."""
    kernel = law.large_count_kernel
    runs: list[list[arb]] = []
    with progress("probabilities", n + 1) as advance:
        while kernel and n <= _longest_series(bits) and (first := tuning.first_of_run(n)):
            if not (first <= n and (run := kernel.run(first, n, m, bits))):
                break
            runs, n = [run, *runs], first - 1
            advance(len(run))
    return _summed(kind, list(chain(series(law, n, m, bits)[0], *runs)))


def _summed(kind: str, p: list[arb]) -> list[arb]:
    """Return "pmf", "cdf" or "sf" at r = 0, 1, ..., from the probabilities there."""
    if kind == "pmf":
        return p
    return list(accumulate(p)) if kind == "cdf" else [1 - below for below in accumulate(p)]


def _geometric_tails(law: Law, counts: Sequence[int], m: arb, bits: int) -> dict[int, arb]:
    """Return Pr(R > r) at all the counts or at none, as a sum up to the kernel's `tail_cutoff`."""
    kernel = law.large_count_kernel
    if not (counts and kernel and (cutoff := kernel.tail_cutoff(max(counts), m, bits))):
        return {}
    last, rest = cutoff
    if last > _longest_series(bits):
        return {}
    terms = _all_counts_up_to(law, "pmf", last, m, bits)
    above = list(accumulate(reversed(terms), initial=up_to(rest)))  # at last, last - 1, ...
    return {r: above[last - r] for r in counts}


def light_tails(law: Law, ordered: Sequence[int], m: arb, bits: int) -> dict[int, arb]:
    """Return Pr(R > r) at some of the sorted counts, where 1 - cdf would cancel.

    It applies to a compound Poisson law whose H is a polynomial of degree D. Let mu = E R. By
    Panjer's recursion, p_r <= (mu / r) max(p_(r-D), ..., p_(r-1)). So for any N > mu, each block of
    D terms past N is smaller than the one before by the factor mu / N, and

        Pr(R > N) <= D (p_(N-D+1) + ... + p_N) mu / (N - mu).

    The terms from r + 1 to such an N are added, and this bounds the rest.
    """
    degree = law.clones.largest_size()
    if degree is None or not law.number.is_poisson:
        return {}
    if degree > min(max(ordered, default=0), MAX_LIGHT_DEGREE):
        return {}
    mean = m * sum(k * h for k, h in enumerate(law.clones.h_balls(degree, bits)))
    mean += accurate_ball(law.background)
    proposed = zip(ordered, tuning.light_tail_ends(ordered, mean, degree, bits), strict=True)
    ends = {r: max(end, r + degree) for r, end in proposed if end is not None and r > mean}
    needed: list[int] = []  # runs of consecutive counts, each at least D long
    for r, end in ends.items():
        needed += range(max(r, needed[-1] if needed else 0) + 1, end + 1)
    p = dict(zip(needed, probability_balls(law, "pmf", needed, m, bits), strict=True))
    above: dict[int, arb] = {}
    for r in reversed(needed):
        if r not in above:  # r is the N that ends a run
            above[r] = up_to(degree * sum(p[r - j] for j in range(degree)) * mean / (r - mean))
        above[r - 1] = above[r] + p[r]
    return {r: above[r] for r in ends}
