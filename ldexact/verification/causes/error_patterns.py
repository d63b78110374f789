"""Two patterns that rounding leaves in a right algorithm: slow growth, and a level absolute error.

Another program's rounding cannot be recomputed, so these causes are recognised by their patterns,
and each pattern must be seen in the errors: it is not enough that nothing contradicts it. The
thresholds are empirical, and tests/benchmarks/false_claims.py measures how often they mislead.
Most quantities here are magnitudes, log10 |x|, so adding 1 to one multiplies by 10.
"""

import math
from typing import NamedTuple

import numpy as np

from ldexact.verification.cases.base import Floats, Mask, Scores
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.causes.claims import Claim, Diagnosis
from ldexact.verification.verdict.values import JudgedCase

_MIN_ROWS = 8  # fewer show no pattern
_MIN_OCTAVES = 5  # of r, over which growth is seen
_MAX_ROUNDINGS = 10  # in each of the steps that `_grows_slowly` counts
# The relative error of exp(lgamma(r)) grows as r log r, which past the law's peak can look like
# r^1.7. After an FFT it grows as the probabilities fall, which is as r^2 at fitness 1.
_SLOW_POWER = 1.8
_LEVEL_SLOPE = 0.3  # between 0, for an absolute error, and 1, for a relative one


class _Line(NamedTuple):
    """The slope of a least-squares line, and its standard error."""

    slope: float
    standard_error: float


def pattern_claims(judged: JudgedCase) -> list[Claim]:
    """Return the claim of a noise floor or of rounding, if the errors show either pattern.

    Where the probabilities fall as slowly as the relative error grows, both are seen. Then the
    claim is rounding, which says less.
    """
    case, scores = judged.case, judged.scores
    if not isinstance(case, RoundedValues) or case.names or None in case.rs:
        return []
    grows, level = _grows_slowly(case, scores), _rows_at_floor(case, scores, judged.failing)
    if level is not None:
        log_r = np.log10(np.array(case.rs, dtype=float) + 1)
        if not grows or abs(_line(log_r[level], scores.digits[level]).slope) > _SLOW_POWER:
            message = (
                "the values are right {} after the decimal point. The error is absolute, as after"
                " an FFT, so small probabilities lose their digits"
            )
            places = -float(scores.error_magnitudes[judged.failing].max())
            return [Claim(Diagnosis("noise-floor", message), places)]
    if not grows:
        return []
    message = (
        "the values are right {}. The relative error starts at a few roundings and grows slowly"
        f" with {case.index_name}, as rounding errors do;"
        f" --require {math.floor(scores.worst)} suits that"
    )
    return [Claim(Diagnosis("rounding", message), scores.worst)]


def _grows_slowly(case: RoundedValues, scores: Scores) -> bool:
    """Return whether the relative error grows gradually with r, and stays as small as rounding's.

    Row r may have the error of `_MAX_ROUNDINGS` roundings in each of (r + 1) log(r + e) steps, and
    in each unit of |log value|, since exp magnifies the error of its argument by that. The largest
    error so far must grow tenfold from the first octaves of r to the last. A fault that starts at
    some r would give most of that growth in one octave.
    """
    used = ~np.isnan(scores.digits) & np.isfinite(scores.true_magnitudes)
    r, true = np.array(case.rs, dtype=float)[used], scores.true_magnitudes[used]
    scale = np.maximum(true, 0) if case.logarithmic else true
    unit = np.maximum(case.printed_units[used] - scale, -case.numbers.format.digits)
    errors = np.maximum(-scores.digits[used], -case.numbers.format.digits)
    steps = (r + 1) * np.log(r + math.e) + np.abs(true) * math.log(10)
    allowed = np.log10(_MAX_ROUNDINGS * steps * 10**-case.numbers.format.digits + 10**unit)
    if scores.invalid.any() or np.any(errors > allowed) or np.any(errors > -1):
        return False
    errors = np.where(errors > unit, errors, unit.min(initial=0))  # printing is no growth
    octaves = np.floor(np.log2(r + 1))
    largest = np.maximum.accumulate([errors[octaves == j].max() for j in np.unique(octaves)])
    if len(largest) < _MIN_OCTAVES:
        return False
    rises = np.diff(largest[2:])  # the first three rows are too few to show their errors' size
    return bool(rises.sum() > 1 and rises.max() < min(1.3, 2 / 3 * rises.sum()))


def _rows_at_floor(case: RoundedValues, scores: Scores, failing: Mask) -> Mask | None:
    """Return the rows whose errors are seen to have one absolute size, or None if there are none.

    The *floor* is the size of the larger errors in the failing rows. From the first row whose error
    comes near it to the last, the errors' magnitudes are regressed on those of the true values.
    Those must span a factor of 30, and the slope must be near 0 by two standard errors.
    """
    errors, true, numbers = scores.error_magnitudes, scores.true_magnitudes, case.numbers
    nonzero = numbers.magnitudes > -np.inf  # programs often set negative noise to zero
    if case.quantity != "p" or not (np.all(numbers.magnitudes < np.inf) and any(failing & nonzero)):
        return None
    floor = float(np.quantile(errors[failing & nonzero], 0.9, method="lower"))
    rounding = np.maximum(case.printed_units, true - numbers.format.digits)
    if not numbers.format.min_normal < floor < max(true.max(), 6 - numbers.format.digits) - 3:
        return None  # too small to be held, or too large to be noise
    if np.any(errors > np.maximum(floor + 2.5, rounding + 3.5)):  # some row has another fault
        return None
    visible = nonzero & (rounding < floor - 0.5) & np.isfinite(errors) & np.isfinite(true)
    near = visible & (errors > floor - 1)
    rows: Mask = visible & (np.cumsum(near) > 0) & (np.cumsum(near[::-1])[::-1] > 0)
    if rows.sum() < _MIN_ROWS or np.ptp(true[rows]) < 1.5:
        return None
    # A relative error that drifts can look level. So the errors must also change sign, as rounding
    # errors do, or else be nearly constant or far above some true value, as aliasing errors are.
    constant, overwhelming = np.std(errors[rows]) < 0.15, np.any((errors > true + 2)[visible])
    if not (constant or overwhelming or _errors_change_sign(case, scores, rows)):
        return None
    slope, standard_error = _line(true[rows], errors[rows])
    return rows if abs(slope) + 2 * standard_error < _LEVEL_SLOPE else None


def _line(x: Floats, y: Floats) -> _Line:
    centred = x - x.mean()
    slope = centred @ y / (centred @ centred)
    return _Line(float(slope), float(np.std(y - slope * centred) / np.sqrt(centred @ centred)))


def _errors_change_sign(case: RoundedValues, scores: Scores, rows: Mask) -> bool:
    above = [case.numbers.balls[row] > scores.truth[row] for row in np.flatnonzero(rows).tolist()]
    return bool(np.count_nonzero(np.diff(above)) >= _MIN_ROWS // 2)
