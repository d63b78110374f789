"""How far exact polynomials go. Each check refuses before the work is done."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy

from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import height_bits
from ldexact.kernels.polynomials.general_rows import partition_counts
from ldexact.symbolic.fields.field import Ratio

MAX_R = 2000
MAX_PARTITIONS = 1_000_000
MAX_GENERAL_R = 128  # without a kernel, where the coefficients are not rational
MAX_IRRATIONAL_PARTITIONS = 50_000
MAX_TERMS = 10_000  # in one such q_r

# If h_k has b k bits, then q_0..q_r are r^2 / 2 fractions of about b r bits to reduce. Past an
# ordinary b, the limit on r falls as a power of b that keeps this work below that at MAX_R.
_ORDINARY_BITS = 32
_FALL = 0.55
# A kernel's row has about r^2 such numbers, so its memory grows as b r^3.
_KERNEL_BITS = 128

_USE_DIGITS = "a table of decimals (digits=, --digits) goes further"
_LONG = "of this model, whose h_k are long fractions"


def check_r(r: int, name: str = "r") -> None:
    """Refuse a polynomial past the limit."""
    if r > MAX_R:
        raise LimitError(f"{name} must be at most {MAX_R:,} for polynomials; got {brief(r)}")


def check_reach(n: int, reach: int, symbolic: bool, which: str = "that are not rational") -> None:
    """Refuse exact polynomials past `reach`."""
    if n > reach:
        advice = f"with numbers for all parameters, {_USE_DIGITS}" if symbolic else _USE_DIGITS
        raise LimitError(
            f"r must be at most {reach:,} for exact polynomials {which}; got {n}: {advice}"
        )


def check_sizes(n: int, h: Sequence[sympy.Expr], symbolic: bool) -> None:
    """Refuse q_n if the first h_k, or all of them, show that its numbers are too long."""
    bits = max((height_bits(value) / k for k, value in enumerate(h[1:], 1)), default=1)
    check_reach(n, int(MAX_R * (_ORDINARY_BITS / bits) ** _FALL), symbolic, _LONG)


def check_kernel(n: int, reach: int, inputs: Sequence[sympy.Expr], symbolic: bool) -> None:
    """Refuse q_n past a kernel's reach, which falls if the kernel is given long numbers."""
    bits = sum(map(height_bits, inputs))
    if bits > _KERNEL_BITS:
        check_reach(n, int(reach * (_KERNEL_BITS / bits) ** (1 / 3)), symbolic, _LONG)
    check_reach(n, reach, symbolic, "of this model")


def within_terms(rows: Iterable[list[Ratio]], n: int) -> Iterator[list[Ratio]]:
    """The rows from r = 0, unless they show that q_n has too many terms."""
    for r, row in enumerate(rows):
        # Terms grow at least in proportion to r, so an early row can tell that q_n is too long.
        if r and sum(map(len, row)) * n > MAX_TERMS * r:
            raise LimitError(
                f"the exact q_{n} of this model would have over {MAX_TERMS:,} terms, which is the"
                f" limit: lower r, or with numbers for all parameters {_USE_DIGITS}"
            )
        yield row


def check_partitions(h: Sequence[Any], first: int, limit: int) -> None:
    """Refuse to sum too many partitions for the rows from `first` to the last h_k."""
    last = len(h) - 1
    parts = [j for j, value in enumerate(h) if value]
    if any(sum(ways[first:]) > limit for ways in partition_counts(parts, last)):
        raise LimitError(
            f"the partitions method sums at most {limit:,} partitions, and r = {last} needs more:"
            " lower r, or choose another method"
        )
