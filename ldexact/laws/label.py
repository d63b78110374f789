"""What a law is called in messages, titles and files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from ldexact.symbolic.printing import exact_latex, exact_text

Named = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Label:
    """A model's class, family and parameters. Laws with equal labels are equal."""

    kind: type
    family: str
    parameters: Named
    changed: Named  # those that are not at their defaults
    symbols: frozenset[sympy.Symbol]  # the user's, which have no value yet

    def __hash__(self) -> int:
        return hash((self.kind, self.changed))  # quick, since a law is the key of many caches

    @property
    def description(self) -> dict[str, str]:
        """The family and its parameters as strings, for JSON."""
        given = {name: exact_text(value) for name, value in self.parameters if value is not None}
        return {"family": self.family, **given}

    @property
    def title(self) -> str:
        """A line for output, such as 'haldane, plating 3/1250'."""
        return ", ".join([self.family, *(f"{k} {exact_text(v)}" for k, v in self.changed)])

    @property
    def latex(self) -> str:
        """The call that makes the model, as mathematics."""
        given = r",\ ".join(rf"\text{{{k}}} = {exact_latex(v)}" for k, v in self.changed)
        return rf"\mathrm{{{self.kind.__name__}}}" + (rf"\left({given}\right)" if given else "")

    def __str__(self) -> str:
        arguments = ", ".join(f"{k}={_argument(v)}" for k, v in self.changed)
        return f"{self.kind.__name__}({arguments})"


def _argument(value: object) -> str:
    return repr(value) if isinstance(value, Mapping) else exact_text(value)
