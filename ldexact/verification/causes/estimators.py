"""The other ways in which programs come to an estimate of m, and to its confidence limits.

This module proposes them, and `estimates` tests them. Each proposal has a `gain`: the correct
digits that it must add to be accepted. The more proposals of its sort there are, the likelier it is
that one agrees by coincidence, and so the larger the gain.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import cache, partial
from statistics import NormalDist
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.inference import classical
from ldexact.inference.estimate import checked_level
from ldexact.models.base import Model
from ldexact.models.lea_coulson import LeaCoulson
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.estimates import Assay, GivenEstimates
from ldexact.verification.causes.alternatives import Alternative, other_conventions
from ldexact.verification.causes.claims import MIN_GAIN, Diagnosis
from ldexact.verification.causes.roots import candidate_roots
from ldexact.verification.wording import decimal_or_exact

_ESTIMATE = "the estimate is right {}"
_LIMITS = "the limits are right {}"

# The caps on counts that people choose: 10, 15, ..., 50,000, and the powers of 2 from 32.
_ROUND_CAPS = sorted(
    {first * 10**j for first in (10, 15, 20, 25, 30, 40, 50) for j in range(4)}
    | {2**j for j in range(5, 16)}
)
_SMALL_CAPS = 32  # the estimate is not monotonic in the cap, so each one below this is tried
_SMALL_STEP = 1e-3  # if Newton's relative step from an estimate is less, a full fit is worthwhile
# Roundings of log 2 and of -log log 2, in the formula of Jones's median estimator.
_JONES_CONSTANTS = [
    ("0.693", "0.367"),
    ("0.693", "0.3665"),
    ("0.6931", "0.3665"),
    ("0.69315", "0.36651"),
]


@dataclass(frozen=True)
class Estimator:
    """A way to an estimate: the maximum of the likelihood of `assay` under `variant`.

    For an estimate by a formula, `value` takes the place of the maximum. The `diagnosis` is None
    for the estimator that the user asked for.
    """

    diagnosis: Diagnosis | None
    assay: Assay
    variant: Variant
    value: float | None = None
    gain: float = MIN_GAIN

    def values(self, names: Sequence[str], digits: int) -> Sequence[arb]:
        """Return the estimate or the likelihood-ratio limits that are named."""
        if self.value is not None and list(names) == ["mle"]:
            return [arb(self.value)]
        return self.assay.estimate_reference(names)(self.variant, range(len(names)), digits)

    def root_deviance(self, m: float, digits: int) -> float:
        """Return sqrt(2 (max log L - log L(m))): about m's distance in standard errors."""
        model = self.variant.model
        maximum = float(self.assay.fit(model, digits).log_likelihood)
        at_m = self.assay.likelihood(model).log(sympy.Rational(m) * self.variant.factor, 20)
        return math.sqrt(2 * max(maximum - float(at_m), 0))


def _is_plausible(m: float) -> bool:
    """Return whether some estimator could have given this m, so that it is worth recomputing."""
    return 1e-30 < m < 1e30


# Estimates.


def other_estimators(
    assay: Assay, model: Model, laws: Sequence[Alternative], given: float | None
) -> Iterator[Estimator]:
    """Yield the estimators to try, the likeliest first. `given` is the program's estimate."""
    yield from _stewart_plating(assay, model)
    for law in [*laws, *other_conventions(model)]:
        if not law.too_slow(model, assay.largest_count(model)):
            yield Estimator(law.diagnosis(_ESTIMATE), assay, law.variant)
    if assay.group.plating:
        ignored = Diagnosis(
            "plating-ignored", f"{_ESTIMATE} if the whole of each culture is plated"
        )
        yield Estimator(ignored, assay.without_plating(), Variant(model.replace(plating=1)))
    kept = [i for i, count in enumerate(assay.likelihood(model).counts) if count != 0]
    if 0 < len(kept) < len(assay.group):
        message = f"{_ESTIMATE} if the cultures with no colony are left out; they belong in the fit"
        yield Estimator(Diagnosis("zeros-dropped", message), assay.only(kept), Variant(model))
    if given is not None and _is_plausible(given):
        yield from _nearest_classical(assay, model, given)
        with suppress(LdexactError):
            yield from _capped(assay, model, given)


