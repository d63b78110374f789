"""The Poisson law's probabilities and tails, in balls at the working precision, for a mean above 0.

See "Tails of the number of clones" in docs/derivations/series.md.
"""

import math
from itertools import repeat

from flint import arb, ctx

from ldexact.balls.conversions import up_to
from ldexact.common.errors import LimitError
from ldexact.common.progress import track

_MAX_TERMS = 10_000_000  # of a tail's sum; near the mean, that allows a mean of about 10^11


def poisson_pmf(r: int, mean: arb) -> arb:
    """Return Pr(N = r)."""
    return (r * mean.log() - mean - arb(r + 1).lgamma()).exp()


def poisson_tails(r: int, mean: arb) -> tuple[arb, arb]:
    """Return Pr(N <= r) and Pr(N > r), each with a small relative error.

    The tail that does not hold the mean is summed term by term, and the other is 1 less that.
    Arb's incomplete Gamma function is not used, as it can return no digit for large arguments.
    """
    upward = mean < r + 1
    first = r + 1 if upward else r
    # Near the mean, the sum takes about sqrt(2 precision mean) terms; further out, about
    # precision / |first / mean - 1|.
    if mean > _MAX_TERMS**2 // (2 * ctx.prec) and abs(first / mean - 1) * _MAX_TERMS < ctx.prec:
        raise LimitError(
            f"a Poisson tail this near a mean of {mean.str(3, radius=False)} is too long"
        )
    total = tail_sum(first, mean, upward, ctx.prec)
    return (1 - total, total) if upward else (total, 1 - total)


def _terms(first: int, mean: arb, bits: int) -> int:
    """Estimate how many terms `tail_sum` adds, for its progress bar.

    The logarithm of the jth has fallen by about j |log(first / mean)| + j^2 / (2 first).
    """
    count, rate = first + 1, float(abs(((first + 1) / mean).log()))
    terms = count * (math.sqrt(rate * rate + 2 * max(bits, 0) * math.log(2) / count) - rate)
    return math.ceil(terms) if terms > 1 else 1


def tail_sum(first: int, mean: arb, upward: bool, bits: int) -> arb:
    """Return Pr(N >= first) if `upward`, and otherwise Pr(N <= first).

    Terms are added until they have fallen by the factor 2^bits. In either direction the ratio of
    one term to the one before only falls. So if the last ratio is below 1, the first omitted term T
    and all after it add to at most T / (1 - ratio). Failing that, they add to at most 1.
    """
    count, term, total = first, poisson_pmf(first, mean), arb(0)
    tolerance = term * arb(2) ** -bits
    for _ in track(repeat(None), "Poisson tail", _terms(first, mean, bits)):
        total += term
        ratio = mean / (count + 1) if upward else count / mean
        term, count = term * ratio, count + (1 if upward else -1)
        if term.is_zero() or not term > tolerance:
            break
    return total + (up_to(term / (1 - ratio)) if ratio < 1 else arb(0, 1))
