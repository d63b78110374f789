"""The other things that a program for some model may be computing."""

import inspect
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sympy

from ldexact.common.errors import InputError
from ldexact.models import FAMILIES, build, family_class
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes.claims import Diagnosis

_CONVENTION = "That is another convention, not a fault"
_FAR = 20_000  # with a count past this, a rival that needs the whole series takes too long


class Rival(NamedTuple):
    """A variant, its kind of cause, and the end of the sentence that names it."""

    kind: str
    condition: str
    variant: Variant

    def diagnosis(self, start: str = "the values are right {}") -> Diagnosis:
        """The cause, in a sentence that has this start."""
        factor = float(self.variant.factor) if self.kind == "rescaled-m" else None
        return Diagnosis(self.kind, f"{start} {self.condition}", factor)

    def too_slow(self, model: Model, count: int) -> bool:
        """Whether it has no quick way to a count that `model` reaches quickly."""
        return (
            count > _FAR
            and bool(model.rep.large_count_kernel)
            and not self.variant.model.rep.large_count_kernel
        )


def other_laws(model: Model) -> Iterator[Rival]:
    """Other models in its place. The later ones are more far-fetched."""
    given = {name: value for name, value in model.rep.label.changed if value is not None}
    if "fitness" in given:
        other = 1 / given["fitness"]
        condition = f"at fitness {number_text(other)}, the reciprocal. {_CONVENTION}: flan has it"
        yield Rival("reciprocal-fitness", condition, Variant(model.replace(fitness=other)))
    unplated = model.replace(plating=1) if "plating" in given else model
    if unplated != model:
        yield Rival("plating-ignored", "if the whole culture is plated", Variant(unplated))
    for other in dict.fromkeys(_other_models(model, given)):
        if other not in (model, unplated):
            yield Rival("other-model", f"for the model {other.rep.label.title}", Variant(other))


def _other_models(model: Model, given: dict[str, Any]) -> Iterator[Model]:
    """Each family with the parameters that it shares, then with one or all of them left out."""
    for family in FAMILIES:
        known = inspect.signature(family_class(family)).parameters
        shared = {name: value for name, value in given.items() if name in known}
        fewer = [{k: v for k, v in shared.items() if k != name} for name in shared]
        for parameters in [shared, *fewer, {}]:
            with suppress(InputError):  # the family needs a parameter, or refuses these together
                yield build(family, parameters)


def conventions(model: Model) -> dict[sympy.Rational, str]:
    """What other programs mean by m under this model: our m over theirs, and the reason."""
    death, inoculum = (sympy.S(model.parameters.get(name, 0)) for name in ("death", "inoculum"))
    surviving, happened = (1 - death) / (1 - 2 * death), 1 / (1 - inoculum)
    reasons = {
        surviving * happened: "mlemur's m counts only the mutations that happened and survive",
        surviving: "mlemur's m counts only the clones that survive",
        happened: (
            "in rSalvador, flan and mlemur, m counts only the mutations that happened after the"
            " inoculum, and so is ours times 1 - inoculum"
        ),
    }
    return {factor: text for factor, text in reasons.items() if factor != 1 and factor.is_Rational}


def rescaling(model: Model, factor: sympy.Rational, m: sympy.Expr | None = None) -> Rival:
    """The same model at a multiple of m."""
    condition = f"if m is multiplied by {number_text(factor)}"
    if m is not None:
        condition += f", that is at m = {number_text(m * factor)}"
    known = [text for near, text in conventions(model).items() if abs(factor / near - 1) < 1e-4]
    if known:
        condition += f". {_CONVENTION}: {known[0]}"
    elif abs(factor - 1) > 1e-3:
        condition += ". That may be another convention for m, not a fault"
    return Rival("rescaled-m", condition, Variant(model, factor))


def other_parameter(name: str, variant: Variant) -> Rival:
    """The model with one parameter at another value, and perhaps with a convention for m."""
    value = variant.model.parameters.get(name, getattr(variant.model, name, None))
    condition = f"with {name} {number_text(sympy.S(value))}"
    if variant.factor != 1:
        condition += ", " + rescaling(variant.model, variant.factor).condition
    return Rival("other-parameter", condition, variant)
