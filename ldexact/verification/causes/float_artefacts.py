"""Patterns of error that floating point leaves in a right algorithm: underflow and a noise floor.

Another program's rounding cannot be recomputed, so these causes are recognised by the pattern of
the errors. The thresholds are empirical: tests/benchmarks/false_claims.py measures how often they
accept an error that has another cause. Most quantities here are magnitudes, log10 |x|, so adding 1
to one multiplies by 10.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from ldexact.balls.precision import working_precision
from ldexact.models.base import Model
from ldexact.verification.cases.base import Floats, Mask, Scores
from ldexact.verification.cases.given_numbers import DIGITS_PER_BIT, FLOAT64, NumberFormat
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.causes.claims import Claim, Diagnosis
from ldexact.verification.subjects.request import float_alpha, float_log_p0
from ldexact.verification.verdict.values import JudgedCase

_LOG_10 = math.log(10)
_FIRST_ROWS = 9  # among which the first possible count above 0 is sought
_MAX_CULTURES = 8  # of a likelihood in which the error of a subnormal Pr(R = 0) is sought
_MIN_ROWS = 8  # fewer show no pattern


def underflow_claims(judged: JudgedCase, model: Model) -> list[Claim]:
    """Return the claim that the failing rows passed below the range of the number format."""
    case = judged.case
    if not isinstance(case, RoundedValues) or not case.m or case.quantity in ("q", "sf"):
        return []
    message = _underflow(case, judged.scores, judged.failing, model)
    return [Claim(Diagnosis("underflow", message))] if message else []


def _underflow(case: RoundedValues, scores: Scores, failing: Mask, model: Model) -> str | None:
    """Return how underflow explains the failing rows, if it does. It has two patterns.

    1. Each failing value is 0 where it or Pr(R = 0) is below the normal range, or is subnormal and
       wrong by only a few of the format's smallest units.
    2. Pr(R = 0) is subnormal. A recurrence is linear in it, so its rounding error multiplies every
       later row by one factor, which must be the factor that this rounding gives.
    """
    used = case.numbers.format if case.numbers.format.binary else FLOAT64
    if used.min_normal == -math.inf:
        return None
    alpha, m = float_alpha(model) if model.rep.has_clones else 1.0, sympy.S(case.m)
    log_p0 = float_log_p0(model, m)
    p0 = log_p0 / _LOG_10  # a magnitude, as are `given`, `true` and `near_zero_error`
    is_exponential = model.rep.has_clones and math.isclose(log_p0, -alpha * float(m))
    name = "exp(-alpha m)" if is_exponential else "Pr(R = 0)"
    given, true, ratios = _as_probabilities(case, scores)
    flushed = (given == -np.inf) & (np.minimum(true, p0) < used.min_normal)
    near_zero_error = math.log10(8 / min(alpha, 1)) + used.min_subnormal  # of a few roundings
    subnormal_error = np.where(  # ten times that, relative to each true value
        given > used.min_subnormal - 0.01, 10 ** np.minimum(near_zero_error + 1 - true, 300), 0
    )
    explained = flushed | (np.abs(ratios - 1) < subnormal_error) & (true < used.min_normal)
    if np.all(explained[failing]):
        below = f"below the range of {used.name}"
        if case.quantity == "loglik" and true[0] < used.min_normal:
            also = "; so is Pr(R = 0)" * (p0 < used.min_subnormal - DIGITS_PER_BIT)
            return f"the product of the probabilities is {below}{also}. Add their logarithms"
        if p0 < used.min_normal and np.all(flushed):
            return f"{name} is {below}, and all that follows is 0"
        return f"the logarithm was taken of a number {below}"

    normal = (true > used.min_normal) | (case.quantity == "loglik")
    if not used.min_subnormal - 1 < p0 < used.min_normal or flushed.any() or not normal.any():
        return None
    factor, rounding = float(np.median(ratios[normal])), _ordinary_error(case, scores)
    allowed = 0.05 * abs(factor - 1) + subnormal_error + rounding
    if not np.all((np.abs(ratios - factor) <= allowed)[failing | normal]):
        return None
    # A likelihood holds the factor once for each culture.
    powers = range(1, 1 + (_MAX_CULTURES if case.quantity == "loglik" else 1))
    if not any(
        abs(factor - expected**power) <= power * uncertainty + np.median(rounding[normal])
        for expected, uncertainty in _factors_from_subnormal_p0(model, m, log_p0, used)
        for power in powers
    ):
        return None
    return (
        f"{name} is subnormal in {used.name}, and the digits lost there put one error in"
        " every later row"
    )


def _factors_from_subnormal_p0(
    model: Model, m: sympy.Expr, log_p0: float, used: NumberFormat
) -> Iterator[tuple[float, float]]:
    """Yield each factor that a subnormal Pr(R = 0) may put on later rows, with its uncertainty.

    Pr(R = 0) is rounded to an integer number of the format's smallest units. Its first product is
    with h_1 or with m h_1, as the program orders its operations. The product with h_1 is rounded to
    such an integer again. That with m h_1, and all later ones, are far larger, and their rounding
    is left to the uncertainty. If h_1 = 0, the first nonzero h_k takes its place.
    """
    units = math.exp(log_p0 - used.min_subnormal * _LOG_10)
    logs: Any = model.logpmf(range(_FIRST_ROWS), m, 17)
    m_h = next((math.exp(log - logs[0]) for log in logs[1:] if log > -math.inf), 1.0)
    h = m_h / float(m)
    uncertainty = 3 / (min(h, 1) * m_h * units) + 1e4 * 10**-used.digits
    unrounded = round(units) * h
    for product in (unrounded, math.floor(unrounded), math.ceil(unrounded)):
        if abs(product - unrounded) < 0.501:
            yield product / (units * h), uncertainty


def _as_probabilities(case: RoundedValues, scores: Scores) -> tuple[Floats, Floats, Floats]:
    """Return the magnitudes of the given and true probabilities, and the first over the second."""
    pairs = zip(case.numbers.balls, scores.truth, strict=True)
    with working_precision(64):
        if not case.logarithmic:
            ratios = np.array([float(v / t) for v, t in pairs])
            return case.numbers.magnitudes, scores.true_magnitudes, ratios
        given, true = np.array([(float(v), float(t)) for v, t in pairs]).T
        return given / _LOG_10, true / _LOG_10, np.exp(given - true)


def _ordinary_error(case: RoundedValues, scores: Scores) -> Floats:
    """Return the relative error in a probability from printing, or from 100 roundings."""
    true = scores.true_magnitudes
    absolute = np.maximum(case.printed_units, true + 2 - case.numbers.format.digits)
    relative: Floats = 10 ** (absolute if case.logarithmic else absolute - true)
    return relative


def noise_floor_claims(judged: JudgedCase) -> list[Claim]:
    """Return the claim that the errors have one absolute size, whatever the true values' sizes.

    An FFT leaves such errors. The claim's digits are the right decimal places.
    """
    case, scores, failing = judged.case, judged.scores, judged.failing
    if not (isinstance(case, RoundedValues) and case.quantity == "p"):
        return []
    nonzero = case.numbers.magnitudes > -np.inf  # programs often set negative noise to zero
    if not (np.all(case.numbers.magnitudes < np.inf) and np.any(failing & nonzero)):
        return []
    floor = float(np.median(scores.error_magnitudes[failing & nonzero]))
    if floor < case.numbers.format.min_normal or not (
        _errors_are_level(case, scores, nonzero, floor)
        or _digits_fall_with_size(case, scores, failing & nonzero)
    ):
        return []
    message = (
        "the values are right {} after the decimal point. The error is absolute, as after an"
        " FFT, so small probabilities lose their digits"
    )
    return [
        Claim(Diagnosis("noise-floor", message), -float(scores.error_magnitudes[failing].max()))
    ]


def _errors_are_level(case: RoundedValues, scores: Scores, nonzero: Mask, floor: float) -> bool:
    """Return whether small and large values have errors of about the one magnitude `floor`.

    The errors' magnitudes are regressed on those of the true values. An absolute error gives the
    slope 0 and a relative one the slope 1, which must be four standard errors away.
    """
    errors, true = scores.error_magnitudes, scores.true_magnitudes
    digits = case.numbers.format.digits
    rounding = np.maximum(case.printed_units, true - digits)
    if floor > max(true.max(), 6 - digits) - 3:  # too large to be noise
        return False
    if np.any(errors > np.maximum(floor + 2.5, rounding + 3.5)):  # some row has another fault
        return False
    visible = nonzero & (rounding < floor) & np.isfinite(errors) & np.isfinite(true)
    errors, true = errors[visible], true[visible]
    if len(true) < _MIN_ROWS or np.ptp(true) < 1:
        return False
    # A relative error that drifts can look level. So the errors must also change sign, as rounding
    # errors do, or else be nearly constant or far above some true value, as aliasing errors are.
    constant, overwhelming = np.std(errors) < 0.15, np.any(errors > true + 2)
    if not (constant or overwhelming or _errors_change_sign(case, scores, visible)):
        return False
    centred = true - true.mean()
    slope = float(centred @ errors / (centred @ centred))
    scatter = max(float(np.std(errors - slope * centred)), 0.4)  # at least that of random errors
    standard_error = scatter / math.sqrt(centred @ centred)
    of_largest_values = errors[np.argsort(true)[-max(_MIN_ROWS // 2, len(true) // 20) :]]
    is_level = abs(slope) < 0.5 and slope + 4 * standard_error < 1
    return bool(is_level and np.median(of_largest_values) > floor - 1.5)


def _digits_fall_with_size(case: RoundedValues, scores: Scores, failing: Mask) -> bool:
    """Return whether the rounding errors of the largest values seem to have spread to the others.

    No error may exceed 10^4 roundings of a number near 1, and the errors must change sign. The
    correct digits must fall gradually as the values shrink. A fault that starts at some r would
    take them all at one step.
    """
    true = scores.true_magnitudes
    rounding = max(4 - case.numbers.format.digits, case.printed_units.max())
    if failing.sum() < _MIN_ROWS or scores.error_magnitudes.max() > rounding:
        return False
    compared = np.isfinite(scores.digits) & np.isfinite(true)
    by_size = scores.digits[compared][np.argsort(true[compared])]
    if len(by_size) < _MIN_ROWS or not _errors_change_sign(case, scores, failing):
        return False
    largest_step = np.diff(np.unique(np.floor(by_size))).max(initial=0)
    correlation = np.corrcoef(np.arange(len(by_size)), by_size)[0, 1]
    fall = np.median(by_size[-_MIN_ROWS:]) - np.median(scores.digits[failing])
    return bool(fall > 3 and largest_step < 3 and correlation > 0.3)


def _errors_change_sign(case: RoundedValues, scores: Scores, rows: Mask) -> bool:
    above = [case.numbers.balls[row] > scores.truth[row] for row in np.flatnonzero(rows).tolist()]
    return bool(np.count_nonzero(np.diff(above)) >= _MIN_ROWS // 2)
