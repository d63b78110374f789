"""The coefficients a(k, r) = [x^r] H^k / k! for any H = h_1 x + ... + h_n x^n.

They are the coefficients of the polynomials q_r in

    exp(m H(x)) = sum of q_r(m) x^r,        q_r(m) = sum of a(k, r) m^k over 0 <= k <= r.

In other words, r! a(k, r) is the partial Bell polynomial B(r, k) at 1! h_1, 2! h_2, 3! h_3, ...
"Row r" is the list a(0, r), ..., a(r, r).

The functions that take `one` work in any commutative ring that contains the rationals: `one` is its
unit, h[0] is its zero, and zero must be false. They use only sums, products and division by
positive integers, so in an exact ring they are exact. docs/derivations/tables.md derives the
formulas, under "Any clone size distribution".
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any

from ldexact.common.progress import track

Element = Any


def rows_by_recurrence(h: Sequence[Element], one: Element) -> Iterator[list[Element]]:
    """Yield rows 0..n by Panjer's recursion, in about n^3 / 6 products.

    For a compound Poisson distribution, the recursion is

        r q_r = m (1 h_1 q_(r-1) + 2 h_2 q_(r-2) + ... + r h_r q_0),        q_0 = 1.

    It is the coefficient of x^(r-1) in E' = m H' E, where E = exp(m H). The literature on
    fluctuation tests calls it the Ma-Sandri-Sarkar recursion.
    """
    rows = [[one]]
    yield rows[0]
    weights = [j * value for j, value in enumerate(h)]
    for r in range(1, len(h)):
        rows.append([total / r for total in _convolution_times_m(weights, rows)])
        yield rows[r]


def values_by_recurrence(h: Sequence[Element], one: Element, m: Element) -> Iterator[Element]:
    """Yield q_0(m), ..., q_n(m) by Panjer's recursion at one m, in about n^2 / 2 products."""
    weights = [(j, j * value) for j, value in enumerate(h) if value]
    values = [one]
    yield one
    for r in range(1, len(h)):
        total = sum((weight * values[r - j] for j, weight in weights if j <= r), start=h[0])
        values.append(total * m / r)
        yield values[r]


def rows_by_powers(h: Sequence[Element], one: Element) -> Iterator[list[Element]]:
    """Yield rows 0..n from the successive powers of H, in about n^3 / 6 products.

    Since H^k / k! = (H / k) H^(k-1) / (k-1)!,

        k a(k, r) = h_1 a(k-1, r-1) + h_2 a(k-1, r-2) + ... + h_r a(k-1, 0).
    """
    rows = [[one]]
    yield rows[0]
    for r in range(1, len(h)):
        rows.append([total / max(k, 1) for k, total in enumerate(_convolution_times_m(h, rows))])
        yield rows[r]


def _convolution_times_m(weights: Sequence[Element], rows: list[list[Element]]) -> list[Element]:
    """Return m (weights[1] q_(r-1) + ... + weights[r] q_0), where `rows` is q_0, ..., q_(r-1)."""
    r = len(rows)
    totals = [weights[0]] * (r + 1)
    for j in range(1, r + 1):
        if weight := weights[j]:
            for k, value in enumerate(rows[r - j], 1):
                if value:
                    totals[k] = totals[k] + weight * value
    return totals


def row_by_partitions(h: Sequence[Element], one: Element, r: int) -> list[Element]:
    """Return row r by Faà di Bruno's formula, a sum over the partitions of r.

    A partition with n_j parts of size j, and k = n_1 + n_2 + ... parts in all, adds the product of
    the h_j^(n_j) / n_j! to a(k, r). Only sizes with h_j != 0 are tried.
    """
    parts = [j for j in range(1, r + 1) if h[j]]
    counts = list(partition_counts(parts, r))
    row = [h[0]] * (r + 1)

    def extend(rest: int, usable: int, k: int, product: Element) -> None:
        """Add every way to complete a partition that has k parts, of weight `product`, so far.

        The remaining parts add to `rest`, and their sizes are among the first `usable`.
        """
        if not rest:
            row[k] = row[k] + product
        for i, size in enumerate(parts[:usable]):
            if size > rest:
                break
            term = product
            for count in range(1, rest // size + 1):
                term = term * h[size] / count
                if counts[i][rest - count * size]:  # smaller parts can make up the remainder
                    extend(rest - count * size, i, k + count, term)

    extend(r, len(parts), 0, one)
    return row


def partition_counts(parts: Sequence[int], n: int) -> Iterator[list[int]]:
    """Yield, for i = 0..len(parts), how many partitions each of 0..n has into the first i sizes.

    These are the coefficients of the product of 1 / (1 - x^size) over those sizes.
    """
    counts = [1] + [0] * n
    yield counts
    for size in parts:
        counts = counts.copy()
        for total in range(size, n + 1):
            counts[total] += counts[total - size]
        yield counts


def exponential_terms(mean: Element, first: Element, n: int) -> list[Element]:
    """Return first mean^j / j! for j = 0..n: Poisson probabilities, if `first` is exp(-mean)."""
    return list(accumulate(range(1, n + 1), lambda term, j: term * mean / j, initial=first))


def rows_by_products(
    series: Any, first: int, last: int, start: Any = None
) -> Callable[[int], list[Element]]:
    """Compute the powers of H by products of series, and return a function from r to row r.

    `series` is H / x, as an fmpq_poly (exact) or an arb_poly (balls). The function accepts
    first <= r <= last. With a series `start`, its rows hold [x^r] start H^k / k! instead.

    As H^k = x^k (H / x)^k, a(k, r) is the coefficient of x^(r-k) in (H / x)^k / k!. Only the first
    last - k + 1 terms of that power are needed. Later terms affect no earlier term of any product,
    so dropping them causes no truncation error.
    """
    columns = []  # column k is a(k, r) from r = max(first, k) on
    power = type(series)([1]) if start is None else start
    for k in track(range(last + 1), "powers of H"):
        if k:
            length = last - k + 1
            power = (power.truncate(length) * series.truncate(length)).truncate(length)
            power = power * (type(series[0])(1) / k)
        columns.append(power.right_shift(max(first - k, 0)))
    return lambda r: [columns[k][r - max(first, k)] for k in range(r + 1)]
