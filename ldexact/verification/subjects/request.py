"""What a user asked for: the checked arguments of `ld.verify`."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from ldexact.common.errors import InputError
from ldexact.models.base import Model
from ldexact.verification.cases.plates import Plates

_OPTIONAL = ("m", "max_r", "kind", "counts", "cultures")


@dataclass(frozen=True)
class Request:
    """An argument that was left out is None. The model may still hold symbols."""

    model: Model
    require: float
    m: Sequence[sympy.Expr] | None
    max_r: int | None
    kind: str | None
    counts: Plates | None
    cultures: int | None

    def allow_only(self, what: str, *used: str) -> None:
        """Refuse any other argument: one that would be ignored is a misunderstanding."""
        for name in _OPTIONAL:
            if name not in used and getattr(self, name) is not None:
                raise InputError(f"{name} does not apply to {what}; leave it out")

    def plates(self, what: str) -> Plates:
        """The counts, which `what` cannot do without."""
        if self.counts is None:
            raise InputError(
                f"{what} need the counts that they are of"
                " (--counts 0,3,12 or --counts-file FILE, or counts=)"
            )
        return self.counts
