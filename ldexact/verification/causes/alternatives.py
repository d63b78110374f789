"""What else a program for some model may be computing: another model, or another convention for m.

These alternatives serve probabilities, estimates and samples alike.
"""

import inspect
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sympy

from ldexact.common.errors import InputError
from ldexact.models import FAMILIES, build, family_class
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.wording import decimal_or_exact

_CONVENTION = "That may be another convention, not a fault"


class Alternative(NamedTuple):
    """A variant, the kind of cause that it is, and the end of the sentence that names it."""

    kind: str
    condition: str
    variant: Variant

    def diagnosis(self, start: str = "the values are right {}") -> Diagnosis:
        """Return the diagnosis whose message has this start."""
        factor = float(self.variant.factor) if self.kind == "rescaled-m" else None
        return Diagnosis(self.kind, f"{start} {self.condition}", factor)


def other_laws(model: Model) -> Iterator[Alternative]:
    """Yield other models in place of this one, the likeliest first."""
    given = {name: value for name, value in model.rep.label.changed if value is not None}
    if "fitness" in given:
        other = 1 / given["fitness"]
        condition = (
            f"at fitness {decimal_or_exact(other)}, the reciprocal. {_CONVENTION}: flan has it"
        )
        yield Alternative("reciprocal-fitness", condition, Variant(model.replace(fitness=other)))
    unplated = model.replace(plating=1) if "plating" in given else model
    if unplated != model:
        yield Alternative("plating-ignored", "if the whole culture is plated", Variant(unplated))
    for other in dict.fromkeys(_models_of_each_family(given)):
        if other not in (model, unplated):
            condition = f"for the model {other.rep.label.title}"
            yield Alternative("other-model", condition, Variant(other))


def _models_of_each_family(given: dict[str, Any]) -> Iterator[Model]:
    """Yield each family with those parameters that it takes, then with one or all left out."""
    for family in FAMILIES:
        known = inspect.signature(family_class(family)).parameters
        shared = {name: value for name, value in given.items() if name in known}
        fewer = [{k: v for k, v in shared.items() if k != name} for name in shared]
        for parameters in [shared, *fewer, {}]:
            with suppress(InputError):  # the family needs a parameter, or refuses these together
                yield build(family, parameters)


def conventions(model: Model) -> dict[sympy.Rational, str]:
    """Return what other programs mean by m under this model: our m over theirs, and the reason.

    With the probability of death d, a clone survives with probability (1 - 2d) / (1 - d). With the
    inoculum p, as a fraction of the final cells, a culture makes 1 - p of its cells by division.
    """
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


def other_conventions(model: Model) -> list[Alternative]:
    """Return the same model under each of the `conventions`."""
    return [rescaling(model, factor) for factor in conventions(model)]


def rescaling(model: Model, factor: sympy.Rational, m: sympy.Expr | None = None) -> Alternative:
    """Return the same model at `factor` times m. If `m` is given, the message names the product."""
    condition = f"if m is multiplied by {decimal_or_exact(factor)}"
    if m is not None:
        condition += f", that is at m = {decimal_or_exact(m * factor)}"
    known = [text for near, text in conventions(model).items() if abs(factor / near - 1) < 1e-4]
    if known:
        condition += f". {_CONVENTION}: {known[0]}"
    elif abs(factor - 1) > 1e-3:
        condition += ". That may be another convention for m, not a fault"
    return Alternative("rescaled-m", condition, Variant(model, factor))


def changed_parameter(name: str, variant: Variant) -> Alternative:
    """Return the alternative in which one parameter, and perhaps the convention for m, differs."""
    value = variant.model.parameters.get(name, getattr(variant.model, name, None))
    condition = f"with {name} {decimal_or_exact(sympy.S(value))}"
    if variant.factor != 1:
        condition += ", " + rescaling(variant.model, variant.factor).condition
    return Alternative("other-parameter", condition, variant)
