"""The h_k of Lea-Coulson with an inoculum or a lag, each to full relative accuracy.

The h_k obey the recurrence of the basic case, with a right-hand side f_k that is a sum of geometric
sequences, one for each jump of W. In general that recurrence is stable in neither direction. Let
g_k be the h_k of the basic case with the same rho and c, and with scale = 1. They solve the
homogeneous recurrence. So with D_k = k (k + 1) (g_(k+1) h_k - g_k h_(k+1)), reduction of order
splits it in two, of which the first holds for k >= 2 and the second for k >= 1:

    (1 - c) D_k + c D_(k-1) = -k g_k f_k,
    h_k / g_k - h_(k+1) / g_(k+1) = D_k / (k (k + 1) g_k g_(k+1)).

Each of these runs either upward from h_1, or downward from an upper bound on a later h_N, whose
width the steps then shrink, as in Miller's algorithm. The balls hold the h_k in either direction
and for any N; tuning/lea_coulson.py chooses them. See "The coefficients" in
docs/derivations/lea-coulson.md.
"""

import math
from itertools import accumulate, repeat
from operator import mul

import sympy
from flint import acb, arb, arb_mat, ctx

from ldexact.balls.conversions import log2_size, plus_or_minus, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.beta_mixture import BetaMixture, with_guard_bits
from ldexact.laws.lea_coulson.stepped.integral import integral
from ldexact.laws.lea_coulson.stepped.weight import StepWeight
from ldexact.tuning.lea_coulson import recurrence_plan


def coefficients(weight: StepWeight, c: sympy.Expr, n: int) -> list[arb]:
    """Return h_0 = 0, h_1, ..., h_n, at the working precision."""
    if n == 0:
        return [arb(0)]
    with working_precision(32):
        lost = 2 * n.bit_length() + abs(log2_size(accurate_ball(c)))
    # Besides powers of k, bits are lost to a first step of only exp(-lag), and to an a near 1.
    guard = 1.5 * float(weight.lag) + 2 * weight.cancelled_bits + 16
    return with_guard_bits(lambda: _as_planned(weight, c, n), guard, float(weight.rho) + 2, lost)


def _as_planned(weight: StepWeight, c: sympy.Expr, n: int) -> list[arb]:
    """Return h_0, ..., h_n, from the directions that tuning chooses for the working precision."""
    bits = ctx.prec
    with working_precision(64 + weight.cancelled_bits):
        gap = _gap(weight, accurate_ball(c))
        plan = recurrence_plan(gap, None if c == 1 else accurate_ball(c / (1 - c)), n, bits)
    downward = (plan.first_downward or c == 1, plan.second_downward)  # upward divides by 1 - c
    last = n + 1 + max(plan.extra_terms, 0)
    with working_precision(bits + max(plan.lost_bits, 0)):
        return solve(weight, c, last, downward, ctx.prec)[: n + 1]


def solve(
    weight: StepWeight, exact_c: sympy.Expr, last: int, downward: tuple[bool, bool], bits: int
) -> list[arb]:
    """Return h_0, ..., h_last, with each of the two recurrences run in the direction given.

    A downward run starts at N = `last` from 0 <= h_N <= E and |D_N| <= N (N + 1) g_N E, where E is
    `_upper_bound`. The second holds as the h_k and the g_k both fall, so that each of the two
    products in D_N lies in [0, g_N E]. An upward run starts from h_1 = psi'(1) and
    (1 - c) D_1 = rho c h_1 - g_1 f_1.

    The recurrences leave out the steps of W below 2^-bits, whose probabilities add to at most eps.
    Each of those covers a part of the range of every step that is kept. So together they multiply
    h_k by at most 1 + eps / Pr(a step is kept), and they add at most eps g_1 to psi'(1).
    """
    down_first, down_second = downward
    rho, c, one_minus_c = (
        accurate_ball(weight.rho),
        accurate_ball(exact_c),
        accurate_ball(1 - exact_c),
    )
    g = BetaMixture(weight.rho, exact_c, sympy.S.One).coefficients(last + 1)
    probabilities, omitted = weight.probabilities(bits)
    f = _right_hand_side(weight, probabilities, rho, c, last)
    bound = _upper_bound(g, last, _gap(weight, c), rho)
    first = arb.nan()
    if not (down_first and down_second):
        first = c * integral(weight, acb(c), derivative=True).real - up_to(omitted * g[1])

    D = [arb(0)] * (last + 1)
    if down_first:
        D[last] = plus_or_minus(last * (last + 1) * g[last] * bound)
        for k in range(last, 1, -1):
            D[k - 1] = -(one_minus_c * D[k] + g[k] * f[k] * k) / c
    else:
        D[1] = (rho * c * first - g[1] * f[1]) / one_minus_c
        for k in range(2, last):
            D[k] = -(c * D[k - 1] + g[k] * f[k] * k) / one_minus_c

    differences = [D[k] / (g[k] * g[k + 1] * (k * (k + 1))) for k in range(1, last)]
    if down_second:
        ratios = list(accumulate(reversed(differences), initial=up_to(bound / g[last])))[::-1]
    else:
        ratios = list(accumulate(differences, arb.__sub__, initial=first / g[1]))
    with_omitted = 1 + up_to(omitted / sum(probabilities))
    return [
        arb(0),
        *(g_k * ratio * with_omitted for g_k, ratio in zip(g[1:], ratios, strict=False)),
    ]


def _gap(weight: StepWeight, c: arb) -> arb:
    """Return v_0 = a / (c (1 - a)), the distance from z = 0 to the cut of psi.

    The clones of each age add a geometric sequence to the h_k. That of the oldest, at u = a, has
    the largest ratio, which is 1 / (1 + v_0).
    """
    a = weight.lower_end()
    return a / (c * (1 - a))


def _upper_bound(g: list[arb], last: int, gap: arb, rho: arb) -> arb:
    """Return an upper bound on h_N, for N = `last`.

    h_N <= g_k (1 + v_0)^(k-N) for every k from 1 to N, since W <= 1 gives h_k <= g_k, and no
    clone's sequence falls more slowly than the oldest's. The bound is least near k = (rho + 1) /
    v_0.
    """
    k = last if not gap * last > rho + 1 else max(1, int(float((rho + 1) / gap)))
    return g[k] / (1 + gap) ** (last - k)


def _right_hand_side(
    weight: StepWeight, probabilities: list[arb], rho: arb, c: arb, n: int
) -> list[arb]:
    """Return f_0 = 0, f_1, ..., f_n.

    The jump (u, omega) adds rho omega (c u / s^2) q^(k-1) to f_k, where s = u + c (1 - u) and
    q = 1 - u / s. Writing k - 1 = i block + j makes the sum over the jumps one matrix product, of
    giant steps q^(i block) by baby steps q^j.
    """
    block = math.isqrt(n) + 1
    giants, babies = [], []
    for u, jump in weight.jumps(probabilities):
        s = u + c * (1 - u)
        ratio = c * (1 - u) / s
        babies.append(_geometric(arb(1), ratio, block))
        giants.append(_geometric(rho * jump * c * u / (s * s), babies[-1][-1] * ratio, block))
    return [arb(0), *(arb_mat(giants).transpose() * arb_mat(babies)).entries()[:n]]


def _geometric(first: arb, ratio: arb, count: int) -> list[arb]:
    return list(accumulate(repeat(ratio, count - 1), mul, initial=first))
