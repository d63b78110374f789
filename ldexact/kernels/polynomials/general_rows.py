"""The coefficients a(k, r) = [x^r] H^k / k! for any H = h_1 x + ... + h_n x^n.

Row r is a(0, r), ..., a(r, r). The first three routes work in any ring over the rationals, given
its `one`; h[0] is its zero.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any

from ldexact.common.progress import track

Element = Any


def rows_by_recurrence(h: Sequence[Element], one: Element) -> Iterator[list[Element]]:
    """Rows 0..n by r q_r = m (1 h_1 q_(r-1) + ... + r h_r q_0): about n^3 / 6 products."""
    rows = [[one]]
    yield rows[0]
    weights = [j * value for j, value in enumerate(h)]
    for r in range(1, len(h)):
        rows.append([total / r for total in _shifted_sum(weights, rows)])
        yield rows[r]


def rows_by_powers(h: Sequence[Element], one: Element) -> Iterator[list[Element]]:
    """Rows 0..n by H^k / k! = (H / k) H^(k-1) / (k-1)!: about n^3 / 6 products."""
    rows = [[one]]
    yield rows[0]
    for r in range(1, len(h)):
        rows.append([total / max(k, 1) for k, total in enumerate(_shifted_sum(h, rows))])
        yield rows[r]


def _shifted_sum(weights: Sequence[Element], rows: list[list[Element]]) -> list[Element]:
    """m (weights[1] q_(r-1) + ... + weights[r] q_0), where `rows` is q_0, ..., q_(r-1)."""
    r = len(rows)
    totals = [weights[0]] * (r + 1)
    for j in range(1, r + 1):
        if weight := weights[j]:
            for k, value in enumerate(rows[r - j], 1):
                if value:
                    totals[k] = totals[k] + weight * value
    return totals


def row_by_partitions(h: Sequence[Element], one: Element, r: int) -> list[Element]:
    """Row r as a sum over the partitions of r: n_j parts of size j weigh h_j^(n_j) / n_j!."""
    parts = [j for j in range(1, r + 1) if h[j]]
    ways = list(partition_counts(parts, r))
    row = [h[0]] * (r + 1)

    def extend(rest: int, usable: int, k: int, product: Element) -> None:
        if not rest:
            row[k] = row[k] + product
        for i, size in enumerate(parts[:usable]):
            if size > rest:
                break
            term = product
            for count in range(1, rest // size + 1):
                term = term * h[size] / count
                if ways[i][rest - count * size]:
                    extend(rest - count * size, i, k + count, term)

    extend(r, len(parts), 0, one)
    return row


def partition_counts(parts: Sequence[int], n: int) -> Iterator[list[int]]:
    """For i = 0..len(parts), the number of partitions of each of 0..n into the first i parts."""
    ways = [1] + [0] * n
    yield ways
    for size in parts:
        ways = ways.copy()
        for total in range(size, n + 1):
            ways[total] += ways[total - size]
        yield ways


def exponential_terms(mean: Element, first: Element, n: int) -> list[Element]:
    """first mean^j / j!, for j = 0..n."""
    return list(accumulate(range(1, n + 1), lambda term, j: term * mean / j, initial=first))


def rows_by_products(
    series: Any, first: int, last: int, start: Any = None
) -> Callable[[int], list[Element]]:
    """A function that gives row r, for r = first..last, after `last` fast products.

    `series` is H / x, as an fmpq_poly or an arb_poly. A series `start` multiplies every power.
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
