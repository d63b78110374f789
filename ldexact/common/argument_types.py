"""The types of users' arguments, for type checkers. Each value is still checked when it comes."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias


class Real(Protocol):
    """An int, float, Fraction, Decimal, mpf, numpy scalar or sympy expression, but not an array.

    Naming sympy's and mpmath's classes would let everything pass, as those have no annotations.
    """

    def __float__(self) -> float: ...

    def __round__(self, ndigits: int, /) -> Any: ...


Number: TypeAlias = Real | str  # a string is a decimal or a fraction: "0.0024", "3/1250"
Numbers: TypeAlias = Iterable[Number]
