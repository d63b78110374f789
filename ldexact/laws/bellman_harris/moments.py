"""Taylor coefficients of the sum over ages on the unit circle. At z = 1 they give the moments.

The symbols are those of the package's docstring. Let a_k(j) be the kth Taylor coefficient of C_j at
1. It grows as q^(-k j), so the sum converges if w < q^k. C_j has no negative coefficient, so a_k(j)
also bounds the kth Taylor coefficient at any |z| <= 1. See "Moments" in
docs/derivations/lifetimes.md.
"""

from collections import deque
from itertools import count

from flint import acb, acb_poly, arb, arb_poly

from ldexact.balls.precision import Imprecise
from ldexact.laws.bellman_harris.ages import check_ages
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw


def coefficient(
    z: acb, k: int, lifetimes: LifetimeLaw, t: arb, w: arb, bits: int
) -> tuple[acb, arb]:
    """Return T^(k)(z) / k! and a bound on its truncation error, for k >= 1, |z| <= 1 and w < q^k.

    The ages from J on add at most (1 - w) w^J c_k / (1 - w / q^k), with c_k from `_growth_bound`.
    The sum ends when that is below 2^-bits of the sum at z = 1.
    """
    q = lifetimes.ratio(t)
    ratio = w / q**k
    if not ratio < 1:
        raise Imprecise
    check_ages(bits / max(float(-ratio.log_base(2)), 1e-300), lifetimes, k)
    # This follows C_j - 1, whose constant term is then an exact zero.
    at_one = lifetimes.clones(arb_poly([0, 1]), lambda d: (d * (d + 2)).truncate(k + 1) * (1 - t))
    at_z = lifetimes.clones(acb_poly([z, 1]), lambda c: (c * c).truncate(k + 1) * (1 - t) + t)
    total, total_at_one, weight = acb(0), arb(0), 1 - w
    recent: deque[arb_poly] = deque(maxlen=lifetimes.longest)
    for age in count():
        if age and age % lifetimes.longest == 0:
            tail = weight * _growth_bound(recent, k, lifetimes, t, q) / (1 - ratio)
            if not tail > total_at_one / 2**bits:
                break
        recent.append(next(at_one)[0])
        total += weight * (recent[-1] if z == 1 else next(at_z)[0])[k]
        total_at_one, weight = total_at_one + weight * recent[-1][k], weight * w
    return total, tail


def _growth_bound(recent: deque[arb_poly], k: int, lifetimes: LifetimeLaw, t: arb, q: arb) -> arb:
    """Return a c_k such that a_k(J + j) <= c_k q^(-k j) for all j >= 0, where J is the next age.

    `recent` holds the Taylor series at 1 for the longest lifetime's worth of ages before J. Each
    c_i is made large enough for those ages. The recurrence then keeps the bound by induction if
    c_i >= beta (2 c_i + sum of c_a c_(i-a) over 0 < a < i), where beta = (1 - t) phi(q^i). For
    i = 1 that holds with equality, and for i > 1 it can be solved since beta < 1/2.
    """
    phi = arb_poly(lifetimes.generating_function)
    bounds = [arb(0)]
    for i in range(1, k + 1):
        bound = max((c[i] / q ** (i * s)).upper() for s, c in enumerate(reversed(recent), 1))
        if i > 1:
            beta = (1 - t) * phi(q**i)
            mixed = sum(bounds[a] * bounds[i - a] for a in range(1, i))
            bound = bound.max(beta * mixed / (1 - 2 * beta))
        bounds.append(bound)
    return bounds[k]
