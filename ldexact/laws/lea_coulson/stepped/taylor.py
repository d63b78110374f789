"""Derivatives of a stepped mixture at any point, from its differential equation.

With T_k = psi(1) - h_1 - ... - h_k, and S_k a sum of geometric sequences, one for each step,

    (1 - c) (k + 1) h_(k+1) + c k h_k = rho (T_k - S_k).

This cancels, so it serves exact arithmetic, and low orders at points that are not real.
"""

import math
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

from flint import acb, arb, ctx

from ldexact.balls.conversions import plus_or_minus, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.laws.lea_coulson.stepped.integral import integral, power_integrals
from ldexact.laws.lea_coulson.stepped.weight import StepWeight


def upward(
    tail: Any, sequences: list[tuple[Any, Any]], rho: Any, c: Any, plain: bool = False
) -> Iterator[Any]:
    """h_1, h_2, ... in any field, from T_0 and each (first term, ratio). `plain` says c = 1."""
    h = tail * 0
    for k in count(1):
        following = [(term * ratio, ratio) for term, ratio in sequences]
        if plain:
            h = (tail - sum(term for term, _ in following)) * rho / (rho + k)
        else:
            balance = (tail - sum(term for term, _ in sequences)) * rho - h * (c * (k - 1))
            h = balance / ((1 - c) * k)
        yield h
        tail, sequences = tail - h, following


def complex_coefficient(weight: StepWeight, c: acb, k: int, bits: int) -> acb:
    """h_k, for k >= 1 and any c off the cut but 0 and 1. Steps below 2^-bits are bounded."""
    rho = accurate_ball(weight.rho)
    chances, omitted = weight.chances(bits)
    jumps = weight.jumps(chances)
    if not omitted.is_zero():  # one ball holds all the steps left out, and their lower ends
        top = arb(2) ** -len(chances)
        jumps.append((up_to(top), plus_or_minus(2 * omitted * top**rho)))
    sequences = [(jump * c / (s := u + c * (1 - u)), c * (1 - u) / s) for u, jump in jumps]
    return next(islice(upward(integral(weight, c), sequences, rho, c), k - 1, None))


def binomial_moment(weight: StepWeight, k: int) -> arb:
    """The integral of (1 - u)^(k-1) / u^k. Needs k >= 1, and a lower end."""
    rho, total = accurate_ball(weight.rho), arb(0)
    for piece in weight.pieces((), ctx.prec):
        for j, moment in enumerate(power_integrals(piece, rho, range(-k, 0))):
            total += (-1) ** j * math.comb(k - 1, j) * moment
    return total
