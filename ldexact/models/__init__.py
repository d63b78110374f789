"""The models: one file a family, with its formulas and its choice of kernels."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING

from ldexact.common.errors import InputError, bad_argument

if TYPE_CHECKING:
    from ldexact.models.base import Model

# The families that a flag or a file can name: their parameters can be read from text.
FAMILIES = {
    "poisson": "Poisson",
    "haldane": "Haldane",
    "lea-coulson": "LeaCoulson",
    "bellman-harris": "BellmanHarris",
}


def family_class(family: str) -> "type[Model]":
    """The class that a family's name stands for."""
    if family not in FAMILIES:
        raise bad_argument("the model", "one of " + ", ".join(FAMILIES), family)
    module = import_module(f"ldexact.models.{family.replace('-', '_')}")
    kind: type[Model] = getattr(module, FAMILIES[family])
    return kind


def build(family: str, parameters: Mapping[str, object]) -> "Model":
    """The model that a family's name and its parameters describe."""
    kind = family_class(family)
    known = inspect.signature(kind).parameters
    for name in parameters:
        if name not in known:
            raise InputError(f"the {family} model has no {name}; it takes {', '.join(known)}")
    return kind(**parameters)