def _stewart_plating(assay: Assay, model: Model) -> Iterator[Estimator]:
    if (plating := model.plating) != 1:
        message = (
            f"{_ESTIMATE} as the maximum with no plating, times Stewart's (e - 1) / (e log e)."
            " That approximates the plated likelihood's own maximum"
        )
        for unplated in dict.fromkeys([model.replace(plating=1), LeaCoulson()]):
            variant = Variant(unplated, 1 / classical.stewart_factor(plating))
            yield Estimator(Diagnosis("stewart-plating", message), assay, variant)


def _nearest_classical(assay: Assay, model: Model, given: float) -> Iterator[Estimator]:
    """Yield the classical estimate that is nearest the given one, with plating or without."""
    found = _classical_estimates(assay, model)
    if model.plating != 1 or assay.group.plating:
        unplated = _classical_estimates(assay.without_plating(), model.replace(plating=1))
        found |= {f"{name}, with no allowance for plating": m for name, m in unplated.items()}
    if name := min(found, key=lambda name: abs(found[name] - given), default=None):
        message = f"{_ESTIMATE} as the classical estimate {name}, which is not the maximum"
        yield Estimator(Diagnosis("other-estimator", message), assay, Variant(model), found[name])


def _classical_estimates(assay: Assay, model: Model) -> dict[str, float]:
    cultures, values = assay.likelihood(model).rep, {}
    formulas = classical.formulas(cultures)
    with working_precision(128):
        if "jones-median" in formulas:
            median = accurate_ball(classical.scaled_median(cultures))
            for a, b in _JONES_CONSTANTS:
                name = f"jones-median, with its constants rounded to {a} and {b}"
                formulas[name] = partial(classical.jones_median, median, (a, b))
        for name, formula in formulas.items():
            with suppress(LdexactError):
                values[name] = float(formula())
    return {name: m for name, m in values.items() if _is_plausible(m)}


class _Capping(Enum):
    """What a program does with the counts past a cap."""

    REPLACE = "each larger count is replaced by the cap"
    CENSOR_ABOVE = "each larger count is censored, as more than the cap"
    CENSOR_FROM = "each count from there up is censored, as at least the cap"

    def applied(self, count: int | str, cap: int) -> int | str:
        last_kept = cap - 1 if self is _Capping.CENSOR_FROM else cap
        if not isinstance(count, int) or count <= last_kept:
            return count
        return cap if self is _Capping.REPLACE else f">{last_kept}"


def _capped(assay: Assay, model: Model, given: float) -> Iterator[Estimator]:
    """Yield the caps at which the given estimate is nearly the maximum: round ones, then any.

    A fit at each cap would be slow. So a cap is judged by the step that Newton's method for the
    maximum would take from the given estimate. A cap that is not round is a root of that step. It
    is a fitted number, and so must gain as many more digits as it has.
    """
    counts, largest = assay.likelihood(model).counts, assay.largest_count(model)

    @cache
    def capped(capping: _Capping, cap: int) -> Assay:
        return assay.with_counts([capping.applied(count, cap) for count in counts])

    @cache
    def newton_step(capping: _Capping, cap: int) -> float:
        first, second = capped(capping, cap).derivatives(model, sympy.Rational(given))
        return first / (given * abs(second)) if second else math.inf

    def estimator(capping: _Capping, cap: int, extra_gain: float) -> Estimator:
        message = f"{_ESTIMATE} if the counts are capped at {cap}: {capping.value}"
        diagnosis, gain = Diagnosis("capped-counts", message), MIN_GAIN + extra_gain
        return Estimator(diagnosis, capped(capping, cap), Variant(model), gain=gain)

    caps = [cap for cap in _ROUND_CAPS if cap < largest]
    for capping in _Capping:
        nearest = min(caps, key=lambda cap: abs(newton_step(capping, cap)), default=None)
        if nearest and abs(newton_step(capping, nearest)) < _SMALL_STEP:
            yield estimator(capping, nearest, 0.5 if capping is _Capping.REPLACE else 1)
    grid = {*range(1, min(largest, _SMALL_CAPS)), *caps, min(largest, 2 * _ROUND_CAPS[-1])}
    step = partial(newton_step, _Capping.REPLACE)
    for cap in map(int, candidate_roots(step, sorted(grid), integer=True)):
        if cap < largest and abs(step(cap)) < _SMALL_STEP:
            yield estimator(_Capping.REPLACE, cap, max(math.log10(cap), 1))


