"""The series Q = (1 - w H(x))^-s exp(b x), in balls, where H has no negative coefficient.

Up to a constant factor, Q generates a compound negative binomial law plus an independent Poisson
count of mean b. Every function takes h = [0, h_1, ..., h_n] and w, s, b >= 0, and works up to x^n
at the working precision. Nothing is truncated below x^n, and nothing is subtracted, so the balls
stay narrow. See "With cv or a background" in docs/derivations/series.md.
"""

from collections.abc import Sequence
from operator import mul

from flint import arb, arb_poly, ctx

from ldexact.balls.conversions import padded
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track


def by_recurrence(h: Sequence[arb], w: arb, s: arb, b: arb) -> list[arb]:
    """Return Q's coefficients, at the cost of n times the number of nonzero h_k.

    With B = Q / (1 - w H), the equations Q' = b Q + s w H' B and B = Q + w H B give the next
    coefficient of Q and then that of B.
    """
    q, quotient = [arb(1)], [arb(1)]
    lags: list[int] = []  # -k, as an index from the end of `quotient`
    weights: list[arb] = []  # w h_k
    derivative_weights: list[arb] = []  # s w k h_k
    for r in track(range(1, len(h)), "probabilities"):
        if not h[r].is_zero():
            lags.append(-r)
            weights.append(w * h[r])
            derivative_weights.append(weights[-1] * s * r)
        earlier = list(map(quotient.__getitem__, lags))
        q.append(sum(map(mul, derivative_weights, earlier), b * q[-1]) / r)
        quotient.append(sum(map(mul, weights, earlier), q[-1]))
    return q


def logarithm(h: Sequence[arb], w: arb, s: arb, b: arb) -> list[arb]:
    """Return the coefficients of log Q, as the integral of b + s w H' / (1 - w H).

    None of them is negative, so `exponential.exp_series` can take Q from them.
    """
    quotient = (arb_poly(list(h)).derivative() * geometric_series(h, w)).truncate(len(h) - 1)
    return padded((quotient * (s * w) + b).integral(), len(h))


def geometric_series(h: Sequence[arb], w: arb) -> arb_poly:
    """Return 1 / (1 - w H) up to x^n, by Newton's method for the reciprocal of a series.

    If T is right below x^j, then (1 - w H) T = 1 - x^j E, where x^j E is the part of w H T from x^j
    on. So T + x^j E T is right below x^2j.
    """
    with working_precision(ctx.prec + len(h).bit_length()):
        scaled, total, known = arb_poly(list(h)) * w, arb_poly([1]), 1
        while known < len(h):
            length = min(2 * known, len(h))
            residual = (scaled.truncate(length) * total).truncate(length).right_shift(known)
            total += (residual * total).truncate(length - known).left_shift(known)
            known = length
        return total
