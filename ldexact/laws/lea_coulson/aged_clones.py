"""Lea-Coulson clones that may be neither too old (an inoculum) nor too young (a lag)."""

from dataclasses import astuple
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb
from sympy import S

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.laws.clone_law import CloneLaw, check_exact_k
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.lea_coulson.aged_forms import AgedForms
from ldexact.laws.lea_coulson.aged_sum import AgedSum
from ldexact.laws.lea_coulson.aged_table_form import InSteps
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.symbols import x

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

_LEGEND = [
    r"\operatorname{AgedSum}(k, x, e, t, w, \phi, \lambda) = \frac{1}{k!} \frac{d^k}{dx^k}"
    r" \sum_{l \ge 0,\ 2^{-l} > \phi^w} \frac{\lambda^l \exp(-\lambda)}{l!}"
    r" \int_{\phi^w}^{2^{-l}} \frac{e \, x \, u^{1/w} \, du}"
    r"{w \, (u + c (1 - u)) (u + c (1 - u) (1 - x))}",
    r"c = e (1 - t)/(1 - 2t)",
]


class AgedClones(CloneLaw):
    """A clone of expected size 1/u counts if inoculum^fitness < u < 2^-l, for a Poisson l."""

    def __init__(self, forms: AgedForms) -> None:
        self._forms = forms
        self.smooth = forms.inoculum == 0  # an inoculum makes the tail geometric

    def _taylor(self, k: int, z: sympy.Expr) -> sympy.Expr:
        return AgedSum(k, z, *astuple(self._forms))

    @cached_property
    def alpha(self) -> sympy.Expr:
        return self.safe_alpha if self._forms.alpha is None else self._forms.alpha

    @property
    def safe_alpha(self) -> sympy.Expr:
        return self._taylor(0, S.One)

    @cached_property
    def H(self) -> sympy.Expr:
        return self._taylor(0, x)

    @cached_property
    def _in_steps(self) -> InSteps | None:
        """Not with symbols inside a 2F1: sympy could not find their limits and derivatives."""
        c, fitness = self._forms.mixture.c, self._forms.fitness
        elementary = c == 1 or fitness == 1
        numeric = c.is_number and fitness.is_number
        return self._forms.in_steps(self.alpha) if elementary or numeric else None

    def exact_h(self, n: int) -> list[sympy.Expr]:
        if self._in_steps is not None:
            return self._in_steps.expressions(0, n)
        # With no fixed set of constants, each h_k stays whole and is a constant of its own.
        given = astuple(self._forms)
        return [S.Zero, *(AgedSum(k, 0, *given, evaluate=False) for k in range(1, n + 1))]

    def table_form(self) -> TableForm | None:
        return None if self._in_steps is None or self._in_steps.rational else self._in_steps

    def one_h(self, k: int) -> sympy.Expr:
        check_exact_k(k)
        return self._taylor(k, S.Zero)

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        form = self._forms.general_h(k)
        return None if form is None else safe(form)

    def factorial_moment(self, n: int) -> sympy.Expr:
        moment = self._forms.factorial_moment(n)
        return sympy.factorial(n) * self._taylor(n, S.One) if moment is None else moment

    def legend(self) -> list[str]:
        return [] if self._forms.lag == 0 else _LEGEND

    def age_factor(self, bits: int) -> arb | None:
        """An inoculum bounds the age, by a limit that moves with fitness."""
        return accurate_ball(self._forms.mixture.weight.rho) if self._forms.inoculum == 0 else None

    def alpha_ball(self, bits: int) -> arb:
        return self._forms.mixture.psi()(acb(1)).real

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return self._forms.mixture.coefficients(n)

    def large_count_kernel(self) -> LargeCountKernel:
        return ContourKernel(self._forms.mixture)

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        from ldexact.kernels.sampling import Band, banded_sums, octaves_for

        law, bands = self._forms.mixture, []
        c = max(float(law.c), 1e-300)
        with working_precision(64 + law.weight.narrowness):
            rho = accurate_ball(law.weight.rho)
            for piece in law.weight.pieces(octaves_for(c), 64):
                mass = piece.high**rho - piece.low**rho
                bands.append(Band(*map(float, (piece.high, piece.low, mass, piece.height))))
        return banded_sums(rng, means * float(law.scale), float(rho), c, bands)