# Confidence limits.


class CandidateLimits(NamedTuple):
    """The values that a case's limits would have if some cause held."""

    diagnosis: Diagnosis
    values: Sequence[arb]
    gain: float


def other_limits(
    case: GivenEstimates, estimator: Estimator, centres: Sequence[float]
) -> Iterator[CandidateLimits]:
    """Yield limits that a program with this estimator may give, about any of these estimates.

    The first are the nearest of those by Stewart's and Wald's formulas. The rest are
    likelihood-ratio limits at another level.
    """
    gain = MIN_GAIN - (len(case.names) > 1)  # one limit confirms the other
    found = []
    for centre in dict.fromkeys(filter(_is_plausible, centres)):
        formulas = [*_stewart_limits(estimator, centre), *_wald_limits(estimator, centre)]
        for diagnosis, lower, upper in formulas:
            clipped = lower < 0 and not case.ms[0]  # programs often give 0 for a negative limit
            limits = {"lower": 0 if clipped else lower, "upper": upper}
            found.append((diagnosis, [limits[name] for name in case.names]))
    if found:
        diagnosis, values = min(found, key=lambda pair: math.dist(pair[1], case.ms))
        yield CandidateLimits(diagnosis, list(map(arb, values)), gain)
    yield from _other_level(case, estimator, gain)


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
        s = 1.96 * 1.225 * (centre * scale) ** -0.315 / math.sqrt(len(estimator.assay.group))
        if s < 100:  # or exp would overflow
            lower, upper = math.exp(-s * math.exp(0.315 * s)), math.exp(s * math.exp(-0.315 * s))
            yield Diagnosis("stewart-limits", message), centre * lower, centre * upper


def _wald_limits(estimator: Estimator, centre: float) -> Iterator[tuple[Diagnosis, float, float]]:
    """Yield limits at z standard errors in m or log m, for the normal quantile z, or z rounded."""
    level = float(checked_level(estimator.assay.level))
    z = -NormalDist().inv_cdf(min(max((1 - level) / 2, 1e-300), 0.5))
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
    assay, model, factor = estimator.assay, estimator.variant.model, float(estimator.variant.factor)
    m = sympy.Rational(centre * factor)
    yield "the observed information", -assay.derivatives(model, m)[1] * factor**2
    squares = (
        times * (float(size) * culture.derivatives(model, m * size)[0]) ** 2
        for culture, size, times in assay.distinct_cultures()
    )
    yield "the sum of squared scores", sum(squares) * factor**2


def _other_level(
    case: GivenEstimates, estimator: Estimator, gain: float
) -> Iterator[CandidateLimits]:
    """Yield the limits at roundings of the level at which the last given limit is right.

    The level is a fitted number. Unless it is an integer percentage, it needs both limits and the
    full gain.
    """
    if not _is_plausible(case.ms[-1]):
        return
    level = math.erf(estimator.root_deviance(case.ms[-1], case.reference_digits) / math.sqrt(2))
    places = (2, 3, 4, 6, 9, 12) if len(case.names) > 1 else (2,)
    for rounded in dict.fromkeys(sympy.Rational(f"{level:.{n}f}") for n in places):
        if 0 < rounded < 1 and abs(rounded - level) < 1e-3:
            text = decimal_or_exact(rounded)
            message = f"{_LIMITS} at the level {text}; give --level {text}, or level={text}"
            other = Estimator(None, Assay(estimator.assay.group, rounded), estimator.variant)
            values = other.values(case.names, case.reference_digits)
            needed = gain if 100 % rounded.q == 0 else MIN_GAIN
            yield CandidateLimits(Diagnosis("other-level", message), values, needed)
