"""Causes with a fitted number: a factor on m, or another value of one parameter.

The number is a root of a *residual*, log(true value / given value), in one row. One row can be
fitted whatever is wrong with it, so the cause is accepted only if it also explains the other rows
of its case, and at least three failing rows in all.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb

from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.errors import InputError, LdexactError
from ldexact.common.exact_numbers import to_sympy
from ldexact.models.base import Model
from ldexact.models.parameters import PARAMETERS, Parameter
from ldexact.verification.cases.base import Scores, Variant
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.causes.alternatives import changed_parameter, conventions, rescaling
from ldexact.verification.causes.claims import (
    MIN_GAIN,
    Diagnosis,
    digits_if_explained,
    digits_under,
    scores_under,
)
from ldexact.verification.causes.roots import candidate_roots
from ldexact.verification.verdict.values import JudgedCase

_MIN_EXPLAINED_ROWS = 3
_MAX_FITTED_CASES = 3
_EARLY_ROWS = 20  # the rows to fit to are among this many, since later ones cost more
_LOG2_FACTORS = (-12, -8, -5, -3, -2, -1, -0.5, -0.2, 0, 0.2, 0.5, 1, 2, 3, 5, 8, 12)
# One grid serves every parameter, which takes those points of it that its own check admits.
_PARAMETER_GRID = (
    *(0, 1e-6, 1e-3, 0.03, 0.1, 0.25, 0.45, 0.7, 0.9, 0.99),
    *(1, 1.5, 2, 4, 10, 30, 100, 1000, 10**6, 10**9),
)


class FittedCause(NamedTuple):
    """A diagnosis, and the correct digits under it of each case that it explains."""

    diagnosis: Diagnosis
    digits: dict[JudgedCase, float]


def fit_factor_on_m(failed: Sequence[JudgedCase], model: Model) -> FittedCause | None:
    """Return a factor on m that explains some of the failed cases, if one is found."""
    for source in _cases_to_fit(failed):
        with suppress(LdexactError):
            for factor in _candidate_factors(source, model):
                if digits := _explained_cases(source, failed, Variant(model, factor), digits_under):
                    m = source.case.m if len(digits) == 1 else None
                    return FittedCause(rescaling(model, factor, m).diagnosis(), digits)
    return None


def fit_parameter(failed: Sequence[JudgedCase], model: Model) -> FittedCause | None:
    """Return another value of one parameter that makes some of the cases right, if one is found."""
    keywords = inspect.signature(type(model)).parameters
    parameters = [parameter for name, parameter in PARAMETERS.items() if name in keywords]
    for source, parameter in product(_cases_to_fit(failed)[:1], parameters):
        rule = partial(_digits_if_right, integer=_is_integer(parameter))
        for variant in _candidate_variants(source, model, parameter):
            if digits := _explained_cases(source, failed, variant, rule):
                return FittedCause(changed_parameter(parameter.name, variant).diagnosis(), digits)
    return None


# Accepting a candidate.


def _explained_cases(
    source: JudgedCase,
    failed: Sequence[JudgedCase],
    variant: Variant,
    rule: Callable[[JudgedCase, Variant], float | None],
) -> dict[JudgedCase, float]:
    """Return the digits of each case that a variant explains by this rule.

    There are none unless it explains `source`, to which it was fitted, and enough rows in all.
    """
    if (first := rule(source, variant)) is None:
        return {}
    tried = ((judged, first if judged is source else rule(judged, variant)) for judged in failed)
    found = {judged: digits for judged, digits in tried if digits is not None}
    return found if sum(judged.failing.sum() for judged in found) >= _MIN_EXPLAINED_ROWS else {}


def _digits_if_right(judged: JudgedCase, variant: Variant, integer: bool) -> float | None:
    """Return the digits under a fitted parameter, by a stricter rule than `digits_under`.

    Many parameters are tried, so one must leave no row failing, except by its printing or its
    number format. A continuous one must also do more than rescale the values.
    """
    case, scores = judged.case, scores_under(judged, variant)
    if scores is None or not isinstance(case, RoundedValues):
        return None
    needed = min(case.require, case.numbers.format.digits - MIN_GAIN)
    if np.any(case.failing(scores, needed) & ~scores.right_as_printed):
        return None
    if not integer and _constant_factor_would_do(case, judged.scores, scores):
        return None
    return digits_if_explained(judged, scores)


def _constant_factor_would_do(case: RoundedValues, before: Scores, after: Scores) -> bool:
    """Return whether one factor on all the values would fit within ten times as well.

    A small inoculum changes the first probabilities by one factor, so it could imitate any.
    """
    rows = np.flatnonzero(np.isfinite(before.digits) & np.isfinite(after.true_magnitudes)).tolist()
    if len(rows) < 2:
        return False
    spread = np.ptp(_residuals(case, rows, [before.truth[row] for row in rows]))
    remaining = np.max(np.abs(_residuals(case, rows, [after.truth[row] for row in rows])))
    return bool(spread < 10 * remaining + 10 ** (1 - case.numbers.format.digits))


# Proposing candidates.


def _cases_to_fit(failed: Sequence[JudgedCase]) -> list[JudgedCase]:
    """Return the cases whose m is nearest 1, where a program has the fewest other faults."""
    if sum(judged.failing.sum() for judged in failed) < _MIN_EXPLAINED_ROWS:
        return []
    ordered = sorted(failed, key=lambda j: float(j.case.m + 1 / j.case.m) if j.case.m else np.inf)
    return ordered[:_MAX_FITTED_CASES]


def _rows_to_fit(judged: JudgedCase, case: RoundedValues) -> tuple[list[int], float]:
    """Return up to three rows to fit to, and the relative uncertainty of a number fitted to them.

    They are failing rows with nearly the most printed digits: the first two, and a later one in
    case those barely depend on the number. The uncertainty is 30 units in their last digit.
    """
    magnitudes, units = case.numbers.magnitudes, case.printed_units
    usable = judged.failing & ~judged.scores.invalid & np.isfinite(magnitudes)
    usable &= (magnitudes > case.numbers.format.min_normal) & (magnitudes > units + 1)
    digits = np.minimum(magnitudes - units, min(12, case.numbers.format.digits))
    best = digits[usable].max(initial=0)
    rows = np.flatnonzero(usable & (digits >= best - 1))[:_EARLY_ROWS].tolist()
    return list(dict.fromkeys(rows[:2] + rows[-1:])), 30 * 10 ** -digits[rows].min(initial=best)


def _residuals(case: RoundedValues, rows: Sequence[int], truth: Sequence[arb]) -> list[float]:
    """Return log(true / given) for each row. For logarithms, that is their difference."""
    pairs = zip(truth, (case.numbers.balls[row] for row in rows), strict=True)
    with working_precision(target_bits(case.reference_digits)):
        return [float(t - given if case.logarithmic else (t / given).log()) for t, given in pairs]


def _residuals_under(case: RoundedValues, rows: Sequence[int], variant: Variant) -> list[float]:
    return _residuals(case, rows, case.reference(variant, rows, 19))  # more than a float holds


def _candidate_factors(source: JudgedCase, model: Model) -> Iterator[sympy.Rational]:
    """Yield the factors on m at which some row's true value is the given one."""
    case = source.case
    yield from case.exact_factors(source.scores)
    if not isinstance(case, RoundedValues):
        return

    def residual(row: int, log2_factor: float) -> float:
        return _residuals_under(case, [row], Variant(model, sympy.Rational(2.0**log2_factor)))[0]

    rows, uncertainty = _rows_to_fit(source, case)
    for row in dict.fromkeys(rows[:1] + rows[-1:]):
        for root in candidate_roots(partial(residual, row), _LOG2_FACTORS):
            yield from _simplest_first(2.0**root, uncertainty)


