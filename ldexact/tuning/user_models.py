"""Choices in the series and the sums of users' own models.

Throughout, n is the last power of x that is wanted.
"""

from collections.abc import Collection
from typing import NamedTuple

_BLOCK = 32  # sizes that FLINT composes in one call: fewer cost calls, more cost products
_SIZE_IN_BLOCKS = 100  # the cost of one size in blocks, over that of one binomial coefficient
_SLOW_RATE = -1 / 256  # at this rate, each bit of precision takes 177 terms added one by one
_FEW_TERMS = 20_000  # so many balls cost less than one of sympy's searches


def thinning_block(sizes: Collection[int], n: int) -> int:
    """Return the length of the first blocks for binomial thinning, or 0 to take sizes singly.

    Singly, a size s costs min(s, n) coefficients. In blocks, every size up to the largest costs
    about the same, whether it has a weight or not.
    """
    singly = sum(min(size, n) for size in sizes)
    return _BLOCK if singly > _SIZE_IN_BLOCKS * max(sizes, default=0) else 0


def prefers_thinning(n: int, terms: int, plating: float, special: bool, divides_by_x: bool) -> bool:
    """Return whether to get f(1 - plating + plating x) by thinning `terms` terms of f's series.

    The other route expands f about 1 - plating. That is slow if f is `special`, which is to hold a
    hypergeometric function or a polylogarithm: its cost grows like n^2. If f divides by x, it
    cancels for plating above 1/2, as the series of 1 / (1 - plating + plating x) then grows.
    """
    return (special or (divides_by_x and plating > 0.5)) and terms <= n * n // 16


def prefers_ratio_test(count: int) -> bool:
    """Return whether a sum of `count` terms is long enough to seek a geometric bound for it."""
    return count > _FEW_TERMS


def prefers_expansion(rate: float) -> bool:
    """Return whether to sum terms like exp(rate k) k^s by an expansion in 1 / k, not one by one."""
    return rate > _SLOW_RATE


class TailExpansion(NamedTuple):
    """How far to expand the tail of a slowly converging sum."""

    powers: int  # terms of the series in 1 / k
    bernoulli_terms: int  # terms of Stirling's series, and of the Euler-Maclaurin formula
    least_start: int  # the terms before this index, at least, are added one by one


def tail_expansion(bits: int) -> TailExpansion:
    """Return an expansion whose truncation errors are near 2^-bits.

    Each power of 1 / k gains 4 bits. From k = 4 bits on, each Bernoulli term gains more than 8.
    """
    return TailExpansion(bits // 4 + 1, bits // 8 + 1, 4 * bits)
