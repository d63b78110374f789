"""The marks that floating point leaves on right mathematics: underflow and a noise floor."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from ldexact.balls.precision import working_precision
from ldexact.models.base import Model
from ldexact.verification.cases.base import Mask, Scores
from ldexact.verification.cases.number_formats import FLOAT64, Floats, NumberFormat
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.subjects.m_values import float_alpha, log_of_zero

_LOG_10 = math.log(10)
_HALF = math.log10(2)
_FIRST_ROWS = 9  # among which the first count above 0 that can occur is sought
_FEW = 8  # rows that are too few to show a pattern


def underflow(case: RoundedValues, scores: Scores, failing: Mask, model: Model) -> str | None:
    """Explain the rows as what is left of numbers that passed below the format's range.

    A recurrence carries the error of its start, Pr(R = 0), into every row as one factor.
    """
    form = case.numbers.form if case.numbers.form.binary else FLOAT64
    if not case.m or case.quantity in ("q", "sf") or form.tiny == -math.inf:
        return None
    alpha, log_start = float_alpha(model), log_of_zero(model, case.m)
    start = log_start / _LOG_10
    name = "exp(-alpha m)" if math.isclose(log_start, -alpha * float(case.m)) else "Pr(R = 0)"
    given, true, ratios = _as_probabilities(case, scores)
    lost = (given == -np.inf) & (np.minimum(true, start) < form.tiny)
    slack = math.log10(8 / min(alpha, 1)) + form.least  # what a few roundings near zero can cost
    rough = np.where(given > form.least - 0.01, 10 ** np.minimum(slack + 1 - true, 300), 0)
    explained = lost | (np.abs(ratios - 1) < rough) & (true < form.tiny)
    if np.all(explained[failing]):
        below = f"below the range of {form.name}"
        if case.quantity == "loglik" and true[0] < form.tiny:
            also = "; so is Pr(R = 0)" * (start < form.least - _HALF)
            return f"the product of the probabilities is {below}{also}. Add their logarithms"
        if start < form.tiny and np.all(lost):
            return f"{name} is {below}, and all that follows is 0"
        return f"the logarithm was taken of a number {below}"
    normal = ((true > form.tiny) | (case.quantity == "loglik")) & ~lost
    if not form.least - 1 < start < form.tiny or lost.any() or not normal.any():
        return None
    factor, rounding = float(np.median(ratios[normal])), _rounding(case, scores)
    allowed = 0.05 * abs(factor - 1) + rough + rounding
    if not np.all(np.abs(ratios - factor)[failing | normal] <= allowed[failing | normal]):
        return None
    # A log-likelihood holds the factor once for each culture, and cannot be far larger than that.
    powers = range(1, 9 if case.quantity == "loglik" else 2)
    if not any(
        abs(factor - expected**power) <= power * doubt + np.median(rounding[normal])
        for expected, doubt in _start_errors(model, case.m, log_start, form)
        for power in powers
    ):
        return None
    return (
        f"{name} is subnormal in {form.name}, and the digits lost there put one error in"
        " every later row"
    )


def _start_errors(
    model: Model, m: sympy.Expr, log_start: float, form: NumberFormat
) -> Iterator[tuple[float, float]]:
    """The factors that rounding a subnormal start puts on later rows, each with its doubt.

    The start is a whole number of the format's least units. So is its first product, which is with
    h_1 or with m h_1 as the program orders its operations. Later products are far larger.
    """
    units = math.exp(log_start - form.least * _LOG_10)
    logs: Any = model.logpmf(range(_FIRST_ROWS), m, 17)
    growth = next((math.exp(log - logs[0]) for log in logs[1:] if log > -math.inf), 1.0)
    first = growth / float(m)
    doubt = 3 / (min(first, 1) * growth * units) + 1e4 * 10**-form.digits
    rounded = round(units)
    for product in (rounded * first, math.floor(rounded * first), math.ceil(rounded * first)):
        if abs(product - rounded * first) < 0.501:
            yield product / (units * first), doubt


def _as_probabilities(case: RoundedValues, scores: Scores) -> tuple[Floats, Floats, Floats]:
    """The sizes of the given and the true probabilities, and their ratios."""
    pairs = zip(case.numbers.balls, scores.truth, strict=True)
    with working_precision(64):
        if not case.logarithmic:
            return case.numbers.sizes, scores.sizes, np.array([float(v / t) for v, t in pairs])
        given, true = np.array([(float(v), float(t)) for v, t in pairs]).T
        return given / _LOG_10, true / _LOG_10, np.exp(given - true)


def _rounding(case: RoundedValues, scores: Scores) -> Floats:
    """The relative error in a probability that printing and ordinary arithmetic account for."""
    absolute = np.maximum(case.units, scores.sizes + 2 - case.numbers.form.digits)
    relative: Floats = 10 ** (absolute if case.logarithmic else absolute - scores.sizes)
    return relative


def noise_floor(case: RoundedValues, scores: Scores, failing: Mask) -> float | None:
    """The right decimal places, if the rows are the truth plus an error that does not follow it."""
    if case.quantity != "p" or not np.all(case.numbers.sizes < np.inf):
        return None
    alive = case.numbers.sizes > -np.inf  # people often set negative noise to zero
    if not np.any(failing & alive):
        return None
    level = float(np.median(scores.errors[failing & alive]))
    if level < case.numbers.form.tiny:
        return None
    found = _is_level(case, scores, alive, level) or _is_leaked(case, scores, failing & alive)
    return -float(scores.errors[failing].max()) if found else None


def _is_level(case: RoundedValues, scores: Scores, alive: Mask, level: float) -> bool:
    """Whether the errors of small and large rows are alike, beyond what chance would give."""
    errors, sizes, digits = scores.errors, scores.sizes, case.numbers.form.digits
    rounding = np.maximum(case.units, sizes - digits)
    if level > max(sizes.max(), 6 - digits) - 3:
        return False
    if np.any(errors > np.maximum(level + 2.5, rounding + 3.5)):
        return False
    visible = alive & (rounding < level) & np.isfinite(errors) & np.isfinite(sizes)
    errors, sizes = errors[visible], sizes[visible]
    if len(sizes) < _FEW or np.ptp(sizes) < 1:
        return False
    constant, swamping = np.std(errors) < 0.15, np.any(errors > sizes + 2)  # as aliasing is
    if not (constant or swamping or _changes_sign(case, scores, visible)):
        return False  # a relative error that drifts can look level
    offsets = sizes - sizes.mean()
    slope = float(offsets @ errors / (offsets @ offsets))
    doubt = max(float(np.std(errors - slope * offsets)), 0.4) / math.sqrt(offsets @ offsets)
    largest = errors[np.argsort(sizes)[-max(_FEW // 2, len(sizes) // 20) :]]
    return bool(abs(slope) < 0.5 and slope + 4 * doubt < 1 and np.median(largest) > level - 1.5)


def _is_leaked(case: RoundedValues, scores: Scores, failing: Mask) -> bool:
    """Whether the largest rows' rounding has spread: of either sign, and worst in small rows."""
    sizes = scores.sizes
    rounding = max(4 - case.numbers.form.digits, case.units.max())
    if failing.sum() < _FEW or scores.errors.max() > rounding:
        return False
    compared = np.isfinite(scores.digits) & np.isfinite(sizes)
    ordered = scores.digits[compared][np.argsort(sizes[compared])]
    if len(ordered) < _FEW or not _changes_sign(case, scores, failing):
        return False
    # Digits fade as rows shrink. A fault that starts at some r takes them all at one step.
    fading = np.unique(np.floor(ordered))
    trend = np.corrcoef(np.arange(len(ordered)), ordered)[0, 1]
    gained = np.median(ordered[-_FEW:]) - np.median(scores.digits[failing])
    return bool(gained > 3 and np.diff(fading).max(initial=0) < 3 and trend > 0.3)


def _changes_sign(case: RoundedValues, scores: Scores, rows: Mask) -> bool:
    above = [case.numbers.balls[row] > scores.truth[row] for row in np.flatnonzero(rows).tolist()]
    return bool(np.count_nonzero(np.diff(above)) >= _FEW // 2)
