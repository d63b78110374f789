"""Proven probabilities for any model: the choice of kernel, and the limits."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, islice

from flint import arb

from ldexact.balls.conversions import log2_size, log_or_minus_infinity, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import MAX_BITS, certify, target_bits, working_precision
from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import whole
from ldexact.common.locking import with_precision_lock
from ldexact.common.progress import progress, track
from ldexact.kernels.poisson import poisson_pmf, poisson_tails
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.law import Law

MAX_SERIES = 2_000_000  # the largest r that needs all the probabilities below it
MAX_SERIES_BITS = 1 << 30  # r times the working precision: a few GB of memory
MAX_LARGE_COUNT = 10**18
_LEAST_RUN = 8000  # below this, the series costs less than a contour's nodes
_MAX_LIGHT_DEGREE = 1 << 14  # each light tail takes some multiple of this many terms


@with_precision_lock
def proven_balls(
    law: Law, kind: str, counts: Iterable[object], m: object, digits: int
) -> Sequence[arb]:
    """Balls that prove `digits` of pmf, logpmf, cdf or sf, for a user's counts and m."""
    law.require_numbers()
    rate = law.checked_m(m)
    wanted = checked_counts(law, counts)
    if not wanted:
        return []

    def compute(bits: int) -> list[arb]:
        values = probability_balls(law, kind.removeprefix("log"), wanted, accurate_ball(rate), bits)
        if kind == "logpmf":
            return list(map(log_or_minus_infinity, values))
        return values

    with working_precision(32):
        size = 0 if rate.is_zero else log2_size(accurate_ball(rate))
    # exp(-alpha m) needs m's leading bits on top, and what cancels against 1 its leading zeros.
    guard = 12 + min(max(wanted), MAX_SERIES).bit_length() + abs(size)
    affordable = min(MAX_BITS, MAX_SERIES_BITS // (8 * max(wanted) + 8))
    max_bits = max(affordable, 4 * (target_bits(digits) + guard) + 8192)
    return certify(compute, digits, f"{kind} at m = {brief(m)}", guard=guard, max_bits=max_bits)


def count_limit(law: Law) -> int:
    """The largest count whose probability can be asked for."""
    return MAX_LARGE_COUNT if law.large_count_kernel else MAX_SERIES


def checked_counts(law: Law, counts: Iterable[object], name: str = "r") -> list[int]:
    """A user's counts as ints, refused at once if the model cannot reach them."""
    limit = count_limit(law)
    result = [whole(count, name) for count in islice(counts, MAX_SERIES + 2)]
    if (largest := max(result, default=0)) > limit:
        raise LimitError(f"{name} must be at most {limit:,} for {law}; got {brief(largest)}")
    if len(result) > MAX_SERIES + 1:
        raise LimitError(f"{name} must hold at most {MAX_SERIES + 1:,} values; got more")
    return result


def checked_range(max_r: object, name: str = "max_r") -> range:
    """The counts from 0 to a user's `max_r`."""
    last = whole(max_r, name)
    if last > MAX_SERIES:
        raise LimitError(f"{name} must be at most {MAX_SERIES:,}; got {brief(last)}")
    return range(last + 1)


def probability_balls(law: Law, kind: str, counts: Sequence[int], m: arb, bits: int) -> list[arb]:
    """pmf, cdf or sf at each count, at the working precision `bits`."""
    if m.is_zero():
        return [_without_mutations(accurate_ball(law.background), kind, r) for r in counts]
    ordered = sorted(set(counts))
    far = _light_tails(law, ordered, m, bits) if kind == "sf" else {}
    if (most := law.largest_count) is not None:
        far |= {r: arb(int(kind == "cdf")) for r in ordered if r >= most + (kind == "pmf")}
    ordered = [r for r in ordered if r not in far]
    if law.large_count_kernel:
        for r in track(
            ordered[_far_from(law.large_count_kernel, ordered, m, bits) :][::-1],
            "far probabilities",
        ):
            if (value := _far_value(law.large_count_kernel, kind, r, m, bits)) is None:
                break
            far[r] = value
    near = [r for r in ordered if r not in far]
    values = _up_to(law, kind, near[-1], m, bits) if near else []
    result = [values[r] if r < len(values) else far[r] for r in counts]
    return result if kind == "pmf" else [value.min(1) for value in result]


def moments(law: Law, r: int, m: arb, bits: int, cumulative: bool) -> list[arb]:
    """What `FarKernel.moments` gives to order 2, from the series where no kernel applies."""
    if law.large_count_kernel and (
        found := law.large_count_kernel.moments(r, m, bits, cumulative, 2)
    ):
        return found
    return [sum(row) if cumulative else row[r] for row in series(law, r, m, bits, order=2)]


def _without_mutations(background: arb, kind: str, r: int) -> arb:
    if background.is_zero():
        return arb(int(kind == "cdf" or (kind == "pmf" and r == 0)))
    if kind == "pmf":
        return poisson_pmf(r, background)
    return poisson_tails(r, background)[kind == "sf"]


def _reach(bits: int) -> int:
    """The largest r for which all the probabilities up to it fit in memory."""
    return min(MAX_SERIES, MAX_SERIES_BITS // bits)


def _far_value(kernel: LargeCountKernel, kind: str, r: int, m: arb, bits: int) -> arb | None:
    if kind == "sf":
        return kernel.above(r, m, bits)
    found = kernel.moments(r, m, bits, kind == "cdf", 0)
    return None if found is None else found[0]


def _far_from(kernel: LargeCountKernel, ordered: Sequence[int], m: arb, bits: int) -> int:
    """How many of the sorted counts to take from one series; the rest are computed singly."""
    near, rough_m = ordered[: bisect_right(ordered, _reach(bits))], float(m)
    saved, cost, term, costed, best = 0.0, 0.0, 0.0, -1, (0.0, 0)
    for count, r in enumerate(near, 1):
        if r > 1.1 * costed:  # neighbours cost about the same
            cost, term = kernel.cost(r, rough_m, bits), kernel.term_cost(r, rough_m, bits)
            costed = r
        saved += cost
        if term * r - saved < best[0]:
            best = term * r - saved, count
    return best[1]


def series(law: Law, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
    """`Law.series`, refused if it would not fit in memory."""
    if n > _reach(bits):
        raise LimitError(
            f"r = {n:,} at m = {m.str(6, radius=False)} needs every probability below it, at"
            f" {bits:,} bits; the limits are r = {MAX_SERIES:,} and r times bits = 2^30"
        )
    return law.series(n, m, bits, order)


def _up_to(law: Law, kind: str, n: int, m: arb, bits: int) -> list[arb]:
    """pmf, cdf or sf at r = 0..n."""
    runs: list[list[arb]] = []
    with progress("probabilities", n + 1) as advance:
        while law.large_count_kernel and _LEAST_RUN < n <= _reach(bits):
            if not (run := law.large_count_kernel.run(n // 2, n, m, bits)):
                break
            runs, n = [run, *runs], n // 2 - 1
            advance(len(run))
    p = list(chain(series(law, n, m, bits)[0], *runs))
    if kind == "pmf":
        return p
    return list(accumulate(p)) if kind == "cdf" else [1 - below for below in accumulate(p)]


def _light_tails(law: Law, ordered: Sequence[int], m: arb, bits: int) -> dict[int, arb]:
    """sf at the largest of the sorted counts, where H is a polynomial and 1 - cdf would cancel.

    By the recurrence, p_r is at most mean / r times the largest of the `degree` terms before it.
    """
    degree = law.clones.largest_size()
    if degree is None or not law.number.is_poisson:
        return {}
    if degree > min(max(ordered, default=0), _MAX_LIGHT_DEGREE):
        return {}
    mean = m * sum(k * h for k, h in enumerate(law.clones.h_balls(degree, bits)))
    mean += accurate_ball(law.background)
    light = [r for r in ordered if r > 1.1 * mean]
    ends = {
        r: r + degree * (2 + int(bits / min(float((r / mean).log_base(2)), bits))) for r in light
    }
    light = [r for r in light if ends[r] <= 2 * r + 4 * degree]  # else 1 - cdf costs less
    needed: list[int] = []
    for r in light:
        needed += range(max(r, needed[-1] if needed else 0) + 1, ends[r] + 1)
    p = dict(zip(needed, probability_balls(law, "pmf", needed, m, bits), strict=True))
    above: dict[int, arb] = {}
    for r in reversed(needed):
        if r not in above:  # the end of a run
            above[r] = up_to(degree * sum(p[r - j] for j in range(degree)) * mean / (r - mean))
        above[r - 1] = above[r] + p[r]
    return {r: above[r] for r in light}
