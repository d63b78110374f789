"""The methods that compute exact rows: what each applies to, and how far it reaches.

`first_method` takes the first method of `METHODS` that applies. Each is exact, so all give the same
polynomials. Rational coefficients come out in lowest terms, and so are also written alike. Those
with constants may be factored differently by different methods. The order of the list therefore
fixes what a file says, and `tuning.tables` is asked only to choose among ways to rational rows.

A user may name one of the `ALGORITHMS` of `kernels.polynomials.general_rows`. The methods that
have an algorithm of their own then do not apply. docs/table-methods.md describes the methods for
users, and docs/derivations/tables.md derives them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import sympy
from flint import fmpq, fmpq_poly
from gmpy2 import mpq, mpz

from ldexact.common.exact_numbers import to_fmpq, to_mpq
from ldexact.common.progress import track
from ldexact.kernels.polynomials import general_rows
from ldexact.laws.polynomials import limits
from ldexact.laws.polynomials.inputs import NO_BACKGROUND, ExactInputs
from ldexact.laws.table_form import TableKernel
from ldexact.symbolic.fields.factored import Exact, product
from ldexact.tuning import tables as tuning

ALGORITHMS = ("partitions", "recurrence", "powers")

# Takes `first` and `last`, and returns rows first..last. Any refusal comes from that call, before
# the first row, so that no table is refused half way through its output.
RowSource = Callable[[int, int], Iterator[list[Exact]]]


@dataclass
class RowMethod(ABC):
    """One way to compute q_0, ..., q_n. `algorithm` is the one that the user named, if any."""

    inputs: ExactInputs
    algorithm: str | None

    @abstractmethod
    def applies(self) -> bool:
        """Return whether this method can give the rows, if no earlier one in the list does."""

    def check_reach(self) -> None:  # noqa: B027
        """Refuse an n past this method's own limits. `ExactInputs` checks those common to all."""

    @abstractmethod
    def source(self) -> RowSource:
        """Return the source of the rows."""


class RationalBackgroundMethod(RowMethod):
    """Rational h_k with a rational background b, by products of series. Reaches r = 500.

    The coefficient of m^k in q_r is exp(-b) times the rational number [x^r] exp(b x) H^k / k!.
    """

    def applies(self) -> bool:
        b = self.inputs.law.background
        return b != 0 and self.inputs.is_rational and b.is_Rational and self.algorithm is None

    def check_reach(self) -> None:
        n, symbolic = self.inputs.n, self.inputs.has_symbols
        limits.check_reach(n, limits.MAX_BACKGROUND_R, symbolic, "with a background")
        # The terms b^j / j! grow in length as the rows of a law with h_1 = b do.
        limits.check_sizes(n, [sympy.S.Zero, self.inputs.law.background], symbolic)

    def source(self) -> RowSource:
        h, b = self.inputs.h, to_fmpq(self.inputs.law.background)
        exp_minus_b = [({self.inputs.field.names[NO_BACKGROUND]: 1}, 1)]

        def between(first: int, last: int) -> Iterator[list[Exact]]:
            exp_bx = fmpq_poly(general_rows.exponential_terms(b, fmpq(1), last))
            rows = _rows_by_products(h, first, last, exp_bx)
            return ([product(to_mpq(value), exp_minus_b) for value in row] for row in rows)

        return between


class GeneralBackgroundMethod(RowMethod):
    """Any law with a background b, by convolution with the Poisson distribution. Reaches r = 128.

    One of the later methods gives the polynomials p_r without the background, and then

        q_r = exp(-b) (the sum of p_(r-j) b^j / j! over 0 <= j <= r).
    """

    def applies(self) -> bool:
        return bool(self.inputs.law.background != 0)

    def check_reach(self) -> None:
        n, symbolic = self.inputs.n, self.inputs.has_symbols
        limits.check_reach(n, limits.MAX_GENERAL_R, symbolic)
        limits.check_kernel(n, limits.MAX_GENERAL_R, [self.inputs.law.background], symbolic)

    def source(self) -> RowSource:
        without_background = first_method(self.inputs, self.algorithm, _WITHOUT_BACKGROUND).source()
        field = self.inputs.field
        b, exp_minus_b = field.element(self.inputs.law.background), field.element(NO_BACKGROUND)

        def between(first: int, last: int) -> Iterator[list[Exact]]:
            p = [list(map(field.ratio, row)) for row in without_background(0, last)]
            weights = general_rows.exponential_terms(b, field.one, last)

            def coefficient(k: int, r: int) -> Exact:
                terms = (weights[j] * p[r - j][k] for j in range(1, r - k + 1))
                return field.factored((exp_minus_b, 1), (sum(terms, start=p[r][k]), 1))

            return ([coefficient(k, r) for k in range(r + 1)] for r in range(first, last + 1))

        return between


class RationalKernelMethod(RowMethod):
    """Rational h_k, by the family's own `CloneLaw.rational_rows`. Reaches r = 2,000."""

    def applies(self) -> bool:
        return (
            self.inputs.is_rational
            and self.inputs.has_rational_kernel
            and self.algorithm is None
            and tuning.rational_algorithm(has_kernel=True) is tuning.RationalAlgorithm.KERNEL
        )

    def source(self) -> RowSource:
        return by_kernel(self.inputs.law.clones.rational_rows)


