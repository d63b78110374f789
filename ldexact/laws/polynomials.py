"""The exact polynomials q_r of any model: the choice of route, and the limits."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeAlias

import sympy
from flint import fmpq_poly
from gmpy2 import mpq, mpz

from ldexact.arithmetic import symbols
from ldexact.arithmetic.exact import to_fmpq, to_mpq
from ldexact.arithmetic.fractions import Field, Ratio
from ldexact.errors import LimitError, bad_argument, brief
from ldexact.kernels.polynomials import general_rows
from ldexact.kernels.polynomials.rational_rows import Pair
from ldexact.laws.law import Law
from ldexact.progress import track

_METHODS = ("partitions", "recurrence", "powers")

MAX_R = 2000
MAX_PARTITIONS = 1_000_000
MAX_IRRATIONAL_R = 128
MAX_IRRATIONAL_PARTITIONS = 50_000
MAX_TERMS = 10_000  # in one q_r that is not rational

# If h_k has b k bits, then q_0..q_r are r^2 / 2 fractions of about b r bits to reduce. Past an
# ordinary b, the limit on r falls as a power of b that keeps this work below that at MAX_R.
_ORDINARY_BITS = 32
_FALL = 0.55
_PROBE = 8  # this many h_k are looked at before the rest are paid for

_USE_DIGITS = "a table of decimals (digits=, --digits) goes further"

Exact: TypeAlias = Pair | sympy.Expr  # a rational coefficient is always a Pair


def polynomial(law: Law, r: int, method: str | None) -> sympy.Poly:
    """q_r."""
    return to_poly(next(ExactRows(law, r, method).between(r, r)))


def to_poly(row: Sequence[Exact]) -> sympy.Poly:
    """The polynomial in m with these coefficients, lowest power first."""
    if all(isinstance(c, tuple) for c in row):
        rationals = [sympy.QQ(int(top), int(bottom)) for top, bottom in reversed(row)]
        return sympy.Poly.from_list(rationals, symbols.m, domain=sympy.QQ)
    values = [sympy.Rational(*map(int, c)) if isinstance(c, tuple) else c for c in reversed(row)]
    return sympy.Poly.from_list(values, symbols.m, domain=sympy.EX)


def check_r(r: int, name: str = "r") -> None:
    """Refuse a polynomial past the limit."""
    if r > MAX_R:
        raise LimitError(f"{name} must be at most {MAX_R:,} for polynomials; got {brief(r)}")


class ExactRows:
    """The coefficients of q_0, ..., q_n. Rational ones are computed as they are asked for."""

    def __init__(self, law: Law, n: int, method: str | None) -> None:
        if method is not None and method not in _METHODS:
            raise bad_argument("method", "one of " + ", ".join(_METHODS), method)
        check_r(n)
        self._law, self._method = law, method
        self._h = _checked_h(law, min(n, _PROBE), n)
        self._has_kernel = method is None and law.clones.rational_rows(n) is not None
        if n > _PROBE and not self._has_kernel:
            _irrational_rows(Field(self._h), None, n)  # for its early refusal
            self._h = _checked_h(law, n, n)
        self.rational = all(h.is_Rational for h in self._h)
        if not self.rational:
            self._field = Field(self._h)
            self._ratios = _irrational_rows(self._field, method, n)

    def between(self, first: int, last: int) -> Iterator[list[Exact]]:
        """Rows first..last."""
        if not self.rational:
            return (list(map(self._exact, row)) for row in self._ratios[first : last + 1])
        if self._has_kernel and (lazy := self._law.clones.rational_rows(last)) is not None:
            return (row() for row in _starting_at(first, lazy))
        rows = _rational_rows(self._h[: last + 1], first, self._method)
        return (list(map(_pair, row)) for row in rows)

    def _exact(self, ratio: Ratio) -> Exact:
        value = self._field.expression(ratio)
        return _pair(value) if value.is_Rational else value


def _pair(value: Any) -> Pair:
    return mpz(int(value.numerator)), mpz(int(value.denominator))


def _starting_at(first: int, rows: Iterator[Any]) -> Iterator[Any]:
    for _ in track(islice(rows, first), "polynomials", first):
        pass
    yield from rows


def _checked_h(law: Law, count: int, n: int) -> list[sympy.Expr]:
    """h_0..h_count, unless they show that q_n is out of reach."""
    h = law.clones.exact_h(count)
    if n > MAX_IRRATIONAL_R and not all(value.is_Rational for value in h):
        raise LimitError(
            f"r must be at most {MAX_IRRATIONAL_R} for exact polynomials that are not rational;"
            f" got {n}: {_USE_DIGITS}"
        )
    sizes = (
        max(abs(number.p), number.q).bit_length() / k
        for k, value in enumerate(h[1:], 1)
        for number in value.atoms(sympy.Rational)
    )
    reach = int(MAX_R * (_ORDINARY_BITS / max(sizes, default=1)) ** _FALL)
    if n > reach:
        raise LimitError(
            f"r must be at most {reach:,} for exact polynomials of this model, whose h_k are long"
            f" fractions; got {n}: {_USE_DIGITS}"
        )
    return h


def _rational_rows(h: list[sympy.Expr], first: int, method: str | None) -> Iterable[list[Any]]:
    last = len(h) - 1
    if method == "partitions":
        return _partition_rows(list(map(to_mpq, h)), mpq(1), first, MAX_PARTITIONS)
    if method == "recurrence":
        return _starting_at(first, general_rows.rows_by_recurrence(list(map(to_mpq, h)), mpq(1)))
    series = fmpq_poly(list(map(to_fmpq, h[1:])))
    return map(general_rows.rows_by_products(series, first, last), range(first, last + 1))


def _irrational_rows(field: Field, method: str | None, n: int) -> list[list[Ratio]]:
    """A row for each h_k in the field, unless they show that q_n has too many terms."""
    h = field.elements
    if method == "partitions":
        route = _partition_rows(h, field.one, 0, MAX_IRRATIONAL_PARTITIONS)
    elif method == "powers":
        route = general_rows.rows_by_powers(h, field.one)
    else:
        route = general_rows.rows_by_recurrence(h, field.one)
    rows = []
    for r, row in enumerate(track(route, "polynomials", len(h))):
        # Terms grow at least in proportion to r, so an early row can tell that q_n is too long.
        if r and sum(map(len, row)) * n > MAX_TERMS * r:
            raise LimitError(
                f"the exact q_{n} of this model would have over {MAX_TERMS:,} terms, which is the"
                f" limit: lower r, or with numbers for all parameters {_USE_DIGITS}"
            )
        rows.append(row)
    return rows


def _partition_rows(h: list[Any], one: Any, first: int, limit: int) -> Iterator[list[Any]]:
    last = len(h) - 1
    parts = [j for j, value in enumerate(h) if value]
    if any(sum(ways[first:]) > limit for ways in general_rows.partition_counts(parts, last)):
        raise LimitError(
            f"the partitions method sums at most {limit:,} partitions, and r = {last} needs more:"
            " lower r, or choose another method"
        )
    return (general_rows.row_by_partitions(h, one, r) for r in range(first, last + 1))
