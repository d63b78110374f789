"""The limit as m grows of a count whose clones' ages are integer steps, at a fitness of 1/2.

The symbols are those of the package's docstring. Below that fitness the variance is finite, and
above it the law is only semistable. At 1/2, every age adds about the same to the second moment of
a clone's size. That moment, truncated at a size y, then grows as kappa log(y), which varies slowly.
So the limit is normal, with the variance kappa m log(m) / 2. See "Ages in integer steps" in
docs/derivations/asymptotics.md.
"""

import sympy

from ldexact.common.errors import LimitError
from ldexact.common.exact_numbers import to_sympy
from ldexact.laws.bellman_harris import exact
from ldexact.laws.bellman_harris.lifetime_law import LifetimeLaw
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.symbols import m


def normal_scale(lifetimes: LifetimeLaw, plating: sympy.Expr, death: sympy.Expr) -> sympy.Expr:
    """Return the scale of the limit, which is the root of half its variance."""
    offspring = 2 * (1 - death)
    q = _step_ratio(lifetimes, death)
    P = {s: to_sympy(p) for s, p in lifetimes.probabilities.items()}
    # At age j, a clone's size has the mean first / q^j and the second moment second / q^(2j), in
    # the limit. The first is the renewal theorem, and the second follows from it.
    first = (1 - 1 / offspring) / ((1 - q) * offspring * sum(s * p * q**s for s, p in P.items()))
    beta = offspring * sum(p * q ** (2 * s) for s, p in P.items())
    second = first**2 * beta / (1 - beta)
    kappa = (1 - q**2) * second / sympy.log(1 / q)
    return plating * safe(sympy.sqrt(kappa) / 2) * sympy.sqrt(m) * sympy.sqrt(sympy.log(m))


def _step_ratio(lifetimes: LifetimeLaw, death: sympy.Expr) -> sympy.Expr:
    """Return q exactly."""
    if lifetimes.longest == 1:
        return 1 / (2 * (1 - death))
    if not death.is_Rational or lifetimes.longest > exact.MAX_DEGREE:
        raise LimitError(
            "the limit is normal, with a variance in proportion to m log(m), but its exact scale"
            f" needs a rational death, and lifetimes of at most {exact.MAX_DEGREE} steps"
        )
    return exact.step_ratio(lifetimes, death)
