"""Binomial thinning: the coefficients of the sum of w_s (1 - p + p x)^s over sizes s.

If w_s is the probability that a count is s, and each item counted is kept independently with
probability p, these are the probabilities of the number kept. The weights may have any sign.

Throughout, 0 < p < 1, n is the last power of x that is wanted, b >= 3 is the working precision in
bits, and d = b log 2, so that exp(-d) = 2^-b. The bounds are derived in the sections "Binomial
thinning" and "Thinning a power series" of docs/derivations/user-models.md.
"""

from collections.abc import Callable, Mapping, Sequence

from flint import arb, arb_poly, arb_series, ctx

from ldexact.balls.conversions import ceil_upper, padded, plus_or_minus
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track


def binomial_terms(a: arb, c: arb, exponent: int, terms: int) -> list[arb]:
    """Return up to `terms` coefficients of (a + c x)^exponent, for a > 0 and `terms` <= `ctx.cap`.

    Those that are left out at the end are 0.
    """
    if exponent >= 0:
        terms = min(terms, exponent + 1)
    # For an exact integer FLINT squares repeatedly. For a ball around it, FLINT takes the
    # recurrence of the binomial series, which is linear in `terms`.
    inexact = arb(exponent) + plus_or_minus(arb(2) ** (-2 * ctx.prec))
    return list((arb_series([a, c], prec=terms) ** inexact).coeffs())


def negligible_size(n: int, p: arb) -> int:
    """Return a size N such that Pr(Binomial(s, p) <= n) <= 2^-b for every s >= N.

    By Chernoff's bound, that probability is at most exp(-(u - n)^2 / (2 u)) if the mean u = s p is
    at least n. The exponent reaches d at u = n + d + sqrt(d^2 + 2 n d). The ball p must exclude 0.
    """
    d = ctx.prec * arb.const_log2()
    return ceil_upper((n + d + (d * (d + 2 * n)).sqrt()) / p)


def central_range(size: int, p: arb) -> tuple[int, int]:
    """Return (low, high) with Pr(X < low) <= 2^-b and Pr(X > high) <= 2^-b, X ~ Binomial(size, p).

    By Bernstein's inequality, a deviation t to one side of the mean has a probability of at most
    exp(-t^2 / (2 v + 2 t / 3)), where v is the variance. That is 2^-b at the t below.
    """
    d, mean = ctx.prec * arb.const_log2(), size * p
    t = d / 3 + (d**2 / 9 + 2 * d * mean * (1 - p)).sqrt()
    return max(0, -ceil_upper(t - mean)), min(size, ceil_upper(mean + t))


def thin(weights: Mapping[int, arb], p: arb, n: int, block: int) -> list[arb]:
    """Return balls for the coefficients of x^0 to x^n, where `weights` maps each size s to w_s.

    `block` affects only the speed. It is the length of the first blocks of `thin_in_blocks`, or 0
    for `thin_singly`. Blocks hold every size up to the largest, so they are not used for sizes as
    scattered as 2^k, whatever is asked.
    """
    if block > 0 and weights and max(weights) <= len(weights) * n:
        return thin_in_blocks(weights, p, n, block)
    return thin_singly(weights, p, n)


def thin_singly(weights: Mapping[int, arb], p: arb, n: int) -> list[arb]:
    """Add one binomial series for each size. This has no truncation error."""
    total = arb_poly()
    with working_precision(ctx.prec, terms=n + 2):  # at n = 0, 1 - p + p x still has two terms
        for size, weight in track(weights.items(), "clones"):
            total += arb_poly(binomial_terms(1 - p, p, size, n + 2)) * weight
    return padded(total, n + 1)


def thin_in_blocks(weights: Mapping[int, arb], p: arb, n: int, block: int) -> list[arb]:
    """Compose by divide and conquer, dropping the tails of the binomial distributions.

    With B = 1 - p + p x, the block of L sizes from t on is the sum of w_s B^(s - t) over them.
    Neighbouring blocks are joined in pairs, level by level, until one is left. At each level, each
    B^(s - t) loses a mass of at most 3 * 2^-b, which later products cannot enlarge. So the error of
    any coefficient is at most 3 * 2^-b times the number of levels times the sum of |w_s|.
    """
    largest, zero, bernoulli = max(weights), arb(0), arb_poly([1 - p, p])
    blocks = [
        arb_poly([weights.get(size, zero) for size in range(start, start + block)])(bernoulli)
        for start in range(0, largest + 1, block)
    ]
    levels = (len(blocks) - 1).bit_length()
    for level in track(range(levels), "clones"):
        blocks = _joined_in_pairs(blocks, block << level, p, n)
    mass = sum(map(abs, weights.values()), zero)
    error = plus_or_minus(3 * levels * mass * arb(2) ** -ctx.prec)
    return [blocks[0][k] + error if k <= largest else zero for k in range(n + 1)]


def _joined_in_pairs(blocks: list[arb_poly], width: int, p: arb, n: int) -> list[arb_poly]:
    """Return lower + B^width upper for each pair of blocks, and any odd block at the end as it is.

    Three tails are dropped, each of mass at most 2^-b: both tails of B^width, and the upper tail of
    the product. The last is at most that of B^(2 width), since each size in a pair is smaller.
    """
    low, high = central_range(width, p)
    length = min(n, central_range(2 * width, p)[1]) + 1
    with working_precision(ctx.prec, terms=length + 1):
        central = arb_poly(binomial_terms(1 - p, p, width, length + 1)[low : high + 1])
    joined = [
        lower + (upper.truncate(max(length - low, 0)) * central).left_shift(low).truncate(length)
        for lower, upper in zip(blocks[::2], blocks[1::2], strict=False)
    ]
    return joined + blocks[2 * len(joined) :]


def thin_series(
    coefficients: Callable[[int], Sequence[arb]],
    majorant: Callable[[arb], arb],
    p: arb,
    n: int,
    block: int,
) -> list[arb] | None:
    """Return `thin` for infinitely many weights, or None if the majorant is not finite.

    `coefficients(N)` gives w_0 to w_N, and `majorant(r)` an upper bound on the sum of |w_s| r^s.
    The sizes past N = `negligible_size(n, p)` are left out. With M the majorant at exp(-1 / N),
    such a size has |w_s| <= M exp(s / N), and Pr(Binomial(s, p) <= n) <= exp(-d s / N). The
    geometric series of these products is at most e (N + 1) M 2^-b, and e < 3.
    """
    last = negligible_size(n, p)
    bound = majorant((-1 / arb(last)).exp())
    if not bound.is_finite():
        return None
    error = plus_or_minus(3 * (last + 1) * bound * arb(2) ** -ctx.prec)
    return [c + error for c in thin(dict(enumerate(coefficients(last))), p, n, block)]
