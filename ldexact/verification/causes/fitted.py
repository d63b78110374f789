"""Causes with a number in them, which is fitted to one row and which others must confirm."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ldexact.balls.precision import target_bits, working_precision
from ldexact.common.errors import InputError, LdexactError
from ldexact.models.base import Model
from ldexact.models.parameters import PARAMETERS, Parameter
from ldexact.verification.cases.base import Scores, Variant
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.causes import rivals
from ldexact.verification.causes.claims import (
    GAIN,
    Diagnosis,
    digits_if_explained,
    digits_under,
    scores_under,
)
from ldexact.verification.causes.roots import reachable, root, simplest_first, walk
from ldexact.verification.verdict.outcome import Outcome

Explained = list[tuple[Outcome, float]]  # with the correct digits of each

_FITS = 3  # the cases that a number is fitted to, and the rows that must then confirm it
_PIVOT = 20  # a second row to fit to, in case the first barely depends on the number
_OCTAVES = (-12, -8, -5, -3, -2, -1, -0.5, -0.2, 0, 0.2, 0.5, 1, 2, 3, 5, 8, 12)
# The values through which a parameter is searched, as far as its own check admits them.
_FRACTIONS = (0, 1e-6, 1e-3, 0.03, 0.1, 0.25, 0.45, 0.7, 0.9, 0.99)
_RUNGS = (*_FRACTIONS, 1, 1.5, 2, 4, 10, 30, 100, 1000, 10**6, 10**9)


def other_m(outcomes: Sequence[Outcome], model: Model) -> tuple[Diagnosis, Explained] | None:
    """A factor on m, and the cases that it explains."""
    for source in _sources(outcomes):
        with suppress(LdexactError):
            for factor in _factors(source, model):
                if found := _confirmed(source, outcomes, Variant(model, factor), digits_under):
                    m = source.case.m if len(found) == 1 else None
                    return rivals.rescaling(model, factor, m).diagnosis(), found
    return None


def other_parameter(
    outcomes: Sequence[Outcome], model: Model
) -> tuple[Diagnosis, Explained] | None:
    """One parameter at another value, and the cases that it makes right."""
    keywords = inspect.signature(type(model)).parameters
    parameters = [parameter for name, parameter in PARAMETERS.items() if name in keywords]
    for source in _sources(outcomes)[:1]:
        for parameter in parameters:
            for variant in _settings(source, model, parameter):
                right = partial(_digits_if_right, whole=_is_whole(parameter))
                if found := _confirmed(source, outcomes, variant, right):
                    return rivals.other_parameter(parameter.name, variant).diagnosis(), found
    return None


def _sources(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The cases to fit to: those whose m is nearest 1, where little else goes wrong."""
    enough = sum(outcome.failing.sum() for outcome in outcomes) >= _FITS
    ordered = sorted(outcomes, key=lambda o: float(o.case.m + 1 / o.case.m) if o.case.m else np.inf)
    return ordered[:_FITS] if enough else []


def _confirmed(
    source: Outcome,
    outcomes: Sequence[Outcome],
    variant: Variant,
    explains: Callable[[Outcome, Variant], float | None],
) -> Explained:
    if (first := explains(source, variant)) is None:
        return []
    tried = ((o, first if o is source else explains(o, variant)) for o in outcomes)
    found = [(outcome, digits) for outcome, digits in tried if digits is not None]
    return found if sum(outcome.failing.sum() for outcome, _ in found) >= _FITS else []


def _digits_if_right(outcome: Outcome, variant: Variant, whole: bool) -> float | None:
    """There are many parameters to try, so one must leave no row failing but by its printing."""
    case, scores = outcome.case, scores_under(outcome, variant)
    if scores is None or not isinstance(case, RoundedValues):
        return None
    needed = min(case.require, case.numbers.form.digits - GAIN)
    if np.any(case.failing(scores, needed) & ~scores.faithful):
        return None
    if not whole and _is_one_factor(outcome, scores):
        return None
    return digits_if_explained(outcome, scores)


