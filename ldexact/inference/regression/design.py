"""Exact linear algebra on a design: its basis groups, its independent blocks, and exact zeros.

Column operations turn a design X into A = X T, in which the rows of the basis groups form the
identity. If the log rates are X beta, then beta is T times the basis groups' log rates. See
"A coefficient is a contrast" and "Exact zeros" in docs/derivations/regression.md.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from operator import is_not

import numpy as np
import sympy
from flint import arb, arb_mat, fmpq, fmpq_mat

from ldexact.balls.floats import Floats
from ldexact.common.exact_numbers import to_fmpq
from ldexact.inference.comparison.comparison import closed_form_rate, shares
from ldexact.inference.regression.group import RegressionGroup
from ldexact.tuning.regressions import Interpolant

Vector = list[fmpq]

_TRIAL_DIVISION = 1000  # a closed form's larger prime factors may stay together


class DependentColumn(Exception):
    """The column whose index is the argument is a linear combination of those before it."""


def reduced(columns: Sequence[Vector]) -> tuple[list[Vector], list[int], list[Vector]]:
    """Return the columns of A, the basis group of each, and the rows of T.

    This is Gauss-Jordan elimination. The largest pivots keep the entries of A small, so that the
    units of a column, or a large constant in it, cost no accuracy.
    """
    k, n = len(columns), len(columns[0]) if columns else 0
    work = [[*column, *(fmpq(int(i == j)) for i in range(k))] for j, column in enumerate(columns)]
    basis = []
    for j in range(k):
        basis.append(row := _largest(work[j][:n]))
        if not (pivot := work[j][row]):
            raise DependentColumn(j)
        work[j] = [x / pivot for x in work[j]]
        for i in range(k):
            if i != j and (factor := work[i][row]):
                work[i] = [x - factor * y for x, y in zip(work[i], work[j], strict=True)]
    return [w[:n] for w in work], basis, [[w[n + j] for w in work] for j in range(k)]


class LinearModel:
    """Groups whose log rates are A times those of the basis groups.

    `columns` are those of A. The jth has a 1 for the group at the place basis[j], and a 0 for the
    other basis groups. With theta the basis groups' log m, every log m is offset + A theta.
    """

    def __init__(
        self, groups: Sequence[RegressionGroup], columns: list[Vector], basis: list[int]
    ) -> None:
        self.groups, self.columns, self.basis = list(groups), columns, basis
        self._balls: dict[int, tuple[arb_mat, arb_mat]] = {}
        self._interpolant: tuple[list[Floats], Interpolant] | None = None

    @cached_property
    def floats(self) -> Floats:
        """About A."""
        return np.array([list(map(float, column)) for column in self.columns]).T

    def interpolant(self) -> Interpolant:
        """Return the groups' log-likelihoods for proposals, from their tables as they now are."""
        tables = [group.table for group in self.groups]
        if self._interpolant is None or any(map(is_not, tables, self._interpolant[0])):
            self._interpolant = tables, Interpolant(tables)
        return self._interpolant[1]

    def balls(self, bits: int) -> tuple[arb_mat, arb_mat]:
        """Return the offset, as a column, and A, at the working precision `bits`."""
        if bits not in self._balls:
            matrix = arb_mat(fmpq_mat(self.columns).transpose())
            cells = [[group.log_cells(bits)] for group in self.groups]
            offset = arb_mat(cells) - matrix * arb_mat([cells[i] for i in self.basis])
            self._balls[bits] = offset, matrix
        return self._balls[bits]

    def blocks(self) -> list[list[int]]:
        """Return the smallest sets of columns such that no group has entries in two of them."""
        found: list[tuple[list[int], set[int]]] = []
        for j, column in enumerate(self.columns):
            columns, rows = [j], {i for i, x in enumerate(column) if x}
            for block in [block for block in found if block[1] & rows]:
                found.remove(block)
                columns, rows = block[0] + columns, block[1] | rows
            found.append((columns, rows))
        return [columns for columns, _ in found]

    def part(self, indices: Sequence[int]) -> "LinearModel":
        """Return the model of some blocks' columns, with the groups that have entries in them."""
        columns = [self.columns[j] for j in indices]
        rows = [i for i, row in enumerate(zip(*columns, strict=True)) if any(row)]
        return LinearModel(
            [self.groups[i] for i in rows],
            [[column[i] for i in rows] for column in columns],
            [rows.index(self.basis[j]) for j in indices],
        )

    def columns_without(self, c: Vector) -> list[Vector]:
        """Return columns that span the log rates at which the contrast c is 0."""
        p = _largest(c)
        ratios = [x / c[p] for x in c]
        return [
            [x - ratio * y for x, y in zip(column, self.columns[p], strict=True)]
            for j, (column, ratio) in enumerate(zip(self.columns, ratios, strict=True))
            if j != p
        ]

    def contrast(self, c: Vector, theta: Sequence[arb], bits: int) -> arb:
        """Return c times the basis groups' log rates, from their log m."""
        terms = zip(c, theta, self.basis, strict=True)
        return sum(((t - self.groups[i].log_cells(bits)) * x for x, t, i in terms if x), arb(0))

    @property
    def can_vanish(self) -> bool:
        """Whether there is one unknown, and every m tends to 0 as that falls."""
        return len(self.columns) == 1 and all(x > 0 for x in self.columns[0])

    @property
    def vanishes(self) -> bool:
        """Whether the maximum is known to be at theta = -inf, where every m is 0."""
        return self.can_vanish and all(group.estimate_is_zero for group in self.groups)

    @cached_property
    def fits_exactly(self) -> bool:
        """Whether the groups' own estimates are known to satisfy the model."""
        basis = [self.groups[i] for i in self.basis]
        return self.vanishes or all(
            estimates_cancel([(fmpq(-1), group), *zip(row, basis, strict=True)])
            for i, (group, *row) in enumerate(zip(self.groups, *self.columns, strict=True))
            if i not in self.basis
        )

    def is_balanced(self, c: Vector) -> bool:
        """Return whether each stationary point on c = 0 is known to be one of the whole model.

        There the derivatives are l' = N s, for a matrix N of fractions and unknown numbers s. If
        adding the rest of A to B = `columns_without(c)` does not raise the rank of B' N, then
        B' l' = 0 implies A' l' = 0. See "Exact zeros" in docs/derivations/regression.md.
        """
        others = self.columns_without(c)
        pairs = zip(self.groups, *others, strict=True)
        terms = [_totals(_derivative_terms(group, tuple(row))) for group, *row in pairs]
        unknowns = dict.fromkeys(key for one in terms for key in one)
        weights = fmpq_mat([[one.get(key, 0) for key in unknowns] for one in terms])
        rank = (fmpq_mat(others) * weights).rank() if others else 0
        return bool((fmpq_mat(self.columns) * weights).rank() == rank)


