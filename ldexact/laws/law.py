"""The law of the count on a plate."""

from dataclasses import dataclass, field
from functools import cached_property

from ldexact.errors import InputError
from ldexact.laws.clones.base import CloneLaw
from ldexact.laws.far import FarKernel
from ldexact.laws.label import Label


@dataclass(frozen=True)
class Law:
    """R is the sum of the sizes of a random number of independent clones."""

    label: Label
    clones: CloneLaw = field(compare=False)

    @cached_property
    def far(self) -> FarKernel | None:
        """The route to single large counts, if there is one."""
        return self.clones.far_kernel()

    def require_numbers(self) -> None:
        """Refuse numeric work on a symbolic law."""
        if names := sorted(map(str, self.label.symbols)):
            raise InputError(f"numbers need a value for the symbol {', '.join(names)} in {self}")

    def __str__(self) -> str:
        return str(self.label)
