"""The Taylor coefficients of psi under an inoculum and a lag, as a sympy object."""

from typing import Any

import sympy
from flint import acb

from ldexact.arithmetic.evaluate import sharp_ball
from ldexact.expressions.proven import Proven
from ldexact.kernels.stepped.mixture import SteppedMixture
from ldexact.kernels.stepped.weight import StepWeight


class AgedSeries(Proven):
    """AgedSeries(k, x, c, rho, inoculum, lag) is psi^(k)(x) / k!, for a real x below 1."""

    def __new__(cls, *args: Any) -> sympy.Expr:
        return super().__new__(cls, *map(sympy.sympify, args))

    def complex_enclosure(self, bits: int) -> acb:
        k, x, c, *weight = self.args
        mixture = SteppedMixture(StepWeight(*weight), c * (1 - x), sympy.S.One)
        if k == 0:
            return acb(mixture.psi()(acb(1)).real)
        return acb(-mixture.coefficients(int(k))[-1] / sharp_ball(1 - x) ** int(k))
