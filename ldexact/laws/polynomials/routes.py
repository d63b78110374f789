"""The routes to the exact q_r. Each is a source of rows, which refuses what it cannot reach."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, Protocol

import sympy
from flint import fmpq, fmpq_poly
from gmpy2 import mpq, mpz

from ldexact.common.exact_numbers import to_fmpq, to_mpq
from ldexact.common.progress import track
from ldexact.kernels.polynomials import general_rows
from ldexact.laws.polynomials import limits
from ldexact.symbolic.fields.factored import Exact, product
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField


class Route(Protocol):
    def __call__(self, first: int, last: int) -> Iterator[list[Exact]]:
        """Rows first..last. Any refusal comes from this call, before the first row."""


def by_kernel(rows: Callable[[int], Any]) -> Route:
    """`rows(n)` yields a function for each row."""
    return lambda first, last: (row() for row in _starting_at(first, rows(last)))


def in_rationals(h: list[sympy.Expr], method: str | None) -> Route:
    """For rational h_k. Rows are computed as they are asked for."""

    def rows(first: int, last: int) -> Iterable[list[Any]]:
        if method in (None, "powers"):
            return _products(h, first, last, fmpq_poly([1]))
        numbers = list(map(to_mpq, h[: last + 1]))
        if method == "partitions":
            return _partition_rows(numbers, mpq(1), first, limits.MAX_PARTITIONS)
        return _starting_at(first, general_rows.rows_by_recurrence(numbers, mpq(1)))

    return lambda first, last: (list(map(_pair, row)) for row in rows(first, last))


def in_field(field: NamedField, h: list[Ratio], method: str | None, n: int) -> Route:
    """For any h_k. The rows are computed at once, since only they can show that q_n is too long."""
    if method == "partitions":
        route = _partition_rows(h, field.one, 0, limits.MAX_IRRATIONAL_PARTITIONS)
    elif method == "powers":
        route = general_rows.rows_by_powers(h, field.one)
    else:
        route = general_rows.rows_by_recurrence(h, field.one)
    rows = list(limits.within_terms(track(route, "polynomials", len(h)), n))
    return lambda first, last: (
        [field.factored((value, 1)) for value in row] for row in rows[first : last + 1]
    )


def with_background(route: Route, field: NamedField, mean: sympy.Expr, none: sympy.Expr) -> Route:
    """q_r becomes the sum of none mean^j / j! q_(r-j), where `none` stands for exp(-mean)."""
    chance = field.element(none), 1

    def between(first: int, last: int) -> Iterator[list[Exact]]:
        rows = [list(map(field.ratio, row)) for row in route(0, last)]
        weights = general_rows.exponential_terms(field.element(mean), field.one, last)

        def mixed(k: int, r: int) -> Exact:
            terms = (weights[j] * rows[r - j][k] for j in range(1, r - k + 1))
            return field.factored(chance, (sum(terms, start=rows[r][k]), 1))

        return ([mixed(k, r) for k in range(r + 1)] for r in range(first, last + 1))

    return between


def in_rationals_with_background(h: list[sympy.Expr], mean: sympy.Expr, none: str) -> Route:
    """The same for rational h_k and mean, by fast products. exp(-mean) has the name `none`."""
    chance = [({none: 1}, 1)]

    def between(first: int, last: int) -> Iterator[list[Exact]]:
        weights = fmpq_poly(general_rows.exponential_terms(to_fmpq(mean), fmpq(1), last))
        rows = _products(h, first, last, weights)
        return ([product(to_mpq(value), chance) for value in row] for row in rows)

    return between


def _products(h: list[sympy.Expr], first: int, last: int, start: fmpq_poly) -> Iterator[list[fmpq]]:
    series = fmpq_poly(list(map(to_fmpq, h[1 : last + 1])))
    return map(general_rows.rows_by_products(series, first, last, start), range(first, last + 1))


def _pair(value: Any) -> Exact:
    return mpz(int(value.numerator)), mpz(int(value.denominator))


def _starting_at(first: int, rows: Iterator[Any]) -> Iterator[Any]:
    for _ in track(islice(rows, first), "polynomials", first):
        pass
    yield from rows


def _partition_rows(h: list[Any], one: Any, first: int, limit: int) -> Iterator[list[Any]]:
    limits.check_partitions(h, first, limit)
    return (general_rows.row_by_partitions(h, one, r) for r in range(first, len(h)))
