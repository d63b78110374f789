"""The exact polynomials q_r of any model."""

from typing import TYPE_CHECKING

import sympy
from gmpy2 import mpz

if TYPE_CHECKING:
    from ldexact.models.base import Model

RationalRow = list[tuple[mpz, mpz]]


def polynomial(model: "Model", r: int, method: str | None) -> sympy.Poly:
    """q_r."""
    raise NotImplementedError
