"""Far coefficients of exp(-Phi(1 - x)), from Cauchy's integral along a hyperbola.

Phi is built from a complete Bernstein function psi. Then the integrand
f(z) = exp(-Phi(z)) (1 - z)^(-r-1) has a bound that needs psi at real points only, and the midpoint
rule has a proven error. Planning only picks the contour; `Rule.error` proves it.
docs/derivations/contour.md has the derivation, in the same notation.
"""

from ldexact.kernels.contour.exponent import Bernstein, Exponent
from ldexact.kernels.contour.integrals import coefficient, coefficients, tails
from ldexact.kernels.contour.shared import SharedContours

__all__ = ["Bernstein", "Exponent", "SharedContours", "coefficient", "coefficients", "tails"]
