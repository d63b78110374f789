"""The probabilities and moments of Angerer's law, in the symbols of the package's docstring."""

import math
from typing import Any, NamedTuple

import sympy
from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpq_series

from ldexact.balls.evaluate import accurate_ball, complex_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError, brief
from ldexact.common.exact_numbers import to_sympy
from ldexact.laws.generating_function_law import negative_powers
from ldexact.symbolic.forms.decay import Decay
from ldexact.symbolic.forms.proven import Proven

MAX_EXACT_R = 200  # an exact probability takes r products of series with long fractions
MOST_WRITTEN_DIVISIONS = 64  # a product or sum with a term for each is written out


class FixedSizeCulture(NamedTuple):
    """A culture that grows from `founders` cells to `cells`."""

    founders: int
    cells: int

    @property
    def divisions(self) -> int:
        """The number of divisions, which is also the largest count."""
        return self.cells - self.founders

    def pmf_balls(self, n: int, m: sympy.Expr) -> list[arb]:
        """Return balls that contain Pr(R = r) for r = 0..n, where 0 <= m <= `cells`.

        B has the coefficients b_1 = (gamma - 1) / 2 and b_(k+1) = b_k (k + 1 - gamma) / (k + 2).
        For mu <= 1/2 none is negative, and the balls stay narrow.
        """
        divisions = self.divisions
        if m in (0, self.cells):  # no division mutates, or every one does
            return [arb(int(r == (divisions if m else 0))) for r in range(n + 1)]
        last, odds = min(n, divisions), accurate_ball(m / (self.cells - m))  # gamma - 1
        b = [arb(0), odds / 2]
        for k in range(1, last):
            b.append(b[k] * (k - odds) / (k + 2))
        series = negative_powers(
            b[: last + 1], arb(divisions + 1), arb(1), odds * (self.founders - 1)
        )
        found, factor = [], (-divisions * odds.log1p()).exp()  # (1 - mu)^(n - N) w_r
        for r, coefficient in enumerate(series):
            if r and self.founders > 1:
                factor = factor * (divisions + 1 - r) / (self.cells - r)
            found.append(factor * coefficient)
        return found + [arb(0)] * (n - last)

    def probability(self, r: int, m: sympy.Expr) -> sympy.Expr:
        """Return Pr(R = r) as (1 - mu)^(n - N - r) times a polynomial in mu of degree at most r.

        The coefficient of x^r is a polynomial in gamma = 1 / (1 - mu), of degree r. n may be
        10^18, so the power is a `Decay`, which sympy does not try to write out.
        """
        divisions, mu = self.divisions, m / self.cells
        if r > divisions:
            return sympy.S.Zero
        if r > MAX_EXACT_R:
            raise LimitError(
                f"r must be at most {MAX_EXACT_R} for an exact probability of Angerer's law; got"
                f" {brief(r)}. pmf gives proven numbers"
            )
        in_mu = fmpq_poly()
        for c in self._powers_of_gamma(r):  # Horner's rule, as gamma^j (1 - mu)^r = (1 - mu)^(r-j)
            in_mu = in_mu * fmpq_poly([1, -1]) + c
        in_mu *= fmpq(math.perm(divisions, r), math.perm(self.cells - 1, r))  # w_r
        unmutated = Decay(divisions * mu, sympy.Rational(-1, divisions), r) if r < divisions else 1
        return sympy.Add(*(to_sympy(c) * mu**j for j, c in enumerate(in_mu.coeffs()))) * unmutated

    def _powers_of_gamma(self, r: int) -> list[fmpq]:
        """Return the coefficients of gamma^0, ..., gamma^r in the formula's coefficient of x^r.

        With L = -log(1 - x) and s = n - N + 1, the series is (1 - x)^(N-1) (L / x)^-s T(gamma L),
        where T(t) = exp((N - 1) t) (t / (1 - exp(-t)))^s. Only the argument of T holds gamma.
        """
        s, others, terms = self.divisions + 1, self.founders - 1, r + 2
        with working_precision(ctx.prec, terms=terms):
            t = fmpq_series([0, 1])
            over_x = fmpq_series([fmpq(1, k + 1) for k in range(terms)])  # L / x
            decay = fmpq_series([fmpq((-1) ** k, math.factorial(k + 1)) for k in range(terms)])
            T = (others * t - s * decay.log()).exp()
            product, found = (others * (1 - t).log() - s * over_x.log()).exp(), []
            for j in range(r + 1):
                found.append(T[j] * product[r - j])
                product *= over_x
        return found

    def factorial_moment(self, order: int, m: sympy.Expr) -> sympy.Expr:
        """Return E[R (R - 1) ... (R - order + 1)], from the rising moments of the non-mutants.

        Among k cells, W = n - R rises by 1 with probability (1 - mu) W / k. So each division
        multiplies the mean of W (W + 1) ... (W + i - 1) by 1 + i (1 - mu) / k. Vandermonde's
        identity writes the falling factorial of n - W in those.
        """
        terms = (
            (-1) ** i
            * math.comb(order, i)
            * math.perm(self.cells, order - i)
            * math.perm(self.founders + i - 1, i)
            * RisingRatio(i * (1 - m / self.cells), *self)
            for i in range(order + 1)
        )
        return sympy.Add(*terms)


class RisingRatio(Proven, sympy.Function):  # type: ignore[misc]
    """RisingRatio(c, N, n) is the product of 1 + c / k over N <= k < n.

    That is Gamma(n + c) Gamma(N) / (Gamma(N + c) Gamma(n)), whose factorials sympy would compute.
    """

    def __new__(cls, c: Any, first: Any, end: Any, **options: Any) -> sympy.Expr:
        if c == 0 or end - first <= MOST_WRITTEN_DIVISIONS:
            return sympy.Mul(*(1 + sympy.S(c) / k for k in range(first, end if c != 0 else first)))
        self: RisingRatio = sympy.Expr.__new__(cls, *map(sympy.sympify, (c, first, end)))
        return self.evaluated_if_float()

    def complex_enclosure(self, bits: int) -> acb:
        c, first, end = map(complex_ball, self.args)
        return (end + c).gamma() * end.rgamma() * first.gamma() * (first + c).rgamma()

    def plain_sum(self) -> sympy.Expr:
        c, first, end = self.args
        k = sympy.Symbol("k") if sympy.Symbol("k") not in c.free_symbols else sympy.Dummy("k")
        return sympy.Product(1 + c / k, (k, first, end - 1))
