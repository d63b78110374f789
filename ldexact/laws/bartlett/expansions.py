"""The series of Bartlett's G, BartlettG(k, z, m, N, inoculum, plating, death, fitness).

See "Bartlett" in docs/derivations/expansions.md.
"""

from typing import Any

import sympy

from ldexact.symbolic.limits.coefficients import sign
from ldexact.symbolic.limits.expander import Expander, varies
from ldexact.symbolic.limits.generating import generating_series
from ldexact.symbolic.limits.log_power import LogPowerSeries


def bartlett_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series of a `BartlettG`."""
    k, z, culture = form.k, form.z, form.culture
    moving = [part for part in form.args if varies(part)]
    if len(moving) == 1 and z != 1 and expand.centres(moving) == [0]:
        if varies(culture.plating):  # G(z) is the unplated G at 1 - e + e z, and analytic at 1
            e = culture.plating
            unplated = form.func(k, 1 - e * (1 - z), *culture._replace(plating=sympy.S.One))
            return expand(e**k * unplated)
        if varies(culture.death) and (z.free_symbols or sign(1 - abs(z)) == 1):
            expand.obstacle = "only the first term of Bartlett's G is known as the death tends to 0"
            limit = form.func(k, z, *culture._replace(death=sympy.S.Zero))
            first: LogPowerSeries = expand.zero.remainder(expand(culture.death).size) + limit
            return first
    return generating_series(form, expand)
