"""The coefficients q_r of exp(m H(x)), in balls, where H has no negative coefficient and H(0) = 0.

Up to the factor exp(-m H(1)), these are the probabilities of a compound Poisson law.
Differentiating Q = exp(m H) gives Q' = m H' Q, which is Panjer's recursion (in this field, that of
Ma, Sandri and Sarkar):

    q_0 = 1,    r q_r = sum over k = 1..r of k m h_k q_(r-k).

Each q_r depends on h_1, ..., h_r only, so nothing is truncated, and ball arithmetic accounts for
all rounding. The one exception is `by_parity`, which bounds what it leaves out. The methods differ
in speed, and in how narrow their balls stay: FLINT's own exponential subtracts, and has no correct
digit left once m H(1) passes about 10. See docs/derivations/series.md.

Every function takes h = [0, h_1, ..., h_n], and returns q_0, ..., q_n at the working precision.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from operator import mul

from flint import arb, arb_poly, arb_series, ctx

from ldexact.balls.conversions import log2_size, padded, up_to
from ldexact.balls.precision import working_precision
from ldexact.common.progress import progress, track

# How the loops are blocked. Any positive lengths give the same sums.
_BLOCK = 32  # coefficients that `by_equal_weights` adds as one polynomial
_LEAF = 8  # coefficients that `by_online_convolution` computes without a polynomial product


class ExponentialMethod(Enum):
    """One of the functions `by_...` in this module."""

    RECURRENCE = auto()
    EQUAL_WEIGHTS = auto()
    ONLINE_CONVOLUTION = auto()
    SQUARING = auto()
    PARITY = auto()


def exp_series(h: Sequence[arb], m: arb, methods: Sequence[ExponentialMethod]) -> list[arb]:
    """Use the first of `methods`. The others are for the shorter series that PARITY needs.

    A method that does not apply to h gives way to the online convolution, which always applies.
    """
    match methods:
        case [ExponentialMethod.RECURRENCE, *_]:
            return by_recurrence(h, m)
        case [ExponentialMethod.SQUARING, *_]:
            return by_squaring(h, m)
        case [ExponentialMethod.EQUAL_WEIGHTS, *_] if has_equal_weights(nonzero_weights(h)):
            return by_equal_weights(h, m)
        case [ExponentialMethod.PARITY, *later] if is_even_past_first(h):
            return by_parity(h, m, exp_series(h[::2], m, later), tolerance=arb(2) ** -ctx.prec)
    return by_online_convolution(h, m)


def nonzero_weights(h: Sequence[arb]) -> dict[int, arb]:
    """Return k h_k, the weight of q_(r-k) in the recursion, for each k whose h_k may be nonzero."""
    return {k: h_k * k for k, h_k in enumerate(h) if not h_k.is_zero()}


def has_equal_weights(weights: dict[int, arb]) -> bool:
    """Whether there are weights, and all are the same. Two balls are equal only if exact."""
    return bool(weights) and all(weight == weights[min(weights)] for weight in weights.values())


def is_even_past_first(h: Sequence[arb]) -> bool:
    """Whether h_3, h_5, ... are exactly zero and h_2 is not."""
    return len(h) > 2 and not h[2].is_zero() and all(map(arb.is_zero, h[3::2]))


def by_recurrence(h: Sequence[arb], m: arb) -> list[arb]:
    """Panjer's recursion as it is written, skipping the zeros of h.

    The cost is n times the number of nonzero h_k. The other methods are tested against this one.
    """
    q = [arb(1)]
    lags: list[int] = []  # -k, as an index from the end of q
    weights: list[arb] = []
    for r in track(range(1, len(h)), "probabilities"):
        if not h[r].is_zero():
            lags.append(-r)
            weights.append(m * h[r] * r)
        q.append(sum(map(mul, weights, map(q.__getitem__, lags)), arb(0)) / r)
    return q


def by_equal_weights(h: Sequence[arb], m: arb) -> list[arb]:
    """The recursion where all nonzero k h_k are equal, as in Haldane's plain model.

    The common weight is taken out of the sum, so that each q_r needs one multiplication. Where k is
    a multiple of the block length, the terms q_(r-k) for a whole block of r are an earlier block.
    """
    weights = nonzero_weights(h)
    weight = m * weights[min(weights)]
    block_lags = [k // _BLOCK for k in weights if k % _BLOCK == 0]
    lags = [-k for k in weights if k % _BLOCK]
    margin = -min(lags, default=0)  # zeros that stand for q_r at negative r
    q = [arb(0)] * margin
    blocks: list[arb_poly] = []
    for index, start in enumerate(track(range(0, len(h), _BLOCK), "probabilities")):
        from_blocks = sum((blocks[-lag] for lag in block_lags if lag <= index), arb_poly())
        for r, earlier in enumerate(padded(from_blocks, _BLOCK), start):
            q.append(sum(map(q.__getitem__, lags), earlier) * weight / r if r else arb(1))
        blocks.append(arb_poly(q[-_BLOCK:]))
    return q[margin : margin + len(h)]


def by_online_convolution(h: Sequence[arb], m: arb) -> list[arb]:
    """The recursion by divide and conquer (a relaxed product), in O(n log^2 n) operations.

    The first half of a range of r is solved first. All that it adds to the sums of the second half
    is then one polynomial product.
    """
    weights = arb_poly(list(h)).derivative().left_shift(1) * m  # the sum of k m h_k x^k
    first_weights = padded(weights, _LEAF)[1:]

    def solve(start: int, length: int, known: arb_poly, advance: Callable[[int], None]) -> arb_poly:
        """Return `length` terms from q_start on. `known` is what earlier ones add to their sums."""
        if length <= _LEAF:
            block: list[arb] = []
            for r, earlier in enumerate(padded(known, length), start):
                total = sum(map(mul, first_weights, reversed(block)), earlier)
                block.append(total / r if r else arb(1))
            advance(length)
            return arb_poly(block)
        half = length // 2
        left = solve(start, half, known.truncate(half), advance)
        known = (known + left * weights.truncate(length)).truncate(length).right_shift(half)
        return left + solve(start + half, length - half, known, advance).left_shift(half)

    with progress("probabilities", len(h)) as advance:
        return padded(solve(0, len(h), arb_poly(), advance), len(h))


def by_squaring(h: Sequence[arb], m: arb) -> list[arb]:
    """Scaling and squaring: exp(m H) is exp(m H / 2^j) squared j times. It costs O(j n log n).

    j makes m H(1) / 2^j at most about 2, where FLINT's exponential loses few bits. The balls are
    right for any h, but small coefficients stay relatively narrow only if h_k falls smoothly.
    """
    halvings = max(0, log2_size(m * sum(h) * 0.99) - 1)
    with working_precision(ctx.prec + halvings, terms=len(h)):
        series = arb_series(list(h), prec=len(h)) * (m / 2**halvings)
        for step in track(range(halvings + 1), "probabilities"):
            series = series * series if step else series.exp()
        return padded(series, len(h))


def by_parity(h: Sequence[arb], m: arb, even: list[arb], tolerance: arb) -> list[arb]:
    """Where h_1 is the only odd term, exp(m H(x)) = exp(m h_1 x) E(x^2). `even` is the series E.

    The series of exp(m h_1 x) is cut after J terms, whose omitted ones add to at most T. No q_r
    with r < J is changed by that. Each later one falls short by between 0 and T max(E_i), which is
    added to its ball. J is taken so that this is about `tolerance` times the least q_r.
    """
    sizes = list(map(arb.abs_upper, even))
    rate, largest = m * h[1], max(sizes)
    terms, omitted = exp_terms(rate, len(h), min(sizes) / largest * rate.min(1) * tolerance)
    q, error, poly = [arb(0)] * len(h), up_to(omitted * largest), arb_poly(even)
    for parity in (0, 1):
        q[parity::2] = padded(poly * arb_poly(terms[parity::2]), (len(h) + 1 - parity) // 2)
    return q[: len(terms)] + [value + error for value in q[len(terms) :]]


def exp_terms(rate: arb, most: int, tolerance: arb) -> tuple[list[arb], arb]:
    """Return the first terms rate^k / k!, and an upper bound on the sum of the others with k <
    most.

    The list ends before a term that is below `tolerance` and has k > 2 rate. From there on each
    term is under half of the one before, so that the omitted ones add to at most twice the first of
    them.
    """
    terms = [arb(1)]
    for k in range(1, most):
        term = terms[-1] * rate / k
        if 2 * rate < k and (term < tolerance or term.is_zero()):
            return terms, 2 * term
        terms.append(term)
    return terms, arb(0)
