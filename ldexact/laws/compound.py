"""Compound laws: the count is the sum of K independent clone sizes, plus a Poisson background.

Let psi(x) = alpha - H(x), let b be the background's mean, and d the dispersion of K. Then

    G(x) = exp(-m psi(x)) exp(b (x - 1))               for d = 0: a compound Poisson law;
    G(x) = (1 + d m psi(x))^(-1/d) exp(b (x - 1))      for d > 0: a compound negative binomial one.

The second is the first averaged over a Gamma law for m, with coefficient of variation sqrt(d).
Every law of clones but Haldane's finite culture is of this kind.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb, arb_poly

from ldexact.balls.conversions import padded
from ldexact.balls.evaluate import accurate_ball
from ldexact.kernels.series import negative_power
from ldexact.kernels.series.exponential import exp_series
from ldexact.laws import polynomials
from ldexact.laws.clone_number import CloneNumber
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.law import LawOfClones
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.inspection import WideProduct
from ldexact.tuning import probabilities as tuning

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts

_FLOAT_DEGREE = 40  # past it, m^r or its coefficient may leave the range of floats


class CompoundLaw(LawOfClones):
    """A law whose clones' sizes are independent of each other and of their number."""

    @property
    def G(self) -> sympy.Expr:
        m, clones = symbols.m, self.clones
        mutants = self.number.exact_zero_probability(clones.safe_alpha * m - m * clones.H)
        return mutants * sympy.exp(self.background * (symbols.x - 1))

    def probability(self, r: int, method: str | None) -> sympy.Expr:
        """With a Poisson K, this is q_r(m) exp(-alpha m).

        Averaging over a Gamma law for m turns each m^k exp(-u), where u = alpha m, into
        (1 + d) ... (1 + (k - 1) d) (m / (1 + d u))^k Pr(K = 0).
        """
        m, d = symbols.m, self.number.dispersion
        q = polynomials.polynomial(replace(self, number=CloneNumber()), r, method)
        u = self.clones.safe_alpha * m
        if self.number.is_poisson:
            factor = q.as_expr()
        else:
            terms, rising = [], sympy.S.One
            for k, coefficient in enumerate(reversed(q.all_coeffs())):
                terms.append(coefficient * rising * m**k / (1 + d * u) ** k)
                rising *= 1 + k * d
            factor = sympy.Add(*terms)
        product = factor * self.number.exact_zero_probability(u)
        return WideProduct.of(product) if r > _FLOAT_DEGREE else product

    def series(self, n: int, m: arb, bits: int, order: int = 0) -> list[list[arb]]:
        """G / G(0) is exp(m H + b x) or, with v = m / (1 + d alpha m), (1 - d v H)^(-1/d) exp(b x).

        The moments of K come from replacing H by y H and differentiating at y = 1. The jth
        derivative is the one before, times (1 + (j - 1) d) v H / (1 - d v H).
        """
        h, u = self.clones.h_balls(n, bits), m * self.clones.alpha_ball(bits)
        d, b = self.number.ball(), accurate_ball(self.background)
        v = m / (1 + d * u)
        if self.number.is_poisson:
            has_background = self.background != 0 and n > 0
            q = self._exponential([h[0], h[1] + b / m, *h[2:]] if has_background else h, m)
        elif tuning.prefers_negative_binomial_recurrence(h):
            q = negative_power.by_recurrence(h, d * v, 1 / d, b)
        else:
            q = self._exponential(negative_power.logarithm(h, d * v, 1 / d, b), arb(1))
        at_zero = (self.number.log_zero_probability(u) - b).exp()
        found = [[at_zero * value for value in q]]
        if order:
            factor = arb_poly(h) * v
            if not self.number.is_poisson:
                factor = (factor * negative_power.geometric_series(h, d * v)).truncate(n + 1)
            for j in range(order):
                found.append(padded(arb_poly(found[-1]) * factor * (1 + j * d), n + 1))
        return found

    def G_ball(self, x: sympy.Rational, m: sympy.Expr, bits: int) -> arb | None:
        if (psi := self.clones.psi_ball(1 - x, bits)) is None:
            return None
        from_clones = self.number.log_zero_probability(accurate_ball(m) * psi)
        return (from_clones - accurate_ball(self.background * (1 - x))).exp()

    def log_series(self, n: int, m: arb, bits: int) -> list[arb]:
        h, u = self.clones.h_balls(n, bits), m * self.clones.alpha_ball(bits)
        d, b = self.number.ball(), accurate_ball(self.background)
        if self.number.is_poisson:
            terms = padded(arb_poly(h) * m + arb_poly([0, b]), n + 1)
        else:
            terms = negative_power.logarithm(h, d * m / (1 + d * u), 1 / d, b)
        return [self.number.log_zero_probability(u) - b, *terms[1:]]

    def sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        import numpy as np

        from ldexact.kernels import sampling

        means = self.number.sample_means(m, cultures, rng)
        counts = self.clones.sample(means, rng) if means.any() else np.zeros(cultures)
        if background := float(self.background):
            counts = counts + sampling.poisson(rng, np.full(cultures, background))
        return counts

    @cached_property
    def large_count_kernel(self) -> LargeCountKernel | None:
        """The clones' own kernel. Only Cauchy's integral extends to cv or a background."""
        kernel = self.clones.large_count_kernel()
        if self.is_plain:
            return kernel
        if isinstance(kernel, ContourKernel):
            return ContourKernel(kernel.psi, self.number.dispersion, self.background)
        return None

    def _exponential(self, h: Sequence[arb], m: arb) -> list[arb]:
        return exp_series(h, m, tuning.exponential_methods(h, m, self.clones.smooth))