def _is_one_factor(outcome: Outcome, under: Scores) -> bool:
    """Whether one factor on every value would do nearly as well. Some inoculum gives any."""
    case = outcome.case
    rows = np.flatnonzero(np.isfinite(outcome.scores.digits) & np.isfinite(under.sizes)).tolist()
    if not isinstance(case, RoundedValues) or len(rows) < 2:
        return False
    spread = np.ptp(_gaps(case, rows, [outcome.scores.truth[row] for row in rows]))
    noise = np.max(np.abs(_gaps(case, rows, [under.truth[row] for row in rows])))
    return bool(spread < 10 * noise + 10 ** (1 - case.numbers.form.digits))


def _gaps(case: RoundedValues, rows: Sequence[int], truth: Sequence[object]) -> list[float]:
    """The logarithm of each true value over the given one."""
    pairs = zip(truth, (case.numbers.balls[row] for row in rows), strict=True)
    with working_precision(target_bits(case.digits)):
        return [float(t - given if case.logarithmic else (t / given).log()) for t, given in pairs]


def _gaps_under(case: RoundedValues, rows: Sequence[int], variant: Variant) -> list[float]:
    return _gaps(case, rows, case.reference(variant, rows, 19))


def _pivots(outcome: Outcome, case: RoundedValues) -> tuple[list[int], float]:
    """Rows to fit to, and their relative blur. They are early, so cheap, and well printed."""
    sizes, scores = case.numbers.sizes, outcome.scores
    usable = np.isfinite(sizes) & ~scores.invalid & (sizes > case.numbers.form.tiny)
    usable &= (sizes > case.units + 1) & outcome.failing
    fineness = np.minimum(sizes - case.units, min(12, case.numbers.form.digits))
    best = fineness[usable].max(initial=0)
    rows = np.flatnonzero(usable & (fineness >= best - 1))[:_PIVOT].tolist()
    return list(dict.fromkeys(rows[:2] + rows[-1:])), 30 * 10 ** -fineness[rows].min(initial=best)


def _factors(source: Outcome, model: Model) -> Iterator[sympy.Rational]:
    """The factors on m at which one row's true value is the given one."""
    case = source.case
    yield from case.factors(model, source.scores)
    if not isinstance(case, RoundedValues):
        return
    rows, blur = _pivots(source, case)
    for row in dict.fromkeys(rows[:1] + rows[-1:]):

        def gap(octaves: float, row: int = row) -> float:
            return _gaps_under(case, [row], Variant(model, sympy.Rational(2.0**octaves)))[0]

        for a, b in pairwise(reachable(gap, _OCTAVES)):
            if a[1] * b[1] < 0 or not a[1]:
                yield from simplest_first(2.0 ** root(gap, a, b), blur)


def _settings(source: Outcome, model: Model, parameter: Parameter) -> Iterator[Variant]:
    """The model at each value of a parameter that may make a few rows right."""
    case = source.case
    if not isinstance(case, RoundedValues):
        return
    rows, blur = _pivots(source, case)
    rungs = [rung for rung in _RUNGS if _admits(parameter, rung)]
    whole = _is_whole(parameter)
    present: Any = model.parameters.get(parameter.name, parameter.default)
    if not (rows and rungs and (present is None or _admits(parameter, present))):
        return

    @cache
    def varied(value: object, by_convention: bool) -> Variant:
        other = model.replace(**{parameter.name: value})
        factors = rivals.conventions(other) if by_convention else {}
        return Variant(other, max(factors, default=sympy.S.One))

    for by_convention in (False, True):
        with suppress(LdexactError):
            if by_convention and varied(rungs[1], True).factor == varied(rungs[0], True).factor:
                return

            @cache
            def gaps(value: float, by_convention: bool = by_convention) -> list[float]:
                exact = round(value) if whole else value
                return _gaps_under(case, rows, varied(exact, by_convention))

            for value in walk(gaps, float(rungs[-1] if present is None else present), rungs, whole):
                exact = [round(value)] if whole or not value else simplest_first(value, blur)
                yield from (varied(each, by_convention) for each in exact)


@cache
def _admits(parameter: Parameter, value: object) -> bool:
    try:
        return isinstance(parameter.exact(value), int | sympy.Expr)
    except InputError:
        return False


def _is_whole(parameter: Parameter) -> bool:
    return not any(_admits(parameter, rung) for rung in _RUNGS if rung % 1)
