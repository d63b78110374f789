"""The series of Lea-Coulson's H with an inoculum or a lag, where it has no formula to expand.

Each rule reduces the law to a simpler one of the same family. The symbols are those of the package.
See "Lea-Coulson" in docs/derivations/expansions.md.
"""

# Sympy has no types, so mypy takes a series times an expression to be of any type.
# mypy: disable-error-code="no-any-return"

import math
from typing import Any

import sympy
from sympy import S

from ldexact.symbolic.limits.coefficients import sign
from ldexact.symbolic.limits.expander import Expander, varies
from ldexact.symbolic.limits.generating import (
    analytic_series,
    generating_series,
    only_z_varies,
    taylor_series_in_z,
    value_at_one,
)
from ldexact.symbolic.limits.log_power import LogPowerSeries, Size
from ldexact.symbolic.limits.refusals import NoExpansionError, unknown_exponent
from ldexact.symbolic.powers import power


def aged_series(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series of AgedSum(k, z, plating, death, fitness, inoculum, lag)."""
    k, *_, fitness, inoculum, lag = form.args
    if varies(k):
        raise NoExpansionError("no series is known in the order k of a coefficient")
    if only_z_varies(form):
        return _in_z(form, expand)
    formula = form.formula()
    if formula is not None and not (varies(fitness) and formula.has(sympy.hyper)):
        return expand(formula)
    moving = [part for part in form.args if varies(part)]
    if not any(map(varies, (fitness, inoculum, lag))):
        return expand(_unplated(form))
    if len(moving) == 1 and expand.centres(moving) == [0]:
        if varies(lag):
            return _at_small_lag(form, expand)
        if varies(inoculum):
            return _at_small_inoculum(form, expand)
    return analytic_series(form, expand)


def _in_z(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series in z. H is analytic for Re z < 1, and with an inoculum at z = 1 too."""
    found = taylor_series_in_z(form, expand, lambda z: sign(1 - sympy.re(z)) == 1)
    if found is not None:
        return found
    if form.forms.inoculum != 0 or expand.centres([form.z]) != [1]:
        return generating_series(form, expand)
    step, u = expand(1 - form.z).without_leading_zeros(), sympy.Dummy()
    count = step.terms_needed()
    psi = form.forms.near_one(1 - u, int(form.k) + count - 1)
    if psi is None:
        obstacle = unknown_exponent(1 / form.forms.fitness - form.k)
        if form.k != 0:
            raise NoExpansionError(obstacle)
        return value_at_one(form, expand, obstacle)
    near = (form.at(0, 1) - psi).diff(u, form.k) * (-1) ** form.k / sympy.factorial(form.k)
    return expand(near.xreplace({u: 1 - form.z})) + step.remainder((step**count).size)


def _unplated(form: Any) -> sympy.Expr:
    """Return the same value in terms of the law with no plating and no death.

    If B is that law's H, then H(z) = scale (B(1 - c + c z) - B(1 - c)).
    """
    k, z, _, _, *others = form.args
    c, scale = form.forms.mixture.c, form.forms.mixture.scale
    value = form.func(k, 1 - c * (1 - z), 1, 0, *others)
    return scale * (c**k * value if k != 0 else value - form.func(0, 1 - c, 1, 0, *others))


def _at_small_lag(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the mean, over a Poisson l, of the value for a lag of exactly l generations.

    Such a lag hides the clones with u > 2^-l. Those are all the clones of a culture with no lag and
    the inoculum 2^(-l / fitness), unless the true inoculum is larger.
    """
    *others, fitness, inoculum, lag = form.args
    everything = form.func(*others, fitness, inoculum, 0)

    def term(generations: int) -> sympy.Expr:
        youngest = sympy.Max(inoculum, power(S(2), -generations / fitness))
        hidden = form.func(*others, fitness, youngest, 0) if generations else 0
        return (everything - hidden) / sympy.factorial(generations)

    return expand(lag).substituted_in(term) * expand(sympy.exp(-lag))


def _at_small_inoculum(form: Any, expand: Expander) -> LogPowerSeries:
    """Return the series with no lag, plus the change that the lag makes with no inoculum.

    The clones that the inoculum removes are old, and the probability that the lag still hides one
    is smaller than every power of the inoculum.
    """
    k, z, *others, inoculum, lag = form.args
    if z == 1 and k != 0:
        change = -_hidden_moment(form)
    else:
        change = form.func(k, z, *others, 0, lag) - form.func(k, z, *others, 0, 0)
    series = expand(form.func(k, z, *others, inoculum, 0)) + change
    return series + series.remainder(Size(series.reach + 1))


def _hidden_moment(form: Any) -> sympy.Expr:
    """Return the part of H^(k)(1) / k! that the lag hides. It is finite for every fitness.

    The integral of (1 - W(u)) u^(s-1) over 0 < u < 1 is (1 - E 2^(-l s)) / s for every real s.
    """
    k, lag, law = int(form.k), form.forms.lag, form.forms.mixture
    rho, terms = 1 / form.forms.fitness, []
    for j in range(k):
        s = rho + j - k
        mean = sympy.exp(lag * (power(S(2), -s) - 1))
        integral = lag * sympy.log(2) if s == 0 else (1 - mean) / s
        terms.append((-1) ** j * math.comb(k - 1, j) * integral)
    return law.scale * rho * law.c**k * sympy.Add(*terms)
