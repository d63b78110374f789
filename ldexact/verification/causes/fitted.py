"""Causes with a fitted number: a factor on m, or another value of one parameter.

The number is a root of a *residual*, log(true value / given value), in one row. One row can be
fitted whatever is wrong with it, so the cause must mend at least three failing rows, and do clearly
better than any plain correction with one number, as `coincidence` defines that.
"""

import inspect
from collections import Counter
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
from ldexact.models.parameters import PARAMETERS, Parameter
from ldexact.verification.cases.base import Floats, Scores, Variant
from ldexact.verification.cases.estimates import GivenEstimates
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.causes.alternatives import changed_parameter, conventions, rescaling
from ldexact.verification.causes.claims import Diagnosis, Recomputer, digits_if_explained
from ldexact.verification.causes.coincidence import (
    MIN_GAIN,
    Recomputed,
    beats_coincidence,
    digits_after_plain_correction,
    fewest,
    leaves_digits,
)
from ldexact.verification.causes.roots import candidate_roots
from ldexact.verification.causes.screening import is_interval
from ldexact.verification.causes.tallies import ZERO, Culture
from ldexact.verification.verdict.values import JudgedCase

_MIN_EXPLAINED_ROWS = 3
_MAX_FITTED_CASES = 3
_PARAMETER_CHOICES = 10  # about how many parameters and conventions for m a model has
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


def fit_factor_on_m(failed: Sequence[JudgedCase], recomputer: Recomputer) -> FittedCause | None:
    """Return a factor on m that explains some of the failed cases, if one is found."""
    model = recomputer.model
    for source in _cases_to_fit(failed):
        with recomputer.budget.trying("rescaled-m"):
            for factor in _candidate_factors(source, recomputer):
                if digits := _explained_cases(source, failed, Variant(model, factor), recomputer):
                    m = source.case.m if len(digits) == 1 else None
                    return FittedCause(rescaling(model, factor, m).diagnosis(), digits)
    return None


def fit_parameter(failed: Sequence[JudgedCase], recomputer: Recomputer) -> FittedCause | None:
    """Return another value of one parameter that makes some of the cases right, if one is found.

    The parameters that the user set are tried first.
    """
    model = recomputer.model
    keywords, changed = inspect.signature(type(model)).parameters, dict(model.rep.label.changed)
    names = sorted(
        (name for name in PARAMETERS if name in keywords), key=lambda n: n not in changed
    )
    for source in _cases_to_fit(failed)[:1]:
        with recomputer.budget.trying("other-parameter"):
            by_coincidence = fewest(_by_coincidence([source], recomputer, is_factor=False)[0])
            has_rows = len(source.failing) >= _MIN_EXPLAINED_ROWS
            to_beat = 10**-by_coincidence if has_rows else np.inf
            for name in names if _can_show_gain(source, _PARAMETER_CHOICES) else ():
                integer = _is_integer(parameter := PARAMETERS[name])
                error = np.inf if integer else to_beat
                for variant in _candidate_variants(source, recomputer, parameter, error):
                    value = variant.model.parameters.get(name) if integer else None
                    if digits := _explained_cases(source, failed, variant, recomputer, value):
                        return FittedCause(changed_parameter(name, variant).diagnosis(), digits)
    return None


# Accepting a candidate.


def _explained_cases(
    source: JudgedCase,
    failed: Sequence[JudgedCase],
    variant: Variant,
    recomputer: Recomputer,
    integer: int | None = None,
) -> dict[JudgedCase, float]:
    """Return the digits of each case that a variant explains, or none if it is not accepted.

    It must beat coincidence in `source`, to which it was fitted. If that has too few rows to show
    anything, as a log-likelihood has, the rows of all the cases that it explains count together.
    A fitted `integer` cannot make just any value right, and is one choice among those up to it.
    """
    if (first := _scores_if_mended(source, variant, recomputer)) is None:
        return {}
    found = {
        judged: scores
        for judged in failed
        if (scores := first if judged is source else _scores_if_mended(judged, variant, recomputer))
    }
    if sum(judged.failing.sum() for judged in found) < _MIN_EXPLAINED_ROWS:
        return {}
    shown = [source] if len(source.failing) >= _MIN_EXPLAINED_ROWS else list(found)
    is_factor = variant.model == recomputer.model
    choices = 1 if is_factor else _PARAMETER_CHOICES * (integer or 1)
    as_they_are = [judged.scores.digits for judged in shown]
    digits = as_they_are if integer else _by_coincidence(shown, recomputer, is_factor)
    recomputed = [Recomputed(j.case, found[j], d) for j, d in zip(shown, digits, strict=True)]
    if not beats_coincidence(recomputed, choices):
        return {}
    return {judged: scores.worst for judged, scores in found.items()}


def _scores_if_mended(
    judged: JudgedCase, variant: Variant, recomputer: Recomputer
) -> Scores | None:
    """Return a case's scores under a variant, if that would explain it had nothing been fitted.

    One parameter can imitate another to several digits. So another value of one must also leave no
    row failing, except by its printing or its number format.
    """
    case = judged.case
    with suppress(LdexactError):
        scores = recomputer.scores_under(judged, variant)
        if scores is None or digits_if_explained(judged, scores) is None:
            return None
        if variant.model == recomputer.model or (
            isinstance(case, RoundedValues)
            and leaves_digits(
                case, scores, min(case.require, case.numbers.format.digits - MIN_GAIN)
            )
        ):
            return scores
    return None


