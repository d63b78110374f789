"""The stable limit of Lea-Coulson's count as m grows, where its variance is infinite.

That is for rho <= 2 and no inoculum, in the symbols of the package's docstring. The Laplace
transform of the count is exp(-m psi) at x = exp(-theta). Its two leading terms as theta tends to 0
are those of a stable law. See "Large m" in docs/derivations/asymptotics.md.
"""

import sympy
from sympy import S, log, pi, sqrt

from ldexact.laws.asymptotics import StableParameters, substitutable_power
from ldexact.laws.lea_coulson.basic_forms import survival_probability
from ldexact.symbolic.powers import power
from ldexact.symbolic.symbols import m


def stable_parameters(
    plating: sympy.Expr, death: sympy.Expr, fitness: sympy.Expr, lag: sympy.Expr
) -> StableParameters:
    """Return the limit for a fitness of at least 1/2. A symbolic one gives Piecewise values."""
    rho, survival = 1 / fitness, survival_probability(death)
    c = plating / survival

    # The location is the term of m psi that is linear in theta. For rho > 1 it is the mean.
    at_landau = -plating * m * (log(c) + lag * log(2))
    linear = plating * m * sympy.exp(lag * (power(S(2), 1 - rho) - 1)) / (1 - fitness)

    # Each factor has its own power, since sympy would join the rational ones into one huge root.
    factors = (m, survival, rho / 2, pi, 1 / sympy.sin(pi * rho / 2))
    general = c * sympy.Mul(*(substitutable_power(factor, fitness) for factor in factors))

    is_landau, is_normal = sympy.Eq(fitness, 1), sympy.Eq(fitness, S.Half)
    scale = sympy.Piecewise(
        (pi * plating * m / 2, is_landau),
        (c * sqrt(survival) * sqrt(m) * sqrt(log(m)), is_normal),
        (general, True),
    )
    return StableParameters(rho, sympy.Piecewise((at_landau, is_landau), (linear, True)), scale)
