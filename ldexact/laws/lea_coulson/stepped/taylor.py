"""The Taylor coefficients of H at any point, with an inoculum or a lag, and a bound on them.

Replacing c by c (1 - z) turns the expansion at z into one at 0, so it is enough to find the h_k for
a complex c. Let T_k = alpha - h_1 - ... - h_k. Let S_k be the sum of omega (c / s) q^k over the
jumps (u, omega) of W, where s = u + c (1 - u) and q = 1 - u / s. The differential equation of psi
gives

    (1 - c) (k + 1) h_(k+1) + c k h_k = rho (T_k - S_k).

This recurrence cancels. So it serves exact arithmetic, and low orders at points that are not real.
See "The coefficients" in docs/derivations/lea-coulson.md.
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
    tail: Any, sequences: list[tuple[Any, Any]], rho: Any, c: Any, c_is_one: bool = False
) -> Iterator[Any]:
    """Yield h_1, h_2, ... in any field, from `tail` = T_0 and each (first term, ratio) of S_k.

    For c = 1 the recurrence has one term fewer, and is solved for h_k in place of h_(k+1).
    """
    h = tail * 0
    for k in count(1):
        following = [(term * ratio, ratio) for term, ratio in sequences]
        if c_is_one:
            h = (tail - sum(term for term, _ in following)) * rho / (rho + k)
        else:
            total = (tail - sum(term for term, _ in sequences)) * rho - h * (c * (k - 1))
            h = total / ((1 - c) * k)
        yield h
        tail, sequences = tail - h, following


def complex_coefficient(weight: StepWeight, c: acb, k: int, bits: int) -> acb:
    """Return h_k, for k >= 1 and any c off the cut other than 0 and 1.

    The steps l >= L that are below 2^-bits have probabilities that add to at most eps. Their jumps,
    and those at their lower ends, lie in 0 <= u <= 2^-L and add to at most 2 eps 2^(-L rho) in
    size. So one more jump, whose u and omega are those balls, holds them all.
    """
    rho = accurate_ball(weight.rho)
    probabilities, omitted = weight.probabilities(bits)
    jumps = weight.jumps(probabilities)
    if not omitted.is_zero():
        top = arb(2) ** -len(probabilities)
        jumps.append((up_to(top), plus_or_minus(2 * omitted * top**rho)))
    sequences = [(jump * c / (s := u + c * (1 - u)), c * (1 - u) / s) for u, jump in jumps]
    return next(islice(upward(integral(weight, c), sequences, rho, c), k - 1, None))


def binomial_moment(weight: StepWeight, k: int) -> arb:
    """Return the integral of (1 - u)^(k-1) / u^k, which is H^(k)(1) / (k! c^k). Needs k, a > 0."""
    rho, total = accurate_ball(weight.rho), arb(0)
    for piece in weight.pieces((), ctx.prec):
        for j, moment in enumerate(power_integrals(piece, rho, range(-k, 0))):
            total += (-1) ** j * math.comb(k - 1, j) * moment
    return total


def majorant(k: int, z: acb | None, c: acb, rho: acb, a: acb, lag: acb) -> arb:
    """Return an upper bound on |H^(k)(z)| / k! for all parameters in these complex balls.

    `z` is None for z = 1, which needs k = 0. The caller ensures that a crosses no step of W. The
    result is finite only if H is analytic in all the balls, as Cauchy's estimate needs.

    The path of u runs from a straight to a real point within delta of it, and then along the axis.
    On it the measure has a total size of at most M, and |u + y (1 - u)| >= b(y), where

        M = exp(|lag| - Re lag) (|rho| / Re rho + delta |rho a^(rho-1)|),
        b(y) = min(1, Re y) - delta |1 - y|.

    So |psi| <= M |y| / b(y), and |H^(k)| / k! <= M (2 |c|)^k / b(y)^(k+1) for k >= 1. See
    "Derivatives in a parameter" in docs/derivations/lea-coulson.md.
    """
    delta = arb(0) if a.is_zero() else abs(a - a.real.mid()).upper()
    mass = abs(rho) / rho.real
    if not a.is_zero():
        mass += delta * abs(rho * a ** (rho - 1))
    mass *= (abs(lag) - lag.real).exp()

    def lower_bound(y: acb) -> arb:
        """Return b(y), or NaN unless it is positive."""
        size = y.real.min(1) - delta * abs(1 - y)
        return size if size > 0 else arb.nan()

    if not (rho.real > 0 and abs(a) < 1) or (z is None and k > 0):
        return arb.nan()
    if z is None:
        return mass * abs(c) / lower_bound(c)
    y = c * (1 - z)
    if k == 0:
        return mass * (abs(c) / lower_bound(c) + abs(y) / lower_bound(y))
    return mass * (2 * abs(c)) ** k / lower_bound(y) ** (k + 1)
