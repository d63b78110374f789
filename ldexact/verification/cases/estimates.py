"""A program's estimate of m and its confidence limits, and the counts that they were made from.

The true values are those of `Likelihood.maximize`: the maximum-likelihood estimate, and the limits
of the likelihood-ratio interval. A log-likelihood's true value is that of `Likelihood.log`.
"""

from collections.abc import Sequence
from functools import cache

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import from_mpf
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.argument_types import Number
from ldexact.common.exact_numbers import number
from ldexact.files.counts.group import Group
from ldexact.inference.likelihood import Likelihood
from ldexact.verification.cases.base import Scores, Variant
from ldexact.verification.cases.given_numbers import GivenNumbers
from ldexact.verification.cases.rounded_values import Reference, RoundedValues

ESTIMATE_NAMES = ("mle", "lower", "upper")


class Assay:
    """The counts of a group of cultures, with their likelihood and fit under any model.

    Confidence limits are at `level`. `likelihood(model)` and `fit(model, digits)` keep their
    results, since the search for a cause asks for the same ones many times.
    """

    def __init__(self, group: Group, level: Number = "0.95") -> None:
        self.group, self.level = group, level
        self.likelihood = cache(lambda model: Likelihood(model, group))
        self.fit = cache(lambda model, digits: self.likelihood(model).maximize(level, digits))

    @property
    def mean_cells(self) -> sympy.Expr | None:
        """The mean final number of cells in a culture, if it was given."""
        cells = self.group.cells
        return sympy.Add(*(number(c, "cells") for c in cells)) / len(cells) if cells else None

    def log_likelihood_reference(self, m: sympy.Expr) -> Reference:
        """Return the reference whose one row is log L(m)."""

        def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
            return [_ball(self.likelihood(variant.model).log(m * variant.factor, digits))]

        return reference

    def estimate_reference(self, names: Sequence[str]) -> Reference:
        """Return the reference with a row for each of these `ESTIMATE_NAMES`.

        A program whose m must be multiplied by a factor to give ours reports ours divided by it.
        """

        def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
            fit = self.fit(variant.model, digits)
            values = dict(zip(ESTIMATE_NAMES, (fit.m, fit.lower, fit.upper), strict=True))
            with working_precision(target_bits(digits)):
                return [_ball(values[names[row]]) / to_ball(variant.factor) for row in rows]

        return reference


def _ball(value: mpf) -> arb:
    finite = value - value == 0
    return from_mpf(value) if finite else arb(float(value))


class GivenEstimates(RoundedValues):
    """A program's values of some of `ESTIMATE_NAMES`, one in each row.

    Each value stands for m / `divisor`. That is 1, or the final cells if the values are rates.
    """

    names: Sequence[str]

    def __init__(
        self,
        assay: Assay,
        names: Sequence[str],
        numbers: GivenNumbers,
        require: float,
        divisor: sympy.Expr = sympy.S.One,
    ) -> None:
        reference = assay.estimate_reference(names)
        super().__init__("estimate", None, [None] * len(names), numbers, reference, require, names)
        self.assay, self.divisor = assay, divisor

    @property
    def ms(self) -> list[float]:
        """The m that each value stands for."""
        return [float(ball) * float(self.divisor) for ball in self.numbers.balls]

    def score_against(self, truth: Sequence[arb], rows: Sequence[int]) -> Scores:
        """Compare these rows with these true values of m."""
        with working_precision(target_bits(self.reference_digits)):
            values = [m / to_ball(self.divisor) for m in truth]
        return super().score_against(values, rows)

    def part(self, *wanted: str) -> "GivenEstimates | None":
        """Return the rows that have these names, or None if there are none."""
        rows = [row for row, name in enumerate(self.names) if name in wanted]
        if not rows:
            return None
        names, numbers = [self.names[row] for row in rows], self.numbers.part(rows)
        return GivenEstimates(self.assay, names, numbers, self.require, self.divisor)

    def as_rates(self, cells: sympy.Expr) -> "GivenEstimates":
        """Return the same values, taken as mutation rates in cultures of this many cells."""
        return GivenEstimates(self.assay, self.names, self.numbers, self.require, cells)