def _by_coincidence(
    cases: Sequence[JudgedCase], recomputer: Recomputer, is_factor: bool
) -> list[Floats]:
    """Return the digits that coincidence gives a factor on m, or else a parameter, in each row."""
    case, screen = cases[0].case, recomputer.screen
    others = []
    if isinstance(case, GivenEstimates) and screen and len(cases) == 1 and is_interval(case.ms):
        one_more_zero = screen.tally + Counter([Culture(ZERO, sympy.S.One, None)])
        errors, moved = (
            np.array(screen.errors(tally, Variant(screen.model), case.ms))
            for tally in (screen.tally, one_more_zero)
        )
        others.append((errors, moved - errors))
    # A factor on m is itself a factor on every estimate, or on every clone size's probability.
    is_itself = is_factor and case.quantity in ("estimate", "h")
    return digits_after_plain_correction(cases, by_factor=not is_itself, others=others)


# Proposing candidates.


def _cases_to_fit(failed: Sequence[JudgedCase]) -> list[JudgedCase]:
    """Return the cases whose m is nearest 1, where a program has the fewest other faults."""
    if sum(judged.failing.sum() for judged in failed) < _MIN_EXPLAINED_ROWS:
        return []
    failed = [judged for judged in failed if _can_show_gain(judged, 1)]
    ordered = sorted(failed, key=lambda j: float(j.case.m + 1 / j.case.m) if j.case.m else np.inf)
    return ordered[:_MAX_FITTED_CASES]


def _can_show_gain(judged: JudgedCase, choices: int) -> bool:
    """Return whether a case's binary format holds the digits that a cause would have to add."""
    case, needed = judged.case, judged.scores.worst + MIN_GAIN + np.log10(choices)
    used = case.numbers.format if isinstance(case, RoundedValues) else None
    return not (used and used.binary and used.digits < needed)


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


def _residuals_under(
    case: RoundedValues, rows: Sequence[int], variant: Variant, recomputer: Recomputer
) -> list[float]:
    recomputer.spend_on(case, variant, rows)
    digits = case.reference_digits if case.quantity == "estimate" else 19  # more than a float holds
    return _residuals(case, rows, case.reference(variant, rows, digits))


def _candidate_factors(source: JudgedCase, recomputer: Recomputer) -> Iterator[sympy.Rational]:
    """Yield the factors on m at which some row's true value is the given one."""
    case = source.case
    yield from case.exact_factors(source.scores)
    if not isinstance(case, RoundedValues):
        return

    def residual(row: int, log2_factor: float) -> float:
        variant = Variant(recomputer.model, sympy.Rational(2.0**log2_factor))
        return _residuals_under(case, [row], variant, recomputer)[0]

    rows, uncertainty = _rows_to_fit(source, case)
    for row in dict.fromkeys(rows[:1] + rows[-1:]):
        for root in candidate_roots(partial(residual, row), _LOG2_FACTORS):
            yield from _simplest_first(2.0**root, uncertainty)


def _candidate_variants(
    source: JudgedCase, recomputer: Recomputer, parameter: Parameter, to_beat: float
) -> Iterator[Variant]:
    """Yield the model at each value of a parameter that may make a few rows right.

    Other programs' conventions for m depend on some parameters. For those there is a second search,
    in which m follows the convention as the parameter varies. `to_beat` is the relative error that
    coincidence would leave. Nothing is sought if the values are too coarse to show less.
    """
    case, model = source.case, recomputer.model
    if not isinstance(case, RoundedValues):
        return
    rows, uncertainty = _rows_to_fit(source, case)
    if isinstance(case, GivenEstimates):
        rows = list(case.all_rows) if is_interval(case.ms) and uncertainty < to_beat else []
    # An estimate's limits move with it, so only the estimate itself is followed to a root.
    followed = 1 if isinstance(case, GivenEstimates) else len(rows)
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
        other, screen = variant(by_convention, exact), recomputer.screen
        if isinstance(case, GivenEstimates) and screen:  # this spares a fit
            return screen.errors(screen.tally, other, case.ms)
        return _residuals_under(case, rows, other, recomputer)

    for by_convention in (False, True):
        with suppress(LdexactError):
            if by_convention and variant(True, grid[1]).factor == variant(True, grid[0]).factor:
                return
            f = partial(residuals, by_convention)
            for root in _common_roots(f, followed, start, grid, integer, to_beat):
                exact = [round(root)] if integer or not root else _simplest_first(root, uncertainty)
                yield from (variant(by_convention, value) for value in exact)


def _common_roots(
    residuals: Callable[[float], list[float]],
    followed: int,
    start: float,
    grid: Sequence[float],
    integer: bool,
    to_beat: float,
) -> Iterator[float]:
    """Yield each x at which one of the first `followed` residuals is 0, and all are small.

    Small is under a tenth of `to_beat`, and of the largest at `start`. Each residual is followed up
    the grid and then down it, to its first root. That is found roughly at first, since most fail
    the second condition. `residuals` should keep its results.
    """
    at_start = residuals(start)
    small = min(max(map(abs, at_start)), to_beat) / 10
    directions = [[x for x in grid if x > start], [x for x in reversed(grid) if x < start]]

    def residual(index: int, x: float) -> float:
        return residuals(x)[index]

    search = partial(candidate_roots, integer=integer, while_decreasing=True)
    for index, points in product(range(followed), directions):
        f, path = partial(residual, index), [start, *points]
        rough = next(search(f, path, tolerance=min(abs(at_start[index]) / 1e3, small / 30)), None)
        if rough is not None and max(map(abs, residuals(rough))) < small:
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
