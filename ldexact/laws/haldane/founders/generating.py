"""G, Pr(R = r) and the cumulants of a finite culture, as sympy expressions."""

from typing import Any

import sympy
from flint import acb, fmpz_poly

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, ProofError, brief
from ldexact.laws.haldane.founders import exact
from ldexact.laws.haldane.founders.tree import Tree
from ldexact.symbolic.forms.decay import Decay
from ldexact.symbolic.forms.generating import Generating

MAX_R = 1000
MAX_COEFFICIENT_BITS = 50_000  # r times the bits of the final cells
MAX_DEGREE = 2000  # of a cumulant
_WRITTEN_GENERATIONS = 6  # the formula doubles in length with each


def probability(tree: Tree, r: int, mu: sympy.Expr) -> sympy.Expr:
    """Pr(R = r). The power of 1 - mu is held where it is too high for sympy."""
    most = tree.divisions
    if r > most:
        return sympy.S.Zero
    if r > (limit := min(MAX_R, MAX_COEFFICIENT_BITS // tree.cells.bit_length())):
        raise LimitError(
            f"r must be at most {limit:,} for an exact probability with these founders and"
            f" generations; got {brief(r)}. pmf gives proven numbers"
        )
    unmutated = Decay(most * mu, sympy.Rational(-1, most), r) if r < most else 1
    return _in(mu, exact.ways(tree, r)) * unmutated


def cumulant(tree: Tree, n: int, mu: sympy.Expr) -> sympy.Expr:
    """A polynomial of degree n times the generations."""
    if n * tree.generations > MAX_DEGREE:
        raise LimitError(
            f"with founders, a cumulant's order times the generations must be at most"
            f" {MAX_DEGREE:,}; got {n * tree.generations:,}"
        )
    return _in(mu, exact.cumulants(tree, n)[-1])


def _in(mu: sympy.Expr, polynomial: fmpz_poly) -> sympy.Expr:
    return sympy.Add(*(int(c) * mu**j for j, c in enumerate(polynomial.coeffs()) if c))


class FiniteCulture(Generating):
    """FiniteCulture(k, z, j, mu, N, g) is F_g(z)^N, differentiated k times in z and j times in mu,
    over k! j!.

    F_0 = 1, and F_(i+1) = F_i ((1 - mu) F_i + mu z^(2^i)).
    """

    @property
    def tree(self) -> Tree:
        return Tree(*map(int, self.parameters[2:]))

    def _in_mu(self, form: Any) -> sympy.Expr:
        """The jth Taylor coefficient of form(mu)."""
        j, mu = self.parameters[:2]
        if j == 0:
            return form(mu)
        v = sympy.Dummy("mu")
        return form(v).diff(v, j).xreplace({v: mu}) / sympy.factorial(j)

    def written(self, z: sympy.Expr) -> sympy.Expr | None:
        founders, generations = self.tree

        def nested(mu: sympy.Expr) -> sympy.Expr:
            f = sympy.S.One
            for level in range(generations):
                f *= (1 - mu) * f + mu * z ** (2**level)
            return sympy.Pow(f, founders, evaluate=founders == 1 or not f.is_number)

        short = generations <= _WRITTEN_GENERATIONS and self.tree.cells < 2**12
        return self._in_mu(nested) if short else None

    def at_zero(self) -> sympy.Expr:
        return self._in_mu(lambda mu: probability(self.tree, int(self.k), mu))

    def at_one(self) -> sympy.Expr | None:
        k = int(self.k)
        if k * self.tree.generations > MAX_DEGREE:
            return None
        return self._in_mu(
            lambda mu: _in(mu, exact.falling_moment(self.tree, k))
        ) / sympy.factorial(k)

    def waits(self) -> bool:
        return False

    def _with(self, j: int, mu: sympy.Expr) -> sympy.Expr:
        """The Taylor coefficient of this one that is j higher in mu."""
        own = self.parameters[0]
        return sympy.binomial(own + j, j) * self.func(self.k, self.z, own + j, mu, *self.tree)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        mu = self.parameters[1]
        return self.fdiff() * self.z.diff(symbol) + self._with(1, mu) * mu.diff(symbol)

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        mu = self.parameters[1]
        slope = mu.diff(x)
        if self.z.has(x) or slope == 0 or slope.has(x):
            return super()._eval_nseries(x, n, logx, cdir)
        terms = (self._with(j, mu.subs(x, 0)) * (slope * x) ** j for j in range(n))
        return sympy.Add(*terms) + sympy.Order(x**n, x)

    def exact_value(self) -> sympy.Expr | None:
        j, mu = self.parameters[:2]
        if mu == 0 and j == 0 and self.k.is_Integer:
            return sympy.Integer(self.k == 0)
        return super().exact_value()

    def complex_enclosure(self, bits: int) -> acb:
        j, mu = self.parameters[:2]
        if not (self.k.is_Integer and self.k >= 0):
            raise ProofError(f"{brief(self)} has no whole order")
        with working_precision(bits + 2 * self.tree.cells.bit_length()):
            return exact.taylor(
                self.tree, complex_ball(self.z), complex_ball(mu), int(self.k), int(j)
            )

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if self.formula() is not None:
            return super()._latex(printer, exp)
        k, z, j, mu, founders, generations = map(printer._print, self.args)
        text = rf"F_{{{generations}}}\left({z}; \mu = {mu}\right)^{{{founders}}}"
        if (k, j) != ("0", "0"):
            text = rf"\frac{{\partial_1^{{{k}}} \partial_\mu^{{{j}}}}}{{{k}! \, {j}!}} {text}"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text
