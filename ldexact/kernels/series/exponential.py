"""The series exp(m H(x)) in balls, for H with nonnegative coefficients and H(0) = 0.

Each function takes h = [0, h_1, ..., h_n] and gives n + 1 coefficients at the working precision.
FLINT's own exponential subtracts, and has no correct digit left once m H(1) passes about 10.
"""

from collections.abc import Callable, Sequence
from operator import mul

from flint import arb, arb_poly, arb_series, ctx

from ldexact.balls.conversions import log2_size, padded, up_to
from ldexact.balls.precision import working_precision
from ldexact.common.progress import progress, track

_SPARSE = 64  # up to this many terms, a Python loop costs less than the levels of products
_BLOCK = 32  # measured on lags that are powers of 2
_LEAF = 8  # below this length, a product costs more in calls than it saves
_SQUARING = 2000  # from this length, squaring beats the online convolution
_SINGLES_BITS = 600  # while exp(m h_1 x) spans fewer, a product with it beats the recurrence


def exp_series(h: Sequence[arb], m: arb, smooth: bool = False) -> list[arb]:
    """By the fastest kernel. `smooth` says that h falls steadily, like a power of k."""
    dense = len(h) - sum(map(arb.is_zero, h)) > _SPARSE
    halves = len(h) > 2 and not h[2].is_zero() and all(map(arb.is_zero, h[3::2]))
    if halves and dense:
        return by_parity(h, m, smooth)
    if smooth and len(h) > _SQUARING:
        return by_squaring(h, m)
    if dense:
        return by_online_convolution(h, m)
    weights = _weights(h)
    if halves and _few_singles(weights, m, len(h)):
        return by_parity(h, m)
    if len(weights) > 2 and all(weight == weights[min(weights)] for weight in weights.values()):
        return by_equal_weights(h, m)
    return by_recurrence(h, m)


def _few_singles(weights: dict[int, arb], m: arb, length: int) -> bool:
    """Whether a long, sparse series varies so little in size that `by_parity` is the quicker."""
    if length <= _SQUARING or 2 * max(weights) < length:
        return False
    rarity = sum(max(0, -log2_size(m * weight / k)) for k, weight in weights.items())
    return bool(ctx.prec + rarity + 4 * m * weights.get(1, 0) < _SINGLES_BITS)


def _weights(h: Sequence[arb]) -> dict[int, arb]:
    return {k: h_k * k for k, h_k in enumerate(h) if not h_k.is_zero()}


def by_recurrence(h: Sequence[arb], m: arb) -> list[arb]:
    """Ma, Sandri and Sarkar's r q_r = sum of k m h_k q_(r-k), skipping the zeros of h."""
    q = [arb(1)]
    lags: list[int] = []
    weights: list[arb] = []
    for r in track(range(1, len(h)), "probabilities"):
        if not h[r].is_zero():
            lags.append(-r)
            weights.append(m * h[r] * r)
        q.append(sum(map(mul, weights, map(q.__getitem__, lags)), arb(0)) / r)
    return q


def by_equal_weights(h: Sequence[arb], m: arb) -> list[arb]:
    """The same where all nonzero k h_k are equal, so that each sum needs one product.

    A lag that is a whole number of blocks is added a block at a time.
    """
    weights = _weights(h)
    weight = m * weights[min(weights)]
    aligned = [k // _BLOCK for k in weights if k % _BLOCK == 0]
    lags = [-k for k in weights if k % _BLOCK]
    margin = -min(lags, default=0)
    q = [arb(0)] * margin
    blocks: list[arb_poly] = []
    for index, start in enumerate(track(range(0, len(h), _BLOCK), "probabilities")):
        carry = sum((blocks[-lag] for lag in aligned if lag <= index), arb_poly())
        for r, earlier in enumerate(padded(carry, _BLOCK), start):
            q.append(sum(map(q.__getitem__, lags), earlier) * weight / r if r else arb(1))
        blocks.append(arb_poly(q[-_BLOCK:]))
    return q[margin : margin + len(h)]


def by_online_convolution(h: Sequence[arb], m: arb) -> list[arb]:
    """The same recurrence, with each half's effect on the next as one product: O(n log^2 n)."""
    weights = arb_poly(list(h)).derivative().left_shift(1) * m
    first = padded(weights, _LEAF)[1:]

    def solve(start: int, length: int, carry: arb_poly, advance: Callable[[int], None]) -> arb_poly:
        """q_start and on, given in `carry` what all earlier terms add to their sums."""
        if length <= _LEAF:
            block: list[arb] = []
            for r, earlier in enumerate(padded(carry, length), start):
                block.append(sum(map(mul, first, reversed(block)), earlier) / r if r else arb(1))
            advance(length)
            return arb_poly(block)
        half = length // 2
        left = solve(start, half, carry.truncate(half), advance)
        carry = (carry + left * weights.truncate(length)).truncate(length).right_shift(half)
        return left + solve(start + half, length - half, carry, advance).left_shift(half)

    with progress("probabilities", len(h)) as advance:
        return padded(solve(0, len(h), arb_poly(), advance), len(h))


def by_squaring(h: Sequence[arb], m: arb) -> list[arb]:
    """FLINT's exponential at m / 2^j, where it loses few bits, squared j times: O(j n log n).

    Newton's method needs smooth h to keep small coefficients relatively accurate.
    """
    halvings = max(0, log2_size(m * sum(h) * 0.99) - 1)  # to m H(1) <= 2
    with working_precision(ctx.prec + halvings, terms=len(h)):
        series = arb_series(list(h), prec=len(h)) * (m / 2**halvings)
        for step in track(range(halvings + 1), "probabilities"):
            series = series * series if step else series.exp()
        return padded(series, len(h))


def by_parity(h: Sequence[arb], m: arb, smooth: bool = False) -> list[arb]:
    """Where h_1 is the only odd term: exp(m h_1 x) times a series in x^2, of half the length."""
    even = exp_series(h[::2], m, smooth)
    sizes = list(map(arb.abs_upper, even))
    rate, largest = m * h[1], max(sizes)
    singles, rest = _leading_terms(rate, len(h), min(sizes) / largest * rate.min(1) / 2**ctx.prec)
    q, error, poly = [arb(0)] * len(h), up_to(rest * largest), arb_poly(even)
    for parity in (0, 1):
        q[parity::2] = padded(poly * arb_poly(singles[parity::2]), (len(h) + 1 - parity) // 2)
    return q[: len(singles)] + [value + error for value in q[len(singles) :]]


def _leading_terms(rate: arb, most: int, tolerance: arb) -> tuple[list[arb], arb]:
    """The first terms of exp(rate x), and a bound on the sum of the others below x^most."""
    terms = [arb(1)]
    for k in range(1, most):
        term = terms[-1] * rate / k
        if 2 * rate < k and (term < tolerance or term.is_zero()):
            return terms, 2 * term
        terms.append(term)
    return terms, arb(0)
