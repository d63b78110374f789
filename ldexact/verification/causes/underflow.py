"""The patterns of error that underflow leaves in a right algorithm.

Another program's rounding cannot be recomputed, so underflow is recognised by the pattern of the
errors. Most quantities here are magnitudes, log10 |x|, so adding 1 to one multiplies by 10.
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
