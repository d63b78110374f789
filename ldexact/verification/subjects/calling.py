"""Calling the function under test, which may do anything."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

import sympy

from ldexact.common.errors import brief
from ldexact.common.exact_numbers import is_many
from ldexact.common.progress import track
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.value_text import at_m

T = TypeVar("T")

CALLS = {
    "pmf": "function(m, max_r)",
    "logpmf": "function(m, max_r)",
    "cdf": "function(m, max_r)",
    "q": "function(m, max_r)",
    "loglik": "function(m, counts)",
    "mle": "function(counts)",
    "sample": "function(m, cultures)",
}


class Fault(Exception):
    """The function gave nothing that can be compared."""


@dataclass
class Caller:
    """A function under test, and the evidence gathered from it so far."""

    function: Callable[..., Any]
    kind: str
    evidence: Evidence

    def at_each(self, ms: Sequence[sympy.Expr | None], make: Callable[[Any], T]) -> list[T]:
        """What `make` gives at each m. A Fault that comes at several is recorded once."""
        made, faults = [], defaultdict(list)
        for m in track(ms, "calling the function"):
            try:
                made.append(make(m))
            except Fault as fault:
                faults[str(fault)].append(m)
        for text, where in faults.items():
            self.evidence.fail(f"the function {text}{at_m(*where)}", *where)
        return made

    def call(self, most: int, *arguments: object) -> list[Any]:
        """What the function returns, as a list of 1 to `most` values."""
        try:
            result = self.function(*arguments)
            listed = is_many(result) and not isinstance(result, Mapping | Set)
            values = list(islice(result, most)) if listed else [result]
        except (Exception, SystemExit) as error:
            if isinstance(error, TypeError):
                self.evidence.notes.append(self._how_it_was_called())
            raise Fault(f"raised {type(error).__name__}: {brief(error)}") from None
        if not values:
            raise Fault("returned too few rows: none")
        return values

    def _how_it_was_called(self) -> str:
        other = "loglik" if self.kind == "mle" else "mle"
        return (
            f'kind="{self.kind}" makes the call {CALLS[self.kind]};'
            f' for {CALLS[other]}, give kind="{other}"'
        )
