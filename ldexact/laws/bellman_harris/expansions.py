"""The series of the Bellman-Harris sum over ages, AgeSum(k, z, t, fitness, lifetimes).

The symbols are those of `age_sum`, and phi(y) is the sum of P(s) y^s. See "Haldane and
Bellman-Harris" in docs/derivations/expansions.md.
"""

from functools import partial
from typing import Any

import sympy
from flint import acb, acb_poly, arb, arb_poly

from ldexact.balls.conversions import disc
from ldexact.balls.evaluate import complex_ball
from ldexact.common.exact_numbers import to_sympy
from ldexact.laws.bellman_harris import exact
from ldexact.symbolic.limits.expander import Expander
from ldexact.symbolic.limits.generating import (
    analytic_series,
    only_z_varies,
    series_on_the_circle,
    taylor_series_in_z,
)
from ldexact.symbolic.limits.log_power import LogPowerSeries
from ldexact.tuning.expressions import polydisc_radius_bits


def age_sum_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series of an `AgeSum`."""
    if (value := form.exact_value()) is not None:
        return expand(value)
    if not only_z_varies(form):
        return analytic_series(form, expand)
    found = None if expand.centres([form.z]) == [1] else taylor_series_in_z(form, expand)
    if found is not None:
        return found
    return series_on_the_circle(form, expand, 1 / form.parameters[1], partial(_log_factor, form))


def _log_factor(form: Any, rho: int) -> sympy.Expr | None:
    """Return the factor of s log(-s) in the sum at z = 1 + s, for a fitness of 1; or else None.

    The mean size is (1 - phi(w)) / (1 - 2 (1 - t) phi(w)), which is near R / (1 - w/q) at its pole
    w = q. The factor is R / log q.
    """
    t, steps = form.parameters[0], form.steps
    if rho != 1 or not t.is_Rational or steps.longest > exact.MAX_DEGREE:
        return None
    q, growth = exact.age_ratio(steps, t, sympy.S.One), 2 - 2 * t
    mean_lifetime = growth * sum(s * to_sympy(p) * q**s for s, p in steps.probabilities.items())
    return (1 - 1 / growth) / (mean_lifetime * sympy.log(q))


def polydisc(point: tuple[Any, ...], moves_z: bool) -> tuple[arb, arb]:
    """Return (R, M) such that |AgeSum| <= M while t, the fitness and perhaps z move by up to R."""
    for bits in polydisc_radius_bits():
        radius = arb(2) ** -bits
        if (bound := _upper_bound(point, radius, moves_z)).is_finite():
            return radius, bound
    return arb(0), arb(0)


def _upper_bound(point: tuple[Any, ...], radius: arb, moves_z: bool) -> arb:
    """Return M for this radius R, or NaN if the sum is not shown to be analytic.

    The root q moves by at most d = sqrt(R), if d min Re phi' on that disc exceeds the change in
    1 / (2 - 2t). Let W < 1 bound |w| there. The weights' absolute values add up to at most
    2 / (1 - W). For |z| < 1, the kth coefficient of each C_j is at most R^-k, as in Haldane's
    model. At z = 1 it is at most A K^(k-1) L^(j k), where L = 1 / (q - d), A = L^longest and
    K = A / (2 (L - 1)).
    """
    k, steps = int(point[0]), point[4].content
    z, t, fitness = map(complex_ball, point[1:4])
    if not (t.imag.is_zero() and t.real >= 0 and 2 * (t.real + radius) < 1 and fitness.real > 0):
        return arb.nan()
    t, d, phi = t.real, radius.sqrt(), steps.generating_function
    q = steps.ratio(t)
    roots = acb(q) + disc(d)
    least_derivative = acb_poly(phi.derivative())(roots).real
    w = abs((roots.log() / (fitness + disc(radius))).exp())
    if not (d < q and q + d < 1 and least_derivative * d > 2 * radius and w < 1):
        return arb.nan()
    if point[1] == 1 and not moves_z:
        growth = 1 / (q - d)
        front, ratio = growth**steps.longest, w * growth**k
        if not (ratio < 1 and 2 * (1 - t + radius) * arb_poly(phi)(q - d) < 1):
            return arb.nan()
        return 2 * front * (front / (2 * (growth - 1))) ** max(k - 1, 0) / (1 - ratio)
    b = (1 + abs(z).max(t / (1 - t))) / 2
    margin = (b - t - (1 - t) * b * b).min(b - abs(z))
    return 2 / ((1 - w) * radius**k) if margin > 2 * radius else arb.nan()
