"""G, Pr(R = r) and the cumulants of Haldane's finite culture, as sympy expressions.

N founders double g times, and each division of a normal cell gives one mutant daughter with
probability mu. The number of mutants from one founder has the generating function F_g, where

    F_0(z) = 1,    F_(i+1)(z) = F_i(z) ((1 - mu) F_i(z) + mu z^(2^i)),

and G = F_g^N. All of these are polynomials, so no sum is truncated here.
"""

from typing import Any

import sympy
from flint import acb, fmpz_poly

from ldexact.balls.evaluate import complex_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError, brief
from ldexact.laws.haldane.founders import exact
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.symbolic.forms.decay import Decay
from ldexact.symbolic.forms.taylor_coefficient import TaylorCoefficient
from ldexact.symbolic.limits.generating import polynomial_series
from ldexact.symbolic.typesetting import with_definitions

MAX_R = 1000
MAX_COEFFICIENT_BITS = 50_000  # r times the bit length of the final number of cells
MAX_DEGREE = 2000  # of a cumulant
_WRITTEN_GENERATIONS = 6  # the formula doubles in length with each
_DEFINITION = (
    r"F_0(z; \mu) = 1, \quad"
    r" F_{i+1}(z; \mu) = F_i(z; \mu) \left((1 - \mu) F_i(z; \mu) + \mu z^{2^i}\right)"
)


def probability(tree: Tree, r: int, mu: sympy.Expr) -> sympy.Expr:
    """Return Pr(R = r), as a polynomial in mu times (1 - mu)^(D - r), for D divisions in all.

    D may be 10^18, so that power is written as a `Decay`, which sympy does not try to write out.
    """
    divisions = tree.divisions
    if r > divisions:
        return sympy.S.Zero
    if r > (limit := min(MAX_R, MAX_COEFFICIENT_BITS // tree.cells.bit_length())):
        raise LimitError(
            f"r must be at most {limit:,} for an exact probability with these founders and"
            f" generations; got {brief(r)}. pmf gives proven numbers"
        )
    unmutated = Decay(divisions * mu, sympy.Rational(-1, divisions), r) if r < divisions else 1
    return _polynomial_in(mu, exact.ways(tree, r)) * unmutated


def cumulant(tree: Tree, n: int, mu: sympy.Expr) -> sympy.Expr:
    """Return the nth cumulant of R, a polynomial in mu of degree n g."""
    if n * tree.generations > MAX_DEGREE:
        raise LimitError(
            f"with founders, a cumulant's order times the generations must be at most"
            f" {MAX_DEGREE:,}; got {n * tree.generations:,}"
        )
    return _polynomial_in(mu, exact.cumulants(tree, n)[-1])


def _polynomial_in(mu: sympy.Expr, polynomial: fmpz_poly) -> sympy.Expr:
    return sympy.Add(*(int(c) * mu**j for j, c in enumerate(polynomial.coeffs()) if c))


class FiniteCulture(TaylorCoefficient):
    """FiniteCulture(k, z, j, mu, N, g) is the Taylor coefficient of F_g(z)^N in z and mu.

    That is its derivative of order k in z and of order j in mu, divided by k! j!.
    """

    expansion_rule = polynomial_series

    @property
    def tree(self) -> Tree:
        """The founders and generations."""
        return Tree(*map(int, self.parameters[2:]))

    def _coefficient_in_mu(self, form: Any) -> sympy.Expr:
        """Return the jth Taylor coefficient of the function `form` at mu."""
        j, mu = self.parameters[:2]
        if j == 0:
            return form(mu)
        v = sympy.Dummy("mu")
        return form(v).diff(v, j).xreplace({v: mu}) / sympy.factorial(j)

    def function_at(self, z: sympy.Expr) -> sympy.Expr | None:
        founders, generations = self.tree

        def nested(mu: sympy.Expr) -> sympy.Expr:
            f = sympy.S.One
            for level in range(generations):
                f *= (1 - mu) * f + mu * z ** (2**level)
            return sympy.Pow(f, founders, evaluate=founders == 1 or not f.is_number)

        short = generations <= _WRITTEN_GENERATIONS and self.tree.cells < 2**12
        return self._coefficient_in_mu(nested) if short else None

    def at_zero(self) -> sympy.Expr:
        return self._coefficient_in_mu(lambda mu: probability(self.tree, int(self.k), mu))

    def at_one(self) -> sympy.Expr | None:
        k = int(self.k)
        if k * self.tree.generations > MAX_DEGREE:
            return None
        return self._coefficient_in_mu(
            lambda mu: _polynomial_in(mu, exact.falling_moment(self.tree, k))
        ) / sympy.factorial(k)

    def needs_values_first(self) -> bool:
        return False

    def _higher_in_mu(self, j: int, mu: sympy.Expr) -> sympy.Expr:
        """Return the jth Taylor coefficient of this object in its argument mu, at `mu`."""
        own = self.parameters[0]
        return sympy.binomial(own + j, j) * self.func(self.k, self.z, own + j, mu, *self.tree)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        mu = self.parameters[1]
        return self.fdiff() * self.z.diff(symbol) + self._higher_in_mu(1, mu) * mu.diff(symbol)

    def exact_value(self) -> sympy.Expr | None:
        j, mu = self.parameters[:2]
        if mu == 0 and j == 0 and self.k.is_Integer:
            return sympy.Integer(self.k == 0)
        return super().exact_value()

    def complex_enclosure(self, bits: int) -> acb:
        j, mu = self.parameters[:2]
        if not (self.k.is_Integer and self.k >= 0):
            raise ProofError(f"{brief(self)} has no whole order")
        # A power with an exponent near the number of cells loses about as many bits as that has.
        with working_precision(bits + 2 * self.tree.cells.bit_length()):
            return exact.taylor(
                self.tree, complex_ball(self.z), complex_ball(mu), int(self.k), int(j)
            )

    def latex_name(self, printer: Any) -> str:
        k, z, j, mu, founders, generations = map(printer._print, self.args)
        text = rf"F_{{{generations}}}\left({z}; {mu}\right)^{{{founders}}}"
        if (k, j) != ("0", "0"):
            text = rf"\frac{{\partial_1^{{{k}}} \partial_2^{{{j}}}}}{{{k}! \, {j}!}} {text}"
        return with_definitions(printer, text, [_DEFINITION])
