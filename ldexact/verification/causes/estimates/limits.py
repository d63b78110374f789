"""The other ways in which programs come to confidence limits."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.inference.estimate import checked_level
from ldexact.verification.cases.estimates import Estimates
from ldexact.verification.cases.plates import Plates
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes.claims import GAIN, Diagnosis
from ldexact.verification.causes.estimates.methods import Method, is_sensible

_START = "the limits are right {}"


class Limits(NamedTuple):
    """The values of a case's limits if some cause holds, and the digits that they must add."""

    diagnosis: Diagnosis
    values: Sequence[arb]
    gain: float


def other_limits(case: Estimates, method: Method, centres: Sequence[float]) -> Iterator[Limits]:
    """Limits that a program with this method may give, about any of these estimates."""
    gain = GAIN - (len(case.names) > 1)  # one limit confirms the other
    found = []
    for centre in dict.fromkeys(filter(is_sensible, centres)):
        for diagnosis, lower, upper in [*_stewart(method, centre), *_wald(method, centre)]:
            cut_off = lower < 0 and not case.ms[0]  # as programs often do at 0
            values = [{"lower": 0 if cut_off else lower, "upper": upper}[n] for n in case.names]
            found.append(
                (math.dist(values, case.ms), Limits(diagnosis, list(map(arb, values)), gain))
            )
    if found:
        yield min(found, key=lambda pair: pair[0])[1]
    yield from _other_level(case, method, gain)


def distance(method: Method, m: float, digits: int) -> float:
    """How far m is from the maximum in standard errors, by the fall in log L."""
    peak = float(method.plates.fit(method.variant.model, digits).log_likelihood)
    return math.sqrt(2 * max(peak - method.height(m), 0))


def _stewart(method: Method, centre: float) -> Iterator[tuple[Diagnosis, float, float]]:
    """A program that multiplies its estimate may take the limits before that or after."""
    message = (
        f"{_START} by Stewart's approximate formula for 95%, as FALCOR gives them."
        " ldexact's are likelihood-ratio limits"
    )
    for scale in {1.0, float(method.variant.factor)}:
        s = 1.96 * 1.225 * (centre * scale) ** -0.315 / math.sqrt(len(method.plates.group))
        if s < 100:
            lower, upper = math.exp(-s * math.exp(0.315 * s)), math.exp(s * math.exp(-0.315 * s))
            yield Diagnosis("stewart-limits", message), centre * lower, centre * upper


def _wald(method: Method, centre: float) -> Iterator[tuple[Diagnosis, float, float]]:
    level = float(checked_level(method.plates.level))
    z = -NormalDist().inv_cdf(min(max((1 - level) / 2, 1e-300), 0.5))
    for source, information in _informations(method, centre):
        if not 0 < information < math.inf:
            continue
        for times in dict.fromkeys([z, round(z, 3), round(z, 2), round(z)]):
            reach = times / math.sqrt(information)
            forms = {"the estimate": (centre - reach, centre + reach)}
            if (ratio := reach / centre) < 100:
                forms["log m"] = centre * math.exp(-ratio), centre * math.exp(ratio)
            for about, (lower, upper) in forms.items():
                message = (
                    f"{_START} as {about} plus and minus {times:.7g} standard errors, from"
                    f" {source}. ldexact's are likelihood-ratio limits"
                )
                yield Diagnosis("wald-limits", message), lower, upper


def _informations(method: Method, centre: float) -> Iterator[tuple[str, float]]:
    """What programs take for the reciprocal of an estimate's variance."""
    plates, model, factor = method.plates, method.variant.model, method.variant.factor
    m, scale = sympy.Rational(centre * float(factor)), float(factor) ** 2
    yield "the observed information", -plates.derivatives(model, m)[1] * scale
    squares = (
        times * (float(size) * one.derivatives(model, m * size)[0]) ** 2
        for one, size, times in plates.each_kind()
    )
    yield "the sum of squared scores", sum(squares) * scale


def _other_level(case: Estimates, method: Method, gain: float) -> Iterator[Limits]:
    """The level at which the last limit is right. One with many digits needs both limits."""
    if not is_sensible(case.ms[-1]):
        return
    level = math.erf(distance(method, case.ms[-1], case.digits) / math.sqrt(2))
    places = (2, 3, 4, 6, 9, 12) if len(case.names) > 1 else (2,)
    for rounded in dict.fromkeys(sympy.Rational(f"{level:.{n}f}") for n in places):
        short = 100 % rounded.q == 0
        if 0 < rounded < 1 and abs(rounded - level) < 1e-3:
            text = number_text(rounded)
            message = f"{_START} at the level {text}; give --level {text}, or level={text}"
            other = Method(None, Plates(method.plates.group, rounded), method.variant)
            values = other.values(case.names, case.digits)
            yield Limits(Diagnosis("other-level", message), values, gain if short else GAIN)
