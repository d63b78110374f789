"""The other ways in which programs come to an estimate."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise

import sympy

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.inference import classical
from ldexact.models.base import Model
from ldexact.models.lea_coulson import LeaCoulson
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.plates import Plates
from ldexact.verification.causes import rivals
from ldexact.verification.causes.claims import GAIN, Diagnosis
from ldexact.verification.causes.estimates.methods import START, Method, is_sensible
from ldexact.verification.causes.roots import whole_root

_ROUND_CAPS = sorted(
    {tenths * 10**j for tenths in (10, 15, 20, 25, 30, 40, 50) for j in range(4)}
    | {2**j for j in range(5, 16)}
)
_DENSE = 32  # the estimate rises with a cap and then falls, so low caps are tried one by one
_NEAR = 1e-3  # Newton's relative step from an estimate, below which a whole fit is worth its cost
_JONES_CONSTANTS = [
    ("0.693", "0.367"),
    ("0.693", "0.3665"),
    ("0.6931", "0.3665"),
    ("0.69315", "0.36651"),
]
_BITS = 128


def other_methods(
    plates: Plates, model: Model, laws: Sequence[rivals.Rival], given: float | None
) -> Iterator[Method]:
    """The likeliest first. `given` is the estimate, if there is one."""
    rescaled = [rivals.rescaling(model, factor) for factor in rivals.conventions(model)]
    yield from _stewart(plates, model)
    for law in [*laws, *rescaled]:
        if not law.too_slow(model, plates.largest(model)):
            yield Method(law.diagnosis(START), plates, law.variant)
    if plates.group.plating:
        ignored = Diagnosis("plating-ignored", f"{START} if the whole of each culture is plated")
        yield Method(ignored, plates.unplated(), Variant(model.replace(plating=1)))
    kept = [i for i, count in enumerate(plates.likelihood(model).counts) if count != 0]
    if 0 < len(kept) < len(plates.group):
        message = f"{START} if the cultures with no colony are left out; they belong in the fit"
        yield Method(Diagnosis("zeros-dropped", message), plates.only(kept), Variant(model))
    if given is not None and is_sensible(given):
        yield from _classical(plates, model, given)
        with suppress(LdexactError):
            yield from _capped(plates, model, given, plates.largest(model))


def _stewart(plates: Plates, model: Model) -> Iterator[Method]:
    if (e := model.plating) != 1:
        message = (
            f"{START} as the maximum with no plating, times Stewart's (e - 1) / (e log e)."
            " That approximates the plated likelihood's own maximum"
        )
        for unplated in dict.fromkeys([model.replace(plating=1), LeaCoulson()]):
            variant = Variant(unplated, 1 / classical.stewart_factor(e))
            yield Method(Diagnosis("stewart-plating", message), plates, variant)


def _classical(plates: Plates, model: Model, given: float) -> Iterator[Method]:
    """The classical estimate that is nearest, with plating or without."""
    found = _classical_values(plates, model)
    if model.plating != 1 or plates.group.plating:
        unplated = _classical_values(plates.unplated(), model.replace(plating=1))
        found |= {f"{name}, with no allowance for plating": m for name, m in unplated.items()}
    if name := min(found, key=lambda name: abs(found[name] - given), default=None):
        message = f"{START} as the classical estimate {name}, which is not the maximum"
        yield Method(Diagnosis("other-estimator", message), plates, Variant(model), found[name])


def _classical_values(plates: Plates, model: Model) -> dict[str, float]:
    cultures, values = plates.likelihood(model).rep, {}
    formulas = classical.formulas(cultures)
    with working_precision(_BITS):
        if "jones-median" in formulas:
            v = accurate_ball(classical.scaled_median(cultures))
            for a, b in _JONES_CONSTANTS:
                name = f"jones-median, with its constants rounded to {a} and {b}"
                formulas[name] = partial(classical.jones_median, v, (a, b))
        for name, formula in formulas.items():
            with suppress(LdexactError):
                values[name] = float(formula())
    return {name: m for name, m in values.items() if is_sensible(m)}


def _capped(plates: Plates, model: Model, given: float, largest: int) -> Iterator[Method]:
    """Caps at which the given estimate is nearly the maximum: round ones, and then any."""
    counts = plates.likelihood(model).counts

    @cache
    def capped(mark: Callable[[int], int | str], cap: int) -> Plates:
        least = cap if mark is _at_least else cap + 1
        return plates.recounted(
            [mark(cap) if isinstance(c, int) and c >= least else c for c in counts]
        )

    @cache
    def step(mark: Callable[[int], int | str], cap: int) -> float:
        slope, bend = capped(mark, cap).derivatives(model, sympy.Rational(given))
        return slope / (given * abs(bend)) if bend else math.inf

    def method(mark: Callable[[int], int | str], cap: int, gain: float) -> Method:
        message = f"{START} if the counts are capped at {cap}: {_MARKS[mark]}"
        return Method(
            Diagnosis("capped-counts", message), capped(mark, cap), Variant(model), None, gain
        )

    caps = [cap for cap in _ROUND_CAPS if cap < largest]
    for mark in _MARKS:
        nearest = min(caps, key=lambda cap: abs(step(mark, cap)), default=None)
        if nearest and abs(step(mark, nearest)) < _NEAR:
            yield method(mark, nearest, GAIN + (0.5 if mark is _replaced else 1))
    ends = sorted({*range(1, min(largest, _DENSE)), *caps, min(largest, 2 * _ROUND_CAPS[-1])})
    for low, high in pairwise(ends):
        if step(_replaced, low) * step(_replaced, high) <= 0:
            cap = whole_root(partial(step, _replaced), low, high)
            if cap < largest and abs(step(_replaced, cap)) < _NEAR:
                yield method(_replaced, cap, GAIN + max(math.log10(cap), 1))


def _replaced(cap: int) -> int:
    return cap


def _above(cap: int) -> str:
    return f">{cap}"


def _at_least(cap: int) -> str:
    return f">{cap - 1}"


_MARKS: dict[Callable[[int], int | str], str] = {
    _replaced: "each larger count is replaced by the cap",
    _above: "each larger count is censored, as more than the cap",
    _at_least: "each count from there up is censored, as at least the cap",
}
