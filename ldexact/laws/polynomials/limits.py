"""The limits on exact polynomials, which keep their time and memory within bounds.

Each check raises LimitError before the costly work is done. None affects a value. The *reach* of a
method is the largest r that it accepts. `n` is the last r that was asked for, and `symbolic` says
whether the model has symbols, which changes only the advice in a message.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy

from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import height_bits
from ldexact.kernels.polynomials.general_rows import partition_counts
from ldexact.symbolic.fields.field import Ratio

MAX_R = 2000  # for any polynomial, exact or in decimals
MAX_VALUE_R = 10_000  # for q_r at a given m, where all is rational
MAX_BACKGROUND_R = 500  # for rational rows with a background, which are all in memory at once
MAX_GENERAL_R = 128  # without a kernel, where the coefficients are not rational
LONGEST_KERNEL = 400  # the greatest reach of a kernel whose coefficients are not rational
MAX_TERMS = 10_000  # monomials in the numerators of one such q_r
MAX_PARTITIONS = 1_000_000  # summed by method="partitions", over all the rows that are asked for
MAX_IRRATIONAL_PARTITIONS = 50_000  # the same, where the coefficients are not rational

# If h_k has b k bits, then q_0..q_r are r^2 / 2 fractions of about b r bits to reduce. The reach
# MAX_R (_ORDINARY_BITS / b)^_REACH_EXPONENT keeps that work below what an ordinary b needs at
# MAX_R. (A gcd that took quadratic time would make the work b^2 r^4, and the exponent 1/2.)
_ORDINARY_BITS = 32
_REACH_EXPONENT = 0.55
# A row with constants has about r^2 integers of b r bits, if the parameters have b bits in all.
# Its memory grows as b r^3, so past this b a kernel's reach falls as the cube root of b.
_KERNEL_BITS = 128
# The bits in a rational series, as estimated from its first terms. The true size may be half as
# much again, and FLINT needs about eight times that to take the exponential: 9 GB at this limit.
_SERIES_BITS = 6e9

_USE_DIGITS = "a table of decimals (digits=, --digits) goes further"
_LONG_FRACTIONS = "of this model, whose h_k are long fractions"


def check_r(r: int, name: str = "r") -> None:
    """Refuse an r past MAX_R. The message calls it `name`."""
    if r > MAX_R:
        raise LimitError(f"{name} must be at most {MAX_R:,} for polynomials; got {brief(r)}")


def check_reach(n: int, reach: int, symbolic: bool, which: str = "that are not rational") -> None:
    """Refuse n > `reach`. `which` completes the words "exact polynomials" in the message."""
    if n > reach:
        advice = f"with numbers for all parameters, {_USE_DIGITS}" if symbolic else _USE_DIGITS
        raise LimitError(
            f"r must be at most {reach:,} for exact polynomials {which}; got {n}: {advice}"
        )


def check_sizes(n: int, h: Sequence[sympy.Expr], symbolic: bool) -> None:
    """Refuse q_n if `h`, which lists h_0, h_1, ... as far as known, has fractions too long."""
    bits = max((height_bits(value) / k for k, value in enumerate(h[1:], 1)), default=1)
    check_reach(
        n, int(MAX_R * (_ORDINARY_BITS / bits) ** _REACH_EXPONENT), symbolic, _LONG_FRACTIONS
    )


def check_kernel(n: int, reach: int, inputs: Sequence[sympy.Expr], symbolic: bool) -> None:
    """Refuse q_n past `reach`, which is lowered if `inputs` hold long numbers."""
    bits = sum(map(height_bits, inputs))
    if bits > _KERNEL_BITS:
        check_reach(n, int(reach * (_KERNEL_BITS / bits) ** (1 / 3)), symbolic, _LONG_FRACTIONS)
    check_reach(n, reach, symbolic, "of this model")


def value_reach(bits: float) -> int:
    """Return the largest r for a rational series whose coefficients grow by `bits` at each term.

    FLINT holds the series over one denominator, so each of its r coefficients has bits * r bits.
    """
    return int(math.sqrt(_SERIES_BITS / bits))


def check_value_reach(n: int, reach: int) -> None:
    """Refuse the rational q_n(m) past `reach`."""
    if n > reach:
        cause = " of this model and m, whose fractions are long" if reach < MAX_VALUE_R else ""
        raise LimitError(
            f"r must be at most {reach:,} for exact values{cause}; got {brief(n)}: pmf gives"
            " proven digits further"
        )


def within_terms(rows: Iterable[list[Ratio]], n: int) -> Iterator[list[Ratio]]:
    """Yield the rows, which start at r = 0, until one shows that q_n would have too many terms."""
    for r, row in enumerate(rows):
        # Rows grow at least in proportion to r, so q_n has about n / r times these terms, or more.
        if r and sum(map(len, row)) * n > MAX_TERMS * r:
            raise LimitError(
                f"the exact q_{n} of this model would have over {MAX_TERMS:,} terms, which is the"
                f" limit: lower r, or with numbers for all parameters {_USE_DIGITS}"
            )
        yield row


def check_partitions(h: Sequence[Any], first: int, limit: int) -> None:
    """Refuse to sum more than `limit` partitions for the rows from `first` to len(h) - 1."""
    last = len(h) - 1
    parts = [j for j, value in enumerate(h) if value]
    if any(sum(counts[first:]) > limit for counts in partition_counts(parts, last)):
        raise LimitError(
            f"the partitions method sums at most {limit:,} partitions, and r = {last} needs more:"
            " lower r, or choose another method"
        )
