"""What a family may offer to make its exact tables shorter and quicker, where h_k is not rational.

A table needs only `CloneLaw.exact_h`, and can find the constants in those expressions by itself. A
family often knows better. For Lea-Coulson with plating, say, every h_k is linear in the one
constant alpha, and the rows obey a short recurrence. A `TableForm` states such constants, and may
offer a `TableKernel` that runs such a recurrence. `laws.polynomials.methods` uses them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy

from ldexact.symbolic.fields.factored import Exact
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField

# Returns the coefficients of m^0, ..., m^r in q_r. A row that is never called is never reduced.
LazyRow = Callable[[], list[Exact]]


@dataclass(frozen=True)
class TableKernel:
    """A recurrence written for one family.

    `rows(n)` yields q_0, ..., q_n without any background. A table past r = `reach` is refused, for
    its time or memory; `limits.check_kernel` lowers the reach where the parameters are long.
    """

    rows: Callable[[int], Iterator[LazyRow]]
    reach: int


class TableForm(ABC):
    """The h_k of a family, as ratios of polynomials in constants that the family chooses.

    Attributes
    ----------
    definitions
        A sympy Dummy for each constant, and the value that it stands for. The table calls the
        constant by the Dummy's name.
    inputs
        Every expression that `h` and `kernel` need as an element of the field, written in those
        Dummies. The field that they are given is built from these.
    """

    definitions: dict[sympy.Expr, sympy.Expr]
    inputs: list[sympy.Expr]

    @abstractmethod
    def h(self, field: NamedField, n: int) -> list[Ratio]:
        """Return h_0 = 0, h_1, ..., h_n, as elements of `field`."""

    def kernel(self, field: NamedField) -> TableKernel | None:
        """Return a recurrence that is quicker than the general ones, if the family has one."""
        return None
