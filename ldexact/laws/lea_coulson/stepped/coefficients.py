"""The h_k of a stepped mixture, each to full relative accuracy.

With g_k the coefficients under no weight, and f_k a sum of geometric sequences, one for each step,

    (1 - c) D_k + c D_(k-1) = -k g_k f_k,
    h_k / g_k - h_(k+1) / g_(k+1) = D_k / (k (k + 1) g_k g_(k+1)).

Each of the two runs upward where that loses few bits. Otherwise it runs downward from a rough
bound past the end, which it damps. docs/derivations/lea-coulson.md derives this.
"""

import math
from itertools import accumulate, repeat
from operator import mul

import sympy
from flint import acb, arb, arb_mat, ctx

from ldexact.balls.conversions import log2_size, plus_or_minus, up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.beta_mixture import BetaMixture
from ldexact.laws.lea_coulson.stepped.integral import integral
from ldexact.laws.lea_coulson.stepped.weight import StepWeight


def coefficients(weight: StepWeight, c: sympy.Expr, n: int) -> list[arb]:
    """h_0 = 0, h_1, ..., h_n, at the working precision."""
    if n == 0:
        return [arb(0)]
    bits = ctx.prec + _guard(weight, c, n)
    with working_precision(64 + weight.narrowness):
        fall = float(_odds(weight.lower_end(), accurate_ball(c)).log1p()) / math.log(2)
        gain = math.inf if c == 1 else fall + float(abs(accurate_ball(c / (1 - c))).log_base(2))
    # `fall` and `gain` are the bits that a step upward loses, and that a step downward gains.
    downward = [rate for rate in (fall, gain) if rate * n > bits]
    last = n + 1 + max((math.ceil(bits / rate) for rate in downward), default=0)
    lost = max((rate * n for rate in (fall, gain) if rate not in downward), default=0)
    with working_precision(bits + math.ceil(max(lost, 0))):
        return solve(weight, c, last, (gain in downward, fall in downward), ctx.prec)[: n + 1]


def _guard(weight: StepWeight, c: sympy.Expr, n: int) -> int:
    """For what is lost to powers of k, to a small first step, and to a narrow range of u."""
    with working_precision(32):
        powers = (float(weight.rho) + 2) * (2 * n.bit_length() + abs(log2_size(accurate_ball(c))))
    return math.ceil(powers + 1.5 * float(weight.mean)) + 2 * weight.narrowness + 16


def solve(
    weight: StepWeight, exact_c: sympy.Expr, last: int, downward: tuple[bool, bool], bits: int
) -> list[arb]:
    """h_0, ..., h_last, with each of the two recurrences run in the direction given.

    The steps of W that are below 2^-bits are bounded, not summed.
    """
    down_first, down_second = downward
    rho, c, rest = accurate_ball(weight.rho), accurate_ball(exact_c), accurate_ball(1 - exact_c)
    g = BetaMixture(weight.rho, exact_c, sympy.S.One).coefficients(last + 1)
    chances, omitted = weight.chances(bits)
    f = _forcing(weight, chances, rho, c, last)
    ceiling = _ceiling(g, last, _odds(weight.lower_end(), c), rho)
    first = arb.nan()
    if not (down_first and down_second):  # the omitted steps add at most `omitted` g_1
        first = c * integral(weight, acb(c), slope=True).real - up_to(omitted * g[1])

    D = [arb(0)] * (last + 1)
    if down_first:
        D[last] = plus_or_minus(last * (last + 1) * g[last] * ceiling)
        for k in range(last, 1, -1):
            D[k - 1] = -(rest * D[k] + g[k] * f[k] * k) / c
    else:
        D[1] = (rho * c * first - g[1] * f[1]) / rest
        for k in range(2, last):
            D[k] = -(c * D[k - 1] + g[k] * f[k] * k) / rest

    drops = [D[k] / (g[k] * g[k + 1] * (k * (k + 1))) for k in range(1, last)]
    if down_second:
        ratios = list(accumulate(reversed(drops), initial=up_to(ceiling / g[last])))[::-1]
    else:
        ratios = list(accumulate(drops, arb.__sub__, initial=first / g[1]))
    with_omitted = 1 + up_to(omitted / sum(chances))
    return [
        arb(0),
        *(g_k * ratio * with_omitted for g_k, ratio in zip(g[1:], ratios, strict=False)),
    ]


def _odds(u: arb, c: arb) -> arb:
    """v, where the point u adds a geometric sequence of ratio 1 / (1 + v)."""
    return u / (c * (1 - u))


def _ceiling(g: list[arb], last: int, gap: arb, rho: arb) -> arb:
    """Bounds h_last: h_k <= g_k for any k, and each step falls by a factor of 1 + gap or more."""
    k = last if not gap * last > rho + 1 else max(1, int(float((rho + 1) / gap)))
    return g[k] / (1 + gap) ** (last - k)


def _forcing(weight: StepWeight, chances: list[arb], rho: arb, c: arb, n: int) -> list[arb]:
    """f_0 = 0, f_1, ..., f_n, as one product of giant steps by baby steps."""
    block = math.isqrt(n) + 1
    giants, babies = [], []
    for u, jump in weight.jumps(chances):
        s = u + c * (1 - u)
        ratio = c * (1 - u) / s
        babies.append(_geometric(arb(1), ratio, block))
        giants.append(_geometric(rho * jump * c * u / (s * s), babies[-1][-1] * ratio, block))
    return [arb(0), *(arb_mat(giants).transpose() * arb_mat(babies)).entries()[:n]]


def _geometric(first: arb, ratio: arb, count: int) -> list[arb]:
    return list(accumulate(repeat(ratio, count - 1), mul, initial=first))
