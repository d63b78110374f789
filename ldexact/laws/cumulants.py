"""The exact cumulants of the count, from the moments of a clone's size.

For a compound Poisson law the nth cumulant is m times the nth moment of a clone's size, and a
Poisson background adds its mean to each. Stirling numbers of the second kind give those moments
from the derivatives of H at 1. See docs/derivations/moments.md.
"""

import math
from collections import defaultdict
from typing import Any

import sympy
from sympy.functions.combinatorial.numbers import stirling
from sympy.polys.rings import ring

from ldexact.common.errors import InputError, LimitError, brief
from ldexact.laws.law import Law
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.symbols import m

MAX_ORDER = 30


def cumulant(law: Law, n: int) -> sympy.Expr:
    """Return the nth cumulant, for n >= 1. It is finite just where a clone's nth moment is."""
    if n > MAX_ORDER:
        raise LimitError(f"n must be at most {MAX_ORDER} for a cumulant; got {brief(n)}")
    if (own := law.own_cumulant(n)) is not None:
        return own
    highest, condition = finite_part(_factorial_moment(law, n))
    if condition is sympy.false:
        return sympy.oo
    falling = [finite_part(_factorial_moment(law, j))[0] for j in range(1, n)] + [highest]
    moments = [
        sympy.Add(*(stirling(j, i) * falling[i - 1] for i in range(1, j + 1)))
        for j in range(1, n + 1)
    ]
    return finite_where(condition, _compound(moments, law.number.dispersion) + law.background)


def _factorial_moment(law: Law, n: int) -> sympy.Expr:
    moment = law.clones.factorial_moment(n)
    if moment is None:
        raise InputError(f"no exact form is known for the moments of {law}")
    return moment


def _compound(moments: list[sympy.Expr], dispersion: sympy.Expr) -> sympy.Expr:
    """Return the nth cumulant of the clones' total size, from a clone's first n moments.

    With U(s) = m (H(e^s) - alpha), the cumulant generating function is C = -log(1 - d U) / d for
    the dispersion d. So C' = U' + d U C', and Leibniz's rule gives each cumulant from the earlier
    ones.
    """
    if dispersion == 0:
        return m * moments[-1]
    _, *mu = ring([sympy.Dummy() for _ in moments], sympy.ZZ)
    cumulants: list[Any] = []  # a product of k moments lacks the factor m^k dispersion^(k-1)
    for n, moment in enumerate(mu):
        mixed = (math.comb(n, j) * mu[j - 1] * cumulants[n - j] for j in range(1, n + 1))
        cumulants.append(moment + sum(mixed))
    by_power = defaultdict(list)
    for powers, times in cumulants[-1].terms():
        factors = (moment**j for moment, j in zip(moments, powers, strict=True) if j)
        by_power[sum(powers)].append(sympy.Mul(int(times), *factors))
    return sympy.Add(*(sympy.Add(*c) * dispersion ** (k - 1) * m**k for k, c in by_power.items()))