def estimates_cancel(terms: Iterable[tuple[fmpq, RegressionGroup]]) -> bool:
    """Return whether the sum of weight * log(the group's own estimate) is known to be 0."""
    powers = _totals(
        (key, weight * power)
        for weight, group in terms
        if weight
        for key, power in _factors(group).items()
    )
    return not any(powers.values())


def _factors(group: RegressionGroup) -> dict[Hashable, int]:
    """Return a group's estimate as a product of powers. Equal keys stand for equal numbers."""
    rate = closed_form_rate(group.cultures)
    if rate is None or rate == 0:
        return {frozenset(shares(group.cultures).items()): 1}  # equal if l is in proportion
    return sympy.factorrat(rate, limit=_TRIAL_DIVISION) if rate.is_Rational else {rate: 1}


def _derivative_terms(group: RegressionGroup, rate: Hashable) -> Iterator[tuple[Hashable, fmpq]]:
    """Yield l' as a sum of weight * unknown. `rate` is a key that only equal rates share.

    A culture adds a number that depends only on its model, cells, outcome and rate. If each of its
    r colonies must be a clone, that number is r - alpha * cells * rate.
    """
    for model, size, outcomes in group.cultures.strata:
        law, cells = model.rep, size * group.cultures.m_per_rate
        for outcome, times in outcomes.items():
            if (
                law.is_plain
                and outcome.exact
                and (outcome.r <= 1 or law.clones.largest_size() == 1)
            ):
                fraction, rest = (law.clones.safe_alpha * cells).as_coeff_Mul(rational=True)
                yield 1, fmpq(times * outcome.r)
                yield (rate, rest), -times * to_fmpq(fraction)
            else:
                yield (rate, model, cells, outcome), fmpq(times)


def _totals(terms: Iterable[tuple[Hashable, fmpq]]) -> dict[Hashable, fmpq]:
    """Return the sum of each key's weights."""
    totals: dict[Hashable, fmpq] = {}
    for key, weight in terms:
        totals[key] = totals.get(key, 0) + weight
    return totals


def _largest(values: Vector) -> int:
    """Return the place of an entry of the greatest size."""
    sizes = list(map(abs, values))
    return sizes.index(max(sizes))
