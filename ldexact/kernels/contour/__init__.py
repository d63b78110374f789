"""Single coefficients of a generating function, from Cauchy's integral along a hyperbola.

With z = 1 - x, the generating function is exp(-Phi(z)), and its coefficient of x^r is

    1 / (2 pi i) times the integral of f(z) = exp(-Phi(z)) (1 - z)^(-r-1)

along a curve that crosses the real axis upward, between the cut of Phi and z = 1. Phi is a complete
Bernstein function: a multiple of z plus the integral of z / (z + v) against a positive measure on
v >= 0. Its cut is therefore on the negative axis, and |f| has a bound that needs Phi at real points
only. That bound proves the error of the midpoint rule. The cost depends on the precision, and
hardly on r.

integrand.py         Phi and f, and what they need of the function psi that they are built from.
rule.py              A path, the conditions that it must meet, its nodes, and the rule's error.
integrals.py         At one m: a coefficient, a partial sum, a tail, or a run of coefficients.
exponential_sums.py  The fast sum over the nodes that a run needs.
shared.py            Many coefficients and their derivatives in m, at many m, as a fit needs them.

Every function takes its path as an argument, and proves its bound for that path or returns None.
tuning/contour.py proposes the paths. docs/derivations/contour.md has the proofs, in this notation.
"""

from ldexact.kernels.contour.integrals import (
    coefficient,
    coefficient_run,
    partial_sum,
    tail_bound,
    tail_sum,
)
from ldexact.kernels.contour.integrand import BernsteinFunction, LaplaceExponent
from ldexact.kernels.contour.rule import ContourPath
from ldexact.kernels.contour.shared import CoefficientIndex, SharedContours, chernoff_bound

__all__ = [
    "BernsteinFunction",
    "CoefficientIndex",
    "ContourPath",
    "LaplaceExponent",
    "SharedContours",
    "chernoff_bound",
    "coefficient",
    "coefficient_run",
    "partial_sum",
    "tail_bound",
    "tail_sum",
]
