"""What a clone's law may offer, to make its exact tables shorter and faster."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy

from ldexact.symbolic.fields.factored import Exact
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField

LazyRow = Callable[[], list[Exact]]  # a row that nobody calls is never put in lowest terms


@dataclass(frozen=True)
class Kernel:
    """`rows(n)` gives q_0, ..., q_n, for n up to `reach`."""

    rows: Callable[[int], Iterator[LazyRow]]
    reach: int


class TableForm(ABC):
    """The h_k, in terms of constants that the law chooses.

    definitions: a Dummy for each, whose name the table uses, and its value.
    inputs: every expression that `h` and `kernel` need from the field, in those Dummies.
    """

    definitions: dict[sympy.Expr, sympy.Expr]
    inputs: list[sympy.Expr]

    @abstractmethod
    def h(self, field: NamedField, n: int) -> list[Ratio]:
        """h_0 = 0, h_1, ..., h_n."""

    def kernel(self, field: NamedField) -> Kernel | None:
        """A route that is faster than the general ones, if there is one."""
        return None
