"""The Taylor coefficients of the sum over ages of (1 - w) w^j C_j(z), on the circle |z| = 1."""

from collections import deque
from itertools import count

from flint import acb, acb_poly, arb, arb_poly

from ldexact.balls.precision import Imprecise
from ldexact.laws.bellman_harris.ages import check_ages
from ldexact.laws.bellman_harris.steps import Steps


def coefficient(z: acb, k: int, steps: Steps, t: arb, w: arb, bits: int) -> tuple[acb, arb]:
    """That of order k >= 1, and a bound on its error. Needs |z| <= 1, and w < q^k.

    No term is larger than it is at z = 1, where it is at most a constant over q^(k j).
    """
    q = steps.ratio(t)
    fall = w / q**k
    if not fall < 1:
        raise Imprecise
    check_ages(bits / max(float(-fall.log_base(2)), 1e-300), steps, k)
    at_one = steps.clones(arb_poly([0, 1]), lambda d: (d * (d + 2)).truncate(k + 1) * (1 - t))
    at_z = steps.clones(acb_poly([z, 1]), lambda c: (c * c).truncate(k + 1) * (1 - t) + t)
    total, whole, weight = acb(0), arb(0), 1 - w
    recent: deque[arb_poly] = deque(maxlen=steps.longest)
    for age in count():
        if age and age % steps.longest == 0:
            tail = weight * _envelope(recent, k, steps, t, q) / (1 - fall)
            if not tail > whole / 2**bits:
                break
        recent.append(next(at_one)[0])
        total += weight * (recent[-1] if z == 1 else next(at_z)[0])[k]
        whole, weight = whole + weight * recent[-1][k], weight * w
    return total, tail


def _envelope(recent: deque[arb_poly], k: int, steps: Steps, t: arb, q: arb) -> arb:
    """c_k, such that the kth coefficient is at most c_k / q^(k j) at j ages past the next."""
    phi = arb_poly(steps.polynomial)
    bounds = [arb(0)]
    for i in range(1, k + 1):
        bound = max((c[i] / q ** (i * s)).upper() for s, c in enumerate(reversed(recent), 1))
        if i > 1:
            share = (1 - t) * phi(q**i)
            mixed = sum(bounds[a] * bounds[i - a] for a in range(1, i))
            bound = bound.max(share * mixed / (1 - 2 * share))
        bounds.append(bound)
    return bounds[k]
