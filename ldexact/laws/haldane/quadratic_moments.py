"""The Taylor coefficients of the sum over g of (1 - q) q^g C_g(z), on the circle |z| = 1.

C_0 = z, and C_(g+1) = t + (1 - t) C_g^2. docs/derivations/moments.md has the derivation.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, acb_poly, arb
from sympy.polys.rings import ring


def coefficient_at_one(k: int, t: sympy.Expr, q: sympy.Expr, terms: int | None) -> sympy.Expr:
    """Exactly that of (z - 1)^k, k >= 1, over g < `terms`. None needs q (2 - 2t)^k < 1."""
    polynomial = _in_mean_size(k, t)
    return (1 - q) * sympy.Add(
        *(
            polynomial.ring.domain.to_sympy(coefficient) * _geometric(q * (2 - 2 * t) ** j, terms)
            for (j,), coefficient in polynomial.terms()
        )
    )


def partial_sums(z: acb, k: int, t: arb, q: arb) -> Iterator[acb]:
    """The kth Taylor coefficient at any z, of the sums over g < 1, g < 2 and so on."""
    clone, weight, total = acb_poly([z, 1]), 1 - q, acb(0)
    while True:
        total += clone[k] * weight
        yield total
        clone, weight = (clone * clone).truncate(k + 1) * (1 - t) + t, weight * q


def _geometric(ratio: sympy.Expr, terms: int | None) -> sympy.Expr:
    if terms is None:
        return 1 / (1 - ratio)
    return sympy.Integer(terms) if ratio == 1 else (1 - ratio**terms) / (1 - ratio)


@lru_cache(maxsize=256)
def _in_mean_size(k: int, t: sympy.Expr) -> Any:
    """The coefficient of (z - 1)^k in C_g, as a polynomial in the mean size y = (2 - 2t)^g."""
    field, (growth,) = sympy.construct_domain([2 - 2 * t], field=True)
    _, y = ring([sympy.Symbol("_y")], field)
    if k == 1:
        return y
    square: Any = sum(_in_mean_size(i, t) * _in_mean_size(k - i, t) for i in range(1, k))
    return sum(
        (y**j - y) * (coefficient / (2 * growth ** (j - 1) - 2))
        for (j,), coefficient in square.terms()
    )
