"""The other ways in which programs come to confidence limits for m.

This module proposes them, and `estimates` tests them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.verification.cases.estimates import Assay, GivenEstimates
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.causes.estimators import Estimator
from ldexact.verification.causes.screening import is_plausible
from ldexact.verification.wording import decimal_or_exact

_LIMITS = "the limits are right {}"
_FITTED_LEVELS = 10  # the choices that a level counts as, unless it is an integer percentage


class CandidateLimits(NamedTuple):
    """The values that a case's limits would have if some cause held, picked from `choices`."""

    diagnosis: Diagnosis
    values: Sequence[arb]
    choices: float = 1


def limits_by_formula(
    case: GivenEstimates, estimator: Estimator, centres: Sequence[float]
) -> Iterator[CandidateLimits]:
    """Yield limits that a program with this estimator may give, about any of these estimates.

    They are the nearest of those by Stewart's and Wald's formulas.
    """
    found = []
    for centre in dict.fromkeys(filter(is_plausible, centres)):
        formulas = [*_stewart_limits(estimator, centre), *_wald_limits(estimator, centre)]
        for diagnosis, lower, upper in formulas:
            clipped = lower < 0 and not case.ms[0]  # programs often give 0 for a negative limit
            limits = {"lower": 0 if clipped else lower, "upper": upper}
            found.append((diagnosis, [limits[name] for name in case.names]))
    if found:
        diagnosis, values = min(found, key=lambda pair: math.dist(pair[1], case.ms))
        yield CandidateLimits(diagnosis, list(map(arb, values)))


def _stewart_limits(
    estimator: Estimator, centre: float
) -> Iterator[tuple[Diagnosis, float, float]]:
    """Yield Stewart's 95% limits, from the standard error 1.225 m^-0.315 / sqrt(cultures) of log m.

    A program that multiplies its estimate by a factor may take the limits before that or after.
    """
    message = (
        f"{_LIMITS} by Stewart's approximate formula for 95%, as FALCOR gives them."
        " ldexact's are likelihood-ratio limits"
    )
    for scale in {1.0, float(estimator.variant.factor)}:
        s = 1.96 * 1.225 * (centre * scale) ** -0.315 / math.sqrt(estimator.tally.total())
        if s < 100:  # or exp would overflow
            lower, upper = math.exp(-s * math.exp(0.315 * s)), math.exp(s * math.exp(-0.315 * s))
            yield Diagnosis("stewart-limits", message), centre * lower, centre * upper


def _wald_limits(estimator: Estimator, centre: float) -> Iterator[tuple[Diagnosis, float, float]]:
    """Yield limits at z standard errors in m or log m, for the normal quantile z, or z rounded."""
    z = estimator.screen.z
    for source, information in _fisher_informations(estimator, centre):
        if not 0 < information < math.inf:
            continue
        for times in dict.fromkeys([z, round(z, 3), round(z, 2), round(z)]):
            half_width = times / math.sqrt(information)
            forms = {"the estimate": (centre - half_width, centre + half_width)}
            if (ratio := half_width / centre) < 100:
                forms["log m"] = centre * math.exp(-ratio), centre * math.exp(ratio)
            for about, (lower, upper) in forms.items():
                message = (
                    f"{_LIMITS} as {about} plus and minus {times:.7g} standard errors, from"
                    f" {source}. ldexact's are likelihood-ratio limits"
                )
                yield Diagnosis("wald-limits", message), lower, upper


def _fisher_informations(estimator: Estimator, centre: float) -> Iterator[tuple[str, float]]:
    """Yield the name and value of two estimates of the Fisher information about the program's m."""
    screen, tally, variant = estimator.screen, estimator.tally, estimator.variant
    yield (
        "the observed information",
        -screen.derivatives([tally], variant, centre)[0][1] / centre**2,
    )
    scores = screen.scores(tally, variant, centre)
    squares = sum(times * scores[culture] ** 2 for culture, times in tally.items())
    yield "the sum of squared scores", squares / centre**2


def limits_at_other_levels(case: GivenEstimates, estimator: Estimator) -> Iterator[CandidateLimits]:
    """Yield the limits at roundings of the level at which the last given limit is right.

    The level is a fitted number. Unless it is an integer percentage, it needs both limits, and
    counts as several choices.
    """
    if not is_plausible(case.ms[-1]):
        return
    level = math.erf(estimator.root_deviance(case.ms[-1], case.reference_digits) / math.sqrt(2))
    places = (2, 3, 4, 6, 9, 12) if len(case.names) > 1 else (2,)
    for rounded in dict.fromkeys(sympy.Rational(f"{level:.{n}f}") for n in places):
        if 0 < rounded < 1 and abs(rounded - level) < 1e-3:
            text = decimal_or_exact(rounded)
            message = f"{_LIMITS} at the level {text}; give --level {text}, or level={text}"
            estimator.screen.spend_on_fit(estimator.tally, estimator.variant.model)
            reference = Assay(estimator.assay.group, rounded).estimate_reference(case.names)
            values = reference(estimator.variant, case.all_rows, case.reference_digits)
            choices = 1 if 100 % rounded.q == 0 else _FITTED_LEVELS
            yield CandidateLimits(Diagnosis("other-level", message), values, choices)
