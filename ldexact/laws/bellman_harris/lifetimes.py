"""The parameter `lifetimes` as a user gives and sees it: read, checked and printed."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import sympy

from ldexact.common.errors import LimitError, bad_argument, brief
from ldexact.common.exact_numbers import number, whole
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw
from ldexact.symbolic.printing import exact_text

MAX_STEPS = 4096  # in the longest lifetime, without the factor that all share

_FORM = 'steps with their weights, such as {4: 1, 5: 2, 6: 1} or "4:1,5:2,6:1"'


class Lifetimes(Mapping[int, sympy.Rational]):
    """An immutable mapping from each lifetime to its weight. Its text is like "4:1,5:2,6:1"."""

    def __init__(self, weights: Mapping[int, sympy.Rational]) -> None:
        self._weights = dict(sorted(weights.items()))

    @property
    def steps(self) -> LifetimeLaw:
        """The same law, with coprime lifetimes and coprime integer weights."""
        unit = math.gcd(*self)
        scale = math.lcm(*(weight.q for weight in self.values()))
        weights = {s // unit: int(weight * scale) for s, weight in self.items()}
        common = math.gcd(*weights.values())
        return LifetimeLaw(tuple((s, weight // common) for s, weight in weights.items()))

    def __getitem__(self, lifetime: int) -> sympy.Rational:
        return self._weights[lifetime]

    def __iter__(self) -> Iterator[int]:
        return iter(self._weights)

    def __len__(self) -> int:
        return len(self._weights)

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __str__(self) -> str:
        return ",".join(f"{exact_text(s)}:{exact_text(weight)}" for s, weight in self.items())

    def __repr__(self) -> str:
        return "{" + str(self).replace(",", ", ").replace(":", ": ") + "}"

    def _latex(self, printer: Any) -> str:
        return str(printer._print(self._weights))


def read_lifetimes(value: object, name: str) -> Lifetimes:
    """Check a user's mapping, or its text. A lifetime of weight 0 is left out."""
    weights: dict[int, sympy.Rational] = {}
    for given_steps, given_weight in _pairs(value, name):
        s = whole(given_steps, f"each number of steps in {name}", least=1)
        weight = number(given_weight, f"each weight in {name}")
        if not (weight.is_Rational and weight >= 0):
            rule = "a decimal or a fraction, at least 0"
            raise bad_argument(f"each weight in {name}", rule, given_weight)
        if s in weights:
            raise bad_argument(name, f"free of repeats, but has {brief(s)} twice", value)
        weights[s] = weight
    lifetimes = Lifetimes({s: weight for s, weight in weights.items() if weight})
    if not lifetimes:
        raise bad_argument(name, "steps of which at least one has a weight above 0", value)
    if (longest := lifetimes.steps.longest) > MAX_STEPS:
        raise LimitError(
            f"{name} must be at most {MAX_STEPS:,} steps, once their common factor is taken out;"
            f" got {brief(longest)}. Round them to a coarser step"
        )
    return lifetimes


def _pairs(value: Any, name: str) -> list[Any]:
    """Return the pairs of a lifetime and its weight, as yet unchecked."""
    if hasattr(value, "items"):
        return list(value.items())
    if isinstance(value, str):
        text = value.strip()
        text = text[1:-1] if text.startswith("{") and text.endswith("}") else text
        pairs = [[side.strip() for side in pair.split(":")] for pair in text.split(",")]
        if all(len(pair) == 2 for pair in pairs):
            return pairs
    raise bad_argument(name, _FORM, value)
