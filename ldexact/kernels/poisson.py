"""Poisson chances in balls, at the working precision, for a mean above 0."""

from itertools import repeat

from flint import arb, ctx

from ldexact.balls.conversions import up_to
from ldexact.common.errors import LimitError
from ldexact.common.progress import track

_MAX_TERMS = 10_000_000


def poisson_pmf(r: int, mean: arb) -> arb:
    """Pr(N = r)."""
    return (r * mean.log() - mean - arb(r + 1).lgamma()).exp()


def poisson_tails(r: int, mean: arb) -> tuple[arb, arb]:
    """(Pr(N <= r), Pr(N > r)), each relatively accurate.

    The smaller is summed outward from r, where the ratios of its terms fall. Arb's incomplete
    Gamma function can return no digit at all for large arguments.
    """
    upward = mean < r + 1
    count = r + 1 if upward else r
    if mean > _MAX_TERMS**2 // (2 * ctx.prec) and abs(count / mean - 1) * _MAX_TERMS < ctx.prec:
        raise LimitError(
            f"a Poisson tail this near a mean of {mean.str(3, radius=False)} is too long"
        )
    total = _outward(count, mean, upward, ctx.prec)
    return (1 - total, total) if upward else (total, 1 - total)


def _outward(count: int, mean: arb, upward: bool, bits: int) -> arb:
    """The chance of `count` and all past it, summed until the terms have fallen by `bits` bits."""
    term, total = poisson_pmf(count, mean), arb(0)
    tolerance = term * arb(2) ** -bits
    for _ in track(repeat(None), "Poisson tail"):
        total += term
        ratio = mean / (count + 1) if upward else count / mean
        term, count = term * ratio, count + (1 if upward else -1)
        if term.is_zero() or not term > tolerance:
            break
    return total + (up_to(term / (1 - ratio)) if ratio < 1 else arb(0, 1))
