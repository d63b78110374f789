"""The models that users hold. Each checks its arguments and passes the work to a law in laws/.

base.py         `Model`: its exact members, and the hooks that a subclass gives.
numeric.py      The members of `Model` that give numbers, such as `pmf`.
frozen.py       `model.at(m)`, with the interface of scipy.stats.
simulation.py   `simulate`.
family.py       The base of the built-in models, which declare their parameters.
parameters.py   Each parameter's meaning, default and check.

Each built-in family has a file under its own name, and user/ has the models made from a user's
formula. This module finds a family by the name that the command line and stored tables use.
"""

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
    "bartlett": "Bartlett",
    "angerer": "Angerer",
}


def family_class(family: str) -> "type[Model]":
    """Return the class that a family's name stands for. Its module is loaded only now."""
    if family not in FAMILIES:
        raise bad_argument("the model", "one of " + ", ".join(FAMILIES), family)
    module = import_module(f"ldexact.models.{family.replace('-', '_')}")
    kind: type[Model] = getattr(module, FAMILIES[family])
    return kind


def build(family: str, parameters: Mapping[str, object]) -> "Model":
    """Return the model that a family's name and its parameters describe."""
    kind = family_class(family)
    known = inspect.signature(kind).parameters
    for name in parameters:
        if name not in known:
            raise InputError(f"the {family} model has no {name}; it takes {', '.join(known)}")
    return kind(**parameters)
