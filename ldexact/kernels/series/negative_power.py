"""The series (1 - w H(x))^-s exp(b x) in balls, for H with nonnegative coefficients and H(0) = 0.

Each function takes h = [0, h_1, ..., h_n] and works at the working precision. No route subtracts.
"""

from collections.abc import Sequence
from operator import mul

from flint import arb, arb_poly, ctx

from ldexact.balls.conversions import padded
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track
from ldexact.kernels.series.exponential import exp_series

_SPARSE = 32  # up to this many terms, a Python loop costs less than the levels of products


def negative_power_series(h: Sequence[arb], w: arb, s: arb, b: arb, smooth: bool) -> list[arb]:
    """By the fastest kernel. `smooth` says that h falls steadily, like a power of k."""
    if len(h) - sum(map(arb.is_zero, h)) <= _SPARSE:
        return by_recurrence(h, w, s, b)
    return by_logarithm(h, w, s, b, smooth)


def by_recurrence(h: Sequence[arb], w: arb, s: arb, b: arb) -> list[arb]:
    """The series Q and B = Q / (1 - w H) together, from Q' = b Q + s w H' B."""
    q, divided = [arb(1)], [arb(1)]
    lags: list[int] = []
    weights: list[arb] = []
    slopes: list[arb] = []
    for r in track(range(1, len(h)), "probabilities"):
        if not h[r].is_zero():
            lags.append(-r)
            weights.append(w * h[r])
            slopes.append(weights[-1] * s * r)
        earlier = list(map(divided.__getitem__, lags))
        q.append(sum(map(mul, slopes, earlier), b * q[-1]) / r)
        divided.append(sum(map(mul, weights, earlier), q[-1]))
    return q


def by_logarithm(h: Sequence[arb], w: arb, s: arb, b: arb, smooth: bool) -> list[arb]:
    """As the exponential of its logarithm, which has no negative coefficient."""
    return exp_series(logarithm(h, w, s, b), arb(1), smooth)


def logarithm(h: Sequence[arb], w: arb, s: arb, b: arb) -> list[arb]:
    """The coefficients of b x - s log(1 - w H)."""
    slope = (arb_poly(list(h)).derivative() * geometric_series(h, w)).truncate(len(h) - 1)
    return padded((slope * (s * w) + b).integral(), len(h))


def geometric_series(h: Sequence[arb], w: arb) -> arb_poly:
    """1 / (1 - w H) up to x^n. Each step of Newton's method doubles the length."""
    with working_precision(ctx.prec + len(h).bit_length()):
        scaled, total, known = arb_poly(list(h)) * w, arb_poly([1]), 1
        while known < len(h):
            length = min(2 * known, len(h))
            excess = (scaled.truncate(length) * total).truncate(length).right_shift(known)
            total += (excess * total).truncate(length - known).left_shift(known)
            known = length
        return total
