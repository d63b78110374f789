"""The series of Haldane's sum over generations, CloneSum(k, z, t, q, n).

The symbols are those of `clone_sum`. See "Haldane and Bellman-Harris" in
docs/derivations/expansions.md.
"""

from functools import partial
from typing import Any

import sympy
from sympy import S

from ldexact.laws.haldane.quadratic_map import coefficient_at_one
from ldexact.symbolic.limits.coefficients import sign
from ldexact.symbolic.limits.expander import Expander, varies
from ldexact.symbolic.limits.generating import (
    analytic_series,
    only_z_varies,
    polynomial_series,
    series_on_the_circle,
    taylor_series_in_z,
)
from ldexact.symbolic.limits.log_power import LogPowerSeries, Size
from ldexact.symbolic.limits.refusals import NoExpansionError

MAX_EXPANDED_GENERATIONS = 200


def clone_sum_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series of a `CloneSum`."""
    k, z, t, q, n = form.full_args
    if varies(k) or varies(n):
        raise NoExpansionError("no series is known in the order k of a coefficient")
    if (exact := form.exact_value()) is not None:
        return expand(exact)
    if only_z_varies(form):
        if form.terms is not None:
            return polynomial_series(form, expand)
        found = None if expand.centres([z]) == [1] else taylor_series_in_z(form, expand)
        if found is not None:
            return found
        return series_on_the_circle(form, expand, _tail_index(t, q), partial(_log_factor, t, q))
    centres = expand.centres([z, t, q])
    if centres is not None and k.is_Integer:
        point, death, ratio = centres
        inside = point.free_symbols or sign(1 - abs(point)) == 1
        if point == death == 0 and not expand.equals(ratio, 1):
            return _by_generations(form, expand, dying_out=True)
        if (ratio == 0 and inside) or (form.terms is not None and not inside):
            return _by_generations(form, expand, dying_out=False)
    return analytic_series(form, expand)


def _tail_index(t: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
    """Return rho = 1 / fitness, for which q (2 - 2t)^rho = 1."""
    above, below = (sympy.expand_log(sympy.log(v), force=True, factor=True) for v in (q, 2 - 2 * t))
    return sympy.cancel(-above / below)


def _log_factor(t: sympy.Expr, q: sympy.Expr, rho: int) -> sympy.Expr:
    """Return the factor of s^rho log(-s) in the sum at z = 1 + s, for an integer rho.

    The coefficient of s^rho is R / (1 - q (2 - 2t)^rho), where R is finite. At that pole it is
    replaced by -R log(-s) / log(2 - 2t).
    """
    ratio, growth = sympy.Dummy(), 2 - 2 * t
    residue = sympy.cancel(coefficient_at_one(rho, t, ratio, None) * (1 - ratio * growth**rho))
    return -residue.xreplace({ratio: q}) / sympy.log(growth)


def _by_generations(form: Any, expand: Expander, *, dying_out: bool) -> LogPowerSeries:
    """Add the generations one by one, until the rest are out of reach or there are no more.

    The rest are O(q^g) if q tends to 0. If z and t tend to 0 (`dying_out`), C_g converges to the
    probability of extinction t / (1 - t), and its distance from that gains a power of t or z with
    each generation. Once that distance is out of reach, the rest of the sum is geometric.
    """
    k, z, t, q, n = form.full_args
    k, death, ratio, one = int(k), expand(t), expand(q), expand(S.One)
    clone = [expand(z), one, *[expand.zero] * k][: k + 1]  # C_g(z + u), as a polynomial in u
    total, weight = expand.zero, one
    negligible = expand.zero.remainder(Size(one.reach, strict=True))
    for g in range(MAX_EXPANDED_GENERATIONS):
        if g == n:
            return total + negligible
        if not (weight + negligible).terms:
            return total + weight.remainder(weight.size)
        if dying_out:
            extinction = expand(t / (1 - t))
            distance = [c + negligible for c in (clone[0] - extinction, *clone[1:])]
            if not any(c.without_leading_zeros().terms for c in distance):
                rest = weight - (0 if form.terms is None else ratio**form.terms)
                error = one.remainder(min(c.order for c in distance))
                return total + (extinction * rest if k == 0 else 0) + error
        total += weight * (one - ratio) * clone[k]
        weight *= ratio
        square = [
            sum((clone[i] * clone[j - i] for i in range(j + 1)), negligible) for j in range(k + 1)
        ]
        clone = [c * (one - death) + (0 if j else death) for j, c in enumerate(square)]
    raise NoExpansionError(f"the series needs over {MAX_EXPANDED_GENERATIONS} generations")