def _candidate_variants(
    source: JudgedCase, model: Model, parameter: Parameter
) -> Iterator[Variant]:
    """Yield the model at each value of a parameter that may make a few rows right.

    Other programs' conventions for m depend on some parameters. For those there is a second search,
    in which m follows the convention as the parameter varies.
    """
    case = source.case
    if not isinstance(case, RoundedValues):
        return
    rows, uncertainty = _rows_to_fit(source, case)
    grid = [value for value in _PARAMETER_GRID if _admits(parameter, value)]
    integer = _is_integer(parameter)
    present: Any = model.parameters.get(parameter.name, parameter.default)
    if not (rows and grid and (present is None or _admits(parameter, present))):
        return
    start = float(grid[-1] if present is None else present)  # None means no limit

    @cache
    def variant(by_convention: bool, value: object) -> Variant:
        other = model.replace(**{parameter.name: value})
        factors = conventions(other) if by_convention else {}
        return Variant(other, max(factors, default=sympy.S.One))

    @cache
    def residuals(by_convention: bool, value: float) -> list[float]:
        exact = round(value) if integer else value
        return _residuals_under(case, rows, variant(by_convention, exact))

    for by_convention in (False, True):
        with suppress(LdexactError):
            if by_convention and variant(True, grid[1]).factor == variant(True, grid[0]).factor:
                return
            for root in _common_roots(partial(residuals, by_convention), start, grid, integer):
                exact = [round(root)] if integer or not root else _simplest_first(root, uncertainty)
                yield from (variant(by_convention, value) for value in exact)


def _common_roots(
    residuals: Callable[[float], list[float]], start: float, grid: Sequence[float], integer: bool
) -> Iterator[float]:
    """Yield each x at which one residual is 0, and the largest is a tenth of its size at `start`.

    Each residual is followed up the grid and then down it, to its first root. That is found roughly
    at first, since most fail the second condition. `residuals` should keep its results.
    """
    at_start = residuals(start)
    directions = [[x for x in grid if x > start], [x for x in reversed(grid) if x < start]]

    def residual(index: int, x: float) -> float:
        return residuals(x)[index]

    search = partial(candidate_roots, integer=integer, while_decreasing=True)
    for index, points in product(range(len(at_start)), directions):
        f, path = partial(residual, index), [start, *points]
        rough = next(search(f, path, tolerance=abs(at_start[index]) / 1e3), None)
        if rough is not None and max(map(abs, residuals(rough))) < max(map(abs, at_start)) / 10:
            yield next(search(f, path))


def _simplest_first(value: float, uncertainty: float) -> list[sympy.Rational]:
    """Return a value above 0, after any simple fraction within its relative uncertainty."""
    simple = [Fraction(value).limit_denominator(10**j) for j in range(5)]
    simple += [Fraction(f"{value:.{j}e}") for j in range(3)]
    near = [fraction for fraction in simple if abs(fraction / value - 1) < uncertainty]
    return list(map(to_sympy, dict.fromkeys([*near[:1], Fraction(repr(value))])))


@cache
def _admits(parameter: Parameter, value: object) -> bool:
    try:
        return isinstance(parameter.exact(value), int | sympy.Expr)
    except InputError:
        return False


def _is_integer(parameter: Parameter) -> bool:
    return not any(_admits(parameter, value) for value in _PARAMETER_GRID if value % 1)
