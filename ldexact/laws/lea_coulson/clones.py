"""The law of a Lea-Coulson clone's size. The package's docstring defines the symbols."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import sympy
from flint import acb, arb
from sympy import S

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.exact_numbers import to_mpq
from ldexact.kernels.polynomials.rational_rows import RationalRow, beta_rows
from ldexact.laws.asymptotics import StableParameters, TailRequest
from ldexact.laws.clone_law import check_exact_k
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.formula_clones import FormulaClones
from ldexact.laws.lea_coulson.aged_forms import AgedForms
from ldexact.laws.lea_coulson.aged_sum import AgedSum
from ldexact.laws.lea_coulson.basic_forms import BasicForms
from ldexact.laws.lea_coulson.stable_limit import stable_parameters
from ldexact.laws.lea_coulson.table_form import AgedTableForm, basic_table_form
from ldexact.laws.lea_coulson.tail_expansion import AsymptoticTail, geometric_tail_error
from ldexact.laws.table_form import TableForm
from ldexact.symbolic.forms.closed_form import safe

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts, Means

_MAX_CANCELLED_DIGITS = 60  # in a formula that users evaluate; evalf gives up at about 100


@dataclass
class LeaCoulsonClones(FormulaClones):
    """The clones of `ld.LeaCoulson`. Any parameter may hold symbols, until a ball is asked for.

    In the basic case H is a formula, which `FormulaClones` wraps so that it evaluates safely. With
    an inoculum or a lag, H is an `AgedSum`, which does that itself.
    """

    plating: sympy.Expr
    death: sympy.Expr
    fitness: sympy.Expr
    inoculum: sympy.Expr = S.Zero
    lag: sympy.Expr = S.Zero

    def __post_init__(self) -> None:
        self.smooth = self.inoculum == 0  # an inoculum makes the tail geometric

    @classmethod
    def from_forms(cls, forms: AgedForms) -> Self:
        """Return the clones that have the parameters of an `AgedSum`."""
        return cls(*astuple(forms))

    @cached_property
    def _forms(self) -> BasicForms | AgedForms:
        """The exact formulas. Their `mixture` has the kernels that give balls."""
        if self.inoculum == 0 and self.lag == 0:
            return BasicForms(self.plating, self.death, self.fitness)
        return AgedForms(self.plating, self.death, self.fitness, self.inoculum, self.lag)

    # Exact values.

    def _taylor(self, k: int, z: sympy.Expr) -> sympy.Expr:
        """Return H^(k)(z) / k!. `FormulaClones` gets H, `safe_alpha` and `safe_h` from this."""
        if isinstance(self._forms, BasicForms):
            return super()._taylor(k, z)
        return AgedSum(k, z, *astuple(self._forms))

    def H_formula(self, z: sympy.Expr) -> sympy.Expr:
        return self._forms.H(z) if isinstance(self._forms, BasicForms) else self._taylor(0, z)

    def H_minus_alpha(self, z: sympy.Expr) -> sympy.Expr:
        psi = self._forms.psi(z)
        return super().H_minus_alpha(z) if psi is None else -psi

    def H_taylor(self, k: int, z: sympy.Expr) -> sympy.Expr | None:
        forms = self._forms
        return forms.taylor_coefficient(k, z) if k and isinstance(forms, BasicForms) else None

    @cached_property
    def alpha(self) -> sympy.Expr:
        return self.safe_alpha if self._forms.alpha is None else self._forms.alpha

    def exact_h(self, n: int) -> list[sympy.Expr]:
        if isinstance(self._forms, BasicForms):
            return self._forms.exact_h(n)
        if self._aged_table_form is not None:
            return self._aged_table_form.expressions(0, n)
        # With no fixed set of constants, each h_k stays unevaluated and is a constant of its own.
        given = astuple(self._forms)
        return [S.Zero, *(AgedSum(k, 0, *given, evaluate=False) for k in range(1, n + 1))]

    def one_h(self, k: int) -> sympy.Expr:
        if self.plating == 0:  # only `subs` gives this, as sympy's `series` does
            return S.Zero
        if isinstance(self._forms, AgedForms):
            return self.safe_h(k)
        if k * self._cancelled_digits < _MAX_CANCELLED_DIGITS:
            return super().one_h(k)
        return self._forms.general_h(sympy.Integer(k))

    @cached_property
    def _cancelled_digits(self) -> float:
        """log10 |c / (1 - c)|. The two parts of h_k in `exact_h` cancel by k times these digits."""
        c = self._forms.mixture.c
        known = c.is_number and c.is_finite and c not in (0, 1)
        return float(sympy.log(abs(c / (1 - c)), 10).evalf()) if known else 0

    def takes_h_from_list(self, k: int) -> bool:
        if isinstance(self._forms, BasicForms):
            is_listed = k * self._cancelled_digits < _MAX_CANCELLED_DIGITS
        else:
            is_listed = self._aged_table_form is not None and self._aged_table_form.is_rational
        return is_listed and super().takes_h_from_list(k)

    def safe_h(self, k: int) -> sympy.Expr:
        if isinstance(self._forms, AgedForms):
            check_exact_k(k)  # in the basic case, `one_h` checks where it must
        return super().safe_h(k)

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        form = self._forms.general_h(k)
        return form if form is None or isinstance(self._forms, BasicForms) else safe(form)

    def factorial_moment(self, n: int) -> sympy.Expr:
        moment = self._forms.factorial_moment(n)
        return sympy.factorial(n) * self._taylor(n, S.One) if moment is None else moment

    # Asymptotics.

    def tail_expansion(self, request: TailRequest) -> sympy.Expr:
        if self.inoculum != 0:
            raise geometric_tail_error(has_cv=request.dispersion != 0)
        return AsymptoticTail(
            self.plating, self.death, self.fitness, self.lag, request
        ).expression()

    def infinite_variance_limit(self) -> StableParameters:
        return stable_parameters(self.plating, self.death, self.fitness, self.lag)

    # Exact tables.

    def rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        """Return q_0, ..., q_n, if every parameter but a rational fitness is at its default."""
        is_yule_simon = (self.plating, self.death, self.inoculum, self.lag) == (1, 0, 0, 0)
        if not (is_yule_simon and self.fitness.is_Rational):
            return None
        return beta_rows(to_mpq(1 / self.fitness), n)

    def table_form(self) -> TableForm | None:
        if isinstance(self._forms, BasicForms):
            return basic_table_form(self._forms.mixture, self.alpha)
        form = self._aged_table_form
        return None if form is None or form.is_rational else form

    @cached_property
    def _aged_table_form(self) -> AgedTableForm | None:
        """The h_k in a fixed set of constants, unless one of those would be a 2F1 with symbols.

        sympy could not find the limits and derivatives of such a function.
        """
        c, fitness = self._forms.mixture.c, self.fitness
        is_usable = c == 1 or fitness == 1 or (c.is_number and fitness.is_number)
        if isinstance(self._forms, AgedForms) and is_usable:
            return self._forms.in_steps(self.alpha)
        return None

    # Balls, and random counts.

    def age_factor(self, bits: int) -> arb | None:
        """Return rho, or None with an inoculum, whose limit on the age moves with fitness."""
        return accurate_ball(1 / self.fitness) if self.inoculum == 0 else None

    def alpha_ball(self, bits: int) -> arb:
        return self._forms.mixture.psi()(acb(1)).real

    def h_balls(self, n: int, bits: int) -> list[arb]:
        return self._forms.mixture.coefficients(n)

    def yule_parameter(self) -> sympy.Expr | None:
        is_plain = isinstance(self._forms, BasicForms) and self._forms.mixture.c == 1
        return 1 / self.fitness if is_plain else None

    def large_count_kernel(self) -> ContourKernel:
        return ContourKernel(self._forms.mixture)

    def sample(self, means: "Means", rng: "Generator") -> "Counts":
        """Return random counts: each clone that survives gets an age, and a geometric size."""
        from ldexact.kernels.sampling import Band, banded_sums, geometric_sums, octaves_for

        forms = self._forms
        means = means * float(forms.mixture.scale)
        c = max(float(forms.mixture.c), 1e-300)  # the samplers need a positive float
        if isinstance(forms, BasicForms):
            return geometric_sums(rng, means, float(forms.mixture.rho), c)
        weight, bands = forms.mixture.weight, []
        with working_precision(64 + weight.cancelled_bits):
            rho = accurate_ball(weight.rho)
            for piece in weight.pieces(octaves_for(c), 64):
                mass = piece.high**rho - piece.low**rho
                bands.append(Band(*map(float, (piece.high, piece.low, mass, piece.height))))
        return banded_sums(rng, means, float(rho), c, bands)
