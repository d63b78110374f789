"""Binomial thinning: the coefficients of the sum of w (1 - p + p x)^b over pairs (b, w).

Everything runs at the working precision, for 0 < p < 1.
"""

from collections.abc import Callable, Mapping, Sequence

from flint import arb, arb_poly, arb_series, ctx

from ldexact.balls.conversions import padded, plus_or_minus
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track

_LEAF = 32  # sizes that FLINT composes in one call: fewer cost calls, more cost products
_DENSE_COST = 100  # of one size in `thin_dense`, counted in coefficients of `thin_sparse`


def binomial_terms(a: arb, b: arb, exponent: int, terms: int) -> list[arb]:
    """Up to `terms` coefficients of (a + b x)^exponent, for a > 0 and `terms` <= `ctx.cap`."""
    if exponent >= 0:
        terms = min(terms, exponent + 1)
    # FLINT squares repeatedly if the exponent is exact. Blurred, it takes the binomial series.
    blurred = arb(exponent) + plus_or_minus(arb(2) ** (-2 * ctx.prec))
    return list((arb_series([a, b], prec=terms) ** blurred).coeffs())


def out_of_reach(n: int, p: arb) -> int:
    """A size b from which on Pr(Binomial(b, p) <= n) is at most 2^-precision."""
    # Chernoff: the chance is at most exp(-(mean - n)^2 / (2 mean)).
    depth = ctx.prec * arb.const_log2()
    return _ceiling((n + depth + (depth * (depth + 2 * n)).sqrt()) / p)


def thin_series(
    coefficients: Callable[[int], Sequence[arb]], majorant: Callable[[arb], arb], p: arb, n: int
) -> list[arb] | None:
    """`thin` for a whole power series, given its first coefficients and a majorant, if finite."""
    cut = out_of_reach(n, p)
    most = majorant((-1 / arb(cut)).exp())
    if not most.is_finite():
        return None
    # Past the cut, |c_j| <= most e^(j / cut), and j is seen with chance <= 2^(-precision j / cut).
    error = plus_or_minus(3 * (cut + 1) * most * arb(2) ** -ctx.prec)
    return [c + error for c in thin(dict(enumerate(coefficients(cut))), p, n)]


def thin(weights: Mapping[int, arb], p: arb, n: int) -> list[arb]:
    """The coefficients of x^0 to x^n, by the cheaper kernel."""
    sparse_cost = sum(min(size, n) for size in weights)
    dense = sparse_cost > _DENSE_COST * max(weights, default=0)
    return (thin_dense if dense else thin_sparse)(weights, p, n)


def thin_sparse(weights: Mapping[int, arb], p: arb, n: int) -> list[arb]:
    """One binomial series for each size."""
    total = arb_poly()
    with working_precision(ctx.prec, terms=n + 2):
        for size, weight in track(weights.items(), "clones"):
            total += arb_poly(binomial_terms(1 - p, p, size, n + 2)) * weight
    return padded(total, n + 1)


def thin_dense(weights: Mapping[int, arb], p: arb, n: int) -> list[arb]:
    """Join neighbouring blocks of sizes pair by pair, dropping the binomials' far tails."""
    largest, zero, clone = max(weights), arb(0), arb_poly([1 - p, p])
    blocks = [
        arb_poly([weights.get(size, zero) for size in range(start, start + _LEAF)])(clone)
        for start in range(0, largest + 1, _LEAF)
    ]
    levels = (len(blocks) - 1).bit_length()
    for level in track(range(levels), "clones"):
        blocks = _join(blocks, _LEAF << level, p, n)
    mass = sum(map(abs, weights.values()), zero)
    dropped = plus_or_minus(3 * levels * mass * arb(2) ** -ctx.prec)
    return [blocks[0][k] + dropped if k <= largest else zero for k in range(n + 1)]


def _join(blocks: list[arb_poly], width: int, p: arb, n: int) -> list[arb_poly]:
    """Each even block plus the next times (1 - p + p x)^width. Three tails are dropped."""
    low, high = _bulk(width, p)
    length = min(n, _bulk(2 * width, p)[1]) + 1
    with working_precision(ctx.prec, terms=length + 1):
        bulk = arb_poly(binomial_terms(1 - p, p, width, length + 1)[low : high + 1])
    joined = [
        left + (right.truncate(max(length - low, 0)) * bulk).left_shift(low).truncate(length)
        for left, right in zip(blocks[::2], blocks[1::2], strict=False)
    ]
    return joined + blocks[2 * len(joined) :]


def _bulk(size: int, p: arb) -> tuple[int, int]:
    """Binomial(size, p) is below this range, or above it, with chance at most 2^-precision each."""
    # Bernstein: a deviation t has chance at most exp(-t^2 / (2 variance + 2 t / 3)).
    depth, mean = ctx.prec * arb.const_log2(), size * p
    reach = depth / 3 + (depth**2 / 9 + 2 * depth * mean * (1 - p)).sqrt()
    return max(0, -_ceiling(reach - mean)), min(size, _ceiling(mean + reach))


def _ceiling(value: arb) -> int:
    """An integer that is not below any point of a ball."""
    mantissa, exponent = map(int, value.upper().man_exp())
    return mantissa << exponent if exponent >= 0 else -(-mantissa >> -exponent)
