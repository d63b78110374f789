"""The counts that log-likelihoods and estimates are of."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import from_mpf
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.argument_types import Number
from ldexact.common.errors import bad_argument
from ldexact.common.exact_numbers import is_many, number
from ldexact.files.counts.group import Group
from ldexact.inference.likelihood import Likelihood
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.references import Reference

ESTIMATES = ("mle", "lower", "upper")

_STEP = sympy.Rational(1, 10**8)  # relative, of a central difference at 40 digits


class Plates:
    """Counts, with their log-likelihoods and estimates under any model. Limits are at `level`."""

    def __init__(self, group: Group, level: Number = "0.95") -> None:
        self.group, self.level = group, level
        self.likelihood = cache(lambda model: Likelihood(model, group))
        self.fit = cache(lambda model, digits: self.likelihood(model).maximize(level, digits))

    @property
    def mean_cells(self) -> sympy.Expr | None:
        """The mean final number of cells, if it was given."""
        cells = self.group.cells
        return sympy.Add(*(number(c, "cells") for c in cells)) / len(cells) if cells else None

    def recounted(self, counts: Sequence[int | str]) -> "Plates":
        """The same cultures with other counts."""
        return Plates(replace(self.group, counts=tuple(counts)), self.level)

    def unplated(self) -> "Plates":
        """The same cultures with no plating of their own."""
        return Plates(replace(self.group, plating=None), self.level)

    def only(self, kept: Sequence[int]) -> "Plates":
        """The cultures with these indices."""
        each = {name: getattr(self.group, name) for name in ("counts", "cells", "plating")}
        parts: Any = {name: row and tuple(row[i] for i in kept) for name, row in each.items()}
        return Plates(replace(self.group, **parts), self.level)

    def each_kind(self) -> Iterator[tuple["Plates", sympy.Expr, int]]:
        """Each different culture alone, its size over the mean size, and how often it occurs."""
        group, mean = self.group, self.mean_cells
        columns = [column for column in (group.counts, group.cells, group.plating) if column]
        cultures = list(zip(*columns, strict=True))
        for culture, times in Counter(cultures).items():
            one = self.only([cultures.index(culture)])
            yield one, one.mean_cells / mean if mean else sympy.S.One, times

    def largest(self, model: Model) -> int:
        """The largest count that is not censored."""
        return max((c for c in self.likelihood(model).counts if isinstance(c, int)), default=0)

    def log_likelihood(self, m: sympy.Expr) -> Reference:
        """One row."""

        def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
            return [_ball(self.likelihood(variant.model).log(m * variant.factor, digits))]

        return reference

    def estimates(self, names: Sequence[str]) -> Reference:
        """A row for each of mle, lower and upper that is named."""

        def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
            fit = self.fit(variant.model, digits)
            values = dict(zip(ESTIMATES, (fit.m, fit.lower, fit.upper), strict=True))
            with working_precision(target_bits(digits)):
                return [_ball(values[names[row]]) / to_ball(variant.factor) for row in rows]

        return reference

    def derivatives(self, model: Model, m: sympy.Expr) -> tuple[float, float]:
        """The slope and the bend of log L in m > 0, to about the digits of a float."""
        points = [m * (1 + side * _STEP) for side in (-1, 0, 1)]
        logs: Any = self.likelihood(model).log(points, 40)
        with working_precision(160):
            (before, at, after), step = map(_ball, logs), to_ball(m * _STEP)
            return float((after - before) / (2 * step)), float((after + before - 2 * at) / step**2)


def checked_plates(model: Model, counts: Any, cells: Any, level: Number) -> tuple[Plates, Model]:
    """A user's `counts` and `cells`, and the model with whatever a group sets for all its cultures.

    Bad counts are the caller's fault, not the subject's.
    """
    if not is_many(counts):
        raise bad_argument("counts", "a list of counts", counts)
    group = counts if isinstance(counts, Group) else Group("counts", tuple(counts))
    if cells is not None:
        group = replace(group, cells=tuple(cells) if is_many(cells) else (cells,) * len(group))
    model = Likelihood(model, group).model
    plating = group.plating if len(set(group.plating or ())) > 1 else None
    return Plates(replace(group, plating=plating, parameters={}), level), model


def _ball(value: mpf) -> arb:
    finite = value - value == 0
    return from_mpf(value) if finite else arb(float(value))
