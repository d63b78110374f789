"""Angerer's law as a `Law`, and its generating function as a sympy object."""

import math
from dataclasses import dataclass

import sympy
from flint import acb, acb_poly, arb

from ldexact.balls.conversions import ceil_upper, disc
from ldexact.balls.evaluate import complex_ball
from ldexact.common.errors import ProofError, brief
from ldexact.laws.angerer.culture import MOST_WRITTEN_DIVISIONS, FixedSizeCulture
from ldexact.laws.generating_function_law import GeneratingFunctionLaw
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.inspection import WideProduct
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient

_MAX_TERMS = 20_000  # that are added for one value of G


@dataclass(frozen=True)
class AngererLaw(GeneratingFunctionLaw):
    """The law that the package's docstring defines."""

    cause = "stops at a fixed number of cells, which makes its clones depend on each other"

    culture: FixedSizeCulture

    @property
    def G(self) -> sympy.Expr:
        return AngererG(0, symbols.x, symbols.m, *self.culture)

    def exact_probability(self, r: int) -> sympy.Expr:
        return WideProduct.of(self.culture.probability(r, symbols.m))

    def pmf_balls(self, n: int, m: sympy.Expr) -> list[arb]:
        return self.culture.pmf_balls(n, m)

    def factorial_moment(self, n: int) -> sympy.Expr:
        return self.culture.factorial_moment(n, symbols.m)

    @property
    def largest_m(self) -> sympy.Expr:
        return sympy.Integer(self.culture.cells)

    @property
    def largest_count(self) -> int:
        return self.culture.divisions

    def require_rising_counts(self) -> None:
        return

    def advice(self) -> str:
        inoculum = sympy.Rational(*self.culture)
        return f"In a large culture it tends to LeaCoulson(inoculum={inoculum})"


class AngererG(TaylorCoefficient):
    """AngererG(k, z, m, N, n) is the kth Taylor coefficient at z of G, a polynomial in z."""

    @property
    def culture(self) -> FixedSizeCulture:
        """The founders and the final cells."""
        return FixedSizeCulture(*map(int, self.parameters[1:]))

    def function_at(self, z: sympy.Expr) -> sympy.Expr | None:
        culture, m = self.culture, self.parameters[0]
        if culture.divisions > MOST_WRITTEN_DIVISIONS:
            return None
        return sympy.Add(*(culture.probability(r, m) * z**r for r in range(culture.divisions + 1)))

    def at_zero(self) -> sympy.Expr:
        return self.culture.probability(int(self.k), self.parameters[0])

    def at_one(self) -> sympy.Expr:
        moment = self.culture.factorial_moment(int(self.k), self.parameters[0])
        return moment / sympy.factorial(self.k)

    def _eval_expand_multinomial(self, **hints: object) -> sympy.Expr:
        return self if (formula := self.formula()) is None else sympy.expand(formula)

    def complex_enclosure(self, bits: int) -> acb:
        """Add the terms C(r, k) p_r z^(r-k), up to a last r after which they are negligible.

        If |z| (L + 1) <= L + 1 - k, then C(r, k) |z|^(r-k) does not rise from r = L on. The p_r
        add to at most 1, so its value at L bounds the sum of the terms after L.
        """
        if (exact := self.exact_value()) is not None:
            return complex_ball(exact)
        culture, m, k, z = self.culture, self.parameters[0], int(self.k), complex_ball(self.z)
        last, rest, size = culture.divisions, arb(0), z.abs_upper()
        if size < 1 and (enough := ceil_upper((bits + 20 * k) / (1 - size))) < last:
            last, rest = enough, math.comb(enough, k) * size ** (enough - k)
        if last > _MAX_TERMS or not (m.is_real and 0 <= m <= culture.cells):
            raise ProofError(f"no proven bound is known for {brief(self)}")
        p = culture.pmf_balls(last, m)
        terms = acb_poly([math.comb(r, k) * p[r] for r in range(k, last + 1)])
        return terms(z) + disc(rest, real=z.imag.is_zero())