class GeneralRationalMethod(RowMethod):
    """Any rational h_k, by a general algorithm. Reaches r = 2,000, or a million partitions."""

    def applies(self) -> bool:
        return self.inputs.is_rational

    def source(self) -> RowSource:
        quickest = tuning.rational_algorithm(has_kernel=False).value
        return in_rationals(self.inputs.h, self.algorithm or quickest)


class FormKernelMethod(RowMethod):
    """h_k with constants, by the kernel of the family's `TableForm`, which states its reach."""

    @cached_property
    def _kernel(self) -> TableKernel | None:
        form = self.inputs.form
        return None if form is None else form.kernel(self.inputs.field)

    def applies(self) -> bool:
        return self.algorithm is None and self._kernel is not None

    def check_reach(self) -> None:
        inputs = self.inputs
        assert self._kernel is not None
        limits.check_kernel(inputs.n, self._kernel.reach, inputs.form_inputs, inputs.has_symbols)

    def source(self) -> RowSource:
        assert self._kernel is not None
        return by_kernel(self._kernel.rows)


class GeneralFieldMethod(RowMethod):
    """Any h_k, by a general algorithm in the field of their constants; Panjer's by default.

    It reaches r = 128, 10,000 terms in a row, or 50,000 partitions. Only the rows themselves show
    how many terms they have, so all are computed before any is given out.
    """

    def applies(self) -> bool:
        return True

    def check_reach(self) -> None:
        inputs = self.inputs
        limits.check_reach(inputs.n, limits.MAX_GENERAL_R, inputs.has_symbols)
        limits.check_kernel(inputs.n, limits.MAX_R, inputs.form_inputs, inputs.has_symbols)
        if self.algorithm is not None:  # on long fractions it is slower than the kernels
            fractions = [value for value in inputs.form_inputs if value.is_Rational]
            limits.check_kernel(inputs.n, limits.LONGEST_KERNEL, fractions, inputs.has_symbols)

    def source(self) -> RowSource:
        field, h = self.inputs.field, self.inputs.h_in_field()
        computed = _general_rows(h, field.one, self.algorithm, 0, limits.MAX_IRRATIONAL_PARTITIONS)
        rows = list(limits.within_terms(track(computed, "polynomials", len(h)), self.inputs.n))
        return lambda first, last: (
            [field.factored((value, 1)) for value in row] for row in rows[first : last + 1]
        )


# These ignore the background, so the two methods that allow for it come before them.
_WITHOUT_BACKGROUND = (
    RationalKernelMethod,
    GeneralRationalMethod,
    FormKernelMethod,
    GeneralFieldMethod,
)
METHODS = (RationalBackgroundMethod, GeneralBackgroundMethod, *_WITHOUT_BACKGROUND)


def first_method(
    inputs: ExactInputs, algorithm: str | None, methods: Sequence[type[RowMethod]] = METHODS
) -> RowMethod:
    """Return the first method that applies, or refuse if the rows are past its reach."""
    method = next(one for kind in methods if (one := kind(inputs, algorithm)).applies())
    method.check_reach()
    return method


def by_kernel(rows: Callable[[int], Any]) -> RowSource:
    """Return the rows of a kernel, whose `rows(n)` yields a function for each of q_0, ..., q_n."""
    return lambda first, last: (row() for row in _starting_at(first, rows(last)))


def in_rationals(h: list[sympy.Expr], algorithm: str | None) -> RowSource:
    """Return the rows for rational h_k. The algorithm is "powers", unless another is named."""

    def between(first: int, last: int) -> Iterator[list[Exact]]:
        rows: Iterable[list[Any]]
        if algorithm in ("partitions", "recurrence"):
            numbers = list(map(to_mpq, h[: last + 1]))
            rows = _general_rows(numbers, mpq(1), algorithm, first, limits.MAX_PARTITIONS)
        else:
            rows = _rows_by_products(h, first, last, fmpq_poly([1]))
        return ([(mpz(int(c.numerator)), mpz(int(c.denominator))) for c in row] for row in rows)

    return between


def _general_rows(
    h: list[Any], one: Any, algorithm: str | None, first: int, max_partitions: int
) -> Iterator[list[Any]]:
    """Return the rows from `first` to len(h) - 1, in the ring whose unit is `one`."""
    if algorithm == "partitions":
        limits.check_partitions(h, first, max_partitions)
        return (general_rows.row_by_partitions(h, one, r) for r in range(first, len(h)))
    rows = general_rows.rows_by_powers if algorithm == "powers" else general_rows.rows_by_recurrence
    return _starting_at(first, rows(h, one))


def _rows_by_products(
    h: list[sympy.Expr], first: int, last: int, start: fmpq_poly
) -> Iterator[list[fmpq]]:
    """Return rows first..last of [x^r] start H^k / k!, by FLINT's products of rational series."""
    series = fmpq_poly(list(map(to_fmpq, h[1 : last + 1])))
    return map(general_rows.rows_by_products(series, first, last, start), range(first, last + 1))


def _starting_at(first: int, rows: Iterator[Any]) -> Iterator[Any]:
    """Skip the rows before `first`, showing progress, as a recurrence must still compute them."""
    for _ in track(islice(rows, first), "polynomials", first):
        pass
    yield from rows
